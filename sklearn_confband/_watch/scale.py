"""How far to trust a forecast: the size of a meter's recent errors."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from .._support.types import Floats
from .stacks import known, mean_in_time, quantile

_QUANTILE = 0.8  # so that five bad days in four weeks do not move it
_LEAST_ERRORS = 7  # one of each weekday
_NIGHT_LOAD = 0.1  # of the mean level: what is added to a level before its root
# A meter that mostly repeats itself exactly is not flagged for one count more. The
# range keeps that floor low for a voltage, which moves little against its level.
_OF_LEVEL, _OF_RANGE = 0.02, 0.1
_ROUNDING = 1e-5  # of the level; a hundred times that of float32
_TINY = 1e-150


class Scale(NamedTuple):
    """`size` is NaN for a channel with too few errors. `weight` is the level's part.

    `readings` is how many points of each channel a series usually has.
    """

    size: Floats
    weight: Floats
    readings: Floats


def find_scale(expected: Floats, values: Floats, errors: Floats) -> Scale:
    """Return the scale at each point, from stacks of recent values and their errors."""
    counts = (~np.isnan(values)).sum(axis=-1, keepdims=True)
    readings = known(quantile(np.where(counts > 0, counts, np.nan), 0.5))
    levels = mean_in_time(np.abs(values))
    level = known(mean_in_time(np.moveaxis(levels[..., 0], 0, -1)))
    # Errors grow with the level. Of the powers 0, 1/4 and 1/2, this caught most.
    ratio = np.abs(expected) / np.where(level > 0, level, np.inf)
    weight = np.sqrt(np.sqrt(ratio + _NIGHT_LOAD))

    # Half by time of day and half over all of it, since a point has few errors.
    by_point = quantile(errors, _QUANTILE)
    whole = mean_in_time(by_point)
    size = weight * (known(by_point, whole) + whole) / 2
    spread = np.fmax.reduce(values, axis=(0, 3)) - np.fmin.reduce(values, axis=(0, 3))
    floor = np.fmin(_OF_LEVEL * level, _OF_RANGE * spread[..., np.newaxis])
    size = np.maximum(size, np.maximum(floor, _ROUNDING * level + _TINY))
    evidence = (~np.isnan(errors)).any(axis=-1, keepdims=True).sum(axis=0)
    return Scale(np.where(evidence >= _LEAST_ERRORS, size, np.nan), weight, readings)
