"""The one representation that every solver works on."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from .._support.types import Floats, Ints, Mask

# Areas and prices this close, relative to their own size, count as equal.
RTOL = 1e-10
# A bound this close to an area proves it optimal. It covers the slack that RTOL allows.
PROOF_RTOL = 1e-9


_CHUNK_VALUES = 1 << 17


class Solution(NamedTuple):
    """Chosen rows, and a value of the objective that no k rows can beat."""

    chosen: Mask
    bound: float


@dataclass(frozen=True)
class Excess:
    """How far each series reaches from the seed, as a sparse matrix.

    A time point gives two columns, one for each side of the seed. The area of a set
    of rows is the sum of its column maxima. Only positive entries are kept, sorted
    by column and then from the largest down, so no solver has to sort again.

    `likely` marks the entries that a cut will probably need, if that is known.
    """

    n_rows: int
    n_columns: int
    row: Ints
    column: Ints
    value: Floats
    likely: Mask | None = None

    @classmethod
    def from_deviations(cls, deviations: Floats, k: int = 1) -> Excess:
        """Split signed distances from the seed, one row a series, into two sides.

        Entries below each column's k-th smallest are left out. They cannot be the
        maximum of k rows or more, so the area of every such set stays the same.
        """
        n, m = deviations.shape
        depth, step = n - k + 1, _CHUNK_VALUES // n + 1
        parts: list[list[tuple[Ints, Ints, Floats]]] = [[], []]
        for first in range(0, m, step):
            block = np.array(deviations[:, first : first + step].T, order="C")
            whole = _ranked(block, n) if 3 * depth > n else None
            for side, sign in enumerate((-1, 1)):
                if whole is None:
                    rows, values = _ranked(sign * block, depth)
                else:
                    rows, values = (a[:, ::sign][:, :depth] for a in whole)
                    values = sign * values
                used = values < 0
                parts[side].append((rows[used], used.sum(axis=1), -values[used]))
        rows, counts, values = map(
            np.concatenate, zip(*parts[0], *parts[1], strict=True)
        )
        return cls(n, 2 * m, rows, np.repeat(np.arange(2 * m), counts), values)

    @property
    def size(self) -> int:
        """Number of positive entries."""
        return len(self.value)

    @cached_property
    def starts(self) -> Ints:
        """Where each column begins, then where the last one ends."""
        return np.searchsorted(self.column, np.arange(self.n_columns + 1))

    def ranks(self) -> Ints:
        """Position of each entry in its column, 0 for the largest."""
        return np.arange(self.size) - self.starts[self.column]

    def gaps(self) -> Floats:
        """Distance from each entry down to the next in its column, or to zero."""
        gaps = self.value.copy()
        gaps[:-1] -= self.value[1:] * (self.column[1:] == self.column[:-1])
        return gaps

    def at_rank(self, rank: int) -> Floats:
        """Return the value at one rank in every column, 0 where there is none."""
        return self._values_at(self.starts[:-1] + rank)

    def envelope(self, rows: Mask) -> Floats:
        """Return the column maxima over some rows."""
        held = np.append(np.flatnonzero(rows[self.row]), self.size)
        return self._values_at(held[np.searchsorted(held, self.starts[:-1])])

    def _values_at(self, position: Ints) -> Floats:
        """Return one entry of each column, 0 where its position is past the column."""
        present = position < self.starts[1:]
        values = np.zeros(self.n_columns)
        values[present] = self.value[position[present]]
        return values

    def area(self, rows: Mask) -> float:
        """Return the area of the band round some rows."""
        return float(self.envelope(rows).sum())

    def free(self) -> Mask:
        """Return the rows that cost nothing."""
        free = np.ones(self.n_rows, dtype=bool)
        free[self.row] = False
        return free

    def within(self, envelope: Floats) -> Mask:
        """Return the rows that an envelope holds."""
        inside = np.ones(self.n_rows, dtype=bool)
        inside[self.row[self.value > envelope[self.column]]] = False
        return inside

    def core(self, k: int) -> Floats:
        """Return the envelope that any k rows reach: each column's k-th smallest."""
        return self.at_rank(self.n_rows - k)

    def entries(self, keep: Mask) -> Excess:
        """Return the same rows with all other entries set to zero."""
        at = np.flatnonzero(keep)
        likely = None if self.likely is None else self.likely[at]
        return Excess(
            self.n_rows,
            self.n_columns,
            self.row[at],
            self.column[at],
            self.value[at],
            likely,
        )

    def contract(self, envelope: Floats) -> Excess:
        """Return what is left to pay once an envelope has been bought."""
        if not envelope.any():
            return self
        left = self.entries(self.value > envelope[self.column])
        value = left.value - envelope[left.column]
        return Excess(self.n_rows, self.n_columns, left.row, left.column, value)

    def take(self, rows: Mask) -> Excess:
        """Return some rows only, renumbered in their order."""
        if rows.all():
            return self
        left = self.entries(rows[self.row])
        number = np.cumsum(rows) - 1
        return replace(left, n_rows=int(rows.sum()), row=number[left.row])

    def beyond(self, rows: Mask) -> Excess:
        """Return the other rows, contracted by the envelope of these."""
        return self.contract(self.envelope(rows)).take(~rows)


def _ranked(block: Floats, depth: int) -> tuple[Ints, Floats]:
    """Return the places and values of the least `depth` of each row, ascending."""
    if depth == block.shape[1]:
        return np.argsort(block), np.sort(block)  # faster than gathering by the order
    places = np.argpartition(block, depth - 1)[:, :depth]
    least = np.take_along_axis(block, places, axis=1)
    return np.take_along_axis(places, np.argsort(least), axis=1), np.sort(least)
