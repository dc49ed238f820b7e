"""How far apart each key's readings are, and which of them are near a grid."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from .._support.types import Floats, Ints, Mask
from .log import Log
from .units import DAY, HOUR, SECOND, Length

ALIKE = 0.125  # gaps that differ by less are one interval; months differ by a tenth
MISSING = 1.5  # a gap of so many intervals lacks a reading

_STEPS = np.array(
    [base * 10**power for power in range(6) for base in (1, 2, 5)]
    + [n * unit * SECOND for unit in (1, 60) for n in (1, 2, 5, 10, 15, 20, 30)]
    + [n * HOUR for n in (1, 2, 3, 4, 6, 8, 12, 24, 168)]
)
_INTERVALS = np.union1d(
    _STEPS,
    [base * 10**power for power in range(5) for base in (25, 40)]
    + [n * unit * SECOND for unit in (1, 60) for n in (3, 4, 6, 12)],
)
_REGULAR = 0.3  # the share of equal gaps that makes a log regular
_JITTER = 0.05  # of an interval: a stamp this near its place is meant for it
_LAG = 30 * SECOND  # stamps that are all further off than this are off on purpose
_STEP_SAMPLE = 200_000
_SAMPLE, _FEWEST, _MOST = 1 << 20, 32, 256  # in all, and for each key
_GOLDEN = (5**0.5 - 1) / 2  # its multiples fall in step with no rhythm


class Spacing(NamedTuple):
    """For each key: the usual gap, and whether it is a timetable's and not chance."""

    interval: Ints
    regular: Mask


def spacing_of(log: Log) -> Spacing:
    """Return the spacing of each key's distinct stamps."""
    stamps, counts = log.stamps()
    if len(stamps) == len(stamps.heads):
        return Spacing(np.ones_like(stamps.heads), np.zeros(len(stamps), dtype=bool))
    at, valid = _sample(stamps.heads, stamps.sizes - 1)
    gaps = np.where(valid, stamps.gaps[at], np.nan)
    single = gaps < MISSING * _middle(gaps)[:, np.newaxis]
    interval = np.nan_to_num(_middle(np.where(single, gaps, np.nan)), nan=1)
    ratio, size = gaps / interval[:, np.newaxis], np.maximum(valid.sum(axis=1), 1)

    def share(found: Mask) -> Floats:
        return (found & valid).sum(axis=1) / size

    alike, exact = (share(np.abs(ratio - 1) <= within) for within in (ALIKE, 0.01))
    # A few events may be about as far apart by chance, but hardly exactly.
    regular = (alike >= _REGULAR + 2 / np.sqrt(size)) | (exact > 0.5) & (size > 1)
    regular &= share(np.abs(ratio - np.round(ratio)) <= 0.25) >= 0.8
    # Events with coarse stamps fill a grid too, but come in changing numbers.
    regular &= share(counts[at] != counts[at + 1]) <= 0.6 * alike
    return Spacing(interval.astype(np.intp), regular)


