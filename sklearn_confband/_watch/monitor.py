"""A fleet of meters, watched night by night."""

from __future__ import annotations

import warnings
from dataclasses import replace
from typing import Any

import numpy as np
from sklearn.base import OutlierMixin
from sklearn.utils import Tags
from sklearn.utils.validation import check_is_fitted

from .._data.layout import Layout
from .._estimators.calibrated import with_default
from .._estimators.storage import Stored
from .._logs.units import DAY
from .._support.checks import check_least, check_number
from .._support.docstrings import fill_docs
from .._support.messages import warn
from .._support.progress import progress, report
from .._support.types import Floats, Ints
from . import tables, update
from .clock import Clock, time_offsets
from .holidays import Holidays, is_array
from .index import read_date
from .judge import check_detector, default_detector, view_count
from .ledger import ALARM, FAULT, FINE, Ledger, Page
from .rhythm import Rhythm
from .rows import Rows, read_labels, read_rows, with_blank_readings
from .schema import Schema
from .told import Told
from .verdict import Watch, page_template

_LEAST_WINDOW = 12  # it must hold the errors for a scale, and the scores for a rank
_DAYS_AHEAD = 7


@fill_docs
class LogMonitor(OutlierMixin, Stored):
    """Watch one meter or a fleet, period by period, at one rate of false alarms.

    Each series is compared with what its own meter's earlier series lead one to expect,
    in units of that meter's usual errors. Bands that all meters share judge those
    errors, and one threshold is set so that each meter gets about the same share of
    the alarms. A lasting change alarms for about three days, and is then learnt.

    Fit it on a history. Then give each night's series to :meth:`partial_fit`, and read
    :meth:`history`. Series are keyed by meter and date, so they may come twice, late
    or corrected, and meters may come and go. This needs pandas.

    Parameters
    ----------
    estimator : detector of this package, default=None
        Judges the scaled errors point by point. None is
        ``ConfidenceBandDetector(method="peel")``. Two more bands judge their means,
        over a sixth of the period and all of it, with its `side`, its `min_run`, and
        without its points of weight 0. The monitor calibrates it.
    false_alarm_rate : float, default=0.02
        The share of series to flag, in (0, 1). Plain faults can add to it.
    context : list of labels, default=None
        Channels or columns of `X` that explain the readings and are not watched, such
        as temperature. They hold numbers, and may have holes.
    holidays : container of dates, default=None
        Days on which to expect a Sunday, and with time what the meter did on earlier
        holidays. In periods longer than a day, their readings are left out.
    window : int, default=365
        How many of the latest periods are stored, for learning and for the record.
    {verbose}

    Attributes
    ----------
    offset_ : float
        -1, so that ``decision_function = score_samples - offset_``.
    n_features_in_ : int
        ``X.shape[1]`` at fit.
    feature_names_in_ : ndarray of str
        The columns of `X` at fit. Set only if they were all strings.

    See Also
    --------
    sklearn_confband.preprocessing.to_series : Cuts a log into the series that it takes.
    sklearn_confband.inspection.report : Verdicts on series, without learning them.
    BandMonitor : For series that have no calendar, such as machine cycles.

    Notes
    -----
    A new `false_alarm_rate` or `holidays` holds from the next call. The other
    parameters hold from the next :meth:`fit`.

    Examples
    --------
    >>> import numpy as np
    >>> import pandas as pd
    >>> from sklearn_confband import LogMonitor
    >>> load = np.random.default_rng(0).normal(20, 1, size=(61, 24))
    >>> days = pd.DataFrame(load, pd.date_range("2024-01-01", periods=61))
    >>> monitor = LogMonitor().fit(days[:60]).partial_fit(days[60:] / 2)
    >>> monitor.history(since="2024-03-01")[["status", "side"]]
               status   side
    2024-03-01  alarm  below
    """

    _state: dict[str, Any]

    def __init__(
        self,
        estimator: Any = None,
        *,
        false_alarm_rate: float = 0.02,
        context: Any = None,
        holidays: Any = None,
        window: int = 365,
        verbose: bool = False,
    ) -> None:
        self.estimator = estimator
        self.false_alarm_rate = false_alarm_rate
        self.context = context
        self.holidays = holidays
        self.window = window
        self.verbose = verbose

    def set_params(self, **params: Any) -> LogMonitor:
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
        return super().set_params(
            **with_default(self.estimator, params, default_detector)
        )

    @fill_docs
    def fit(self, X: Any, y: object = None) -> LogMonitor:
        """Start afresh from a history, as if its periods had come night by night.

        Parameters
        ----------
        {log}
        {y}

        Returns
        -------
        {self}
        """
        self._fit(X)
        return self

    @fill_docs
    def fit_predict(self, X: Any, y: object = None) -> Ints:
        """Fit, and label each series as it was judged in its turn.

        Parameters
        ----------
        {log}
        {y}

        Returns
        -------
        labels : ndarray of shape (n_series,)
            -1 for an alarm and otherwise +1, also for series older than the window.
        """
        return np.where(self._fit(X) == ALARM, -1, 1)

    @fill_docs
    def partial_fit(self, X: Any, y: object = None) -> LogMonitor:
        """Judge series, put the verdicts on record, and learn from them.

        A series that comes again changes nothing. One that is late, or has new or other
        readings, is judged now. A hole never erases a reading that came before. If an
        error is raised, the monitor is as it was. Before a fit, this is :meth:`fit`.

        Parameters
        ----------
        {log}
        {y}

        Returns
        -------
        {self}
        """
        if not self.__sklearn_is_fitted__():
            return self.fit(X)
        watch = self._watch(fork=True)
        if len(rows := read_rows(X, watch.schema)):
            self._take_in(self._state, watch, rows)
        return self

    def review(self, index: Any, *, fault: bool) -> LogMonitor:
        """Take an operator's word on some series that are on record.

        An alarm that is called fine is learnt at once. A series that is called a fault
        is unlearnt, so its like goes on alarming. Their verdicts stay on record. A word
        lapses when the readings that it was given on change, unless they stay a fault.

        Parameters
        ----------
        index : pandas Index, or list of its labels
            The series, as ``(meter, date)`` or, for one meter without a key, dates. It
            can be the index of some rows of :meth:`history`.
        fault : bool
            True for a fault, False for fine. A later word replaces an earlier one.

        Returns
        -------
        self : object
            This monitor.
        """
        if not isinstance(fault, bool | np.bool_):
            raise TypeError(
                f"fault must be True or False; got a {type(fault).__name__}. Review "
                "faults and fine series in a call each."
            )
        watch = self._watch(fork=True)
        rows = read_labels(index, watch.schema)
        update.mark(watch, rows, FAULT if fault else FINE, self._state["detector"])
        self._state = self._state | {"ledger": vars(watch.ledger)}
        return self

    def history(self, since: Any = None) -> Any:
        """Return the verdicts on record, as they were when each series came.

        Parameters
        ----------
        since : date, Timestamp or text like "2024-03-01", default=None
            Start at the period that this lies in. None gives the whole window.

        Returns
        -------
        table : pandas DataFrame
            A row for each meter and period, from the meter's first to the latest of
            any, with the columns of :func:`~sklearn_confband.inspection.report` and
            `review` ("fine", "fault" or missing). `status` is "normal", "alarm",
            "learning" (too little history), "incomplete" (too few readings to call it
            normal) or "missing" (no row came). Only "alarm" is flagged.
        """
        return tables.history(self._told(since))

    @fill_docs
    def predict(self, X: Any) -> Ints:
        """Label each series by the earlier ones on record. Nothing is learnt.

        Parameters
        ----------
        {log}

        Returns
        -------
        labels : ndarray of shape (n_series,)
            -1 for an alarm, and +1 for every other status.
        """
        return np.where(self._verdicts(X)["status"] == ALARM, -1, 1)

    @fill_docs
    def p_values(self, X: Any) -> Floats:
        """Return about how often a series of the fleet is as odd for its meter.

        Parameters
        ----------
        {log}

        Returns
        -------
        p_values : ndarray of shape (n_series,)
            At most `false_alarm_rate` exactly for alarms, and 1 if nothing was judged.
        """
        return self._verdicts(X)["p_value"]

    @fill_docs
    def score_samples(self, X: Any) -> Floats:
        """Return minus how far each series is from what was expected, in thresholds.

        Parameters
        ----------
        {log}

        Returns
        -------
        scores : ndarray of shape (n_series,)
            Below -1 exactly for alarms, and 0 if nothing was judged.
        """
        return self._verdicts(X)["score"]

    @fill_docs
    def decision_function(self, X: Any) -> Floats:
        """Return ``score_samples(X) - offset_``, which is negative for alarms.

        Parameters
        ----------
        {log}

        Returns
        -------
        decision : ndarray of shape (n_series,)
            At most 1.
        """
        return self._verdicts(X)["score"] - self.offset_

    def __getstate__(self) -> dict[str, Any]:
        state = super().__getstate__()
        if self.__sklearn_is_fitted__():
            # As for other parameters, pandas' objects would tie a file to its release.
            if is_array(self.holidays):
                state["holidays"] = sorted(map(str, Holidays(self.holidays).listed))
            if is_array(self.context):
                state["context"] = list(self.context)
        return state

    def __sklearn_tags__(self) -> Tags:
        tags = super().__sklearn_tags__()
        tags.input_tags.allow_nan = True
        tags.input_tags.two_d_array = False  # it has no dates
        return tags

    def __sklearn_is_fitted__(self) -> bool:
        return hasattr(self, "offset_")

    def _fit(self, X: Any) -> Ints:
        window = check_least("window", self.window, _LEAST_WINDOW)
        rows = read_rows(X, None, self.context)
        detector = check_detector(
            self.estimator, Layout(**rows.schema.layout), self.false_alarm_rate
        )
        template = page_template(rows.schema, view_count(detector))
        none = np.zeros(0, dtype=np.intp)
        state = {
            "schema": rows.schema._asdict(),
            "ledger": vars(Ledger(template, [], none, none, {}, [], [])),
            "window": window,
            "detector": detector,
        }
        watch = self._open(state)
        if needed := watch.rhythm.window_needed:
            warnings.warn(
                f"window={window} periods of {watch.rhythm.clock.name} are too few to "
                "tell weekdays apart, so a weekly rhythm will pass for noise. Pass "
                f"window={needed} or more, or cut the log into days with to_series.",
                UserWarning,
                stacklevel=3,
            )
        statuses = self._take_in(state, watch, rows)
        self.offset_, self.n_features_in_ = -1.0, X.shape[1]
        self.__dict__.pop("feature_names_in_", None)
        if all(isinstance(name, str) for name in X.columns):
            self.feature_names_in_ = np.array(X.columns, dtype=object)
        return statuses

    def _take_in(self, state: dict[str, Any], watch: Watch, rows: Rows) -> Ints:
        with progress(type(self).__name__, self.verbose):
            report("%d series of %d meters", len(rows), len(rows.keys), always=True)
            statuses = update.take_in(watch, rows, state["window"], state["detector"])
            report("done", always=True)
        self._state = state | {"ledger": vars(watch.ledger)}
        return statuses

    def _watch(self, *, fork: bool = False) -> Watch:
        """Return all that code outside the estimator may know of the fit."""
        check_is_fitted(self)
        watch = self._open(self._state)
        return replace(watch, ledger=watch.ledger.fork()) if fork else watch

    def _open(self, state: dict[str, Any]) -> Watch:
        schema = Schema(**state["schema"])
        rhythm = Rhythm.of(Clock(*schema.clock), state["window"])
        rate = check_number("false_alarm_rate", self.false_alarm_rate, "(0, 1)")
        holidays, offsets = Holidays(self.holidays), None
        if holidays.given and not rhythm.clock.within_day:
            offsets = time_offsets(Layout(**schema.layout).labels()[1])
            if offsets is None or np.diff(offsets).max(initial=0) > DAY:
                raise ValueError(
                    f"holidays cannot be found in periods of {rhythm.clock.name}, "
                    "unless the columns are times since the start, at most a day "
                    "apart. Cut the log so with to_series, or pass holidays=None."
                )
        return Watch(Ledger(**state["ledger"]), schema, rhythm, rate, holidays, offsets)

    def _told(self, since: Any) -> Told:
        """Return the record, from the period that a date lies in."""
        watch = self._watch()
        latest = max(watch.ledger.pages)
        first = latest - self._state["window"] + 1
        if since is not None:
            first = max(first, read_date(since, watch.schema))
        if first > latest:
            warn(
                "No series of any meter has come since "
                f"{watch.rhythm.clock.text(latest)}, so the table is empty. If some "
                "should have, the whole feed is down."
            )
        return Told.on_record(watch, first)

    def _ask(self, X: Any, *, blank: bool = False) -> tuple[Watch, Rows]:
        """Read series to judge, and warn of those that the record says little of.

        With `blank`, X may be an index alone, or lack the columns of readings.
        """
        watch = self._watch(fork=True)
        update.note_holidays(watch, self._state["detector"])
        X = with_blank_readings(X, watch.schema) if blank else X
        rows, latest = read_rows(X, watch.schema), max(watch.ledger.pages)
        old = rows.periods <= latest - self._state["window"]
        update.warn_too_old(rows, old, "not judged")
        clock = watch.rhythm.clock
        if (rows.periods > latest + _DAYS_AHEAD * clock.repeat(DAY)).any():
            warnings.warn(
                f"X reaches to {clock.text(rows.periods.max())}, but the monitor has "
                f"learnt nothing since {clock.text(latest)}. So far ahead, it flags "
                "more than false_alarm_rate. To judge periods in turn, give them to "
                "partial_fit and read history().",
                UserWarning,
                stacklevel=4,
            )
        return watch, rows

    def _verdicts(self, X: Any) -> Page:
        watch, rows = self._ask(X)
        return watch.verdicts(rows)
