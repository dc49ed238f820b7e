"""An alarm that keeps up with series as they arrive."""

from __future__ import annotations

from dataclasses import replace
from itertools import compress
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from sklearn.base import clone
from sklearn.frozen import FrozenEstimator
from sklearn.pipeline import Pipeline
from sklearn.utils.validation import check_is_fitted

from .._bands import drift
from .._bands.conformal import series_needed, threshold
from .._data.pieces import in_memory, take
from .._data.window import Window
from .._formats.window import window_of_rows
from .._support.checks import check_least, check_number
from .._support.docstrings import fill_docs
from .._support.messages import warn
from .._support.types import Floats, Mask
from .base import BandEstimator
from .calibrated import CalibratedBandDetector, with_default
from .fitted import Fitted
from .handover import (
    carry_over,
    hand_down,
    learn_earlier_groups,
    recipes_in,
    still_wanted,
)
from .pipelines import fitted_in, unwrap

# How a series in the window was judged when it came.
_NORMAL, _FLAGGED, _FAULT = range(3)
_WAIT = 0.25  # of the window: how long an alarm keeps its series out of the fits


@fill_docs
class BandMonitor(BandEstimator):
    """Watch series as they arrive, at a false-alarm rate that holds under drift.

    It is for streams with no calendar, such as a machine's cycles. For days of meters,
    use :class:`LogMonitor`.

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
        How many of the latest series are stored and refitted on. All groups share
        it, but each of an Aligner or of ``Baseline("groups")`` keeps an even share of
        up to 40 series, however old. Let it span any season that the series have.
    refit_every : int, default=30
        How many series come between refits.

    Attributes
    ----------
    estimator_ : CalibratedBandDetector, or a Pipeline that ends in one
        The latest fit.
    level_ : float
        The share of recent scores above which a series is now flagged. It falls below 0
        while it makes up for many alarms.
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
    >>> cycles = np.random.default_rng(0).normal(size=(210, 24))
    >>> monitor = BandMonitor().fit(cycles[:200]).partial_fit(cycles[200:])
    >>> running = np.full((1, 24), np.nan)
    >>> running[0, :3] = 0, 1, 9
    >>> monitor.predict(running)
    array([-1])
    """

    # Packed, if the monitor was stored and has not been updated since.
    _window: Window | dict[str, Any]
    _recipes: list[str] | None = None  # of the series in the window
    _last_count = 0  # of series in the last large update, less those since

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
        rate, series = self._check_parameters(), in_memory(X)
        recipes = recipes_in(unwrap(self.estimator)[0], series, is_history=True)
        wanted = still_wanted(np.ones(len(series), bool), recipes, self.window)
        window = Window.of(series, wanted)
        recent = window.series() if len(window) else series
        model = self._fit_model(recent, ())
        fitted = fitted_in(model)
        if any(getattr(step, "_looks_back", bool)() for step in fitted.steps):
            warn(
                "Baseline reads dates here, and is then for looking back: it expects "
                "last year's season, so a lasting change alarms for months. For dated "
                "series use LogMonitor, or else pass Baseline(context='groups')."
            )
        if len(series) > len(window):
            learn_earlier_groups(model, series)
        held_out = round(1 / _table(fitted)[1][-1]) - 1
        self._recent = drift.typical_scores(
            _table(fitted), min(drift.memory(rate), held_out)
        )
        self._window, self._verdicts = window, np.full(len(window), _NORMAL)
        self._recipes = recipes and list(compress(recipes, wanted))
        self.estimator_, self.level_, self.offset_ = model, rate, -1.0
        self.n_series_seen_, self._since_fit, self._last_count = len(series), 0, 0
        first = fitted.steps[0] if fitted.steps else fitted.estimator
        self.n_features_in_ = getattr(first, "n_features_in_", 0) or _width(window.like)
        self.__dict__.pop("feature_names_in_", None)
        if hasattr(first, "feature_names_in_"):
            self.feature_names_in_ = first.feature_names_in_
        self._rank()
        return self

    @fill_docs
    def partial_fit(self, X: ArrayLike, y: object = None) -> BandMonitor:
        """Take in finished series, oldest first, and refit when it is due.

        Give each series once. Giving several is the same as giving them in turn, unless
        they are many: over 120, or over 30 in this call and the last (more at rates
        under 5%). Those are taken to have come together, as from a fleet. New scores
        are then ranked among them all, and the level moves once.

        A call that fails changes nothing. If a refit cannot be made, a warning says
        why, and the last fit stays. On a monitor that is not fitted, this is
        :meth:`fit`.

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
        # Attributes are replaced and never changed, so a shallow copy is a draft.
        draft = object.__new__(type(self))
        draft.__dict__.update(vars(self))
        draft._update(in_memory(X), self._check_parameters())
        self.__dict__.update(vars(draft))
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

    def __getstate__(self) -> dict[str, Any]:
        state = super().__getstate__()
        if isinstance(window := state.get("_window"), Window):
            state["_window"] = window.packed()
        return state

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

    def _fit_model(self, X: Any, earlier: Any) -> Any:
        model = _calibrated(
            clone(self.estimator, safe=self.estimator is not None),
            self.false_alarm_rate,
        )
        hand_down(unwrap(model)[0], earlier)
        return model.fit(X)

    def _scores(self, X: Any, outcome: str | None) -> Floats:
        fitted = self._fitted()
        return fitted.map(X, fitted.bands.raw_stretch, np.nan, outcome)

    def _update(self, X: Any, rate: float) -> None:
        window = _opened(self._window, X)
        scores = self._scores(X, "left out of the monitor")
        waiting, first_fit = np.flatnonzero(~np.isnan(scores)), self.estimator_
        together = drift.fleet_span(len(waiting), self._last_count, rate)
        level, obstacle = self.level_, None
        # A straggler does not end a fleet's rounds.
        self._last_count = max(len(waiting), self._last_count - len(waiting))
        while len(waiting):
            rows, waiting = np.split(
                waiting, [max(self.refit_every - self._since_fit, 1)]
            )
            if self.estimator_ is not first_fit:
                scores[rows] = self._scores(take(X, rows), None)
                rows = rows[~np.isnan(scores[rows])]
            for score in scores[rows]:
                span = together or max(drift.memory(rate), len(self._recent) - 1)
                level = drift.moved(level, rate, self._take(score, span), span)
                self.level_ = self.level_ if together else level
                self._rank()
            if len(rows):
                window = self._extended(window, take(X, rows))
            if self._since_fit >= self.refit_every:
                if self._is_new_normal():
                    self._verdicts = np.full(len(self._verdicts), _NORMAL)
                    self.level_ = level = rate
                    window = self._trimmed(window)
                try:
                    self._refit(window, rate)
                except ValueError as error:
                    obstacle = error
                self._rank()
        self._window, self.level_ = window, level
        self._rank()
        if obstacle is not None:
            warn(
                "BandMonitor could not refit, and keeps its last fit. It tries again "
                f"after {self.refit_every} series. The cause: {obstacle}"
            )

    def _take(self, score: float, span: int) -> bool:
        """Record a series' score, and return whether it is flagged."""
        flagged = bool(score > self._limit)
        verdict = _FAULT if score > self._ceiling else _FLAGGED if flagged else _NORMAL
        self._verdicts = np.append(self._verdicts, verdict)
        self._recent = np.append(self._recent, score)[-span:]
        self.n_series_seen_ += 1
        self._since_fit += 1
        return flagged

    def _extended(self, window: Window, X: Any) -> Window:
        """Return the window once X has come, whose verdicts are on record."""
        if self._recipes is not None:
            given = recipes_in(unwrap(self.estimator_)[0], X)
            self._recipes = given and self._recipes + given
        return self._trimmed(window.extended(X))

    def _trimmed(self, window: Window) -> Window:
        """Forget the series that are too old, and return the window without them."""
        wanted = still_wanted(self._trusted(), self._recipes, self.window)
        self._verdicts = self._verdicts[wanted]
        self._recipes = self._recipes and list(compress(self._recipes, wanted))
        return window.only(wanted)

    def _rank(self) -> None:
        """Set the p-values and the limit, from the recent scores and the level."""
        rate = self.false_alarm_rate
        self._ceiling = drift.ceiling(_table(fitted_in(self.estimator_)), rate)
        self._table = drift.recent_table(self._recent, self._ceiling, self.level_, rate)
        self._limit = threshold(*self._table, rate)

    @property
    def _wait(self) -> int:
        return max(round(_WAIT * self.window), 1)

    def _trusted(self) -> Mask:
        trusted = self._verdicts == _NORMAL
        trusted[: -self._wait] |= self._verdicts[: -self._wait] == _FLAGGED
        return trusted

    def _is_new_normal(self) -> bool:
        return bool((self._verdicts == _FAULT).sum() >= self._wait)

    def _refit(self, window: Window, rate: float) -> None:
        """Fit on the trusted series, or raise a ValueError that says why not."""
        self._since_fit = 0
        trusted = self._trusted()
        if trusted.sum() < series_needed(rate):
            raise ValueError(
                f"false_alarm_rate={rate} needs {series_needed(rate)} series, and the "
                f"window has {trusted.sum()} that were not flagged. Raise window or "
                "the rate, or wait for more series."
            )
        old = fitted_in(self.estimator_)
        model = self._fit_model(window.series(trusted), old.steps)
        new = fitted_in(model)
        # A dead meter has no series that is trusted, and must go on alarming.
        carry_over(new.steps, old.steps)
        if not trusted.all():
            new.read(window.series(~trusted))  # their like may come again
        now, before = new.bands.level, old.bands.level
        if now and before and max(now, before) < np.inf:
            self._recent = self._recent * (now / before)
        self.estimator_ = model


def _opened(window: Window | dict[str, Any], X: Any) -> Window:
    if isinstance(window, Window):
        return window
    if "rows" in window:
        return window_of_rows(**window, coming=X)
    return Window.unpacked(window)


def _width(X: Any) -> int:
    return int(X.shape[1]) if len(getattr(X, "shape", ())) > 1 else len(next(iter(X)))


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
