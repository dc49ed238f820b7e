"""X in any container to a `Batch`, with every label that it has."""

from __future__ import annotations

import sys
from dataclasses import replace
from typing import Any

import numpy as np
from scipy.sparse import issparse
from sklearn.utils import check_array

from .batch import Batch
from .cells import to_array
from .frames import (
    frame_columns,
    frame_kind,
    frame_values,
    is_instance,
    narrowest_float,
)
from .labels import check_same_labels, encode, is_reordering

_CONVERSIONS = {
    ("dask.dataframe", "DataFrame"): "a Dask DataFrame. Pass X.to_dask_array()",
    ("polars", "LazyFrame"): "a polars LazyFrame. Pass X.collect()",
    (
        "xarray",
        "Dataset",
    ): "an xarray Dataset. Pass X.to_dataarray().transpose(series, 'variable', time)",
}


def read(X: Any) -> Batch:
    """Check the type and shape of X. Its values are checked as they are used."""
    if isinstance(X, Batch):
        return X
    for (module, name), remedy in _CONVERSIONS.items():
        if is_instance(X, module, name):
            raise TypeError(f"X is {remedy} instead.")
    if issparse(X):
        raise TypeError("Sparse data is not supported. Pass X.toarray() instead.")

    values, axes = labelled(X)
    _check_shape(values)
    batch = Batch(values, index=axes[0], times=axes[-1])
    if not batch.is_lazy:
        # For scikit-learn's own messages on empty input.
        data = np.ma.getdata(values)
        check_array(data, dtype=None, allow_nd=True, ensure_all_finite=False)
    if kind := frame_kind(X):
        channels, times = _split_columns(axes[1])
        bits = narrowest_float(X, kind)
        return Batch(values, kind, axes[0], axes[1], channels, times, bits=bits)
    return replace(
        batch,
        channels=axes[1] if values.ndim == 3 else None,
        dims=tuple(map(str, X.dims)) if is_instance(X, "xarray", "DataArray") else None,
        bits=8 * values.dtype.itemsize if values.dtype.kind == "f" else 64,
    )


def labelled(X: Any, name: str = "X") -> tuple[Any, list[Any]]:
    """Return the values of any container, and the labels of each axis or None."""
    if kind := frame_kind(X):
        index = X.index if kind == "pandas" else None
        return frame_values(X, kind), [index, frame_columns(X, kind)]
    if is_instance(X, "xarray", "DataArray"):
        return labelled(X.data, name)[0], [X.indexes.get(dim) for dim in X.dims]
    if is_instance(X, "pandas", "Series"):
        return labelled(X.to_numpy(), name)[0], [X.index]
    if isinstance(X, list | tuple) and _holds_labels(X):
        parts = [labelled(part, name) for part in X]
        values = to_array([part for part, _ in parts], name)
        axes = zip(*(axes for _, axes in parts), strict=True)
        return values, [None, *(shared_labels(labels, name) for labels in axes)]
    values = X if is_instance(X, "dask.array", "Array") else to_array(X, name)
    return values, [None] * values.ndim


def _holds_labels(items: Any) -> bool:
    if len(items) and isinstance(items[0], list | tuple):
        return _holds_labels(items[0])
    return any(
        frame_kind(item)
        or is_instance(item, "pandas", "Series")
        or is_instance(item, "xarray", "DataArray")
        for item in {type(item): item for item in items}.values()
    )


def shared_labels(of_items: Any, name: str) -> Any:
    """Return the labels that the items of a list share along one axis.

    Items with labels of their own, like the time stamps of each day, line up by
    position. The same labels in another order would not, and nor would other names.
    """
    first, *others = [labels for labels in of_items if labels is not None] or [None]
    if first is None:
        return None
    known, shared = encode(first), first
    named = all(isinstance(label, str) and not label[:1].isdigit() for label in first)
    for labels in others:
        if labels is first or (hasattr(labels, "equals") and labels.equals(first)):
            continue
        given = encode(labels)
        if named or is_reordering(given, known):
            check_same_labels(given, known, f"labels of an item of {name}", "first's")
        else:
            shared = None
    return shared


def _split_columns(columns: Any) -> tuple[Any, Any]:
    """Return channels and times if columns are every (channel, time), in that order."""
    flat = columns
    if (
        hasattr(columns, "nlevels")
        and columns.nlevels == 1
        and isinstance(columns[0], tuple)
        and all(isinstance(c, tuple) for c in columns)
    ):
        columns = sys.modules["pandas"].MultiIndex.from_tuples(columns)
    if getattr(columns, "nlevels", 1) == 2:
        channels = columns.get_level_values(0).unique()
        m, rest = divmod(len(columns), len(channels))
        outer, inner = (np.asarray(codes) for codes in columns.codes)
        whole = not rest and (outer.reshape(-1, m) == outer[::m, None]).all()
        if whole and (inner.reshape(-1, m) == inner[:m]).all():
            return channels, columns.get_level_values(1)[:m]
    return None, flat


def _check_shape(values: Any) -> None:
    if values.ndim < 2:
        raise ValueError(
            f"Expected one whole series a row, got a {values.ndim}D array. Reshape "
            "your data: X.reshape(1, -1) if it is a single series, or cut a long one "
            "into rows of, say, 48 points with X[: len(X) // 48 * 48].reshape(-1, 48). "
            "For a log with time stamps, use preprocessing.to_series."
        )
    if values.ndim > 3 or (values.ndim == 3 and 0 in values.shape[1:]):
        raise ValueError(
            f"X has shape {values.shape}. Pass (n_series, n_timepoints) or "
            "(n_series, n_channels, n_timepoints), with no empty axis."
        )
    if values.dtype.kind == "c":
        raise ValueError("Complex data not supported. Pass X.real or abs(X).")
    if values.dtype.kind not in "biuf":
        raise ValueError(
            f"X must hold only numbers, but its dtype is {values.dtype}. Drop dates "
            "and text, and convert the rest with X.astype(float)."
        )
    if np.isnan(values.shape[1:]).any():
        raise ValueError(
            "The number of time points in this Dask array is unknown. Call "
            "X.compute_chunk_sizes() first."
        )


def read_padded(X: Any) -> Batch:
    """Read X as `read` does, after padding a list of unequal series with NaN."""
    ragged = isinstance(X, list | tuple) or (
        getattr(X, "ndim", 0) == 1
        and X.dtype == object
        and len(X)
        and np.ndim(next(iter(X)))
    )
    parts = [labelled(part) for part in X] if ragged else []
    if len({values.shape for values, _ in parts}) < 2:
        return read(list(X) if ragged else X)
    if len({values.shape[:-1] for values, _ in parts}) > 1 or not parts[0][0].ndim:
        raise ValueError(
            "The series in X differ in their number of channels. Give each as "
            "(n_channels, n_timepoints): transpose frames that have a column a sensor."
        )
    longest = max(values.shape[-1] for values, _ in parts)
    padded = np.full((len(parts), *parts[0][0].shape[:-1], longest), np.nan)
    for row, (values, _) in zip(padded, parts, strict=True):
        if values.size:
            rows, _ = read(values[np.newaxis]).rows()
            row[..., : values.shape[-1]] = rows.reshape(values.shape)
    channels = (
        shared_labels([axes[0] for _, axes in parts], "X") if padded.ndim == 3 else None
    )
    index = X.index if is_instance(X, "pandas", "Series") else None
    return replace(read(padded), index=index, channels=channels)
