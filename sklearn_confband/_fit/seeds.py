"""Choosing the series that a band must contain."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any, TypeVar

import numpy as np

from .._data.curves import check_curves
from .._solvers.excess import PROOF_RTOL
from .._support.averages import mean
from .._support.checks import check_choice, is_number
from .._support.progress import report
from .._support.types import Floats
from .training import Training

Result = TypeVar("Result")

_NOT_A_SERIES = (bool, np.random.RandomState, np.random.Generator)


def is_best(seed: Any) -> bool:
    """Tell whether every training series is to be tried as the seed."""
    return isinstance(seed, str) and seed == "best"


def check_seed(training: Training, seed: Floats, name: str = "seed") -> Floats:
    """Return a given seed, flattened."""
    if seed.shape != training.batch.shape:
        raise ValueError(
            f"{name} has shape {seed.shape}, but a series of X has shape "
            f"{training.batch.shape}. Give one value for each time point."
        )
    seed = seed.ravel()
    if (np.isnan(seed) & ~np.isnan(training.extremes[0])).any():
        raise ValueError(
            f"{name} is NaN at a time point that X observes. Fill its holes, for "
            "example from np.nanmedian(X, axis=0)."
        )
    training.check_area(seed)
    return seed


def fit_seed(
    training: Training,
    seed: Any,
    solve: Callable[[Floats], Result],
    cost: Callable[[Floats, Result], float],
) -> tuple[Floats, Result]:
    """Solve round the seed. For "best", try each row and keep the least cost."""
    if not is_best(seed):
        only = _single_seed(training, seed)
        return only, solve(only)

    values, median = training.values, training.median
    rows = np.unique(np.where(np.isnan(values), median, values), axis=0)
    # All rows of a band tie as its seed, and the most central scores best.
    distance = np.nansum(np.abs(rows - median) * training.weights, axis=1)
    rows = rows[np.argsort(distance, kind="stable")]
    best = rows[0].copy(), solve(rows[0])
    least = cost(*best)
    for number, row in enumerate(rows[1:], start=2):
        report("seed %d of %d", number, len(rows))
        result = solve(row)
        if (price := cost(row, result)) < least - PROOF_RTOL * abs(least):
            best, least = (row.copy(), result), price
    return best


def _single_seed(training: Training, seed: Any) -> Floats:
    if seed is None or is_number(seed) or isinstance(seed, _NOT_A_SERIES):
        raise TypeError(
            f"seed={seed!r}: this is not a random seed, but the series that every "
            "band must contain. Pass 'median', 'mean', 'best' or an array."
        )
    if not isinstance(seed, str):
        return check_seed(training, check_curves("seed", seed, training.batch))
    if check_choice("seed", seed, ("median", "mean", "best")) == "median":
        return training.median
    return mean(training.values)
