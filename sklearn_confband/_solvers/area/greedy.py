"""The loops of Peel and FindSum, which both take the best row again and again.

They share a file because numba's cache knows a kernel's helpers only by that file. The
best row is the root of a tournament, in which a tie goes to the first row.
"""

from __future__ import annotations

import numpy as np

from ..._support.kernels import Kernel, helper
from ..._support.types import Floats, Ints


@Kernel
def drop_dearest(
    starts: Ints, row: Ints, column: Ints, value: Floats, n: int, count: int
) -> Ints:
    """Return up to `count` rows, each the one that then saves most, while any saves."""
    firsts, by_row = _by_row(row, n)
    d = len(starts) - 1
    # A column's edge is held from `top` to `tied`, and `below` is the next row alive.
    top, tied, below = starts[:-1].copy(), starts[:-1].copy(), starts[:-1].copy()
    share, holders, missed = np.zeros(d), np.zeros(d, np.intp), np.zeros(d, np.intp)
    saving, alive = np.zeros(n), np.ones(n, dtype=np.bool_)
    tree, touched = _tournament(saving), np.arange(d)
    dropped, n_touched = np.empty(count, dtype=np.intp), d
    for done in range(count):
        for c in touched[:n_touched]:
            # A large tie is recounted only after an eighth of it has gone.
            missed[c] += 1
            if 8 * missed[c] < holders[c]:
                continue
            missed[c], holders[c], end = 0, 0, starts[c + 1]
            while top[c] < end and not alive[row[top[c]]]:
                top[c] += 1
            if top[c] >= tied[c]:
                share[c], tied[c] = 0.0, top[c]
                while tied[c] < end and value[tied[c]] == value[top[c]]:
                    tied[c] += 1
            below[c] = max(below[c], tied[c])
            while below[c] < end and not alive[row[below[c]]]:
                below[c] += 1
            for at in range(top[c], tied[c]):
                holders[c] += 1 if alive[row[at]] else 0
            if holders[c]:
                # Savings only rise, so a huge one is never subtracted from.
                new = (
                    value[top[c]] - (value[below[c]] if below[c] < end else 0.0)
                ) / holders[c]
                for at in range(top[c], tied[c]):
                    if alive[row[at]]:
                        saving[row[at]] += new - share[c]
                        _rise(tree, saving, row[at])
                share[c] = new
        best = tree[1]
        if saving[best] <= 0:
            return dropped[:done]
        dropped[done], alive[best], n_touched = best, False, 0
        _retire(tree, saving, best)
        for at in by_row[firsts[best] : firsts[best + 1]]:
            if at <= below[column[at]]:
                touched[n_touched] = column[at]
                n_touched += 1
    return dropped


@Kernel
def add_cheapest(
    starts: Ints, row: Ints, column: Ints, value: Floats, n: int, count: int
) -> Ints:
    """Return `count` rows, each the one that then adds least area."""
    firsts, by_row = _by_row(row, n)
    envelope, gain = np.zeros(len(starts) - 1), np.zeros(n)
    above = starts[1:].copy()  # where a column's entries above the envelope end
    added, done, dearest = np.empty(count, dtype=np.intp), 0, -1.0
    tree = _tournament(gain)
    while done < count:
        if dearest < 0:
            gain[:], dearest = 0.0, 0.0
            for at in range(len(row)):
                gain[row[at]] -= max(value[at] - envelope[column[at]], 0.0)
            for taken in added[:done]:
                gain[taken] = -np.inf
            tree = _tournament(gain)
        best, paid, hits = tree[1], 0.0, 0
        own = by_row[firsts[best] : firsts[best + 1]]
        for at in own:
            if value[at] > envelope[column[at]]:
                paid += value[at] - envelope[column[at]]
                hits += above[column[at]] - starts[column[at]]
        if 0 < paid < 1e-9 * dearest:
            dearest = -1.0  # paying for a huge value has rounded the prices away
            continue
        for at in own:
            c = column[at]
            if value[at] > envelope[c]:
                for other in range(starts[c], above[c]):
                    gain[row[other]] += min(value[other], value[at]) - envelope[c]
                    if hits < n:
                        _rise(tree, gain, row[other])
                envelope[c], above[c] = value[at], at
        if hits >= n:
            tree = _tournament(gain)
        _retire(tree, gain, best)
        added[done], dearest = best, max(dearest, paid)
        done += 1
    return added


@helper
def _by_row(row: Ints, n: int) -> tuple[Ints, Ints]:
    """Return where each row's entries start in a list of all entries by row."""
    firsts, entries = np.zeros(n + 2, dtype=np.intp), np.empty(len(row), dtype=np.intp)
    for own in row:
        firsts[own + 2] += 1
    for own in range(n):
        firsts[own + 2] += firsts[own + 1]
    for at in range(len(row)):
        entries[firsts[row[at] + 1]] = at
        firsts[row[at] + 1] += 1
    return firsts, entries


@helper
def _winner(score: Floats, one: int, other: int) -> int:
    ahead = score[one] > score[other] or (score[one] == score[other] and one < other)
    return one if ahead else other


@helper
def _tournament(score: Floats) -> Ints:
    n = len(score)
    tree = np.empty(2 * n, dtype=np.intp)
    for own in range(n):
        tree[n + own] = own
    for node in range(n - 1, 0, -1):
        tree[node] = _winner(score, tree[2 * node], tree[2 * node + 1])
    return tree


@helper
def _rise(tree: Ints, score: Floats, own: int) -> None:
    node = (len(score) + own) >> 1
    while node and _winner(score, own, tree[node]) == own:
        tree[node] = own
        node >>= 1


@helper
def _retire(tree: Ints, score: Floats, own: int) -> None:
    score[own], node = -np.inf, (len(score) + own) >> 1
    while node:
        tree[node] = _winner(score, tree[2 * node], tree[2 * node + 1])
        node >>= 1
