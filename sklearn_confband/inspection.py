"""Tables of alarms and of limits, and a page, in the user's own labels and units."""

from __future__ import annotations

import warnings
from importlib import import_module
from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np

from ._bands.views import ViewBands
from ._data.frames import frame_kind
from ._data.tables import label_column, need_pandas
from ._estimators.pipelines import fitted_in, unwrap
from ._page.checked import of_detector, of_monitor
from ._page.page import page_of
from ._support.checks import check_least
from ._support.docstrings import fill_docs
from ._units.cycles import phase_column
from ._units.limits import EDGES, limit_rows
from ._units.report import report_columns
from ._units.trace import Trace
from ._watch import tables
from ._watch.inside import ask_monitor
from ._watch.monitor import LogMonitor
from ._watch.told import Told
from .preprocessing import Baseline

__all__ = ["limits", "report", "to_html"]


@fill_docs
def report(estimator: Any, X: Any, *, running: bool = False) -> Any:
    """Say of each series whether it is flagged, and where it is worst.

    After :class:`~sklearn_confband.preprocessing.Baseline`, scikit-learn's scalers,
    PowerTransformer and QuantileTransformer, values and limits are in the units of `X`.
    So they are after any step with a rising inverse that works point by point. Its
    limits are checked against the step itself, with a warning if they disagree. After
    any other step they are in that step's units, and a warning says so.

    Parameters
    ----------
    estimator : fitted detector or monitor, or a Pipeline or search that ends in one
        The detector.
    {X}
    running : bool, default=False
        Whether the series are cycles that have yet to end. An
        :class:`~sklearn_confband.preprocessing.Aligner` then passes on only what has
        happened so far, and the duration of a cycle that is overdue. Without one,
        what has yet to come is a hole in any case.

    Returns
    -------
    table : DataFrame
        One row a series, on the index of `X`. It is of polars or pyarrow if `X` is,
        and else of pandas. The columns are `flagged`, `score` (``score_samples``),
        `p_value` if the detector is calibrated, and the worst point's `channel`,
        `time`, `side`, `value` and `limit`. Several bands add `band`.

        `expected` is the reading that was expected at that point. `start` and `end` are
        the first and the last time of the worst stretch. For a flagged series, `reason`
        says in a sentence what it did there. Its wording may change between releases.

        Views add `view`. Unless the fault is at one reading, in the value or shape
        view, `side`, `value` and `limit` are of the view's own curve. `time` is then
        the middle of a window, or missing for a view of the whole series, and
        `expected` is the mean reading expected from `start` to `end`. Where one curve
        is past its limit and the series still passes, `limit` includes the room that
        the other curves leave it, and can be infinite.

        After an Aligner, `time` is the cycle's own, and `value` its reading then, which
        is interpolated between those of a slow sensor. A pace is how many times as long
        as usual it took. The value view is named if it alone would flag the cycle. A
        step tag adds `phase`, which for a duration is the one that gained or lost most
        time.

        A :class:`~sklearn_confband.LogMonitor` adds `status` and `view`, and answers
        in each meter's units. For the views "window" and "level", `value` is the mean
        reading in a sixth of the period, or in all of it, and `limit` the mean that
        would have passed. The view "estimator" has no limit. `reason` also tells why a
        series is missing, learning or incomplete.

    See Also
    --------
    limits : The band as a table.
    sklearn_confband.BandDisplay : The same as a picture.

    Examples
    --------
    >>> from sklearn_confband import ConfidenceBandDetector
    >>> from sklearn_confband.inspection import report
    >>> detector = ConfidenceBandDetector(k=1.0).fit([[1, 2], [3, 4]])
    >>> table = report(detector, [[2, 9]])
    >>> table[["flagged", "time", "side", "value", "limit", "expected"]]
       flagged  time   side  value  limit  expected
    0     True     1  above    9.0    4.0       3.0
    >>> table["reason"][0]
    'The reading was above its limit at point 1: 9, where about 3 was expected.'
    """
    if X is None:
        raise TypeError("X must hold the series to report on; got None.")
    if asked := ask_monitor(estimator, X, running=running):
        _warn_of_units(asked.step)
        return tables.report(asked.watch, asked.rows)
    trace = _trace(estimator, X, running)
    return _frame(report_columns(trace), trace.index, X)


