"""A band round a seed, and how far series lie from it."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from .._support.types import Floats, Ints, Mask

# Scores stay finite, with room to square and add them.
MAX_STRETCH = 1e150
JUST_OUTSIDE = np.nextafter(1.0, 2.0)
# A half-width this far below the unit is rounding noise, not a width.
_NO_WIDTH = 1e-9
ROUNDING = 1e-13  # values this close, relative to their own size, differ only by it


@dataclass(frozen=True)
class Band:
    """Flat arrays, with the channels one after another.

    An infinite edge constrains nothing and has no area. `unit` has a row for the lower
    side and one for the upper: an excess of one unit adds 1 to the stretch.
    """

    seed: Floats
    lower: Floats
    upper: Floats
    weights: Floats
    unit: Floats

    @cached_property
    def widths(self) -> Floats:
        """Weighted width at each point, taken from the seed where a side is open."""
        upper = np.where(np.isfinite(self.upper), self.upper, self.seed)
        lower = np.where(np.isfinite(self.lower), self.lower, self.seed)
        with np.errstate(over="ignore"):
            return np.where(upper > lower, upper - lower, 0.0) * self.weights

    @property
    def area(self) -> float:
        """Sum of the widths."""
        return float(self.widths.sum())

    @property
    def mean_width(self) -> float:
        """Weighted mean width over the points that the band constrains."""
        constrained = np.isfinite(self.lower) | np.isfinite(self.upper)
        return self.area / float(self.weights[constrained].sum() or 1.0)

    def excess(self, X: Floats) -> Floats:
        """Return how far each value lies below, and above, the band. NaN stays NaN."""
        with np.errstate(over="ignore"):
            return np.maximum(np.stack([self.lower - X, X - self.upper]), 0.0)

    def stretch(self, X: Floats) -> Floats:
        """Return each value's stretch below, and above, the seed.

        It is 0 at the seed, 1 on the edge, and negative on the other side.
        """
        stretch = np.empty((2, *X.shape))
        with np.errstate(over="ignore", invalid="ignore"):
            np.subtract(X, self.seed, out=stretch[1])
            np.divide(stretch[1], -self.halves[0], out=stretch[0])
            stretch[1] /= self.halves[1]
            for side, edge in enumerate((self.lower, self.upper)):
                at = np.flatnonzero(edge < X if side else edge > X)
                column = at % len(edge)
                beyond = np.abs(X.take(at) - edge[column]) / self.unit[side, column]
                # Rounding must not bring a value that is outside back to the edge.
                stretch[side].put(at, np.clip(1 + beyond, JUST_OUTSIDE, MAX_STRETCH))
        return stretch

    def reach(self, side: Ints, point: Ints, stretch: Floats | float) -> Floats:
        """Return the values that have some stretch at some points, but for rounding."""
        seed, edge = self.seed[point], np.stack([self.lower, self.upper])[side, point]
        with np.errstate(over="ignore", invalid="ignore"):
            past = edge + (2 * side - 1) * (stretch - 1) * self.unit[side, point]
            within = (stretch < 1) & np.isfinite(self.halves[side, point])
            short = np.where(within, seed + stretch * (edge - seed), edge)
        return np.where(stretch > 1, past, short)

    def grow(self, fits: Callable[[Floats], Mask]) -> Band:
        """Return the band of all values whose stretch `fits`, given a row a side.

        Multiplying out the edges would disagree with `stretch` in the last bit, and
        on integer data that bit decides ties. So they are found by bisection over the
        floats themselves, on which the stretch is monotone.
        """
        edges = np.stack([self.lower, self.upper])
        far = np.array([[-np.inf], [np.inf]]) + np.zeros_like(edges)
        start = np.nan_to_num(self.seed) + np.zeros_like(edges)
        held = last_to_fit(start, far, lambda X: fits(self.stretch(X)[[0, 1], [0, 1]]))
        bounded = np.isfinite(edges) & ~fits(np.full(edges.shape, MAX_STRETCH))
        lower, upper = np.where(bounded, held, far)
        return replace(self, lower=lower, upper=upper)

    @cached_property
    def halves(self) -> Floats:
        """Divisors of the lower and upper side, for values inside."""
        halves = np.stack([self.seed - self.lower, self.upper - self.seed])
        return np.where(halves > _NO_WIDTH * self.unit, halves, np.inf)


def last_to_fit(start: Floats, end: Floats, fits: Callable[[Floats], Mask]) -> Floats:
    """Return the last float that fits, on the way from each start to its end."""
    held, beyond = _to_ordinal(start), _to_ordinal(end)
    for _ in range(64):
        middle = (held >> 1) + (beyond >> 1) + (held & beyond & 1)
        if ((middle == held) | (middle == beyond)).all():
            break
        inside = fits(_from_ordinal(middle))
        held, beyond = np.where(inside, middle, held), np.where(inside, beyond, middle)
    return _from_ordinal(held)


def _to_ordinal(values: Floats) -> np.ndarray:
    """Return integers that are in the order of the floats, with no gaps."""
    return _flip_negative(values.view(np.int64))


def _from_ordinal(ordinals: np.ndarray) -> Floats:
    return _flip_negative(ordinals).view(np.float64)


def _flip_negative(bits: np.ndarray) -> np.ndarray:
    return np.where(bits < 0, np.iinfo(np.int64).min - bits, bits)
