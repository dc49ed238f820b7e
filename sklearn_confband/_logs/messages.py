"""Errors that point at a row of the user's table."""

from __future__ import annotations

from typing import Any, NoReturn


def name_cell(column: Any, position: Any) -> str:
    """Return the start of a sentence that names a cell by its column and row label."""
    label, cell = column.index[position], column.iloc[position]
    shown = repr(cell) if isinstance(cell, str) else cell
    where = "the index" if column.name is None else f"column {column.name!r}"
    return f"Row {label} of {where} holds {shown}"


def refuse_row(column: Any, position: Any, cause: str) -> NoReturn:
    """Raise an error that names a cell."""
    raise ValueError(f"{name_cell(column, position)}, {cause}") from None
