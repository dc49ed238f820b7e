"""Reading X, whatever its form, as rows of floats with NaN for what is missing."""

from __future__ import annotations

import warnings
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy.sparse import issparse
from sklearn.utils import check_array

from .._support.limits import (
    MAX_DASK_FIT_VALUES,
    MAX_DASK_NUMBERS,
    MAX_DASK_STRETCHES,
    SAMPLE_AND_CALIBRATE,
    check_size,
)
from .._support.types import Floats, Mask
from .frames import blank_missing, frame_kind, frame_values, is_instance

# Small enough for the temporaries of a chunk to stay in the processor's cache.
_CHUNK_VALUES = 1 << 16


@dataclass(frozen=True)
class Batch:
    """Series as they were given. `values` is not copied, so it may be a memmap."""

    values: Any
    kind: str | None = None
    index: Any = None
    columns: Any = None

    def __len__(self) -> int:
        return int(self.values.shape[0])

    @property
    def shape(self) -> tuple[int, ...]:
        """Shape of one series."""
        return tuple(self.values.shape[1:])

    @property
    def size(self) -> float:
        """Number of values, or NaN for a Dask array of unknown length."""
        return self.values.size

    @property
    def is_lazy(self) -> bool:
        """Whether the values are a Dask array."""
        return is_instance(self.values, "dask.array", "Array")

    @property
    def has_names(self) -> bool:
        """Whether the columns are all strings, the only labels scikit-learn tracks."""
        columns = self.columns
        return columns is not None and all(isinstance(name, str) for name in columns)

    def chunks(self) -> Iterator[tuple[int, Floats, Mask]]:
        """Yield each chunk's first row number, flat rows, and which are observed."""
        step = max(_CHUNK_VALUES // int(np.prod(self.shape)), 1)
        for start in range(0, max(len(self), 1), step):
            yield start, *self.rows(start, start + step)

    def rows(self, start: int = 0, stop: int | None = None) -> tuple[Floats, Mask]:
        """Return some series as flat float64 rows, and which have an observation."""
        block = self.values[start:stop]
        with np.errstate(over="ignore"):
            block = np.ma.filled(block.astype(np.float64, copy=False), np.nan)
        flat = np.ascontiguousarray(block).reshape(len(block), int(np.prod(self.shape)))
        finite = np.isfinite(flat)
        if finite.all():
            return flat, np.ones(len(flat), dtype=bool)
        if np.isinf(flat).any():
            row, *point = np.argwhere(np.isinf(block))[0].tolist()
            raise ValueError(
                f"X contains infinity, first at position {(start + row, *point)}. "
                "Replace it with NaN if the point was not observed."
            )
        return flat, np.asarray(finite.any(axis=1))

    def check_gatherable(self, numbers: int = 1) -> None:
        """Refuse a Dask array for which even a few `numbers` a series are too many."""
        if self.is_lazy:
            # On a copy, since Dask records the sizes in place.
            known = np.isfinite(self.size)
            sized = self.values if known else self.values.copy().compute_chunk_sizes()
            what = "This call keeps numbers for each series. The number of series"
            limit = min(MAX_DASK_STRETCHES, MAX_DASK_NUMBERS // numbers)
            check_size(what, len(sized), limit, "Pass a sample of them.")

    def in_memory(self) -> Batch:
        """Compute a Dask array, if it is known to be small."""
        if not self.is_lazy:
            return self
        if np.isnan(self.size):
            raise ValueError(
                "This call needs all of X in memory, and the size of this Dask array "
                f"is unknown. Call X.compute_chunk_sizes(). {SAMPLE_AND_CALIBRATE}"
            )
        check_size(
            "This call needs all of X in memory. The size of the Dask array",
            self.size,
            MAX_DASK_FIT_VALUES,
            f"Call X.compute() if it fits. Otherwise: {SAMPLE_AND_CALIBRATE}",
        )
        return read(self.values.compute())


def read(X: Any) -> Batch:
    """Check the type and shape of X. Its values are checked as they are used."""
    if isinstance(X, Batch):
        return X
    if is_instance(X, "dask.array", "Array"):
        _check_layout(X)
        return Batch(X)
    if is_instance(X, "dask.dataframe", "DataFrame"):
        raise TypeError("X is a Dask DataFrame. Pass X.to_dask_array() instead.")
    if is_instance(X, "polars", "LazyFrame"):
        raise TypeError("X is a polars LazyFrame. Pass X.collect() instead.")
    if issparse(X):
        raise TypeError("Sparse data is not supported. Pass X.toarray() instead.")

    kind = frame_kind(X)
    values = frame_values(X, kind) if kind else _as_array(X)
    _check_layout(values)
    # For scikit-learn's own messages on empty input.
    check_array(
        np.ma.getdata(values), dtype=None, allow_nd=True, ensure_all_finite=False
    )
    if kind is None:
        return Batch(values)
    return Batch(values, kind, getattr(X, "index", None), X.columns)


def warn_unobserved(observed: Mask, outcome: str) -> None:
    """Warn about series that have no observation."""
    rows = np.flatnonzero(~observed)
    if len(rows):
        warnings.warn(
            f"{len(rows)} series with no observation that the band can check (the "
            f"first is row {rows[0]}): {outcome}. Drop such series to silence this "
            "warning.",
            UserWarning,
            stacklevel=4,
        )


def _as_array(X: Any) -> np.ndarray:
    if isinstance(X, list | tuple):
        try:
            # np.asarray would drop the masks of rows without a word.
            X = np.ma.stack(X) if _has_masks(X) else np.asarray(X)
        except ValueError as error:
            raise ValueError(
                "The series in X differ in length. Pad the short ones with NaN, which "
                "counts as not observed."
            ) from error
    values = np.asarray(X)
    if values.dtype.kind == "O" and values.ndim > 1:
        values = _objects_to_floats(
            np.ma.filled(X, np.nan) if _has_masks(X) else values
        )
    elif isinstance(X, np.ma.MaskedArray):
        return X
    return values


def _has_masks(X: Any) -> bool:
    return np.ma.isMaskedArray(X) or (
        isinstance(X, list | tuple) and any(np.ma.isMaskedArray(row) for row in X)
    )


def _objects_to_floats(cells: np.ndarray) -> Floats:
    cells = blank_missing(cells)
    for position, cell in np.ndenumerate(cells):
        if isinstance(cell, str | bytes) or hasattr(cell, "isoformat"):
            raise ValueError(
                f"Column {position[-1]} of X holds {cell!r}, but X must hold only "
                "numbers. Drop the column, or convert it if it holds numbers as text."
            )
    return cells.astype(float)


def _check_layout(values: Any) -> None:
    if values.ndim < 2:
        raise ValueError(
            f"Expected one whole series a row, got a {values.ndim}D array. Reshape "
            "your data: X.reshape(1, -1) if it is a single series, or cut a long one "
            "into rows of, say, 48 points with X[: len(X) // 48 * 48].reshape(-1, 48)."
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
