"""Where some series are worst and what they did there, in the units and time of X."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace
from functools import cached_property
from typing import Any

import numpy as np

from .._reasons.finding import Fact, Finding, Picture, excursion, fact_of
from .._reasons.stretches import narrowed
from .._reasons.times import Times, cycle_times, progress_times, series_times
from .._reasons.views import better_guess, diagnose, may_be_noise
from .._support.types import Floats, Ints
from .timing import timing_fact, timing_picture
from .trace import Trace

_CHUNK_VALUES = 1 << 18
_BY_THE_SEED = "value", "level"  # views that compare with no references


def findings_in(trace: Trace, rows: Ints) -> Iterator[Findings]:
    """Yield those of some rows, a chunk at a time."""
    step = _CHUNK_VALUES // trace.fitted.bands.checked.size + 1
    for first in range(0, max(len(rows), 1), step):
        yield Findings(trace, rows[first : first + step])


def pictures_of(trace: Trace, rows: Ints) -> list[Picture]:
    """Return the picture of each of some rows."""
    parts = findings_in(trace, rows)
    return [
        found for part in parts for found in part.pictures(np.arange(len(part.rows)))
    ]


class Findings:
    """Some rows of X. Curves are by row, channel and point of the detector."""

    def __init__(self, trace: Trace, rows: Ints) -> None:
        self.trace, self.rows, self.flagged = trace, rows, trace.stretches[1][rows] > 1
        self.bands = bands = trace.fitted.bands
        self.X = trace.seen(rows)
        self.worst = bands.worst(self.X)
        self.views = self.worst.get("view", np.full(len(rows), "value"))
        self.centre = np.reshape(
            [band.seed for band in bands.fitted], (-1, *bands.shape)
        )[self.worst["band"]]
        mixed = ~np.isin(self.views, _BY_THE_SEED)
        if trace.own_time is not None:  # a mix of others' timing is no target
            mixed &= self.worst["channel"] < trace.own_time.pace
        if mixed.any():
            X, mix = self.X[mixed], bands.expected(self.X[mixed])
            self.centre[mixed] = better_guess(X, self.centre[mixed], mix)
        self.values = trace.values(rows).reshape(self.centre.shape)
        self.expected = self._undone(self.centre, rows)

    def columns(self) -> tuple[dict[str, np.ndarray], dict[int, Finding]]:
        """Return the worst points by position, and the finding of each flagged row."""
        worst, every = self._in_units(), np.arange(len(self.rows))
        own_time, at = self.trace.own_time, np.flatnonzero(self.flagged)
        curves: Any = self.expected[every, worst["channel"]]
        if own_time is not None:
            worst, curves = own_time.locate(self.rows, worst, self.expected)
        found = {}
        for i, picture in zip(at, self.pictures(at, drawn=False), strict=True):
            finding: Any = picture.finding
            found[int(self.rows[i])] = finding
            worst["start"][i], worst["end"][i] = finding.fact.start, finding.fact.end
        ends = [
            np.where(worst["own_units"], worst["time"], worst[e])
            for e in ("start", "end")
        ]
        return worst | {"expected": _mean_between(curves, *ends)}, found

    def pictures(self, at: Ints, drawn: bool = True) -> Iterator[Picture]:
        """Yield those of some rows. Unless they are `drawn`, few need their limits."""
        limits = np.full((2, len(at), *self.bands.shape), np.nan)
        if (need := drawn | (self.views[at] == "value")).any():
            own = at[need]
            for side, name in enumerate(("lower", "upper")):
                edges = self.bands.edges(name)[self.worst["band"][own]]
                limits[side, need] = self._undone(edges, self.rows[own], 2 * side - 1)
        for number, i in enumerate(at.tolist()):
            yield self._picture(i, limits[:, number])

    def _picture(self, i: int, limits: Floats) -> Picture:
        own_time, row = self.trace.own_time, int(self.rows[i])
        worst = {name: column[i] for name, column in self.worst.items()}
        channel = self.trace.channels[worst["channel"]]
        curves, times, phases = (
            (self.values[i], self.expected[i], *limits),
            self._times(row),
            None,
        )
        cycle = None if own_time is None else own_time.cycles.get(row)
        if own_time is not None and cycle is not None:
            times = cycle_times(*own_time.clock[:3], len(cycle.cycle.values))
            if channel.number >= own_time.pace:
                timing = timing_fact(cycle, self.views[i], worst, self.expected[i])
                found = Finding(timing, channel, times) if self.flagged[i] else None
                shown = self.trace.channels[cycle.reference.lead]
                return timing_picture(cycle, found, shown, times)
            curves = cycle.own_values(), *map(cycle.on_own_time, curves[1:], (0, -1, 1))
            phases = None if cycle.cycle.phases is None else cycle.cycle.phases.each()
        values, expected, *edges = (curve[channel.number] for curve in curves)
        picture = Picture(
            None, channel, times, values, expected, np.array(edges), phases
        )
        if not self.flagged[i]:
            return picture
        fact = Fact("value", "empty", -1, -1)
        if not np.isnan(self.trace.stretches[0][row]):
            fact = self._fact(i, worst, picture, cycle)
        return replace(picture, finding=Finding(fact, channel, times))

    def _fact(
        self, i: int, worst: dict[str, Any], picture: Picture, cycle: Any
    ) -> Fact:
        """Return what a flagged row did. After an Aligner, it is that of a `cycle`."""
        channel, view, values = (
            picture.channel.number,
            str(self.views[i]),
            picture.values,
        )
        if channel == self.trace.duration:
            usual = picture.expected[0]
            return Fact(view, "duration", 0, len(values) - 1, values[0], usual)
        fact = None
        if view != "value" or may_be_noise(worst):
            bands: Any = self.bands
            X = self.X[i].reshape(bands.shape)[channel]
            kind, stretch, ratio = diagnose(bands, worst, X, self.centre[i, channel])
            if view != "value" or (
                kind == "noisy" and stretch[0] <= worst["time"] <= stretch[1]
            ):
                stretch = cycle.readings(channel, *stretch) if cycle else stretch
                if cycle and kind == "off":  # one point may stand for many readings
                    stretch = narrowed(values / 2 - picture.expected / 2, stretch)
                fact = fact_of(view, stretch, values, picture.expected)
                fact = fact._replace(kind=kind, ratio=ratio)
        if fact is None:
            point = cycle.sources[channel, worst["time"]] if cycle else worst["time"]
            side = int(worst["side"] == "above")
            fact = excursion(values, picture.expected, picture.limits, side, int(point))
        tags: Any = (
            [] if picture.phases is None else picture.phases[fact.start : fact.end + 1]
        )
        return fact._replace(phase=tags[0]) if len(set(tags)) == 1 else fact

    def _in_units(self) -> dict[str, np.ndarray]:
        """Return a copy of `worst`, with readings and their limits undone."""
        worst = {name: column.copy() for name, column in self.worst.items()}
        if self.trace.first == len(self.trace.steps):
            return worst
        place = worst["channel"], worst["time"]
        for side, outward in (("below", -1), ("above", 1)):
            at = np.flatnonzero(worst["own_units"] & (worst["side"] == side))
            curves = np.full((len(at), *self.bands.shape), np.nan)
            own = np.arange(len(at)), place[0][at], place[1][at]
            curves[own] = worst["limit"][at]
            worst["limit"][at] = self._undone(curves, self.rows[at], outward)[own]
        readings = self.values[(np.arange(len(self.rows)), *place)]
        worst["value"] = np.where(worst["own_units"], readings, worst["value"])
        return worst

    def _undone(self, curves: Floats, rows: Ints, outward: int = 0) -> Floats:
        flat = curves.reshape(len(curves), self.bands.checked.size)
        return self.trace.undo(flat, rows, outward).reshape(curves.shape)

    @cached_property
    def _labels(self) -> Any:
        return self.trace.labels()[1]

    def _times(self, row: int) -> Times:
        if self.trace.of_cycles:
            return progress_times(self.bands.shape[1])
        starts = self.trace.starts
        start = None if starts is None else starts[row]
        return series_times(self._labels, self.bands.shape[1], start)


def _mean_between(curves: Floats, start: Ints, end: Ints) -> Floats:
    points = np.arange(curves.shape[1])
    inside = (points >= start[:, None]) & (points <= end[:, None]) & ~np.isnan(curves)
    count = inside.sum(axis=1)
    shares = np.where(inside, curves, 0.0) / np.maximum(count, 1)[:, None]
    return np.where(count, shares.sum(axis=1), np.nan)
