"""How far apart each key's readings are."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from .._support.types import Floats, Ints, Mask
from .log import Log
from .units import HOUR, SECOND

ALIKE = 0.125  # gaps that differ by less are one interval; months differ by a tenth
MISSING = 1.5  # a gap of so many intervals lacks a reading

STEPS = np.array(
    [base * 10**power for power in range(6) for base in (1, 2, 5)]
    + [n * unit * SECOND for unit in (1, 60) for n in (1, 2, 5, 10, 15, 20, 30)]
    + [n * HOUR for n in (1, 2, 3, 4, 6, 8, 12, 24, 168)]
)
_INTERVALS = np.union1d(
    STEPS,
    [base * 10**power for power in range(5) for base in (25, 40)]
    + [n * unit * SECOND for unit in (1, 60) for n in (3, 4, 6, 12)],
)
REGULAR = 0.3  # the share of equal gaps that makes a log regular
JITTER = 0.05  # of an interval: a stamp this near its place is meant for it
_LOOSE = 0.25  # of an interval: a gap this near a multiple of it still fits
_SAMPLE, _FEWEST, _MOST = 1 << 20, 32, 256  # in all, and for each key
_GOLDEN = (5**0.5 - 1) / 2  # its multiples fall in step with no rhythm


class Spacing(NamedTuple):
    """For each key: the usual gap, the longest like it, and if it is a timetable's."""

    interval: Ints
    longest: Ints
    regular: Mask


def spacing_of(log: Log) -> Spacing:
    """Return the spacing of each key's distinct stamps."""
    stamps, counts = log.stamps
    if len(stamps) == len(stamps.heads):
        none = np.ones_like(stamps.heads)
        return Spacing(none, none, none == 0)
    at, valid = sample_of(stamps.heads, stamps.sizes - 1)
    gaps = np.where(valid, stamps.gaps[at], np.nan)
    single = gaps < MISSING * middle_of(gaps)[:, np.newaxis]
    interval = np.nan_to_num(middle_of(np.where(single, gaps, np.nan)), nan=1)
    ratio, size = gaps / interval[:, np.newaxis], np.maximum(valid.sum(axis=1), 1)

    def share(found: Mask) -> Floats:
        return (found & valid).sum(axis=1) / size

    alike, exact = (share(np.abs(ratio - 1) <= within) for within in (ALIKE, 0.01))
    # A few events may be about as far apart by chance, but hardly exactly.
    regular = (alike >= REGULAR + 2 / np.sqrt(size)) | (exact > 0.5) & (size > 1)
    regular &= share(np.abs(ratio - np.round(ratio)) <= _LOOSE) >= 0.8
    # Events with coarse stamps fill a grid too, but come in changing numbers.
    regular &= share(counts[at] != counts[at + 1]) <= 0.6 * alike
    longest = np.where(ratio <= 1 + _LOOSE, gaps, 1).max(axis=1)
    return Spacing(interval.astype(np.intp), longest.astype(np.intp), regular)


def sample_of(heads: Ints, sizes: Ints) -> tuple[Ints, Mask]:
    """Return a row of positions for each key, and which of them exist."""
    count = min(np.clip(_SAMPLE // len(heads), _FEWEST, _MOST), sizes.max())
    turn, sizes = np.arange(count), sizes[:, np.newaxis]
    within = np.where(
        sizes <= count, turn, (turn * _GOLDEN % 1 * sizes).astype(np.intp)
    )
    return np.where(turn < sizes, heads[:, np.newaxis] + within, 0), turn < sizes


def middle_of(rows: Floats) -> Floats:
    """Return the lower median of each row, without its NaN."""
    place = (np.count_nonzero(~np.isnan(rows), axis=1) - 1) // 2
    return np.sort(rows, axis=1)[np.arange(len(rows)), place]


def round_interval(interval: Ints) -> Ints:
    """Return the interval that a logger would be set to, or 0 if none is near."""
    above = np.searchsorted(_INTERVALS, (1 - JITTER) * interval)
    nearest = _INTERVALS[np.minimum(above, len(_INTERVALS) - 1)]
    return np.where(np.abs(nearest - interval) <= JITTER * interval, nearest, 0)
