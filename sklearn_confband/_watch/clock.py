"""The periods of a log, numbered. Times are wall-clock microseconds since 1970."""

from __future__ import annotations

from datetime import timedelta
from math import gcd
from typing import Any, NamedTuple

import numpy as np

from .._data.labels import is_span, label_text, seconds_of
from .._logs.steps import Calendar
from .._logs.units import DAY, SECOND, WEEK
from .._support.types import Floats, Ints

_MONTHS = Calendar("M")

# With fewer dates than this, their gaps say less of the period than the columns do.
_MANY_DATES = 8
_SHORTEST_MONTH = 28 * DAY
_SPANS_IN_MONTHS = {31 * DAY: 1, 366 * DAY: 12}  # as `to_series` lays them out


class Clock(NamedTuple):
    """Period n starts `origin` after n times `length`, or after n times `months`.

    With `months`, `first_month` shifts the count, and `length` is the longest period.
    """

    length: int
    origin: int
    months: int = 0
    first_month: int = 0

    def starts(self, numbers: Ints) -> Ints:
        """Return when some periods start."""
        if not self.months:
            return numbers * self.length + self.origin
        return _MONTHS.edge(numbers * self.months + self.first_month) + self.origin

    def floor(self, times: Ints) -> Ints:
        """Return the periods that some times lie in."""
        if not self.months:
            return (times - self.origin) // self.length
        return (_MONTHS.number(times - self.origin) - self.first_month) // self.months

    def numbers(self, starts: Ints) -> Ints:
        """Return the periods that begin at some times, and refuse any other time."""
        numbers = self.floor(starts)
        if (off := self.starts(numbers) != starts).any():
            raise ValueError(
                f"X has the date {date_text(starts[off][0])}, but periods last "
                f"{self.name} and that one starts at {self.text(numbers[off][0])}. Cut "
                "every log with the same period and tz, or call fit to start afresh."
            )
        return numbers

    def repeat(self, span: int) -> int:
        """Return after how many periods the place in a day, or a week, is the same."""
        return 1 if self.months else span // gcd(span, self.length)

    def text(self, number: int) -> str:
        """Return a period as a message names it."""
        return date_text(self.starts(np.array([number]))[0])

    @property
    def within_day(self) -> bool:
        """Whether a period is at most a day long."""
        return self.length <= DAY

    @property
    def name(self) -> str:
        """The length of a period, as a message gives it."""
        if self.months:
            return f"{self.months} month" + "s" * (self.months > 1)
        return str(timedelta(microseconds=self.length)).removesuffix(", 0:00:00")


def date_text(time: Any) -> str:
    """Return a time as a message names it."""
    return label_text(np.int64(time).astype("M8[us]").item())


def time_offsets(times: Any) -> Ints | None:
    """Return the time points since the start of a period, if their labels tell."""
    if times is None or not all(map(is_span, times)):
        return None
    seconds: Floats = np.array([seconds_of(label) for label in times])
    return np.round(seconds * SECOND).astype(np.intp)


def find_clock(starts: Ints, times: Any) -> Clock:
    """Tell the period from the dates of the series, and from their time points."""
    dates, offsets = np.unique(starts), time_offsets(times)
    span = 366 * DAY if getattr(times, "name", None) == "month" else _span(offsets)
    gaps = np.diff(dates)
    trust_span = span is not None and len(dates) < _MANY_DATES
    months = _SPANS_IN_MONTHS.get(span or 0, 0) if trust_span else 0
    monthly = months or (len(gaps) and gaps.min() >= _SHORTEST_MONTH)
    if monthly and (clock := _monthly(dates, months)) and (months or not trust_span):
        return clock

    length = int(np.gcd.reduce(gaps)) if len(gaps) else 0
    if trust_span and span and offsets is not None:
        # A step that does not divide a day overhangs it.
        whole = next((s for s in (DAY, WEEK) if offsets[-1] < s <= span), span)
        length = whole if length % whole == 0 else length
    if not length:
        raise ValueError(
            "X has one date, and its columns are not times since the start, so the "
            "length of a period is unknown. Give two periods or more, or use to_series."
        )
    if len(gaps):
        distinct, counts = np.unique(gaps, return_counts=True)
        usual = int(distinct[counts.argmax()])
        overlap = offsets is not None and length <= np.ptp(offsets)
        if overlap or (length < min(usual, DAY) and length != span):
            _refuse_uneven(dates, usual)
    return Clock(length, int(dates[0] % length))


def _span(offsets: Ints | None) -> int | None:
    """Return the time that even points from the start of a period cover."""
    if offsets is None or len(offsets) < 2 or offsets[0] or offsets[1] <= 0:
        return None
    even = (np.diff(offsets) == offsets[1]).all()
    return int(offsets[1]) * len(offsets) if even else None


def _monthly(dates: Ints, months: int) -> Clock | None:
    """Return the clock of dates that are all as far from a month's start, or end."""
    for ahead in (0, 1):
        number = _MONTHS.number(dates) + ahead
        origins = dates - _MONTHS.edge(number)
        every = months or int(np.gcd.reduce(np.diff(number)))
        if every and (origins == origins[0]).all() and not np.ptp(number % every):
            first = int(number[0] % every)
            return Clock(every * 31 * DAY, int(origins[0]), every, first)
    return None


def _refuse_uneven(dates: Ints, usual: int) -> None:
    at = int(np.argmax(np.diff(dates) % usual > 0))
    raise ValueError(
        f"The series in X do not follow each other in even periods: one starts at "
        f"{date_text(dates[at])}, and the next at {date_text(dates[at + 1])}. Cut the "
        "whole log with one call of to_series. For series that come at any time, such "
        "as cycles, use BandMonitor."
    )
