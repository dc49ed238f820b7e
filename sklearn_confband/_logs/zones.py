"""How far each key's wall clock is ahead of its instants, and when that changes."""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np

from .._support.types import Ints, Mask
from .log import Log, starts_of
from .units import DAY, HOUR, microseconds

_EVER = np.iinfo(np.int64).min
_AROUND = 3 * HOUR  # rows this near a repeated hour show which way the log runs
_BOTH_PASSES = 0.4  # of sorted neighbours, which are equal; half if no row is missing


class Zones(NamedTuple):
    """Stretches of time with one offset, sorted by clock and start."""

    clock_of_key: Ints
    clock: Ints
    since: Ints
    ahead: Ints
    again: Mask  # the second pass of a repeated hour

    def locate(self, keys: Ints, instants: Ints) -> Ints:
        """Return the stretch that each instant of a key lies in."""
        if self.clock[-1] == 0:
            return np.searchsorted(self.since, instants, "right") - 1
        if len(self.clock) == self.clock[-1] + 1:
            return self.clock_of_key[keys]
        starts = np.unique(self.since)

        def place(clock: Ints, times: Ints) -> Ints:
            return clock * (len(starts) + 1) + np.searchsorted(starts, times, "right")

        sought = place(self.clock_of_key[keys], instants)
        return np.searchsorted(place(self.clock, self.since), sought, "right") - 1

    def wall(self, keys: Ints, instants: Ints) -> Ints:
        """Return what the clock of each key shows."""
        if len(self.ahead) == 1:
            return instants + self.ahead[0] if self.ahead[0] else instants
        return instants + self.ahead[self.locate(keys, instants)]


def steady(ahead: Ints) -> Zones:
    """Return clocks that never change, one for each key."""
    each = np.arange(len(ahead))
    if not np.ptp(ahead):
        return _zones(0 * each, each[:1], np.array([_EVER]), ahead[:1])
    return _zones(each, each, np.full(len(ahead), _EVER), ahead)


def _zones(clock_of_key: Ints, clock: Ints, since: Ints, ahead: Ints) -> Zones:
    """Give the second pass of each repeated hour a stretch of its own."""
    back = np.flatnonzero((np.diff(clock) == 0) & (np.diff(ahead) < 0)) + 1
    again = np.zeros(len(clock), dtype=bool)
    again[back] = True
    over = since[back] + ahead[back - 1] - ahead[back]
    following = np.append(since, _EVER)[back + 1]
    room = (following == _EVER) | (over < following)
    back, over = back[room], over[room]
    return Zones(
        clock_of_key,
        np.insert(clock, back + 1, clock[back]),
        np.insert(since, back + 1, over),
        np.insert(ahead, back + 1, ahead[back]),
        np.insert(again, back + 1, False),
    )


def to_zone(tz: Any) -> Any:
    """Return the zone of that name, or None for None."""
    import pandas as pd

    try:
        return pd.Timestamp(0, tz=tz).tz
    except (KeyError, TypeError, ValueError) as error:
        raise ValueError(
            f"tz={tz!r} is not a time zone like 'Europe/Berlin'."
        ) from error


