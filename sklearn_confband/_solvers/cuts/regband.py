"""RegBand for one alpha, solved exactly while most edges stay out of the graph.

Sweeps say which entries are likely to matter, and the others are set to 0.
Lowering entries can only lower areas. So if the best set of a lowered problem has
its true area there, it is the best set of the real problem too. Otherwise the
entries that it breaks are restored and the cut is made again.
"""

from __future__ import annotations

from itertools import count

import numpy as np

from ..._support.types import Mask
from ..excess import RTOL, Excess
from ..sweeps import SWEEP_FROM, even_sharing, sample, share
from .flow import min_cut

_HELPING = 3  # broken entries that a row gets back, doubled in each round
_TRIES, _WORTH_TRYING = 2, 0.05  # sweep if the mean total is this far from alpha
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
    active = even_sharing(excess)[1] if excess.likely is None else excess.likely
    active[excess.starts[:-1][np.diff(excess.starts) > 0]] = True
    for draw in count():
        lowered = excess.entries(active)
        chosen = _cut_unless_clear(lowered, alpha)
        paid = lowered.envelope(chosen)
        broken = chosen.take(excess.row) & (
            excess.value > np.repeat(paid, np.diff(excess.starts))
        )
        if not broken.any():
            break
        unpaid = excess.entries(broken).contract(paid)
        helping = max(_HELPING, lowered.size // (4 * int(chosen.sum())))
        wanted = sample(unpaid, share(unpaid, 0).shares, helping << min(draw, 10), draw)
        active[np.flatnonzero(broken)[wanted]] = True
    return chosen


def _cut_unless_clear(excess: Excess, alpha: float) -> Mask:
    """Spare igraph a cut where a sharing has all totals on one side of alpha.

    Any rows cost at least their totals, and leaving them out saves at most that.
    """
    mean = excess.at_rank(0).sum() / excess.n_rows
    sharing = share(excess, 0)
    for _ in range(_TRIES if abs(mean - alpha) > _WORTH_TRYING * alpha else 0):
        sharing = share(excess, 2, sharing.shares)
        totals = sharing.totals
        if totals.max() < alpha * (1 - _CLEAR) or totals.min() > alpha * (1 + _CLEAR):
            return totals < alpha
    return min_cut(excess, alpha)
