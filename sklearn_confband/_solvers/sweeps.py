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
# With 4 entries a row or 2 sweeps a round, some real sets get 1% more area. With fewer
# rounds, cuts lose more time on the worse guess than was saved.
_PER_ROW, _PER_COLUMN = 6, 6
_ROUNDS, _SWEEPS = 6, 3
_SLIGHT = 0.03  # of a drawn entry's usual share: less does not keep it in the sample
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
) -> tuple[Sharing, Ints]:
    """Return a nearly even sharing of a sample of the entries, and their places.

    Totals well below the k-th smallest need not settle. Nor need any, once a round
    raises the bound for k by only a `slight` amount.
    """
    tops = _PER_COLUMN * excess.n_columns
    # Among few long series, the cheap ones need many entries to collect their totals.
    per_row = max(_PER_ROW, tops // max(excess.n_rows, 1))
    if excess.size < 2 * (per_row * excess.n_rows + tops):
        return _share_all(excess, k, slight)
    weights = Sharing(np.empty(excess.size), np.empty(excess.n_rows))
    places = np.zeros(0, dtype=np.intp)
    thin, sharing = excess.at(places), Sharing(np.zeros(0), np.zeros(excess.n_rows))
    for draw in range(_ROUNDS):
        arrays = excess.starts, excess.row, excess.value, thin.starts, thin.row
        _weigh(excess.size, *arrays, *sharing, *weights)
        large = sharing.shares > _SLIGHT / per_row * sharing.totals[thin.row]
        used, kept = sample(excess, weights, per_row, draw), places[large]
        used[kept] = True
        places = np.flatnonzero(used)
        thin, start = excess.at(places), np.zeros(len(places))
        start[np.searchsorted(places, kept)] = sharing.shares[large]
        before, sharing = sharing, share(thin, _SWEEPS, start if draw else None)
        totals = sharing.totals
        moved = np.abs(totals - before.totals) / np.fmax(totals + before.totals, 1e-300)
        near = totals >= 0.9 * np.partition(totals, k - 1)[k - 1]
        gain = sharing.bound(k) - before.bound(k)
        if 2 * moved[near].mean() <= _SETTLED or abs(gain) <= slight:
            break
    return sharing, places


def _share_all(excess: Excess, k: int, slight: float) -> tuple[Sharing, Ints]:
    """Sweep over all entries, where a sample would hardly be smaller."""
    equal = sharing = share(excess, 0)
    for _ in range(_ROUNDS // 2):
        before, sharing = sharing, share(excess, _SWEEPS, sharing.shares)
        if sharing.bound(k) - before.bound(k) <= slight:
            break
    used = (sharing.shares > 0) | sample(excess, equal, _PER_ROW // 2, 0)
    return Sharing(sharing.shares[used], sharing.totals), np.flatnonzero(used)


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


def sample(excess: Excess, weights: Sharing, per_row: int, draw: int) -> Mask:
    """Mark the top of each column, and entries of each row in proportion to weights.

    A row's heaviest entries would all lie at one time, and vie with the same rows.
    """
    keep = np.zeros(excess.size, dtype=bool)
    stride = weights.totals / per_row
    due = stride * np.random.default_rng(draw).random(excess.n_rows)
    _mark(excess.size, excess.starts, excess.row, weights.shares, stride, due, keep)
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
            gap = value[at] - value[at + 1] if i + 1 < length else value[at]
            need = (own - water) * count if own >= water else water - own
            if need <= gap and (not waiting or own <= keys[0]):  # spare it the heap
                water, count, joined[i] = max(own, water), count + 1.0, pool
                gap -= need
            elif own < water:
                if i:
                    level[pool], size[pool] = water, count
                    waiting = _push(heap, keys, waiting, water, pool)
                pool, water, count = i, own, 1.0
            elif (own - water) * count < value[at]:  # else the water cannot get there
                waiting = _push(heap, keys, waiting, own, i)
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
    starts: Ints, row: Ints, weights: Floats, stride: Floats, due: Floats, keep: Mask
) -> None:
    for column in range(len(starts) - 1):
        for at in range(starts[column], starts[column + 1]):
            own = row[at]
            due[own] -= weights[at]
            if due[own] < 0:
                due[own], keep[at] = max(due[own] + stride[own], 0.0), True
        keep[starts[column] : starts[column + 1]][:_PER_COLUMN] = True


@Kernel
def _weigh(
    starts: Ints,
    row: Ints,
    value: Floats,
    shared_starts: Ints,
    holders: Ints,
    shares: Floats,
    totals: Floats,
    weights: Floats,
    sums: Floats,
) -> None:
    """Weigh each entry by how far its row's total is under those that it could relieve.

    The shares of a column are stacked with the highest totals on top. A weight is the
    entry's share in an equal split, times that distance.
    """
    heap, keys = np.empty(len(totals) + 1, dtype=np.intp), np.empty(len(totals) + 1)
    sums[:] = 0.0
    for column in range(len(starts) - 1):
        waiting, top, level, equal, below = 0, 0.0, 0.0, 0.0, 0.0
        for held in range(shared_starts[column], shared_starts[column + 1]):
            if shares[held] > 0:
                waiting = _push(heap, keys, waiting, totals[holders[held]], held)
        for at in range(starts[column + 1] - 1, starts[column] - 1, -1):
            equal += (value[at] - below) / (at - starts[column] + 1)
            below = value[at]
            while waiting and top < below * (1 - 1e-9):
                top, level = top + shares[heap[0]], keys[0]
                waiting = _pop(heap, keys, waiting)
            own = totals[row[at]]
            room = (level - own) / level if level > own else 0.0
            weights[at] = equal * (room + 1e-4)
            sums[row[at]] += weights[at]
