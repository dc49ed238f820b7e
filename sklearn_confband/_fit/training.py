"""The checked series that a fit works on."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from .._data.batch import Batch, warn_unobserved
from .._data.curves import check_weights
from .._support.averages import median
from .._support.checks import check_choice
from .._support.types import Floats, Mask


@dataclass(frozen=True)
class Training:
    """The series that have an observation, as flat rows.

    `observed` marks them among the rows of `batch`.
    """

    values: Floats
    observed: Mask
    weights: Floats
    side: str
    batch: Batch

    @classmethod
    def of(cls, batch: Batch, time_weights: Any = None, side: str = "both") -> Training:
        """Check the data, and the parameters that say what counts as area."""
        check_choice("side", side, ("both", "upper", "lower"))
        weights = check_weights(time_weights, batch)
        values, observed = batch.rows()
        if not observed.any():
            raise ValueError("X has no observation: every value is missing.")
        if not observed.all():
            warn_unobserved(observed, "left out of the fit")
            values = values[observed]
        training = cls(values, observed, weights, side, batch)
        if training.ignored.all():
            raise ValueError("X has no observation where time_weights is positive.")
        training.check_area(training.extremes[0])
        return training

    def __len__(self) -> int:
        return len(self.values)

    def spread(self, values: np.ndarray, fill: Any) -> np.ndarray:
        """Return one value for each row of X, with `fill` for those left out."""
        whole = np.full(len(self.observed), fill, dtype=values.dtype)
        whole[self.observed] = values
        return whole

    @cached_property
    def extremes(self) -> tuple[Floats, Floats]:
        """Least and greatest value at each time point."""
        return np.fmin.reduce(self.values), np.fmax.reduce(self.values)

    @cached_property
    def ignored(self) -> Mask:
        """Points that constrain nothing: never observed, or of weight 0."""
        return np.isnan(self.extremes[0]) | (self.weights == 0)

    @cached_property
    def median(self) -> Floats:
        """Median of each time point, NaN where nothing was observed."""
        return median(self.values)

    def check_area(self, seed: Floats) -> None:
        """Refuse values whose band round `seed` has an area that overflows."""
        low, high = self.extremes
        with np.errstate(over="ignore", invalid="ignore"):
            area = np.nansum((np.fmax(high, seed) - np.fmin(low, seed)) * self.weights)
        if not area < np.finfo(float).max / 2:
            raise ValueError(
                "The values are so far apart that the area of their band overflows. "
                "Divide X by a constant, and replace fill values with NaN."
            )
