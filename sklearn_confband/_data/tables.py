"""Results as tables, in the labels and the library of X."""

from __future__ import annotations

import sys
from importlib import import_module
from typing import Any

import numpy as np

from .._support.types import Floats, Ints
from .batch import Batch
from .frames import make_table
from .labels import label_text
from .layout import Layout


def pick(labels: Any, positions: Ints, kind: str | None) -> Any:
    """Return the labels at some positions, or the positions if there are no labels."""
    if labels is None:
        return positions
    if hasattr(labels, "to_flat_index"):
        picked = labels.to_flat_index()[positions]
        return picked if kind == "pandas" else picked.to_numpy()
    if (
        all(isinstance(label, str | int | float) for label in labels)
        and len(set(map(type, labels))) == 1
    ):
        return np.array(labels)[positions]
    return np.fromiter(labels, dtype=object, count=len(labels))[positions]


def label_excursions(
    parts: list[dict[str, np.ndarray]], batch: Batch, layout: Layout
) -> Any:
    """Join the excursions of all chunks into a table with the batch's own labels."""
    table: dict[str, Any] = {
        name: np.concatenate([part[name] for part in parts]) for name in parts[0]
    }
    channels, times = batch.labels(layout.panel)
    axes = {"series": batch.index, "start": times, "end": times, "channel": channels}
    for name, labels in axes.items():
        table[name] = pick(labels, table[name], batch.kind)
    if not layout.has_channels:
        del table["channel"]
    return make_table(table, batch.kind)


def like_input(values: Floats, batch: Batch) -> Any:
    """Return flat rows in the container and labels that a batch came in."""
    if batch.kind == "pandas":
        return sys.modules["pandas"].DataFrame(values, batch.index, batch.columns)
    if batch.kind:
        return make_table(dict(zip(batch.columns, values.T, strict=True)), batch.kind)
    shaped = values.reshape(len(values), *batch.shape)
    if batch.dims is None:
        return shaped
    axes = [batch.index, *[batch.channels] * (shaped.ndim - 2), batch.times]
    coords = {d: a for d, a in zip(batch.dims, axes, strict=True) if a is not None}
    return sys.modules["xarray"].DataArray(shaped, coords, batch.dims)


def need_pandas() -> Any:
    """Return pandas, or say how to get it."""
    try:
        return import_module("pandas")
    except ImportError as error:
        raise ImportError("These tables need pandas: pip install pandas") from error


def label_column(labels: Any, positions: np.ndarray) -> Any:
    """Return a column of one type with the labels at some positions, missing at -1."""
    pandas = need_pandas()
    labels = range(positions.max(initial=0) + 1) if labels is None else labels
    index = labels if isinstance(labels, pandas.Index) else pandas.Index(list(labels))
    if index.inferred_type.startswith("mixed") or index.inferred_type in (
        "period",
        "interval",
    ):
        index = pandas.Index([label_text(label) for label in index])
    if (positions >= 0).all():
        return index.take(positions).array
    labels = index.astype("Int64") if index.dtype.kind in "iu" else index
    return labels.array.take(positions, allow_fill=True)
