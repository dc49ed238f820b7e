"""From the readings of each column to its cells, in the way that `agg` names."""

from __future__ import annotations

from typing import Any

from .._support.types import Floats, Ints
from .grid import Cells, join
from .layouts import Layout
from .log import Log
from .source import Source
from .spans import gains, held
from .sums import counts, sums

AGGREGATES = (
    *("mean", "median", "sum", "count", "min", "max", "first", "last"),
    *("diff", "hold"),
)


class Joiner:
    """Joins the readings of one column after another."""

    def __init__(self, layout: Layout, source: Source | None, agg: str) -> None:
        self.grid, self.log, self.agg = layout.grid, layout.log, agg
        self.repeated = source.repeated if source and self.grid.once else None
        self.unsure = source.unsure if source else None
        self._whole: Ints | None = None  # columns without holes share their cells

    def __call__(self, column: Any, log: Log, values: Floats, full: Floats) -> Cells:
        """Return the cells of a column's readings. `full` is the whole column."""
        grid = self.grid
        if self.agg == "count":
            return counts(grid, self.log, log, self.repeated)
        if self.agg == "diff" and self.unsure is not None:
            sure = ~self.unsure[log.rows]
            log, values = log.take(sure), values[sure]
        if not len(log):
            return Cells(log.keys, values)
        if self.agg == "diff":
            return gains(grid, log, values, column)
        if self.agg == "hold":
            return held(grid, self.log, full[self.log.rows])
        if self.agg == "sum":
            return sums(grid, log, values, column, self.repeated)
        if log is self.log and self._whole is not None:
            return join(self._whole, values, self.agg)
        cells = grid.cells(log.keys, grid.wall(grid.settle(log)))
        self._whole = cells if log is self.log else self._whole
        return join(cells, values, self.agg)
