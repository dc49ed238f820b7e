"""Frames of pandas, polars and pyarrow, in and out. None is imported unless in use."""

from __future__ import annotations

import sys
from decimal import Decimal
from numbers import Real
from typing import Any, NoReturn

import numpy as np

from .._support.types import Floats
from .cells import blank_missing, is_text_or_time


def is_instance(value: object, module: str, name: str) -> bool:
    """Test for a class of an optional library. If it is not loaded, `value` is not."""
    return isinstance(value, getattr(sys.modules.get(module), name, ()))


def frame_kind(X: object) -> str | None:
    """Return the library that a frame is of, and None for anything else."""
    if is_instance(X, "pyarrow", "Table") or is_instance(X, "pyarrow", "RecordBatch"):
        return "pyarrow"
    kinds = ("pandas", "polars")
    return next((kind for kind in kinds if is_instance(X, kind, "DataFrame")), None)


def frame_values(X: Any, kind: str) -> np.ndarray:
    """Return a frame's numbers, with NaN for every kind of missing value."""
    if kind == "pyarrow":
        return _arrow_values(X)
    if kind == "polars":
        polars = sys.modules["polars"]
        for name, dtype in X.schema.items():
            if not (dtype.is_numeric() or dtype in (polars.Boolean, polars.Null)):
                _refuse_column(name, f"{dtype} values")
        return np.asarray(X.cast(polars.Float64).to_numpy()).reshape(X.shape)

    dtypes = set(X.dtypes)
    if all(isinstance(dtype, np.dtype) and dtype.kind in "biuf" for dtype in dtypes):
        # Only booleans mixed with numbers would come out as objects.
        return np.asarray(X.to_numpy(dtype=float if len(dtypes) > 1 else None))
    values = np.empty(X.shape)
    for position, (name, column) in enumerate(X.items()):
        if column.dtype.kind in "biuf":
            values[:, position] = column.to_numpy(dtype=float, na_value=np.nan)
        elif column.dtype.kind == "O" and column.dtype.name != "category":
            cells = column.to_numpy(dtype=object)
            values[:, position] = _column_of_objects(name, cells)
        else:
            _refuse_column(name, f"{column.dtype} values")
    return values


def _column_of_objects(name: object, cells: np.ndarray) -> Floats:
    cells = blank_missing(cells)
    for cell in cells:
        if is_text_or_time(cell) or not isinstance(cell, Real | Decimal | np.bool_):
            _refuse_column(name, f"{cell!r}")
    return cells.astype(float)


def _refuse_column(name: object, content: str) -> NoReturn:
    raise ValueError(
        f"Column {name!r} of X holds {content}, but every column must be one time "
        "point, in numbers. Drop the column or move it to the index if it labels the "
        "series, or convert it if it holds numbers as text."
    )


def frame_columns(X: Any, kind: str) -> Any:
    """Return a frame's column labels."""
    return X.schema.names if kind == "pyarrow" else X.columns


def narrowest_float(X: Any, kind: str) -> int:
    """Return the fewest bits that a column of floats has."""
    dtypes = set(X.schema.types if kind == "pyarrow" else X.dtypes)
    names = {str(dtype).lower().removesuffix("[pyarrow]") for dtype in dtypes}
    if names & {"float16", "halffloat"}:
        return 16
    return 32 if names & {"float32", "float"} else 64


def make_table(columns: dict[str, Any], kind: str | None) -> Any:
    """Return columns as a frame of the given kind, or as they are."""
    if kind == "pyarrow":
        return sys.modules[kind].table(columns)
    return sys.modules[kind].DataFrame(columns) if kind else columns


def _arrow_values(X: Any) -> Floats:
    types = sys.modules["pyarrow"].types
    tests = (types.is_integer, types.is_floating, types.is_boolean, types.is_null)
    index = (X.schema.pandas_metadata or {}).get("index_columns", [])
    values = np.empty((X.num_rows, X.num_columns))
    for position, name in enumerate(X.schema.names):
        column = X.column(position)
        if name in index:
            _refuse_column(name, "the index of a pandas frame")
        if not any(test(column.type) for test in (*tests, types.is_decimal)):
            _refuse_column(name, f"{column.type} values")
        if types.is_float16(column.type):  # which older releases cannot cast
            values[:, position] = np.asarray(column)
        else:
            values[:, position] = np.asarray(column.cast("float64", safe=False))
    return values
