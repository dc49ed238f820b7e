"""Dives: a good band from the sweeps' totals, by deciding rows for good."""

from __future__ import annotations

import numpy as np

from ..._support.types import Floats, Mask
from ..cuts.chain import Chain
from ..cuts.enumreg import bracket
from ..sweeps import SWEEP_FROM, even_sharing
from .best import Best
from .find_sum import fill
from .peel import peel
from .subproblem import Subproblem

_NO_GAP = 2e-4  # ends a dive, whose last steps often gain a few times as much
# A second dive adds a third to the time of a fit, and saves only a part of the gap.
_SECOND_DIVE_GAP = 3e-3
_LEVEL = 3e-3  # sweeps cannot tell totals this close to the k-th smallest from it


def dive(best: Best, problem: Subproblem, totals: Floats, bound: float) -> None:
    """Dive among all rows, then among those between the two bands round k."""
    _descend(best, problem, bound, totals)
    if best.gap(bound) > _SECOND_DIVE_GAP:
        chain = Chain(problem.excess, totals)
        if at := chain.passing(problem.k):
            between = problem.decide(chain.block_of < at, chain.block_of > at)
            _descend(best, between, bound)


def _descend(
    best: Best, problem: Subproblem, bound: float, totals: Floats | None = None
) -> None:
    """Leave out the dearest rows and price the others again, until few are left.

    With fewer rows to leave out the core is higher, so prices tell more.
    """
    while best.gap(bound) > _NO_GAP:
        if problem.is_easy:
            best.offer(problem.solved())
            return
        # A dive needs no proof, so sweeps stay faster than cuts for longer.
        if 3 * problem.excess.size >= SWEEP_FROM:
            kept = _by_totals(best, problem, totals)
        else:
            bands = bracket(problem.excess, problem.k)
            bound = max(bound, problem.paid + bands.bound)
            best.try_bands(problem, bands)
            kept = bands.outer
        # Where prices are level, Peel halves the rows that are yet to go.
        if kept.sum() > (half := (len(kept) + problem.k) // 2):
            kept[kept] = peel(problem.excess.take(kept), half)
        problem, totals = problem.decide(np.zeros_like(kept), ~kept), None


def _by_totals(best: Best, problem: Subproblem, totals: Floats | None) -> Mask:
    """Fill up the rows of low totals to a band, and return all but the dearest."""
    excess, k = problem.excess, problem.k
    if totals is None:
        totals = even_sharing(excess, k, best.slight)[0].totals
    order = np.argsort(totals, kind="stable")
    alpha = totals[order[k - 1]]
    inner, kept = totals < alpha * (1 - _LEVEL), totals <= alpha * (1 + _LEVEL)
    # From less than half, the greedy fill is slow. And totals are only a guide, so an
    # eighth of the rows past k stay for the next prices.
    inner[order[: k // 2]] = kept[order[: k + (excess.n_rows - k) // 8]] = True
    best.polish(problem, fill(excess, inner, k))
    return kept
