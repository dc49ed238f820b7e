"""RegBand as a minimum cut. This is the only module that uses igraph."""

from __future__ import annotations

import igraph
import numpy as np

from ..._support.limits import MAX_CUT_EDGES, SAMPLE_AND_CALIBRATE, check_size
from ..._support.progress import report
from ..._support.types import Mask
from ..excess import Excess
from .closure import closure

_LONG_CUT = 3_000  # entries. Reports of shorter ones would crowd out the search's.


def min_cut(excess: Excess, alpha: float) -> Mask:
    """Return rows that minimise area - alpha * count, for a positive alpha.

    igraph compares float capacities exactly, and on a tie gives the sink the smallest
    side. Rounding can move either way, so callers move alpha off ties.
    """
    n = excess.n_rows
    if excess.size == 0:
        return np.ones(n, dtype=bool)
    if excess.size >= _LONG_CUT:
        report("cutting %d series on %d values", n, excess.size)
    needs, needed, cost = closure(excess)
    source, sink = len(cost), len(cost) + 1
    # In units of alpha no more than n can be earned, so n + 1 is as good as infinite.
    # Flow must stay finite: an infinite one would leave NaN in igraph's residuals.
    with np.errstate(over="ignore"):
        cost = np.minimum(cost / alpha, n + 1)
    cost[:n] -= 1
    paying, earning = np.flatnonzero(cost > 0), np.flatnonzero(cost < 0)

    # Flow runs from the costs to the rows: push-relabel is much faster this way round.
    tail = np.concatenate([needed, np.full(len(paying), source), earning])
    head = np.concatenate([needs, paying, np.full(len(earning), sink)])
    unbounded = np.full(len(needs), np.inf)
    capacity = np.concatenate([unbounded, cost[paying], -cost[earning]])
    what = "The number of edges in a minimum cut of this data"
    check_size(what, len(tail), MAX_CUT_EDGES, SAMPLE_AND_CALIBRATE)

    # Given an array, igraph builds a list for each edge, which is up to 6 times slower.
    edges = zip(tail.data, head.data, strict=True)
    graph = igraph.Graph(sink + 1, edges, directed=True)
    sides = graph.st_mincut(source, sink, capacity.tolist()).membership
    return np.array(sides[:n]) == sides[sink]
