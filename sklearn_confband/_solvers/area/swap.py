"""Local search: trade a chosen row for one that is left out."""

from __future__ import annotations

import numpy as np

from ..._support.types import Mask
from ..excess import RTOL, Excess

_CANDIDATES = 128  # rows on each side whose pairs are priced
_DEPTH = 12  # chosen rows in a column that so few swaps hardly get under
_PASSES = 12  # only bounds the time: three give nearly the same areas
_SWAPS_PER_PASS = 8  # checking a swap is cheaper than pricing all anew


def improve_by_swaps(excess: Excess, chosen: Mask) -> Mask:
    """Return as many rows, with no more area. The work is a few passes in all."""
    excess = excess.contract(excess.entries(chosen[excess.row]).at_rank(_DEPTH))
    chosen = chosen.copy()
    for _ in range(_PASSES):
        if not _swap_pass(excess, chosen):
            break
    return chosen


def _swap_pass(excess: Excess, chosen: Mask) -> bool:
    """Price the swaps once, then make the best in place while they really gain."""
    n = excess.n_rows
    inside = excess.entries(chosen[excess.row])
    top, second = inside.at_rank(0), inside.at_rank(1)
    alone = top > second
    owner = np.full(excess.n_columns, n)
    owner[alone] = inside.row[inside.starts[:-1][alone]]
    saving = np.bincount(owner, top - second, minlength=n + 1)[:n]

    near = excess.entries(excess.value > second[excess.column])
    over = np.maximum(near.value - top[near.column], 0)
    price = np.where(chosen, np.inf, np.bincount(near.row, over, minlength=n))
    leaving = np.argsort(-saving, kind="stable")[:_CANDIDATES]
    joining = np.argsort(price, kind="stable")[:_CANDIDATES]
    leaving, joining = leaving[saving[leaving] > 0], joining[~chosen[joining]]
    if not len(leaving) or not len(joining):
        return False

    # Where the newcomer reaches into what the leaver frees, that part is not saved.
    slot = np.full(n + 1, -1)
    slot[leaving], slot[joining] = np.arange(len(leaving)), np.arange(len(joining))
    near = near.entries(~chosen[near.row] & (slot[near.row] >= 0))
    shared = near.entries(slot[owner[near.column]] >= 0)
    gain = saving[leaving] - price[joining, None]
    overlap = np.minimum(shared.value, top[shared.column]) - second[shared.column]
    np.subtract.at(gain, (slot[shared.row], slot[owner[shared.column]]), overlap)

    envelope, swapped = top, False
    for _ in range(_SWAPS_PER_PASS):
        i, j = np.unravel_index(gain.argmax(), gain.shape)
        if gain[i, j] <= RTOL * saving[leaving[j]]:
            return swapped
        gain[i, :] = gain[:, j] = -np.inf
        trial = chosen.copy()
        trial[joining[i]], trial[leaving[j]] = True, False
        after = excess.envelope(trial)
        if (after - envelope).sum() >= 0:
            return swapped
        chosen[:], envelope, swapped = trial, after, True
    return swapped
