"""The default method: a near-optimal band with a proof of how near it is.

The path of the core-contracted problem gives a bound and two bands to start from.
Dives look for a better band between them, and branch and bound closes what gap it
can afford to. Effort is counted in entries, never in seconds, so the result does
not depend on the machine's speed.
"""

from __future__ import annotations

from collections.abc import Callable
from heapq import heappop, heappush
from itertools import count
from time import monotonic
from typing import NamedTuple

import numpy as np

from ..._support.limits import MAX_OPEN_VALUES, is_small_k
from ..._support.progress import report
from ..._support.types import Mask
from ..cuts.enumreg import Bracket, bracket
from ..excess import PROOF_RTOL, Excess, Solution
from ..subsets import best_subset
from .find_sum import fill, find_sum
from .peel import peel
from .subproblem import Subproblem
from .swap import improve_by_swaps

# Gaps, as shares of the area.
_GOOD_GAP = 2e-4  # no dive could gain enough
_FIND_SUM_GAP = 9e-4  # FindSum cannot be 0.1% better
_WIDE_GAP = 2.5e-3  # worth a long search
_WEAK_BOUND_GAP = 0.03  # with a small k, it is the bound that is off, not the band

# Work, in entries of the subproblems solved. 500,000 is about a second.
_NODE_WORK = 1_000
_SHORT_SEARCH = 30_000
_LONG_SEARCH = 600_000
_FEW_ROWS = 32
_DIVE_DEPTH = 8


class _Node(NamedTuple):
    bound: float
    serial: int
    problem: Subproblem
    bands: Bracket


class Search:
    """The best k rows found so far, and the subproblems that could hold better."""

    def __init__(self, excess: Excess, k: int) -> None:
        # Measured from the core, a huge common offset cannot hide real differences.
        core = excess.core(k)
        self.offset = float(core.sum())
        self.excess = excess.contract(core)
        self.area = np.inf
        self.chosen = np.ones(excess.n_rows, dtype=bool)
        self._serial = count()
        self._work = 0
        self._held = 0
        self._open: list[_Node] = []
        self.root = self._visit(Subproblem.whole(self.excess, k), 0.0)
        if self.root:
            self._keep(self.root)

    @property
    def bound(self) -> float:
        """Least area, beyond the core, that k rows could have."""
        bound = self._open[0].bound if self._open else np.inf
        return bound if self._promising(bound) else self.area

    @property
    def gap(self) -> float:
        """Share of the whole area that might still be saved."""
        slack = self.area - self.bound
        return slack / (self.offset + self.area) if slack else 0.0

    def solution(self) -> Solution:
        """Return the best rows and the bound on the whole area."""
        return Solution(self.chosen, self.offset + self.bound)

    def offer(self, chosen: Mask) -> None:
        """Keep a choice of at least k rows if it is the best so far."""
        area = self.excess.area(chosen)
        if area < self.area:
            self.area, self.chosen = area, chosen

    def polish(self, chosen: Mask) -> None:
        """Offer a choice of k rows after improving it by swaps."""
        self.offer(improve_by_swaps(self.excess, chosen))

    def dive(self, work: float, *, keep_inner: bool) -> None:
        """Narrow the problem to its outer band, again and again.

        With fewer rows to leave out the core is higher, so the path is finer.
        """
        node, limit = self.root, self._work + work
        for _ in range(_DIVE_DEPTH):
            if node is None or self.gap <= _GOOD_GAP:
                return
            _, _, problem, (inner, outer, _, _) = node
            if outer.all() and not inner.any():
                outer = peel(problem.excess, (len(outer) + problem.k) // 2)
            elif not (keep_inner or outer.all()):
                inner = np.zeros_like(inner)
            narrowed = problem.decide(inner, ~outer)
            if self._work + narrowed.excess.size > limit:
                return
            node = self._visit(narrowed, node.bound)

    def branch(
        self, work: float, *, until_gap: float = 0.0, deadline: float = np.inf
    ) -> None:
        """Split the subproblem of least bound, for as long as `work` pays for it."""
        limit = self._work + work
        while self.gap > until_gap and monotonic() < deadline:
            node = self._open[0]
            size = node.problem.excess.size
            # Pruning alone often ends the search, and costs a fraction of a visit.
            if self._work + size // 8 > limit:
                return
            self._work += size // 8
            slack = self.area - node.bands.bound - node.problem.paid
            thorough = limit - self._work > 3 * size
            pruned = node.problem.prune(node.bands, slack, thorough)
            shrank = pruned.is_easy or pruned.excess.size < 0.7 * size
            parts = [pruned] if shrank else node.problem.split(node.bands)
            needed = sum(part.excess.size for part in parts if not part.is_easy)
            if self._work + needed > limit or self._held > MAX_OPEN_VALUES:
                return
            heappop(self._open)
            self._held -= _NODE_WORK + size
            for part in parts:
                if child := self._visit(part, node.bound):
                    self._keep(child)

    @property
    def undecided(self) -> int:
        """Rows open in the subproblem of least bound."""
        return len(self._open[0].problem.rows) if self.gap else 0

    def _keep(self, node: _Node) -> None:
        heappush(self._open, node)
        self._held += _NODE_WORK + node.problem.excess.size

    def _promising(self, bound: float) -> bool:
        return bound < self.area * (1 - PROOF_RTOL)

    def _visit(self, problem: Subproblem, bound: float) -> _Node | None:
        """Solve a subproblem, or bound it and try its two bands as starts."""
        excess, k = problem.excess, problem.k
        self._work += _NODE_WORK + excess.size
        if problem.is_easy:
            chosen = (
                best_subset(excess, k) if k else np.zeros(excess.n_rows, dtype=bool)
            )
            self.offer(problem.expand(chosen))
            return None
        bands = bracket(excess, k)
        bound = max(bound, problem.paid + bands.bound)
        if self._promising(bound):
            filled = fill(excess, bands.inner, k)
            self.offer(problem.expand(filled))
        if self._promising(bound):
            peeled = bands.outer.copy()
            peeled[bands.outer] = peel(excess.take(bands.outer), k)
            for start in (filled, peeled):
                self.offer(problem.expand(improve_by_swaps(excess, start)))
        report("searching: best area %.6g", self.offset + self.area)
        if not self._promising(bound):
            return None
        return _Node(bound, next(self._serial), problem, bands)


def search(excess: Excess, k: int, full: Callable[[], Excess]) -> Search:
    """Return a band that is never above Peel's, nor 0.1% above FindSum's.

    `excess` may lack the entries below the core. FindSum needs them, and gets them
    from `full` in the few cases where the bound leaves it room to win.
    """
    state = Search(excess, k)
    if state.root is None:
        return state
    state.polish(peel(state.excess, k))
    futile = state.gap > _WEAK_BOUND_GAP and is_small_k(k, excess.n_rows)
    work = 4 * _SHORT_SEARCH if futile else _LONG_SEARCH
    state.dive(work, keep_inner=True)
    state.dive(work, keep_inner=False)
    state.branch(_SHORT_SEARCH)
    state.branch(work, until_gap=_WIDE_GAP)
    if 0 < state.undecided <= _FEW_ROWS:
        state.branch(_LONG_SEARCH)
    if state.gap > _FIND_SUM_GAP:
        report("gap %.2f%%: trying FindSum too", 100 * state.gap)
        inner = state.root.problem.expand(state.root.bands.inner)
        state.polish(find_sum(full(), k, inner if 2 * inner.sum() > k else None))
    return state
