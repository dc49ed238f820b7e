"""Parameters that hold values over time, checked against X."""

from __future__ import annotations

from typing import Any

import numpy as np

from .._support.types import Floats
from .batch import Batch
from .frames import check_same_labels, frame_kind, is_instance


def check_curves(name: str, value: Any, batch: Batch) -> Floats:
    """Return a parameter that holds values over time as a new float array."""
    if batch.columns is not None:
        labels = None
        if frame_kind(value):
            labels = list(value.columns)
        elif is_instance(value, "pandas", "Series"):
            unlabelled = is_instance(value.index, "pandas", "RangeIndex")
            labels = list(value.index)
            if unlabelled and set(labels) != set(batch.columns):
                labels = None
        if labels is not None and len(labels) == len(batch.columns):
            columns = list(batch.columns)
            check_same_labels(labels, columns, f"labels of {name}", "columns of X")
    try:
        given = np.ma.asarray(value)
        if given.dtype.kind not in "biufO":
            raise TypeError(f"its dtype is {given.dtype}")
        curves: Floats = np.array(np.ma.filled(given.astype(float), np.nan))
    except (TypeError, ValueError) as error:
        raise TypeError(f"{name} must be an array of numbers: {error}.") from error
    if np.isinf(curves).any():
        raise ValueError(f"{name} contains infinity. Pass finite numbers.")
    return curves


def check_weights(time_weights: Any, batch: Batch) -> Floats:
    """Return one weight for each value of a flattened series."""
    shape = batch.shape
    if time_weights is None:
        return np.ones(int(np.prod(shape)))
    weights = check_curves("time_weights", time_weights, batch)
    allowed = [shape] if len(shape) == 1 else [shape, shape[1:], (shape[0], 1)]
    if weights.shape not in allowed:
        raise ValueError(
            f"time_weights has shape {weights.shape}, but for this X it must have "
            f"shape {' or '.join(map(str, allowed))}."
        )
    if not (weights >= 0).all() or not weights.any():
        raise ValueError(
            "time_weights must not be negative or NaN, and some must be positive."
        )
    return np.broadcast_to(weights, shape).flatten()
