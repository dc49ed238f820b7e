"""The methods of `ConfidenceBandDetector`, behind one call."""

from __future__ import annotations

from collections.abc import Callable
from time import monotonic

import numpy as np

from .._support.types import Floats
from .area.peel import peel
from .area.search import search
from .excess import Excess, Solution
from .sweeps import even_sharing
from .width.least_width import least_width

METHODS = ("sum", "inf", "peel", "exact")


def solve(
    deviations: Callable[[], Floats], k: int, method: str, seconds: float
) -> Solution:
    """Choose at least k rows, and bound the objective. `seconds` limit "exact".

    `deviations` makes them on demand, since they are as large as the data.
    """
    deadline = monotonic() + seconds

    def excess_for(count: int) -> Excess:
        return Excess.from_deviations(deviations(), count)

    if method == "inf":
        chosen, bound = least_width(deviations(), k)
        # Of the sets of that width, one of little area.
        chosen[chosen] = peel(excess_for(k).take(chosen), k)
        return Solution(chosen, bound)
    if method == "peel":
        excess = excess_for(k)
        core = excess.core(k)
        sharing, _ = even_sharing(excess.contract(core), k)
        return Solution(peel(excess, k), float(core.sum()) + sharing.bound(k))
    state = search(k, excess_for)
    if method == "exact":
        state.run(np.inf, deadline=deadline)
    return state.solution()
