"""Views that compare a series with all the others at once."""

from __future__ import annotations

import numpy as np

from ...._support.averages import median
from ..references import Sight
from .base import Curves, Table, View


class Value(View):
    """The series itself."""

    one_sided = in_units = True

    def curves(self, sight: Sight, table: Table) -> Curves:
        """Yield it."""
        yield "point", sight.series.values


class Level(View):
    """The mean distance from the median, in each point's own spread."""

    least_points, one_sided = 2, True

    def learn(self, known: Sight) -> Table:
        """Return the median, and a weight for each point."""
        frame, series = known.frame, known.references.series
        middle = median(series) if frame.side == "both" else frame.middle.ravel()
        away = np.abs(series - middle).mean(axis=0).reshape(frame.checked.shape)
        away += 0.1 * away.mean(axis=1, keepdims=True)
        away[away < 1e-6] = 1.0  # a channel that never moves, or only by rounding
        table = {"middle": middle.reshape(away.shape), "weight": 1 / away}
        # With one side, a value that falls must not raise the distance.
        return table | {"held_out": frame.side == "both"}

    def curves(self, sight: Sight, table: Table) -> Curves:
        """Yield it, such that a few points cannot stand for a whole series."""
        away = sight.series.scaled - table["middle"]
        np.abs(away, out=away)
        away *= table["weight"]
        np.fmax(away, 0.0, out=away)
        if table["held_out"]:
            # A reference must not have widened its own spread.
            own, n = sight.own >= 0, len(sight.references.series)
            away[own] *= (n - 1) / np.maximum(n - away[own], 0.05 * n)
        total = away.sum(axis=2)
        count = np.maximum(sight.counts, np.maximum(sight.frame.enough, 1))
        yield "whole", (total / count)[..., np.newaxis]
