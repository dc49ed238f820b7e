"""RegBand for one alpha, solved exactly while most edges stay out of the graph.

Sweeps say which entries are likely to matter, and the others are set to 0.
Lowering entries can only lower areas. So if the best set of a lowered problem has
its true area there, it is the best set of the real problem too. Otherwise the
entries that it breaks are restored and the cut is made again.
"""

from __future__ import annotations

import numpy as np

from ..._support.types import Mask
from ..excess import RTOL, Excess
from ..sweeps import SWEEP_FROM, even_sharing, leading, share
from .flow import min_cut

_RUNNERS_UP = 8  # in a column whose top was broken: they would be broken next
_CLEAR = 1e-6  # how far from alpha all totals must be to need no cut


def largest_band(excess: Excess, alpha: float) -> Mask:
    """Return the largest set of rows that minimises area - alpha * count."""
    return cut(excess, alpha * (1 + RTOL))


def cut(excess: Excess, alpha: float) -> Mask:
    """Return rows that minimise area - alpha * count."""
    if alpha <= 0 or excess.size == 0:
        return excess.free()
    if excess.size < SWEEP_FROM:
        return min_cut(excess, alpha)
    if excess.likely is None:
        active = even_sharing(excess)[1]
    else:
        active = excess.likely.copy()
    active[excess.starts[:-1][np.diff(excess.starts) > 0]] = True
    while True:
        lowered = excess.entries(active)
        chosen = _cut_unless_clear(lowered, alpha)
        held = chosen[excess.row]
        broken = held & (excess.value > lowered.envelope(chosen)[excess.column])
        if not broken.any():
            return chosen
        # These rows were too cheap, so they get the entries that they would pay by.
        inside = excess.entries(held)
        wanted = leading(
            inside, share(inside, 0).shares * ~active[held], 2, _RUNNERS_UP
        )
        active[np.flatnonzero(held)[wanted]] = True


def _cut_unless_clear(excess: Excess, alpha: float) -> Mask:
    """Spare igraph a cut where a sharing has all totals on one side of alpha.

    Any rows cost at least their totals, and leaving them out saves at most that.
    """
    mean = excess.at_rank(0).sum() / excess.n_rows
    if abs(mean - alpha) > 1e3 * _CLEAR * alpha:
        totals = share(excess, 6).totals
        if totals.max() < alpha * (1 - _CLEAR) or totals.min() > alpha * (1 + _CLEAR):
            return totals < alpha
    return min_cut(excess, alpha)
