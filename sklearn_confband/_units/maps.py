"""A step and its inverse as functions of flat rows, and the limits that they give."""

from __future__ import annotations

import warnings
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from typing import Any

import numpy as np
from sklearn import preprocessing

from .._bands.band import last_to_fit
from .._data.frames import frame_kind
from .._data.layout import Layout
from .._data.reading import read
from .._data.tables import like_input
from .._support.types import Floats, Ints, Mask
from ..preprocessing import Baseline

# Each of these works point by point and never falls, whatever its parameters.
_RISING = (
    preprocessing.MaxAbsScaler,
    preprocessing.MinMaxScaler,
    preprocessing.PowerTransformer,
    preprocessing.QuantileTransformer,
    preprocessing.RobustScaler,
    preprocessing.StandardScaler,
)
_SLACKS = (1e-9, 1e-5, 1e-2)  # of a value: how far an inverse may be off, tried in turn
# No reading is further out, and a step that squares or scales it stays finite.
_FAR = {64: 1e150, 32: 1e18}


@dataclass(frozen=True)
class Maps:
    """`known` steps need no check. `domain` has the least and greatest value taken."""

    forward: Callable[[Floats], Floats]
    inverse: Callable[[Floats], Floats]
    known: bool
    domain: tuple[float, float] = (-_FAR[64], _FAR[64])

    def undo(self, curves: Floats, centre: Floats, outward: int) -> Floats:
        """Return curves as they were before the step. `centre` is inside the band.

        An edge becomes the last value that the step maps inside it. It is open if all
        values that the step takes stay inside, as when it saturates.
        """
        known = np.isfinite(curves)
        edge = np.where(known, curves, np.nan_to_num(centre))
        near = self.inverse(edge)
        if outward:
            start = self.inverse(np.nan_to_num(centre) + np.zeros_like(edge))
            near = self._limit(edge, near, np.nan_to_num(start), known, outward)
        return np.where(known, near, curves)

    def _limit(
        self, edge: Floats, near: Floats, start: Floats, wanted: Mask, outward: int
    ) -> Floats:
        def fits(values: Floats) -> Any:
            return outward * self.forward(values) <= outward * edge

        found, done = np.where(np.isnan(near), outward * np.inf, near), ~wanted
        near = np.where(np.isfinite(near), near, start)
        size = outward * (np.abs(near) + np.abs(edge) + np.abs(start) + 1e-290)
        brackets = [(near - slack * size, near + slack * size) for slack in _SLACKS]
        end = np.full(edge.shape, self.domain[outward > 0])
        # Rounding leaves most limits near the inverse. The rest need a full search.
        for inner, outer in (*brackets, (start, end)):
            if done.all():
                break
            with suppress(ValueError):  # a step may refuse values past its own range
                inner, outer = (np.clip(part, *self.domain) for part in (inner, outer))
                usable = ~done & fits(inner)
                last = last_to_fit(inner, np.where(usable, outer, inner), fits)
                past = self.forward(np.where(usable, np.nextafter(last, outer), inner))
                crosses = usable & (outward * past > outward * edge)
                found = np.where(crosses, last, found)
                if (outer == end).all():
                    found = np.where(usable & ~crosses, outward * np.inf, found)
                done = done | crosses
        return found


def maps_of_baseline(step: Baseline, given: Any) -> Callable[[Ints | None], Maps]:
    """Return what gives the maps for some series of X, one for each row."""
    _, all_expected, all_scales = step._expect(given)

    def of_rows(rows: Ints | None) -> Maps:
        expected, scale = all_expected[rows], all_scales[rows]
        return Maps(
            lambda X: (X - expected) / scale, lambda X: X * scale + expected, known=True
        )

    return of_rows


def maps_of_step(step: Any, given: Any, made: Any, layout: Layout) -> Maps:
    """Return the maps of any other step. `given` and `made` are X round it, or None."""
    known = type(step) in _RISING and (step.n_features_in_,) == layout.shape
    bits = layout.bits
    if given is not None:
        with suppress(TypeError, ValueError):
            bits = read(given).bits
    far = _FAR[32 if bits == 32 else 64]
    positive = known and getattr(step, "method", None) == "box-cox"

    def call(method: Any, like: Any, X: Floats) -> Floats:
        with warnings.catch_warnings():
            warnings.filterwarnings(
                "ignore", "X (does not have valid|has) feature names"
            )
            warnings.simplefilter("ignore", RuntimeWarning)
            # In the precision of X, since the step's rounding decides ties.
            rows = X.reshape(len(X), *layout.shape).astype("f4" if bits == 32 else "f8")
            if frame_kind(like):
                rows = like_input(rows, read(like).like(rows))
            return np.array(read(method(rows)).values, dtype=float).reshape(X.shape)

    return Maps(
        lambda X: call(step.transform, given, X),
        lambda X: call(step.inverse_transform, made, X),
        known,
        (1 / far if positive else -far, far),
    )
