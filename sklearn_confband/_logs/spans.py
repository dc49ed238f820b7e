"""Readings that speak of the time between them: running totals, and held values."""

from __future__ import annotations

from typing import Any

import numpy as np

from .._support.types import Floats, Ints, Mask
from .grid import Cells, Grid, blank, group, join
from .log import Log, starts_of
from .messages import name_cell, warn
from .spacing import MISSING, spacing_of

_ROUNDING = 1e-12  # of a total: a smaller fall is no fall
_GLITCH = 10  # usual gains: a larger jump that is undone at once never happened
_RARE_TIES = 0.1
_OFTEN = 0.2  # of its changes: what falls more often is no running total


def gains(grid: Grid, log: Log, totals: Floats, column: Any) -> Cells:
    """Return what a running total gained in each step that it covers whole."""
    log, totals = _one_at_a_time(grid.settle(log), totals)
    gain = np.diff(totals)
    gain[np.abs(gain) <= _ROUNDING * np.abs(totals[1:])] = 0
    falls = log.joined & (gain < 0)
    if falls.sum() > max(_OFTEN * np.count_nonzero(gain[log.joined]), 2):
        warn(
            f"{name_cell(column, log.rows[falls.argmax() + 1])}, less than before. The "
            "column falls too often for a running total, and agg='diff' leaves each "
            "such step empty. If it is several totals, pass by. If it is what was used "
            "in each interval, pass agg='sum'."
        )
    interval, regular = spacing_of(log)
    reach = np.where(
        regular,
        np.maximum(MISSING * interval, grid.step / 10),
        np.maximum(2 * MISSING * interval, grid.step),
    )
    start, end, keys = log.instants[:-1], log.instants[1:], log.keys[1:]
    opens = grid.cells(keys, grid.zones.wall(keys, start))
    closes = grid.cells(keys, grid.zones.wall(keys, end - 1))
    # Over a longer gap, nobody knows in which step the gain came.
    known = (log.gaps <= log.spread(reach)[1:]) | (opens == closes) | (gain == 0)
    known &= log.joined & ~falls & ~_glitches(log, totals, gain, falls)
    span, cells, length = grid.pieces(keys[known], start[known], end[known])
    shares = gain[known][span] * (length / log.gaps[known][span])

    unknown = log.joined & ~known
    if grid.once:  # what a second pass lacks does not matter
        again = grid.zones.again[grid.zones.locate(keys, np.stack([start, end - 1]))]
    else:
        again = np.zeros((2, len(keys)), dtype=bool)
    ends = log.take(np.r_[log.heads, log.tails])
    beyond = ends.at(ends.instants - (np.arange(len(ends)) < len(log.heads)))
    partial = np.r_[
        opens[unknown & ~again[0]],
        closes[unknown & ~again[1]],
        grid.cells(beyond.keys, grid.wall(beyond)),
    ]
    return blank(join(cells, shares, "sum"), partial)


def _one_at_a_time(log: Log, totals: Floats) -> tuple[Log, Floats]:
    """Keep one total for each stamp."""
    if not log.tied.any():
        return log, totals
    first = starts_of(~log.tied)
    low, high = np.minimum.reduceat(totals, first), np.maximum.reduceat(totals, first)
    # Many ties come from coarse stamps. A few are a fault, or a clock set back.
    kept = (low == high) | (np.mean(low != high) > _RARE_TIES)
    return log.take(first[kept]), low[kept]


def _glitches(log: Log, totals: Floats, gain: Floats, falls: Mask) -> Mask:
    """Return the gaps from a false reading's jump to the one that undoes it."""
    import pandas as pd

    marks = np.zeros(len(gain) + 1, dtype=np.intp)
    rises = log.joined & (gain > 0)
    if not falls.any() or not rises.any():
        return marks[:-1] > 0
    usual = pd.Series(gain[rises]).groupby(log.keys[1:][rises]).quantile(0.5, "lower")
    moves = np.flatnonzero(rises | falls)
    a, b = moves[:-1], moves[1:]
    large = _GLITCH * usual.reindex(log.keys[a]).to_numpy()
    undone = (log.keys[a] == log.keys[b]) & (falls[a] != falls[b])
    undone &= (np.abs(gain[a]) > large) & (np.abs(gain[b]) > large)
    # A total that is back at zero was reset.
    undone &= (totals[b + 1] >= totals[a]) & (totals[b + 1] != 0)
    np.add.at(marks, a[undone], 1)
    np.add.at(marks, b[undone] + 1, -1)
    return marks.cumsum()[:-1] > 0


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
