"""Views of format 2, which scaled each curve by a spread and went by the worst."""

from __future__ import annotations

from dataclasses import dataclass, fields
from functools import cached_property
from typing import Any, ClassVar

import numpy as np

from .._bands.band import MAX_STRETCH, last_to_fit
from .._bands.factors import rescale
from .._bands.views import ViewBands
from .._fit.views import features
from .._fit.views.fitting import parts_of_bands
from .._fit.views.frame import Frame
from .._fit.views.kinds import VIEWS
from .._fit.views.kinds.shape import Shape
from .._fit.views.references import References, Sight
from .._fit.views.series import flat
from .._fit.views.viewer import Viewer
from .._support.types import Floats, Mask

# What views have learnt since, set so that it changes nothing.
_ADDED = {"held_out": False, "uneven": False}


def spread_bands(state: dict[str, Any]) -> ViewBands:
    """Return the object that judges series, from a state of format 2."""
    old, curves = state["viewer"] | {"grain": np.zeros(1)}, state["curves"]
    viewer = Viewer(
        _Frame(**{field.name: old[field.name] for field in fields(Frame)}),
        References(old["references"], old["outlines"], old["apart"]),
        {view: _ADDED | old["tables"].get(view, {}) for view in old["views"]},
        VIEWS | {"shape": _Shape()},
        _Sight,
    )
    usual, spread = (
        np.array([c[name] for c in curves]) for name in ("usual", "spread")
    )
    parts = parts_of_bands(viewer, curves)
    return _SpreadBands(
        **parts, tails=(), edge=state["edge"], usual=usual, spread=spread
    )


class _Frame(Frame):
    def _base(self, series: Floats) -> Floats:
        return self.median

    def _drop_rounding(self, centred: Floats) -> None:
        pass


class _Shape(Shape):
    def compares(self, sight: Sight) -> bool:
        return True


class _Sight(Sight):
    @cached_property
    def outlines(self) -> Floats:
        return flat(self.series.feature(features.outline))


@dataclass(frozen=True, kw_only=True)
class _SpreadBands(ViewBands):
    """`factors` are for the value view and the others, in place of two sides."""

    usual: Floats
    spread: Floats

    agreeing: ClassVar[int] = 1

    def evidence_of(self, stretches: Floats, X: Floats) -> Floats:
        table = super().evidence_of(stretches, X)
        others = self._oddness(stretches)[:, self._has_value :]
        table[:, 2 + self.shape[0] :] = others.max(axis=1, initial=0.0)
        return table

    def with_factors(self) -> Mask:
        used = np.array([[self._has_value], [len(self.curves) > self._has_value]])
        return (used & self.checked.reshape(self.shape).any(axis=1))[np.newaxis]

    def _oddness(self, stretches: Floats) -> Floats:
        with np.errstate(over="ignore"):
            spreads = (stretches - self.usual) / self.spread
        oddness = np.where(spreads < -1, -1 / np.minimum(spreads, -1), spreads + 2)
        oddness = np.minimum(oddness / self.edge, MAX_STRETCH)
        if self.factors is None:
            return oddness
        others = [int(curve.view != "value") for curve in self.curves]
        return rescale(oddness, self.factors[0, others])

    def _stretch_at(self, oddness: Floats) -> Floats:
        start = np.zeros_like(oddness)
        end = start + MAX_STRETCH
        return last_to_fit(start, end, lambda s: self._oddness(s) <= oddness)
