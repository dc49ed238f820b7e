"""A monitor's verdicts as columns, in the user's labels."""

from __future__ import annotations

from typing import Any

import numpy as np

from .._data.layout import Layout
from .._data.tables import label_column, need_pandas
from .._reasons.sentences import sentence
from .._support.checks import check_rates
from .judge import VIEWS
from .ledger import ALARM, REVIEWS, STATUSES
from .rows import Rows
from .told import UNJUDGED, Told
from .verdict import Watch


def report(watch: Watch, rows: Rows) -> Any:
    """Return the verdict on each of some series."""
    return need_pandas().DataFrame(_columns(Told.of(watch, rows)), rows.index)


def limits(watch: Watch, rows: Rows, rates: Any) -> Any:
    """Return the limits of some series, at the monitor's rate or at others."""
    asked = [watch.rate] if rates is None else check_rates(rates)
    curves = watch.limits(rows, asked)
    series, rate, channel, time = np.indices(curves.shape[1:]).reshape(4, -1)
    channels, times = Layout(**watch.schema.layout).labels()
    table = {} if rates is None else {"false_alarm_rate": np.array(asked)[rate]}
    table["channel"] = label_column(channels, channel)
    table["time"] = label_column(times, time)
    table |= dict(zip(("lower", "seed", "upper"), curves.reshape(3, -1), strict=True))
    table["view"] = label_column(VIEWS, 0 * time)
    return need_pandas().DataFrame(table, rows.index[series])


def history(told: Told) -> Any:
    """Return a part of the record."""
    columns = _columns(told) | {"review": label_column(REVIEWS, told.record["review"])}
    return need_pandas().DataFrame(columns, told.index())


def _columns(told: Told) -> dict[str, Any]:
    record, (channels, times) = told.record, told.labels
    reasons = np.array([UNJUDGED.get(status) for status in range(len(STATUSES))])
    reasons = reasons[record["status"]]
    for row in np.flatnonzero(record["status"] == ALARM).tolist():
        reasons[row] = sentence(told.finding(row))
    return {
        "flagged": record["status"] == ALARM,
        "status": label_column(STATUSES, record["status"]),
        "score": record["score"],
        "p_value": record["p_value"],
        "channel": label_column(channels, record["channel"]),
        "time": label_column(times, record["time"]),
        "side": label_column(("below", "above"), record["side"]),
        "value": record["value"],
        "limit": record["limit"],
        "view": label_column(VIEWS, record["view"]),
        "expected": record["expected"],
        "start": label_column(times, record["start"]),
        "end": label_column(times, record["end"]),
        "reason": need_pandas().array(reasons, dtype="string"),
    }
