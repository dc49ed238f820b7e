"""From checked training series to the solvers' input, and from a mask to a band."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import Any, TypeVar

import numpy as np

from . import _limits
from ._band import Band
from ._input import Batch, warn_unobserved
from ._progress import report
from ._solvers.excess import PROOF_RTOL
from ._stats import mean, median, typical
from ._typing import Floats, Mask
from ._validation import check_choice, check_curves, check_weights, is_number

Result = TypeVar("Result")

# Where the band has no width, this share of its usual half-width stands in.
_FLOOR_SHARE = 0.1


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
    def of(
        cls,
        batch: Batch,
        time_weights: Any = None,
        side: str = "both",
        *,
        seed: Any = None,
        cuts: str | None = None,
    ) -> Training:
        """Check the data, and the parameters that say what counts as area.

        Sizes are checked before anything is copied. `cuts` names the work if it cuts
        deep into the data, which has a lower limit.
        """
        check_choice("side", side, ("both", "upper", "lower"))
        batch = check_fit_size(batch)
        if cuts:
            _limits.check_deep_cuts(cuts, len(batch), batch.size)
        if _is_best(seed):
            _limits.check_best_seed(len(batch), batch.size)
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
        training._check_area(training._range[0])
        return training

    def __len__(self) -> int:
        return len(self.values)

    def spread(self, values: np.ndarray, fill: Any) -> np.ndarray:
        """Return one value for each row of X, with `fill` for those left out."""
        whole = np.full(len(self.observed), fill, dtype=values.dtype)
        whole[self.observed] = values
        return whole

    @cached_property
    def _range(self) -> tuple[Floats, Floats]:
        return np.fmin.reduce(self.values), np.fmax.reduce(self.values)

    @cached_property
    def ignored(self) -> Mask:
        """Points that constrain nothing: never observed, or of weight 0."""
        return np.isnan(self._range[0]) | (self.weights == 0)

    @cached_property
    def median(self) -> Floats:
        """Median of each time point, NaN where nothing was observed."""
        return median(self.values)

    def check_seed(self, seed: Floats, name: str = "seed") -> Floats:
        """Return a given seed, flattened."""
        if seed.shape != self.batch.shape:
            raise ValueError(
                f"{name} has shape {seed.shape}, but a series of X has shape "
                f"{self.batch.shape}. Give one value for each time point."
            )
        seed = seed.ravel()
        if (np.isnan(seed) & ~np.isnan(self._range[0])).any():
            raise ValueError(
                f"{name} is NaN at a time point that X observes. Fill its holes, for "
                "example from np.nanmedian(X, axis=0)."
            )
        self._check_area(seed)
        return seed

    def fit_seed(
        self,
        seed: Any,
        solve: Callable[[Floats], Result],
        cost: Callable[[Floats, Result], float],
    ) -> tuple[Floats, Result]:
        """Solve round the seed. For "best", try each row and keep the least cost."""
        if not _is_best(seed):
            only = self._single_seed(seed)
            return only, solve(only)

        rows = np.unique(
            np.where(np.isnan(self.values), self.median, self.values), axis=0
        )
        # All rows of a band tie as its seed, and the most central scores best.
        distance = np.nansum(np.abs(rows - self.median) * self.weights, axis=1)
        rows = rows[np.argsort(distance, kind="stable")]
        best = rows[0].copy(), solve(rows[0])
        least = cost(*best)
        for number, row in enumerate(rows[1:], start=2):
            report("seed %d of %d", number, len(rows))
            result = solve(row)
            if (price := cost(row, result)) < least - PROOF_RTOL * abs(least):
                best, least = (row.copy(), result), price
        return best

    def deviations(self, seed: Floats, rows: Mask | None = None) -> Floats:
        """Return weighted distances from the seed, 0 for all that costs no area."""
        with np.errstate(over="ignore", invalid="ignore"):
            deviations = (self.values if rows is None else self.values[rows]) - seed
            deviations *= self.weights
        deviations[np.isnan(deviations)] = 0.0
        if self.side != "both":
            clip = np.maximum if self.side == "upper" else np.minimum
            clip(deviations, 0.0, out=deviations)
        return deviations

    def band(self, seed: Floats, chosen: Mask) -> Band:
        """Return the envelope of the seed and the chosen series."""
        rows = self.values[chosen]
        lower = np.fmin(np.fmin.reduce(rows, initial=np.inf), seed)
        upper = np.fmax(np.fmax.reduce(rows, initial=-np.inf), seed)
        lower[self.ignored | (self.side == "upper")] = -np.inf
        upper[self.ignored | (self.side == "lower")] = np.inf
        return Band(seed, lower, upper, self.weights, self._floor(seed, lower, upper))

    def _floor(self, seed: Floats, lower: Floats, upper: Floats) -> Floats:
        """Return a unit for each channel, from the first source that has a scale."""
        m = self.batch.shape[-1]
        floor = np.full(len(seed), _FLOOR_SHARE)
        with np.errstate(over="ignore"):
            sources = [
                np.stack([seed - lower, upper - seed]),
                np.abs(np.stack(self._range) - seed),
                np.abs(seed[np.newaxis]),
            ]
        for start in range(0, len(seed), m):
            used = start + np.flatnonzero(~self.ignored[start : start + m])
            sizes = (typical(source[:, used]) for source in sources)
            floor[start : start + m] *= next(filter(None, sizes), 1.0)
        return np.maximum(floor, np.finfo(float).smallest_subnormal)

    def _single_seed(self, seed: Any) -> Floats:
        if seed is None or is_number(seed) or isinstance(seed, _NOT_A_SERIES):
            raise TypeError(
                f"seed={seed!r}: this is not a random seed, but the series that every "
                "band must contain. Pass 'median', 'mean', 'best' or an array."
            )
        if not isinstance(seed, str):
            return self.check_seed(check_curves("seed", seed, self.batch))
        if check_choice("seed", seed, ("median", "mean", "best")) == "median":
            return self.median
        return mean(self.values)

    def _check_area(self, seed: Floats) -> None:
        low, high = self._range
        with np.errstate(over="ignore", invalid="ignore"):
            area = np.nansum((np.fmax(high, seed) - np.fmin(low, seed)) * self.weights)
        if not area < np.finfo(float).max / 2:
            raise ValueError(
                "The values are so far apart that the area of their band overflows. "
                "Divide X by a constant, and replace fill values with NaN."
            )


_NOT_A_SERIES = (bool, np.random.RandomState, np.random.Generator)


def _is_best(seed: Any) -> bool:
    return isinstance(seed, str) and seed == "best"


def check_fit_size(batch: Batch) -> Batch:
    """Refuse data that is too large for any fit, and return it in memory."""
    length = int(np.prod(batch.shape))
    _limits.check_size(
        "The number of values in one series",
        length,
        _limits.MAX_SERIES_VALUES,
        "Average neighbouring time points, or cut the series into shorter ones.",
    )
    batch = batch.in_memory()
    for what, size, limit in (
        ("values", batch.size, _limits.MAX_FIT_VALUES),
        ("series", len(batch), _limits.MAX_FIT_SERIES),
    ):
        _limits.check_size(
            f"The number of {what} to fit on", size, limit, _limits.SAMPLE_AND_CALIBRATE
        )
    return batch
