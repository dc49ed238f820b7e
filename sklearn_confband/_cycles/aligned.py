"""One cycle on the points of its reference, and the way back to its own readings."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property, lru_cache

import numpy as np

from .._support.types import Floats, Ints
from .pace import pace_width
from .reference import Cycle, Path, Reference
from .warp import farthest

# The percent of a phase that is out of sequence. It is large, since a band grows by
# a fixed step in a channel that was always 0.
_STRAY = 100.0
_LARGEST, _ROUNDING = np.finfo(float).max, 8 * np.finfo(float).eps


@lru_cache(maxsize=64)
def bins(m: int, n: int) -> tuple[Ints, Ints, Ints]:
    """Return, for n points of output, the middle, first and last of m that each has."""
    middle = np.linspace(0, m - 1, n).round().astype(np.intp)
    first = np.minimum(np.r_[0, (middle[:-1] + middle[1:]) // 2 + 1], middle)
    return middle, first, np.maximum(np.r_[first[1:], m] - 1, middle)


@dataclass(frozen=True)
class Aligned:
    """A cycle beside its reference. `step` is the time between readings.

    The channels are the sensors, the pace, the strays if there is a tag, and the
    duration.
    """

    cycle: Cycle
    reference: Reference
    n_points: int
    step: float
    running: bool

    @cached_property
    def path(self) -> Path:
        """The pairs of readings and points."""
        return self.reference.path(self.cycle, self.running)

    @cached_property
    def shrinkage(self) -> float:
        """The duration in the output, over the cycle's own."""
        return self.reference.shrinkage(len(self.cycle.values))

    @cached_property
    def values(self) -> Floats:
        """The output, by channel and point.

        A point has the reference's value, moved by as much as the farthest of its
        readings. So no spike is lost, and a switch that is caught halfway is not odd.
        """
        path, middle, length = self.path, self._bins[0], len(self.cycle.values)
        away = np.take_along_axis(self._away.T, self._picked, axis=1)
        with np.errstate(over="ignore"):
            sensors = np.clip(
                self.reference.curve[middle].T + away, -_LARGEST, _LARGEST
            )
        rows = [np.where(self._picked < 0, np.nan, sensors), path.pace[self._paced]]
        if path.stray is not None:
            ahead = self.running & (middle > path.points[-1])
            passed = np.where(ahead, np.nan, 0.0)
            rows.append(np.where(self._stray >= 0, _STRAY, passed))
        known = not self.running or length > self.reference.long
        duration = length * self.step * self.shrinkage if known else np.nan
        rows.append(np.full(len(middle), duration))
        return np.vstack(rows)

    @cached_property
    def sources(self) -> Ints:
        """The reading that each value of the output comes from, or was settled at."""
        path = self.path
        last = np.maximum(np.searchsorted(path.points, self._paced, "right") - 1, 0)
        rows = [path.readings[self._picked], path.readings[last]]
        if path.stray is not None:
            rows.append(np.where(self._stray >= 0, self._stray, rows[1]))
        return np.vstack([*rows, np.full(self.n_points, len(self.cycle.values) - 1)])

    @cached_property
    def own_tags(self) -> Floats | None:
        """The phase of each reading, if there is a tag."""
        return None if self.cycle.phases is None else self.cycle.phases.each()

    @cached_property
    def tags(self) -> Floats:
        """The phase of each value of the output. A skipped one is named as such."""
        own, usual = self.cycle.phases, self.reference.phases
        if own is None or usual is None:
            return np.full(self.sources.shape, np.nan)
        tags = own.each()[self.sources]
        due = usual.each()
        known = (own.places_in(usual) >= 0).repeat(np.diff(own.edges))
        strays = due[self._bins[1]], due[self._bins[2]]
        skipped = np.where(
            np.asarray(self.path.stray)[self._bins[2]] >= 0, *strays[::-1]
        )
        tags[-2] = np.where(known[self.sources[-2]], skipped, tags[-2])
        tags[-3], tags[-1] = due[self._paced], own.most_unlike(usual, self.running)
        return tags

    def own_limit(self, channel: int, point: int, side: int, limit: float) -> float:
        """Return a limit of the output as one of the reading behind it."""
        if channel >= self.cycle.values.shape[1]:
            return limit / self.shrinkage if channel == len(self.values) - 1 else limit
        own = self.path.anchors[self._picked[channel, point]]
        usual = self.reference.curve[self._bins[0][point], channel]
        return limit + float(self.reference.leeway[side][own, channel] - usual)

    def on_own_time(self, curves: Floats, outward: int = 0) -> Floats:
        """Return curves of the output by reading, as limits if they have an `outward`.

        A reading that is paired with several points gets the one that it fits worst.
        """
        sensors = len(self._pairs)
        own = curves[..., np.arange(len(self._points))[:, np.newaxis], self._points]
        points, rows = self.path.anchors[self._pairs], np.arange(sensors)[:, np.newaxis]
        low, high = self.reference.leeway
        near = (low, self.reference.curve, high)[outward + 1][points, rows]
        middle = self._bins[0][self._points[:sensors]]
        with np.errstate(over="ignore", invalid="ignore"):
            usual = self.reference.curve[middle, rows]
            moved = own[..., :sensors, :] + (near - usual)
            if outward:  # so that rounding leaves no reading on a limit outside it
                moved += outward * _ROUNDING * np.fmax(np.abs(moved), np.abs(usual))
            own[..., :sensors, :] = moved
            own[..., -1, :] /= self.shrinkage
        return own

    def own_values(self) -> Floats:
        """Return the readings, and the other channels at each of them."""
        own = np.take_along_axis(self.values, self._points, axis=1)
        own[: len(self._pairs)] = self.cycle.values.T
        own[-1] = np.where(np.isnan(own[-1]), np.nan, own.shape[1] * self.step)
        if self.path.stray is not None:
            own[-2, self._stray[self._stray >= 0]] = _STRAY
        return own

    def readings(self, channel: int, start: int, end: int) -> tuple[int, int]:
        """Return the first and the last reading behind some points of the output."""
        points = self._points[channel]
        own = np.flatnonzero((points >= start) & (points <= end))
        sources = self.sources[channel, start : end + 1]
        own = np.r_[own, sources[~np.isnan(self.values[channel, start : end + 1])]]
        return (int(own.min()), int(own.max())) if len(own) else (int(sources[0]),) * 2

    def paced_readings(self, point: int) -> tuple[int, int]:
        """Return the first and the last reading that a point's pace is taken over."""
        last = self._paced[point]
        edges = last + 1 - np.array([pace_width(len(self.reference.curve)), 0])
        first, stop = np.searchsorted(self.path.points, edges)
        own = self.path.readings[[min(first, stop - 1), stop - 1]]
        return int(own[0]), int(own[1])

    def ahead(self, curves: Floats) -> Floats:
        """Return curves of the output by the readings that are usually yet to come."""
        rest = np.arange(self.path.points[-1] + 1, len(self.reference.curve))
        own = curves[..., self._point_of(rest if self.running else rest[:0])]
        with np.errstate(over="ignore"):
            own[..., -1, :] /= self.shrinkage
        return own

    @property
    def _bins(self) -> tuple[Ints, Ints, Ints]:
        return bins(len(self.reference.curve), self.n_points)

    def _point_of(self, points: Ints) -> Ints:
        return np.searchsorted(self._bins[2], points)

    @cached_property
    def _away(self) -> Floats:
        """How far each pair's reading lies outside the reference's leeway."""
        values, (low, high) = (
            self.cycle.values[self.path.readings],
            self.reference.leeway,
        )
        with np.errstate(over="ignore"):
            points = self.path.anchors
            return values - np.minimum(np.maximum(values, low[points]), high[points])

    @cached_property
    def _picked(self) -> Ints:
        """The pair behind each sensor's value at each point of the output, or -1."""
        _, first, last = self._bins
        edges = np.searchsorted(self.path.points, [first, last + 1])
        return _farthest(self._away, *edges)

    @cached_property
    def _paced(self) -> Ints:
        """The point of the reference whose pace each point of the output has."""
        middle, first, last = self._bins
        if len(middle) >= len(self.reference.curve):
            return middle
        found = _farthest(self.path.pace[:, np.newaxis], first, last + 1)[0]
        return np.where(found < 0, middle, found)

    @cached_property
    def _stray(self) -> Ints:
        return np.maximum.reduceat(np.asarray(self.path.stray), self._bins[1])

    @cached_property
    def _ends(self) -> Ints:
        every = np.arange(len(self.cycle.values) + 1)
        return np.searchsorted(self.path.readings, every)

    @cached_property
    def _pairs(self) -> Ints:
        """The pair in which each sensor's reading fits worst."""
        found = _farthest(self._away, self._ends[:-1], self._ends[1:])
        return np.where(found < 0, self._ends[:-1], found)

    @cached_property
    def _points(self) -> Ints:
        """The point of the output for each channel at each reading."""
        others = np.tile(self._ends[1:] - 1, (len(self.values) - len(self._pairs), 1))
        return self._point_of(self.path.points[np.vstack([self._pairs, others])])


def _farthest(away: Floats, start: Ints, stop: Ints) -> Ints:
    return farthest(away.size, np.ascontiguousarray(away), start, stop)
