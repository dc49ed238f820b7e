"""All that a page tells of, whichever detector judged it."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np

from .._data.labels import decode, label_text
from .._estimators.pipelines import unwrap
from .._logs.units import DAY, WEEK
from .._reasons.finding import Channel, Finding, Picture
from .._reasons.times import date_of
from .._support.types import Floats, Ints
from .._units.findings import pictures_of
from .._units.trace import Trace
from .._watch.clock import Clock, find_clock
from .._watch.ledger import ALARM, MISSING, NORMAL, UNREVIEWED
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
        start = date_of(int(self.clock.starts(np.array(period))))
        text = f"{start:%a} {start.day} {start:%b %Y}"
        if self.noun in ("month", "year"):
            return f"{start:%b %Y}"
        return text + f" {start:%H:%M}" * bool(
            start.hour or start.minute or self.clock.length < DAY
        )

    def dates(self, first: int, last: int) -> str:
        """Return a run of periods."""
        return " to ".join(map(self.date, sorted({first, last})))

    def name(self, row: int) -> str:
        """Return a series by its meter and period."""
        parts = self.keys[self.meters[row]], self.date(self.periods[row])
        return ", ".join(filter(None, parts))


@dataclass(frozen=True)
class Checked:
    """Arrays by series. The `stretch` is over 1 for an alarm.

    `rate` is the share that chance flags, if it is `calibrated`, and else the share of
    the training series that are outside.
    """

    noun: str
    status: Ints
    stretch: Floats
    review: Ints
    rate: float
    calibrated: bool
    channels: list[Channel]
    name: Callable[[int], str]
    findings: Callable[[Ints], list[Finding]]
    pictures: Callable[[Ints], list[Picture]]
    calendar: Calendar | None


def of_monitor(told: Told) -> Checked:
    """Return a monitor's verdicts. With X, the meters that it lacks may be missing."""
    watch, keys, record = told.watch, told.keys, told.record
    meters, periods, status = told.meters, told.periods, record["status"]
    if told.rows is not None:
        keys, absent = _absent(told)
        meters, periods = np.hstack([[meters, periods], absent])
        status = np.r_[status, np.full(absent.shape[1], MISSING)]
    names = [", ".join(label_text(decode(label)) for label in key) for key in keys]
    heard = watch.ledger.until[watch.ledger.find(keys)]
    calendar = Calendar(watch.rhythm.clock, names, meters, periods, heard)
    return Checked(
        calendar.noun,
        status,
        -record["score"],
        told.reviews(),
        watch.rate,
        True,
        told.channels,
        calendar.name,
        lambda rows: [told.finding(row) for row in rows],
        told.pictures,
        calendar,
    )


def of_detector(estimator: Any, trace: Trace) -> Checked:
    """Return the verdicts of any other detector on X."""
    (raw, stretch), last = trace.stretches, unwrap(estimator)[1]
    calendar = None if trace.of_cycles else _calendar(trace)
    absent = len(calendar.meters) - len(raw) if calendar else 0
    rate = getattr(last, "false_alarm_rate", None)
    pictures = partial(pictures_of, trace)
    return Checked(
        calendar.noun if calendar else "cycle" if trace.of_cycles else "series",
        np.r_[np.where(stretch > 1, ALARM, NORMAL), np.full(absent, MISSING)],
        stretch,
        np.full(len(raw), UNREVIEWED),
        1 - float(np.mean(last.support_)) if rate is None else rate,
        rate is not None,
        trace.channels,
        calendar.name if calendar else trace.name,
        lambda rows: [p.finding for p in pictures(rows) if p.finding],
        pictures,
        calendar,
    )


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


def _calendar(trace: Trace) -> Calendar | None:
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
    repeats = len(np.unique(np.c_[meters, periods], axis=0)) < len(periods)
    if repeats or np.ptp(periods) > _SPARSEST * len(np.unique(periods)):
        return None
    heard = np.full(len(keys), periods.min())
    np.maximum.at(heard, meters, periods)
    absent = np.flatnonzero(heard < periods.max())
    periods = np.r_[periods, np.full(len(absent), periods.max())]
    return Calendar(clock, keys.tolist(), np.r_[meters, absent], periods, heard)
