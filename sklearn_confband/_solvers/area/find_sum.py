"""FindSum: a regularized band, filled up with the cheapest rows."""

from __future__ import annotations

import numpy as np

from ..._support.types import Mask
from ..cuts.enumreg import bracket
from ..excess import Excess
from .greedy import add_cheapest


def find_sum(excess: Excess, k: int) -> Mask:
    """Return k rows whose area is within sqrt(n) + 1 times the least."""
    inner, outer, _, _ = bracket(excess, k)
    if inner.sum() > k - np.sqrt(excess.n_rows):
        return fill(excess, inner, k)
    chosen = np.zeros_like(outer)
    chosen[outer] = fill(excess.take(outer), inner[outer], k)
    return chosen


def fill(excess: Excess, start: Mask, k: int) -> Mask:
    """Add to `start` the row that adds least area, until there are k."""
    chosen = start.copy()
    missing = k - int(start.sum())
    if missing > 0:
        rest = excess.beyond(start)
        added = add_cheapest(
            rest.size + rest.n_rows,
            rest.starts,
            rest.row,
            rest.column,
            rest.value,
            rest.n_rows,
            missing,
        )
        chosen[np.flatnonzero(~start)[added]] = True
    return chosen
