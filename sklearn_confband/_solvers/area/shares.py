"""A bound on the least area that needs no cut."""

from __future__ import annotations

import numpy as np

from ..excess import Excess

_ROUNDS = 8


def share_bound(excess: Excess, k: int) -> float:
    """Return an area that no k rows can beat.

    Split each gap among the rows that reach it, in any way. A set of rows pays for
    every gap that it has a share in, so the k smallest totals are a bound. It is best
    when the totals are even, so each round moves weight to the rows that paid least.
    """
    core = excess.core(k)
    excess = excess.contract(core)
    if excess.size == 0:
        return float(core.sum())
    n, ranks = excess.n_rows, excess.ranks()
    shape = (int(ranks.max()) + 1, excess.n_columns)
    rows, gaps = np.full(shape, n), np.zeros(shape)
    rows[ranks, excess.column] = excess.row
    gaps[ranks, excess.column] = excess.gaps()

    weight, best = np.ones(n + 1), 0.0
    for _ in range(_ROUNDS):
        stake = weight[rows]
        rate = np.cumsum((gaps / np.cumsum(stake, axis=0))[::-1], axis=0)[::-1]
        total = np.bincount(rows.ravel(), (rate * stake).ravel(), minlength=n + 1)
        smallest = np.partition(total[:n], k - 1)[:k]
        best = max(best, float(smallest.sum()))
        level = smallest.max()
        if level == 0:
            break
        weight *= level / np.clip(total, level / 30, level * 30)
    return float(core.sum()) + best
