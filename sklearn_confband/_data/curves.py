"""Parameters that hold values over time, checked against X."""

from __future__ import annotations

from typing import Any

import numpy as np

from .._support.types import Floats
from .batch import Batch
from .frames import is_instance
from .labels import check_same_labels, encode, is_reordering
from .reading import labelled


def check_curves(name: str, value: Any, batch: Batch) -> Floats:
    """Return a parameter that holds values over time as a new float array."""
    try:
        given, axes = labelled(value, name)
        if given.dtype.kind not in "biuf":
            raise TypeError(f"its dtype is {given.dtype}")
        curves: Floats = np.array(np.ma.filled(given.astype(float), np.nan))
    except (TypeError, ValueError) as error:
        raise TypeError(f"{name} must be an array of numbers: {error}.") from error
    flat = len(batch.shape) == 1 and curves.shape[-1:] == batch.shape
    times = batch.columns if flat and batch.kind else batch.times
    expected = [(times, "columns" if batch.kind else "time points")]
    expected += [] if flat else [(batch.channels, "channels")]
    for labels, (known, what) in zip(axes[::-1], expected, strict=False):
        if labels is None or known is None or len(labels) != len(known):
            continue
        own, stored = encode(labels), encode(known)
        # pandas numbers an axis that nobody labelled.
        if not is_instance(labels, "pandas", "RangeIndex") or is_reordering(
            own, stored
        ):
            check_same_labels(own, stored, f"labels of {name}", f"{what} of X")
    if np.isinf(curves).any():
        raise ValueError(f"{name} contains infinity. Pass finite numbers.")
    return curves


def check_weights(time_weights: Any, batch: Batch) -> Floats:
    """Return one weight for each value of a flattened series."""
    shape = batch.shape
    if time_weights is None:
        return np.ones(int(np.prod(shape)))
    weights = check_curves("time_weights", time_weights, batch)
    n_channels, m = batch.panel
    allowed = [shape]
    if len(shape) == 2 or batch.channels is not None:
        allowed = list(dict.fromkeys([shape, batch.panel, (m,), (n_channels, 1)]))
    if (weights <= 0).all():  # the steps of a descending grid
        weights = np.abs(weights)
    if weights.shape not in allowed:
        raise ValueError(
            f"time_weights has shape {weights.shape}, but for this X it must have "
            f"shape {' or '.join(map(str, allowed))}."
        )
    if not (weights >= 0).all() or not weights.any():
        raise ValueError("time_weights must not be NaN, all 0, or of both signs.")
    return np.broadcast_to(
        weights, shape if weights.shape == shape else batch.panel
    ).flatten()
