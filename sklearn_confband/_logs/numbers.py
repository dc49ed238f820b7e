"""A log's columns of readings as numbers, with errors that name the row."""

from __future__ import annotations

import re
from collections import Counter
from typing import Any

import numpy as np

from .._support.types import Floats
from .messages import refuse_row
from .table import distinct_cells, is_text, mostly, some_cells

_NUMBER = r"[-+\u2212]?[\d.,'\u2019\s]*\d[.,]?(?:[eE][-+]?\d+)?"
NUMBER_LIKE = re.compile(_NUMBER)
_WITH_UNIT = re.compile(
    rf"([$€£¥]?) ?({_NUMBER})\s*(?![aApP]\.?[mM]\b)"
    r"((?:[^\W\d_]|[°%‰$€£¥])(?:\D|(?<=[^\W\d_])[23])*)?"
)
_LABEL = re.compile(r"\d+([A-Z]|(st|nd|rd|th)\b.*)")  # 1A, 2nd floor
_FEW = 5  # kinds of unit or of missing mark; with more, a column is just text


def holds_readings(column: Any, na_values: Any) -> bool:
    """Tell a column of numbers, even if a few bad cells have made it text."""
    if not is_text(column) or column.dtype.name == "category":
        return column.dtype.kind in "biuf" and bool(column.notna().any())
    return mostly(NUMBER_LIKE, _unmarked(column, na_values))


def hidden_readings(column: Any, na_values: Any) -> str | None:
    """Say what makes a column of text look like readings, if anything does."""
    cells = _unmarked(column, na_values) if is_text(column) else []
    if not cells:
        return None
    units = Counter(unit for cell in cells if (unit := _split(cell)[1]))
    marks = {c for c in cells if not NUMBER_LIKE.fullmatch(c) and not _split(c)[1]}
    if marks <= {"True", "False"} and marks:
        return "true and false"
    if len(set(cells)) <= _FEW and all(map(_LABEL.fullmatch, cells)):
        return None
    if len(units) > _FEW or len(marks) > _FEW or marks >= set(cells):
        return None
    if units:
        return f"numbers with units, like {next(c for c in cells if _split(c)[1])!r}"
    return f"numbers among the marks {sorted(marks)}" if marks else "numbers"


def to_numbers(column: Any, decimal: str | None, na_values: Any) -> Floats:
    """Return a column as floats, with NaN for what is blank or in `na_values`."""
    import pandas as pd

    if column.dtype.kind in "biuf":
        numbers = column.to_numpy(dtype=float, na_value=np.nan)
    else:
        numbers = _of_cells(column, decimal, _marks(na_values))
    fills = pd.to_numeric(pd.Series(_listed(na_values), dtype=object), errors="coerce")
    if len(fills := fills.dropna().to_numpy(float)):
        # A column that is or once was float32 holds the nearest number of that type.
        with np.errstate(over="ignore"):
            near = fills.astype(np.float32)
        narrow = column.dtype.kind == "f" and column.dtype.itemsize == 4
        fills = np.r_[fills, near[np.isfinite(near) & (narrow | (near % 1 != 0))]]
        numbers = np.where(np.isin(numbers, fills), np.nan, numbers)
    if (infinite := np.isinf(numbers)).any():
        row = infinite.argmax()
        remedy = f"pass na_values=[float('{numbers[row]}')]."
        refuse_row(column, row, f"an infinity. If it marks a missing reading, {remedy}")
    return numbers


def _listed(na_values: Any) -> list[Any]:
    if isinstance(na_values, set | frozenset):
        return list(na_values)
    return [] if na_values is None else list(np.atleast_1d(np.array(na_values, object)))


def _marks(na_values: Any) -> set[str]:
    return {str(mark).strip() for mark in _listed(na_values)} | {""}


def _unmarked(column: Any, na_values: Any) -> list[str]:
    """Return a sample of the cells, without the marks that are not numbers."""
    marks = [mark for mark in _marks(na_values) if not NUMBER_LIKE.fullmatch(mark)]
    cells = some_cells(column)
    if cells and set(cells) <= set(marks):
        cells = some_cells(column[~column.astype(str).str.strip().isin(marks)])
    return [cell for cell in cells if cell not in marks]


def _of_cells(column: Any, decimal: str | None, marks: set[str]) -> Floats:
    """Read each distinct cell once. All may have one unit."""
    codes, cells = distinct_cells(column)
    numbers, units = np.full(len(cells) + 1, np.nan), dict[str, int]()
    for code, cell in enumerate(cells.tolist()):
        if str(cell).strip() in marks:
            continue
        try:
            try:
                numbers[code], unit = _number(cell, decimal), ""
            except ValueError:
                digits, unit = _split(str(cell).strip())
                numbers[code] = _number(digits, decimal)
        except (TypeError, ValueError):
            cause = _not_a_number(cell, decimal, marks)
            refuse_row(column, np.argmax(codes == code), cause)
        # Zero is zero in most units, and is often written without one.
        if unit or abs(numbers[code]) > 0:
            units.setdefault(unit, code)
    if len(units) > 1:
        code = list(units.values())[1] if "" not in units else units[max(units)]
        refuse_row(
            column,
            np.argmax(codes == code),
            f"which is not a number in the unit of the others: the column has "
            f"{list(units)}. Convert it to one unit. If it marks a missing reading, "
            f"pass na_values=[{cells[code]!r}].",
        )
    return numbers[codes]


def _not_a_number(cell: Any, decimal: str | None, marks: set[str]) -> str:
    digits = _split(str(cell).strip())[0]
    for other in (",", "."):
        try:
            _number(digits, other)
        except ValueError:
            continue
        return (
            "which is not a number"
            + (f" with decimal={decimal!r}" if decimal else "")
            + ". Say which mark is the decimal one: decimal=',' or decimal='.'."
        )
    known = [*sorted(marks - {""}), str(cell)]
    return (
        f"which is not a number. If it marks a missing reading, pass na_values={known}."
    )


def _split(text: str) -> tuple[str, str]:
    """Return a number and its unit, or the text as it is and no unit."""
    found = _WITH_UNIT.fullmatch(text)
    return (found[2], found[1] + (found[3] or "")) if found else (text, "")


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
