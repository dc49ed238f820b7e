"""Periods, and the steps that they are cut into. Times are in microseconds."""

from __future__ import annotations

import re
from typing import Any

import numpy as np

from .._support.types import Ints
from ._times import DAY, SECOND

MONTH = 31 * DAY  # as a step, it stands for a month of the calendar

_CALENDAR = {"W": 7 * DAY, "M": 31 * DAY, "Y": 366 * DAY}
_ALIASES = {"MS": "M", "ME": "M", "YS": "Y", "YE": "Y", "A": "Y"}
_MONDAY = 4 * DAY  # 1970 began on a Thursday
_ROUND_STEPS = np.array(
    [base * 10**power for power in range(6) for base in (1, 2, 5)]
    + [n * unit * SECOND for unit in (1, 60) for n in (1, 2, 5, 10, 15, 20, 30)]
    + [n * 3600 * SECOND for n in (1, 2, 3, 4, 6, 8, 12, 24, 168)]
)
_REGULAR = 0.3  # the share of equal gaps that makes a log regular
_JITTER = 0.05
_SAMPLE = 200_000


def to_length(name: str, value: Any) -> int:
    """Return a length of time. Months and years count as their longest."""
    import pandas as pd

    if (unit := calendar_unit(value)) is not None:
        return _CALENDAR[unit]
    try:
        if isinstance(value, str):
            value = re.sub(r"^(?=[A-Za-z])", "1", value.strip()).replace("H", "h")
        elif not hasattr(value, "nanos") and not hasattr(value, "days"):
            value = (
                value.astype("m8[us]") if isinstance(value, np.timedelta64) else None
            )
        length = int(pd.Timedelta(value) / pd.Timedelta(1, "us"))
    except (TypeError, ValueError):
        length = 0
    if length <= 0:
        raise ValueError(
            f"{name} must be a length of time, such as '15min', 'h', 'D', 'W', 'M' or "
            "'Y', or a timedelta."
        )
    return length


def calendar_unit(value: Any) -> str | None:
    """Return "W", "M" or "Y" for such a period, and None for a fixed length."""
    unit = _ALIASES.get(value, value) if isinstance(value, str) else None
    return unit if unit in _CALENDAR else None


def period_starts(wall: Ints, period: Any) -> Ints:
    """Return when the period of each time starts. Weeks start on Monday."""
    if (unit := calendar_unit(period)) in ("M", "Y"):
        return wall.view("M8[us]").astype(f"M8[{unit}]").astype("M8[us]").view(np.int64)
    length = to_length("period", period)
    origin = _MONDAY if length % (7 * DAY) == 0 else 0
    return wall - (wall - origin) % length


def months(wall: Ints) -> Ints:
    """Return the month of each time, from 0."""
    return wall.view("M8[us]").astype("M8[M]").view(np.int64) % 12


def infer_step(instants: Ints, keys: Ints, period: int) -> int:
    """Return the usual gap between one key's readings, or else a round one near it."""
    # Some whole keys, so that their readings are still neighbours.
    some = keys % (len(keys) // _SAMPLE + 1) == 0
    instants, keys = instants[some], keys[some]
    if len(instants) > _SAMPLE:
        early = instants <= np.partition(instants, _SAMPLE)[_SAMPLE]
        instants, keys = instants[early], keys[early]
    order = np.lexsort((instants, keys))
    gaps = np.diff(instants[order])[np.diff(keys[order]) == 0]
    gaps = gaps[gaps > 0]
    if not len(gaps):
        raise ValueError("The step cannot be told from one time alone. Pass step.")
    distinct, counts = np.unique(gaps, return_counts=True)
    usual, middle = int(distinct[counts.argmax()]), np.median(gaps)
    if middle >= 28 * DAY:
        return MONTH
    if counts.max() >= _REGULAR * len(gaps) and period % usual == 0 and usual <= middle:
        return usual
    fitting = _ROUND_STEPS[(1 - _JITTER) * middle <= _ROUND_STEPS]
    return int(fitting[0]) if len(fitting) else MONTH
