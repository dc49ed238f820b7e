"""An alarm that keeps up with series as they arrive."""

from __future__ import annotations

from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from sklearn.base import clone
from sklearn.frozen import FrozenEstimator
from sklearn.pipeline import Pipeline
from sklearn.utils.validation import check_is_fitted

from .._bands import drift
from .._bands.conformal import series_needed, threshold
from .._data.chunks import gather
from .._data.window import Kept, keep, restore
from .._support.checks import check_least, check_number
from .._support.docstrings import fill_docs
from .._support.types import Floats
from .base import BandEstimator
from .calibrated import CalibratedBandDetector, with_default
from .fitted import Fitted
from .pipelines import fitted_in

# How a series in the window was judged when it came.
_NORMAL, _FLAGGED, _FAULT = range(3)
_WAIT = 0.25  # of the window: how long an alarm keeps its series out of the fits


@fill_docs
class BandMonitor(BandEstimator):
    """Watch series as they arrive, at a false-alarm rate that holds under drift.

    Fit it on a history in time order. Then call :meth:`predict` on each new series,
    finished or not, and :meth:`partial_fit` once it is finished. A new score is ranked
    among recent ones, and the level that flags it falls after an alarm and rises
    without one.

    A flagged series stays out of the refits for a quarter of the window. One that is
    far outside stays out for good, and its like is flagged whatever the rate, until a
    quarter of the window is such. That is taken as a new normal.

    Parameters
    ----------
    estimator : detector of this package, or a Pipeline that ends in one, default=None
        None is ``ConfidenceBandDetector()``. It is calibrated at each fit.
    false_alarm_rate : float, default=0.05
        The share of series to flag in the long run, in (0, 1).
    window : int, default=365
        How many of the latest series are stored and refitted on.
    refit_every : int, default=30
        How many series come between refits.

    Attributes
    ----------
    estimator_ : CalibratedBandDetector, or a Pipeline that ends in one
        The latest fit.
    level_ : float
        The share of recent scores above which a series is now flagged.
    n_series_seen_ : int
        The number of series in the history and since.
    seed_, lower_, upper_ : ndarray
        The band as it is now, in the units of the last step.
    offset_ : float
        -1, so that ``decision_function = score_samples - offset_``.
    n_features_in_ : int
        ``X.shape[1]`` at fit.
    feature_names_in_ : ndarray of str
        The columns of `X` at fit. Set only if they were all strings.

    See Also
    --------
    CalibratedBandDetector : The same for data that does not drift.
    LogMonitor : For meters, whose series have dates.

    Examples
    --------
    >>> import numpy as np
    >>> from sklearn_confband import BandMonitor
    >>> days = np.random.default_rng(0).normal(size=(210, 24))
    >>> monitor = BandMonitor().fit(days[:200]).partial_fit(days[200:])
    >>> today = np.full((1, 24), np.nan)
    >>> today[0, :3] = 0, 1, 9
    >>> monitor.predict(today)
    array([-1])
    """

    def __init__(
        self,
        estimator: Any = None,
        *,
        false_alarm_rate: float = 0.05,
        window: int = 365,
        refit_every: int = 30,
    ) -> None:
        self.estimator = estimator
        self.false_alarm_rate = false_alarm_rate
        self.window = window
        self.refit_every = refit_every

    def set_params(self, **params: Any) -> BandMonitor:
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
    def fit(self, X: ArrayLike, y: object = None) -> BandMonitor:
        """Start afresh from a history, oldest series first.

        Parameters
        ----------
        {X}
        {y}

        Returns
        -------
        {self}
        """
        rate = self._check_parameters()
        rows = keep(X)
        seen, rows = len(rows), rows[-self.window :]
        form = rows[0][2] if rows else None
        # Where all of X fits the window, the steps get the container that was given.
        model = self._fit_model(X if seen <= self.window else self._restore(rows, form))
        fitted = fitted_in(model)
        held_out = round(1 / _table(fitted)[1][-1]) - 1
        self._recent = drift.typical_scores(
            _table(fitted), min(drift.memory(rate), held_out)
        )
        self._rows, self._form = rows, form
        self._verdicts = np.full(len(rows), _NORMAL)
        self.estimator_, self.level_, self.offset_ = model, rate, -1.0
        self.n_series_seen_, self._since_fit = seen, 0
        first = fitted.steps[0] if fitted.steps else fitted.estimator
        self.n_features_in_ = getattr(first, "n_features_in_", len(rows[0][0]))
        self.__dict__.pop("feature_names_in_", None)
        if hasattr(first, "feature_names_in_"):
            self.feature_names_in_ = first.feature_names_in_
        self._rank()
        return self

    @fill_docs
    def partial_fit(self, X: ArrayLike, y: object = None) -> BandMonitor:
        """Take in finished series, oldest first, and refit when it is due.

        Give each series once. Giving several is the same as giving them in turn. On a
        monitor that is not fitted, this is :meth:`fit`.

        Parameters
        ----------
        {X}
        {y}

        Returns
        -------
        {self}
        """
        if not self.__sklearn_is_fitted__():
            return self.fit(X)
        rate = self._check_parameters()
        scores = self._scores(X, "left out of the monitor")
        rows = keep(X, self._form)
        for position, row in enumerate(rows):
            if np.isnan(scores[position]):
                continue
            self._take(row, scores[position], rate)
            if (
                self._since_fit >= self.refit_every
                and self._refit(rate)
                and position + 1 < len(rows)
            ):
                rest = self._restore(rows[position + 1 :], row[2])
                scores[position + 1 :] = self._scores(rest, None)
            self._rank()
        return self

    @fill_docs
    def p_values(self, X: ArrayLike) -> Floats:
        """Return each series' rank among recent scores, corrected for drift.

        Parameters
        ----------
        {X}

        Returns
        -------
        p_values : ndarray of shape (n_series,)
            At most `false_alarm_rate` exactly for the series that are flagged.
        """
        return self._fitted().p_values(X)

    @property
    def seed_(self) -> Floats:  # type: ignore[override]
        """The seed of the band as it is now."""
        return self._edge("seed")

    @property
    def lower_(self) -> Floats:  # type: ignore[override]
        """The lower edge of the band as it is now."""
        return self._edge("lower")

    @property
    def upper_(self) -> Floats:  # type: ignore[override]
        """The upper edge of the band as it is now."""
        return self._edge("upper")

    def _edge(self, name: str) -> Floats:
        fitted = self._fitted()
        return fitted.bands.edges(name).reshape(fitted.estimator.seed_.shape)

    def _fitted(self) -> Fitted:
        check_is_fitted(self)
        fitted = fitted_in(self.estimator_)
        bands = fitted.bands.resized(self._limit)
        return replace(fitted, bands=bands, table=self._table)

    def _check_parameters(self) -> float:
        check_least("window", self.window, 2)
        check_least("refit_every", self.refit_every, 1)
        return check_number("false_alarm_rate", self.false_alarm_rate, "(0, 1)")

    def _fit_model(self, X: Any) -> Any:
        model = _calibrated(
            clone(self.estimator, safe=self.estimator is not None),
            self.false_alarm_rate,
        )
        return model.fit(X)

    def _restore(self, rows: list[Kept], form: Any) -> Any:
        return restore(rows, form, as_batch=not isinstance(self.estimator, Pipeline))

    def _scores(self, X: Any, outcome: str | None) -> Floats:
        fitted = self._fitted()
        return gather(fitted.map(X, fitted.bands.raw_stretch, np.nan, outcome))

    def _take(self, row: Kept, score: float, rate: float) -> None:
        flagged = bool(score > self._limit)
        verdict = _FAULT if score > self._ceiling else _FLAGGED if flagged else _NORMAL
        self._rows = [*self._rows, row][-self.window :]
        self._verdicts = np.append(self._verdicts, verdict)[-self.window :]
        self._recent = np.append(self._recent, score)[-drift.memory(rate) :]
        self.level_ = drift.moved(self.level_, rate, flagged)
        self.n_series_seen_ += 1
        self._since_fit += 1

    def _rank(self) -> None:
        """Set the p-values and the limit, from the recent scores and the level."""
        rate = self.false_alarm_rate
        self._ceiling = drift.ceiling(_table(fitted_in(self.estimator_)), rate)
        self._table = drift.recent_table(self._recent, self._ceiling, self.level_, rate)
        self._limit = threshold(*self._table, rate)

    def _refit(self, rate: float) -> bool:
        """Fit on the series that are trusted. Return whether there were enough."""
        self._since_fit = 0
        wait = max(round(_WAIT * self.window), 1)
        faults = self._verdicts == _FAULT
        if faults.sum() >= wait:
            self._verdicts = np.full(len(faults), _NORMAL)
            self.level_ = rate
        trusted = self._verdicts == _NORMAL
        trusted[:-wait] |= self._verdicts[:-wait] == _FLAGGED
        if trusted.sum() < series_needed(rate):
            return False
        rows = [row for row, used in zip(self._rows, trusted, strict=True) if used]
        model = self._fit_model(self._restore(rows, self._form))
        fitted = fitted_in(model)
        try:
            fitted.read(self._restore(self._rows, self._form))
        except ValueError:
            return False  # no series of some meter is trusted, so it would be unknown
        old, new = fitted_in(self.estimator_).bands.level, fitted.bands.level
        if old and new and max(old, new) < np.inf:
            self._recent = self._recent * (new / old)
        self.estimator_ = model
        return True


def _table(fitted: Fitted) -> tuple[Floats, Floats]:
    return fitted.table or (np.zeros(0), np.ones(1))


def _calibrated(estimator: Any, rate: float) -> Any:
    """Return a detector, or a Pipeline's last step, calibrated at a rate."""
    if isinstance(estimator, Pipeline):
        name, last = estimator.steps[-1]
        return estimator.set_params(**{name: _calibrated(last, rate)})
    if isinstance(estimator, CalibratedBandDetector):
        return estimator.set_params(false_alarm_rate=rate)
    if isinstance(estimator, FrozenEstimator | BandMonitor):
        raise TypeError(
            f"estimator cannot be a {type(estimator).__name__}, since the monitor "
            "refits it. Pass a detector, or a Pipeline that ends in one."
        )
    return CalibratedBandDetector(estimator, false_alarm_rate=rate)
