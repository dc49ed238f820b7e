"""What one row did, from its worst point and its curves."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from .._reasons.facts import excursion, fact_of
from .._reasons.finding import Fact, Finding, Picture
from .._reasons.stretches import narrowed
from .._reasons.times import Times, cycle_times, progress_times, series_times
from .._reasons.views import diagnose, may_be_noise
from .._support.types import Floats
from .timing import duration_fact, ended_early, timing_fact, timing_picture
from .trace import Trace

# A cycle's length is told with any alarm if it is off by this share, and stretches the
# fitted band so far. Off by the last share, it is told whatever the band.
_OFF, _STRETCH, _FAR_OFF = 0.15, 1.5, 0.35


@dataclass(frozen=True)
class Row:
    """Curves by channel and point. `X` and `centre` are as the detector has them.

    `curves` are the readings, the expected ones and both limits, in the user's units.
    """

    trace: Trace
    number: int
    worst: dict[str, Any]
    X: Floats
    centre: Floats
    curves: tuple[Floats, ...]

    def picture(self) -> Picture:
        """Return it, with a finding if the row is flagged."""
        raw, stretch = (own[self.number] for own in self.trace.stretches)
        own_time, channel = (
            self.trace.own_time,
            self.trace.channels[self.worst["channel"]],
        )
        is_timing = own_time and self._cycle and channel.number >= own_time.pace
        picture = self._beside_the_usual() if is_timing else self._of_its_channel()
        if stretch <= 1:
            return picture
        if np.isnan(raw):
            fact = Fact(self._view, "empty", -1, -1)
        elif is_timing:
            fact = timing_fact(self._cycle, self._view, self.worst, self.curves[1])
        elif channel.number == self.trace.duration:
            fact = self._duration()
        else:
            fact = self._fact(picture)
        finding, length = Finding(fact, channel, self._times), self._odd_length()
        if self._cycle and not is_timing:
            early = ended_early(self._cycle, channel.number, fact, length)
            if early is not None:
                finding = self._of_the_duration(early)._replace(also=finding)
                return replace(self._beside_the_usual(), finding=finding)
        also = length and self._of_the_duration(length)
        return replace(picture, finding=finding._replace(also=also))

    @cached_property
    def _cycle(self) -> Any:
        own_time = self.trace.own_time
        return own_time and own_time.cycles.get(self.number)

    @property
    def _view(self) -> str:
        return str(self.worst.get("view", "value"))

    @cached_property
    def _times(self) -> Times:
        trace, count = self.trace, self.X.shape[1]
        if trace.own_time and self._cycle:
            return cycle_times(*trace.own_time.clock[:3], len(self._cycle.cycle.values))
        if trace.of_cycles:
            return progress_times(count)
        start = None if trace.starts is None else trace.starts[self.number]
        return series_times(trace.times, count, start)

    def _of_its_channel(self) -> Picture:
        channel, curves, phases = (
            self.trace.channels[self.worst["channel"]],
            self.curves,
            None,
        )
        if cycle := self._cycle:
            curves = cycle.own_values(), *map(cycle.on_own_time, curves[1:], (0, -1, 1))
            phases = cycle.own_tags
        values, expected, *limits = (curve[channel.number] for curve in curves)
        return Picture(
            None, channel, self._times, values, expected, np.array(limits), phases
        )

    def _beside_the_usual(self) -> Picture:
        channel = self.trace.channels[self._cycle.reference.lead]
        return timing_picture(self._cycle, channel, self._times)

    def _duration(self) -> Fact:
        took, usual = (curve[-1, 0] for curve in self.curves[:2])
        if self._cycle:
            return duration_fact(self._cycle, self._view, usual)
        return Fact(self._view, "duration", 0, self.X.shape[1] - 1, took, usual)

    def _of_the_duration(self, fact: Fact) -> Finding:
        return Finding(fact, self.trace.channels[-1], self._times)

    def _odd_length(self) -> Fact | None:
        """Return a cycle's duration if it is odd, and another channel is blamed."""
        if self.trace.duration in (None, self.worst["channel"]):
            return None
        took, usual = (curve[-1, 0] for curve in self.curves[:2])
        band = self.trace.fitted.bands.fitted[self.worst["band"]]
        stretch = band.stretch(self.X.reshape(1, -1))[:, 0, -1].max()
        share = _OFF if stretch > _STRETCH else _FAR_OFF
        return self._duration() if abs(took - usual) > usual * share else None

    def _fact(self, picture: Picture) -> Fact:
        """Return what the readings of a sensor did."""
        fact, time = None, self.worst["time"]
        if self._view != "value" or may_be_noise(self.worst):
            fact = self._diagnosed(picture)
        if fact is None:
            point = (
                self._cycle.sources[picture.channel.number, time]
                if self._cycle
                else time
            )
            side = int(self.worst["side"] == "above")
            fact = excursion(
                picture.values, picture.expected, picture.limits, side, int(point)
            )
        phases = picture.phases
        tags = set() if phases is None else set(phases[fact.start : fact.end + 1])
        return fact._replace(phase=tags.pop()) if len(tags) == 1 else fact

    def _diagnosed(self, picture: Picture) -> Fact | None:
        """Return what the views saw. Past the value's limits, only noise is news."""
        channel, values, expected = (
            picture.channel.number,
            picture.values,
            picture.expected,
        )
        bands: Any = self.trace.fitted.bands
        kind, stretch, ratio = diagnose(
            bands, self.worst, self.X[channel], self.centre[channel]
        )
        if self._view == "value" and kind != "noisy":
            return None
        if self._cycle:
            stretch = self._cycle.readings(channel, *stretch)
            if kind == "off":  # one point may stand for many readings
                stretch = narrowed(values / 2 - expected / 2, stretch)
        fact = fact_of(self._view, stretch, values, expected)
        return fact._replace(kind=kind, ratio=ratio)
