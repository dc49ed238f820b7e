"""All regularized bands (the paper's EnumReg), or just the two round one k.

The path is a chain of blocks: the rows that each band adds to the one before, with
the area that they add. A block's slope, area / count, is the alpha at which it
enters. The chain is right exactly when slopes rise and no part of a block has a
lower slope than the whole. Sweeps guess the chain, and cuts prove or mend it.
"""

from __future__ import annotations

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from ..._support.types import Floats, Ints, Mask
from ..excess import RTOL, Excess
from ..subsets import best_priced_subset
from ..sweeps import SWEEP_FROM, even_sharing
from .chain import Chain
from .flow import min_cut
from .regband import Cutter, cut

_MOST_ROUNDS = 200  # in case rounding sends the mending in circles.
# A block with this share of the rows is dear to cut, so the small ones settle first.
_LARGE = 0.1
_TABLE_ROWS = 9  # a part this small is priced whole faster than a graph is built


class Block(NamedTuple):
    """Rows that enter together, and the area they add."""

    rows: Ints
    area: float

    @property
    def slope(self) -> float:
        """Area added for each row."""
        return self.area / len(self.rows)


class Bracket(NamedTuple):
    """The last band of at most k rows and the next one.

    `alpha` is the slope between them, and `bound` the least area that k rows can
    have: no set lies below the line through two neighbouring bands.
    """

    inner: Mask
    outer: Mask
    alpha: float
    bound: float


def whole_path(excess: Excess) -> tuple[Ints, Floats]:
    """Return the first band that holds each row, and the alpha of each band."""
    levels = np.zeros(excess.n_rows, dtype=np.intp)
    bands = [(0.0, 1)]
    for block in _blocks(excess, None):
        area, count = bands[-1]
        if block.slope > area / count * (1 + RTOL):
            bands.append((block.area, len(block.rows)))
        else:
            bands[-1] = (area + block.area, count + len(block.rows))
        levels[block.rows] = len(bands) - 1
    return levels, np.array([area / count for area, count in bands])


def bracket(excess: Excess, k: int) -> Bracket:
    """Return the two bands round k."""
    inner = np.zeros(excess.n_rows, dtype=bool)
    size, area = 0, 0.0
    for block in _blocks(excess, k):
        if size + len(block.rows) > k:
            outer = inner.copy()
            outer[block.rows] = True
            return Bracket(inner, outer, block.slope, area + block.slope * (k - size))
        inner[block.rows] = True
        size += len(block.rows)
        area += block.area
    return Bracket(inner, inner, np.inf, area)


def _blocks(excess: Excess, k: int | None) -> Iterator[Block]:
    """Yield the blocks in order. Given k, only the one that passes k rows is exact."""
    free = excess.free()
    rows = np.flatnonzero(~free)
    if free.any():
        yield Block(np.flatnonzero(free), 0.0)
        excess, k = excess.take(~free), None if k is None else k - int(free.sum())
    if excess.size >= SWEEP_FROM and (k or 0) < len(rows):
        sharing, places = even_sharing(excess, k or 1)
        chain, cutter = Chain(excess, sharing.totals), Cutter(excess, sharing, places)
        for _ in range(_MOST_ROUNDS):
            if _mend_all(chain, cutter) if k is None else _mend_round(chain, cutter, k):
                yield from (Block(rows[part], area) for part, area in chain.blocks())
                return
    yield from _split(excess, rows, k or 0)


def _split(excess: Excess, rows: Ints, skip: int = 0) -> Iterator[Block]:
    """Cut each block past `skip` rows at its own slope, until no part is cheaper."""
    stack = [(excess, rows)] if len(rows) else []
    done = 0
    while stack:
        excess, rows = stack.pop()
        block = Block(rows, float(excess.at_rank(0).sum()))
        if done + len(rows) > skip and len(rows) > 1:
            choose = best_priced_subset if len(rows) <= _TABLE_ROWS else cut
            cheap = choose(excess, block.slope * (1 - RTOL))
            if cheap.any() and not cheap.all():
                stack.append((excess.beyond(cheap), rows[~cheap]))
                stack.append((excess.take(cheap), rows[cheap]))
                continue
        done += len(rows)
        yield block


def _mend_all(chain: Chain, cutter: Cutter) -> bool:
    """Split blocks that are not yet proved. Return whether all are proved now."""
    if not chain.proved.all():
        _prove(chain, cutter, ~chain.proved)
    return bool(chain.proved.all())


def _mend_round(chain: Chain, cutter: Cutter, k: int) -> bool:
    """Take a step to prove the block that passes k rows. Return whether it is done."""
    at = chain.passing(k)
    if not chain.proved[at]:
        _prove(chain, cutter, np.arange(len(chain.sizes)) == at)
        return False
    alpha = chain.areas[at] / chain.sizes[at]
    inner, later = chain.block_of < at, chain.block_of > at
    leave = inner & ~cutter.cut(alpha * (1 - RTOL), inner, np.zeros_like(inner))
    join = cutter.cut(alpha * (1 + RTOL), later, ~later)
    if not (leave | join).any():
        return True
    chain.move(np.flatnonzero(leave | join), at)
    return False


def _prove(chain: Chain, cutter: Cutter, wanted: Mask) -> None:
    """Cut some blocks at their own slopes, which proves or splits each."""
    n = chain.excess.n_rows
    cheap, batched = np.ones(n, dtype=bool), np.zeros_like(wanted)
    if (small := wanted & (chain.sizes < _LARGE * n)).any():
        wanted = small
        for batch, rows in chain.batches(small, SWEEP_FROM):
            cheap[rows] = min_cut(batch, 1 - RTOL)
            batched[chain.block_of[rows]] = True
    for at in np.flatnonzero(wanted & ~batched):
        block, alpha = chain.block_of == at, chain.areas[at] / chain.sizes[at]
        # Any cheaper part is a step forward, and only finding none proves a block.
        part = cutter.cut(alpha * (1 - RTOL), block, chain.block_of < at, any_gain=True)
        cheap[block] = part[block]
    chain.split(wanted, cheap)
