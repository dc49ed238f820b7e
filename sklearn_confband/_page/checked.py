"""All that a page tells of, whichever detector judged it."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property, partial
from typing import Any

import numpy as np

from .._bands.conformal import threshold
from .._estimators.pipelines import unwrap
from .._reasons.finding import Channel, Finding, Picture
from .._support.types import Floats, Ints, Mask
from .._units.findings import pictures_of
from .._units.trace import Trace
from .._watch.ledger import ALARM, INCOMPLETE, MISSING, NORMAL, UNREVIEWED
from .._watch.told import Told
from .calendar import Calendar, calendar_of_monitor, calendar_of_series


@dataclass(frozen=True)
class Checked:
    """Arrays by series. The `stretch` is over 1 for an alarm.

    `rate` is the share that chance flags, if it is `calibrated`, and else the share of
    the training series that are outside. Readings are in the units `after` a step
    that is not undone. If no series came at all, `last_came` says when one did.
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
    after: str | None = None
    running: bool = False
    last_came: str | None = None

    @cached_property
    def judged(self) -> Mask:
        """The series that chance could have flagged, even those that lack readings."""
        judged, count = np.isin(self.status, (NORMAL, ALARM)), len(self.stretch)
        judged[:count] |= (self.status[:count] == INCOMPLETE) & (self.stretch > 0)
        return judged


def of_monitor(told: Told, step: Any) -> Checked:
    """Return a monitor's verdicts, on what a `step` may have made of the series."""
    calendar, record = calendar_of_monitor(told), told.record
    last_came = None
    if told.rows is None and not len(told.periods):
        pages = told.watch.ledger.pages
        heard = [period for period, page in pages.items() if page["seen"].any()]
        last_came = calendar.date(max(heard)) if heard else None
    return Checked(
        noun=calendar.noun,
        status=_with_absent(record["status"], calendar),
        stretch=-record["score"],
        review=told.reviews(),
        rate=told.watch.rate,
        calibrated=True,
        channels=told.channels,
        name=calendar.name,
        findings=lambda rows: [told.finding(row) for row in rows],
        pictures=told.pictures,
        calendar=calendar,
        after=None if step is None else type(step).__name__,
        last_came=last_came,
    )


def of_detector(estimator: Any, trace: Trace) -> Checked:
    """Return the verdicts of any other detector on X."""
    stretch, last = trace.stretches[1], unwrap(estimator)[1]
    calendar = None if trace.of_cycles else calendar_of_series(trace)
    status = np.select(
        [stretch > 1, _lack_a_sensor(trace)], [ALARM, INCOMPLETE], NORMAL
    )
    pictures = partial(pictures_of, trace)
    return Checked(
        noun=calendar.noun if calendar else "cycle" if trace.of_cycles else "series",
        status=_with_absent(status, calendar),
        stretch=stretch,
        review=np.full(len(stretch), UNREVIEWED),
        rate=_rate(trace.fitted, last),
        calibrated=trace.fitted.table is not None,
        channels=trace.channels,
        name=calendar.name if calendar else trace.name,
        findings=lambda rows: [p.finding for p in pictures(rows) if p.finding],
        pictures=pictures,
        calendar=calendar,
        after=None if trace.obstacle is None else type(trace.obstacle).__name__,
        running=trace.running,
    )


def _with_absent(status: Ints, calendar: Calendar | None) -> Ints:
    absent = len(calendar.meters) - len(status) if calendar else 0
    return np.r_[status, np.full(absent, MISSING)]


def _lack_a_sensor(trace: Trace) -> Mask:
    """Return the series with no reading at all in a sensor that is checked."""
    bands, sensors = trace.fitted.bands, trace.channels[0].among
    checked = bands.checked.reshape(bands.shape)[:sensors]

    def lack(X: Floats) -> Mask:
        read: Any = ~np.isnan(X.reshape(len(X), *bands.shape)[:, :sensors]) & checked
        return np.asarray((~read.any(axis=2) & checked.any(axis=1)).any(axis=1))

    return trace.fitted.map(trace.batch, lack, True, None)


def _rate(fitted: Any, detector: Any) -> float:
    """Return the rate in force, which is not the one asked if that was set since."""
    if fitted.table is None:
        return 1 - float(np.mean(detector.support_))
    level, asked = fitted.bands.level, detector.false_alarm_rate
    if level == np.inf:
        return 0.0
    scores, p_values = fitted.table
    if threshold(scores, p_values, asked) == level:
        return asked
    return float(fitted.p_values_of(np.nextafter(level, np.inf)))
