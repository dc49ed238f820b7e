"""Which earlier periods are like a given one."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from .._logs.units import DAY, WEEK
from .._support.types import Ints
from .clock import Clock

# What is learnt reaches over all of the window but this part. So a series that is
# late by less, or is asked about again, is judged on all that it would have been.
_SPARE = 1 / 8
WEEKS = 5  # of like periods, whose median is expected
_LEAST_DAYS, _LEAST_WEEKS = 10, 3  # in reach, to tell times of day or weekdays apart


def reach_of(window: int) -> int:
    """Return how many earlier periods a verdict may rest on."""
    return window - int(_SPARE * window)


class Rhythm(NamedTuple):
    """Periods start at the same time of day every `day`, and weekday every `week`."""

    clock: Clock
    day: int
    week: int
    reach: int

    @classmethod
    def of(cls, clock: Clock, window: int) -> Rhythm:
        """Return as much of the rhythm as a window has room for."""
        reach, day, week = reach_of(window), clock.repeat(DAY), clock.repeat(WEEK)
        if reach < _LEAST_DAYS * day:
            return cls(clock, 1, 1, reach)
        return cls(clock, day, week if reach >= _LEAST_WEEKS * week else day, reach)

    @property
    def window_needed(self) -> int | None:
        """The least window that tells weekdays apart, if this one does not."""
        week = self.clock.repeat(WEEK)
        if self.week == week:
            return None
        wanted = max(_LEAST_WEEKS * week, _LEAST_DAYS * self.clock.repeat(DAY))
        return next(w for w in range(wanted, 2 * wanted) if reach_of(w) >= wanted)

    @property
    def lookback(self) -> int:
        """How many earlier periods a forecast needs to be at its best."""
        return min(max(WEEKS * self.week, _LEAST_DAYS * self.day), self.reach)

    def weekday(self, periods: Ints) -> Ints:
        """Return the weekday on which each period starts, from 0 for Monday."""
        return (self.clock.starts(periods) // DAY + 3) % 7  # 1970 began on a Thursday

    def to_sunday(self, period: int) -> int:
        """Return how many periods later it is Sunday, at the same time of day."""
        if self.week != 7 * self.day or DAY % self.clock.length:
            return 0
        return int(6 - self.weekday(np.array(period))) * self.day