@fill_docs
def limits(estimator: Any, X: Any = None, *, false_alarm_rate: Any = None) -> Any:
    """Return the band as a table, to apply in a database or to draw elsewhere.

    With ``min_run=1``, a series is flagged exactly when it has a value below `lower` or
    above `upper`: in every band, if there are several. A detector with views, or a
    LogMonitor, gives the limits of its value view, and can flag series that are inside
    those. Units are as in :func:`report`.

    Parameters
    ----------
    estimator : fitted detector or monitor, or a Pipeline or search that ends in one
        The detector.
    X : array-like, default=None
        Needed after a Baseline and for a LogMonitor, where each series has limits of
        its own. Only its index and context are used then, so its values may be NaN.
        A LogMonitor also takes an index alone, or a frame of context alone. After an
        Aligner, finished cycles get the limits of each of their readings. Without
        `X`, the limits are in the reference's time.
    false_alarm_rate : float or list of float, default=None
        For a calibrated detector or a monitor, other rates than its own. Their bands
        are nested, and the one for 0.05 holds 95% of new series.

    Returns
    -------
    table : DataFrame
        One row a limit, with the columns `channel`, `time`, `lower`, `seed` and
        `upper`. An open edge is infinite. `false_alarm_rate` is added if it is given,
        `band` for several bands, and `view` for views. After a Baseline the rows are
        on the index of `X`, or have a column `series` if it has none. So they are
        for a LogMonitor, whose `seed` is the expected value.

    See Also
    --------
    report : What each series did.

    Examples
    --------
    >>> from sklearn_confband import ConfidenceBandDetector
    >>> from sklearn_confband.inspection import limits
    >>> limits(ConfidenceBandDetector(k=1.0).fit([[1, 2], [3, 4]]))
       channel  time  lower  seed  upper
    0        0     0    1.0   2.0    3.0
    1        0     1    2.0   3.0    4.0
    """
    if asked := ask_monitor(estimator, X, blank=True):
        _warn_of_units(asked.step)
        return tables.limits(asked.watch, asked.rows, false_alarm_rate)
    trace = _trace(estimator, X)
    rates, resized = trace.fitted.bands_at(false_alarm_rate)
    places, edges = limit_rows(trace, resized)
    series, rate, band, channel, time = places

    channels, times = trace.labels()
    own_time = trace.own_time
    by_reading = own_time is not None and X is not None
    each = trace.varies or by_reading
    table: dict[str, Any] = {}
    if each and (trace.index is None or frame_kind(X) != "pandas"):
        table["series"] = label_column(trace.index, series)
    if rates:
        table["false_alarm_rate"] = np.array(rates)[rate]
    if len(resized[0].fitted) > 1:
        table["band"] = band
    table["channel"] = label_column(channels, channel)
    if own_time and by_reading:
        times = own_time.reading_labels(time.max(initial=0))
    table["time"] = label_column(times, time)
    if own_time and own_time.has_phases:
        table["phase"] = phase_column(own_time.tags_at(series, time))
    table |= dict(zip(EDGES, edges, strict=True))
    if isinstance(resized[0], ViewBands):
        table["view"] = np.full(len(time), "value")
    on_index = each and "series" not in table
    return _frame(table, trace.index[series] if on_index else None, X)


