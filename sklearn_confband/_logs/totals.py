"""The readings of a running total that can be believed."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from .._support.types import Floats, Ints, Mask
from .log import Log, starts_of
from .spacing import middle_of, sample_of
from .units import DAY, HOUR

_ROUNDING = 1e-15  # of a total: a smaller fall is no fall
_FRESH = 10  # usual gains: a total that is no larger may have been reset
_RARE_TIES = 0.1
_ROUNDS = 4  # false readings may differ among themselves, and go a layer at a time


class Habits(NamedTuple):
    """For each key: its median rise, that per microsecond, and the gap it may have."""

    usual: Floats
    rate: Floats
    reach: Floats


def one_at_a_time(log: Log, totals: Floats) -> tuple[Log, Floats]:
    """Keep one total for each stamp."""
    if not log.tied.any():
        return log, totals
    first = starts_of(~log.tied)
    low, high = np.minimum.reduceat(totals, first), np.maximum.reduceat(totals, first)
    # Many ties come from coarse stamps. A few are a fault, or a clock set back.
    kept = (low == high) | (np.mean(low != high) > _RARE_TIES)
    return log.take(first[kept]), low[kept]


def changes(log: Log, totals: Floats) -> Floats:
    """Return the change to each next reading, or 0 if that is another key's."""
    gain = np.where(log.joined, np.diff(totals), 0)
    falls = np.flatnonzero(gain < 0)
    gain[falls[-gain[falls] <= _ROUNDING * np.abs(totals[falls])]] = 0
    return gain


def usual_gains(log: Log, gain: Floats) -> tuple[Floats, Floats]:
    """Return each key's median rise, and that per microsecond. Both may be 0."""
    rises, sizes = np.flatnonzero(gain > 0), log.count(gain > 0)
    if not len(rises):
        return np.zeros(len(sizes)), np.zeros(len(sizes))
    at, valid = sample_of(sizes.cumsum() - sizes, sizes)
    some = np.where(valid, gain[rises[at]], np.nan)
    rates = some / log.gaps[rises[at]]
    return np.nan_to_num(middle_of(some)), np.nan_to_num(middle_of(rates))


def believed(log: Log, wall: Ints, totals: Floats, habits: Habits) -> Ints:
    """Return the readings that do not lie between a jump and one that undoes it."""
    kept = np.arange(len(log))
    for _ in range(_ROUNDS):
        false = _false_readings(log, wall, totals, habits)
        if not false.any():
            break
        log, wall, totals, kept = (
            log.take(~false),
            wall[~false],
            totals[~false],
            kept[~false],
        )
    return kept


def _false_readings(log: Log, wall: Ints, totals: Floats, habits: Habits) -> Mask:
    import pandas as pd

    gain = changes(log, totals)
    first = starts_of((gain < 0) | ~log.joined)  # of each stretch that only rises
    sizes = np.diff(first, append=len(log))
    after = np.flatnonzero(np.append(False, gain < 0)[first])  # those after a fall
    fall = first[after] - 1
    high, low = totals[fall], totals[fall + 1]
    key = log.owners(fall)
    usual, rate, reach = (each[key] for each in habits)
    drop, far = high - low, _FRESH * usual
    fresh = np.abs(low) <= far

    def count(stretches: Ints, level: Floats, test: np.ufunc) -> Ints:
        levels = np.full(len(first), np.nan)
        levels[stretches] = level
        found = test(totals, np.repeat(levels, sizes))
        return np.add.reduceat(found, first, dtype=np.intp)[stretches]

    def jumps(at: Ints, inside: Mask) -> Mask:
        at = np.where(inside, at, fall)
        jump, gap, beside = gain[at], log.gaps[at], np.abs(at - fall) == 1
        sudden = (gap <= reach) | beside | (jump > _FRESH * rate * gap)
        # A small total that starts anew soon passes its old value, with nothing wrong.
        undone = np.where(
            fresh & (drop <= far),
            (jump >= drop) & ((drop > 2 * usual) | beside & (jump > far)),
            2 * jump >= drop,
        )
        return inside & sudden & undone

    below, above = count(after, high, np.less), count(after - 1, low, np.greater)
    dip = jumps(fall + below, below < sizes[after])
    spike = jumps(fall - above, above < sizes[after - 1])
    spike &= ~fresh | (totals[np.maximum(fall - above, 0)] > 0)
    # What starts anew at one hour on several days is meant to, unless it is far too
    # large to have been gained since.
    day, clock = np.divmod(wall[fall + 1] + HOUR // 2, DAY)
    small = fresh & (high <= _FRESH * rate * DAY)
    days = pd.Series(day).groupby([key, clock // HOUR, small]).transform("nunique")
    meant = small & (days.to_numpy() > 1)
    marks = np.zeros(len(log) + 1, dtype=np.intp)
    np.add.at(marks, fall + 1 - above * (spike & ~meant), 1)
    np.add.at(marks, fall + 1 + below * (dip & ~meant), -1)
    return marks.cumsum()[:-1] > 0
