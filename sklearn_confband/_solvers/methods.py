"""The methods of `ConfidenceBandDetector`, behind one call."""

from __future__ import annotations

from time import monotonic

import numpy as np

from .._support.types import Floats
from .area.peel import peel
from .area.search import search
from .excess import Excess, Solution
from .sweeps import even_sharing
from .width.least_width import least_width

METHODS = ("sum", "inf", "peel", "exact")


def solve(deviations: Floats, k: int, method: str, seconds: float) -> Solution:
    """Choose at least k rows, and bound the objective. `seconds` limit "exact"."""
    deadline = monotonic() + seconds
    if method == "inf":
        chosen, bound = least_width(deviations, k)
        # Of the sets of that width, one of little area.
        chosen[chosen] = peel(Excess.from_deviations(deviations[chosen], k), k)
        return Solution(chosen, bound)
    excess = Excess.from_deviations(deviations, k)
    if method == "peel":
        core = excess.core(k)
        bound = core.sum() + even_sharing(excess.contract(core))[0].bound(k)
        return Solution(peel(excess, k), float(bound))
    state = search(excess, k, lambda: Excess.from_deviations(deviations))
    if method == "exact":
        state.branch(np.inf, deadline=deadline)
    return state.solution()
