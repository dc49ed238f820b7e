"""Where some series are worst and what they did there, in the units and time of X."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

import numpy as np

from .._reasons.finding import Finding, Picture
from .._reasons.views import better_guess
from .._support.types import Floats, Ints
from .pictures import Row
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
        if mixed.any():
            X, mix = self.X[mixed], bands.expected(self.X[mixed])
            # A mix of others' timing is no target.
            sensors = trace.channels[0].among
            guess = better_guess(X, self.centre[mixed], mix)
            self.centre[mixed, :sensors] = guess[:, :sensors]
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
            worst = {name: column[i] for name, column in self.worst.items()}
            curves = self.values[i], self.expected[i], *limits[:, number]
            X, row = self.X[i].reshape(self.bands.shape), int(self.rows[i])
            yield Row(self.trace, row, worst, X, self.centre[i], curves).picture()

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


def _mean_between(curves: Floats, start: Ints, end: Ints) -> Floats:
    points = np.arange(curves.shape[1])
    inside = (points >= start[:, None]) & (points <= end[:, None]) & ~np.isnan(curves)
    count = inside.sum(axis=1)
    shares = np.where(inside, curves, 0.0) / np.maximum(count, 1)[:, None]
    return np.where(count, shares.sum(axis=1), np.nan)