def _changes(zone: Any, times: Ints) -> tuple[Ints, Ints]:
    """Return when the offset of a zone changes around some times, and to what."""
    import pandas as pd

    def ahead_at(instants: Ints) -> Ints:
        utc = pd.DatetimeIndex(instants.view("M8[us]"), tz="UTC")
        return microseconds(utc.tz_convert(zone)) - instants

    # Zones have no common way to list their changes, but none changes twice in a day.
    days = np.arange(times.min() // DAY - 2, times.max() // DAY + 3) * DAY
    ahead = ahead_at(days)
    changed = np.flatnonzero(np.diff(ahead))
    before, after = days[changed], days[changed + 1]
    while (after - before > 1).any():
        middle = before + (after - before) // 2
        old = ahead_at(middle) == ahead[changed]
        before, after = np.where(old, middle, before), np.where(old, after, middle)
    return np.append(_EVER, after), ahead[np.append(0, changed + 1)]


def of_zone(zone: Any, instants: Ints, n_keys: int) -> Zones:
    """Return one named zone for all keys."""
    since, ahead = _changes(zone, instants)
    return _zones(np.zeros(n_keys, dtype=np.intp), 0 * ahead, since, ahead)


def of_offsets(log: Log, ahead: Ints) -> Zones:
    """Return each key's own clock, from the offsets of its sorted readings."""
    first = starts_of(~log.joined | (np.diff(ahead) != 0))
    if len(first) == len(log.heads):
        return steady(ahead[first])
    # Clocks change on the hour. Of the hours between two readings, take the first.
    last = log.instants[first - 1]
    hour = last + HOUR - (last + ahead[first - 1]) % HOUR
    since = np.minimum(hour, log.instants[first])
    since[np.isin(first, log.heads)] = _EVER
    return _zones(np.arange(len(log.heads)), log.keys[first], since, ahead[first])


class Localized(NamedTuple):
    """Wall-clock times as instants."""

    instants: Ints
    zones: Zones
    repeated: Mask  # in an hour that the clock shows twice
    unsure: Mask  # and the order of the rows does not say in which pass


def localize(zone: Any, keys: Ints, wall: Ints, closing: bool) -> Localized:
    """Return the instants of times without an offset, in the order of the rows."""
    since, ahead = _changes(zone, wall)
    # From `low` to `high`, each change skips the wall clock or repeats it.
    low = since[1:] + np.minimum(ahead[1:], ahead[:-1])
    high = since[1:] + np.maximum(ahead[1:], ahead[:-1])
    stretch = np.searchsorted(high, wall, "right")
    inside = wall >= np.append(low, np.iinfo(np.int64).max)[stretch]
    skips = np.append(np.diff(ahead) > 0, False)[stretch]
    # A clock that shows a skipped time was not changed, whatever its zone does.
    skipped = np.flatnonzero(inside & skips)
    if closing:  # the last step before the change may end at either of its names
        edge = wall[skipped] == low[stretch[skipped]]
        at_end = np.flatnonzero(np.isin(wall, high))
        both = np.isin(
            keys[skipped] * len(since) + stretch[skipped],
            keys[at_end] * len(since) + stretch[at_end] - 1,
        )
        skipped = skipped[~edge | both]
    unchanged = np.zeros(keys.max() + 1, dtype=bool)
    unchanged[keys[skipped]] = True
    repeated = inside & ~skips & ~unchanged[keys]
    unsure = np.zeros(len(wall), dtype=bool)
    for change in np.unique(stretch[repeated]):
        near = np.flatnonzero(np.abs(wall - low[change] - HOUR // 2) < _AROUND)
        near = near[np.argsort(keys[near], kind="stable")]
        for rows in np.split(near, starts_of(np.diff(keys[near]) != 0)[1:]):
            twice = repeated[rows]
            if closing and twice.any() and (wall[rows] == high[change]).sum() > 1:
                # Each pass ends at the hour after it, which the first never shows.
                twice = (wall[rows] > low[change]) & (wall[rows] <= high[change])
            second, unsure[rows] = _second_pass(wall[rows], twice)
            stretch[rows[twice]] = change + second[twice]
    offset = np.where(unchanged[keys], ahead.min(), ahead[stretch])
    table = np.stack([0 * ahead, since, ahead])
    if unchanged.any():
        table = np.c_[table, [1, _EVER, ahead.min()]]
    zones = _zones(unchanged.astype(np.intp), *table)
    return Localized(wall - offset, zones, repeated, unsure)


def _second_pass(wall: Ints, twice: Mask) -> tuple[Mask, Mask]:
    """Return which of a key's rows near a repeated hour are of its second pass."""
    order = slice(None, None, -1 if np.sign(np.diff(wall)).sum() < 0 else 1)
    wall, twice = wall[order], twice[order]
    back = np.flatnonzero(np.diff(wall) < 0)
    if not len(back) and len(set(wall[twice].tolist())) == 1:  # an hourly log
        back = np.flatnonzero((np.diff(wall) == 0) & twice[1:])
    second = np.zeros(len(wall), dtype=bool)
    if len(back) == 1 and twice[back[0]] and twice[back[0] + 1]:
        second[back[0] + 1 :] = True
        return (second & twice)[order], np.zeros_like(twice)
    tied = np.mean(np.diff(wall[twice]) == 0) if twice.sum() > 1 else 0
    if not len(back) and tied < _BOTH_PASSES:
        # One pass. A key that starts in it and goes on is in the second.
        return (twice & twice[0] & ~twice[-1])[order], np.zeros_like(twice)
    # Rows with one stamp are dealt to the passes in turn.
    by_time = np.argsort(wall, kind="stable")
    turn = np.arange(len(wall)) - np.searchsorted(wall[by_time], wall[by_time])
    second[by_time] = turn % 2 == 1
    return (second & twice)[order], twice[order]
