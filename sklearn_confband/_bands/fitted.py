"""The bands of a fitted detector: the one object that judges series."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property, partial

import numpy as np

from .._support.types import Floats, Ints, Mask
from .band import JUST_OUTSIDE, MAX_STRETCH, Band
from .factors import rescale
from .runs import excursions, without_short_peaks


@dataclass(frozen=True)
class Bands:
    """Bands of which one must hold a series whole. Series come as flat rows.

    `shape` is that of a series, as (n_channels, n_timepoints). `checked` marks the
    points that count as observations. `limits` decide what is flagged. They are
    `fitted`, or after a resize all that has a `raw_stretch` of at most `level`, which
    is worked out when needed unless it is `stored`. `factors` are by band, side and
    channel.
    """

    fitted: tuple[Band, ...]
    shape: tuple[int, ...]
    checked: Mask
    min_run: int = 1
    factors: Floats | None = None
    level: float | None = None
    stored: tuple[Band, ...] | None = None

    def as_fitted(self) -> Bands:
        """Return the bands before any resizing."""
        return replace(self, stored=None, factors=None, level=None)

    def resized(self, level: float) -> Bands:
        """Return the fitted bands, grown or shrunk about their seeds."""
        return replace(self, level=level, stored=None)

    @cached_property
    def limits(self) -> tuple[Band, ...]:
        """The bands that decide what is flagged."""
        if self.stored is not None or self.level is None:
            return self.stored or self.fitted
        level = self.level

        def fits(number: int, stretch: Floats) -> Mask:
            if self.factors is not None:
                factors = np.repeat(self.factors[number], self.shape[1], axis=1)
                stretch = rescale(stretch, factors)
            return stretch <= level

        return tuple(band.grow(partial(fits, i)) for i, band in enumerate(self.fitted))

    def edges(self, name: str) -> Floats:
        """Return "seed", "lower" or "upper" by band, channel and time point."""
        curves = [getattr(band, name) for band in self.limits]
        return np.reshape(curves, (-1, *self.shape))

    def bounded(self) -> Mask:
        """Return which limits have a finite edge, by band, side and channel."""
        edges = np.stack([self.edges("lower"), self.edges("upper")], axis=1)
        return np.asarray(np.isfinite(edges).any(axis=3))

    def with_factors(self) -> Mask:
        """Return which factors are in use, as `factors` is laid out."""
        return self.bounded()

    def labels(self, X: Floats) -> Ints:
        """Return +1 for the rows that some one band holds whole, or else -1."""
        if self.stored is None and self.level is not None:
            return np.where(self.raw_stretch(X) > self.level, -1, 1)
        if self.min_run > 1:
            leaves = [(self._excess(b, X) > 0).any((0, 2, 3)) for b in self.limits]
        else:
            leaves = [((b.lower > X) | (b.upper < X)).any(1) for b in self.limits]
        return np.where(np.all(leaves, axis=0), -1, 1)

    def hold_when_rounded(self, X: Floats, dtype: str) -> Mask:
        """Return the rows that are inside once they and the limits are of a dtype."""
        with np.errstate(over="ignore"):
            limits = [
                replace(b, lower=b.lower.astype(dtype), upper=b.upper.astype(dtype))
                for b in self.limits
            ]
            return replace(self, stored=tuple(limits)).labels(X.astype(dtype)) > 0

    def point_stretch(self, number: int, X: Floats) -> Floats:
        """Return stretches in a fitted band, by side, row, channel and time point."""
        return self._in_runs(self.fitted[number].stretch(X))

    def greatest_stretch(self, X: Floats) -> Floats:
        """Return the greatest stretch in the first band, by row and channel."""
        below, above = self.point_stretch(0, X)
        return np.fmax.reduce(np.fmax(below, above, out=above), axis=2, initial=0.0)

    def raw_stretch(self, X: Floats) -> Floats:
        """Return each row's least stretch in any band, with the factors applied."""
        stretches = []
        for number in range(len(self.fitted)):
            sides = np.fmax.reduce(self.point_stretch(number, X), axis=3, initial=0.0)
            if self.factors is not None:
                sides = rescale(sides, self.factors[number, :, np.newaxis])
            stretches.append(sides.max(axis=(0, 2)))
        return np.asarray(np.min(stretches, axis=0))

    def stretch(self, X: Floats) -> Floats:
        """Return stretches that pass 1 exactly where rows leave the limits."""
        return self.stretch_of(self.raw_stretch(X))

    def stretch_of(self, stretch: Floats) -> Floats:
        """Return the same, given the raw stretches."""
        if self.level is None:
            return stretch
        if self.level == np.inf:
            # All is inside, but the ranking is still of use.
            return stretch / (1 + stretch)
        if self.level == 0:
            return np.where(stretch > 0, np.maximum(1 + stretch, JUST_OUTSIDE), 0.0)
        with np.errstate(over="ignore"):
            return np.minimum(stretch / self.level, MAX_STRETCH)

    def evidence(self, X: Floats) -> Floats:
        """Return all that calibration needs of each row, as `Evidence` unpacks it."""
        best = np.full((len(X), 2 + 2 * self.shape[0]), np.inf)
        for number in range(len(self.fitted)):
            points = np.fmax(self.point_stretch(number, X), 0.0)
            worst = points.max(axis=0).reshape(X.shape).argmax(axis=1)
            sides = np.hstack(list(points.max(axis=3)))
            better = sides.max(axis=1) < best[:, 2:].max(axis=1)
            best[better] = np.c_[np.full(len(X), number), worst, sides][better]
        return best

    def nearest(self, X: Floats) -> Ints:
        """Return the band that each row leaves by least area, then is deepest in.

        Stretch alone would give a series just outside a narrow band to a wide one of
        another shape.
        """
        if len(self.limits) == 1:
            return np.zeros(len(X), dtype=np.intp)
        stretch, outside = [], []
        for band in self.limits:
            points = self._in_runs(band.stretch(X))
            stretch.append(np.fmax.reduce(points, axis=(0, 2, 3), initial=0.0))
            excess = np.fmax(self._excess(band, X).sum(axis=0), 0.0).reshape(X.shape)
            with np.errstate(over="ignore"):
                outside.append((excess * band.weights).sum(axis=1))
        return np.lexsort((stretch, outside), axis=0)[0]

    def signed_excess(self, X: Floats) -> Floats:
        """Return how far each value is above (+) or below (-) the nearest band.

        It is by row, channel and time point. Runs under `min_run` count as inside.
        """
        nearest, signed = self.nearest(X), np.zeros((len(X), *self.shape))
        for number, band in enumerate(self.limits):
            below, above = self._excess(band, X[nearest == number])
            signed[nearest == number] = above - below
        return signed

    def excursions(self, X: Floats) -> dict[str, np.ndarray]:
        """Return, by position, each run of rows outside their nearest band."""
        return excursions(self.signed_excess(X), across_holes=self.min_run > 1)

    def expected(self, X: Floats) -> Floats | None:
        """Return what was expected of each row, if that is more than a seed."""
        return None

    def worst(self, X: Floats) -> dict[str, np.ndarray]:
        """Return where each row stretches most, in the band that gives its score."""
        points = [self._rescaled(number, X) for number in range(len(self.fitted))]
        best = np.argmin([p.max(axis=(0, 2, 3)) for p in points], axis=0)
        parts = [
            self.point_of(number, X[best == number], stretch[:, best == number])
            for number, stretch in enumerate(points)
        ]
        back = np.argsort(np.argsort(best, kind="stable"))
        return {
            name: np.concatenate([p[name] for p in parts])[back] for name in parts[0]
        }

    def point_of(
        self, number: int, X: Floats, stretch: Floats
    ) -> dict[str, np.ndarray]:
        """Return the observed point of greatest stretch, with its limit in one band."""
        band, rows = self.limits[number], np.arange(len(X))
        edges = np.stack([band.lower, band.upper])
        ranks = np.hstack(list(stretch.reshape(2, *X.shape)))
        # With min_run, a run ties. Its least value is the one that decides.
        own = np.hstack(list(self.fitted[number].stretch(X)))
        ranks = np.where(
            np.isnan(own) | np.isinf(edges).ravel() & np.isfinite(edges).any(),
            -np.inf,
            ranks,
        )
        tied = ranks == ranks.max(axis=1, keepdims=True, initial=-np.inf)
        side, point = np.divmod(
            np.where(tied, np.nan_to_num(own), np.inf).argmin(axis=1), X.shape[1]
        )
        channel, time = np.divmod(point, self.shape[1])
        return {
            "band": np.full(len(X), number),
            "channel": channel,
            "time": time,
            "start": time.copy(),
            "end": time.copy(),
            "side": np.where(side, "above", "below"),
            "value": X[rows, point],
            "limit": edges[side, point],
            "own_units": np.ones(len(X), dtype=bool),
        }

    def _rescaled(self, number: int, X: Floats) -> Floats:
        points = np.fmax(self.point_stretch(number, X), -1.0)
        if self.factors is None:
            return points
        return rescale(points, self.factors[number, :, np.newaxis, :, np.newaxis])

    def _excess(self, band: Band, X: Floats) -> Floats:
        excess = band.excess(X).reshape(2, len(X), *self.shape)
        if self.min_run == 1:
            return excess
        lasting = self._in_runs(excess)
        return np.where(lasting > 0, excess, lasting)

    def _in_runs(self, heights: Floats) -> Floats:
        """Split the rows of both sides into channels, and cut off short peaks."""
        heights = heights.reshape(*heights.shape[:2], *self.shape)
        if self.min_run == 1:
            return heights
        seen = np.where(self.checked.reshape(self.shape), heights, np.nan)
        return without_short_peaks(seen, self.min_run)
