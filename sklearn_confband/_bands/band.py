"""A band round a seed, and how far series lie from it."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from .._support.types import Floats, Mask

# Scores stay finite, with room to square and add them.
MAX_STRETCH = 1e150
JUST_OUTSIDE = np.nextafter(1.0, 2.0)
# A half-width this far below the floor is rounding noise, not a width.
_NO_WIDTH = 1e-9


@dataclass(frozen=True)
class Band:
    """Flat arrays, with the channels one after another.

    An infinite edge constrains nothing and has no area. `floor` is the unit in which
    an excess is measured where the band has no width.
    """

    seed: Floats
    lower: Floats
    upper: Floats
    weights: Floats
    floor: Floats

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

    def holds(self, X: Floats) -> Mask:
        """Return the rows that are inside at every observed point."""
        outside = (self.lower > X) | (self.upper < X)
        return np.logical_not(outside.any(axis=1))

    def excess(self, X: Floats) -> Floats:
        """Return how far each value lies outside, and 0 if it does not."""
        with np.errstate(over="ignore"):
            return np.fmax(np.fmax(X - self.upper, self.lower - X), 0.0)

    def stretch(self, X: Floats) -> Floats:
        """Return the factor by which the band must grow to hold each row."""
        stretch: Floats = np.fmax.reduce(self._point_stretch(X), axis=1, initial=0.0)
        return np.minimum(stretch, MAX_STRETCH)

    def grow(self, factor: float) -> Band:
        """Return the band of all values whose stretch is at most `factor`.

        Multiplying out the edges would disagree with `stretch` in the last bit, and
        on integer data that bit decides ties. So they are found by bisection over the
        floats themselves, on which the stretch is monotone.
        """
        edges = np.stack([self.lower, self.upper])
        far = np.array([[-np.inf], [np.inf]]) + np.zeros_like(edges)
        if factor < MAX_STRETCH:
            start = np.nan_to_num(self.seed) + np.zeros_like(edges)
            held, beyond = _to_ordinal(start), _to_ordinal(far)
            for _ in range(64):
                middle = (held >> 1) + (beyond >> 1) + (held & beyond & 1)
                fits = self._point_stretch(_from_ordinal(middle)) <= factor
                held, beyond = (
                    np.where(fits, middle, held),
                    np.where(fits, beyond, middle),
                )
            far = np.where(np.isfinite(edges), _from_ordinal(held), edges)
        return replace(self, lower=far[0], upper=far[1])

    @cached_property
    def _halves(self) -> tuple[Floats, Floats]:
        """Divisors of the lower and upper side, for values inside and outside."""
        halves = np.stack([self.seed - self.lower, self.upper - self.seed])
        wide = halves > _NO_WIDTH * self.floor
        return np.where(wide, halves, np.inf), np.where(wide, halves, self.floor)

    def _point_stretch(self, X: Floats) -> Floats:
        (down, up), unit = self._halves
        with np.errstate(over="ignore", invalid="ignore"):
            deviation = X - self.seed
            stretch: Floats = np.fmax(deviation / up, deviation / -down)
            for side, edge in enumerate((self.lower, self.upper)):
                at = np.flatnonzero(edge < X if side else edge > X)
                column = at % len(edge)
                beyond = np.abs(X.take(at) - edge[column]) / unit[side, column]
                # Rounding must not bring a value that is outside back to the edge.
                stretch.put(at, np.maximum(1 + beyond, JUST_OUTSIDE))
        return stretch


def _to_ordinal(values: Floats) -> np.ndarray:
    """Return integers that are in the order of the floats, with no gaps."""
    return _flip_negative(values.view(np.int64))


def _from_ordinal(ordinals: np.ndarray) -> Floats:
    return _flip_negative(ordinals).view(np.float64)


def _flip_negative(bits: np.ndarray) -> np.ndarray:
    return np.where(bits < 0, np.iinfo(np.int64).min - bits, bits)
