"""Some series, with the features that have been made of them."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, field

import numpy as np

from ..._support.averages import median
from ..._support.types import Floats, Ints
from .frame import Frame

Feature = Callable[[Floats], Floats]


@dataclass(frozen=True)
class Series:
    """`values` as given and `scaled`, by row, channel and time point.

    Features depend on no other series, so the folds of a calibration share them.
    """

    values: Floats
    scaled: Floats
    made: dict[Feature, Floats] = field(default_factory=dict)

    @classmethod
    def of(cls, rows: Floats, frame: Frame) -> Series:
        """Return flat rows as series."""
        values = rows.reshape(len(rows), *frame.checked.shape)
        return cls(values, frame.scaled(values))

    def __len__(self) -> int:
        return len(self.values)

    def feature(self, function: Feature) -> Floats:
        """Return a function of the scaled series. The caller must not change it."""
        if function not in self.made:
            self.made[function] = function(self.scaled)
        return self.made[function]

    def take(self, rows: Ints) -> Series:
        """Return some of the series, with their features."""
        made = {function: found[rows] for function, found in self.made.items()}
        return Series(self.values[rows], self.scaled[rows], made)


def flat(series: Floats) -> Floats:
    """Return one row for each series."""
    return series.reshape(len(series), series.shape[1] * series.shape[2])


def filled(rows: Floats) -> Floats:
    """Return rows with the median of each column in its holes."""
    holes = np.isnan(rows)
    return np.where(holes, np.nan_to_num(median(rows)), rows) if holes.any() else rows
