"""A log's columns of readings as numbers, with errors that name the row."""

from __future__ import annotations

import re
from typing import Any, NoReturn

import numpy as np

from .._support.types import Floats

_NUMBER_LIKE = re.compile(r"[-+\u2212]?[\d.,'\u2019\s]*\d[.,]?(e[-+]?\d+)?", re.I)
_SAMPLE = 200


def refuse_row(column: Any, position: int, cause: str) -> NoReturn:
    """Raise an error that names a cell by its column and its row's label."""
    label, cell = column.index[position], column.iloc[position]
    shown = repr(cell) if isinstance(cell, str) else cell
    raise ValueError(f"Row {label} of column {column.name!r} holds {shown}, {cause}")


def some_cells(column: Any) -> list[str]:
    """Return an even sample of the cells that are not blank, as text."""
    cells = column.iloc[:: len(column) // (5 * _SAMPLE) + 1].dropna()
    cells = cells if len(cells) else column.dropna()
    texts = (str(cell).strip() for cell in cells.iloc[:: len(cells) // _SAMPLE + 1])
    return [text for text in texts if text]


def holds_readings(column: Any) -> bool:
    """Tell a column of numbers, even if a few bad cells have made it text."""
    if column.dtype.kind != "O" or column.dtype.name == "category":
        return column.dtype.kind in "biuf" and bool(column.notna().any())
    cells = some_cells(column)
    return 2 * sum(bool(_NUMBER_LIKE.fullmatch(cell)) for cell in cells) > len(cells)


def to_numbers(column: Any, decimal: str | None, na_values: Any) -> Floats:
    """Return a column as floats, with NaN for what is blank or in `na_values`."""
    import pandas as pd

    blanks = (
        [] if na_values is None else list(np.atleast_1d(np.array(na_values, object)))
    )
    if column.dtype.kind in "biuf":
        numbers = column.to_numpy(dtype=float, na_value=np.nan)
    else:
        codes, cells = pd.factorize(column)
        texts = {str(blank).strip() for blank in blanks} | {""}
        distinct = np.full(len(cells) + 1, np.nan)
        for code, cell in enumerate(cells):
            if str(cell).strip() in texts:
                continue
            try:
                distinct[code] = _number(cell, decimal)
            except (TypeError, ValueError):
                remedy = f"If it marks a missing reading, pass na_values=[{cell!r}]."
                if _NUMBER_LIKE.fullmatch(str(cell).strip()):
                    remedy = "Say which mark is the decimal one: decimal=',' or '.'."
                position = int(np.argmax(codes == code))
                refuse_row(column, position, f"which is not a number. {remedy}")
        numbers = distinct[codes]
    fills = pd.to_numeric(pd.Series(blanks, dtype=object), errors="coerce").dropna()
    if len(fills):
        numbers = np.where(np.isin(numbers, fills.to_numpy(float)), np.nan, numbers)
    if np.isinf(numbers).any():
        remedy = "If it marks a missing reading, list it in na_values."
        refuse_row(column, int(np.isinf(numbers).argmax()), f"an infinity. {remedy}")
    return numbers


def _number(cell: Any, decimal: str | None) -> float:
    if not isinstance(cell, str):
        return float(cell)
    text = cell.strip().replace("\u2212", "-")
    group = {".": ",", ",": ".", None: ""}[decimal]
    marks = rf"[{group}'\u2019\s]"
    if re.match(rf"[-+]?[1-9]\d{{0,2}}({marks}\d{{3}})+(?!\d)", text):
        text = re.sub(rf"{marks}(?=\d{{3}}(?!\d))", "", text)
    if "_" in text or (group and group in text):
        raise ValueError(text)
    return float(text.replace(",", ".") if decimal == "," else text)
