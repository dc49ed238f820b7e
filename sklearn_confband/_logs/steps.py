"""Ways to cut a wall clock into numbered steps."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from .._support.types import Ints
from .units import DAY, WEEK, Length, longest

_MONDAY = 4 * DAY  # 1970 began on a Thursday


class Fixed(NamedTuple):
    """Steps of one length."""

    length: int
    origin: int = 0

    def number(self, wall: Ints) -> Ints:
        """Return the step that each time lies in."""
        return (wall - self.origin if self.origin else wall) // self.length

    def edge(self, number: Ints) -> Ints:
        """Return when each step starts."""
        return number * self.length + self.origin


class Calendar(NamedTuple):
    """Months or years."""

    unit: str
    origin: int = 0

    def number(self, wall: Ints) -> Ints:
        """Return the step that each time lies in."""
        times = (wall - self.origin).astype("M8[us]")
        return times.astype(f"M8[{self.unit}]").view(np.int64)

    def edge(self, number: Ints) -> Ints:
        """Return when each step starts."""
        starts = number.astype(f"M8[{self.unit}]").astype("M8[us]")
        return starts.view(np.int64) + self.origin


class Restarting(NamedTuple):
    """Steps that start anew in each period. The last may be short, or empty."""

    periods: Fixed | Calendar
    length: int
    width: int

    def number(self, wall: Ints) -> Ints:
        """Return the step that each time lies in."""
        period = self.periods.number(wall)
        return period * self.width + (wall - self.periods.edge(period)) // self.length

    def edge(self, number: Ints) -> Ints:
        """Return when each step starts."""
        period, place = np.divmod(number, self.width)
        start = self.periods.edge(period) + place * self.length
        return np.minimum(start, self.periods.edge(period + 1))


Steps = Fixed | Calendar | Restarting


def steps_of(period: Length, step: Length, offset: int) -> tuple[Steps, int]:
    """Return steps of which each period has one count, and that count.

    Weeks start on Monday. A step of months needs a period of years.
    """
    if isinstance(step, str):
        return Calendar(step, offset), 12
    width = -(-longest(period) // step)
    if isinstance(period, str):
        return Restarting(Calendar(period, offset), step, width), width
    origin = offset + _MONDAY * (period % WEEK == 0)
    if period % step:
        return Restarting(Fixed(period, origin), step, width), width
    return Fixed(step, origin), width
