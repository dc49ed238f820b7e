"""How rare a size is among held-out series: minus the log of its tail probability."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from .._support.types import Floats
from .band import MAX_STRETCH

_RANKED = np.linspace(0, 0.8, 9)  # the quantiles up to which ranks are trusted
_LEAST = 0.05  # smaller sizes are all alike
_TIE = 1e-6  # sizes this close, relative to their own, count as equal
_STEP = 1.01  # a tie at the last rank ends within this ratio
# The median excess of a logarithm, and how many series it counts as.
_PRIOR_EXCESS, _PRIOR_SERIES = 0.2, 8


@dataclass(frozen=True)
class Tails:
    """A rising map from size to surprise for each place in an array. Plain values.

    It is linear between `knots`, where it has the `heights`. Past the last, the log of
    the size is taken to be exponential, on a `scale`.
    """

    knots: Floats
    heights: Floats
    scale: Floats

    @classmethod
    def of(cls, sizes: Floats) -> Tails:
        """Fit on one array for each series, with NaN where it has no size."""
        ranked = np.sort(np.maximum(np.moveaxis(sizes, 0, -1), _LEAST))
        count = np.count_nonzero(ranked == ranked, axis=-1, keepdims=True)
        knots = _at(ranked, np.ceil(_RANKED * (count - 1)), _LEAST)
        top = knots[..., -1:] * _STEP
        knots = np.concatenate([np.zeros_like(top), knots, top], axis=-1)
        reached = ranked[..., np.newaxis, :] >= knots[..., np.newaxis] * (1 - _TIE)
        above = np.count_nonzero(reached, axis=-1)
        past = above[..., -1:]
        middle = count - (past + 1) / 2
        logs = [np.log(_at(ranked, f(middle), 1.0) / top) for f in (np.floor, np.ceil)]
        excess = np.where(past > 0, np.maximum(logs[0] + logs[1], 0) / 2, 0.0)
        scale = (past * excess + _PRIOR_SERIES * _PRIOR_EXCESS) / (past + _PRIOR_SERIES)
        return cls(knots, np.log((count + 1) / (above + 1)), scale[..., 0])

    def surprise(self, sizes: Floats) -> Floats:
        """Return the surprise of sizes, whose last axes are shaped as at the fit."""
        past = np.log(np.maximum(sizes / self.knots[..., -1], 1.0)) / self.scale
        return _between(sizes, self.knots, self.heights) + past

    def size(self, surprise: Floats) -> Floats:
        """Return the greatest sizes that have some surprise, but for rounding."""
        past = np.maximum(surprise - self.heights[..., -1], 0.0) * self.scale
        with np.errstate(over="ignore"):
            size = _between(surprise, self.heights, self.knots) * np.exp(past)
        return np.minimum(size, MAX_STRETCH)


def _at(ranked: Floats, places: Floats, fill: float) -> Floats:
    at = np.clip(places, 0, ranked.shape[-1] - 1).astype(np.intp)
    return np.nan_to_num(np.take_along_axis(ranked, at, axis=-1), nan=fill)


def _between(x: Floats, xs: Floats, ys: Floats) -> Floats:
    """Interpolate in a table for each place. It is flat past its ends."""
    length = xs.shape[-1]
    left = np.arange(0, xs.size, length).reshape(xs.shape[:-1])
    left = left + (x[..., np.newaxis] >= xs[..., 1:-1]).sum(axis=-1)
    x0, x1, y0, y1 = (table.take(left + i) for table in (xs, ys) for i in (0, 1))
    with np.errstate(divide="ignore", invalid="ignore", over="ignore"):
        share = np.fmin((x - x0) / (x1 - x0), 1.0)
    return np.minimum(y0 + share * (y1 - y0), y1)
