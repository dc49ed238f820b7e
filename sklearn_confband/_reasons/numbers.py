"""Numbers and durations, rounded as a person would."""

from __future__ import annotations

import math

_PLAIN = 1e-6, 1e15  # outside this, a number is written with an exponent
_SPANS = (86_400, "d"), (3600, "h"), (60, "min"), (1, "s")


def number_text(number: float, digits: int = 3, beside: float = math.nan) -> str:
    """Return so many digits, or more if it takes those to tell it from another."""
    if not number or not math.isfinite(number):
        return f"{number + 0.0:g}"
    place = _first_place(number) - digits + 1
    gap = abs(number - beside)
    if 0 < gap < math.inf:
        place = max(min(place, _first_place(gap) - 1), _first_place(number) - 14)
    if not _PLAIN[0] <= abs(number) < _PLAIN[1]:
        return f"{number:.{_first_place(number) - place + 1}g}"
    text = f"{round(number, -place):,.{max(-place, 0)}f}"
    return text.rstrip("0").rstrip(".") if "." in text else text


def duration_text(seconds: float, parts: int = 4) -> str:
    """Return a duration in at most so many units, such as "3 min 20 s"."""
    if seconds < 0:
        return f"-{duration_text(-seconds, parts)}"
    first = next((i for i, (size, _) in enumerate(_SPANS) if seconds >= size), 3)
    if first + parts < len(_SPANS) + (first < 3):
        least = _SPANS[first + parts - 1][0]
        seconds = round(seconds / least) * least
    words = []
    for size, name in _SPANS:
        count, seconds = divmod(seconds, size) if size > 1 else (round(seconds, 9), 0)
        words += [f"{count:.9g} {name}"] * bool(count)
    return " ".join(words) or "0 s"


def counted(count: int, noun: str) -> str:
    """Return a count with its noun, such as "1,000 meters"."""
    return f"{count:,} {noun}" + "s" * (count != 1 and not noun.endswith("s"))


def _first_place(number: float) -> int:
    return math.floor(math.log10(abs(number)))
