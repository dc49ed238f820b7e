"""Statistics of a few earlier series, stacked on the first axis with NaN in holes.

No result depends on what else is in the stack, not even in its last bit. That is why
the way in which a night's meters are split into calls cannot change a verdict.
"""

from __future__ import annotations

import numpy as np

from .._support.types import Floats, Ints


def ranked(stack: np.ndarray) -> tuple[np.ndarray, Ints]:
    """Return the values rising along the last axis, holes last, and their number."""
    values = np.array(np.moveaxis(stack, 0, -1), order="C")
    holes = np.isnan(values)
    count = np.full(values.shape[:-1], len(stack))
    if holes.any():
        values[holes] = np.inf  # NaN sorts far more slowly
        count -= holes.sum(axis=-1)
    values.sort(axis=-1)
    return values, count


def at_rank(values: np.ndarray, count: Ints, rank: Ints | int) -> Floats:
    """Return the value of a rank from 0, or NaN where there is no such."""
    exists = (rank >= 0) & (rank < count)
    first = np.arange(0, values.size, values.shape[-1]).reshape(count.shape)
    found = values.ravel()[first + rank * exists]
    return np.where(exists, found.astype(float), np.nan)


def quantile(stack: np.ndarray, share: float) -> Floats:
    """Return np.nanquantile along the first axis, faster and with no warning."""
    values, count = ranked(stack)
    position = (count - 1) * share
    below = np.floor(position).astype(np.intp)
    low = at_rank(values, count, below)
    high = at_rank(values, count, np.minimum(below + 1, count - 1))
    return low + (high - low) * (position - below)


def mean_in_time(values: Floats) -> Floats:
    """Return np.nanmean over the last axis, which is kept."""
    values = np.ascontiguousarray(values)
    seen = ~np.isnan(values)
    total = np.where(seen, values, 0.0).sum(axis=-1, keepdims=True)
    count = seen.sum(axis=-1, keepdims=True)
    return np.where(count > 0, total / np.maximum(count, 1), np.nan)


def known(values: Floats, otherwise: Floats | float = 0.0) -> Floats:
    """Return the values with their holes filled."""
    return np.where(np.isnan(values), otherwise, values)


def window_means(values: Floats, width: int) -> Floats:
    """Return the mean of every `width` points in a row."""
    totals = np.cumsum(values, axis=-1)
    sums = totals[..., width - 1 :].copy()
    sums[..., 1:] -= totals[..., :-width]
    return sums / width
