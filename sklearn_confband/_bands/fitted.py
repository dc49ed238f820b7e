"""The bands of a fitted detector: the one object that judges series."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from .._support.types import Floats, Ints
from .band import JUST_OUTSIDE, MAX_STRETCH, Band


@dataclass(frozen=True)
class Bands:
    """Bands of which one must hold a series whole. Series come as flat rows.

    `limits` decide what is flagged. They are `fitted`, resized by `factor` if there
    is one. `shape` is that of a series, as (n_channels, n_timepoints).
    """

    fitted: tuple[Band, ...]
    limits: tuple[Band, ...]
    shape: tuple[int, ...]
    factor: float | None = None

    @classmethod
    def of(cls, bands: list[Band], shape: tuple[int, ...]) -> Bands:
        """Return bands as they were fitted, for series of either shape."""
        return cls(tuple(bands), tuple(bands), (1, *shape)[-2:])

    def as_fitted(self) -> Bands:
        """Return the bands before any resizing."""
        return replace(self, limits=self.fitted, factor=None)

    def resized(self, factor: float) -> Bands:
        """Return the fitted bands, grown or shrunk about their seeds."""
        limits = tuple(band.grow(factor) for band in self.fitted)
        return replace(self, limits=limits, factor=factor)

    def edges(self, name: str) -> Floats:
        """Return "seed", "lower" or "upper" by band, channel and time point."""
        curves = [getattr(band, name) for band in self.limits]
        return np.reshape(curves, (-1, *self.shape))

    def labels(self, X: Floats) -> Ints:
        """Return +1 for the rows that some one band holds whole, or else -1."""
        return np.where(np.any([band.holds(X) for band in self.limits], axis=0), 1, -1)

    def stretch(self, X: Floats) -> Floats:
        """Return stretches that pass 1 exactly where rows leave the limits."""
        stretch = np.asarray(np.min([band.stretch(X) for band in self.fitted], axis=0))
        if self.factor is None:
            return stretch
        if self.factor == np.inf:
            # All is inside, but the ranking is still of use.
            return stretch / (1 + stretch)
        if self.factor == 0:
            return np.where(stretch > 0, np.maximum(1 + stretch, JUST_OUTSIDE), 0.0)
        with np.errstate(over="ignore"):
            return np.minimum(stretch / self.factor, MAX_STRETCH)

    def nearest(self, X: Floats) -> Ints:
        """Return the band that each row leaves by least area, then is deepest in.

        Stretch alone would give a series just outside a narrow band to a wide one of
        another shape.
        """
        if len(self.limits) == 1:
            return np.zeros(len(X), dtype=np.intp)
        stretch = np.array([band.stretch(X) for band in self.limits])
        with np.errstate(over="ignore"):
            outside = [(band.excess(X) * band.weights).sum(1) for band in self.limits]
        return np.lexsort((stretch, outside), axis=0)[0]

    def signed_excess(self, X: Floats) -> Floats:
        """Return how far each value is above (+) or below (-) the nearest band."""
        nearest, signed = self.nearest(X), np.zeros(X.shape)
        for number, band in enumerate(self.limits):
            rows = X[nearest == number]
            sign = np.where(rows < band.lower, -1, 1)
            signed[nearest == number] = sign * band.excess(rows)
        return signed
