"""The least area, proved: the default search carried on, then handed to HiGHS.

Branch and bound goes first. It takes the core anew at every node, which an integer
program cannot, and so closes most gaps far sooner. Its open nodes need memory, so
its work is capped, and HiGHS gets what it leaves.
"""

from __future__ import annotations

from time import monotonic

import numpy as np

from ..._support.limits import MAX_PROGRAM_VALUES
from ..._support.progress import report
from .integer_program import solve_integer_program
from .search import Search

_BRANCH_WORK = 25_000_000
_LEAST_HIGHS_SECONDS = 2.0  # less would go on starting it


def prove(state: Search, deadline: float) -> None:
    """Close the gap of a search, or narrow it until `monotonic()` is `deadline`."""
    now = monotonic()
    for_highs = (deadline - now) / 4 >= _LEAST_HIGHS_SECONDS
    turn_ends = now + 0.75 * (deadline - now) if for_highs else deadline
    state.branch(_BRANCH_WORK, deadline=turn_ends)
    if for_highs:
        finish_with_highs(state, deadline)


def finish_with_highs(state: Search, deadline: float) -> None:
    """Hand the rows that the path leaves undecided to the integer program."""
    if state.root is None or state.gap == 0:
        return
    _, _, problem, bands = state.root
    problem = problem.prune(bands, state.area - problem.paid - bands.bound)
    if problem.excess.size > MAX_PROGRAM_VALUES:
        return
    report("gap %.3f%%: HiGHS starts", 100 * state.gap, always=True)
    ceiling = state.area - problem.paid
    if problem.k == 0 or ceiling <= 0:
        chosen, bound = np.zeros(len(problem.rows), dtype=bool), 0.0
    else:
        chosen, bound = solve_integer_program(
            problem.excess, problem.k, ceiling, deadline - monotonic()
        )
    if chosen.sum() >= problem.k:
        state.offer(problem.expand(chosen))
    state.raise_bound(problem.paid + bound)
