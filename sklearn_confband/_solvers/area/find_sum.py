"""FindSum: a regularized band, filled up with the cheapest rows."""

from __future__ import annotations

import numpy as np
from scipy.sparse import csc_array

from ..._support.progress import report
from ..._support.types import Floats, Mask
from ..cuts.enumreg import bracket
from ..excess import Excess


def find_sum(excess: Excess, k: int, guess: Mask | None = None) -> Mask:
    """Return k rows whose area is within sqrt(n) + 1 times the least."""
    inner, outer, _, _ = bracket(excess, k, guess)
    if inner.sum() > k - np.sqrt(excess.n_rows):
        return fill(excess, inner, k)
    chosen = np.zeros_like(outer)
    chosen[outer] = fill(excess.take(outer), inner[outer], k)
    return chosen


def fill(excess: Excess, start: Mask, k: int) -> Mask:
    """Add to `start` the row that adds least area, until there are k."""
    chosen = start.copy()
    missing = k - int(start.sum())
    if missing > 0:
        chosen[~start] = _cheapest(excess.beyond(start), missing)
    return chosen


def _cheapest(excess: Excess, count: int) -> Mask:
    """Pick rows one by one. A pick reprices only the columns that it raises."""
    n, row, value = excess.n_rows, excess.row, excess.value
    shape = (n, excess.n_columns)
    by_row = csc_array((np.arange(excess.size), row, excess.starts), shape).tocsr()
    envelope = np.zeros(excess.n_columns)
    above = np.diff(excess.starts)  # entries that may still be above the envelope
    chosen = np.zeros(n, dtype=bool)

    def prices() -> Floats:
        left = excess.contract(envelope)
        return np.where(chosen, np.inf, np.bincount(left.row, left.value, minlength=n))

    price, dearest = prices(), 0.0
    while count:
        best = int(price.argmin())
        at = by_row.data[by_row.indptr[best] : by_row.indptr[best + 1]]
        at = at[value[at] > envelope[excess.column[at]]]
        if len(at):
            columns = excess.column[at]
            old, new = envelope[columns], value[at]
            paid = float((new - old).sum())
            if paid < 1e-9 * dearest:
                # Paying for a huge value has rounded the running prices away.
                price, dearest = prices(), 0.0
                continue
            dearest = max(dearest, paid)
            first, lengths = excess.starts[columns], above[columns]
            ends = np.cumsum(lengths)
            hit = np.arange(ends[-1]) + np.repeat(first - ends + lengths, lengths)
            covered = np.minimum(value[hit], np.repeat(new, lengths))
            np.subtract.at(price, row[hit], covered - np.repeat(old, lengths))
            envelope[columns], above[columns] = new, at - first
        chosen[best], price[best] = True, np.inf
        count -= 1
        if count % 1024 == 1023:
            report("adding series: %d to go", count)
    return chosen
