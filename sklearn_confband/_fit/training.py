"""The checked series that a fit works on."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from .._bands.band import Band
from .._bands.fitted import Bands
from .._data.batch import Batch, warn_unobserved
from .._data.curves import check_weights
from .._data.mistakes import warn_of_layout
from .._support.averages import median
from .._support.checks import check_choice, check_least
from .._support.types import Floats, Ints, Mask

# From so many series up, "auto" wants so many at a time point.
_AUTO_SERIES, _AUTO_COUNT = 20, 5


@dataclass(frozen=True)
class Training:
    """The series that have an observation, as flat rows.

    `observed` marks them among the rows of `batch`. `counts` says how many see each
    point, and `ignored` which points constrain nothing.
    """

    values: Floats
    observed: Mask
    weights: Floats
    counts: Ints
    ignored: Mask
    side: str
    min_run: int
    batch: Batch

    @classmethod
    def of(
        cls,
        batch: Batch,
        time_weights: Any = None,
        side: str = "both",
        min_run: Any = 1,
        min_observations: Any = 1,
    ) -> Training:
        """Check the data, and the parameters that say what counts as area."""
        check_choice("side", side, ("both", "upper", "lower"))
        min_run = check_least("min_run", min_run, 1)
        warn_of_layout(batch)
        weights = check_weights(time_weights, batch)
        values, observed = batch.rows()
        if not observed.any():
            raise ValueError("X has no observation: every value is missing.")
        seen = ~np.isnan(values)
        counts = (len(seen) if seen.all() else seen.sum(axis=0)) * (weights > 0)
        if not counts.any():
            raise ValueError("X has no observation where time_weights is positive.")
        ignored = counts < _least_count(min_observations, counts, int(observed.sum()))
        longest = (~ignored).reshape(-1, batch.panel[1]).sum(axis=1).max()
        if min_run > longest:
            raise ValueError(
                f"min_run={min_run}, but the band has only {longest} time points, so "
                "nothing could be flagged. Lower min_run."
            )
        if ignored.any():
            observed = np.asarray(seen[:, ~ignored].any(axis=1))
        if not observed.all():
            warn_unobserved(observed, "left out of the fit")
            values = values[observed]
        training = cls(values, observed, weights, counts, ignored, side, min_run, batch)
        training.check_area(training.extremes[0])
        return training

    def bands(self, fitted: Sequence[Band]) -> Bands:
        """Return bands of these series, as the object that judges others."""
        shape = self.batch.panel
        return Bands(tuple(fitted), shape, ~self.ignored, self.min_run)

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


def _least_count(min_observations: Any, counts: Ints, n: int) -> int:
    """Return how many series must see a point for it to constrain the band."""
    if isinstance(min_observations, str) and min_observations == "auto":
        enough = n >= _AUTO_SERIES and counts.max() >= _AUTO_COUNT
        return _AUTO_COUNT if enough else 1
    least = check_least("min_observations", min_observations, 1, ", or 'auto'")
    if least > counts.max():
        raise ValueError(
            f"min_observations={least}, but no time point is seen by more than "
            f"{counts.max()} series. Lower it, or average neighbouring time points."
        )
    return least
