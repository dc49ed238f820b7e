"""Results as tables, in the labels and the library of X."""

from __future__ import annotations

from typing import Any

import numpy as np

from .batch import Batch
from .frames import make_table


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
