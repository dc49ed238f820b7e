"""Statistics of a few earlier series, stacked on the first axis with NaN in holes.

No result depends on what else is in the stack, not even in its last bit. That is why
the way in which a night's meters are split into calls cannot change a verdict.
"""

from __future__ import annotations

from typing import Any

import numpy as np

from .._support.kernels import Kernel
from .._support.types import Floats, Ints

_SORT_UP_TO = 1 << 15  # values; a larger stack is worth a kernel
_BLOCK = 512  # columns, whose largest values stay in the fastest cache


@Kernel
def _keep_largest(stack: np.ndarray, top: np.ndarray, count: Ints) -> None:
    """Pass each value down the largest so far. With no branch, that is vectorised."""
    carry = np.empty(_BLOCK, dtype=stack.dtype)
    for first in range(0, stack.shape[1], _BLOCK):
        seen = count[first : first + _BLOCK]
        for row in range(len(stack)):
            new = stack[row, first : first + _BLOCK]
            for i in range(len(new)):
                there = new[i] == new[i]
                seen[i] += there
                carry[i] = new[i] if there else -np.inf
            for rank in range(len(top)):
                kept = top[rank, first : first + _BLOCK]
                for i in range(len(kept)):
                    kept[i], carry[i] = max(kept[i], carry[i]), min(kept[i], carry[i])


def largest(stack: np.ndarray, depth: int) -> tuple[np.ndarray, Ints]:
    """Return the `depth` largest values, falling, and how many values there are."""
    flat = np.ascontiguousarray(stack).reshape(len(stack), -1)
    if flat.size <= _SORT_UP_TO:
        top, count = -np.sort(-flat, axis=0)[:depth], (flat == flat).sum(axis=0)
    else:
        top = np.full((depth, flat.shape[1]), -np.inf, dtype=flat.dtype)
        count = np.zeros(flat.shape[1], dtype=np.intp)
        _keep_largest(flat.size * depth, flat, top, count)
    return top.reshape(depth, *stack.shape[1:]), count.reshape(stack.shape[1:])


def at_rank(top: np.ndarray, count: Ints, rank: Ints | int) -> Floats:
    """Return the value of a rank among the `largest`, from 0, or else NaN."""
    exists = (rank >= 0) & (rank < count)
    if isinstance(rank, int):
        return np.where(exists, top[rank].astype(float), np.nan)
    at = np.arange(count.size).reshape(count.shape) + count.size * (rank * exists)
    return np.where(exists, top.ravel()[at].astype(float), np.nan)


def nth_largest(stack: np.ndarray, n: int) -> Floats:
    """Return the value that n series reach, or NaN if fewer have one."""
    return at_rank(*largest(stack, n), n - 1)


def quantile(stack: np.ndarray, share: float) -> Floats:
    """Return np.nanquantile along the first axis, faster and with no warning."""
    top, count = largest(stack, int(np.ceil((len(stack) - 1) * (1 - share))) + 1)
    most = int(count.max(initial=0))
    return between(
        top, count, ((most if (count == most).all() else count) - 1) * (1 - share)
    )


def between(top: np.ndarray, count: Ints, position: Any) -> Floats:
    """Return the value at a position between two ranks among the `largest`."""
    ranks = [
        int(rank) if np.ndim(rank) == 0 else rank.astype(np.intp)
        for rank in (np.floor(position), np.ceil(position))
    ]
    high, low = (at_rank(top, count, rank) for rank in ranks)
    return high + (low - high) * (position - ranks[0])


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
