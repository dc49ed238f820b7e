"""All regularized bands (the paper's EnumReg), or just the two round one k.

The path is a chain of blocks: the rows that each band adds to the one before, with
the area that they add. A block's slope, area / count, is the alpha at which it
enters. The chain is right exactly when slopes rise and no part of a block has a
lower slope than the whole.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np

from ..._support.types import Floats, Ints, Mask
from ..excess import RTOL, Excess
from ..subsets import best_priced_subset
from .regband import cut

_GUESS_FROM_ROWS = 100  # with fewer, cuts over all rows are cheap enough
_GUESS_TRIES = 6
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
    for block in _blocks(excess, 0):
        area, count = bands[-1]
        if block.slope > area / count * (1 + RTOL):
            bands.append((block.area, len(block.rows)))
        else:
            bands[-1] = (area + block.area, count + len(block.rows))
        levels[block.rows] = len(bands) - 1
    return levels, np.array([area / count for area, count in bands])


def bracket(excess: Excess, k: int, guess: Mask | None = None) -> Bracket:
    """Return the two bands round k. `guess` names rows likely to be in the inner."""
    inner = np.zeros(excess.n_rows, dtype=bool)
    size, area = 0, 0.0
    for block in _blocks(excess, k, guess):
        if size + len(block.rows) > k:
            outer = inner.copy()
            outer[block.rows] = True
            return Bracket(inner, outer, block.slope, area + block.slope * (k - size))
        inner[block.rows] = True
        size += len(block.rows)
        area += block.area
    return Bracket(inner, inner, np.inf, area)


def _blocks(excess: Excess, skip: int, guess: Mask | None = None) -> Iterator[Block]:
    """Yield the blocks in order. Those within the first `skip` rows may come joined."""
    free = excess.free()
    rows = np.flatnonzero(~free)
    if free.any():
        yield Block(np.flatnonzero(free), 0.0)
        excess, skip = excess.take(~free), skip - int(free.sum())
    if len(rows) < _GUESS_FROM_ROWS or skip >= len(rows):
        yield from _split(excess, rows, skip)
    else:
        guess = _innermost(excess, skip) if guess is None else guess[rows]
        yield from _split_by_guess(excess, rows, skip, guess)


def _split(
    excess: Excess,
    rows: Ints,
    skip: int,
    *,
    coarse: bool = False,
    head_slope: Callable[[Block], float] = lambda block: 0.0,
) -> Iterator[Block]:
    """Cut each block at its own slope until no part of it is cheaper.

    `head_slope(block)` is the slope that a head would have with the block pooled into
    it. What enters below that will be pooled, so it needs no splitting.
    """
    stack = [(excess, rows, np.inf)] if len(rows) else []
    done = 0
    while stack:
        excess, rows, entered_by = stack.pop()
        block = Block(rows, float(excess.at_rank(0).sum()))
        wanted = done + len(rows) > skip and len(rows) > 1
        if wanted and entered_by > head_slope(block):
            alpha = max(block.slope * (1 - RTOL), 0.97 * head_slope(block))
            if len(rows) <= _TABLE_ROWS and entered_by < np.inf:
                cheap = best_priced_subset(excess, alpha)
            else:
                cheap = cut(excess, alpha, coarse=coarse and done == 0)
            if cheap.any() and not cheap.all():
                stack.append((excess.beyond(cheap), rows[~cheap], entered_by))
                stack.append((excess.take(cheap), rows[cheap], alpha))
                continue
        done += len(rows)
        yield block


def _innermost(excess: Excess, skip: int) -> Mask:
    """Guess rows that lie well inside every band of interest."""
    n = excess.n_rows
    rim = excess.contract(excess.at_rank(n // 20))
    reach = np.zeros(n)
    if rim.size:
        reach += np.bincount(rim.row, (rim.value / rim.value.max()) ** 2, minlength=n)
    margin = min(2 * (n - skip), (n - skip) // 2 + 15 * int(n**0.5))
    order, count = np.argsort(reach, kind="stable"), max(n // 2, skip - margin)
    # The envelope holds more rows than those that made it, and must not hold too many.
    most = max(0.7 * n, skip - margin / 2)
    for _ in range(_GUESS_TRIES):
        guess = np.zeros(n, dtype=bool)
        guess[order[:count]] = True
        held = excess.within(excess.envelope(guess))
        if held.sum() <= most:
            break
        count = max(count - margin, 2 * count // 3)
    return held


def _split_by_guess(
    excess: Excess, rows: Ints, skip: int, guess: Mask
) -> Iterator[Block]:
    """Do the work of `_split` with one cut over all rows, if the guess is good.

    Buying the guess's envelope leaves a small problem, whose bands contain the real
    ones. Its first blocks are pooled into a head, until the next is dearer than the
    head's mean. One cut then checks that the head is worth its price. If it is, the
    later blocks are real. If not, that cut is a real band to go on from.
    """
    envelope = excess.envelope(guess)
    rest = excess.contract(envelope)
    head = rest.free()
    size, area = int(head.sum()), float(envelope.sum())

    def head_slope(block: Block) -> float:
        return (area + block.area) / (size + len(block.rows))

    outside = np.flatnonzero(~head)
    later = _split(rest.take(~head), outside, skip - size, head_slope=head_slope)
    following = None
    for block in later:
        wanted = size + len(block.rows) > skip
        if wanted and block.slope * size > area * (1 + 4 * RTOL):
            following = block
            break
        head[block.rows] = True
        size += len(block.rows)
        area += block.area

    alpha = following.slope * (1 - RTOL) if following else np.inf
    inside = excess.take(head)
    sure = head.copy()
    found = []
    if size > skip:
        found = list(_split(inside, rows[head], skip, coarse=True))
    if not found or found[-1].slope > alpha:
        sure[head] = cut(inside, alpha, coarse=True)
        found = list(_split(excess.take(sure), rows[sure], skip, coarse=True))
    yield from found

    done = int(sure.sum())
    if done < size:
        yield from _split(excess.beyond(sure), rows[~sure], skip - done)
    elif following:
        yield Block(rows[following.rows], following.area)
        yield from (Block(rows[block.rows], block.area) for block in later)
