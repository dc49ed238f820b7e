"""The cells of the result: one for each key and step, numbered row by row."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from .._support.limits import MAX_TABLE_CELLS
from .._support.types import Floats, Ints
from .log import Log, starts_of
from .snapping import snap
from .steps import Restarting, Steps
from .zones import Zones


class Cells(NamedTuple):
    """Distinct cells in rising order, and their values."""

    numbers: Ints
    values: Floats


@dataclass(frozen=True)
class Grid:
    """Where the instants of each key fall."""

    zones: Zones
    steps: Steps
    base: Ints  # for each key, what to add to the number of a step
    width: int  # cells in a row
    step: int  # at its longest
    unit: int  # steps start at its multiples, counted from `origin`
    origin: int
    runs: bool
    meant: str  # what a stamp marks; see `snap`
    once: bool  # whether the second pass of a repeated hour is left out
    most: int  # cells that one channel may have

    def wall(self, log: Log) -> Ints:
        """Return what the clock shows at each reading."""
        return self.zones.wall(log.keys, log.instants)

    def snap(self, log: Log) -> Log:
        """Move readings that are near the grid onto it."""
        wall = self.wall(log) - self.origin if self.origin else self.wall(log)
        return snap(log, wall, self.unit, self.meant)

    def inside(self, log: Log) -> Log:
        """Move stamps that close their step into it."""
        return log.at(log.instants - 1) if self.meant == "end" else log

    def cells(self, keys: Ints, wall: Ints) -> Ints:
        """Return the cell of each time of a key."""
        cells = self.steps.number(wall)
        cells += self.base[keys] if len(self.base) > 1 else self.base[0]
        return cells

    def cells_of(self, log: Log) -> Ints:
        """Return the cell of each reading."""
        return self.cells(log.keys, self.wall(log))

    def pieces(self, keys: Ints, start: Ints, end: Ints) -> tuple[Ints, Ints, Ints]:
        """Cut spans of instants at the steps. Return the spans, cells and lengths."""
        span, low, high = self._on_the_wall(keys, start, end)
        part, step = self._each(self.steps.number(low), self.steps.number(high - 1))
        length = np.minimum(high[part], self.steps.edge(step + 1))
        length -= np.maximum(low[part], self.steps.edge(step))
        span, step = span[part[length > 0]], step[length > 0]
        return span, step + self.base[keys[span]], length[length > 0]

    def covered(self, keys: Ints, start: Ints, end: Ints) -> Ints:
        """Return the cells that spans of instants reach into."""
        if isinstance(self.steps, Restarting):  # some of its steps do not exist
            return self.pieces(keys, start, end)[1]
        span, low, high = self._on_the_wall(keys, start, end)
        first, last = (self.cells(keys[span], wall) for wall in (low, high - 1))
        return self._each(first, last)[1]

    def _on_the_wall(self, keys: Ints, start: Ints, end: Ints) -> tuple[Ints, ...]:
        """Cut spans where a clock changes. Return each part's span, start and end."""
        zones = self.zones
        first, last = zones.locate(keys, start), zones.locate(keys, end - 1)
        span, stretch = self._each(first, last)
        until = np.append(zones.since, 0)[stretch + 1]
        low = np.maximum(start[span], zones.since[stretch]) + zones.ahead[stretch]
        high = np.where(stretch == last[span], end[span], until) + zones.ahead[stretch]
        kept = (high > low) & ~(zones.again[stretch] & self.once)
        return span[kept], low[kept], high[kept]

    def _each(self, first: Ints, last: Ints) -> tuple[Ints, Ints]:
        """Return all numbers of some ranges, after the range that each is from."""
        counts = np.maximum(last - first + 1, 0)
        check_size(int(counts.sum()) - len(counts), self.most)
        owner = np.repeat(np.arange(len(counts)), counts)
        numbers = np.repeat(first + counts - counts.cumsum(), counts)
        numbers += np.arange(len(numbers))
        return owner, numbers


def most_cells(n_rows: int, n_channels: int) -> int:
    """Return how many cells each channel may have."""
    return max(MAX_TABLE_CELLS // n_channels, 4 * n_rows)


def check_size(size: float, most: int) -> None:
    """Refuse a table that is far larger than its log."""
    if size > most:
        raise ValueError(
            f"The table would have {size:,.0f} cells for each channel, and the limit "
            f"is {most:,}. Pass a longer step, or look for a stray time."
        )


def group(cells: Ints, *arrays: Any) -> tuple[Ints, Ints, list[Any]]:
    """Sort arrays by cell. Return the distinct cells, where each starts, and those."""
    if not len(cells):
        return cells, cells, list(arrays)
    if (cells[1:] < cells[:-1]).any():
        order = np.argsort(cells, kind="stable")
        cells, arrays = cells[order], tuple(array[order] for array in arrays)
    starts = starts_of(cells[1:] != cells[:-1])
    return cells if len(starts) == len(cells) else cells[starts], starts, list(arrays)


def join(cells: Ints, values: Floats, agg: str) -> Cells:
    """Join the values of each cell, which are in the order of time."""
    import pandas as pd

    numbers, starts, (values,) = group(cells, values)
    if len(numbers) == len(values):
        return Cells(numbers, values)
    counts = np.diff(starts, append=len(values))
    if agg in ("first", "last"):
        return Cells(numbers, values[starts if agg == "first" else starts + counts - 1])
    if agg in ("min", "max"):
        extreme = np.minimum if agg == "min" else np.maximum
        return Cells(numbers, extreme.reduceat(values, starts))
    # pandas adds without losing small values beside large ones.
    owners = pd.Categorical.from_codes(
        np.repeat(np.arange(len(starts)), counts), pd.RangeIndex(len(starts))
    )
    joined = pd.Series(values).groupby(owners, observed=False).agg(agg)
    return Cells(numbers, joined.to_numpy(copy=True))


def blank(cells: Cells, which: Ints) -> Cells:
    """Return cells of which some have lost their values."""
    if not len(which) or not len(cells.numbers):
        return cells
    place = np.minimum(np.searchsorted(cells.numbers, which), len(cells.numbers) - 1)
    values = cells.values.copy()
    values[place[cells.numbers[place] == which]] = np.nan
    return Cells(cells.numbers, values)
