"""Averages that skip missing values and do not overflow."""

from __future__ import annotations

from typing import Any

import numpy as np

from .types import Floats

_CHUNK_VALUES = 1 << 17


def median(values: Floats) -> Floats:
    """Return np.nanmedian of each column, faster and with no warning or overflow."""
    step = max(_CHUNK_VALUES // max(len(values), 1), 8)  # a cache line
    middles = np.full(values.shape[1], np.nan)
    for first in range(0, values.shape[1] if len(values) else 0, step):
        ranked = np.array(values[:, first : first + step].T, order="C")
        holes = np.isnan(ranked)
        count: Any = len(values)
        if holes.any():
            count, columns = count - holes.sum(axis=1), np.arange(len(ranked))
            ranked[holes] = np.inf  # NaN sorts far more slowly
            ranked.sort(axis=1)
            low, high = ranked[columns, (count - 1) // 2], ranked[columns, count // 2]
        else:
            ranked.partition(len(values) // 2, axis=1)
            low = ranked[:, : (len(values) + 1) // 2].max(axis=1)
            high = ranked[:, len(values) // 2]
        middle = np.where(low == high, low, low / 2 + high / 2)
        middles[first : first + step] = np.where(count > 0, middle, np.nan)
    return middles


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
