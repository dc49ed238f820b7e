"""Sums and counts, which depend on how many readings a step has."""

from __future__ import annotations

from typing import Any

import numpy as np

from .._support.messages import warn
from .._support.types import Floats
from .grid import Cells, Grid, blank, group, join
from .holding import last_instants
from .lacking import beside_gaps
from .log import Log


def sums(grid: Grid, log: Log, values: Floats, column: Any, repeated: Any) -> Cells:
    """Return the sum of each step. In a regular log, one that is short has none."""
    cells, kept = grid.cells_of(log), _first_pass(grid, log)
    total = join(cells[kept], values[kept], "sum")
    total = blank(total, cells[kept][beside_gaps(grid, log, column)[kept]])
    if 2 * np.isnan(total.values).sum() > max(len(total.values), 4 * len(log.heads)):
        warn(
            f"Most steps of column {column.name!r} lack some of their readings, and so "
            "have no sum. Pass agg='mean'. If a reading that is absent means 0, add "
            "them up first, with groupby(pd.Grouper(key=time, freq=step)).sum()."
        )
    return blank(total, cells[repeated[log.rows]]) if repeated is not None else total


def counts(grid: Grid, whole: Log, log: Log, repeated: Any) -> Cells:
    """Return the number of readings in each step, from a key's first period on."""
    first = whole.take(whole.heads)
    start = first.instants
    if not grid.runs:
        wall = grid.wall(first)
        period = grid.steps.edge(grid.steps.number(wall) // grid.width * grid.width)
        # Asked twice, since the clock may have changed since the period began.
        for _ in range(2):
            start = start + period - grid.zones.wall(first.keys, start)
        start = np.clip(start, first.instants.min(), first.instants)
    end = last_instants(grid, whole) + 1
    running = group(grid.covered(first.keys, start, end))[0]
    if not len(log):
        return Cells(running, np.zeros(len(running)))
    cells = grid.cells_of(log)
    found = cells[_first_pass(grid, log)]
    seen, starts, _ = group(found)
    # A column's own stamps may have been moved where those of all columns were not.
    numbers = running if log is whole else np.union1d(running, seen)
    values = np.zeros(len(numbers))
    places = slice(None) if len(seen) == len(numbers) else numbers.searchsorted(seen)
    values[places] = np.diff(starts, append=len(found))
    unsure = cells[:0] if repeated is None else cells[repeated[log.rows]]
    return blank(Cells(numbers, values), unsure)


def _first_pass(grid: Grid, log: Log) -> Any:
    if not grid.once or not grid.zones.again.any():
        return slice(None)
    return ~grid.zones.again[grid.zones.locate(log.keys, log.instants)]
