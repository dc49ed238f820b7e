"""A band resized so that its false-alarm rate holds on new series."""

from __future__ import annotations

from copy import deepcopy
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from sklearn.base import clone
from sklearn.frozen import FrozenEstimator
from sklearn.utils.metaestimators import available_if
from sklearn.utils.validation import check_is_fitted

from .._bands.band import MAX_STRETCH
from .._bands.conformal import p_value_table, threshold
from .._bands.factors import Evidence, balance
from .._bands.fitted import Bands
from .._data.chunks import gather
from .._data.layout import Layout
from .._data.reading import read
from .._fit.advice import warn_if_blind, warn_too_few
from .._fit.sizes import check_fit_size
from .._support.checks import check_number
from .._support.docstrings import fill_docs
from .._support.progress import progress, report
from .._support.types import Floats, Ints
from .base import BandEstimator
from .detector import ConfidenceBandDetector
from .fitted import Fitted
from .folds import cross_fit, make_splits
from .storage import Stored


def _has_several_bands(self: CalibratedBandDetector) -> bool:
    return hasattr(getattr(self, "estimator_", self.estimator), "predict_band")


@fill_docs
class CalibratedBandDetector(BandEstimator):
    """Resize a detector's band so that it flags a set share of new normal series.

    The band grows or shrinks about its seed by a conformal quantile of the stretches
    of held-out series. Each side of each channel of each band grows at its own pace.
    A series is flagged exactly when its p-value is at most `false_alarm_rate`, which
    without views is exactly when it leaves the result. The fit warns if the result is
    too wide to see a gross fault.

    Parameters
    ----------
    estimator : detector of this package, default=None
        None is ``ConfidenceBandDetector()``. A fitted one in a
        :class:`~sklearn.frozen.FrozenEstimator` is calibrated on all of `X` with no
        refit. Only that form has the finite-sample guarantee, and only if it was
        fitted on other series.
    false_alarm_rate : float, default=0.05
        The share of new normal series that may be flagged, in (0, 1). With fewer than
        ``1 / false_alarm_rate - 1`` held-out series no band can promise it: the fit
        warns, and the band is infinite.
    cv : int, splitter or iterable of (train, test), default=5
        How to hold series out. An int gives folds that each span all of `X`, the same
        on every run, or folds by group if there are `groups`. Ignored for a frozen
        estimator.
    {n_jobs}
    {verbose}

    Attributes
    ----------
    estimator_ : detector
        The detector fitted on all of `X`, or a copy of the frozen one.
    stretch_ : float
        The stretch to which its band was resized, on the side that grew most.
    n_calibration_ : int
        The number of distinct series that were held out.
    {band_}
    {common_}

    See Also
    --------
    BandMonitor : Holds the rate when normal series drift.
    sklearn_confband.inspection.limits : Nested bands for other rates, from one fit.

    Examples
    --------
    >>> import numpy as np
    >>> from sklearn_confband import CalibratedBandDetector
    >>> X = np.random.default_rng(0).normal(size=(99, 12))
    >>> detector = CalibratedBandDetector(false_alarm_rate=0.05).fit(X)
    >>> new = [np.zeros(12), np.full(12, 9.0)]
    >>> detector.predict(new), detector.p_values(new)
    (array([ 1, -1]), array([1.  , 0.01]))
    """

    def __init__(
        self,
        estimator: Any = None,
        *,
        false_alarm_rate: float = 0.05,
        cv: Any = 5,
        n_jobs: int | None = None,
        verbose: bool = False,
    ) -> None:
        self.estimator = estimator
        self.false_alarm_rate = false_alarm_rate
        self.cv = cv
        self.n_jobs = n_jobs
        self.verbose = verbose

    def set_params(self, **params: Any) -> CalibratedBandDetector:
        """Set parameters. Those like ``estimator__k`` work on the default too.

        Parameters
        ----------
        **params : dict
            Names and their new values.

        Returns
        -------
        self : object
            This estimator.
        """
        return super().set_params(**with_default(self.estimator, params))

    @fill_docs
    def fit(
        self, X: ArrayLike, y: ArrayLike | None = None, groups: ArrayLike | None = None
    ) -> CalibratedBandDetector:
        """Fit the detector, unless it is frozen, and calibrate it.

        Parameters
        ----------
        {X}
        y : array-like of shape (n_series,), default=None
            Only passed to the splitter.
        groups : array-like of shape (n_series,), default=None
            Group labels for the splitter.

        Returns
        -------
        {self}
        """
        rate = check_number("false_alarm_rate", self.false_alarm_rate, "(0, 1)")
        detector, frozen = _unwrap(self.estimator)
        with progress(type(self).__name__, self.verbose or detector.verbose):
            if frozen:
                batch = detector._fitted().read(X)
                detector = deepcopy(detector)
                report("scoring the calibration series", always=True)
                own = detector._fitted().evidence(batch, "left out of the calibration")
                rows = np.flatnonzero(~np.isnan(own[:, 0]))
                table, raw = own[rows], None
            else:
                batch = check_fit_size(read(X))
                splits = list(make_splits(self.cv, batch, y, groups))
                detector = clone(detector)
                rows, table, raw = cross_fit(detector, batch, splits, self.n_jobs)

        inner, evidence = detector._fitted(), Evidence.unpack(table)
        bounded = inner.bands.with_factors()
        factors, held_out = balance(evidence, bounded, guarantee=frozen, rate=rate)
        distinct, p_values = p_value_table(rows, held_out)
        level = threshold(distinct, p_values, rate)
        bands = replace(inner.bands, factors=factors).resized(level)
        if raw is None or factors is not None:
            raw = gather(inner.map(batch, bands.raw_stretch, np.nan, None))
        stacked = detector.seed_.ndim > len(batch.shape)
        layout = inner.layout
        if not (layout.times or layout.channels) and batch.panel == layout.panel:
            layout = Layout.of(batch)._replace(bits=layout.bits)

        self._store(layout, bands, stacked=stacked)
        self.estimator_, self.support_ = detector, raw <= level
        self._factors, self._level = factors, level
        self._held_out, self._p_values = distinct, p_values
        self.n_calibration_ = len(np.unique(rows))
        self.stretch_ = level
        if factors is not None and level > 1:
            self.stretch_ = float(1 + (level - 1) * factors[bounded].max())
        if level >= MAX_STRETCH:
            self.area_ = self.width_ = np.inf
        if level == np.inf:
            warn_too_few(rate, self.n_calibration_)
        else:
            warn_if_blind(bands, layout, evidence, held_out)
        return self

    @fill_docs
    def fit_predict(
        self, X: ArrayLike, y: ArrayLike | None = None, groups: ArrayLike | None = None
    ) -> Ints:
        """Fit, then label the same series. The rate holds for new ones, not these.

        Parameters
        ----------
        {X}
        y, groups : array-like of shape (n_series,), default=None
            Passed to :meth:`fit`.

        Returns
        -------
        labels : ndarray of shape (n_series,)
            +1 or -1.
        """
        return self.fit(X, y, groups)._training_labels(X)

    @fill_docs
    def p_values(self, X: ArrayLike) -> Floats:
        """Return the chance that a normal series lies at least as far out.

        Parameters
        ----------
        {X}

        Returns
        -------
        p_values : ndarray of shape (n_series,)
            From ``1 / (n_calibration_ + 1)`` to 1, and 0 for a series with no
            observation.
        """
        return self._fitted().p_values(X)

    @available_if(_has_several_bands)
    @fill_docs
    def predict_band(self, X: ArrayLike) -> Ints:
        """Return the nearest band, as :meth:`MultiBandDetector.predict_band` does.

        Parameters
        ----------
        {X}

        Returns
        -------
        band : ndarray of shape (n_series,)
            Index into `lower_` and `upper_`, or -1 for a series with no observation.
        """
        fitted = self._fitted()
        return fitted.map(X, fitted.bands.nearest, -1)

    def _fitted(self) -> Fitted:
        return replace(super()._fitted(), table=(self._held_out, self._p_values))

    def _bands(self) -> Bands:
        inner = self.estimator_._fitted().bands
        limits = super()._bands().limits
        return replace(inner, stored=limits, factors=self._factors, level=self._level)


