"""The columns of `report`, for a detector and the steps that lead to it."""

from __future__ import annotations

from typing import Any

import numpy as np

from .._data.tables import label_column, need_pandas
from .._reasons.sentences import sentence
from .cycles import phase_column
from .findings import findings_in
from .trace import Trace


def report_columns(trace: Trace) -> dict[str, Any]:
    """Return them in their order."""
    pandas, fitted, (raw, stretch) = need_pandas(), trace.fitted, trace.stretches
    seen = ~np.isnan(raw)
    table: dict[str, Any] = {"flagged": stretch > 1, "score": -stretch}
    if fitted.table is not None:
        table["p_value"] = np.where(seen, fitted.p_values_of(raw), 0.0)

    parts, reasons = [], np.full(len(raw), None)
    for findings in findings_in(trace, np.arange(len(raw))):
        part, found = findings.columns()
        parts.append(part)
        reasons[list(found)] = [sentence(finding) for finding in found.values()]
    worst = {name: np.concatenate([part[name] for part in parts]) for name in parts[0]}

    def labelled(name: str, labels: Any) -> Any:
        return label_column(labels, np.where(seen, worst[name], -1))

    def masked(name: str) -> Any:
        return pandas.Series(worst[name]).where(seen).array

    (channels, times), own_time = trace.labels(), trace.own_time
    if own_time is not None:
        times = own_time.reading_labels(
            max(worst[n].max(initial=0) for n in ("time", "end"))
        )
    if len(fitted.bands.fitted) > 1:
        table["band"] = labelled("band", None)
    table |= {"channel": labelled("channel", channels), "time": labelled("time", times)}
    if own_time is not None and own_time.has_phases:
        table["phase"] = phase_column(np.where(seen, worst["phase"], np.nan))
    names = "side", "value", "limit", "view", "expected"
    table |= {name: masked(name) for name in names if name in worst}
    table |= {name: labelled(name, times) for name in ("start", "end")}
    return table | {"reason": pandas.array(reasons, dtype="string")}
