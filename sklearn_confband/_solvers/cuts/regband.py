"""RegBand for one alpha, solved exactly while most of the data stays out of the graph.

igraph cuts a relaxed problem, in which no set of rows costs more than it really does.
If its best set costs the same in both, that is the best set of the real problem too.
Otherwise the rows that it gets wrong are restored, and the cut is made again.

Sweeps say how to relax: entries that they had no use for are set to 0, and most rows
are `spread` over the entries where they have a share.
"""

from __future__ import annotations

from itertools import count

import numpy as np

from ..._support.kernels import Kernel
from ..._support.types import Floats, Ints, Mask
from ..excess import RTOL, Excess
from ..sweeps import SWEEP_FROM, Sharing, even_sharing, sample, share
from .flow import min_cut
from .spread import cut_spread

# These three set only the speed, which hardly changes within a factor of two.
_WHOLE = 1 / 8  # of the rows are never spread, so that they can even out the others
_TOP = 3  # entries of each column that stay: few rows can pay for its highest gaps
_HELPING = 16  # entries that a broken row gets back, doubled in each round


def largest_band(excess: Excess, alpha: float) -> Mask:
    """Return the largest set of rows that minimises area - alpha * count."""
    return cut(excess, alpha * (1 + RTOL))


def cut(excess: Excess, alpha: float) -> Mask:
    """Return rows that minimise area - alpha * count."""
    if alpha <= 0 or excess.size == 0:
        return excess.free()
    if excess.size < SWEEP_FROM:
        return min_cut(excess, alpha)
    rows = np.ones(excess.n_rows, dtype=bool)
    return Cutter(excess, *even_sharing(excess)).cut(alpha, rows, ~rows)


class Cutter:
    """Cuts in one large problem. What one had to restore stays for the next."""

    def __init__(self, excess: Excess, sharing: Sharing, places: Ints) -> None:
        self._excess = excess
        # A last place past all entries, so that any search finds one.
        self._places = np.append(places, excess.size)
        self._shares = np.append(sharing.shares, 0.0)
        self._kept = np.zeros(excess.size, dtype=bool)
        self._kept[places] = True
        self._whole = np.random.default_rng(0).random(excess.n_rows) < _WHOLE

    def cut(
        self, alpha: float, among: Mask, bought: Mask, *, any_gain: bool = False
    ) -> Mask:
        """Return the best rows `among` some, once those `bought` are paid for.

        With `any_gain`, the first rows that earn more than they cost will do.
        """
        excess, floor = self._excess, np.zeros(self._excess.n_columns)
        _envelope(excess.size, excess.starts, excess.row, excess.value, bought, floor)
        for draw in count():
            places = self._above(floor, among, _TOP)
            thin, at = excess.at(places), np.searchsorted(self._places, places)
            shares = np.where(self._places[at] == places, self._shares[at], 0.0)
            whole = among & (self._whole | _leading(thin, shares))
            chosen, paid = cut_spread(thin, shares, whole, among, floor, alpha)
            broken = self._above(paid, chosen, excess.n_rows)
            if not len(broken):
                break
            unpaid = excess.at(broken).contract(paid)
            helping = _HELPING << min(draw, 20)
            self._kept[broken[sample(unpaid, share(unpaid, 0), helping, draw)]] = True
            self._whole[unpaid.row] = True
            area = (paid - floor + unpaid.at_rank(0)).sum()
            if any_gain and area < alpha * chosen.sum():
                break
        return chosen

    def _above(self, floor: Floats, rows: Mask, top: int) -> Ints:
        """Find some rows' entries above a floor: `top` a column, then those kept."""
        excess, places = self._excess, np.empty(self._excess.size, dtype=np.intp)
        arrays = excess.starts, excess.row, excess.value, self._kept
        return places[: _list_above(excess.size, *arrays, floor, rows, top, places)]


def _leading(excess: Excess, shares: Floats) -> Mask:
    """Mark the rows that are at the top of a column, or have its largest share."""
    largest = np.zeros(excess.n_columns)
    np.maximum.at(largest, excess.column, shares)
    leads = (excess.ranks() < _TOP) | (shares > 0) & (shares == largest[excess.column])
    return np.bincount(excess.row[leads], minlength=excess.n_rows) > 0


@Kernel
def _envelope(starts: Ints, row: Ints, value: Floats, rows: Mask, tops: Floats) -> None:
    """Find `Excess.envelope` without a look at the many entries under it."""
    for column in range(len(starts) - 1):
        for at in range(starts[column], starts[column + 1]):
            if rows[row[at]]:
                tops[column] = value[at]
                break


@Kernel
def _list_above(
    starts: Ints,
    row: Ints,
    value: Floats,
    kept: Mask,
    floor: Floats,
    rows: Mask,
    top: int,
    places: Ints,
) -> int:
    found = 0
    for column in range(len(starts) - 1):
        enough, end, past = found + top, starts[column], starts[column + 1]
        while end < past:  # a bisection spares reading all the values
            middle = (end + past) // 2
            if value[middle] > floor[column]:
                end = middle + 1
            else:
                past = middle
        for at in range(starts[column], end):
            if (found < enough or kept[at]) and rows[row[at]]:
                places[found] = at
                found += 1
    return found
