"""The best among a few rows, by pricing every subset at once.

That takes O(n 2^n) time, however many columns there are.
"""

from __future__ import annotations

from functools import cache

import numpy as np

from .._support.types import Floats, Ints, Mask
from .excess import Excess

MAX_ROWS = 16


def best_subset(excess: Excess, k: int) -> Mask:
    """Return the k rows of least area."""
    n = excess.n_rows
    candidates = np.flatnonzero(_sizes(n) == n - k)
    return _others(candidates[_savings(excess)[candidates].argmax()], n)


def best_priced_subset(excess: Excess, alpha: float) -> Mask:
    """Return rows that minimise area - alpha * count."""
    n = excess.n_rows
    return _others((_savings(excess) - alpha * _sizes(n)).argmax(), n)


def _savings(excess: Excess) -> Floats:
    """Return the area saved by leaving out each subset, numbered by its bits.

    A gap is saved when every row that reaches it is left out. So a set left out
    saves the sum, over its subsets, of the gaps that just that subset reaches.
    """
    running = np.zeros(excess.size + 1, dtype=np.intp)
    np.cumsum(1 << excess.row, out=running[1:])
    reached_by = running[1:] - running[excess.starts[excess.column]]
    saved = np.bincount(reached_by, excess.gaps(), minlength=1 << excess.n_rows)
    for bit in range(excess.n_rows):
        halves = saved.reshape(-1, 2, 1 << bit)
        halves[:, 1] += halves[:, 0]
    return saved.astype(float, copy=False)


@cache
def _sizes(n: int) -> Ints:
    """Return the size of each subset of n rows."""
    return np.append(_sizes(n - 1), _sizes(n - 1) + 1) if n else np.zeros(1, np.intp)


def _others(subset: np.integer, n: int) -> Mask:
    return (subset >> np.arange(n)) & 1 == 0
