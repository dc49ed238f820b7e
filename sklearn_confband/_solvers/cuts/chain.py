"""A guess at the path: rows in a chain of blocks whose slopes rise."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from ..._support.kernels import Kernel
from ..._support.types import Floats, Ints, Mask
from ..excess import RTOL, Excess


class Chain:
    """Blocks of rows, each with the area that it adds to those before.

    A block is `proved` if no part of it is cheaper than the whole. That stays true for
    as long as the same rows come before it, in any order.
    """

    def __init__(self, excess: Excess, totals: Floats) -> None:
        self.excess = excess
        self.block_of = np.argsort(np.argsort(totals, kind="stable"))
        self._pool(np.ones(len(totals), dtype=bool))

    def blocks(self) -> Iterator[tuple[Ints, float]]:
        """Yield the rows of each block, and its area."""
        order = np.argsort(self.block_of, kind="stable")
        return zip(
            np.split(order, np.cumsum(self.sizes)[:-1]),
            self.areas.tolist(),
            strict=True,
        )

    def passing(self, k: int) -> int:
        """Return the number of the block that takes the count of rows past k."""
        return int(np.searchsorted(np.cumsum(self.sizes), k, side="right"))

    def batches(self, wanted: Mask, size: int) -> Iterator[tuple[Excess, Ints]]:
        """Yield some blocks side by side, with those before each bought, and rows.

        Each block has columns of its own, and its slope as the unit of area, so one
        cut at an alpha of 1 cuts a batch. Rows that then cost nothing are left out,
        and so are blocks of `size` entries or more. A batch has about that many,
        since igraph's time grows faster than its graph.
        """
        excess = self.excess
        places, left = np.empty(excess.size, dtype=np.intp), np.empty(excess.size)
        arrays = excess.starts, excess.row, excess.value
        count = _own_entries(excess.size, *arrays, self.block_of, wanted, places, left)
        found = excess.at(places[:count])
        block = self.block_of[found.row]
        entries = np.bincount(block, minlength=len(wanted))
        entries[entries >= size] = 0
        order = np.flatnonzero(entries[block])
        order = order[np.argsort(block[order], kind="stable")]
        batch = (np.cumsum(entries) // size)[block[order]]
        for own in np.split(order, np.flatnonzero(np.diff(batch)) + 1):
            rows, row = np.unique(found.row[own], return_inverse=True)
            pairs = block[own] * excess.n_columns + found.column[own]
            starts = np.append(np.unique(pairs, return_index=True)[1], len(own))
            value = left[own] / self.areas[block[own]] * self.sizes[block[own]]
            value = np.maximum(value, np.finfo(float).tiny)  # entries must be positive
            yield Excess(len(rows), starts, row, value), rows

    def split(self, tried: Mask, cheap: Mask) -> None:
        """Put the `cheap` rows of blocks first. A `tried` one that stays is proved."""
        halves, self.block_of = np.unique(
            2 * self.block_of + ~cheap, return_inverse=True
        )
        whole = np.bincount(halves // 2) == 1
        self._pool((whole & (self.proved | tried))[halves // 2])

    def move(self, rows: Ints, number: int) -> None:
        """Move rows into a block. No block is proved after that."""
        self.block_of[rows] = number
        self.block_of = np.unique(self.block_of, return_inverse=True)[1]
        self._pool(np.zeros(self.block_of.max() + 1, dtype=bool))

    def _pool(self, proved: Mask) -> None:
        """Join neighbours until the slopes rise."""
        excess, areas = self.excess, np.zeros(len(proved))
        _add_areas(
            excess.size, excess.starts, excess.row, excess.value, self.block_of, areas
        )
        pools: list[tuple[float, int, int]] = []
        for area, size in zip(
            areas.tolist(), np.bincount(self.block_of).tolist(), strict=True
        ):
            count = 1
            while pools and area / size <= pools[-1][0] / pools[-1][1] * (1 + RTOL / 2):
                last = pools.pop()
                area, size, count = area + last[0], size + last[1], count + last[2]
            pools.append((area, size, count))
        self.areas, self.sizes, counts = map(np.array, zip(*pools, strict=True))
        self.proved = (self.sizes == 1) | (counts == 1) & proved[np.cumsum(counts) - 1]
        self.block_of = np.repeat(np.arange(len(pools)), counts)[self.block_of]


@Kernel
def _add_areas(
    starts: Ints, row: Ints, value: Floats, block_of: Ints, areas: Floats
) -> None:
    """Give each stretch of a column to the first block that reaches it."""
    for column in range(len(starts) - 1):
        first, top = len(areas), 0.0
        for at in range(starts[column], starts[column + 1]):
            if block_of[row[at]] < first:
                if first < len(areas):
                    areas[first] += top - value[at]
                first, top = block_of[row[at]], value[at]
                if first == 0:
                    break
        if first < len(areas):
            areas[first] += top


@Kernel
def _own_entries(
    starts: Ints,
    row: Ints,
    value: Floats,
    block_of: Ints,
    wanted: Mask,
    places: Ints,
    left: Floats,
) -> int:
    """List the wanted blocks' entries above all earlier blocks, and by how much."""
    count, least = 0, wanted.argmax()
    for column in range(len(starts) - 1):
        first, opened = len(block_of), count
        for at in range(starts[column], starts[column + 1]):
            block = block_of[row[at]]
            if block < first:
                while count > opened and left[count - 1] <= value[at]:
                    count -= 1
                for entry in range(opened, count):
                    left[entry] -= value[at]
                first, opened = block, count
                if first < least:
                    break
            if block == first and wanted[block]:
                places[count], left[count] = at, value[at]
                count += 1
    return count
