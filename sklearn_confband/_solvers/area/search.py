"""The search for the least area: bound, improve and narrow, best bound first.

Work is counted in entries, never in seconds, so the default's band does not depend on
the machine's speed. 500,000 entries are about a second.
"""

from __future__ import annotations

from collections.abc import Callable
from heapq import heappop, heappush
from itertools import count
from time import monotonic
from typing import NamedTuple

import numpy as np

from ..._support.limits import MAX_OPEN_VALUES
from ..._support.progress import report
from ..._support.types import Floats
from ..cuts.enumreg import Bracket, bracket
from ..excess import Excess, Solution
from ..subsets import best_subset, subset_work
from ..sweeps import SWEEP_FROM, even_sharing
from .best import CLOSED_GAP, Best
from .dive import dive
from .find_sum import find_sum
from .peel import peel
from .subproblem import Subproblem
from .swap import improve_by_swaps

# The default's work after its first bound. The short budget is for a cheap proof. The
# long one gains area only on few values: if there was no dive, or under this gap.
_SHORT, _LONG = 20_000, 130_000
_CLOSABLE_GAP = 0.025
# FindSum takes up to four times as long as all else, and on large real sets has gained
# only at gaps over this. Any gap under 1/2 proves the paper's bound of sqrt(n) + 1.
_WIDE_GAP = 0.1
# On so few values it takes about 0.1 s, so it is tried wherever it could gain much.
_FEW_VALUES, _SLIGHT_GAP = 200_000, 5e-3

_NODE_WORK = 1_000  # of a bound by cuts, on top of its entries
_LIGHT = 16  # other steps count so many times less: they are fast, and often end it
_SHRUNK = 0.7  # a problem cut to this share gets a better bound without a split
_PATIENCE = 0.25  # of the work of trying all subsets, spent on the search before that


def search(k: int, excess_for: Callable[[int], Excess]) -> Search:
    """Return the default's search. Its band is never above Peel's.

    `excess_for(k)` may lack the entries that no k rows need. FindSum needs them all.
    """
    state = Search(excess_for(k), k)
    excess = state.best.excess
    few = excess.n_rows * excess.n_columns // 2 <= _FEW_VALUES
    state.run(_LONG if excess.size < SWEEP_FROM else _SHORT)
    if few and state.gap < _CLOSABLE_GAP:
        state.run(_LONG, CLOSED_GAP)
    if state.gap > (_SLIGHT_GAP if few else _WIDE_GAP):
        report("trying FindSum too")
        state.best.offer(improve_by_swaps(excess, find_sum(excess_for(1), k)))
    return state


class _Node(NamedTuple):
    """A subproblem that could hold better rows.

    Until it has `prices`, it has its parent's bound. They are the sweeps' totals if
    it is `swept`, and else the two bands round k.
    """

    bound: float
    serial: int
    problem: Subproblem
    swept: bool
    prices: Floats | Bracket | None

    @property
    def work(self) -> int:
        """Cost of its next step."""
        size, cuts = self.problem.excess.size, self.prices is None and not self.swept
        return _NODE_WORK + size if cuts else size // _LIGHT


class Search:
    """Branch and bound. It starts with Peel's band, a first bound and the dives."""

    def __init__(self, excess: Excess, k: int) -> None:
        self.best = best = Best(excess, k)
        self._open: list[_Node] = []
        self._serial, self._work, self._held = count(), 0, 0
        self._root = root = Subproblem.whole(best.excess, k)
        if not root.is_easy:
            best.offer(root.expand(peel(root.excess, root.k)))
        self._bound(root, 0.0, swept=root.excess.size >= SWEEP_FROM, dives=True)

    @property
    def gap(self) -> float:
        """Share of the area that might still be saved."""
        return self.best.gap(self._open[0].bound) if self._open else 0.0

    def solution(self) -> Solution:
        """Return the best rows and the bound on the whole area."""
        bound = self._open[0].bound if self.gap else self.best.area
        return Solution(self.best.chosen, self.best.offset + bound)

    def run(self, budget: float, gap: float = 0.0, deadline: float = np.inf) -> None:
        """Work on the node of least bound, down to a `gap` or until work is spent."""
        while self.gap > gap and monotonic() < deadline:
            node = self._open[0]
            if len(self._open) == 1:
                self._root = node.problem
            work = self._work + node.work
            # On noise the bounds are weak, and even a few rows would take too long.
            every = subset_work(self._root.excess, self._root.k)
            if _PATIENCE * every <= work and self._work + every <= budget:
                self._try_every_subset(deadline)
                return
            if work > budget or self._held > MAX_OPEN_VALUES:
                return
            heappop(self._open)
            self._work = work
            self._held -= _NODE_WORK + node.problem.excess.size
            if node.prices is None:
                self._bound(node.problem, node.bound, swept=node.swept)
            else:
                self._narrow(node.problem, node.bound, node.prices)
            area = self.best.offset + self.best.area
            report("searching: area %.6g, bound %.6g", area, self.solution().bound)

    def _bound(
        self, problem: Subproblem, bound: float, *, swept: bool, dives: bool = False
    ) -> None:
        """Solve a subproblem, or raise its bound and seek better rows by its prices."""
        best = self.best
        if problem.is_easy:
            best.offer(problem.solved())
        elif swept:
            report("sweeping %d series", problem.excess.n_rows)
            sharing, _ = even_sharing(problem.excess, problem.k, best.slight)
            bound = max(bound, problem.paid + sharing.bound(problem.k))
            if dives:
                dive(best, problem, sharing.totals, bound)
            self._keep(problem, bound, swept, sharing.totals)
        else:
            bands = bracket(problem.excess, problem.k)
            bound = max(bound, problem.paid + bands.bound)
            if best.might_lose_to(bound):
                best.try_bands(problem, bands)
            self._keep(problem, bound, swept, bands)

    def _narrow(
        self, problem: Subproblem, bound: float, prices: Floats | Bracket
    ) -> None:
        """Decide the rows that all better sets agree on.

        If those are too few, sweeps hand over to cuts, and cuts split the problem.
        """
        area, size = self.best.area - problem.paid, problem.excess.size
        if isinstance(prices, Bracket):
            left = problem.prune(prices, area)
            shrank = left.is_easy or left.excess.size < _SHRUNK * size
            for part in [left] if shrank else problem.split(prices):
                self._keep(part, bound, swept=False)
        else:
            left = problem.screen(prices, area)
            self._keep(left, bound, SWEEP_FROM <= left.excess.size < _SHRUNK * size)

    def _try_every_subset(self, deadline: float) -> None:
        chosen = best_subset(self._root.excess, self._root.k, deadline)
        if chosen is not None:
            self.best.offer(self._root.expand(chosen))
            self._open.clear()

    def _keep(
        self,
        problem: Subproblem,
        bound: float,
        swept: bool,
        prices: Floats | Bracket | None = None,
    ) -> None:
        if self.best.might_lose_to(bound):
            heappush(
                self._open, _Node(bound, next(self._serial), problem, swept, prices)
            )
            self._held += _NODE_WORK + problem.excess.size
