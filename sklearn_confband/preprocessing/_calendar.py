"""What to expect of a series, from its date and its group."""

from __future__ import annotations

from itertools import product
from typing import Any, NamedTuple

import numpy as np

from .._data.labels import label_text
from .._logs.times import dates_of_level
from .._logs.units import DAY
from .._support.averages import median
from .._support.types import Floats, Ints

_YEAR = 365.2425
# How far off another series counts, in days of the season.
_PER_YEAR = 3.0  # for each year between them
_OTHER_KIND = 1e5  # of another weekday or hour, so only if there is nothing else
_CHUNK_VALUES = 1 << 21


class Context(NamedTuple):
    """The group of each series, and its wall-clock start if the index has dates."""

    groups: list[str]
    starts: Ints | None


def context_of(index: Any, count: int, any_text: bool = True) -> Context:
    """Split an index into its last level of dates, and the other levels as groups.

    Without dates, the last level only names the series, unless it is repeated text.
    With `any_text`, labels like "1 May 2024" serve as dates if no other level has any.
    """
    levels = (
        []
        if index is None
        else [index.get_level_values(i) for i in range(index.nlevels)]
    )
    starts = None
    for text, position in product((False, any_text), reversed(range(len(levels)))):
        if (starts := dates_of_level(levels[position], text)) is not None:
            del levels[position]
            break
    if starts is None and levels and (len(levels) > 1 or levels[0].dtype.kind != "O"):
        del levels[-1]
    groups = (
        [label_text(key) for key in zip(*levels, strict=True)]
        if levels
        else [""] * count
    )
    return Context(groups, starts)


def like_days(starts: Ints, known: Ints, values: Floats, count: int) -> Floats:
    """Return, for each start, the median of the `count` known series most like it."""
    gaps = np.diff(np.unique(known))
    weekly = not len(gaps) or gaps.min() < 28 * DAY
    expected = np.empty((len(starts), values.shape[1]))
    count = min(count, len(known))
    step = _CHUNK_VALUES // max(len(known), count * values.shape[1]) + 1
    for first in range(0, len(starts), step):
        own = starts[first : first + step, np.newaxis]
        apart = np.abs(own - known)
        years = np.round(apart / DAY / _YEAR)
        distance = np.abs(apart / DAY - _YEAR * years) + _PER_YEAR * years
        kind = np.zeros(apart.shape)
        if weekly:
            # 1970 began on a Thursday.
            weekend = [(time // DAY + 3) % 7 >= 5 for time in (own, known)]
            kind += apart % (7 * DAY) > 0
            kind += weekend[0] != weekend[1]
            kind += 2 * (apart % DAY > 0)
        kind[apart == 0] = np.inf
        distance += _OTHER_KIND * kind
        nearest = np.argsort(distance, axis=1, kind="stable")[:, :count]
        # A few days of the right kind are better than many of another.
        kind = np.take_along_axis(kind, nearest, axis=1)
        usable = (kind == kind[:, :1]) & (kind < np.inf)
        alike = np.where(usable[..., np.newaxis], values[nearest], np.nan)
        found = median(alike.swapaxes(0, 1).reshape(count, -1)).reshape(len(own), -1)
        for row in np.flatnonzero(np.isnan(found).any(axis=1)):
            holes = np.flatnonzero(np.isnan(found[row]))
            found[row, holes] = _from_further(distance[row], values[:, holes], count)
        expected[first : first + step] = found
    return expected


def _from_further(distance: Floats, values: Floats, count: int) -> Floats:
    """Return the median of the nearest values that each column has, or NaN."""
    order = np.argsort(distance, kind="stable")
    ranked = np.where(distance[order, np.newaxis] < np.inf, values[order], np.nan)
    return median(
        np.where(np.cumsum(~np.isnan(ranked), axis=0) <= count, ranked, np.nan)
    )
