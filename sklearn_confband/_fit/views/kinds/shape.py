"""What is left of a series, once what is expected of it is subtracted."""

from __future__ import annotations

import numpy as np

from ...._support.types import Floats
from .. import features
from ..references import Sight
from .base import Curves, Table, View

_CLOSEST = 5


class Shape(View):
    """A series is expected to be a mix of its nearest references.

    With one side it is expected to be the median. A dip would draw lower references,
    against which the rest of the series is too high.
    """

    one_sided = in_units = True

    def curves(self, sight: Sight, table: Table) -> Curves:
        """Yield the rest by point and in windows, and how far the nearest are."""
        frame = sight.frame
        left = frame.one_side(sight.series.scaled - self.expected(sight))
        if self.compares(sight):
            left = frame.past_grain(left, sight.series.scaled)
        yield "point", left * frame.scale
        yield "window", features.smoothed(left) * frame.scale
        left *= left
        yield "size", np.sqrt(features.smoothed(left)) * frame.scale
        if self.compares(sight):
            left = _from_closest(sight)
        squares = np.fmax(left, 0.0).mean(axis=2, keepdims=True)
        yield "whole", np.sqrt(squares) * frame.scale

    def expected(self, sight: Sight) -> Floats:
        """Return what is subtracted, on the common scale."""
        if self.compares(sight):
            return sight.mixed()
        return np.broadcast_to(sight.frame.middle, sight.series.scaled.shape)

    def compares(self, sight: Sight) -> bool:
        """Tell whether the references have a say."""
        return sight.frame.side == "both"


def _from_closest(sight: Sight) -> Floats:
    """Return the mean squared distance from the closest outlines, point by point."""
    closest = sight.references.outlines[sight.neighbours[:, :_CLOSEST]]
    closest -= sight.outlines[:, np.newaxis]
    panel = sight.series.feature(features.outline).shape[1:]
    closest = closest.reshape(*closest.shape[:2], *panel)
    closest = sight.frame.past_grain(closest, sight.series.scaled)
    return np.square(closest, out=closest).mean(axis=1)
