"""The methods of `ConfidenceBandDetector`, behind one call."""

from __future__ import annotations

from time import monotonic

import numpy as np

from .._support.types import Floats
from .area.peel import peel
from .area.search import search
from .area.shares import share_bound
from .excess import Excess, Solution
from .width.find_inf import find_inf

METHODS = ("sum", "inf", "peel", "exact")


def solve(deviations: Floats, k: int, method: str, seconds: float) -> Solution:
    """Choose at least k rows, and bound the objective. `seconds` limit "exact"."""
    deadline = monotonic() + seconds
    if method == "inf":
        return find_inf(deviations, k)
    excess = Excess.from_deviations(deviations, k)
    if method == "peel":
        return Solution(peel(excess, k), share_bound(excess, k))
    state = search(excess, k, lambda: Excess.from_deviations(deviations))
    if method == "exact":
        state.branch(np.inf, deadline=deadline)
    return state.solution()
