"""RegBand for one alpha, solved exactly while most edges stay out of the graph.

Lowering entries can only lower areas. So if the best set of a lowered problem has
its true area there, it is the best set of the real problem too. Otherwise the
entries that it breaks are restored and the cut is made again.
"""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ..._support.types import Ints, Mask
from ..excess import RTOL, Excess
from .flow import min_cut

# These were tuned on the benchmarks. They change the time taken, never the answer.
_SMALL = 3000  # entries below which the whole graph is cheaper than a second cut
_MANY_ROWS = 8000  # igraph's time grows as the square of the levels in long columns
_PER_COLUMN = 8
_PER_ROW = 6
_COARSE_GROWTH, _FINE_GROWTH = 1.08, 1.03  # of the rank, from one level to the next


def largest_band(excess: Excess, alpha: float) -> Mask:
    """Return the largest set of rows that minimises area - alpha * count."""
    return cut(excess, alpha * (1 + RTOL))


def cut(excess: Excess, alpha: float, *, coarse: bool = False) -> Mask:
    """Return rows that minimise area - alpha * count.

    `coarse` is faster when the answer is likely to be all rows or none. Only the top
    of each column matters then, and the levels below can be rounded down to a few.
    """
    if alpha <= 0 or excess.size == 0:
        return excess.free()
    if excess.size < _SMALL or excess.n_rows <= 2 * _PER_COLUMN:
        return min_cut(excess, alpha)

    ranks = excess.ranks()
    # When columns outnumber rows, each row has to pay for more of them.
    spread = 8 * excess.n_columns // excess.n_rows
    per_row = _PER_ROW + (spread if coarse else min(spread, _PER_ROW))
    per_column = max(_PER_COLUMN, excess.n_rows // (8 * excess.n_columns))
    exact = ranks < per_column + 4 * coarse
    active = exact | _best_of_each_row(excess, ranks, per_row)
    while True:
        lowered = excess.entries(active)
        if coarse or excess.n_rows > _MANY_ROWS:
            growth = _COARSE_GROWTH if coarse else _FINE_GROWTH
            lowered = _round_down(lowered, exact[active], growth)
        chosen = min_cut(lowered, alpha)
        held = chosen[excess.row]
        broken = held & (excess.value > lowered.envelope(chosen)[excess.column])
        if not broken.any():
            return chosen
        # The runners-up come too: they would be broken next.
        ranks = excess.entries(held).ranks()
        at = np.flatnonzero(held)
        exact[at[ranks < per_column]] = True
        worst = _best_of_each_row(excess.entries(broken), ranks[broken[at]], 2)
        exact[np.flatnonzero(broken)[worst]] = True
        active |= exact


def _best_of_each_row(excess: Excess, ranks: Ints, count: int) -> Mask:
    """Mark, for each row, the entries that stand highest in their columns."""
    d = excess.n_columns
    if count >= d:
        return np.ones(excess.size, dtype=bool)
    # The fraction breaks ties and scatters the choice over time.
    scatter = np.arange(d) * 0.618 % 1
    standing = (ranks + scatter[excess.column]).astype(np.float32)
    table = np.full((excess.n_rows, d), np.inf, dtype=np.float32)
    table[excess.row, excess.column] = standing
    table.partition(count - 1, axis=1)
    return standing <= table[:, count - 1].copy()[excess.row]


def _round_down(excess: Excess, exact: Mask, growth: float) -> Excess:
    """Lower entries to a few levels a column, ever sparser towards the seed."""
    bucket = (np.log(excess.ranks() + 1) / np.log(growth)).astype(np.intp)
    stays = exact.copy()
    stays[:-1] |= (bucket[1:] != bucket[:-1]) | (np.diff(excess.column) > 0)
    stays[-1] = True
    return replace(excess, value=excess.value[stays][np.cumsum(stays) - stays])
