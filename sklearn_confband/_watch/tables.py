"""A monitor's verdicts as columns, in the user's labels."""

from __future__ import annotations

from typing import Any

import numpy as np

from .._data.layout import Layout
from .._data.tables import label_column, need_pandas
from .._support.checks import check_rates
from .judge import VIEWS
from .ledger import ALARM, RECORD, REVIEWS, STATUSES, Page
from .rows import Rows
from .verdict import Watch


def report(watch: Watch, rows: Rows) -> Any:
    """Return the verdict on each of some series."""
    return need_pandas().DataFrame(_columns(watch, watch.verdicts(rows)), rows.index)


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


def _columns(watch: Watch, record: Page) -> dict[str, Any]:
    channels, times = Layout(**watch.schema.layout).labels()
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
    }


def history(watch: Watch, first: int) -> Any:
    """Return the record from a period on, for each meter from when it began."""
    ledger = watch.ledger
    order = ledger.in_order()
    since = ledger.since[order]
    periods = np.arange(max(first, since.min()), max(ledger.pages) + 1)
    places, rows = np.nonzero(periods >= since[:, np.newaxis])
    meters, record = order[places], {}
    for name in (*RECORD, "review"):
        table = np.empty((len(periods), len(ledger.keys)), ledger.template[name].dtype)
        for row, period in enumerate(periods.tolist()):
            table[row] = ledger.field(period, name)
        record[name] = table[rows, meters]
    columns = _columns(watch, record)
    columns["review"] = label_column(REVIEWS, record["review"])
    index = watch.schema.make_index(ledger.keys, meters, periods[rows])
    return need_pandas().DataFrame(columns, index)
