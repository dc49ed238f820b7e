"""The stretches of a log in which a machine works."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from .._support.types import Ints, Mask
from .log import Log, starts_of
from .spacing import spacing_of

_LONG_GAP = 10  # usual intervals without a row: the logger was off


class Bursts(NamedTuple):
    """The key of each cycle, its first and last instant, and which ends are cut."""

    keys: Ints
    first: Ints
    last: Ints
    rows: Ints  # of the table, at which they start
    by_end: Mask
    by_gap: Mask


def find_bursts(log: Log, active: Mask, max_pause: int, min_length: int) -> Bursts:
    """Return the cycles of a sorted log, given which of its readings are active.

    A reading holds until the next. An instant is active if any of its readings is.
    """
    first = starts_of(~log.tied)
    log, active = log.take(first), np.logical_or.reduceat(active, first)
    at, usual = log.instants, log.spread(spacing_of(log).interval)
    gap = log.gaps > np.maximum(_LONG_GAP * usual, max_pause + usual)[:-1]
    broken = ~log.joined | gap
    heads = starts_of(broken)
    tails, piece = np.r_[heads[1:], len(log)] - 1, np.r_[0, np.cumsum(broken)]
    until = np.where(np.r_[broken, True], at + usual, np.r_[at[1:], 0])

    busy = np.flatnonzero(active)
    before, after = busy[:-1], busy[1:]
    apart = (piece[before] != piece[after]) | (at[after] - until[before] > max_pause)
    start, end = np.r_[busy[:1], after[apart]], np.r_[before[apart], busy[-1:]]
    lasting = until[end] - at[start] >= min_length
    start, end = start[lasting], end[lasting]

    # Within a pause of where the rows stop, the cycle may have gone on unseen.
    head, tail = heads[piece[start]], tails[piece[start]]
    early = at[start] - at[head] <= max_pause
    late = until[tail] - until[end] <= max_pause
    by_end = early & np.isin(head, log.heads) | late & np.isin(tail, log.tails)
    by_gap = early & ~np.isin(head, log.heads) | late & ~np.isin(tail, log.tails)
    return Bursts(log.keys[start], at[start], at[end], log.rows[start], by_end, by_gap)


def members(log: Log, bursts: Bursts) -> Ints:
    """Return the cycle in which each reading of a sorted log lies, or -1."""
    cycles = np.full(len(log), -1)
    for key, head, size in zip(log.keys[log.heads], log.heads, log.sizes, strict=True):
        low, high = np.searchsorted(bursts.keys, [key, key + 1])
        if high > low:
            at = log.instants[head : head + size]
            own = np.searchsorted(bursts.first[low:high], at, "right") - 1 + low
            inside = (own >= low) & (at <= bursts.last[own])
            cycles[head : head + size] = np.where(inside, own, -1)
    return cycles
