"""Refusing data that is too large to fit, before it is copied."""

from __future__ import annotations

from typing import Any

import numpy as np

from .._data.batch import Batch
from .._support import limits
from .seeds import is_best


def check_fit_size(batch: Batch, *, seed: Any = None, cuts: str | None = None) -> Batch:
    """Refuse data that is too large, and return it in memory.

    `cuts` names the work if it cuts deep into the data, which has a lower limit.
    """
    length = int(np.prod(batch.shape))
    limits.check_size(
        "The number of values in one series",
        length,
        limits.MAX_SERIES_VALUES,
        "Average neighbouring time points, or cut the series into shorter ones.",
    )
    batch = batch.in_memory()
    for what, size, limit in (
        ("values", batch.size, limits.MAX_FIT_VALUES),
        ("series", len(batch), limits.MAX_FIT_SERIES),
    ):
        limits.check_size(
            f"The number of {what} to fit on", size, limit, limits.SAMPLE_AND_CALIBRATE
        )
    if cuts:
        limits.check_deep_cuts(cuts, len(batch), batch.size)
    if is_best(seed):
        limits.check_best_seed(len(batch), batch.size)
    return batch
