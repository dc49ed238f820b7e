"""Running totals, as what they gained in each step."""

from __future__ import annotations

from typing import Any

import numpy as np

from .._support.types import Floats, Ints, Mask
from .grid import Cells, Grid, blank, join
from .log import Log, starts_of
from .messages import name_cell, warn
from .spacing import MISSING, middle_of, sample_of, spacing_of

_ROUNDING = 1e-15  # of a total: a smaller fall is no fall
_SLIGHT = 0.1  # of a step, or of its usual gain: so little may be put in the wrong one
_FRESH = 10  # usual gains: a total that is no larger may have been reset
_RARE_TIES = 0.1
_OFTEN = 0.2  # of its changes: what falls more often is no running total


def gains(grid: Grid, log: Log, totals: Floats, column: Any) -> Cells:
    """Return what a running total gained in each step that it covers whole."""
    log, totals = _one_at_a_time(log, totals)
    interval, _, regular = spacing_of(log)
    reach = np.where(
        regular,
        np.maximum(MISSING * interval, _SLIGHT * grid.step),
        np.maximum(2 * MISSING * interval, grid.step),
    )
    gain = _gains(log, totals)
    usual, rate = _usual_gains(log, gain)
    doubted = False
    if (gain < 0).any():
        doubted = _doubt_falls(log, gain, column)
        true = ~_false_readings(log, totals, gain, usual, reach)
        log, gain = log.take(true), _gains(log.take(true), totals[true])

    start, end, keys = log.instants[:-1], log.instants[1:], log.keys[1:]
    opens = grid.cells(keys, grid.zones.wall(keys, start))
    closes = grid.cells(keys, grid.zones.wall(keys, end - 1))
    # Over a longer gap, nobody knows in which step the gain came.
    known = (log.gaps <= log.spread(reach)[1:]) | (opens == closes)
    known |= gain <= log.spread(_SLIGHT * rate * grid.step)[1:]
    known &= log.joined & (gain >= 0)
    span, cells, length = grid.pieces(keys[known], start[known], end[known])
    found = join(cells, gain[known][span] * (length / log.gaps[known][span]), "sum")

    unknown = np.flatnonzero(log.joined & ~known)
    for edge, cells in ((start[unknown], opens), (end[unknown] - 1, closes)):
        # What the second pass of an hour lacks does not matter where it is left out.
        again = grid.zones.again[grid.zones.locate(keys[unknown], edge)] & grid.once
        found = blank(found, cells[unknown[~again]])
    if not doubted and 2 * np.nansum(found.values) < gain[gain > 0].sum():
        warn(
            f"Most of what column {column.name!r} gained is in no step, because gaps "
            "reach into the steps. Pass a step that is longer than the gaps, or else "
            "one near the log's interval. To share a gap's gain among its steps, "
            "resample the column and interpolate it first."
        )
    ends = log.take(np.r_[log.heads, log.tails])
    beyond = ends.at(ends.instants - (np.arange(len(ends)) < len(log.heads)))
    return blank(found, grid.cells(beyond.keys, grid.wall(beyond)))


def _gains(log: Log, totals: Floats) -> Floats:
    gain = np.where(log.joined, np.diff(totals), 0)
    falls = np.flatnonzero(gain < 0)
    gain[falls[-gain[falls] <= _ROUNDING * np.abs(totals[falls])]] = 0
    return gain


def _usual_gains(log: Log, gain: Floats) -> tuple[Floats, Floats]:
    """Return each key's median rise, and that per microsecond. Both may be 0."""
    rises, sizes = np.flatnonzero(gain > 0), log.count(gain > 0)
    if not len(rises):
        return np.zeros(len(sizes)), np.zeros(len(sizes))
    at, valid = sample_of(sizes.cumsum() - sizes, sizes)
    some = np.where(valid, gain[rises[at]], np.nan)
    rates = some / log.gaps[rises[at]]
    return np.nan_to_num(middle_of(some)), np.nan_to_num(middle_of(rates))


def _doubt_falls(log: Log, gain: Floats, column: Any) -> bool:
    """Warn of a column that is no running total, and tell whether it is such."""
    falls = gain < 0
    often = falls.sum() > max(_OFTEN * np.count_nonzero(gain), 2)
    # A last digit that wobbles falls often too, but not far.
    if doubted := often and -2 * gain[falls].sum() > gain[~falls].sum():
        warn(
            f"{name_cell(column, log.rows[falls.argmax() + 1])}, less than before. The "
            "column falls too often for a running total, and agg='diff' leaves each "
            "such step empty. If it is several totals, pass by. If it is what was used "
            "in each interval, pass agg='sum'."
        )
    return bool(doubted)


def _false_readings(
    log: Log, totals: Floats, gain: Floats, usual: Floats, reach: Floats
) -> Mask:
    """Return the readings between a fall and a jump that undoes it, on either side."""
    first = starts_of((gain < 0) | ~log.joined)  # of each stretch that only rises
    sizes = np.diff(first, append=len(log))
    after = np.flatnonzero(np.append(False, gain < 0)[first])  # those after a fall
    fall = first[after] - 1
    high, low = totals[fall], totals[fall + 1]
    key = np.searchsorted(log.heads, fall, "right") - 1
    fresh = np.abs(low) <= _FRESH * usual[key]
    # A small total that starts anew soon passes its old value, with nothing wrong.
    doubtful = ~fresh | (high - low > _FRESH * usual[key])

    def count(stretches: Ints, level: Floats, test: np.ufunc) -> Ints:
        levels = np.full(len(first), np.nan)
        levels[stretches] = level
        found = test(totals, np.repeat(levels, sizes))
        return np.add.reduceat(found, first, dtype=np.intp)[stretches]

    def jumps(at: Ints, inside: Mask) -> Mask:
        at = np.where(inside, at, fall)
        sudden = (log.gaps[at] <= reach[key]) | (np.abs(at - fall) == 1)
        return inside & doubtful & sudden & (2 * gain[at] >= high - low)

    below, above = count(after, high, np.less), count(after - 1, low, np.greater)
    dip = jumps(fall + below, below < sizes[after])
    spike = jumps(fall - above, above < sizes[after - 1])
    spike &= ~fresh | (totals[np.maximum(fall - above, 0)] > 0)
    marks = np.zeros(len(log) + 1, dtype=np.intp)
    np.add.at(marks, fall + 1 - above * spike, 1)
    np.add.at(marks, fall + 1 + below * dip, -1)
    return marks.cumsum()[:-1] > 0


def _one_at_a_time(log: Log, totals: Floats) -> tuple[Log, Floats]:
    """Keep one total for each stamp."""
    if not log.tied.any():
        return log, totals
    first = starts_of(~log.tied)
    low, high = np.minimum.reduceat(totals, first), np.maximum.reduceat(totals, first)
    # Many ties come from coarse stamps. A few are a fault, or a clock set back.
    kept = (low == high) | (np.mean(low != high) > _RARE_TIES)
    return log.take(first[kept]), low[kept]
