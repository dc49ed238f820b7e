"""Stamps that are a little off the grid that they are meant for."""

from __future__ import annotations

import numpy as np

from .._support.types import Ints
from .log import Log
from .spacing import JITTER, middle_of, round_interval, sample_of, spacing_of
from .units import DAY, SECOND

_LAG = 30 * SECOND  # stamps that are all further off than this are off on purpose
_PARTS = 24  # of a step, that an interval known to 2% still counts rightly


def snap(log: Log, wall: Ints, unit: int, meant: str) -> Log:
    """Move readings that are near a grid onto it.

    Steps start at multiples of `unit` in `wall`. Stamps are `meant` as the "start" or
    "end" of an interval, as a "point" in time, or as time "elapsed" since the first.
    """
    if _all_on(wall, unit):
        return log
    interval, _, regular = spacing_of(log)
    grid = _grids(interval, unit)
    # Stamps that scatter widely have no regular gaps, but still one for each point.
    steady = regular | (np.abs(interval - grid) <= grid // 4)
    if not steady.any():
        return log
    at, valid = sample_of(log.heads, log.sizes)
    off = np.where(valid, _off_grid(wall[at], grid[:, np.newaxis]), np.nan)
    # Stamps at random are off by a quarter on average. The fewer they are, the nearer
    # they must be, so that one key in 100,000 passes by chance.
    count = np.minimum(valid.sum(axis=1), log.stamps[0].sizes)
    near = np.nanmean(np.abs(off), axis=1) <= 0.18 * 1e-5 ** (1 / count) * grid
    centre = middle_of(off)
    scatter = middle_of(np.abs(off - centre[:, np.newaxis]))
    small = np.minimum(_LAG, JITTER * grid)
    reach = np.maximum(JITTER * grid, np.abs(centre) + 6 * scatter)
    off[np.abs(off) > reach[:, np.newaxis]] = np.nan
    earliest, latest = np.nanmin(off, axis=1), np.nanmax(off, axis=1)
    around = np.abs(centre) <= np.maximum(small, 3 * scatter)
    around &= (earliest <= small) & (latest >= -small)
    if meant == "start":  # 23:59:59 is a way to write the end of a step
        closers = (grid >= DAY) | (centre >= -SECOND) & (scatter == 0)
        around &= ~(closers & (latest < 0))
    around |= (meant == "elapsed") | (meant == "end") & (centre > 0)
    chosen = steady & near & around
    if not chosen.any() or (not np.ptp(grid) and _all_on(wall, grid[0])):
        return log
    shift = _off_grid(wall, log.spread(grid))
    within = np.abs(shift) <= log.spread(np.where(chosen, reach, -1).astype(np.intp))
    # Of two readings near one point, neither is known to be meant for it.
    shared = (log.gaps == np.diff(shift)) & log.joined & ~log.tied
    shared &= within[1:] & within[:-1]
    if shared.any():
        stamp = np.append(0, np.cumsum(~log.tied))
        pairs = np.flatnonzero(shared)
        within &= ~np.isin(stamp, np.r_[stamp[pairs], stamp[pairs + 1]])
    return log.at(log.instants - shift * within)


def _grids(interval: Ints, unit: int) -> Ints:
    """Return the grid that each key shares with the steps, which may be coarser."""
    parts = np.maximum(np.round(unit / interval), 1).astype(np.intp)
    rounded = round_interval(interval)
    # A few parts can be counted. Of many, only a round interval tells the number.
    counted = (parts <= _PARTS) & (unit % parts == 0)
    counted &= np.abs(unit // parts - interval) <= np.abs(rounded - interval)
    grid = np.where(counted, unit // parts, np.gcd(unit, rounded))
    return np.where(interval >= 0.8 * unit, unit, grid)


def _all_on(wall: Ints, unit: int) -> bool:
    # NumPy divides by one number much faster than it takes remainders.
    return all((part // unit * unit == part).all() for part in (wall[:99], wall))


def _off_grid(wall: Ints, grid: Ints) -> Ints:
    return (wall + grid // 2) % grid - grid // 2
