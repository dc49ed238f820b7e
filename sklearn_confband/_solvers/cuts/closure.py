"""The area of a set of rows as the cost of a closed set in a graph."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ..._support.types import Floats, Ints, Mask
from ..excess import Excess


class Closure(NamedTuple):
    """Node `needs[i]` cannot be had without node `needed[i]`.

    The first nodes are the rows, and the rest are levels of columns. A row needs the
    level of its value. A level needs the next one down and costs the gap to it.
    """

    needs: Ints
    needed: Ints
    cost: Floats


def closure(excess: Excess) -> Closure:
    """Return the graph in which the cheapest closed set round rows costs their area."""
    gaps = excess.gaps()
    closes = gaps > 0
    ends = np.flatnonzero(closes)
    level: Ints = np.cumsum(closes) - closes
    node, is_new = _level_nodes(excess, ends)
    own = np.flatnonzero(is_new[level])
    column = excess.column[ends]
    chained = np.flatnonzero(is_new[1:] & (column[1:] == column[:-1]))
    return Closure(
        np.concatenate([excess.row[own], node[chained]]),
        np.concatenate([node[level[own]], node[chained + 1]]),
        np.bincount(node, gaps[ends], minlength=excess.n_rows).astype(float),
    )


def _level_nodes(excess: Excess, ends: Ints) -> tuple[Ints, Mask]:
    """Give one node to all levels that the same rows reach.

    Neighbouring time points rank the series alike, so this shrinks the graph a lot.
    A level that one row reaches alone is that row's node. A set of rows is known by
    the sum of their 64-bit keys: among a million levels, two sets share a sum with
    a chance of 3e-8.

    Returns the node of each level, and whether the level is the first with it.
    """
    n = excess.n_rows
    row_keys = np.random.PCG64(0).random_raw(n)
    running = np.zeros(excess.size + 1, dtype=np.uint64)
    np.cumsum(row_keys[excess.row], out=running[1:])
    level_keys = running[ends + 1] - running[excess.starts[excess.column[ends]]]
    keys = np.concatenate([row_keys, level_keys])

    # np.unique would find the same, but with a stable sort that is 4 times slower.
    order = np.argsort(keys)
    ranked = keys[order]
    opens = np.append(True, ranked[1:] != ranked[:-1])
    first = np.minimum.reduceat(order, np.flatnonzero(opens))
    is_new = np.zeros(len(keys), dtype=bool)
    is_new[first] = True
    node = np.empty(len(keys), dtype=np.intp)
    node[order] = (np.cumsum(is_new) - 1)[first][np.cumsum(opens) - 1]
    return node[n:], is_new[n:]
