"""The time between a cycle's readings, as the labels of its columns tell it."""

from __future__ import annotations

from datetime import timedelta
from typing import Any, NamedTuple

import numpy as np

from .._data.labels import is_span, seconds_of
from .._support.checks import is_number


class Clock(NamedTuple):
    """Plain values. The `unit` is "s", "axis" for plain numbers, or "readings"."""

    unit: str = "readings"
    start: float = 0.0
    step: float = 1.0

    @classmethod
    def of(cls, times: Any) -> Clock:
        """Read labels. Unless they are evenly spaced times or numbers, rows count."""
        if times is None or len(times) < 2:
            return cls()
        ends = [times[0], times[1], times[-1]]
        unit = "s" if all(map(is_span, ends)) else "axis"
        if unit == "axis" and not all(map(is_number, ends)):
            return cls()
        start, second, last = map(seconds_of if unit == "s" else float, ends)
        step = float(f"{(last - start) / (len(times) - 1):.12g}")
        even = step > 0 and np.isclose(second - start, step, 1e-6, 0)
        counts = unit == "axis" and (start, step) == (0, 1)
        return cls(unit, start, step) if even and not counts else cls()

    def check(self, new: Clock) -> None:
        """Refuse readings that come at another interval."""
        if "readings" not in (self.unit, new.unit) and not (
            self.unit == new.unit and np.isclose(self.step, new.step, 1e-6, 0)
        ):
            given, known = (f"{c.step:g}{' s' * (c.unit == 's')}" for c in (new, self))
            raise ValueError(
                f"The readings of X are {given} apart, and were {known} apart at fit. "
                "Give to_series the same step for both."
            )

    def labels(self, readings: Any) -> list[Any]:
        """Return the times of some readings, which may lie between whole ones."""
        times = (self.start + self.step * np.asarray(readings)).round(9)
        if self.unit == "s":
            return [timedelta(seconds=time) for time in times.tolist()]
        return list((times if (times % 1).any() else times.astype(int)).tolist())

    def axis(self, count: int) -> tuple[list[float], str]:
        """Return the places of so many readings in a plot, and the name of the axis."""
        times = self.start + self.step * np.arange(count)
        if self.unit != "s":
            return times.tolist(), "readings" if self.unit == "readings" else "time"
        units = ("seconds", 1), ("minutes", 60), ("hours", 3600)
        name, size = units[int(times[-1] > 300) + int(times[-1] > 5 * 3600)]
        return (times / size).tolist(), f"{name} into the cycle"
