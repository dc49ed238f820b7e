"""Faults of a cycle's timing: its pace, its sequence and its duration."""

from __future__ import annotations

from typing import Any

import numpy as np

from .._cycles.aligned import Aligned, bins
from .._cycles.pace import as_ratio
from .._reasons.finding import Channel, Fact, Picture
from .._reasons.stretches import run_round
from .._reasons.times import Times
from .._support.types import Floats

_NOTABLE = 1.5  # times as slow or fast as usual: such a part is named with a duration
_LAST_PART, _ABORTED = 0.8, 0.6  # of a cycle, and of the usual duration
_RUSHED = 3  # points of the reference to a reading
_LEAST_MISSING = 0.1  # of the reference; an offset on a last slope passes for less
_SLACK = 0.25  # of a sensor's usual range: a reading further out is its own fault


def timing_fact(cycle: Aligned, view: str, worst: dict[str, Any], seed: Floats) -> Fact:
    """Return what a cycle did, given its worst point and the expected output."""
    channel, sensors = worst["channel"], cycle.cycle.values.shape[1]
    last, pace = len(cycle.cycle.values) - 1, cycle.values[sensors]
    if channel == len(cycle.values) - 1:
        return duration_fact(cycle, view, seed[channel, 0])
    if channel > sensors and np.nanmax(cycle.values[channel]) > 0:
        point = int(np.nanargmax(cycle.values[channel]))
        if worst["own_units"] and cycle.values[channel, worst["time"]] > 0:
            point = worst["time"]
        reading, phase = int(cycle.sources[channel, point]), cycle.tags[channel, point]
        if cycle.own_tags is None or cycle.own_tags[reading] != phase:
            return Fact(view, "skipped", reading, reading, phase=phase)
        return Fact(view, "stray", *_run_of(cycle, phase, reading), phase=phase)
    if np.isnan(pace).all():
        return Fact(view, "off", 0, last)
    point = worst["time"]
    if channel > sensors or not worst["own_units"]:
        away = np.nan_to_num(np.abs(pace - seed[sensors]), nan=-1.0)
        point = int(away.argmax())
    return _pace(cycle, view, point)


def ended_early(
    cycle: Aligned, sensor: int, fact: Fact, length: Fact | None
) -> Fact | None:
    """Return an early end, if that may be why a sensor seems at fault.

    The warp then compared sound readings with a part of the cycle that never came.
    """
    usual = cycle.reference.curve[:, sensor] / 2
    slack = _SLACK * np.ptp(usual)
    if (
        cycle.running
        or not usual.min() - slack <= fact.reading / 2 <= usual.max() + slack
    ):
        return None
    count, points = len(cycle.cycle.values), len(usual)
    if length is not None and length.reading < length.usual:
        late = fact.end >= _LAST_PART * (count - 1)
        if late or length.reading < _ABORTED * length.usual:
            return length
    reached = cycle.path.points[np.searchsorted(cycle.path.readings, fact.start)]
    left, ahead = (count - fact.start) * cycle.shrinkage, points - reached
    missing = (ahead - left) / points
    if fact.end < count - 1 or ahead < _RUSHED * left or missing < _LEAST_MISSING:
        return None
    return Fact(fact.view, "unfinished", fact.start, count - 1, ratio=missing)


def timing_picture(cycle: Aligned, channel: Channel, times: Times) -> Picture:
    """Return a sensor beside the usual cycle, each in its own time."""
    sensor = channel.number
    own, usual = cycle.cycle.values[:, sensor], cycle.reference.curve[:, sensor]
    length = max(round(len(usual) / cycle.shrinkage), 1)
    curves = np.full((4, max(len(own), length)), np.nan)
    curves[0, : len(own)] = own
    curves[1, :length] = usual[bins(len(usual), length)[0]]
    return Picture(
        None, channel, times, curves[0], curves[1], curves[2:], cycle.own_tags
    )


def duration_fact(cycle: Aligned, view: str, usual: float) -> Fact:
    """Return how long a cycle took, given the `usual` duration in the output."""
    count, sensors = cycle.cycle.values.shape
    usual, pace = usual / cycle.shrinkage, cycle.values[sensors]
    kind, took = "overdue" if cycle.running else "duration", count * cycle.step
    fact, sign = Fact(view, kind, 0, count - 1, took, usual), 1 if took > usual else -1
    if cycle.cycle.phases is not None:
        phase = cycle.tags[-1, 0]
        own = np.flatnonzero(cycle.own_tags == phase)
        if not len(own):
            return fact
        start, end = _run_of(cycle, phase, own[-1 if cycle.running else 0])
        return fact._replace(start=start, end=end, phase=phase)
    part = _pace(cycle, view, int(np.nan_to_num(sign * pace, nan=-np.inf).argmax()))
    notable = part.ratio > _NOTABLE if sign > 0 else part.ratio < 1 / _NOTABLE
    return fact._replace(start=part.start, end=part.end) if notable else fact


def _pace(cycle: Aligned, view: str, point: int) -> Fact:
    channel = cycle.cycle.values.shape[1]
    ratio, phase = (
        float(as_ratio(cycle.values[channel, point])),
        cycle.tags[channel, point],
    )
    stretch = cycle.paced_readings(point)
    if cycle.cycle.phases is not None:
        stretch = _run_of(cycle, phase, int(cycle.sources[channel, point]))
    return Fact(view, "pace", *stretch, ratio=ratio, phase=phase)


def _run_of(cycle: Aligned, phase: float, reading: int) -> tuple[int, int]:
    return run_round(np.asarray(cycle.own_tags == phase), int(reading))
