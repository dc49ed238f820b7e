"""What to expect of a series, from its date."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np

from ..._logs.units import DAY
from ..._support.averages import median
from ..._support.types import Floats, Ints, Mask
from .rows import Rows

_YEAR = 365.2425
# How far off another series counts, in days of the season.
_PER_YEAR = 3.0  # for each year between them
_OTHER_KIND = 1e5  # of another weekday or hour, so only if there is nothing else
_CHUNK_VALUES = 1 << 21
# In days: a gap in the year that is a season, and how far a date may reach into one.
# Neither is less than a few of the usual steps between series.
_SEASON, _REACH, _FEW_STEPS = 28, 3, 3


@dataclass(frozen=True)
class Calendar:
    """The median of the `count` series of other dates that are most alike."""

    starts: Any
    values: Floats
    count: int

    @classmethod
    def fit(cls, rows: Rows, count: int) -> Calendar:
        """Keep the series in an order of their own, which settles ties in distance."""
        starts: Any = rows.starts
        order = np.lexsort((rows.checksums(), starts))
        return cls(starts[order], rows.values[order], count)

    def expected(self, rows: Rows) -> Floats:
        """Return what is expected on each date."""
        starts: Any = rows.starts
        return _like_days(starts, self.starts, self.values, self.count)

    held_out = expected  # no date speaks for itself

    def out_of_season(self, starts: Ints) -> Mask:
        """Return which dates fall in a part of the year that has no series."""
        known = np.unique(self.starts[~np.isnan(self.values).all(axis=1)]) / DAY
        if not len(known):
            return np.zeros(len(starts), dtype=bool)
        step = float(np.median(np.diff(known))) if len(known) > 1 else 0.0
        seen, asked = np.sort(known % _YEAR), starts / DAY % _YEAR
        seen = np.concatenate([seen[-1:] - _YEAR, seen, seen[:1] + _YEAR])
        place = np.searchsorted(seen, asked)
        before, after = asked - seen[place - 1], seen[place] - asked
        deep = np.minimum(before, after) > max(_REACH, _FEW_STEPS * step) + 0.5
        unseen = deep & (before + after > max(_SEASON, _FEW_STEPS * step))
        return unseen & ~np.isin(starts, self.starts)


def _like_days(starts: Ints, known: Ints, values: Floats, count: int) -> Floats:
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
