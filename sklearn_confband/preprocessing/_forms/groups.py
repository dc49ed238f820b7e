"""What to expect of a series from its group alone."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ..._support.averages import median
from ..._support.types import Floats
from .rows import Rows


@dataclass(frozen=True)
class Median:
    """The median series."""

    curve: Floats

    @classmethod
    def fit(cls, rows: Rows) -> Median:
        """Learn it."""
        return cls(median(rows.values))

    def expected(self, rows: Rows) -> Floats:
        """Return it for each series."""
        return np.broadcast_to(self.curve, rows.values.shape)

    def held_out(self, rows: Rows) -> Floats:
        """Return the median of all series but each, or NaN where there is no other."""
        values = rows.values
        ranked = np.sort(np.pad(values, [(0, 1), (0, 0)], constant_values=np.nan), 0)
        others = np.count_nonzero(~np.isnan(values), axis=0) - 1
        points, middles = np.arange(values.shape[1]), []
        for rank in ((others - 1) // 2, others // 2):
            # Without a value at or below this rank, the next one moves into it.
            at, after = ranked[rank, points], ranked[rank + 1, points]
            middles.append(np.where(values <= at, after, at))
        low, high = middles
        middle = np.where(low == high, low, low / 2 + high / 2)
        return np.where(np.isnan(values), self.curve, middle)
