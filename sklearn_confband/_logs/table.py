"""Any table as pandas columns."""

from __future__ import annotations

from typing import Any

from .._data.frames import frame_kind, is_instance
from .._support.types import Ints

_SAMPLE = 200


def as_pandas(table: Any) -> Any:
    """Return any table as a pandas frame."""
    try:
        import pandas as pd
    except ImportError as error:
        raise ImportError("to_series needs pandas: pip install pandas") from error
    if isinstance(table, pd.Series):
        return table.to_frame("value" if table.name is None else table.name)
    if is_instance(table, "polars", "LazyFrame"):
        table = table.collect()
    kind = frame_kind(table)
    if kind is None:
        raise TypeError(
            f"table must be a pandas or polars DataFrame; got {type(table).__name__}."
        )
    if kind != "polars":
        return table if kind == "pandas" else table.to_pandas()
    # polars' own conversion needs pyarrow.
    columns = {}
    for series in table:
        columns[series.name] = pd.Series(series.to_numpy())
        if zone := getattr(series.dtype, "time_zone", None):
            columns[series.name] = (
                columns[series.name].dt.tz_localize("UTC").dt.tz_convert(zone)
            )
    return pd.DataFrame(columns)


def listed(names: Any) -> list[Any]:
    """Return no label, one or several as a list."""
    if names is None:
        return []
    return (
        [names]
        if isinstance(names, str) or not hasattr(names, "__iter__")
        else list(names)
    )


def column_of(table: Any, name: Any) -> Any:
    """Return a column, or a level of the index."""
    count = list(table.columns).count(name)
    if count == 1:
        return table[name]
    if not count and name in table.index.names:
        return table.index.get_level_values(name).to_series(index=table.index)
    raise ValueError(
        f"The table has {count or 'no'} columns named {name!r}. Its columns are "
        f"{list(table.columns)}." + " Rename them." * bool(count)
    )


def levels_of(table: Any) -> list[Any]:
    """Return the levels of the index as columns, unless it only counts the rows."""
    import pandas as pd

    index = table.index
    if isinstance(index, pd.RangeIndex):
        return []
    levels = (index.get_level_values(i) for i in range(index.nlevels))
    return [level.to_series(index=index) for level in levels]


def columns_of(table: Any) -> list[Any]:
    """Return the columns, and the levels of the index that have a name."""
    named = [level for level in levels_of(table) if level.name is not None]
    return [column for _, column in table.items()] + named


def is_text(column: Any) -> bool:
    """Tell a column whose type does not say what it holds."""
    return column.dtype.kind in "OU"


def distinct_cells(column: Any) -> tuple[Ints, Any]:
    """Return the distinct cells and each row's place among them, or -1 for a blank."""
    import pandas as pd

    try:
        return pd.factorize(column)
    except (TypeError, NotImplementedError):  # cells such as dicts have no hash
        return pd.factorize(column.astype(object).map(str, na_action="ignore"))


def some_cells(column: Any) -> list[str]:
    """Return an even sample of the cells that are not blank, as text."""
    cells = column.iloc[:: len(column) // (5 * _SAMPLE) + 1].dropna()
    cells = cells if len(cells) else column.dropna()
    texts = (str(cell).strip() for cell in cells.iloc[:: len(cells) // _SAMPLE + 1])
    return [text for text in texts if text]


def mostly(pattern: Any, cells: list[str]) -> bool:
    """Tell whether a pattern matches more than half of some cells."""
    return 2 * sum(bool(pattern.fullmatch(cell)) for cell in cells) > len(cells)
