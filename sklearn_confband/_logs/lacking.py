"""Where a regular log lacks a reading, as against where it never has one."""

from __future__ import annotations

from typing import Any

import numpy as np
from scipy.special import bdtrc

from .._support.messages import warn
from .._support.types import Ints, Mask
from .grid import Grid
from .log import Log, starts_of
from .messages import name_cell
from .spacing import ALIKE, JITTER, MISSING, spacing_of
from .steps import Calendar
from .units import DAY, HOUR, WEEK

_SETTING = 24  # so many equal gaps in a row are the logger's interval, and not losses
_HABIT = 3  # so many equal pauses are closed hours
_CHANCE = 0.01
_LONG = 4  # intervals, and hours: such pauses hardly come at one hour by chance
_SOON = 4.5 * DAY  # three days and a weekend
_MONTH = 30.44 * DAY


def beside_gaps(grid: Grid, log: Log, column: Any) -> Mask:
    """Return the readings of regular keys in whose step another is lacking."""
    interval, longest, regular = spacing_of(log)
    if not regular.any():
        return np.zeros(len(log), dtype=bool)
    stamps, count = log.stamps
    timed, usual = stamps.spread(regular), stamps.spread(interval)
    gap = np.flatnonzero((stamps.gaps != usual[:-1]) & stamps.joined & timed[1:])
    usual = _intervals(stamps, usual, gap, column)
    _doubt_doubles(
        stamps, count, timed, gap[stamps.gaps[gap] <= JITTER * usual[gap]], column
    )
    gap = gap[stamps.gaps[gap] > MISSING * usual[gap]]
    wall = grid.wall(stamps)
    sides = np.r_[gap, stamps.tails], np.r_[gap + 1, stamps.heads]
    closed = _closed(stamps, wall, usual, gap, grid.step)
    short = np.zeros(len(stamps), dtype=bool)
    for side, sign, pause in zip(sides, (1, -1), closed, strict=True):
        side = side[~pause & timed[side]]
        away = usual[side]
        if sign > 0:  # the next reading is not overdue before the longest usual gap
            key = stamps.owners(side)
            away = np.where(away == interval[key], longest[key], away)
        due = _neighbours(grid, stamps.take(side), sign * away)
        short[side[grid.steps.number(due) == grid.steps.number(wall[side])]] = True
    if len(stamps) == len(log):
        return short
    return np.repeat(short | (timed & _fewer(stamps, count)), count)


def _neighbours(grid: Grid, log: Log, away: Ints) -> Ints:
    """Return the wall clock some way off: in true time, in days, or in months."""
    wall, size, months = grid.wall(log), np.abs(away), Calendar("M", grid.origin)
    if isinstance(grid.steps, Calendar):
        whole = months.edge(
            months.number(wall) + np.round(away / _MONTH).astype(np.intp)
        )
        away = np.where(size >= 4 * WEEK, whole - wall, away)
    return np.where(size >= DAY, wall + away, grid.wall(log.at(log.instants + away)))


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


def _closed(stamps: Log, wall: Ints, usual: Ints, gap: Ints, step: int) -> Mask:
    """Return, for each side, which gaps and then which ends are closed hours."""
    import pandas as pd

    def phase(at: Ints, cycle: int) -> list[Ints]:
        return [stamps.keys[at], (wall[at] + usual[at] // 2) % cycle // usual[at]]

    def alike(*kinds: Ints) -> Ints:
        groups = pd.Series(gap).groupby([*kinds, np.round(length / usual[gap])])
        return groups.transform("size").to_numpy(dtype=np.intp)

    closed = np.zeros((2, len(gap) + len(stamps.heads)), dtype=bool)
    owner = stamps.owners(gap)
    extent = (wall[stamps.tails] - wall[stamps.heads])[owner]
    length = wall[gap + 1] - wall[gap]
    # A step of several days is short if one of them is, whenever the gap began.
    long = (length > _LONG * np.maximum(usual[gap], HOUR)) & (usual[gap] < DAY)
    long &= (length < DAY) | (step <= DAY)
    for cycle in (DAY, WEEK):
        # A pause counts if it comes in every other cycle, or is long and comes daily.
        seen, cycles = alike(*phase(gap, cycle)), -(-extent // cycle)
        # Where many readings are lost, some are lost at one hour by chance.
        lost = (alike(owner) - seen + 1) / stamps.sizes[owner]
        chance = bdtrc(np.minimum(seen, cycles) - 1, cycles, lost) * cycle / usual[gap]
        for side, ends in enumerate((stamps.tails, stamps.heads)):
            habit = (seen >= _HABIT) & (2 * seen >= cycles) & (chance < _CHANCE)
            if cycle == DAY:
                edges = gap[long] + side
                habit[long] |= _in_a_row(wall[edges], *phase(edges, DAY))
            pauses = pd.MultiIndex.from_arrays(phase(gap[habit] + side, cycle))
            at_ends = pd.MultiIndex.from_arrays(phase(ends, cycle)).isin(pauses)
            closed[side] |= np.r_[habit, at_ends]
    return closed


def _in_a_row(wall: Ints, keys: Ints, phase: Ints) -> Mask:
    """Return the times that are among several of one key and hour within a few days."""
    order, rest = np.lexsort((wall, phase, keys)), _HABIT - 1
    a, b = order[:-rest], order[rest:]
    same = (keys[a] == keys[b]) & (phase[a] == phase[b])
    first = np.flatnonzero(same & (wall[b] - wall[a] <= _SOON))
    found = np.zeros(len(wall), dtype=bool)
    found[order[first[:, np.newaxis] + np.arange(_HABIT)]] = True
    return found


def _doubt_doubles(
    stamps: Log, count: Ints, timed: Mask, near: Ints, column: Any
) -> None:
    """Warn of stamps with several rows, and of those that are `near` the next."""
    more = timed & (count > 1)
    more[near] = True
    if more.any():
        warn(
            f"{name_cell(column, stamps.rows[more.argmax()])}, and another row has the "
            f"same time{' or nearly' * bool(len(near))}. Such rows are added, at "
            f"{more.sum():,} times. If the later is a correction, "
            f"{'round the times and ' * bool(len(near))}call drop_duplicates with the "
            "columns of time and by, and keep='last'. If they are parts of a whole, "
            "add them first with groupby. If the clock was set back for winter, tz "
            "must be the zone that did so."
        )


def _fewer(stamps: Log, count: Ints) -> Mask:
    """Return the stamps with fewer rows than nearly all others of their key."""
    import pandas as pd

    usual = pd.Series(count).groupby(stamps.keys).quantile(0.1, "higher").to_numpy()
    return count < stamps.spread(usual)
