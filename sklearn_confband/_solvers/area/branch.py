"""Branch and bound. The two bands of the path round k bound each node, and start it."""

from __future__ import annotations

from heapq import heappop, heappush
from itertools import count
from time import monotonic
from typing import NamedTuple

import numpy as np

from ..._support.limits import MAX_OPEN_VALUES
from ..._support.progress import report
from ..._support.types import Mask
from ..cuts.enumreg import Bracket, bracket
from ..excess import PROOF_RTOL, Excess, Solution
from ..subsets import best_subset
from .find_sum import fill
from .peel import peel
from .subproblem import Subproblem
from .swap import improve_by_swaps

# Work, in entries of the subproblems solved. 500,000 is about a second.
_NODE_WORK = 1_000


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
        self._floor = 0.0
        self._waiting: Subproblem | None = Subproblem.whole(self.excess, k)

    @property
    def bound(self) -> float:
        """Least area, beyond the core, that k rows could have."""
        bound = np.inf if self._waiting is None else self._floor
        bound = self._open[0].bound if self._open else bound
        return bound if self._promising(bound) else self.area

    @property
    def gap(self) -> float:
        """Share of the whole area that might still be saved."""
        if self.area == np.inf:
            return 1.0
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

    def _polish(self, problem: Subproblem, chosen: Mask) -> None:
        self.offer(problem.expand(improve_by_swaps(problem.excess, chosen)))

    def _try_bands(self, problem: Subproblem, inner: Mask, outer: Mask) -> None:
        """Fill up the inner band, peel the outer one, and polish both."""
        peeled = outer.copy()
        peeled[outer] = peel(problem.excess.take(outer), problem.k)
        for start in (fill(problem.excess, inner, problem.k), peeled):
            self._polish(problem, start)

    def start(self) -> None:
        """Bound the problem that is waiting by cuts, as the root of the search."""
        problem = self._waiting if self.gap else None
        self._waiting = None
        if problem and (root := self._visit(problem, self._floor)):
            self._keep(root)

    def branch(
        self, work: float, *, until_gap: float = 0.0, deadline: float = np.inf
    ) -> None:
        """Split the subproblem of least bound, for as long as `work` pays for it."""
        limit = self._work + work
        while self._open and self.gap > until_gap and monotonic() < deadline:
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
            self._try_bands(problem, bands.inner, bands.outer)
        report("searching: best area %.6g", self.offset + self.area)
        if not self._promising(bound):
            return None
        return _Node(bound, next(self._serial), problem, bands)
