"""The one representation that every solver works on."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property
from itertools import product
from typing import NamedTuple

import numpy as np

from .._support.types import Floats, Ints, Mask

# Areas and prices this close, relative to their own size, count as equal.
RTOL = 1e-10
# A bound this close to an area proves it optimal. It covers the slack that RTOL allows.
PROOF_RTOL = 1e-9


_CHUNK_VALUES = 1 << 17
_SAMPLED = 16  # one value in so many tells how far down a column needs sorting


class Solution(NamedTuple):
    """Chosen rows, and a value of the objective that no k rows can beat."""

    chosen: Mask
    bound: float


@dataclass(frozen=True)
class Excess:
    """How far each series reaches from the seed, as a sparse matrix.

    A time point gives two columns, one for each side of the seed. The area of a set
    of rows is the sum of its column maxima. Only positive entries are kept, sorted
    by column and then from the largest down, so no solver has to sort again. `starts`
    has where each column begins, and then where the last one ends.
    """

    n_rows: int
    starts: Ints
    row: Ints
    value: Floats

    @classmethod
    def from_deviations(cls, deviations: Floats, k: int = 1) -> Excess:
        """Split signed distances from the seed, one row a series, into two sides.

        Entries below each column's k-th smallest are left out. They cannot be the
        maximum of k rows or more, so the area of every such set stays the same.
        """
        n, m = deviations.shape
        depth, step = n - k + 1, max(_CHUNK_VALUES // n, 8)  # a cache line
        most = m * min(n, 2 * depth)
        row, value = np.empty(most, dtype=np.intp), np.empty(most)
        counts, size = [np.zeros(1, dtype=np.intp)], 0
        for side, first in product((1.0, -1.0), range(0, m, step)):
            block = np.multiply(deviations[:, first : first + step].T, side, order="C")
            rows, lengths, values = _outermost(block, depth)
            row[size : size + len(rows)], value[size : size + len(rows)] = rows, values
            counts.append(lengths)
            size += len(rows)
        return cls(n, np.cumsum(np.concatenate(counts)), row[:size], value[:size])

    @property
    def n_columns(self) -> int:
        """Number of columns, empty ones too."""
        return len(self.starts) - 1

    @property
    def size(self) -> int:
        """Number of positive entries."""
        return len(self.value)

    @cached_property
    def column(self) -> Ints:
        """Column of each entry."""
        return self._by_entry(np.arange(self.n_columns))

    def _by_entry(self, by_column: np.ndarray) -> np.ndarray:
        return np.repeat(by_column, np.diff(self.starts))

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
        held = np.append(np.flatnonzero(rows.take(self.row)), self.size)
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

    def core(self, k: int) -> Floats:
        """Return the envelope that any k rows reach: each column's k-th smallest."""
        return self.at_rank(self.n_rows - k)

    def entries(self, keep: Mask) -> Excess:
        """Return the same rows with all other entries set to zero."""
        return self.at(np.flatnonzero(keep))

    def at(self, places: Ints) -> Excess:
        """Return the same rows with only the entries at some rising places."""
        starts = np.searchsorted(places, self.starts)
        return Excess(
            self.n_rows, starts, self.row.take(places), self.value.take(places)
        )

    def contract(self, envelope: Floats) -> Excess:
        """Return what is left to pay once an envelope has been bought."""
        if not envelope.any():
            return self
        left = self.entries(self.value > self._by_entry(envelope))
        return replace(left, value=left.value - left._by_entry(envelope))

    def take(self, rows: Mask) -> Excess:
        """Return some rows only, renumbered in their order."""
        if rows.all():
            return self
        left = self.entries(rows.take(self.row))
        number = np.cumsum(rows) - 1
        return replace(left, n_rows=int(rows.sum()), row=number[left.row])

    def beyond(self, rows: Mask) -> Excess:
        """Return the other rows, contracted by the envelope of these."""
        return self.contract(self.envelope(rows)).take(~rows)


def _outermost(block: Floats, depth: int) -> tuple[Ints, Ints, Floats]:
    """Return the places, counts and values of each row's `depth` largest above 0."""
    some = np.sort(block[:, ::_SAMPLED])[:, ::-1]
    rank, tiny = depth / _SAMPLED, np.finfo(float).smallest_subnormal
    rank = min(int(rank + 3 * rank**0.5 + 2), some.shape[1] - 1)
    floor = np.maximum(some[:, [rank]], tiny)
    high = block >= floor
    counts = np.count_nonzero(high, axis=1)
    if (short := (counts < depth) & (floor[:, 0] > tiny)).any():
        high[short] = block[short] > 0
        counts = np.count_nonzero(high, axis=1)
    at = np.flatnonzero(high)
    used = np.arange(max(counts.max(), 1)) < counts[:, np.newaxis]
    packed = np.zeros(used.shape)
    packed[used] = -block.take(at)
    order, ranked = _ranked(packed)
    order += (np.cumsum(counts) - counts)[:, np.newaxis]
    used, counts = used[:, :depth], np.minimum(counts, depth)
    firsts = np.repeat(block.shape[1] * np.arange(len(block)), counts)
    return at[order[:, :depth][used]] - firsts, counts, -ranked[:, :depth][used]


def _ranked(block: Floats) -> tuple[Ints, Floats]:
    """Return the order that sorts each row, and the sorted rows.

    A sort is several times faster than an argsort, above all with ties. So each place
    rides in the last bits of its value, and rows that this upsets are sorted again.
    """
    m, n = block.shape
    low = (1 << n.bit_length()) - 1
    keys = block.view(np.int64) & ~low
    keys |= np.arange(n)
    keys.view(np.float64).sort(axis=1)
    keys &= low
    ranked = block.take(keys + n * np.arange(m)[:, np.newaxis])
    for row in np.flatnonzero((ranked[:, 1:] < ranked[:, :-1]).any(axis=1)):
        mended = np.argsort(ranked[row], kind="stable")
        keys[row], ranked[row] = keys[row, mended], ranked[row, mended]
    return keys, ranked
