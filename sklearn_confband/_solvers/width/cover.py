"""A least vertex cover, with bounded work."""

from __future__ import annotations

import numpy as np
from scipy.optimize import Bounds, LinearConstraint, milp
from scipy.sparse import csr_matrix
from scipy.sparse.csgraph import breadth_first_order, maximum_flow

from ..._support.types import Ints, Mask

# HiGHS is limited by size and by nodes, never by the clock.
_MAX_PROGRAM_EDGES = 5_000
_MAX_NODES = 200


def cover_within(one: Ints, other: Ints, n: int, budget: int) -> tuple[Mask, int]:
    """Return vertices that touch every edge, and how many that takes at least.

    It stops once it knows whether `budget` of them will do.
    """
    halves = _relaxed(one, other, n)
    # Some least cover has all the ones and none of the zeros (Nemhauser and Trotter).
    cover, least = halves == 2, -(-int(halves.sum()) // 2)
    left = ~cover[one] & ~cover[other]
    one, other = one[left], other[left]
    greedy = cover | _greedy(one, other, n)
    if least > budget or greedy.sum() <= budget or len(one) > _MAX_PROGRAM_EDGES:
        return greedy, least

    vertices, ends = np.unique(np.append(one, other), return_inverse=True)
    edges = np.tile(np.arange(len(one)), 2)
    touches = csr_matrix((np.ones(len(ends)), (edges, ends)))
    ones = np.ones(len(vertices))
    result = milp(
        ones,
        integrality=ones,
        bounds=Bounds(0, 1),
        constraints=[
            LinearConstraint(touches, lb=1),
            LinearConstraint(ones[np.newaxis], ub=budget - cover.sum()),
        ],
        options={"node_limit": _MAX_NODES, "mip_rel_gap": 1.0},
    )
    if result.x is None:
        return greedy, budget + 1 if result.status == 2 else least  # 2 is infeasible
    cover[vertices[result.x > 0.5]] = True
    return cover, least


def _relaxed(one: Ints, other: Ints, n: int) -> Ints:
    """Return twice the least fractional cover, by Konig's theorem on two copies."""
    tails, heads = np.append(one, other), np.append(other, one)
    partner = _matching(tails, heads, n)
    matched = partner[heads] >= 0
    single = np.setdiff1d(np.arange(n), partner)
    # From single left copies, along any edge and back along the matching.
    steps = (
        np.append(tails[matched], np.full(len(single), n)),
        np.append(partner[heads[matched]], single),
    )
    walk = csr_matrix((np.ones(len(steps[0]), dtype=bool), steps), (n + 1, n + 1))
    reached = np.zeros(n + 1, dtype=bool)
    reached[breadth_first_order(walk, n, return_predecessors=False)] = True
    right = np.zeros(n, dtype=np.intp)
    right[heads[reached[tails]]] = 1
    return right + ~reached[:n]


def _matching(tails: Ints, heads: Ints, n: int) -> Ints:
    """Return the tail that a largest matching gives each head, or -1.

    SciPy's `maximum_bipartite_matching` can take many minutes on these graphs.
    """
    source, sink, vertices = 2 * n, 2 * n + 1, np.unique(tails)
    starts = np.concatenate([tails, np.full(len(vertices), source), n + vertices])
    ends = np.concatenate([n + heads, vertices, np.full(len(vertices), sink)])
    arcs = starts.astype(np.int32), ends.astype(np.int32)
    network = csr_matrix((np.ones(len(starts), np.int32), arcs), (sink + 1, sink + 1))
    flow = maximum_flow(network, source, sink).flow.tocoo()
    used = (flow.data > 0) & (flow.row < n)
    partner = np.full(n, -1)
    partner[flow.col[used] - n] = flow.row[used]
    return partner


def _greedy(one: Ints, other: Ints, n: int) -> Mask:
    """Take the neighbours of leaves, or else the vertices with most edges."""
    cover = np.zeros(n, dtype=bool)
    while len(one):
        degree = np.bincount(np.append(one, other), minlength=n)
        from_one, from_other = degree[one] == 1, degree[other] == 1
        if (from_one | from_other).any():
            cover[other[from_one]] = cover[one[from_other & ~from_one]] = True
        else:
            cover[
                np.argsort(-degree, kind="stable")[: np.count_nonzero(degree) // 50 + 1]
            ] = True
        left = ~cover[one] & ~cover[other]
        one, other = one[left], other[left]
    return cover
