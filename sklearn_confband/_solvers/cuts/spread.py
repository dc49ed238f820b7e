"""A cut in which most rows need no node.

A row earns alpha once all its entries are paid for. A *spread* row instead earns a
part of alpha at each entry that is paid for, which is never less. That is only a
discount on those columns, so what is left is an ordinary problem on the other rows.
"""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ..._support.kernels import Kernel
from ..._support.types import Floats, Ints, Mask
from ..excess import Excess
from .flow import min_cut


def cut_spread(
    excess: Excess,
    shares: Floats,
    whole: Mask,
    among: Mask,
    floor: Floats,
    alpha: float,
) -> tuple[Mask, Floats]:
    """Return the rows that earn under the best envelope from a `floor` up, and it.

    `excess` has entries only `among` some rows and above the floor. Those rows are
    spread in proportion to their `shares`, unless they have none or are kept `whole`.
    """
    n, row, column = excess.n_rows, excess.row, excess.column
    totals = np.bincount(row, shares, n)
    whole = whole | among & (totals == 0)
    earnings = shares / np.where(whole, np.inf, totals)[row]

    price, reach, paid = np.empty(excess.size), np.empty(excess.size), floor.copy()
    arrays = excess.starts, excess.value, earnings
    _discount(excess.size, *arrays, alpha, n + 1.0, price, reach, paid)
    priced = replace(excess, value=price).entries(whole[row] & (price > 0))
    chosen = np.zeros(n, dtype=bool)
    chosen[whole] = min_cut(priced.take(whole), 1.0)

    own = chosen[row]
    np.maximum.at(paid, column[own], reach[own])
    chosen[row[(earnings > 0) & (excess.value <= paid[column])]] = True
    return chosen, paid


@Kernel
def _discount(
    starts: Ints,
    value: Floats,
    earnings: Floats,
    alpha: float,
    cap: float,
    price: Floats,
    reach: Floats,
    paid: Floats,
) -> None:
    """Price each entry in units of alpha, less what is earned in its column.

    Who pays for an entry may do better to `reach` higher, for the earnings there.
    `paid` rises from the floor to the height that pays best for itself. The `cap` is
    more than all rows can earn, and keeps prices finite.
    """
    for column in range(len(starts) - 1):
        first, end, earned = starts[column], starts[column + 1], 0.0
        for at in range(end - 1, first - 1, -1):
            earned += earnings[at]
            price[at] = min((value[at] - paid[column]) / alpha, cap) - earned
        least, height = np.inf, 0.0
        for at in range(first, end):
            if price[at] < least:
                least, height = price[at], value[at]
            price[at], reach[at] = least, height
        if least < 0:
            paid[column] = height
            for at in range(first, end):
                price[at] -= least
