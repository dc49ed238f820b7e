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
_MOST_IN_TABLE = 24  # rows. Its memory doubles with each, and is 0.4 GB here.
_MOST_IN_WALK = 20  # rows chosen, or left out. More would take days.
# Measured times of one subset, in entries of a bound by cuts.
_TABLE_WORK, _WALK_WORK, _COLUMN_WORK = 1 / 16, 5, 1e-3


class _TooLateError(Exception):
    """The deadline has passed."""


def subset_work(excess: Excess, k: int) -> float:
    """Return about how long `best_subset` takes, in entries of a bound by cuts."""
    return min(_table_work(excess), _walk_work(excess, k))


def best_subset(excess: Excess, k: int, deadline: float = np.inf) -> Mask | None:
    """Return the k rows of least area, or None once the `deadline` has passed."""
    by_table = _table_work(excess) < _walk_work(excess, k)
    try:
        return (best_by_table if by_table else _best_by_walk)(excess, k, deadline)
    except _TooLateError:
        return None


def _table_work(excess: Excess) -> float:
    n = excess.n_rows
    return 2**n * _TABLE_WORK if n <= _MOST_IN_TABLE else np.inf


def _walk_work(excess: Excess, k: int) -> float:
    if min(k, excess.n_rows - k) > _MOST_IN_WALK:
        return np.inf
    return comb(excess.n_rows, k) * (_WALK_WORK + _COLUMN_WORK * excess.n_columns)


def _check(deadline: float) -> None:
    if monotonic() > deadline:
        raise _TooLateError


def _best_by_walk(excess: Excess, k: int, deadline: float) -> Mask:
    """Take or leave each row in turn, and turn back where the area is too large."""
    n = excess.n_rows
    used, column = np.unique(excess.column, return_inverse=True)
    dense = np.zeros((n, len(used)))
    dense[excess.row, column] = excess.value
    rest = np.maximum.accumulate(dense[::-1])[::-1]
    least, best = np.inf, 0
    stack = [(0, k, 0, np.zeros(len(used)))]  # next row, rows wanted, their bits, edge
    while stack:
        _check(deadline)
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


def best_by_table(excess: Excess, k: int, deadline: float = np.inf) -> Mask:
    """Return the k of a few rows that have the least area."""
    n = excess.n_rows
    candidates = np.flatnonzero(_sizes(n) == k)[::-1]
    return _rows(candidates[_areas(excess, deadline)[candidates].argmin()], n)


def best_priced_subset(excess: Excess, alpha: float) -> Mask:
    """Return rows that minimise area - alpha * count."""
    n = excess.n_rows
    return _rows((_areas(excess) - alpha * _sizes(n)).argmin(), n)


def _areas(excess: Excess, deadline: float = np.inf) -> Floats:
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
        _check(deadline)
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
