"""The time between a cycle's readings, as the labels of its columns tell it."""

from __future__ import annotations

from datetime import timedelta
from typing import Any, NamedTuple

import numpy as np

from .._data.labels import is_span, seconds_of
from .._support.checks import is_number

_LOOKS = 64  # labels that are read, since a cycle may have very many
_OFF = 0.01  # of a step, for labels that were rounded


class Clock(NamedTuple):
    """Plain values. The `unit` is "s", "axis" for plain numbers, or "readings".

    It is `known` if labels told the step, even by counting.
    """

    unit: str = "readings"
    start: float = 0.0
    step: float = 1.0
    known: bool = False

    @classmethod
    def of(cls, times: Any) -> Clock:
        """Read labels. Unless they are evenly spaced times or numbers, rows count."""
        if times is None or len(times) < 2:
            return cls()
        places = np.unique(np.linspace(0, len(times) - 1, _LOOKS).astype(np.intp))
        some = [times[place] for place in places.tolist()]
        unit = "s" if all(map(is_span, some)) else "axis"
        if unit == "axis" and not all(map(is_number, some)):
            return cls()
        at = np.array([*map(seconds_of if unit == "s" else float, some)])
        start, step = float(at[0]), float(f"{(at[-1] - at[0]) / places[-1]:.12g}")
        if not (step > 0 and np.allclose(at, start + step * places, 0, step * _OFF)):
            return cls()
        counts = unit == "axis" and (start, step) == (0, 1)
        return cls("readings" if counts else unit, start, step, True)

    def check(self, new: Clock) -> None:
        """Refuse readings that come at another interval."""
        alike = (self.unit == "s") == (new.unit == "s")
        if (
            self.known
            and new.known
            and not (alike and np.isclose(self.step, new.step, _OFF, 0))
        ):
            given, known = (f"{c.step:g}{' s' * (c.unit == 's')}" for c in (new, self))
            raise ValueError(
                f"The columns of X are {given} apart, and were {known} apart at fit. "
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
