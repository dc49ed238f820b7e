"""Times as text, in a format that the user has given."""

from __future__ import annotations

import re
from collections.abc import Sequence
from typing import Any

import numpy as np

from .._support.messages import warn
from .._support.types import Ints
from .clocks import UnreadableError, each_once, read_clocks
from .units import DAY, Times, if_any, microseconds, of_stamps

_OFFSET = r"(Z|[-+]\d\d(?::?\d\d)?)"
_FIXED_ZONE = re.compile(r"((?<!%)Z|UTC|GMT|[-+]\d\d:?\d\d)$")
_HOUR_24 = re.compile(r"(?<![\d:])24(?=:00)|24(?=(\.?00){0,2}$)")
_WORDS_FOR_NOW = ("now", "today")  # pandas reads them in any format


def parse(texts: Sequence[str], form: str, **options: Any) -> Any:
    """Return what pandas reads in one format, with NaT for the rest."""
    import pandas as pd

    if any(word in texts for word in _WORDS_FOR_NOW):
        texts = ["" if text in _WORDS_FOR_NOW else text for text in texts]
    return pd.to_datetime(texts, format=form, errors="coerce", cache=False, **options)


def by_format(texts: list[str], form: str, dayfirst: bool | None) -> Times:
    """Read times as told, and keep their wall clock as if they had been recognised."""
    zoned = "%z" in form
    try:
        stamps = parse(texts, form, utc=zoned)
        times = of_stamps(
            _in_order(texts, stamps, dayfirst) if form == "mixed" else stamps
        )
    except (AttributeError, TypeError, ValueError, re.error) as error:
        remedy = "Mend it."
        if "%" not in form or "%Z" in form:
            remedy = "If their zones differ, convert them with pd.to_datetime(column, "
            remedy += f"format={form!r}, utc=True), and pass tz."
        raise ValueError(
            f"The times cannot be read with time_format={form!r} ({error}). {remedy}"
        ) from None
    wall, closing = times.wall.copy(), np.zeros(len(texts), dtype=bool)
    failed = [row for row in np.flatnonzero(times.missing) if texts[row]]
    if failed:
        again = [_HOUR_24.sub("00", texts[row], count=1) for row in failed]
        midnight = parse(again, form, utc=zoned)
        wall[failed], closing[failed] = microseconds(midnight) + DAY, True
        bad = midnight.isna() | (not zoned and midnight != midnight.normalize())
        if bad.any():
            raise UnreadableError(
                failed[bad.argmax()],
                f"which is not time_format={form!r}. Mend the one or the other.",
            )
    ahead = times.ahead
    if zoned:
        found = list(map(_offset_pattern(form).fullmatch, texts))
        for row, text in enumerate(texts):
            if text and not found[row]:
                raise UnreadableError(row, "whose offset is not like +0100. Mend it.")
        ahead = _offsets([offset[1] if offset else "" for offset in found])
        wall += ahead
    elif fixed := _FIXED_ZONE.search(form):
        ahead = np.repeat(_offsets([fixed[1]]), len(texts))
    missing = times.missing & ~closing
    zone = None if zoned else times.zone
    return Times(wall, missing, ahead, times.finer, if_any(closing), zone)


def _in_order(texts: list[str], stamps: Any, dayfirst: bool | None) -> Any:
    """Put day and month in the order given, in texts that pandas read one by one."""
    if dayfirst is False:
        return stamps
    other = parse(texts, "mixed", dayfirst=True)
    # pandas would also swap them after a year.
    swap = np.array([not re.match(r"\d{4}", text) for text in texts], dtype=bool)
    swap &= (other != stamps) & other.notna()
    if dayfirst is None and swap.any():
        warn(
            f"With time_format='mixed', {texts[swap.argmax()]!r} is read month first. "
            "Pass dayfirst=True or dayfirst=False."
        )
    return stamps.where(~swap, other) if dayfirst else stamps


def _offset_pattern(form: str) -> re.Pattern[str]:
    """Return a loose pattern for texts in a format, with their offset as its group."""

    def part(found: re.Match[str]) -> str:
        if found[0] == "%z":
            return _OFFSET
        if found[0].startswith("%"):
            return r" ?\d+" if found[0][-1] in "YymdHIMSfj" else ".+?"
        return r"\s+" if found[0].isspace() else re.escape(found[0])

    return re.compile(re.sub(r"%.|\s+|.", part, form), re.I)


def _offsets(texts: list[str]) -> Ints:
    codes, (times, _) = each_once(texts, lambda t: read_clocks([f"0{x}" for x in t]))
    return np.zeros(len(texts), np.intp) if times.ahead is None else times.ahead[codes]
