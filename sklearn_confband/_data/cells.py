"""Nested lists, masked arrays and arrays of objects as numbers."""

from __future__ import annotations

import sys
from typing import Any

import numpy as np

from .._support.types import Floats


def to_array(X: Any, name: str = "X") -> np.ndarray:
    """Return an array or a masked array. No mask is lost, at any depth of a list."""
    if isinstance(X, list | tuple):
        try:
            X = np.asarray(_unmasked(X))
        except ValueError as error:
            raise ValueError(
                f"The series in {name} differ in length. Pad the short ones with NaN, "
                "which counts as not observed, or use preprocessing.Resampler."
            ) from error
    values = X if isinstance(X, np.ma.MaskedArray) else np.asarray(X)
    if values.dtype.kind == "O" and (values.ndim > 1 or name != "X"):
        return _objects_to_floats(np.ma.filled(values, np.nan), name)
    return values


def _unmasked(item: Any) -> Any:
    if isinstance(item, np.ma.MaskedArray):
        kind = item.dtype.kind
        dtype = item.dtype if kind == "f" else float if kind in "biu" else str
        return np.ma.filled(item.astype(object if kind == "O" else dtype), np.nan)
    if isinstance(item, np.ndarray) and item.dtype.kind in "mM":
        # Stacked with numbers, dates in nanoseconds would turn into integers.
        return item.astype(str)
    if isinstance(item, list | tuple) and not set(map(type, item)) <= {float, int}:
        return [_unmasked(part) for part in item]
    return item


def blank_missing(cells: np.ndarray) -> np.ndarray:
    """Return an object array with NaN for pandas' NA and NumPy's `masked`."""
    pandas = sys.modules.get("pandas")
    missing = np.frompyfunc(lambda cell: cell is np.ma.masked, 1, 1)(cells)
    missing = np.asarray(missing, dtype=bool) | (
        pandas.isna(cells) if pandas else False
    )
    return np.where(missing, np.nan, cells)


def is_text_or_time(cell: Any) -> bool:
    """Tell the cells that NumPy might turn into numbers, though they are none."""
    kinds = (str, bytes, np.datetime64, np.timedelta64)
    return (
        isinstance(cell, kinds) or hasattr(cell, "isoformat") or hasattr(cell, "days")
    )


def _objects_to_floats(cells: np.ndarray, name: str) -> Floats:
    cells = blank_missing(cells)
    for position, cell in np.ndenumerate(cells):
        if is_text_or_time(cell):
            raise ValueError(
                f"Column {(0, *position)[-1]} of {name} holds {cell!r}, but it must "
                "hold only numbers. Drop the column, or convert it if it holds numbers "
                "as text."
            )
    return cells.astype(float)
