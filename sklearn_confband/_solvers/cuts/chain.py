"""A guess at the path: rows in a chain of blocks whose slopes rise."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from ..._support.kernels import Kernel
from ..._support.types import Floats, Ints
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

    def parts(self, numbers: Ints) -> Iterator[tuple[Excess, Ints]]:
        """Yield what is left of some blocks once those before are bought, and rows."""
        excess, wanted = self.excess, np.isin(self.block_of, numbers)
        at, value = np.empty(excess.size, dtype=np.intp), np.empty(excess.size)
        count = _own_entries(
            excess.size,
            excess.starts,
            excess.row,
            excess.value,
            self.block_of,
            wanted,
            at,
            value,
        )
        at, value = at[:count], value[:count]
        block = self.block_of[excess.row[at]]
        order = np.argsort(block, kind="stable")
        place = np.empty(excess.n_rows, dtype=np.intp)
        members = [rows for rows, _ in self.blocks()]
        ends = np.searchsorted(block[order], numbers, side="right")
        for number, own in zip(numbers, np.split(order, ends[:-1]), strict=True):
            rows, entries = members[number], at[own]
            place[rows] = np.arange(len(rows))
            likely = None if excess.likely is None else excess.likely[entries]
            yield (
                Excess(
                    len(rows),
                    excess.n_columns,
                    place[excess.row[entries]],
                    excess.column[entries],
                    value[own],
                    likely,
                ),
                rows,
            )

    def refine(self, splits: dict[int, list[Ints]]) -> None:
        """Replace some blocks with their proved parts."""
        counts = np.ones(len(self.sizes), dtype=np.intp)
        counts[list(splits)] = [len(parts) for parts in splits.values()]
        self.proved[list(splits)] = True
        self.block_of = (np.cumsum(counts) - counts)[self.block_of]
        for parts in splits.values():
            for place, rows in enumerate(parts):
                self.block_of[rows] += place
        self._pool(np.repeat(self.proved, counts))

    def move(self, rows: Ints, number: int) -> None:
        """Move rows into a block. No block is proved after that."""
        self.block_of[rows] = number
        self.block_of = np.unique(self.block_of, return_inverse=True)[1]
        self._pool(np.bincount(self.block_of) == 1)

    def _pool(self, proved: np.ndarray) -> None:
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
        self.proved = (counts == 1) & proved[np.cumsum(counts) - 1]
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
    wanted: np.ndarray,
    places: Ints,
    left: Floats,
) -> int:
    """List the wanted rows' entries above all earlier blocks, and by how much."""
    count, least = 0, len(block_of)
    for own in range(len(block_of)):
        if wanted[own]:
            least = min(least, block_of[own])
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
            if block == first and wanted[row[at]]:
                places[count], left[count] = at, value[at]
                count += 1
    return count
