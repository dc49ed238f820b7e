"""Series by meter and period, and the names of their dates."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from .._data.labels import decode, label_text
from .._logs.units import DAY, WEEK
from .._reasons.times import date_of
from .._support.types import Ints
from .._units.trace import Trace
from .._watch.clock import Clock, find_clock
from .._watch.ledger import MISSING
from .._watch.schema import Key
from .._watch.told import Told

_SPARSEST = 20  # periods to each that has a series; with more, dates are only names


@dataclass(frozen=True)
class Calendar:
    """Where each series lies, by meter and period.

    `keys` name the meters, and `heard` has the last period in which each came.
    """

    clock: Clock
    keys: list[str]
    meters: Ints
    periods: Ints
    heard: Ints

    @property
    def noun(self) -> str:
        """What a period is called."""
        if self.clock.months:
            return {1: "month", 12: "year"}.get(self.clock.months, "period")
        return {DAY: "day", WEEK: "week"}.get(self.clock.length, "period")

    def date(self, period: int) -> str:
        """Return a period as a person would write it."""
        start, end = map(date_of, self.clock.starts(period + np.arange(2)))
        if self.clock.months:
            return (
                f"{start:%Y}"
                if (self.noun, start.month) == ("year", 1)
                else f"{start:%b %Y}"
            )
        day = f"{start:%a} {start.day} {start:%b %Y}"
        if self.clock.length < DAY:
            return f"{day} {start:%H:%M}\N{EN DASH}{end:%H:%M}"
        day += f" from {start:%H:%M}" if start.hour or start.minute else ""
        return day if self.noun == "day" else f"{self.noun} of {day}"

    def dates(self, first: int, last: int) -> str:
        """Return a run of periods."""
        return " to ".join(map(self.date, sorted({first, last})))

    def name(self, row: int) -> str:
        """Return a series by its meter and period."""
        parts = self.keys[self.meters[row]], self.date(self.periods[row])
        return ", ".join(filter(None, parts))


def calendar_of_monitor(told: Told) -> Calendar:
    """Return where the series lie. The meters that an X lacks come after them."""
    ledger, keys, meters, periods = (
        told.watch.ledger,
        told.keys,
        told.meters,
        told.periods,
    )
    if told.rows is not None:
        if _repeats(meters, periods):
            raise ValueError(
                "X has a meter's period twice, which the page would count as two. Keep "
                "the right one, as with X[~X.index.duplicated(keep='last')]."
            )
        keys, absent = _absent(told)
        meters, periods = np.hstack([[meters, periods], absent])
    names = [", ".join(label_text(decode(label)) for label in key) for key in keys]
    heard = ledger.until[ledger.find(keys)]
    return Calendar(told.watch.rhythm.clock, names, meters, periods, heard)


def _absent(told: Told) -> tuple[list[Key], Ints]:
    """Return more keys, and the meters and periods that X and the record lack."""
    ledger, found = told.watch.ledger, [np.zeros((2, 0), dtype=np.intp)]
    numbers = ledger.find(told.keys)
    heard = ledger.in_order()
    new = heard[~np.isin(heard, numbers)]
    places = np.full(len(ledger.keys), -1)
    numbers = np.r_[numbers, new]
    places[numbers[numbers >= 0]] = np.flatnonzero(numbers >= 0)
    for period in np.unique(told.periods).tolist():
        silent = (ledger.field(period, "status") == MISSING) & (ledger.since <= period)
        own = np.setdiff1d(
            places[heard[silent[heard]]], told.meters[told.periods == period]
        )
        found.append(np.stack([own, np.full(len(own), period)]))
    return [*told.keys, *(ledger.keys[number] for number in new)], np.hstack(found)


def calendar_of_series(trace: Trace) -> Calendar | None:
    """Return where the series lie, if each has a meter and a period to itself.

    The meters that the last period lacks come after them.
    """
    if trace.keys is None or (starts := trace.starts) is None or not len(starts):
        return None
    try:
        clock = find_clock(starts, trace.labels()[1])
        periods = clock.numbers(starts)
    except ValueError:
        return None
    keys, meters = np.unique(trace.keys.groups, return_inverse=True)
    sparse = np.ptp(periods) > _SPARSEST * len(np.unique(periods))
    are_names = len(keys) > 1 and np.ptp(periods) and trace.keys.share_grouped() <= 0.5
    if sparse or are_names or _repeats(meters, periods):
        return None
    heard = np.full(len(keys), periods.min())
    np.maximum.at(heard, meters, periods)
    absent = np.flatnonzero(heard < periods.max())
    periods = np.r_[periods, np.full(len(absent), periods.max())]
    return Calendar(clock, keys.tolist(), np.r_[meters, absent], periods, heard)


def _repeats(meters: Ints, periods: Ints) -> bool:
    return len(np.unique(np.c_[meters, periods], axis=0)) < len(periods)
