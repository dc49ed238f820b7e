"""Finding the columns of a log: its times, its keys and its readings."""

from __future__ import annotations

from typing import Any

from .._data.frames import frame_kind, is_instance
from ._cells import holds_readings
from ._times import holds_times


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
        f"{list(table.columns)}."
    )


def time_column(table: Any, time: Any, others: list[Any], needed: bool) -> Any:
    """Return the column of times, or None if there is none and none is needed."""
    if time is not None:
        return column_of(table, time)
    levels = [table.index.get_level_values(i) for i in range(table.index.nlevels)]
    for columns in (
        [level.to_series(index=table.index) for level in levels],
        [column for _, column in table.items()],
    ):
        found = [c for c in columns if c.name not in others and holds_times(c)]
        if len(found) == 1:
            return found[0]
        if found:
            raise ValueError(
                f"The columns {[c.name for c in found]} all hold times. Pass time."
            )
    if needed:
        raise ValueError(
            f"None of the columns {list(table.columns)} seems to hold dates. Pass "
            "time, or period=None for runs that have no dates."
        )
    return None


def value_names(table: Any, values: Any, others: list[Any]) -> list[Any]:
    """Return the labels of the columns of readings."""
    names = listed(values)
    if values is None:
        names = [n for n, c in table.items() if n not in others and holds_readings(c)]
    if not names:
        raise ValueError(
            f"No column of readings was found among {list(table.columns)}. Pass values."
        )
    return names