def _sample(heads: Ints, sizes: Ints) -> tuple[Ints, Mask]:
    """Return a row of positions for each key, and which of them exist."""
    count = min(np.clip(_SAMPLE // len(heads), _FEWEST, _MOST), sizes.max())
    turn, sizes = np.arange(count), sizes[:, np.newaxis]
    within = np.where(
        sizes <= count, turn, (turn * _GOLDEN % 1 * sizes).astype(np.intp)
    )
    return np.where(turn < sizes, heads[:, np.newaxis] + within, 0), turn < sizes


def _middle(rows: Floats) -> Floats:
    """Return the lower median of each row, without its NaN."""
    place = (np.count_nonzero(~np.isnan(rows), axis=1) - 1) // 2
    return np.sort(rows, axis=1)[np.arange(len(rows)), place]


def _rounded(interval: Ints) -> Ints:
    """Return the interval that a logger would be set to, or 0 if none is near."""
    above = np.searchsorted(_INTERVALS, (1 - _JITTER) * interval)
    nearest = _INTERVALS[np.minimum(above, len(_INTERVALS) - 1)]
    return np.where(np.abs(nearest - interval) <= _JITTER * interval, nearest, 0)


def infer_step(log: Log, period: int) -> Length | None:
    """Return the usual gap between one key's readings, or else a round one near it."""
    # Some whole keys, so that their readings are still neighbours.
    some = log.keys[log.heads] % (len(log) // _STEP_SAMPLE + 1) == 0
    if some.any() and not some.all():
        log = log.take(log.spread(some))
    if len(log) > _STEP_SAMPLE:
        last = np.partition(log.instants, _STEP_SAMPLE)[_STEP_SAMPLE]
        log = log.take(log.instants <= last)
    gaps = log.gaps[log.joined & ~log.tied]
    if not len(gaps):
        return None
    distinct, counts = np.unique(gaps, return_counts=True)
    usual, middle = int(distinct[counts.argmax()]), np.median(gaps)
    if middle >= 28 * DAY:
        return "M"
    if counts.max() >= _REGULAR * len(gaps) and period % usual == 0 and usual <= middle:
        return usual
    single = np.median(gaps[gaps < MISSING * middle])
    steady = (
        np.mean(np.abs(gaps / single - 1) <= ALIKE) >= _REGULAR + 2 / len(gaps) ** 0.5
    )
    if steady and (rounded := int(_rounded(single))) and period % rounded == 0:
        return rounded
    fitting = _STEPS[(1 - _JITTER) * middle <= _STEPS]
    return int(fitting[0]) if len(fitting) else "M"


def snap(log: Log, wall: Ints, unit: int, meant: str) -> Log:
    """Move readings that are near a grid onto it.

    Steps start at multiples of `unit` in `wall`. Stamps are `meant` as the "start" or
    "end" of an interval, as a "point" in time, or as time "elapsed" since the first.
    """
    if not (wall % unit).any():
        return log
    interval, regular = spacing_of(log)
    # A log that is finer than the steps has a finer grid.
    fine = interval < 0.8 * unit
    rounded = _rounded(interval)
    grid = np.where(fine, np.gcd(unit, rounded), unit)
    at, valid = _sample(log.heads, log.sizes)
    off = np.where(valid, _off_grid(wall[at], grid[:, np.newaxis]), np.nan)
    # Stamps at random are off by a quarter on average. The fewer they are, the nearer
    # they must be, so that one key in 100,000 passes by chance.
    near = np.nanmean(np.abs(off), axis=1) <= 0.18 * 1e-5 ** (1 / valid.sum(1)) * grid
    centre = _middle(off)
    scatter = _middle(np.abs(off - centre[:, np.newaxis]))
    small = np.minimum(_LAG, _JITTER * grid)
    around = np.abs(centre) <= np.maximum(small, 3 * scatter)
    if meant == "start":  # 23:59:59 is a way to write the end of a step
        around &= ~(np.isin(centre, (-1, -1000, -SECOND)) & (_spread_of(off) == 0))
    around |= (meant == "elapsed") | (meant == "end") & (centre > 0)
    chosen = regular & near & around & (~fine | (rounded > 0))
    if not chosen.any():
        return log
    reach = np.maximum(_JITTER * grid, np.abs(centre) + 6 * scatter)
    shift = _off_grid(wall, log.spread(grid) if np.ptp(grid) else grid[0])
    if not shift.any():
        return log
    within = np.abs(shift) <= log.spread(np.where(chosen, reach, -1).astype(np.intp))
    # Of two readings near one point, neither is known to be meant for it.
    shared = (log.gaps == np.diff(shift)) & log.joined & ~log.tied
    shared &= within[1:] & within[:-1]
    if shared.any():
        stamp = np.append(0, np.cumsum(~log.tied))
        pairs = np.flatnonzero(shared)
        within &= ~np.isin(stamp, np.r_[stamp[pairs], stamp[pairs + 1]])
    return log.at(log.instants - shift * within)


def _off_grid(wall: Ints, grid: Ints) -> Ints:
    return (wall + grid // 2) % grid - grid // 2


def _spread_of(rows: Floats) -> Floats:
    return np.nanmax(rows, axis=1) - np.nanmin(rows, axis=1)
