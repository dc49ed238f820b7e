"""The usual cycle of one recipe: how it is learnt, and how others pair with it."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import combinations
from typing import NamedTuple

import numpy as np

from .._bands.band import ROUNDING
from .._support.averages import median
from .._support.types import Floats, Ints
from .pace import as_pace, pace_along
from .phases import Phases, evenly
from .programmes import nearest, usual_lengths
from .warp import warp

# The reference starts as the medoid of so many cycles, compared at so many points.
# Then it becomes, in each round, the median of a sample of cycles paired with it.
_CANDIDATES, _OUTLINE, _SAMPLE, _ROUNDS = 15, 32, 60, 3
_LATE = 0.95  # a running cycle's duration is judged once this share had ended
_LEAST_TURN = 0.1  # in deviations of one sensor


class Cycle(NamedTuple):
    """Readings by time and sensor, and the phases if there is a tag."""

    values: Floats
    phases: Phases | None = None


class Path(NamedTuple):
    """Pairs of a reading and a point of the reference, in order.

    A pair's reading is compared with the reference at its `anchor`. That is the point,
    unless a phase was stretched: on a slope, only the reading's own place will do.
    The rest is by point. `pace` tells the time taken against the usual time. `stray`
    is the reading at which a phase was skipped or joined by an unknown one, or -1.
    """

    readings: Ints
    points: Ints
    anchors: Ints
    pace: Floats
    stray: Ints | None = None


@dataclass(frozen=True)
class Reference:
    """Plain values. `curve` is by point and sensor, and `tags` and `edges` its phases.

    A sensor steers the warp in units of its `scale`, unless that is 0. `size` counts
    the training cycles, and few of them took more than `long` readings. `programmes`
    are their usual lengths, and `misfit` is the usual cost of a pair.
    """

    curve: Floats
    scale: Floats
    size: int
    long: int
    programmes: Floats
    tags: Floats | None = None
    edges: Ints | None = None
    misfit: float = 0.0

    @classmethod
    def of(cls, cycles: list[Cycle]) -> Reference:
        """Learn it."""
        lengths = [len(cycle.values) for cycle in cycles]
        usual, long = map(int, np.quantile(lengths, [0.5, _LATE], method="higher"))
        sample = _some(cycles, _SAMPLE)
        scale = _scale(np.concatenate([cycle.values for cycle in sample]))
        curve = np.zeros((usual, len(scale)))
        found = cls(curve, scale, len(cycles), long, usual_lengths(lengths))
        if cycles[0].phases is not None:
            phases = Phases.usual([c.phases for c in cycles if c.phases is not None])
            curve = np.zeros((phases.edges[-1], len(scale)))
            found = replace(found, curve=curve, tags=phases.tags, edges=phases.edges)
            alike = [
                c for c in cycles if c.phases and list(c.phases.tags) == [*phases.tags]
            ]
            return found._averaged(_some(alike, _SAMPLE))
        first = found._medoid(_some(sample, _CANDIDATES), max(usual // _OUTLINE, 1))
        at = np.linspace(0, len(first) - 1, usual).round().astype(np.intp)
        found = replace(found, curve=first[at])
        for _ in range(_ROUNDS):
            found = found._averaged(sample)
        return found

    @property
    def phases(self) -> Phases | None:
        """The usual phases, if there is a tag."""
        if self.tags is None or self.edges is None:
            return None
        return Phases(self.tags, self.edges)

    @cached_property
    def leeway(self) -> tuple[Floats, Floats]:
        """The least and greatest value within half a point of each point."""
        padded = np.r_[self.curve[:1], self.curve, self.curve[-1:]] / 2
        near = [self.curve, padded[:-2] + padded[1:-1], padded[2:] + padded[1:-1]]
        return np.min(near, axis=0), np.max(near, axis=0)

    @property
    def lead(self) -> int:
        """The sensor that shows the course of a cycle best."""
        used = np.flatnonzero(self.scale > 0)
        return int(used[self._weights.argmax()]) if len(used) else 0

    def shrinkage(self, length: int) -> float:
        """Return the length of the reference's programme over that of a cycle's."""
        own = nearest(self.programmes, length)
        return nearest(self.programmes, len(self.curve)) / own

    def path(self, cycle: Cycle, running: bool) -> Path:
        """Pair a cycle with the reference."""
        if cycle.phases is not None and self.phases is not None:
            return self._by_phase(cycle.values, cycle.phases, self.phases, running)
        readings, points, _ = self._warp(cycle.values, self.curve, running)
        return Path(
            readings, points, points, pace_along(readings, points, len(self.curve))
        )

    @cached_property
    def _weights(self) -> Floats:
        """The share of each sensor's variance that the curve has. Noise has none."""
        with np.errstate(over="ignore", invalid="ignore"):
            shares = np.fmin(self._steering(self.curve).var(axis=0), 1.0)
        return shares if shares.any() else np.ones(len(shares))

    @cached_property
    def _turn(self) -> float:
        """The cost of a turn: more than noise gains, less than one sensor's switch."""
        sensors = max(float(self._weights.sum()), 1.0)
        return max(_LEAST_TURN / sensors, self.misfit / math.sqrt(sensors))

    def _warp(
        self, values: Floats, curve: Floats, open_end: bool = False
    ) -> tuple[Ints, Ints, float]:
        pair = self._steering(values), self._steering(curve)
        return warp(*pair, self._weights, self._turn, open_end=open_end)

    def _steering(self, values: Floats) -> Floats:
        used = self.scale > 0
        with np.errstate(over="ignore"):
            return values[:, used] / self.scale[used]

    def _by_phase(
        self, values: Floats, own: Phases, usual: Phases, running: bool
    ) -> Path:
        places, parts, point = own.places_in(usual), [], 0
        pace, stray = np.full(len(self.curve), np.nan), np.full(len(self.curve), -1)
        reached = 0  # the points before it have had their turn
        for run, place in enumerate(places):
            start, stop = own.edges[run : run + 2]
            if place < 0:
                # It is judged with the end of the phase before, which it spoils.
                held = np.full(stop - start, point)
                parts.append((np.arange(start, stop), held, held))
                place = np.searchsorted(usual.edges, point, "right") - 1
                spoilt = stray[slice(*usual.edges[place : place + 2])]
                spoilt[(spoilt < 0) | (own.tags[run] not in usual.tags)] = start
                continue
            first, end = usual.edges[place : place + 2]
            stray[reached:first], reached = start, end
            readings, points, anchors = evenly(stop - start, end - first)
            is_open = running and run == len(places) - 1
            if is_open:
                so_far, whole = values[start:stop], self.curve[first:end]
                readings, points, _ = self._warp(so_far, whole, True)
                anchors = points
            parts.append((start + readings, first + points, first + anchors))
            point = first + points[-1]
            if not is_open or stop - start > end - first:
                pace[first : point + 1] = as_pace((stop - start) / (end - first))
        if not running:
            stray[reached:] = len(values) - 1
        readings, points, anchors = np.concatenate(parts, axis=1)
        return Path(readings, points, anchors, pace, stray)

    def _medoid(self, cycles: list[Cycle], step: int) -> Floats:
        outlines = [cycle.values[::step] for cycle in cycles]
        costs = np.zeros(len(cycles))
        for a, b in combinations(range(len(cycles)), 2):
            costs[[a, b]] += self._warp(outlines[a], outlines[b])[2]
        # A cycle of holes is cheap to pair with any other.
        holes = np.array([np.isnan(cycle.values).mean() for cycle in cycles])
        return cycles[np.lexsort((costs, holes > np.median(holes)))[0]].values

    def _averaged(self, cycles: list[Cycle]) -> Reference:
        """Return it with the median, over cycles, of each point's middle reading."""
        every, paired, misfits = np.arange(len(self.curve) + 1), [], []
        for cycle in cycles:
            if cycle.phases is None:
                readings, points, cost = self._warp(cycle.values, self.curve)
                turns = 2 * len(points) - len(cycle.values) - len(self.curve)
                misfits.append((cost - turns * self._turn) / len(points))
            else:
                readings, points, *_ = self.path(cycle, False)
            edges = np.searchsorted(points, every)
            paired.append(cycle.values[readings[(edges[:-1] + edges[1:]) // 2]].ravel())
        curve = median(np.array(paired)).reshape(self.curve.shape)
        for sensor in curve.T:
            read = np.flatnonzero(~np.isnan(sensor))
            before = np.searchsorted(read, every[:-1], "right") - 1
            sensor[:] = sensor[read[np.maximum(before, 0)]] if len(read) else 0.0
        return replace(self, curve=curve, misfit=float(np.median(misfits or [0.0])))


def _some(cycles: list[Cycle], most: int) -> list[Cycle]:
    """Return a sample that no rhythm in the order of the cycles can bias."""
    return [cycles[i] for i in np.random.RandomState(0).permutation(len(cycles))[:most]]


def _scale(values: Floats) -> Floats:
    """Return each sensor's deviation without its wildest values, 0 if it is still."""
    scale = np.zeros(values.shape[1])
    for sensor, column in enumerate(values.T):
        if len(read := column[~np.isnan(column)] / 2):
            ranked, wild = np.sort(read), len(read) // 100
            low, high = ranked[wild], ranked[-1 - wild]
            if high - low > ROUNDING * abs(high):
                shares = (np.clip(read, low, high) - low) / (high - low)
                scale[sensor] = 2 * shares.std() * (high - low)
    return scale
