"""Peel: drop the row that saves the most area, until k are left."""

from __future__ import annotations

import numpy as np

from ..._support.types import Ints, Mask
from ..excess import Excess
from .greedy import drop_dearest


def peel(excess: Excess, k: int) -> Mask:
    """Return k rows. Rows that share an edge share what dropping them all saves.

    Without the sharing, twins would protect each other for ever. Nothing below the
    core counts as a saving, since no k rows get under it.
    """
    kept = np.ones(excess.n_rows, dtype=bool)
    kept[peel_order(excess, k)] = False
    return kept


def peel_order(excess: Excess, k: int) -> Ints:
    """Return the rows that Peel drops, first to last."""
    rim, n = excess.contract(excess.core(k)), excess.n_rows
    dropped = drop_dearest(
        rim.size + n, rim.starts, rim.row, rim.column, rim.value, n, n - k
    )
    # Once no area is left to save, any rows will do.
    alive = np.ones(n, dtype=bool)
    alive[dropped] = False
    return np.concatenate([dropped, np.flatnonzero(alive)[k:]])
