"""The least area among a few rows, by pricing every subset at once."""

from __future__ import annotations

import numpy as np

from .._typing import Mask
from .excess import Excess

MAX_ROWS = 16


def best_subset(excess: Excess, k: int) -> Mask:
    """Return the k rows of least area, in O(n 2^n) whatever the number of columns.

    A gap is saved when every row that reaches it is left out. So a set left out
    saves the sum, over its subsets, of the gaps that just that subset reaches.
    """
    n = excess.n_rows
    running = np.append(0, np.cumsum(1 << excess.row))
    reached_by = running[1:] - running[excess.starts[excess.column]]
    saved = np.bincount(reached_by, excess.gaps(), minlength=1 << n)
    size = np.zeros(1 << n, dtype=np.int8)
    for bit in range(n):
        halves = saved.reshape(-1, 2, 1 << bit)
        halves[:, 1] += halves[:, 0]
        size[1 << bit : 2 << bit] = size[: 1 << bit] + 1
    candidates = np.flatnonzero(size == n - k)
    left_out = candidates[saved[candidates].argmax()]
    return (left_out >> np.arange(n)) & 1 == 0
