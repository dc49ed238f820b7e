"""Applying a function of rows to all of X: in chunks, and lazily on Dask arrays."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

import numpy as np

from .._support.types import Floats
from .batch import Batch, warn_unobserved


def map_rows(
    batch: Batch,
    function: Callable[[Floats], np.ndarray],
    unobserved: float,
    outcome: str | None = "flagged as abnormal",
) -> np.ndarray:
    """Return one value a series, and `unobserved` for those with no observation.

    The result has the type of `unobserved`. `outcome` words the warning about such
    series, and None leaves it out.
    """
    dtype = np.asarray(unobserved).dtype
    if batch.is_lazy:
        return _map_lazily(batch, dtype, function, unobserved, outcome)
    result = np.empty(len(batch), dtype=dtype)
    observed = np.empty(len(batch), dtype=bool)
    for start, values, seen in batch.chunks():
        result[start : start + len(values)] = function(values)
        observed[start : start + len(values)] = seen
    result[~observed] = unobserved
    if outcome:
        warn_unobserved(observed, outcome)
    return result


def _map_lazily(batch: Batch, dtype: np.dtype, *arguments: Any) -> np.ndarray:
    import dask.array
    from dask.delayed import delayed

    X = batch.values
    axes = tuple(range(X.ndim))
    # Delayed, the model is in the graph once and not once a block. `concatenate`
    # joins blocks along time even when the number of rows is unknown.
    model = delayed(_Scorer(*arguments), traverse=False)
    lazy: np.ndarray = dask.array.blockwise(
        _score_block, axes[:1], X, axes, model, None,
        concatenate=True, meta=np.empty(0, dtype=dtype),
    )  # fmt: skip
    return lazy


class _Scorer:
    """Holds the arguments of `map_rows` where Dask will not look inside them."""

    def __init__(self, *arguments: Any) -> None:
        self.arguments = arguments


def _score_block(block: np.ndarray, scorer: _Scorer) -> np.ndarray:
    return map_rows(Batch(block), *scorer.arguments)
