"""Where series leave their band."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np

from ._band import Band, signed_excess
from ._frames import make_table
from ._input import Batch
from ._typing import Floats


def excursions(
    bands: Sequence[Band], X: Floats, n_timepoints: int
) -> dict[str, np.ndarray]:
    """Return, by position, each unbroken run of flat rows outside their band."""
    excess = signed_excess(bands, X).ravel()
    sign = np.sign(excess)
    at = np.flatnonzero(sign)
    opens = (at % n_timepoints == 0) | (sign[at - 1] != sign[at])
    first = np.flatnonzero(opens)
    series, point = np.divmod(at[first], X.shape[1])
    channel, start = np.divmod(point, n_timepoints)
    return {
        "series": series,
        "start": start,
        "end": start + np.diff(first, append=len(at)) - 1,
        "side": np.where(sign[at[first]] > 0, "above", "below"),
        "peak": np.maximum.reduceat(np.abs(excess[at]), first),
        "channel": channel,
    }


def label_excursions(parts: list[dict[str, np.ndarray]], batch: Batch) -> Any:
    """Join the excursions of all chunks into a table with the batch's own labels."""
    table: dict[str, Any] = {
        name: np.concatenate([part[name] for part in parts]) for name in parts[0]
    }
    if len(batch.shape) == 1:
        del table["channel"]
    if batch.kind == "pandas":
        table["series"] = batch.index.to_flat_index()[table["series"]]
        points = batch.columns.to_flat_index()
    elif batch.kind == "polars":
        points = np.array(batch.columns)
    else:
        return table
    table["start"], table["end"] = points[table["start"]], points[table["end"]]
    return make_table(table, batch.kind)
