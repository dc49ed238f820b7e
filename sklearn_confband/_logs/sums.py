"""Sums and counts, which a lacking or a doubled reading would make wrong."""

from __future__ import annotations

from typing import Any

import numpy as np

from .._support.types import Floats, Ints, Mask
from .grid import Cells, Grid, blank, group, join
from .log import Log, starts_of
from .messages import name_cell, warn
from .spacing import ALIKE, MISSING, spacing_of
from .spans import last_instants
from .units import DAY, WEEK

_SETTING = 24  # so many equal gaps in a row are the logger's interval, and not losses
_HABIT = (
    3  # so many equal pauses, in at least every other day or week, are closed hours
)


def sums(grid: Grid, log: Log, values: Floats, column: Any, repeated: Any) -> Cells:
    """Return the sum of each step. In a regular log, one that is short has none."""
    log = grid.settle(log)
    cells, kept = grid.cells(log.keys, grid.wall(log)), _first_pass(grid, log)
    total = join(cells[kept], values[kept], "sum")
    total = blank(total, cells[kept][_beside_gaps(grid, log, column)[kept]])
    if 2 * np.isnan(total.values).sum() > max(len(total.values), 4 * len(log.heads)):
        warn(
            f"Most steps of column {column.name!r} lack some of their readings, and so "
            "have no sum. Pass agg='mean'. If a reading that is absent means 0, pass a "
            "step as short as the log's interval, and fill the result with 0."
        )
    return blank(total, cells[repeated[log.rows]]) if repeated is not None else total


def counts(grid: Grid, whole: Log, log: Log, repeated: Any) -> Cells:
    """Return the number of readings in each step, from a key's first period on."""
    whole = grid.settle(whole)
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
    log = whole if len(log) == len(whole) else grid.settle(log)
    cells = grid.cells(log.keys, grid.wall(log))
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


def _beside_gaps(grid: Grid, log: Log, column: Any) -> Mask:
    """Return the readings of regular keys in whose step another is lacking."""
    interval, regular = spacing_of(log)
    if not regular.any():
        return np.zeros(len(log), dtype=bool)
    stamps, count = log.stamps
    timed = stamps.spread(regular)
    interval = np.where(interval >= 28 * DAY, np.maximum(interval, 31 * DAY), interval)
    usual = stamps.spread(interval)
    gap = np.flatnonzero((stamps.gaps != usual[:-1]) & stamps.joined & timed[1:])
    usual = _intervals(stamps, usual, gap, column)
    gap = gap[stamps.gaps[gap] > MISSING * usual[gap]]
    wall = grid.wall(stamps)
    before, after = np.r_[gap, stamps.tails], np.r_[gap + 1, stamps.heads]
    open_hours = ~_closed(stamps, wall, usual, gap)
    short = np.zeros(len(stamps), dtype=bool)
    for side, sign, lacks in ((before, 1, open_hours[0]), (after, -1, open_hours[1])):
        side = side[lacks & timed[side]]
        # The neighbour's place is on the wall clock for days, and in true time below.
        due = stamps.take(side).at(stamps.instants[side] + sign * usual[side])
        shown = np.where(
            usual[side] >= DAY, wall[side] + sign * usual[side], grid.wall(due)
        )
        short[side[grid.steps.number(shown) == grid.steps.number(wall[side])]] = True
    if len(stamps) < len(log):
        short |= _fewer(stamps, count, timed, column)
    return np.repeat(short, count) if len(stamps) < len(log) else short


def _intervals(stamps: Log, usual: Ints, odd: Ints, column: Any) -> Ints:
    """Return the interval after each stamp, which may have been set anew."""
    gaps, rest = stamps.gaps, _SETTING - 1
    odd = odd[np.abs(gaps[odd] - usual[odd]) > ALIKE * usual[odd]]
    stretches = odd[:-rest][odd[rest:] - odd[:-rest] == rest]
    if not len(stretches):
        return usual
    alike = np.abs(np.diff(gaps)) <= ALIKE * gaps[1:]
    first = starts_of(~(alike & stamps.joined[1:] & stamps.joined[:-1]))
    first = first[np.diff(first, append=len(gaps)) >= _SETTING]
    changed = np.intersect1d(first, stretches)
    if not len(changed):
        return usual
    warn(
        f"{name_cell(column, stamps.rows[changed[0]])}, and from there on its key is "
        "read at another interval. Each reading is added as it is, which is right for "
        "amounts in a step no shorter than either interval. For rates, pass agg='mean'."
    )
    source = np.zeros(len(stamps), dtype=np.intp)
    source[np.r_[stamps.heads, first]] = np.r_[stamps.heads, first]
    usual = usual.copy()
    usual[changed] = gaps[changed]
    return usual[np.maximum.accumulate(source)]


def _closed(stamps: Log, wall: Ints, usual: Ints, gap: Ints) -> Mask:
    """Return, for each side, which gaps and then which ends are closed hours."""
    import pandas as pd

    closed = np.zeros((2, len(gap) + len(stamps.heads)), dtype=bool)
    owner = np.searchsorted(stamps.heads, gap, "right") - 1
    extent = (wall[stamps.tails] - wall[stamps.heads])[owner]
    for cycle in (DAY, WEEK):

        def phase(at: Ints, cycle: int = cycle) -> list[Ints]:
            return [stamps.keys[at], (wall[at] + usual[at] // 2) % cycle // usual[at]]

        length = np.round((wall[gap + 1] - wall[gap]) / usual[gap])
        seen = (
            pd.Series(gap).groupby([*phase(gap), length]).transform("size").to_numpy()
        )
        habit = (seen >= _HABIT) & (2 * seen >= extent // cycle)
        closed[:, : len(gap)] |= habit
        for side, ends in enumerate((stamps.tails, stamps.heads)):
            pauses = pd.MultiIndex.from_arrays(phase(gap[habit] + side))
            closed[side, len(gap) :] |= pd.MultiIndex.from_arrays(phase(ends)).isin(
                pauses
            )
    return closed


def _fewer(stamps: Log, count: Ints, timed: Mask, column: Any) -> Mask:
    """Return the stamps with fewer rows than usual, and warn of those with more."""
    import pandas as pd

    usual = pd.Series(count).groupby(stamps.keys).quantile(0.5, "lower").to_numpy()
    usual = stamps.spread(usual)
    if (more := timed & (count > usual)).any():
        warn(
            f"{name_cell(column, stamps.rows[more.argmax()])}, and another row has the "
            f"same time. Such rows are added, at {more.sum():,} times. If the later is "
            "a correction, call drop_duplicates with the columns of time and by, and "
            "keep='last'. If the clock was set back for winter, pass tz."
        )
    return timed & (count < usual)
