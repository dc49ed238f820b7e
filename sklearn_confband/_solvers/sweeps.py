"""Sharing the area among the rows, as evenly as a few sweeps can.

Each gap between two values of a column is split among the rows that reach it. A set
of rows pays for every gap that it has a share in, so under any sharing the k smallest
totals bound the area of k rows from below. Under the most even one, a row's total is
the alpha at which it enters the path.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from .._support.kernels import Kernel, helper
from .._support.types import Floats, Ints, Mask
from .excess import Excess

# With fewer entries, cuts alone are as fast, and numba need not be loaded.
SWEEP_FROM = 4000
# Most shares end up 0, so most sweeps go over the likely entries only.
_PER_ROW, _PER_COLUMN = 8, 8
_THIN_SWEEPS = 6
_ROUNDS = 4
_SETTLED = 2e-3  # the share of the totals that a whole sweep may still move


class Sharing(NamedTuple):
    """The share of each entry, and the total of each row."""

    shares: Floats
    totals: Floats

    def bound(self, k: int) -> float:
        """Return an area that no k rows can beat."""
        return float(np.partition(self.totals, k - 1)[:k].sum()) if k else 0.0


def even_sharing(excess: Excess, tolerance: float = _SETTLED) -> tuple[Sharing, Mask]:
    """Return a nearly even sharing, and the entries that it rests on."""
    sharing = share(excess, 0)
    if excess.size < 2 * (_PER_ROW * excess.n_rows + _PER_COLUMN * excess.n_columns):
        sharing = share(excess, _THIN_SWEEPS + 2, sharing.shares)
        return sharing, _likely(excess, sharing)
    likely = leading(excess, sharing.shares, _PER_ROW, _PER_COLUMN)
    for _ in range(_ROUNDS):
        thin = share(excess.entries(likely), _THIN_SWEEPS, sharing.shares[likely])
        shares = np.zeros(excess.size)
        shares[likely] = thin.shares
        sharing = Sharing(shares, thin.totals)
        if np.ptp(thin.totals) <= tolerance * thin.totals.max():
            return sharing, _likely(excess, sharing)
        sharing = share(excess, 1, shares)
        likely = _likely(excess, sharing)
        moved = np.abs(sharing.totals - thin.totals) / np.fmax(sharing.totals, 1e-300)
        if moved.mean() <= tolerance:
            break
    return sharing, likely


def _likely(excess: Excess, sharing: Sharing) -> Mask:
    large = sharing.shares > (sharing.totals / (4 * _PER_ROW))[excess.row]
    return large | leading(excess, sharing.shares, _PER_ROW // 2, _PER_COLUMN // 2)


def share(excess: Excess, sweeps: int, start: Floats | None = None) -> Sharing:
    """Return a sharing, from some shares of the entries or else from equal splits."""
    arrays = excess.starts, excess.row, excess.value
    shares = np.empty(excess.size) if start is None else start.copy()
    if start is None:
        _split_equally(excess.size, excess.starts, excess.value, shares)
    totals = np.zeros(excess.n_rows)
    _settle(excess.size, *arrays, shares, totals)
    # Neighbouring columns are alike, and one after another they would do little.
    random = np.random.RandomState(0)
    for _ in range(sweeps):
        order = random.permutation(excess.n_columns)
        _sweep(4 * excess.size, *arrays, order, shares, totals)
    if sweeps:
        _settle(excess.size, *arrays, shares, totals)
    return Sharing(shares, totals)


def leading(excess: Excess, shares: Floats, per_row: int, per_column: int) -> Mask:
    """Mark the largest shares of each row, and the top of each column."""
    keep = np.zeros(excess.size, dtype=bool)
    _mark_leading(
        excess.size,
        excess.starts,
        excess.row,
        shares,
        excess.n_rows,
        per_row,
        per_column,
        keep,
    )
    return keep


@Kernel
def _split_equally(starts: Ints, value: Floats, shares: Floats) -> None:
    for column in range(len(starts) - 1):
        running, below = 0.0, 0.0
        for at in range(starts[column + 1] - 1, starts[column] - 1, -1):
            running += (value[at] - below) / (at - starts[column] + 1)
            shares[at], below = running, value[at]


@Kernel
def _settle(
    starts: Ints, row: Ints, value: Floats, shares: Floats, totals: Floats
) -> None:
    """Cut shares down to what their rows reach, and add them up afresh.

    So the totals are a true sharing, whatever a huge value has rounded away before.
    """
    totals[:] = 0.0
    for column in range(len(starts) - 1):
        given = 0.0
        for at in range(starts[column + 1] - 1, starts[column] - 1, -1):
            shares[at] = max(min(shares[at], value[at] - given), 0.0)
            given += shares[at]
            totals[row[at]] += shares[at]


@Kernel
def _sweep(
    starts: Ints, row: Ints, value: Floats, order: Ints, shares: Floats, totals: Floats
) -> None:
    """Share each column anew, given the others.

    Going down it, each gap is poured over the rows met so far, lowest total first.
    Rows that it brings level form a pool. All pools but the lowest wait in a heap.
    """
    base, level, size = (
        np.empty(len(totals)),
        np.empty(len(totals)),
        np.empty(len(totals)),
    )
    heap, joined = (
        np.empty(len(totals), dtype=np.intp),
        np.empty(len(totals), dtype=np.intp),
    )
    for column in order:
        start, length = starts[column], starts[column + 1] - starts[column]
        pool, waiting, water, count = 0, 0, np.inf, 1.0
        for i in range(length):
            at = start + i
            own = max(totals[row[at]] - shares[at], 0.0)
            base[i], level[i], size[i], joined[i] = own, own, 1.0, i
            if own < water:
                if i:
                    level[pool], size[pool] = water, count
                    waiting = _push(heap, waiting, level, pool)
                pool, water, count = i, own, 1.0
            elif (own - water) * count < value[at]:  # else the water cannot get there
                waiting = _push(heap, waiting, level, i)
            gap = value[at] - value[at + 1] if i + 1 < length else value[at]
            while waiting and (level[heap[0]] - water) * count <= gap:
                other = heap[0]
                gap -= (level[other] - water) * count
                water, count, joined[other] = level[other], count + size[other], pool
                waiting = _pop(heap, waiting, level)
            water += gap / count
        level[pool] = water
        for i in range(length):
            root = i
            while joined[root] != root:
                joined[root] = joined[joined[root]]
                root = joined[root]
            shares[start + i], totals[row[start + i]] = (
                level[root] - base[i],
                level[root],
            )


@helper
def _push(heap: Ints, length: int, level: Floats, pool: int) -> int:
    at = length
    while at and level[heap[(at - 1) >> 1]] > level[pool]:
        heap[at] = heap[(at - 1) >> 1]
        at = (at - 1) >> 1
    heap[at] = pool
    return length + 1


@helper
def _pop(heap: Ints, length: int, level: Floats) -> int:
    length -= 1
    last, at, child = heap[length], 0, 1
    while child < length:
        if child + 1 < length and level[heap[child + 1]] < level[heap[child]]:
            child += 1
        if level[heap[child]] >= level[last]:
            break
        heap[at], at, child = heap[child], child, 2 * child + 1
    heap[at] = last
    return length


@Kernel
def _mark_leading(
    starts: Ints,
    row: Ints,
    shares: Floats,
    n_rows: int,
    per_row: int,
    per_column: int,
    keep: Mask,
) -> None:
    best, least = np.zeros((n_rows, per_row)), np.zeros(n_rows)
    places = np.full((n_rows, per_row), -1)
    for column in range(len(starts) - 1):
        top = min(starts[column] + per_column, starts[column + 1])
        keep[starts[column] : top] = True
        for at in range(top, starts[column + 1]):
            own = row[at]
            if shares[at] > least[own]:
                place = per_row - 1
                while place and best[own, place - 1] < shares[at]:
                    best[own, place], places[own, place] = (
                        best[own, place - 1],
                        places[own, place - 1],
                    )
                    place -= 1
                best[own, place], places[own, place] = shares[at], at
                least[own] = best[own, per_row - 1]
    for at in places.ravel():
        if at >= 0:
            keep[at] = True
