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
CALM = 2  # days in a row that end a spell of bad ones
_SPELL = 2.0  # times a median day's errors: what the spell may leave of the scale
_ROUNDING = 1e-5  # of the level; a hundred times that of float32
_TINY = 1e-150
_WILD = 1e30  # times the usual error, so that float32 holds it


class Scale(NamedTuple):
    """`size` is NaN for a channel with too few errors. `weight` is the level's part.

    `readings` is how many points of each channel a series usually has. `last_readings`
    is the same, but stays as it was while a channel has none.
    """

    size: Floats
    weight: Floats
    readings: Floats
    last_readings: Floats

    @property
    def mean(self) -> Floats:
        """The mean size, by meter and channel, with axes for a view and a side."""
        return mean_in_time(self.size)[:, None, None, :, 0]


def summarize(values: Floats) -> Floats:
    """Return each channel's number of readings and their mean size, or NaN."""
    count = (~np.isnan(values)).sum(axis=-1, keepdims=True)
    parts = np.where(count > 0, count, np.nan), mean_in_time(np.abs(values))
    return np.stack(parts, axis=1)


def find_scale(
    expected: Floats,
    summaries: Floats,
    errors: np.ndarray,
    sizes: Floats,
    before: Floats,
) -> Scale:
    """Return the scale at each point, from stacks of recent summaries and errors.

    The errors are shares of their `sizes`, and are overwritten. `before` is the
    `last_readings` of the latest series.
    """
    counts, levels = np.moveaxis(summaries, 2, 0)
    level = known(quantile(levels, _QUANTILE))
    # Errors grow with the level. A square root caught no more than this fourth root.
    ratio = np.abs(expected) / np.where(level > _TINY, level, np.inf)
    weight = np.sqrt(np.sqrt(ratio + _NIGHT_LOAD))

    usual, rounding = known(quantile(sizes, _QUANTILE)), _ROUNDING * level + _TINY
    # For a meter that is mostly at rest, a move that it has made twice.
    usual = np.where(usual > rounding, usual, known(nth_largest(sizes, 2)))
    # The stack is large, so it stays in float32, as shares of that one size.
    unit = np.maximum(usual, rounding)
    errors *= (np.minimum(sizes, _WILD * unit) / unit).astype(errors.dtype)
    by_point = unit * quantile(errors, _QUANTILE)
    # Half by time of day and half over all of it, since a point has few errors.
    whole = mean_in_time(by_point)
    size = weight * (known(by_point, whole) + whole) / 2
    # After a spell of bad days, calm ones bring the scale back near the median's.
    middle = quantile(sizes, 0.5)
    calm = _SPELL * np.fmax(middle, np.fmax.reduce(sizes[:CALM]))
    shrink = np.where(middle > rounding, np.minimum(calm, unit) / unit, 1.0)
    size = np.maximum(shrink * np.maximum(size, _FLOOR * usual), rounding)
    size = np.where((sizes >= 0).sum(axis=0) >= _LEAST_ERRORS, size, np.nan)
    readings = quantile(counts, 0.5)
    return Scale(size, weight, known(readings), known(known(readings, before)))
