"""Times of day as text. pandas has no 24:00, and keeps no offset for each row."""

from __future__ import annotations

import re
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from .._support.types import Ints
from .units import DAY, HOUR, SECOND, Times, if_any

AFTER_CLOCK = (
    r"\s*(?:([ap])\.? ?m\b\.?)?\s*(z\b|utc|gmt)?\s*(?:([-+])(\d\d?):?(\d\d)?(?!\d))?"
)
ONE_SPELLING = "Mend it, or pass time_format. One spelling must hold for every row."

_CLOCK = re.compile(
    r"(\d\d?)(?:[:.]?(\d\d)(?:[:.]?(\d\d)(?:[.,](\d+))?)?)?" + AFTER_CLOCK, re.I
)
_INTERVAL = (
    r"which ends in a second time, or in an offset that no zone has. For intervals, "
    r"keep the start: column.str.extract(r'^(.*?\d:\d\d(?::\d\d)?(?: ?[AaPp][Mm])?)')"
    "[0]."
)
_TWO_CLOCKS = re.compile(r"\d:\d\d.*(-|\u2013|to).*\d:\d\d")
# An offset follows its time of day at once, and a second time need not.
_APART = re.compile(r"\d:\d\d[ APMapm]*(\s-\s|\u2013|\sto\s|-\S+\s)")
_WEST, _EAST = -12 * HOUR, 14 * HOUR


class UnreadableError(ValueError):
    """The position of a text that is not a time, and why."""


def read_clocks(texts: Sequence[str]) -> tuple[Times, np.ndarray]:
    """Return times since midnight, and which have an offset. A blank is midnight."""
    table = np.zeros((len(texts), 4), dtype=np.intp)
    for row, text in enumerate(texts):
        found = _CLOCK.fullmatch(text.strip() or "0")
        if not found:
            unclear = "whose time of day is unclear. " + ONE_SPELLING
            raise UnreadableError(
                row, _INTERVAL if _TWO_CLOCKS.search(text) else unclear
            )
        hour, minute, second, part, half, utc, sign, hours, minutes = found.groups("")
        seconds = 60 * int(minute or 0) + int(second or 0)
        whole = int(hour) % 12 + 12 * (half in "pP") if half else int(hour)
        micro, nano = divmod(int(part.ljust(9, "0")[:9]), 1000)
        clock = whole * HOUR + seconds * SECOND + micro
        # Second 60 is a leap second, or 59.6 rounded.
        wrong = int(minute or 0) > 59 or int(second or 0) > 60
        if wrong or clock > DAY or (half and int(hour) > 12):
            raise UnreadableError(row, "whose time of day does not exist. Mend it.")
        ahead = (3600 * int(hours or 0) + 60 * int(minutes or 0)) * int(sign + "1")
        table[row] = clock, nano, ahead * SECOND, bool(utc or sign)
    wall, finer, offsets, zoned = table.T
    _refuse_intervals(wall, offsets)
    spelled = np.array([text.lstrip()[:2] == "24" for text in texts], dtype=bool)
    times = Times(
        wall,
        np.array([not text.strip() for text in texts], dtype=bool),
        offsets if zoned.any() else None,
        if_any(finer),
        if_any(spelled & (wall == DAY)),
    )
    return times, zoned > 0


def _refuse_intervals(clock: np.ndarray, ahead: np.ndarray) -> None:
    """Refuse 13:00-14:00, whose end would pass for an offset."""
    if (impossible := (ahead < _WEST) | (ahead > _EAST)).any():
        raise UnreadableError(impossible.argmax(), _INTERVAL)
    moves_along = len(set(ahead.tolist())) > 2 and np.ptp((clock + ahead) % DAY) == 0
    if moves_along:
        raise UnreadableError(0, _INTERVAL)


def advice_for(text: str) -> str | None:
    """Name what follows a time of day and cannot be read: a zone, or a second time."""
    zone = re.search(r"\d:\d\d\s*(?:[AP]M\s+)?\(?(?!GMT)([A-Z]{1,3}[TZ])\b", text)
    if zone:
        return (
            f"where {zone[1]} could be several zones. Cut such names off with "
            r"column.str.replace(r' ?\(?\b[A-Z]{1,3}[TZ]\b\)?', '', regex=True), and "
            "pass tz."
        )
    return _INTERVAL if _TWO_CLOCKS.search(text) and _APART.search(text) else None


def each_once(texts: list[str], read: Callable[[Any], Any]) -> tuple[Ints, Any]:
    """Return each text's place among the distinct ones, and what is read from those."""
    import pandas as pd

    codes, distinct = pd.factorize(np.array(texts, dtype=object))
    try:
        return codes, read(distinct.tolist())
    except UnreadableError as error:
        raise UnreadableError(
            np.argmax(codes == error.args[0]), error.args[1]
        ) from None
