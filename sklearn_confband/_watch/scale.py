"""How far to trust a forecast: the size of a meter's recent errors."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from .._support.types import Floats
from .stacks import known, mean_in_time, quantile

_QUANTILE = 0.85  # so that four bad days in four weeks do not move it
_LEAST_ERRORS = 7  # one of each weekday
_NIGHT_LOAD = 0.1  # of the usual level: what is added to a level before its root
# A meter that mostly repeats itself exactly is not flagged for one count more. The
# range keeps that floor low for a voltage, which moves little against its level.
_OF_LEVEL, _OF_RANGE = 0.02, 0.1
_ROUNDING = 1e-5  # of the level; a hundred times that of float32
_TINY = 1e-150
_WILD = 1e30  # times the usual error, so that float32 holds it


class Scale(NamedTuple):
    """`size` is NaN for a channel with too few errors. `weight` is the level's part.

    `readings` is how many points of each channel a series usually has.
    """

    size: Floats
    weight: Floats
    readings: Floats


def summarize(values: Floats) -> Floats:
    """Return each channel's number of readings, mean size, least and greatest."""
    count = (~np.isnan(values)).sum(axis=-1, keepdims=True)
    ends = (pick.reduce(values, axis=-1, keepdims=True) for pick in (np.fmin, np.fmax))
    parts = np.where(count > 0, count, np.nan), mean_in_time(np.abs(values)), *ends
    return np.stack(parts, axis=1)


def find_scale(
    expected: Floats, summaries: Floats, errors: np.ndarray, sizes: Floats
) -> Scale:
    """Return the scale at each point, from stacks of recent summaries and errors.

    The errors are shares of their `sizes`, and are overwritten.
    """
    counts, levels, lows, highs = np.moveaxis(summaries, 2, 0)
    readings = known(quantile(counts, 0.5))
    # Like the errors, the level and the range pass over a few wild days.
    level = known(quantile(levels, _QUANTILE))
    # Errors grow with the level. Of the powers 0, 1/4 and 1/2, this caught most.
    ratio = np.abs(expected) / np.where(level > 0, level, np.inf)
    weight = np.sqrt(np.sqrt(ratio + _NIGHT_LOAD))

    # Half by time of day and half over all of it, since a point has few errors.
    # The stack is large, so it stays in float32: as shares of one size, the usual.
    unit = known(quantile(np.where(sizes > 0, sizes, np.nan), _QUANTILE), 1.0)
    errors *= np.minimum(sizes / unit, _WILD).astype(errors.dtype)
    by_point = unit * quantile(errors, _QUANTILE)
    whole = mean_in_time(by_point)
    size = weight * (known(by_point, whole) + whole) / 2
    floor = np.fmin(_OF_LEVEL * level, _OF_RANGE * quantile(highs - lows, _QUANTILE))
    size = np.maximum(size, np.maximum(floor, _ROUNDING * level + _TINY))
    evidence = (sizes >= 0).sum(axis=0)
    return Scale(np.where(evidence >= _LEAST_ERRORS, size, np.nan), weight, readings)
