"""How far to trust a forecast: the size of a meter's recent errors."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from .._support.types import Floats
from .stacks import known, mean_in_time, nth_largest, quantile

_QUANTILE = 0.85  # so that four bad days in four weeks do not move it
_LEAST_ERRORS = 7  # one of each weekday
_NIGHT_LOAD = 0.1  # of the usual level: what is added to a level before its root
# Counts and switches mostly have no error at all, so the scale is at least this share
# of the largest error that a day usually has.
_FLOOR = 0.2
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
    """Return each channel's number of readings and their mean size, or NaN."""
    count = (~np.isnan(values)).sum(axis=-1, keepdims=True)
    parts = np.where(count > 0, count, np.nan), mean_in_time(np.abs(values))
    return np.stack(parts, axis=1)


def find_scale(
    expected: Floats, summaries: Floats, errors: np.ndarray, sizes: Floats
) -> Scale:
    """Return the scale at each point, from stacks of recent summaries and errors.

    The errors are shares of their `sizes`, and are overwritten.
    """
    counts, levels = np.moveaxis(summaries, 2, 0)
    level = known(quantile(levels, _QUANTILE))
    # Errors grow with the level. A square root caught no more than this fourth root.
    ratio = np.abs(expected) / np.where(level > 0, level, np.inf)
    weight = np.sqrt(np.sqrt(ratio + _NIGHT_LOAD))

    usual, rounding = known(quantile(sizes, _QUANTILE)), _ROUNDING * level + _TINY
    # For a meter that is mostly at rest, a move that it has made twice.
    usual = np.where(usual > rounding, usual, known(nth_largest(sizes, 2)))
    # The stack is large, so it stays in float32, as shares of that one size.
    unit = np.maximum(usual, rounding)
    errors *= np.minimum(sizes / unit, _WILD).astype(errors.dtype)
    by_point = unit * quantile(errors, _QUANTILE)
    # Half by time of day and half over all of it, since a point has few errors.
    whole = mean_in_time(by_point)
    size = weight * (known(by_point, whole) + whole) / 2
    size = np.maximum(size, np.maximum(_FLOOR * usual, rounding))
    size = np.where((sizes >= 0).sum(axis=0) >= _LEAST_ERRORS, size, np.nan)
    return Scale(size, weight, known(quantile(counts, 0.5)))
