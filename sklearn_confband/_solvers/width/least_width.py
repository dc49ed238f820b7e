"""The k rows of least width.

Rows fit a width exactly when each is within it of the seed, and no two on opposite
sides are further apart than it. So k rows fit when dropping the other n - k covers
every such conflict. Only the n - k + 1 outermost rows of each side need looking at: a
conflict with a row further in is one with all of those too.
"""

from __future__ import annotations

import numpy as np

from ..._support.progress import report
from ..._support.types import Floats, Ints, Mask
from ..excess import RTOL, Excess, Solution
from .cover import cover_within
from .find_inf import find_inf

_MAX_CONFLICTS = 2_000_000
_STEPS_WITHOUT_PROOF = 6


def least_width(deviations: Floats, k: int) -> Solution:
    """Return at least k rows, never wider than FindInf's, and a bound on the width."""
    chosen, bound = find_inf(deviations, k)
    excess, m = Excess.from_deviations(deviations, k), deviations.shape[1]

    def width_of(rows: Mask) -> float:
        return float(excess.envelope(rows).reshape(2, m).sum(axis=0).max())

    low, high, unproved = bound, width_of(chosen), 0
    while low < high * (1 - RTOL) and unproved < _STEPS_WITHOUT_PROOF:
        report("least width is from %.6g to %.6g", bound, high)
        width = low / 2 + high / 2
        kept, following = _fit_within(excess, k, width)
        if kept is not None:
            chosen, high = kept, min(width_of(kept), width)
        elif following is not None:
            low = bound = max(following, width)
        else:
            low, unproved = width, unproved + 1
    # Narrower widths are easier to rule out than those that were left open.
    for _ in range(unproved):
        width = bound / 2 + min(low, high) / 2
        following = _fit_within(excess, k, width, guess=False)[1]
        bound, low = (
            (bound, width) if following is None else (following, max(low, following))
        )
    return Solution(chosen, min(bound, high))


def _fit_within(
    excess: Excess, k: int, width: float, guess: bool = True
) -> tuple[Mask | None, float | None]:
    """Return rows that fit, or else a width below which none do, or else neither."""
    n, m = excess.n_rows, excess.n_columns // 2
    tops = excess.at_rank(0)
    reach = excess.value + np.roll(tops, m)[excess.column]
    rim = whole = excess.entries(reach > width)
    kept = np.ones(n, dtype=bool)
    kept[rim.row[rim.value > width]] = False
    guessed, counts = False, np.ones(rim.size, dtype=np.intp)
    while (budget := int(kept.sum()) - k) >= 0:
        rim = rim.entries(kept[rim.row] & (counts > 0))
        counts = _conflicts(rim, width)
        if (counts > budget).any():
            kept[rim.row[counts > budget]] = False
        elif counts.sum() > 2 * _MAX_CONFLICTS:
            if not guess:
                return None, None
            # Too many to list. Dropping the worst can still find a band, but no proof.
            most = np.zeros(n, dtype=np.intp)
            np.maximum.at(most, rim.row, counts)
            kept[np.argsort(-most, kind="stable")[: budget // 4 + 1]] = False
            guessed = True
        else:
            cover, least = cover_within(*_pairs(rim, counts), n, budget)
            if cover.sum() <= budget:
                return kept & ~cover, None
            guessed = guessed or least <= budget
            break
    return None, None if guessed else _next_width(whole, width)


def _opposite(rim: Excess) -> Ints:
    return (rim.column + rim.n_columns // 2) % rim.n_columns


def _conflicts(rim: Excess, width: float) -> Ints:
    """Return with how many entries across the seed each entry is too far apart."""
    # Complex numbers sort by column, then by value.
    keys, opposite = rim.column - 1j * rim.value, _opposite(rim)
    return (
        np.searchsorted(keys, opposite - 1j * (width - rim.value))
        - rim.starts[opposite]
    )


def _pairs(rim: Excess, counts: Ints) -> tuple[Ints, Ints]:
    counts = np.where(rim.column < rim.n_columns // 2, counts, 0)
    firsts = rim.starts[_opposite(rim)] - np.cumsum(counts) + counts
    one = np.repeat(rim.row, counts)
    other = rim.row[np.arange(len(one)) + np.repeat(firsts, counts)]
    codes = np.sort(np.minimum(one, other) * rim.n_rows + np.maximum(one, other))
    return np.divmod(codes[np.diff(codes, prepend=-1) > 0], rim.n_rows)


def _next_width(rim: Excess, width: float) -> float:
    """Return the least width above this one at which some conflict ends."""
    counts = _conflicts(rim, width)
    nearest = rim.value[(rim.starts[_opposite(rim)] + counts - 1)[counts > 0]]
    ends = np.append(rim.value[counts > 0] + nearest, rim.value[rim.value > width])
    return float(ends.min())
