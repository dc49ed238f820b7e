"""Results as tables, in the labels and the library of X."""

from __future__ import annotations

import sys
from typing import Any

import numpy as np

from .._support.types import Floats, Ints
from .batch import Batch
from .frames import make_table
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
