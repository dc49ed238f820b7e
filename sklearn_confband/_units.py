"""Undoing a Pipeline's steps, to answer in the units of X."""

from __future__ import annotations

import warnings
from dataclasses import replace
from functools import cached_property
from typing import Any

import numpy as np

from ._bands.band import last_to_fit
from ._data.batch import Batch
from ._data.frames import frame_kind
from ._data.reading import read
from ._data.tables import like_input
from ._estimators.fitted import Fitted
from ._support.types import Floats, Ints
from .preprocessing import Baseline, Resampler

_PROBED_ROWS = 20


class Trace:
    """X, which may be None, on its way through the steps to a detector.

    The steps from `first` on can be undone point by point. Answers are in the units of
    what that step is given.
    """

    def __init__(self, fitted: Fitted, X: Any) -> None:
        self.fitted, self.steps = fitted, fitted.steps
        self.inputs = [X]
        for step in self.steps:
            self.inputs.append(None if X is None else step.transform(self.inputs[-1]))
        self.batch = None
        if X is not None:
            self.batch = replace(fitted, steps=()).read(self.inputs[-1]).in_memory()
        self.seed = np.nan_to_num(fitted.bands.fitted[0].seed)[np.newaxis]
        self.first, self._anchors = len(self.steps), {len(self.steps): self.seed}
        while self.first and self._can_undo(self.first - 1):
            self.first -= 1

    @property
    def obstacle(self) -> Any:
        """The last step that changed the units and is not undone, or None."""
        kept = [s for s in self.steps[: self.first] if not isinstance(s, Resampler)]
        return kept[-1] if kept else None

    @property
    def varies(self) -> bool:
        """Whether the limits differ from series to series."""
        return any(isinstance(step, Baseline) for step in self.steps[self.first :])

    @property
    def index(self) -> Any:
        """The labels of the series, which a step may have dropped."""
        if frame_kind(self.inputs[0]) == "pandas":
            return self.inputs[0].index
        return None if self.batch is None else self.batch.index

    @cached_property
    def series(self) -> Batch:
        """X in the units of the answer, less any columns of context."""
        given = self.inputs[self.first]
        for step in self.steps[self.first :]:
            if isinstance(step, Baseline):
                given = step._split(given)[1]
        return read(given).in_memory()

    def labels(self) -> tuple[Any, Any]:
        """Return the labels of channels and times, which a step may have dropped."""
        channels, times = self.fitted.layout.labels(self.batch)
        if times is None and self.batch is not None:
            return self.series.labels(self.fitted.layout.panel)
        if times is None and self.first < len(self.steps):
            names = getattr(self.steps[self.first], "feature_names_in_", None)
            return channels, None if names is None else list(names)
        return channels, times

    def values(self, rows: Ints) -> Floats:
        """Return some series as flat rows."""
        return self.series.like(self.series.values[rows]).rows()[0]

    def undo(
        self, curves: Floats, rows: Ints | None = None, outward: int = 0
    ) -> Floats:
        """Return flat curves in the units of the answer, one for each of some `rows`.

        An edge says by `outward` which way is outside, -1 or 1. It then holds exactly
        the values that the steps would map into the band.
        """
        for number in reversed(
            range(self.first, len(self.steps)) if len(curves) else []
        ):
            known = np.isfinite(curves)
            edge = np.where(known, curves, self._anchors[number + 1])
            forward, inverse = self._maps(number, rows)
            undone = inverse(edge)
            if outward:
                undone = _exact_edge(
                    undone, edge, self._anchors[number + 1], outward, forward
                )
            curves = np.where(known, undone, curves)
        return curves

    @cached_property
    def _expected(self) -> dict[int, Floats]:
        return {
            number: read(step.expected(self.inputs[number])).rows()[0]
            for number, step in enumerate(self.steps)
            if isinstance(step, Baseline)
        }

    def _maps(self, number: int, rows: Ints | None) -> tuple[Any, Any]:
        """Return a step and its inverse, as functions of flat rows."""
        step = self.steps[number]
        if isinstance(step, Baseline):
            expected = self._expected[number][rows]
            return (lambda X: X - expected), (lambda X: X + expected)

        def call(method: Any, like: Any, X: Floats) -> Floats:
            given = X.reshape(len(X), *self.fitted.layout.shape).copy()
            if frame_kind(like):
                given = like_input(given, read(like).like(given))
            with np.errstate(all="ignore"), warnings.catch_warnings():
                warnings.filterwarnings(
                    "ignore", "X (does not have valid|has) feature names"
                )
                warnings.simplefilter("ignore", RuntimeWarning)
                return np.array(method(given), dtype=float).reshape(X.shape)

        return (
            lambda X: call(step.transform, self.inputs[number], X),
            lambda X: call(step.inverse_transform, self.inputs[number + 1], X),
        )

    def _can_undo(self, number: int) -> bool:
        """Try whether a step has an inverse that rises, and mixes no points or rows."""
        step, anchor = self.steps[number], self._anchors[number + 1]
        if isinstance(step, Baseline):
            if self.batch is None:
                return False
            self._anchors[number] = anchor + np.nan_to_num(self._expected[number][:1])
            return True
        if not hasattr(step, "inverse_transform"):
            return False
        forward, inverse = self._maps(number, None)
        made = anchor.repeat(_PROBED_ROWS, axis=0)
        unit = np.minimum(*self.fitted.bands.fitted[0].unit)
        try:
            self._anchors[number] = back = inverse(anchor)
            moved = np.random.RandomState(0).rand(*made.shape) < 0.5
            made = made + 0.01 * unit * moved
            other = inverse(made)
            alone = np.where(moved, other > back, other == back).all()
            if self.batch is not None:
                given = read(self.inputs[number]).in_memory().rows(0, _PROBED_ROWS)[0]
                result = (
                    read(self.inputs[number + 1]).in_memory().rows(0, _PROBED_ROWS)[0]
                )
                seen = ~np.isnan(given)
                again = forward(np.where(seen, given, back))
                alone &= np.allclose(again[seen], result[seen], 1e-4, 1e-4 * unit.max())
            return bool(alone and (np.abs(forward(other) - made) <= 1e-4 * unit).all())
        except (ValueError, TypeError, LookupError, AttributeError):
            return False


def _exact_edge(
    near: Floats, edge: Floats, seed: Floats, outward: int, forward: Any
) -> Floats:
    """Move an inverted edge over the last bits, to where `forward` crosses the edge."""
    known = np.isfinite(near)
    centre = np.where(known, near, 0.0)
    slack = outward * 1e-9 * (np.abs(centre) + np.abs(edge) + 1e-290)

    def fits(values: Floats) -> Any:
        return outward * forward(values) <= outward * edge

    try:
        # A square undoes a root only above 0, and gives a wrong limit below it.
        allowed = 1e-3 * np.abs(edge - seed) + 1e-5 * np.abs(edge) + 1e-9
        known = known & (outward * (edge - forward(centre)) <= allowed)
        crosses = known & fits(centre - slack) & ~fits(centre + slack)
        exact = last_to_fit(centre - slack, centre + slack, fits)
    except ValueError:  # the step refuses values at the end of its range
        crosses, exact = np.zeros_like(known), centre
    # An edge that no value maps to is open.
    return np.where(crosses, exact, np.where(known, near, outward * np.inf))
