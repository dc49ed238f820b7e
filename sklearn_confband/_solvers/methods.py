"""The methods of `ConfidenceBandDetector`, behind one call."""

from __future__ import annotations

from .._typing import Floats
from .exact import prove
from .excess import Excess, Solution
from .inf import find_inf
from .peel import peel
from .search import search
from .shares import share_bound

METHODS = ("sum", "inf", "peel", "exact")


def solve(deviations: Floats, k: int, method: str, deadline: float) -> Solution:
    """Choose at least k rows, and bound the method's objective."""
    if method == "inf":
        return find_inf(deviations, k)
    excess = Excess.from_deviations(deviations, k)
    if method == "peel":
        return Solution(peel(excess, k), share_bound(excess, k))
    state = search(excess, k, lambda: Excess.from_deviations(deviations))
    if method == "exact":
        prove(state, deadline)
    return state.solution()
