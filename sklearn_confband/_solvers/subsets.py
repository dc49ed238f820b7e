"""The best rows, by trying every subset.

A table prices all subsets of n rows in O(n 2^n), however many columns there are. A
walk over the subsets of k rows alone is cheaper where few are chosen or left out.
"""

from __future__ import annotations

from math import comb
from time import monotonic

import numpy as np

from .._support.types import Floats, Mask
from .excess import Excess

MAX_ROWS = 14  # up to here, the table takes no longer than one bound by cuts
_TABLE_ROWS = 24  # its memory doubles with each row, and is 0.4 GB here


def subset_work(excess: Excess, k: int) -> float:
    """Return about how long `best_subset` takes, in entries of a bound by cuts."""
    return min(_table_work(excess), _walk_work(excess, k))


def best_subset(excess: Excess, k: int, deadline: float = np.inf) -> Mask | None:
    """Return the k rows of least area, or None if a walk meets the `deadline`."""
    if _table_work(excess) <= _walk_work(excess, k) < np.inf:
        return best_by_table(excess, k)
    return _best_by_walk(excess, k, deadline)


def _table_work(excess: Excess) -> float:
    return 2**excess.n_rows / 16 if excess.n_rows <= _TABLE_ROWS else np.inf


def _walk_work(excess: Excess, k: int) -> float:
    n = excess.n_rows
    if min(k, n - k) > _TABLE_ROWS:
        return np.inf
    return comb(n, k) * (5 + excess.n_columns / 1000)


def _best_by_walk(excess: Excess, k: int, deadline: float) -> Mask | None:
    """Take or leave each row in turn, and turn back where the area is too large."""
    n = excess.n_rows
    used, column = np.unique(excess.column, return_inverse=True)
    dense = np.zeros((n, len(used)))
    dense[excess.row, column] = excess.value
    rest = np.maximum.accumulate(dense[::-1])[::-1]
    least, best = np.inf, 0
    stack = [(0, k, 0, np.zeros(len(used)))]  # next row, rows wanted, their bits, edge
    while stack:
        if monotonic() > deadline:
            return None
        row, wanted, bits, envelope = stack.pop()
        if wanted and wanted == n - row:
            envelope = np.maximum(envelope, rest[row])
            wanted, bits = 0, bits | (1 << n) - (1 << row)
        area = envelope.sum()
        if area < least and not wanted:
            least, best = area, bits
        elif area < least:
            taken = np.maximum(envelope, dense[row])
            stack.append((row + 1, wanted, bits, envelope))
            stack.append((row + 1, wanted - 1, bits | 1 << row, taken))
    return np.array([best >> row & 1 for row in range(n)], dtype=bool)


def best_by_table(excess: Excess, k: int) -> Mask:
    """Return the k of a few rows that have the least area."""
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


def _sizes(n: int) -> np.ndarray:
    """Return the size of each subset of n rows."""
    sizes = np.zeros(1 << n, dtype=np.int8)
    for bit in range(n):
        sizes[1 << bit : 2 << bit] = sizes[: 1 << bit] + 1
    return sizes


def _rows(subset: np.integer, n: int) -> Mask:
    return (subset >> np.arange(n)) & 1 == 1
