"""Tables of alarms and of limits, in the user's own labels and units."""

from __future__ import annotations

import warnings
from importlib import import_module
from typing import Any

import numpy as np

from ._bands.band import MAX_STRETCH
from ._bands.views import ViewBands
from ._data.frames import frame_kind
from ._data.tables import label_column, need_pandas
from ._estimators.pipelines import fitted_in
from ._support.docstrings import fill_docs
from ._units.cycles import phase_column
from ._units.limits import EDGES, limit_rows
from ._units.trace import Trace
from ._watch import tables
from ._watch.inside import ask_monitor
from .preprocessing import Baseline

__all__ = ["limits", "report"]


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

        Views add `view`. Unless the fault is at one reading, in the value or shape
        view, `value` and `limit` are those of the view's own curve. `time` is then the
        middle of a window, or missing for a view of the whole series. Where one curve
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
        would have passed. The view "estimator" has no limit.

    See Also
    --------
    limits : The band as a table.
    sklearn_confband.BandDisplay : The same as a picture.

    Examples
    --------
    >>> from sklearn_confband import ConfidenceBandDetector
    >>> from sklearn_confband.inspection import report
    >>> detector = ConfidenceBandDetector(k=1.0).fit([[1, 2], [3, 4]])
    >>> report(detector, [[2, 9]]).drop(columns="score")
       flagged  channel  time   side  value  limit
    0     True        0     1  above    9.0    4.0
    """
    if X is None:
        raise TypeError("X must hold the series to report on; got None.")
    if asked := ask_monitor(estimator, X, running=running):
        _warn_of_units(asked.step)
        return tables.report(asked.watch, asked.rows)
    trace = _trace(estimator, X, running)
    fitted, bands = trace.fitted, trace.fitted.bands
    batch: Any = trace.batch
    raw = fitted.map(batch, bands.raw_stretch, np.nan)
    stretch, seen = bands.stretch_of(raw), ~np.isnan(raw)
    table: dict[str, Any] = {
        "flagged": ~seen | (stretch > 1),
        "score": -np.where(seen, stretch, MAX_STRETCH),
    }
    if fitted.table is not None:
        table["p_value"] = np.where(seen, fitted.p_values_of(raw), 0.0)

    parts = []
    for start, values, _ in batch.chunks():
        part, rows = bands.worst(values), np.arange(len(values))
        if trace.first < len(trace.steps):
            point = part["channel"] * bands.shape[1] + part["time"]
            for side, outward in (("below", -1), ("above", 1)):
                at = np.flatnonzero(part["own_units"] & (part["side"] == side))
                curves = np.full((len(at), values.shape[1]), np.nan)
                curves[np.arange(len(at)), point[at]] = part["limit"][at]
                part["limit"][at] = trace.undo(curves, start + at, outward)[
                    np.arange(len(at)), point[at]
                ]
            own = trace.values(start + rows)[rows, point]
            part["value"] = np.where(part["own_units"], own, part["value"])
        parts.append(part)
    worst = {name: np.concatenate([part[name] for part in parts]) for name in parts[0]}

    channels, times = trace.labels()
    if len(bands.fitted) > 1:
        table["band"] = label_column(None, np.where(seen, worst["band"], -1))
    table["channel"] = label_column(channels, np.where(seen, worst["channel"], -1))
    if own_time := trace.own_time:
        worst = own_time.locate(worst)
        table["time"] = own_time.labels(np.where(seen, worst["time"], -1))
        if own_time.has_phases:
            table["phase"] = phase_column(np.where(seen, worst["phase"], np.nan))
    else:
        table["time"] = label_column(times, np.where(seen, worst["time"], -1))
    for name in ("side", "value", "limit", "view"):
        if name in worst:
            table[name] = need_pandas().Series(worst[name]).where(seen).array
    return _frame(table, trace.index, X)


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
    table["time"] = (
        own_time.labels(time) if own_time and by_reading else label_column(times, time)
    )
    if own_time and own_time.has_phases:
        table["phase"] = phase_column(own_time.tags_at(series, time))
    table |= dict(zip(EDGES, edges, strict=True))
    if isinstance(resized[0], ViewBands):
        table["view"] = np.full(len(time), "value")
    on_index = each and "series" not in table
    return _frame(table, trace.index[series] if on_index else None, X)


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
