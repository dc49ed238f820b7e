"""What all estimators share: reading X, keeping bands, and scoring against them."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from sklearn.base import BaseEstimator, OutlierMixin
from sklearn.utils import Tags
from sklearn.utils.validation import check_is_fitted, validate_data

from .._band import MAX_STRETCH, Band, labels, least_stretch, nearest_band
from .._docs import fill_docs
from .._explain import excursions, label_excursions
from .._frames import check_same_labels, frame_kind
from .._input import Batch, read
from .._scoring import map_rows
from .._typing import Floats, Ints
from .._validation import share_of
from . import storage

DEFAULT_COVERAGE = 0.9


class BandEstimator(OutlierMixin, BaseEstimator):
    """Base of the detectors. A subclass fits bands and passes them to `_store`."""

    @fill_docs
    def predict(self, X: ArrayLike) -> Ints:
        """Label each series as normal (+1) or abnormal (-1).

        A series is normal exactly when a band holds it at every observed point. One
        with no observation is abnormal, with a warning.

        Parameters
        ----------
        {X}

        Returns
        -------
        labels : ndarray of shape (n_series,)
            +1 or -1. Like all scores, it is a lazy Dask array if `X` is one.
        """
        batch = self._read(X)
        return map_rows(batch, partial(labels, self._bands()), -1)

    @fill_docs
    def score_samples(self, X: ArrayLike) -> Floats:
        """Return minus the factor by which the band must grow to hold each series.

        Parameters
        ----------
        {X}

        Returns
        -------
        scores : ndarray of shape (n_series,)
            0 at the seed, -1 on the edge, and lower outside. Always finite: a series
            with no observation gets -1e150.
        """
        batch = self._read(X)
        return -map_rows(batch, self._stretcher(), MAX_STRETCH)

    @fill_docs
    def decision_function(self, X: ArrayLike) -> Floats:
        """Return ``score_samples(X) - offset_``, which is negative outside the band.

        Parameters
        ----------
        {X}

        Returns
        -------
        decision : ndarray of shape (n_series,)
            1 at the seed, 0 on the edge, and negative for abnormal series.
        """
        return self.score_samples(X) - self.offset_

    @fill_docs
    def score(self, X: ArrayLike, y: object = None) -> float:
        """Return minus the mean width of the band once resized to hold 90% of X.

        This judges the band's shape without labels, so give it series that it was
        not fitted on. Several bands count by how many series are nearest to each.

        Parameters
        ----------
        {X}
        {y}

        Returns
        -------
        score : float
            In the units of `X`. Higher is better.
        """
        return -self._width_at(X, DEFAULT_COVERAGE)

    @fill_docs
    def explain(self, X: ArrayLike) -> Any:
        """List each unbroken run of time points at which a series is outside the band.

        A series with an observation has a row exactly when it is flagged. A missing
        value ends a run. With several bands, runs are those outside the nearest.

        Parameters
        ----------
        {X}

        Returns
        -------
        table : DataFrame or dict of arrays
            A frame of the kind of `X` with its labels, or else positions. The columns
            are `series`, `start`, `end` (inclusive), `side` ("above" or "below"),
            `peak` (the largest distance from the edge, in the units of `X`) and, for
            3-D input, `channel`.
        """
        batch = self._read(X).in_memory()
        bands, parts = self._bands(), []
        outcome = "flagged, but with no row in the table"
        flagged = map_rows(batch, partial(labels, bands), -1, outcome) < 0
        for start, values, _ in batch.chunks():
            rows = np.flatnonzero(flagged[start : start + len(values)])
            part = excursions(bands, values[rows], batch.shape[-1])
            parts.append({**part, "series": start + rows[part["series"]]})
        return label_excursions(parts, batch)

    def __sklearn_tags__(self) -> Tags:
        tags = super().__sklearn_tags__()
        tags.input_tags.allow_nan = True
        tags.input_tags.three_d_array = True
        return tags

    def __sklearn_is_fitted__(self) -> bool:
        return hasattr(self, "offset_")

    def __getstate__(self) -> dict[str, Any]:
        return storage.stamp(super().__getstate__())

    def __setstate__(self, state: dict[str, Any]) -> None:
        super().__setstate__(storage.restore(type(self).__name__, state))

    def _store(
        self, batch: Batch, bands: Sequence[Band], *, stacked: bool = False
    ) -> None:
        """Keep bands as plain arrays, with a leading axis if `stacked`.

        Call it once nothing can fail, so that a failed fit leaves the last one whole.
        """
        shape = (len(bands), *batch.shape) if stacked else batch.shape
        self.seed_, self.lower_, self.upper_, self._floor = (
            np.stack([getattr(band, name) for band in bands]).reshape(shape)
            for name in ("seed", "lower", "upper", "floor")
        )
        self._weights = bands[0].weights.reshape(batch.shape)
        self.area_ = sum(band.area for band in bands)
        self.width_ = max(float(band.widths.max()) for band in bands)
        self.offset_ = -1.0
        self.n_features_in_ = batch.shape[0]
        self._columns = None if batch.columns is None else list(batch.columns)
        self.__dict__.pop("feature_names_in_", None)
        if batch.has_names:
            self.feature_names_in_ = np.array(self._columns, dtype=object)

    def _bands(self) -> list[Band]:
        """Return the bands that decide `predict`."""
        weights = self._weights.ravel()
        arrays = (self.seed_, self.lower_, self.upper_, self._floor)
        return [
            Band(seed, lower, upper, weights, floor)
            for seed, lower, upper, floor in zip(
                *(array.reshape(-1, len(weights)) for array in arrays), strict=True
            )
        ]

    def _panel_shape(self) -> tuple[int, ...]:
        """Return the shape of a series as (n_channels, n_timepoints)."""
        return np.atleast_2d(self._weights).shape

    def _times(self, X: Any) -> list[Any] | None:
        """Return the labels of the time points, from the fit or else from X."""
        if self._columns is None and frame_kind(X):
            return list(X.columns)
        return self._columns

    def _shapes(self) -> list[Band]:
        """Return the bands as fitted, before any calibration resized them."""
        return self._bands()

    def _stretcher(self) -> Callable[[Floats], Floats]:
        """Return a picklable function from flat rows to their stretch."""
        return partial(least_stretch, self._bands())

    def _read(self, X: Any) -> Batch:
        """Read X, and check that it is laid out as the training data was."""
        check_is_fitted(self)
        batch = read(X)
        expected, name = self._weights.shape, type(self).__name__
        plain = batch.kind is None and not batch.is_lazy and batch.shape == expected
        if batch is not X and len(expected) == 1 and (batch.has_names or plain):
            # For scikit-learn's own errors and warnings about names.
            validate_data(self, X, reset=False, skip_check_array=True)
        if batch.shape != expected:
            cause = f"X has series of shape {batch.shape}, but {name} is expecting "
            cause += f"series of shape {expected}"
            if len(batch.shape) == len(expected) == 1:
                cause = f"X has {batch.shape[0]} features, but {name} is expecting "
                cause += f"{expected[0]} features as input"
            raise ValueError(
                f"{cause}. Give the same time points as at fit, padded with NaN where "
                "there is no value."
            )
        if batch.columns is not None and self._columns is not None:
            check_same_labels(
                list(batch.columns), self._columns, "columns of X", "columns at fit"
            )
        return batch

    def _shape_stretches(self, batch: Batch, outcome: str | None) -> Floats:
        """Return stretches before any calibration, NaN for unobserved series."""
        batch.check_gatherable()
        stretch = partial(least_stretch, self._shapes())
        return np.asarray(map_rows(batch, stretch, np.nan, outcome))

    def _width_at(self, X: Any, coverage: float) -> float:
        batch = self._read(X)
        shapes = self._shapes()
        stretch = self._shape_stretches(batch, "left out of the score")
        observed = ~np.isnan(stretch)
        if not observed.any():
            raise ValueError("X has no observation: every value is missing.")
        rank = share_of(coverage, int(observed.sum())) - 1
        factor = float(np.partition(stretch[observed], rank)[rank])
        if factor >= MAX_STRETCH:
            return np.inf
        widths = np.array([band.grow(factor).mean_width for band in shapes])
        if len(shapes) == 1:
            return float(widths[0])
        nearest = map_rows(batch, partial(nearest_band, shapes), -1, outcome=None)
        return float(widths[np.asarray(nearest)[observed]].mean())
