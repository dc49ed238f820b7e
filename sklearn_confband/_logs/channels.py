"""From the readings of each column to its cells, in the way that `agg` names."""

from __future__ import annotations

from typing import Any

import numpy as np

from .._support.types import Floats, Ints, Mask
from .grid import Cells, join
from .holding import held
from .layouts import Layout
from .log import Log, readings_of
from .registers import gains
from .source import Source
from .sums import counts, sums

AGGREGATES = (
    *("mean", "median", "sum", "count", "min", "max", "first", "last"),
    *("diff", "hold"),
)


class Joiner:
    """Joins the readings of one column after another."""

    def __init__(
        self, layout: Layout, source: Source | None, agg: str, read: Mask
    ) -> None:
        self.grid, self.agg = layout.grid, agg
        self.repeated = source.repeated if source and self.grid.once else None
        self.unsure = source.unsure if source and agg == "diff" else None
        # Whole rows are moved first, so that their readings stay together.
        self.log = layout.log if agg == "hold" else self.grid.snap(layout.log)
        if agg == "count" and not read.all():  # a blank row only says how long it ran
            moved = np.where(
                read[self.log.rows], self.log.instants, layout.log.instants
            )
            self.log = self.log.at(moved)
        self.whole = self.grid.inside(self.log)
        self._cells: Ints | None = None  # columns without holes share them

    def readings(self, numbers: Floats) -> tuple[Log, Floats]:
        """Return the readings of a column, each inside its step, and their values."""
        if self.unsure is not None:
            numbers = np.where(self.unsure, np.nan, numbers)
        log, values = readings_of(self.log, numbers)
        if log is self.log:
            return self.whole, values
        # A sensor that has rows of its own may be regular where the table is not.
        return self.grid.inside(self.grid.snap(log) if len(log) else log), values

    def __call__(self, column: Any, log: Log, values: Floats, numbers: Floats) -> Cells:
        """Return the cells of a column, given its `readings` and all its numbers."""
        grid = self.grid
        if self.agg == "count":
            return counts(grid, self.whole, log, self.repeated)
        if not len(log):
            return Cells(log.keys, values)
        if self.agg == "diff":
            return gains(grid, log, values, column)
        if self.agg == "hold":
            return held(grid, self.log, numbers[self.log.rows])
        if self.agg == "sum":
            return sums(grid, log, values, column, self.repeated)
        if log is not self.whole:
            return join(grid.cells_of(log), values, self.agg)
        if self._cells is None:
            self._cells = grid.cells_of(log)
        return join(self._cells, values, self.agg)