def with_default(
    estimator: Any, params: dict[str, Any], default: Any = ConfidenceBandDetector
) -> dict[str, Any]:
    """Add the default detector to parameters that reach into a missing one."""
    nested = any(name.startswith("estimator__") for name in params)
    if nested and params.get("estimator", estimator) is None:
        return {**params, "estimator": default()}
    return params


def _unwrap(estimator: Any) -> tuple[BandEstimator, bool]:
    """Return the uncalibrated detector inside `estimator`, and whether it is frozen."""
    frozen = False
    while isinstance(estimator, FrozenEstimator | CalibratedBandDetector):
        if frozen and isinstance(estimator, CalibratedBandDetector):
            check_is_fitted(estimator)
            estimator = estimator.estimator_
        else:
            frozen = frozen or isinstance(estimator, FrozenEstimator)
            estimator = estimator.estimator
    if estimator is None:
        return ConfidenceBandDetector(), False
    if isinstance(estimator, Stored) and hasattr(estimator, "partial_fit"):
        raise TypeError(
            "estimator is a monitor, which calibrates itself. Use it alone."
        )
    if not isinstance(estimator, BandEstimator):
        raise TypeError(
            "estimator must be a detector of sklearn_confband, or a FrozenEstimator of "
            f"one; got {type(estimator).__name__}. To calibrate a Pipeline, make "
            "CalibratedBandDetector its last step."
        )
    return estimator, frozen
