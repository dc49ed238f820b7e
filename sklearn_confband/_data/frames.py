"""pandas and polars frames in and out. Neither library is imported unless in use."""

from __future__ import annotations

import sys
from decimal import Decimal
from numbers import Real
from typing import Any, NoReturn

import numpy as np

from .._support.types import Floats


def is_instance(value: object, module: str, name: str) -> bool:
    """Test for a class of an optional library. If it is not loaded, `value` is not."""
    return isinstance(value, getattr(sys.modules.get(module), name, ()))


def frame_kind(X: object) -> str | None:
    """Return "pandas" or "polars" for a frame of that library."""
    kinds = ("pandas", "polars")
    return next((kind for kind in kinds if is_instance(X, kind, "DataFrame")), None)


def frame_values(X: Any, kind: str) -> np.ndarray:
    """Return a frame's numbers, with NaN for every kind of missing value."""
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


def blank_missing(cells: np.ndarray) -> np.ndarray:
    """Return an object array with NaN for pandas' NA, which `float` refuses."""
    pandas = sys.modules.get("pandas")
    return np.where(pandas.isna(cells), np.nan, cells) if pandas else cells


def _column_of_objects(name: object, cells: np.ndarray) -> Floats:
    cells = blank_missing(cells)
    for cell in cells:
        if not isinstance(cell, Real | Decimal | np.bool_):
            _refuse_column(name, f"{cell!r}")
    return cells.astype(float)


def _refuse_column(name: object, content: str) -> NoReturn:
    raise ValueError(
        f"Column {name!r} of X holds {content}, but every column must be one time "
        "point, in numbers. Drop the column or move it to the index if it labels the "
        "series, or convert it if it holds numbers as text."
    )


def check_same_labels(
    given: list[Any], known: list[Any], what: str, owner: str
) -> None:
    """Refuse labels that differ from the known ones, or come in another order."""
    for position, (new, old) in enumerate(zip(given, known, strict=True)):
        if new is old or str(new) == str(old) or _equal(new, old):
            continue
        if set(given) == set(known):
            cause, remedy = "come in another order than", "Put them in that order."
        else:
            cause = "differ from"
            remedy = "If they do line up by position, pass `.to_numpy()` instead."
        raise ValueError(
            f"The {what} {cause} the {owner}: position {position} is {new!r}, where "
            f"{old!r} was expected. {remedy}"
        )


def _equal(new: Any, old: Any) -> bool:
    try:
        return bool(new == old)
    except (TypeError, ValueError):
        return False


def make_table(columns: dict[str, Any], kind: str | None) -> Any:
    """Return columns as a frame of the given kind, or as they are."""
    return sys.modules[kind].DataFrame(columns) if kind else columns
