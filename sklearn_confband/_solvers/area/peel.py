"""Peel: drop the row that saves the most area, until k are left."""

from __future__ import annotations

from collections import defaultdict
from heapq import heappop, heappush

import numpy as np

from ..._support.progress import report
from ..._support.types import Ints, Mask
from ..excess import Excess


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
    edge = _Edge(excess.contract(excess.core(k)))
    dropped: list[int] = []
    count = excess.n_rows - k
    while len(dropped) < count and (row := edge.drop_best()) is not None:
        dropped.append(row)
        if len(dropped) % 1024 == 0:
            report("peeling: %d series to go", count - len(dropped))
    # Once no area is left to save, any rows will do.
    spare = np.flatnonzero(edge.alive)[k:]
    return np.concatenate([np.array(dropped, dtype=np.intp), spare])


class _Edge:
    """The rows on the edge of each column, and what dropping each would save.

    A drop touches only the columns where the row is on the edge or next below it.
    That is a few values at a time, so plain Python beats NumPy here.
    """

    def __init__(self, excess: Excess) -> None:
        d = excess.n_columns
        self.row, self.value = excess.row.data, excess.value.data
        self.below: list[int] = excess.starts[:-1].tolist()
        self.end: list[int] = excess.starts[1:].tolist()
        self.holders: list[list[int]] = [[] for _ in range(d)]
        self.top, self.share, self.missed = [0.0] * d, [0.0] * d, [0] * d
        self.alive = [True] * excess.n_rows
        self.saving = [0.0] * excess.n_rows
        self.watching: defaultdict[int, set[int]] = defaultdict(set)
        self.heap: list[tuple[float, int]] = []
        self._update(set(range(d)))

    def drop_best(self) -> int | None:
        """Drop and return the row that saves most, or None if no area is left."""
        while self.heap:
            loss, row = heappop(self.heap)
            if self.alive[row] and -loss == self.saving[row]:
                self.alive[row] = False
                self._update(self.watching.pop(row))
                return row
        return None

    def _update(self, columns: set[int]) -> None:
        saving, touched = self.saving, set()
        for column in sorted(columns):
            # A large tie is recounted only after an eighth of it has gone.
            self.missed[column] += 1
            if 8 * self.missed[column] < len(self.holders[column]):
                continue
            self.missed[column] = 0
            for row in self.holders[column]:
                saving[row] -= self.share[column]
            self._advance(column)
            for row in self.holders[column]:
                saving[row] += self.share[column]
            touched.update(self.holders[column])
        for row in touched:
            heappush(self.heap, (-saving[row], row))

    def _advance(self, column: int) -> None:
        """Find the column's edge and the next value, among the rows still alive."""
        row, value, alive = self.row, self.value, self.alive
        holders = [holder for holder in self.holders[column] if alive[holder]]
        at, end = self.below[column], self.end[column]
        next_value = 0.0
        while at < end:
            if alive[row[at]]:
                self.watching[row[at]].add(column)
                if holders and value[at] < self.top[column]:
                    next_value = value[at]
                    break
                self.top[column] = value[at]
                holders.append(row[at])
            at += 1
        self.holders[column], self.below[column] = holders, at
        self.share[column] = (self.top[column] - next_value) / max(len(holders), 1)
