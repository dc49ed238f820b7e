"""Views that measure a feature from that of the references that are nearest in it."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ...._support.averages import median, typical
from ...._support.types import Floats, Ints
from .. import features
from ..kernels import mix
from ..references import Sight, neighbours_of
from ..series import Feature, filled, flat
from .base import Curves, Table, View

_AVERAGED = 12
_QUIET = 0.01  # of the usual step or power: a logarithm sees no less than this
# Steps are uneven where their mean square is this many times their squared mean, in
# over a share of the references. For normal noise it is 1.6 times.
_UNEVEN, _SOME = 3.0, 0.25


@dataclass(frozen=True)
class Comparison(View):
    """The mean distance of a feature, as one number a channel."""

    feature: Feature
    logarithmic: bool = False
    least_points: int = 4

    def learn(self, known: Sight) -> Table:
        """Return the references' features."""
        feature = self._made(known)
        floor = self._floor(feature) if self.logarithmic else None
        return {"floor": floor, "known": filled(flat(_levelled(feature, floor)))}

    def curves(self, sight: Sight, table: Table) -> Curves:
        """Yield it."""
        yield "whole", _mean_size(self._left(sight, table, sight.own)[0])[..., None]

    def _made(self, sight: Sight) -> Floats:
        feature = sight.whole.feature(self.feature)
        if not sight.partial.any():
            return feature
        return np.where(sight.partial[..., np.newaxis], np.nan, feature)

    def _judged(self, sight: Sight, table: Table) -> Floats:
        return self._made(sight)

    def _floor(self, feature: Floats) -> Floats:
        usual = median(flat(feature)).reshape(feature.shape[1:])
        return _QUIET * np.nan_to_num(usual) + 1e-12

    def _left(self, sight: Sight, table: Table, own: Ints) -> tuple[Floats, Ints]:
        """Return the feature less its mean over the nearest references, and those."""
        feature = _levelled(self._judged(sight, table), table["floor"])
        known = table["known"]
        count = min(_AVERAGED, len(known) // 2)
        alike, _ = neighbours_of(flat(feature), known, own, count)
        return feature - _average(known, alike).reshape(feature.shape), alike


class Spread(Comparison):
    """A feature on the common scale, whose scatter varies with the kind of series.

    So its distance is divided by those that the same references have.
    """

    def learn(self, known: Sight) -> Table:
        """Return the references' features, and how far each is from its neighbours."""
        table = super().learn(known)
        left, _ = self._left(known, table, np.arange(len(known.series)))
        sizes = filled(_mean_size(left))
        sizes += [0.1 * typical(size[size > 1e-6]) or 1.0 for size in sizes.T]
        return table | {"sizes": sizes}

    def curves(self, sight: Sight, table: Table) -> Curves:
        """Yield the ratio."""
        left, alike = self._left(sight, table, sight.own)
        size = _mean_size(sight.frame.past_grain(left, sight.series.scaled))
        yield "whole", (size / _average(table["sizes"], alike))[..., np.newaxis]


class Activity(Comparison):
    """A feature in windows of steps, which needs no whole series."""

    lag = 1

    def learn(self, known: Sight) -> Table:
        """Return the references' features, and the windows that a few steps rule."""
        steps = self._made(known)
        squares = features.smoothed(np.diff(known.series.scaled) ** 2)
        uneven = (squares > _UNEVEN * steps**2).sum(axis=0)
        return super().learn(known) | {"uneven": uneven > _SOME * len(steps)}

    def curves(self, sight: Sight, table: Table) -> Curves:
        """Yield the distance in each window, and its mean."""
        left, _ = self._left(sight, table, sight.own)
        yield "window", left
        yield "whole", _mean_size(left)[..., np.newaxis]

    def _made(self, sight: Sight) -> Floats:
        return sight.series.feature(self.feature)

    def _judged(self, sight: Sight, table: Table) -> Floats:
        """Drop uneven windows with a hole, in which a switch may lie."""
        if not sight.has_holes:
            return self._made(sight)
        holed = features.smoothed(1.0 * np.isnan(np.diff(sight.series.scaled))) > 0
        return np.where(holed & table["uneven"], np.nan, self._made(sight))

    def _floor(self, feature: Floats) -> Floats:
        usual = [[typical(steps[steps > 1e-9])] for steps in feature.swapaxes(0, 1)]
        return _QUIET * np.array(usual) + 1e-6


def _levelled(feature: Floats, floor: Floats | None) -> Floats:
    return feature if floor is None else np.log(feature + floor)


def _average(rows: Floats, alike: Ints) -> Floats:
    even = np.full(alike.shape, 1 / alike.shape[1])
    return mix(alike.size * rows.shape[1], rows, alike, even)


def _mean_size(left: Floats) -> Floats:
    with np.errstate(invalid="ignore"):
        return np.fmax(np.abs(left), 0.0).sum(axis=2) / (left == left).sum(axis=2)
