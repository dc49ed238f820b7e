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
# Most shares end up 0, so sweeps go over a sample of the entries. Each round keeps
# those that got a share, and draws others that could take some from higher totals.
_PER_ROW, _PER_COLUMN = 6, 6
_ROUNDS, _SWEEPS = 6, 3
_SLIGHT = 0.005  # of a total: such a share does not keep its entry in the sample
_SETTLED = 4e-3  # the mean share of a total that a round may still move


class Sharing(NamedTuple):
    """The share of each entry, and the total of each row."""

    shares: Floats
    totals: Floats

    def bound(self, k: int) -> float:
        """Return an area that no k rows can beat."""
        return float(np.partition(self.totals, k - 1)[:k].sum()) if k else 0.0


def even_sharing(
    excess: Excess, k: int = 1, slight: float = -np.inf
) -> tuple[Sharing, Mask]:
    """Return a nearly even sharing, and the entries that it was sought among.

    Totals well below the k-th smallest need not settle. Nor need any, once a round
    raises the bound for k by only a `slight` amount.
    """
    sharing = share(excess, 0)
    equal = sharing.shares
    if excess.size < 2 * (_PER_ROW * excess.n_rows + _PER_COLUMN * excess.n_columns):
        for _ in range(_ROUNDS // 2):
            before, sharing = sharing, share(excess, _SWEEPS, sharing.shares)
            if sharing.bound(k) - before.bound(k) <= slight:
                break
        return sharing, (sharing.shares > 0) | sample(excess, equal, _PER_ROW // 2, 0)
    shares, totals, weights = np.zeros(excess.size), np.zeros(excess.n_rows), equal
    kept = np.zeros(0, dtype=np.intp)
    for draw in range(_ROUNDS):
        if draw:
            weights = np.empty(excess.size)
            _weigh(
                excess.size,
                excess.starts,
                excess.row,
                excess.value,
                equal,
                shares,
                totals,
                weights,
            )
        used = sample(excess, weights, _PER_ROW, draw)
        used[kept] = True
        start = shares[used] if draw else None
        thin = share(excess.entries(used), _SWEEPS, start)
        shares[:] = 0.0
        moved = np.abs(thin.totals - totals) / np.fmax(thin.totals + totals, 1e-300)
        gain = thin.bound(k) - sharing.bound(k)
        sharing = thin
        at, totals = np.flatnonzero(used), thin.totals
        large = thin.shares > _SLIGHT * totals[excess.row[at]]
        shares[at], kept = thin.shares, at[large]
        near = totals >= 0.9 * np.partition(totals, k - 1)[k - 1]
        if 2 * moved[near].mean() <= _SETTLED or abs(gain) <= slight:
            break
    return Sharing(shares, totals), used


def share(excess: Excess, sweeps: int, start: Floats | None = None) -> Sharing:
    """Return a sharing, from some shares of the entries or else from equal splits."""
    arrays = excess.starts, excess.row, excess.value
    shares = np.empty(excess.size) if start is None else start.copy()
    if start is None:
        _split_equally(excess.size, excess.starts, excess.value, shares)
    totals = np.zeros(excess.n_rows)
    _settle(excess.size, *arrays, shares, totals)
    # Neighbouring columns are alike, and one after another they would do little.
    random = np.random.default_rng(0)
    for _ in range(sweeps):
        order = random.permutation(excess.n_columns)
        _sweep(6 * excess.size, *arrays, order, shares, totals)
    if sweeps:
        _settle(excess.size, *arrays, shares, totals)
    return Sharing(shares, totals)


def sample(excess: Excess, weights: Floats, per_row: int, draw: int) -> Mask:
    """Mark the top of each column, and entries of each row in proportion to weights.

    A row's heaviest entries would all lie at one time, and vie with the same rows.
    """
    keep = np.zeros(excess.size, dtype=bool)
    phases = np.random.default_rng(draw).random(excess.n_rows)
    _mark(excess.size, excess.starts, excess.row, weights, phases, per_row, keep)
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
    keys = np.empty(len(totals))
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
                    waiting = _push(heap, keys, waiting, water, pool)
                pool, water, count = i, own, 1.0
            elif (own - water) * count < value[at]:  # else the water cannot get there
                waiting = _push(heap, keys, waiting, own, i)
            gap = value[at] - value[at + 1] if i + 1 < length else value[at]
            while waiting and (keys[0] - water) * count <= gap:
                other = heap[0]
                gap -= (level[other] - water) * count
                water, count, joined[other] = level[other], count + size[other], pool
                waiting = _pop(heap, keys, waiting)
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
def _push(heap: Ints, keys: Floats, length: int, key: float, pool: int) -> int:
    at = length
    while at and keys[(at - 1) >> 1] > key:
        heap[at], keys[at] = heap[(at - 1) >> 1], keys[(at - 1) >> 1]
        at = (at - 1) >> 1
    heap[at], keys[at] = pool, key
    return length + 1


@helper
def _pop(heap: Ints, keys: Floats, length: int) -> int:
    length -= 1
    last, key, at, child = heap[length], keys[length], 0, 1
    while child < length:
        child += 1 if keys[child + 1] < keys[child] else 0
        if keys[child] >= key:
            break
        heap[at], keys[at], at, child = heap[child], keys[child], child, 2 * child + 1
    heap[at], keys[at] = last, key
    return length


@Kernel
def _mark(
    starts: Ints, row: Ints, weights: Floats, phases: Floats, per_row: int, keep: Mask
) -> None:
    stride = np.zeros(len(phases))
    for at in range(len(row)):
        stride[row[at]] += weights[at]
    stride /= per_row
    due = stride * phases
    for column in range(len(starts) - 1):
        for at in range(starts[column], starts[column + 1]):
            own = row[at]
            due[own] -= weights[at]
            keep[at] = due[own] < 0 or at < starts[column] + _PER_COLUMN
            if due[own] < 0:
                due[own] = max(due[own] + stride[own], 0.0)


@Kernel
def _weigh(
    starts: Ints,
    row: Ints,
    value: Floats,
    equal: Floats,
    shares: Floats,
    totals: Floats,
    weights: Floats,
) -> None:
    """Weigh each entry by how far its row's total is under those that it could relieve.

    The shares of a column are stacked with the highest totals on top.
    """
    holders, heights = np.empty(len(totals), dtype=np.intp), np.empty(len(totals))
    for column in range(len(starts) - 1):
        count = 0
        for at in range(starts[column], starts[column + 1]):
            if shares[at] > 0:
                holders[count], heights[count] = at, totals[row[at]]
                count += 1
        order = np.argsort(heights[:count], kind="mergesort")
        place, top, level = 0, 0.0, 0.0
        for at in range(starts[column + 1] - 1, starts[column] - 1, -1):
            while place < count and top < value[at] * (1 - 1e-9):
                top, level = top + shares[holders[order[place]]], heights[order[place]]
                place += 1
            own = totals[row[at]]
            room = (level - own) / level if level > own else 0.0
            weights[at] = 0.0 if shares[at] > 0 else equal[at] * (room + 1e-4)
