"""Logs of changes, whose values hold until the next."""

from __future__ import annotations

import numpy as np

from .._support.types import Floats, Ints
from .grid import Cells, Grid, group
from .log import Log


def held(grid: Grid, log: Log, values: Floats) -> Cells:
    """Return the mean of values that each hold until the next reading of their key."""
    start, end = log.instants, log.instants
    if grid.meant == "end":
        start = np.roll(end, 1)
        start[log.heads] = end[log.heads] - 1
    else:
        end = np.roll(start, -1)
        end[log.tails] = last_instants(grid, log) + 1
    known = ~np.isnan(values) & (end > start)
    span, cells, length = grid.pieces(log.keys[known], start[known], end[known])
    numbers, starts, (values, length) = group(cells, values[known][span], length)
    if not len(numbers):
        return Cells(numbers, values)
    sizes = np.diff(starts, append=len(length))
    weights = length / np.repeat(np.add.reduceat(length, starts), sizes)
    mean = np.add.reduceat(values * weights, starts)
    # A value that does not change comes back exactly.
    low, high = (f.reduceat(values, starts) for f in (np.minimum, np.maximum))
    return Cells(numbers, np.clip(mean, low, high))


def last_instants(grid: Grid, log: Log) -> Ints:
    """Return when the log of each key ends. A run ends by itself, a meter with all."""
    last = log.instants[log.tails]
    return last if grid.runs else np.full_like(last, last.max())
