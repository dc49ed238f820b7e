"""What all estimators share: reading X, keeping bands, and scoring against them."""

from __future__ import annotations

from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from sklearn.base import OutlierMixin
from sklearn.utils import Tags
from sklearn.utils.validation import check_is_fitted

from .._bands.band import MAX_STRETCH, Band
from .._bands.fitted import Bands
from .._data.layout import Layout
from .._data.reading import read
from .._data.tables import label_excursions
from .._support.docstrings import fill_docs
from .._support.types import Floats, Ints, Mask
from .fitted import Fitted, keep_layout
from .storage import Stored

DEFAULT_COVERAGE = 0.9


class BandEstimator(OutlierMixin, Stored):
    """Base of the detectors. A subclass fits bands and passes them to `_store`."""

    _layout: dict[str, Any]
    support_: Mask

    @fill_docs
    def predict(self, X: ArrayLike) -> Ints:
        """Label each series as normal (+1) or abnormal (-1).

        A series is normal exactly when a band holds it at every observed point, but
        for runs shorter than `min_run`. One with no observation where the band
        constrains something is abnormal, with a warning.

        Parameters
        ----------
        {X}

        Returns
        -------
        labels : ndarray of shape (n_series,)
            +1 or -1. Like all scores, it is a lazy Dask array if `X` is one.
        """
        fitted = self._fitted()
        return fitted.map(X, fitted.bands.labels, -1)

    @fill_docs
    def score_samples(self, X: ArrayLike) -> Floats:
        """Return minus the stretch: how far the band must grow to hold each series.

        Parameters
        ----------
        {X}

        Returns
        -------
        scores : ndarray of shape (n_series,)
            0 at the seed, -1 on the edge, and lower outside. Always finite: a series
            with no observation gets -1e150.
        """
        fitted = self._fitted()
        return -fitted.map(X, fitted.bands.stretch, MAX_STRETCH)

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
    def score(
        self, X: ArrayLike, y: object = None, sample_weight: ArrayLike | None = None
    ) -> float:
        """Return minus the mean width of the band once resized to hold 90% of X.

        This judges the band's shape without labels, so give it series that it was
        not fitted on. Several bands count by how many series are nearest to each.

        Parameters
        ----------
        {X}
        {y}
        sample_weight : array-like of shape (n_series,), default=None
            How many times each series counts.

        Returns
        -------
        score : float
            In the units of `X`. Higher is better.
        """
        return -self._fitted().width_at(X, DEFAULT_COVERAGE, sample_weight)

    @fill_docs
    def explain(self, X: ArrayLike) -> Any:
        """List each unbroken run of time points at which a series is outside the band.

        A series with an observation has a row exactly when it is flagged. A missing
        value ends a run, unless `min_run` is above 1. With several bands, runs are
        those outside the nearest.

        Parameters
        ----------
        {X}

        Returns
        -------
        table : DataFrame or dict of arrays
            A frame if `X` is one, with the labels of `X` or else positions. The columns
            are `series`, `start`, `end` (inclusive), `side` ("above" or "below"),
            `peak` (the largest distance from the edge, in the units of `X`) and, if
            there are channels, `channel`. A detector with views adds `view`. Its
            `peak` is in the view's own units, and a view of the whole series runs from
            the first time point to the last.
        """
        fitted = self._fitted()
        batch, bands, parts = fitted.read(X).in_memory(), fitted.bands, []
        outcome = "flagged, but with no row in the table"
        flagged = fitted.map(batch, bands.labels, -1, outcome) < 0
        for start, values, _ in batch.chunks():
            rows = np.flatnonzero(flagged[start : start + len(values)])
            part = bands.excursions(values[rows])
            parts.append({**part, "series": start + rows[part["series"]]})
        return label_excursions(parts, batch, fitted.layout)

    def __sklearn_tags__(self) -> Tags:
        tags = super().__sklearn_tags__()
        tags.input_tags.allow_nan = True
        tags.input_tags.three_d_array = True
        return tags

    def __sklearn_is_fitted__(self) -> bool:
        return hasattr(self, "offset_")

    def _training_labels(self, X: Any) -> Ints:
        """Return `predict` of the training series, which `support_` already tells."""
        batch = read(X)
        if batch.is_lazy or not self._fitted().observes(batch):
            return self.predict(X)  # which is lazy, or warns
        return np.where(self.support_, 1, -1)

    def _store(self, layout: Layout, fitted: Bands, *, stacked: bool = False) -> None:
        """Keep bands as plain arrays, with a leading axis if `stacked`.

        Call it once nothing can fail, so that a failed fit leaves the last one whole.
        """
        bands = fitted.limits
        shape = (len(bands), *layout.shape) if stacked else layout.shape
        self.seed_, self.lower_, self.upper_ = (
            np.stack([getattr(band, name) for band in bands]).reshape(shape)
            for name in ("seed", "lower", "upper")
        )
        self._unit = np.stack([band.unit for band in bands])
        self._checked, self._min_run = fitted.checked, fitted.min_run
        self._weights = bands[0].weights.reshape(layout.shape)
        self.area_ = sum(band.area for band in bands)
        self.width_ = max(float(band.widths.max()) for band in bands)
        self.offset_ = -1.0
        keep_layout(self, layout)

    def _fitted(self) -> Fitted:
        """Return all that code outside the estimator may know of the fit."""
        check_is_fitted(self)
        return Fitted(self, self._bands(), Layout(**self._layout))

    def _bands(self) -> Bands:
        weights = self._weights.ravel()
        curves = (self.seed_, self.lower_, self.upper_)
        seeds, lower, upper = (curve.reshape(-1, len(weights)) for curve in curves)
        bands = tuple(
            Band(seed, lower[i], upper[i], weights, self._unit[i])
            for i, seed in enumerate(seeds)
        )
        shape = self._layout["panel"]
        return Bands(bands, shape, self._checked, self._min_run)
