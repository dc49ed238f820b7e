"""Columns and indexes of pandas as plain values, with their dtypes, and back again.

pandas' own pickles need not open under another release of it.
"""

from __future__ import annotations

import re
from datetime import date, time, timedelta, timezone
from importlib import import_module
from typing import Any

import numpy as np

from .labels import decode, encode

Packed = tuple[Any, ...]

# Periods as pandas 2.1 named them, and as later releases do.
_RENAMED = {"A": "Y", "H": "h", "T": "min", "S": "s", "L": "ms", "U": "us", "N": "ns"}


def pack_index(index: Any) -> Packed:
    """Return an index as plain values."""
    names = [pack_cell(name) for name in index.names]
    if hasattr(index, "levels"):
        index = index.remove_unused_levels()
        codes = [np.array(own) for own in index.codes]
        return "levels", names, [pack(level) for level in index.levels], codes
    if hasattr(index, "step"):
        return "range", names, index.start, index.stop, index.step
    return "flat", names, pack(index)


def unpack_index(packed: Packed) -> Any:
    """Return the index that was packed."""
    pandas = import_module("pandas")
    kind, names, *parts = packed
    names = [unpack_cell(name) for name in names]
    if kind == "levels":
        levels = [_as_index(unpack(level)) for level in parts[0]]
        return pandas.MultiIndex(levels, parts[1], names=names)
    index = pandas.RangeIndex(*parts) if kind == "range" else _as_index(unpack(*parts))
    return index.set_names(names)


def pack(column: Any) -> Packed:
    """Return the values of a Series or a flat Index as plain values."""
    pandas, dtype, array = import_module("pandas"), column.dtype, column.array
    if isinstance(dtype, np.dtype) and dtype.kind != "O":
        return "numpy", column.to_numpy()
    if isinstance(dtype, pandas.CategoricalDtype):
        return "category", np.array(array.codes), pack(dtype.categories), dtype.ordered
    if isinstance(dtype, pandas.DatetimeTZDtype):
        return "zoned", np.asarray(array.tz_convert(None)), pack_zone(dtype.tz)
    if isinstance(dtype, pandas.PeriodDtype):
        return "period", np.array(pandas.PeriodIndex(array).asi8), dtype.name
    if isinstance(dtype, pandas.IntervalDtype):
        return "interval", pack(array.left), pack(array.right), array.closed
    if isinstance(dtype, pandas.ArrowDtype):
        arrow = import_module("pyarrow")
        schema = arrow.schema([("", dtype.pyarrow_dtype)]).serialize()
        cells = [pack_cell(cell) for cell in column]
        return "arrow", cells, np.frombuffer(schema.to_pybytes(), np.uint8)
    name = dtype.name
    if name == "string":
        name = f"string[{dtype.storage}]"
    return "cells", [pack_cell(cell) for cell in column], name


def unpack(packed: Packed) -> Any:
    """Return the values that were packed, as a Series."""
    pandas = import_module("pandas")
    kind, values, *rest = packed
    if kind == "category":
        categories = _as_index(unpack(rest[0]))
        values = pandas.Categorical.from_codes(values, categories, rest[1])
    elif kind == "zoned":
        zone = rest[0]
        zone = timezone(timedelta(seconds=zone)) if isinstance(zone, float) else zone
        values = pandas.DatetimeIndex(values).tz_localize("UTC").tz_convert(zone)
    elif kind == "period":
        values = pandas.arrays.PeriodArray(np.array(values), _period(rest[0]))
    elif kind == "interval":
        ends = unpack(values), unpack(rest[0])
        values = pandas.arrays.IntervalArray.from_arrays(*ends, closed=rest[1])
    elif kind in ("arrow", "cells"):
        dtype = rest[0]
        if kind == "arrow":
            arrow = import_module("pyarrow")
            schema = arrow.ipc.read_schema(arrow.py_buffer(dtype.tobytes()))
            dtype = pandas.ArrowDtype(schema.types[0])
        cells = np.fromiter(map(unpack_cell, values), object, len(values))
        return pandas.Series(cells, dtype=dtype)
    return pandas.Series(values, copy=True)


def pack_cell(cell: Any) -> Any:
    """Return one value as itself if it is plain, or else as a tuple."""
    if isinstance(cell, tuple):
        return "tuple", [pack_cell(part) for part in cell]
    if type(cell).__module__.partition(".")[0] == "pandas":
        pandas = import_module("pandas")
        if cell is pandas.NA or cell is pandas.NaT:
            return "missing", "NA" if cell is pandas.NA else "NaT"
        return "one", pack(pandas.Series([cell]))
    if isinstance(cell, date | time | timedelta):
        return "label", encode([cell])[0]
    return cell


def unpack_cell(packed: Any) -> Any:
    """Return the value that was packed."""
    if not isinstance(packed, tuple):
        return packed
    kind, value = packed
    if kind == "tuple":
        return tuple(map(unpack_cell, value))
    if kind == "missing":
        return getattr(import_module("pandas"), value)
    return decode(value) if kind == "label" else unpack(value).iloc[0]


def _as_index(series: Any) -> Any:
    return import_module("pandas").Index(series, series.dtype, tupleize_cols=False)


def pack_zone(zone: Any) -> Any:
    """Return a zone's name, or its fixed offset in seconds, or else the zone itself."""
    if name := getattr(zone, "key", None) or getattr(zone, "zone", None):
        return name
    offset = zone.utcoffset(None)
    return zone if offset is None else float(offset.total_seconds())


def _period(name: str) -> Any:
    pandas = import_module("pandas")
    names = _RENAMED
    if pandas.PeriodDtype("h").name == "period[H]":
        names = {new: old for old, new in names.items()}
    name = re.sub(
        r"(?<=[\[\d])[A-Za-z]+", lambda unit: names.get(unit[0], unit[0]), name
    )
    return pandas.api.types.pandas_dtype(name)
