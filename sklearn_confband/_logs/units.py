"""Times and lengths of time, as whole microseconds."""

from __future__ import annotations

import re
from datetime import timedelta
from typing import Any, NamedTuple

import numpy as np

from .._support.types import Ints, Mask

SECOND = 1_000_000
HOUR = 3600 * SECOND
DAY = 24 * HOUR
WEEK = 7 * DAY

_ALIASES = {"MS": "M", "ME": "M", "YS": "Y", "YE": "Y", "A": "Y"}
_LONGEST = {"M": 31 * DAY, "Y": 366 * DAY}

Length = int | str  # microseconds, or "M" or "Y" of the calendar


class Times(NamedTuple):
    """Readings of a clock, and what else their spelling says. None stands for none."""

    wall: Ints
    missing: Mask
    ahead: Ints | None = None  # of UTC
    finer: Ints | None = None  # nanoseconds
    closing: Mask | None = None  # spelled 24:00
    zone: Any = None

    def take(self, codes: Ints) -> Times:
        """Return the times at some positions, where -1 is a missing one."""

        def pick(part: Any, blank: bool = False) -> Any:
            return None if part is None else np.append(part, blank)[codes]

        return Times(
            pick(self.wall),
            pick(self.missing, True),
            pick(self.ahead),
            pick(self.finer),
            pick(self.closing),
            self.zone,
        )


def microseconds(stamps: Any) -> Ints:
    """Return the wall-clock readings of a DatetimeIndex, since 1970."""
    wall = stamps.tz_localize(None).to_numpy()
    return wall.astype("M8[us]", copy=False).view(np.int64)


def of_stamps(stamps: Any) -> Times:
    """Return the times of a DatetimeIndex."""
    wall, missing = microseconds(stamps), np.asarray(stamps.isna())
    ahead = None if stamps.tz is None else wall - microseconds(stamps.tz_convert(None))
    finer = None
    if stamps.unit == "ns":
        finer = np.where(missing, 0, stamps.astype("int64").to_numpy() % 1000)
    return Times(wall, missing, ahead, if_any(finer), zone=stamps.tz)


def if_any(part: Any) -> Any:
    """Return an array, or None if it is all zero."""
    return part if part is not None and part.any() else None


def to_timedelta(value: Any) -> Any:
    """Return a fixed length of time as pandas has it, or None if it is not one."""
    import pandas as pd

    if isinstance(value, str):
        value = re.sub(r"^(?=[A-OQ-Za-z])", "1", value.strip()).replace("H", "h")
    elif not isinstance(value, timedelta | np.timedelta64 | pd.offsets.BaseOffset):
        return None
    try:
        length = pd.Timedelta(value)
    except (TypeError, ValueError):
        return None
    # pandas would take a bare number for nanoseconds.
    bare = isinstance(value, str) and re.fullmatch(r"[-+]?[\d.]*[1-9][\d.]*", value)
    return None if pd.isna(length) or bare else length


def to_length(name: str, value: Any) -> Length:
    """Return the length of a period or a step."""
    if isinstance(value, str) and (unit := _ALIASES.get(value, value)) in _LONGEST:
        return unit
    length = to_timedelta(value)
    if length is None or length.value <= 0:
        raise ValueError(
            f"{name} must be a length of time, such as '15min', 'h', 'D', 'W', 'M' or "
            f"'Y', or a timedelta; got {value!r}."
        )
    if length.nanoseconds:
        raise ValueError(
            f"{name}={value!r} is not a whole number of microseconds, in which dates "
            "are kept. For finer steps, subtract the first time from the column, and "
            "pass these durations with period=None."
        )
    return int(length // timedelta(microseconds=1))


def to_offset(value: Any) -> int:
    """Return how much later than usual the periods start."""
    if value is None:
        return 0
    if isinstance(value, str) and re.fullmatch(r"\d\d?:\d\d", value):
        value += ":00"
    if (length := to_timedelta(value)) is None:
        raise ValueError(
            "offset must be a length of time, such as '6h' or '-2h', or a timedelta; "
            f"got {value!r}."
        )
    return int(length // timedelta(microseconds=1))


def longest(length: Length) -> int:
    """Return a length in microseconds. Months and years count as their longest."""
    return _LONGEST[length] if isinstance(length, str) else length
