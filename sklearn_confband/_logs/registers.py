"""Running totals, as what they gained in each step."""

from __future__ import annotations

from typing import Any

import numpy as np

from .._support.messages import warn
from .._support.types import Floats
from .grid import Cells, Grid, blank, join
from .log import Log
from .messages import name_cell
from .spacing import MISSING, spacing_of
from .totals import Habits, believed, changes, one_at_a_time, usual_gains

_SLIGHT = 0.1  # of a step, or of its usual gain: so little may be put in the wrong one
_OFTEN = 0.2  # of its changes: what falls more often is no running total
_LEAP = 1000  # usual gains
_RESETS = (
    "it is reset within the steps. Pass a shorter step. For a total that starts anew "
    "in each step, pass agg='max'."
)
_GAPS = (
    "gaps reach into the steps. Pass a step that is longer than the gaps, or else one "
    "near the log's interval. To share a gap's gain among its steps, resample the "
    "column and interpolate it first."
)


def gains(grid: Grid, log: Log, totals: Floats, column: Any) -> Cells:
    """Return what a running total gained in each step that it covers whole."""
    log, totals = one_at_a_time(log, totals)
    interval, _, regular = spacing_of(log)
    reach = np.where(
        regular,
        np.maximum(MISSING * interval, _SLIGHT * grid.step),
        np.maximum(2 * MISSING * interval, grid.step),
    )
    gain = changes(log, totals)
    habits, doubted = Habits(*usual_gains(log, gain), reach), False
    if (gain < 0).any():
        doubted = _doubt_falls(log, gain, column)
        kept = believed(log, grid.wall(log), totals, habits)
        log, totals = log.take(kept), totals[kept]
        gain = changes(log, totals)
    _doubt_leaps(log, gain, habits, column)

    start, end, keys = log.instants[:-1], log.instants[1:], log.keys[1:]
    opens = grid.cells(keys, grid.zones.wall(keys, start))
    closes = grid.cells(keys, grid.zones.wall(keys, end - 1))
    # Over a longer gap, nobody knows in which step the gain came.
    known = (log.gaps <= log.spread(reach)[1:]) | (opens == closes)
    rate = log.spread(habits.rate)[1:]
    # A total that is reset at times may have come back to where it was.
    hidden = log.spread(log.count(gain < 0) > 0)[1:] & (totals[1:] <= rate * log.gaps)
    known |= (gain <= _SLIGHT * rate * grid.step) & ~hidden
    known &= log.joined & (gain >= 0)
    span, cells, length = grid.pieces(keys[known], start[known], end[known])
    found = join(cells, gain[known][span] * (length / log.gaps[known][span]), "sum")

    unknown = np.flatnonzero(log.joined & ~known)
    for edge, cells in ((start[unknown], opens), (end[unknown] - 1, closes)):
        # What the second pass of an hour lacks does not matter where it is left out.
        again = grid.zones.again[grid.zones.locate(keys[unknown], edge)] & grid.once
        found = blank(found, cells[unknown[~again]])
    if not doubted and 2 * np.nansum(found.values) < gain[gain > 0].sum():
        resets = 2 * np.count_nonzero(gain[unknown] < 0) > len(unknown)
        warn(
            f"Most of what column {column.name!r} gained is in no step, because "
            + (_RESETS if resets else _GAPS)
        )
    ends = log.take(np.r_[log.heads, log.tails])
    beyond = ends.at(ends.instants - (np.arange(len(ends)) < len(log.heads)))
    return blank(found, grid.cells_of(beyond))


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


def _doubt_leaps(log: Log, gain: Floats, habits: Habits, column: Any) -> None:
    """Warn of a gain that dwarfs all others, and that no fall shows to be false."""
    at = np.flatnonzero(gain > _LEAP * log.spread(habits.usual)[1:])
    key = log.owners(at)
    whole = np.add.reduceat(np.append(np.maximum(gain, 0), 0), log.heads)[key]
    at = at[
        (gain[at] > _LEAP * habits.rate[key] * log.gaps[at]) & (2 * gain[at] > whole)
    ]
    if len(at):
        warn(
            f"{name_cell(column, log.rows[at[0] + 1])}, which is {gain[at[0]]:g} more "
            "than before, and more than all other gains together. It counts as a gain. "
            "If either reading is false, blank it or list it in na_values. If the "
            "meter was exchanged, subtract the leap from the later readings."
        )
