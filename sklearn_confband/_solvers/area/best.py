"""The best k rows found so far, and the ways to offer better ones."""

from __future__ import annotations

import numpy as np

from ..._support.types import Mask
from ..cuts.enumreg import Bracket
from ..excess import PROOF_RTOL, Excess
from .find_sum import fill
from .peel import peel
from .subproblem import Subproblem
from .swap import improve_by_swaps

# A share of the area that is not worth a long search, or another round of sweeps.
# At twice as much, the sweeps stop so soon that some dives end 0.3% worse.
CLOSED_GAP = 1e-3
# Shares of the area count the core as at most so many times the rest. Else a huge
# value that all bands must hold would end the search early.
_MOST_CORE = 4


class Best:
    """The `chosen` rows, and their `area` beyond the core, whose own is `offset`."""

    def __init__(self, excess: Excess, k: int) -> None:
        # Measured from the core, a huge common offset cannot hide real differences.
        core = excess.core(k)
        self.offset = float(core.sum())
        self.excess = excess.contract(core)
        self.chosen = np.ones(excess.n_rows, dtype=bool)
        self.area = np.inf

    @property
    def _whole(self) -> float:
        return min(self.offset, _MOST_CORE * self.area) + self.area

    @property
    def slight(self) -> float:
        """Rise of a bound that is not worth another round of sweeps."""
        return CLOSED_GAP * self._whole

    def might_lose_to(self, bound: float) -> bool:
        """Tell whether a bound leaves room for better rows."""
        return bound < self.area * (1 - PROOF_RTOL)

    def gap(self, bound: float) -> float:
        """Return the share of the area that a bound leaves to be saved."""
        if not self.might_lose_to(bound):
            return 0.0
        return (self.area - bound) / self._whole

    def offer(self, chosen: Mask) -> None:
        """Keep a choice of at least k rows if it is the best so far."""
        area = self.excess.area(chosen)
        if area < self.area:
            self.area, self.chosen = area, chosen

    def polish(self, problem: Subproblem, chosen: Mask) -> None:
        """Offer a choice for a subproblem after improving it by swaps."""
        self.offer(problem.expand(improve_by_swaps(problem.excess, chosen)))

    def try_bands(self, problem: Subproblem, bands: Bracket) -> None:
        """Fill up the inner band, peel the outer one, and polish both."""
        peeled = bands.outer.copy()
        peeled[bands.outer] = peel(problem.excess.take(bands.outer), problem.k)
        self.polish(problem, fill(problem.excess, bands.inner, problem.k))
        self.polish(problem, peeled)
