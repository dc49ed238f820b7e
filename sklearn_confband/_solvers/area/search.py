"""The default method: a near-optimal band with a proof of how near it is.

Sweeps give a bound, rule out rows, and guide a dive to a good band. What is left, if
it is small enough, goes to branch and bound, where the two bands of the path round k
bound each node. Effort is counted in entries, never in seconds, so the result does
not depend on the machine's speed.
"""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from ..._support.progress import report
from ..._support.types import Floats, Mask
from ..cuts.chain import Chain
from ..excess import Excess
from ..sweeps import SWEEP_FROM, Sharing, even_sharing
from .branch import Search
from .find_sum import fill, find_sum
from .peel import peel
from .subproblem import Subproblem
from .swap import improve_by_swaps

_FIND_SUM_GAP = 5e-3  # of the area. Within it, FindSum is not worth its time.
# Below the first gap little is left to gain. Above the second, the bound is at fault.
_GOOD_GAP, _WEAK_BOUND_GAP = 1.5e-3, 0.025
# Sweeps stop once a round raises the bound by less. A dive needs their order right.
_BOUND_GAIN, _DIVE_GAIN = 5e-4, 1e-4
_LEVEL = 3e-3  # totals this close to the k-th smallest cannot be told from it

# Work for branch and bound, in entries.
_SHORT_SEARCH = 12_000
_LONG_SEARCH = 200_000  # for small problems, where it is likely to end in a proof


class GuidedSearch(Search):
    """A search that sweeps prepare, by dives and by ruling out rows."""

    _ceiling = np.inf

    @property
    def hope(self) -> float:
        """Least gap that a first bound by cuts could leave."""
        return (self.area - self._ceiling) / (self.offset + self.area or 1.0)

    def narrow(self) -> None:
        """Find a good band, and rule out the rows that no better one could have."""
        problem = self._waiting
        if problem is None or problem.is_easy:
            return
        self._polish(problem, peel(problem.excess, problem.k))
        while not problem.is_easy and problem.excess.size >= SWEEP_FROM:
            sharing = self._share(problem, _BOUND_GAIN)
            bound = problem.paid + sharing.bound(problem.k)
            self._floor = max(self._floor, bound)
            report("sweeping %d series", problem.excess.n_rows)
            if problem is self._waiting and self.gap:
                self._dive(problem, sharing.totals)
                if self.gap > _GOOD_GAP:
                    self._dive_between_bands(problem, sharing.totals)
            near_enough = self.gap < _FIND_SUM_GAP
            if near_enough and problem.excess.size > _LONG_SEARCH:
                break
            smaller = problem.screen(sharing.totals, self.area - bound)
            shrank, problem = smaller.excess.size < 0.7 * problem.excess.size, smaller
            # Another round may yet make it small enough for branch and bound.
            nearly = _SHORT_SEARCH < problem.excess.size < 3 * _SHORT_SEARCH
            if not shrank or (near_enough and not nearly):
                break
        self._waiting = problem

    def polish(self, chosen: Mask) -> None:
        """Offer a choice of k rows after improving it by swaps."""
        self.offer(improve_by_swaps(self.excess, chosen))

    def start_if_small(self) -> None:
        """Start branch and bound, if its first node costs little."""
        problem = self._waiting
        if problem and (problem.is_easy or problem.excess.size <= _SHORT_SEARCH):
            self.start()

    def _share(self, problem: Subproblem, gain: float) -> Sharing:
        slight = gain * (self.offset + self.area)
        return even_sharing(problem.excess, problem.k, slight)[0]

    def _dive_between_bands(self, problem: Subproblem, totals: Floats) -> None:
        """Dive among the rows that the totals put between the two bands round k."""
        chain = Chain(problem.excess, totals)
        sizes, areas = np.cumsum(chain.sizes), np.cumsum(chain.areas)
        # No bound by cuts lies above the line along any chain of bands.
        line = np.interp(problem.k, np.append(0, sizes), np.append(0, areas))
        self._ceiling = problem.paid + float(line)
        if at := int(np.searchsorted(sizes, problem.k, side="right")):
            inner, outer = chain.block_of < at, chain.block_of <= at
            self._dive(problem.decide(inner, ~outer))
            if self.gap > 2 * _GOOD_GAP:
                self._dive(problem.decide(np.zeros_like(inner), ~outer))

    def _dive(self, problem: Subproblem, totals: Floats | None = None) -> None:
        """Leave out the dearest rows and share again, until cuts can take over.

        With fewer rows to leave out the core is higher, so totals tell more.
        """
        while not problem.is_easy and problem.excess.size >= SWEEP_FROM:
            n, k = problem.excess.n_rows, problem.k
            if totals is None:
                totals = self._share(problem, _DIVE_GAIN).totals
            half = k + (n - k) // 2
            alpha = np.partition(totals, k - 1)[k - 1]
            kept, inner = totals <= alpha * (1 + _LEVEL), totals < alpha * (1 - _LEVEL)
            if 2 * (k - inner.sum()) < k:
                self._polish(problem, fill(problem.excess, inner, k))
            kept[np.argsort(totals, kind="stable")[: k + (n - k) // 8]] = True
            if kept.sum() > half:
                kept[kept] = peel(problem.excess.take(kept), half)
            problem = problem.decide(np.zeros(n, dtype=bool), ~kept)
            totals = None
        while node := self._visit(problem, 0.0):
            inner, outer, _, _ = node.bands
            if outer.all():
                outer = peel(problem.excess, (len(outer) + problem.k) // 2)
            problem = problem.decide(np.zeros_like(inner), ~outer)


def search(k: int, excess_for: Callable[[int], Excess]) -> Search:
    """Return a band that is never above Peel's, nor 0.5% above FindSum's.

    `excess_for(k)` may lack the entries that no k rows need. FindSum needs them all.
    """
    state = GuidedSearch(excess_for(k), k)
    state.narrow()
    state.start_if_small()
    small = state.excess.size < SWEEP_FROM
    state.branch(_LONG_SEARCH if small else _SHORT_SEARCH)
    if state.hope < _FIND_SUM_GAP < state.gap:
        state.start()
    if state.gap < _WEAK_BOUND_GAP:
        state.branch(_LONG_SEARCH // 2, until_gap=_GOOD_GAP)
    if state.gap > _FIND_SUM_GAP:
        report("gap %.2f%%: trying FindSum too", 100 * state.gap)
        state.polish(find_sum(excess_for(1), k))
    return state
