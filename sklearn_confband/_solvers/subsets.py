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
    candidates = np.flatnonzero(_sizes(n) == k)[::-1]
    return _rows(candidates[_areas(excess)[candidates].argmin()], n)


def best_priced_subset(excess: Excess, alpha: float) -> Mask:
    """Return rows that minimise area - alpha * count."""
    n = excess.n_rows
    return _rows((_areas(excess) - alpha * _sizes(n)).argmin(), n)


def _areas(excess: Excess) -> Floats:
    """Return the area of each subset, numbered by its bits.

    A set pays for every gap that one of its rows reaches. Row by row, gaps move from
    `missed` to `paid`. Nothing is subtracted, so a huge gap cannot absorb the others.
    """
    running = np.zeros(excess.size + 1, dtype=np.intp)
    np.cumsum(1 << excess.row, out=running[1:])
    reached_by = running[1:] - running[excess.starts[excess.column]]
    missed = np.bincount(reached_by, excess.gaps(), 1 << excess.n_rows).astype(float)
    paid = np.zeros_like(missed)
    for bit in range(excess.n_rows):
        paid_, missed_ = (table.reshape(-1, 2, 1 << bit) for table in (paid, missed))
        paid_[:, 0] += paid_[:, 1]
        paid_[:, 1] = paid_[:, 0] + missed_[:, 1]
        unreached = missed_[:, 0].copy()
        missed_[:, 0] += missed_[:, 1]
        missed_[:, 1] = unreached
    return paid


@cache
def _sizes(n: int) -> Ints:
    """Return the size of each subset of n rows."""
    return np.append(_sizes(n - 1), _sizes(n - 1) + 1) if n else np.zeros(1, np.intp)


def _rows(subset: np.integer, n: int) -> Mask:
    return (subset >> np.arange(n)) & 1 == 1