def to_html(
    estimator: Any,
    X: Any = None,
    path: Any = None,
    *,
    title: str | None = None,
    units: Any = None,
    max_alarms: int = 50,
    since: Any = None,
    running: bool = False,
) -> str:
    """Write a page of the alarms, for those who act on them.

    On top is what was checked, how many alarms there are, how many chance alone would
    give, and which meters are missing or still learning. Series with dates get a
    calendar. Then come the events, worst first, each with its reason and its plot. A
    meter's run of bad periods is one event, and so is a period that hits many meters.

    The page is one file with no script, and asks no host for anything. It needs the
    `plot` extra.

    Parameters
    ----------
    estimator : fitted detector or monitor, or a Pipeline or search that ends in one
        The detector.
    X : array-like, default=None
        Series to check, as for :func:`report`. None gives the record of a
        :class:`~sklearn_confband.LogMonitor`, as its ``history`` does.
    path : str or path-like, default=None
        A file to write, in UTF-8.
    title : str, default=None
        The heading. None is "Alarms".
    units : dict or str, default=None
        The name of each channel's unit, such as ``{"power": "kW"}``. A single channel
        can be given its unit alone. If it has no name, it takes that of the key.
    max_alarms : int, default=50
        How many events are shown. The figures and the calendar count them all.
    since : date, Timestamp or text like "2024-03-01", default=None
        Where a LogMonitor's record starts. None gives its whole window.
    running : bool, default=False
        Whether the series are cycles that have yet to end, as for :func:`report`.

    Returns
    -------
    text : str
        The page. A notebook shows it as one.

    See Also
    --------
    report : The same as a table.

    Examples
    --------
    >>> from sklearn_confband import ConfidenceBandDetector
    >>> from sklearn_confband.inspection import to_html
    >>> detector = ConfidenceBandDetector(k=1.0).fit([[1, 2], [3, 4]])
    >>> page = to_html(detector, [[2, 9]], units={"Power": "kW"})
    >>> "Power was above its limit at point 1: 9 kW" in page
    True
    """
    most, (steps, last) = check_least("max_alarms", max_alarms, 0), unwrap(estimator)
    if isinstance(X, str | PathLike):
        raise TypeError(f"X must hold series; got a path. Pass path={str(X)!r}.")
    if X is None and isinstance(last, LogMonitor):
        _warn_of_units(step := steps[-1] if steps else None)
        checked = of_monitor(last._told(since), step)
    elif X is None:
        raise TypeError(
            "X must hold the series to check. Only a LogMonitor has a record."
        )
    elif since is not None:
        raise ValueError("since is for a LogMonitor's record. Drop it, or drop X.")
    elif asked := ask_monitor(estimator, X, running=running):
        _warn_of_units(asked.step)
        checked = of_monitor(Told.of(asked.watch, asked.rows), asked.step)
    else:
        checked = of_detector(estimator, _trace(estimator, X, running))
    page = page_of(checked, title, units, most)
    if path is not None:
        # Encoded first, so that an error leaves an earlier page as it was.
        Path(path).write_bytes(page.encode("utf-8", "xmlcharrefreplace"))
    return page


def _trace(estimator: Any, X: Any, running: bool = False) -> Trace:
    trace = Trace(fitted_in(estimator), X, running)
    if X is None and isinstance(trace.obstacle, Baseline):
        raise ValueError(
            "After a Baseline, each series has limits of its own. Pass X: a frame with "
            "all the columns seen at fit, and the dates or context that you want them "
            "for. The readings may be NaN."
        )
    if trace.obstacle is not None:
        _warn_of_units(trace.obstacle, "cannot be undone point by point", 4)
    return trace


def _warn_of_units(
    step: Any, cause: str = "comes before a LogMonitor", stacklevel: int = 3
) -> None:
    if step is not None:
        warnings.warn(
            f"{type(step).__name__} {cause}, so values and limits are in the units of "
            "its output, not of X. To silence this, pass the detector alone, with the "
            "series as it sees them.",
            UserWarning,
            stacklevel=stacklevel,
        )


def _frame(columns: dict[str, Any], index: Any, X: Any) -> Any:
    table, kind = need_pandas().DataFrame(columns, index=index), frame_kind(X)
    if kind == "polars":
        cells = table.astype(object).where(table.notna(), None)
        return import_module(kind).DataFrame(cells.to_dict("list"), strict=False)
    return import_module(kind).Table.from_pandas(table) if kind == "pyarrow" else table
