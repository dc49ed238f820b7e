"""Applying a function of rows to all of X: in chunks, and lazily on Dask arrays."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

import numpy as np

from .._support.types import Floats, Mask
from .batch import Batch, warn_unobserved


def map_rows(
    batch: Batch,
    function: Callable[[Floats], np.ndarray],
    checked: Mask,
    unobserved: Any,
    outcome: str | None = "flagged as abnormal",
) -> np.ndarray:
    """Return a result for each series, or `unobserved` if it has no `checked` point.

    Each result has the type and shape of `unobserved`. `outcome` words the warning
    about such series, and None leaves it out.
    """
    blank = np.asarray(unobserved)
    if batch.is_lazy:
        return _map_lazily(batch, blank, function, checked, unobserved, outcome)
    result = np.empty((len(batch), *blank.shape), dtype=blank.dtype)
    observed = np.empty(len(batch), dtype=bool)
    for start, values, seen in batch.chunks():
        if not checked.all():
            seen = np.logical_not(np.isnan(values[:, checked]).all(axis=1))
        result[start : start + len(values)] = function(values)
        observed[start : start + len(values)] = seen
    result[~observed] = unobserved
    if outcome:
        warn_unobserved(observed, outcome)
    return result


def _map_lazily(batch: Batch, blank: np.ndarray, *arguments: Any) -> np.ndarray:
    X = batch.values
    if X.ndim > 1 and max(X.numblocks[1:]) > 1:
        X = X.rechunk(dict.fromkeys(range(1, X.ndim), -1))
    lazy: np.ndarray = X.map_blocks(
        _Scorer(*arguments),
        drop_axis=list(range(1, X.ndim)),
        new_axis=list(range(1, 1 + blank.ndim)) or None,
        chunks=(X.chunks[0], *((size,) for size in blank.shape)),
        meta=np.empty((0, *blank.shape), dtype=blank.dtype),
    )
    return lazy


class _Scorer:
    """Holds the arguments of `map_rows` where Dask will not look inside them."""

    def __init__(self, *arguments: Any) -> None:
        self.arguments = arguments

    def __call__(self, block: np.ndarray) -> np.ndarray:
        return map_rows(Batch(block), *self.arguments)


def gather(result: Any) -> np.ndarray:
    """Return a result in memory. `np.asarray` does not compute every Dask array."""
    return np.asarray(result.compute() if hasattr(result, "compute") else result)
