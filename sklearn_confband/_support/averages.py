"""Averages that skip missing values and do not overflow."""

from __future__ import annotations

import numpy as np

from .types import Floats


def median(values: Floats) -> Floats:
    """Return np.nanmedian of each column, faster and with no warning or overflow."""
    ranked = np.array(values.T, order="C")
    ranked.sort(axis=1)
    count = len(values) - np.isnan(ranked).sum(axis=1)
    columns = np.arange(len(ranked))
    low, high = ranked[columns, (count - 1) // 2], ranked[columns, count // 2]
    return np.where(low == high, low, low / 2 + high / 2)


def mean(values: Floats) -> Floats:
    """Return np.nanmean of each column, with no warning or overflow."""
    low, high = np.fmin.reduce(values), np.fmax.reduce(values)
    # A power of two scales exactly, and keeps the sum finite.
    scale = np.where(np.fmax(-low, high) > 1, 2.0 ** len(values).bit_length(), 1.0)
    with np.errstate(invalid="ignore"):
        average = np.nansum(values / scale, axis=0) / (~np.isnan(values)).sum(axis=0)
    # Rounding must not move the mean of a constant column off its value.
    return np.clip(average, low / scale, high / scale) * scale


def typical(sizes: Floats) -> float:
    """Return the median of the sizes that are positive and finite, or else 0."""
    usable = sizes[(sizes > 0) & (sizes < np.inf)]
    return float(median(usable[:, np.newaxis])[0]) if len(usable) else 0.0
