"""Rows taken from any container, and joined again, with all that they came with."""

from __future__ import annotations

import sys
from copy import deepcopy
from itertools import groupby
from typing import Any

import numpy as np

from .cells import to_array
from .columns import pack_zone
from .frames import frame_columns, frame_kind, is_instance, make_table
from .labels import encode
from .reading import read, read_padded


def kind_of(X: Any) -> str:
    """Return the library of a frame, or else "series", "xarray", "list" or "array"."""
    if is_instance(X, "pandas", "Series"):
        return "series"
    if is_instance(X, "xarray", "DataArray"):
        return "xarray"
    return frame_kind(X) or ("list" if isinstance(X, list | tuple) else "array")


def in_memory(X: Any) -> Any:
    """Return X as something that `take` can cut. It is not copied."""
    kind = kind_of(X)
    if kind == "xarray" and is_instance(X.data, "dask.array", "Array"):
        return X.copy(data=read(X).in_memory().values)
    if kind != "array" or (isinstance(X, np.ndarray) and X.ndim > 1):
        return X
    batch = read_padded(X).in_memory()  # which refuses what no detector could take
    return X if isinstance(X, np.ndarray) else batch.values


def take(X: Any, rows: Any) -> Any:
    """Return a copy of the rows at some positions."""
    kind, rows = kind_of(X), np.asarray(rows, dtype=np.intp)
    if kind == "list":
        return [deepcopy(X[row]) for row in rows]
    if kind == "pyarrow":
        return X.take(rows)
    part = X.take(rows) if kind in ("pandas", "series") else X[rows]
    if kind == "xarray":
        return part.copy()
    if kind == "array" and not isinstance(part, np.ma.MaskedArray):
        part = np.asarray(part)  # no memmap
    if kind in ("series", "array") and part.ndim == 1 and part.dtype == object:
        cells = deepcopy(np.asarray(part))  # each is a series
        return cells if kind == "array" else type(X)(cells, part.index, name=X.name)
    return part


def join(pieces: list[Any], like: Any) -> Any:
    """Return the rows of all pieces in turn, in the container of `like`.

    Frames of runs may differ in length, and are padded. Arrays that do become a list.
    """
    kind, kinds = kind_of(like), set(map(kind_of, pieces))
    if kinds == {kind} and kind in _JOINS:
        return _JOINS[kind](pieces)
    if frame_kind(like):
        frames = [_frame_like(piece, like) for piece in pieces]
        if all(frame is not None for frame in frames):
            return _JOINS[kind](frames)
    plain = [p if kind_of(p) in ("array", "list") else _values(p) for p in pieces]
    if kind == "array" and like.ndim == 2:
        flat = zip(pieces, plain, strict=True)
        plain = [v.reshape(len(v), -1) if frame_kind(p) else v for p, v in flat]
    if kind == "list" or len(set().union(*map(_shapes, plain))) > 1:
        return [row for piece in plain for row in piece]
    plain = [to_array(piece) if isinstance(piece, list) else piece for piece in plain]
    masked = any(isinstance(piece, np.ma.MaskedArray) for piece in plain)
    joined = (np.ma.concatenate if masked else np.concatenate)(plain)
    if kind != "xarray" or joined.shape[1:] != like.shape[1:]:
        return joined
    labels = {dim: like.indexes[dim] for dim in like.dims[1:] if dim in like.indexes}
    return type(like)(joined, labels, like.dims)


def merged(pieces: list[Any]) -> list[Any]:
    """Join the neighbours that lose nothing by it, since each costs room to store."""
    runs = [list(run) for _, run in groupby(pieces, _Form)]
    return [run[0] if len(run) == 1 else join(run, run[0]) for run in runs]


class _Form:
    """Equal for pieces of one container, shape, labels and dtypes."""

    def __init__(self, X: Any) -> None:
        self.kind, self.columns = kind_of(X), None
        self.parts: Any = None if self.kind == "list" else object()
        if self.kind == "pandas":
            levels = X.index.dtypes if X.index.nlevels > 1 else [X.index.dtype]
            self.parts = list(X.dtypes), list(levels), X.index.names
            self.columns = X.columns
        elif self.kind in ("polars", "pyarrow"):
            self.parts = X.schema
        elif self.kind == "array":
            self.parts = type(X), X.dtype, X.shape[1:]

    def __eq__(self, other: Any) -> bool:
        same = self.kind == other.kind and self.parts == other.parts
        return same and (self.columns is None or self.columns.equals(other.columns))


def _values(X: Any) -> Any:
    """Return series without their container, and with channels as an axis."""
    if kind_of(X) == "series":
        return list(X)
    batch = read(X)
    return (
        batch.values
        if batch.channels is None
        else batch.values.reshape(-1, *batch.panel)
    )


def _shapes(X: Any) -> set[tuple[int, ...]]:
    return {np.shape(row) for row in X} if isinstance(X, list) else {X.shape[1:]}


def _frame_like(X: Any, like: Any) -> Any:
    """Return series as a frame of the library of `like`, or None if they fit none."""
    kind, own = str(frame_kind(like)), frame_kind(X)
    if own == kind:
        return X
    cells: Any
    if own is None:
        names, cells = frame_columns(like, kind), read_padded(X).rows()[0].T
        if len(cells) != len(names):
            return None
    else:
        names = frame_columns(X, own)
        cells = [np.asarray(X[name]) for name in names]
    if kind == "pandas":
        return (
            sys.modules[kind].DataFrame(dict(enumerate(cells))).set_axis(names, axis=1)
        )
    return make_table(dict(zip(map(str, names), cells, strict=True)), kind)


def _join_pandas(frames: list[Any]) -> Any:
    widest = max(frames, key=lambda frame: frame.shape[1])
    frames = [_in_zones_of(frames[-1], _lined_up(frame, widest)) for frame in frames]
    if widest.columns.is_unique and (kinds := _shared_categories(frames)):
        frames = [frame.astype(kinds) for frame in frames]
    return sys.modules["pandas"].concat(frames)


def _shared_categories(frames: list[Any]) -> dict[Any, Any]:
    """Return dtypes for categorical columns, which pandas keeps only if all agree."""
    pandas, kinds = sys.modules["pandas"], {}
    for name, kind in frames[0].dtypes.items():
        if isinstance(kind, pandas.CategoricalDtype):
            seen = [frame[name].astype("category").cat.categories for frame in frames]
            every = kind.categories.append(seen).unique()
            if len(every) > len(kind.categories) and not kind.ordered:
                kind = pandas.CategoricalDtype(every)
            if len(every) == len(kind.categories):
                kinds[name] = kind
    return kinds


def _in_zones_of(last: Any, frame: Any) -> Any:
    """Return a frame with the other's objects for the same time zones.

    pandas takes one zone from two libraries for two, and joins them in UTC or objects.
    """
    levels = (getattr(f.index, "levels", [f.index]) for f in (frame, last))
    for level, pair in enumerate(zip(*levels, strict=False)):
        own, zone = (getattr(index, "tz", None) for index in pair)
        if own and zone and own is not zone and pack_zone(own) == pack_zone(zone):
            frame = frame.tz_convert(zone, level=level)
    return frame


def _lined_up(frame: Any, widest: Any) -> Any:
    """Return a frame with the columns of another: by their text, or else by place."""
    columns = widest.columns
    if frame.columns.equals(columns):
        return frame
    if columns.is_unique and frame.columns.is_unique:
        places = columns.get_indexer(frame.columns)
        if (places < 0).any():
            texts = {label[0]: i for i, label in enumerate(encode(columns))}
            places = np.array([texts.get(own[0], -1) for own in encode(frame.columns)])
        if (places >= 0).all():
            return frame.set_axis(columns[places], axis=1).reindex(columns=columns)
    if frame.shape[1] < len(columns):
        (channels, own), (_, longest) = read(frame).panel, read(widest).panel
        places = np.arange(channels)[:, np.newaxis] * longest + np.arange(own)
        frame = frame.set_axis(places.ravel(), axis=1)
        frame = frame.reindex(columns=range(len(columns)))
    return frame.set_axis(columns, axis=1)


def _join_series(pieces: list[Any]) -> Any:
    return sys.modules["pandas"].concat(pieces)


def _join_polars(frames: list[Any]) -> Any:
    polars, names = sys.modules["polars"], _shared_names([f.columns for f in frames])
    frames = [
        frame.rename(dict(zip(frame.columns, own, strict=True)))
        for frame, own in zip(frames, names, strict=True)
    ]
    if any(frame.schema != frames[0].schema for frame in frames):
        texts = polars.col(polars.Enum, polars.Categorical).cast(polars.String)
        frames = [frame.with_columns(texts) for frame in frames]
    return polars.concat(frames, how="diagonal_relaxed")


def _shared_names(tables: list[list[str]]) -> list[list[str]]:
    """Return each table's names, or those of the widest by place if it has others."""
    widest = max(tables, key=len)
    return [own if set(own) <= set(widest) else widest[: len(own)] for own in tables]


def _join_arrow(tables: list[Any]) -> Any:
    arrow = sys.modules["pyarrow"]
    whole = [
        table if isinstance(table, arrow.Table) else arrow.Table.from_batches([table])
        for table in tables
    ]
    names = _shared_names([table.column_names for table in whole])
    whole = [table.rename_columns(own) for table, own in zip(whole, names, strict=True)]
    if any(table.schema != whole[0].schema for table in whole):
        whole = [_without_dictionaries(table, arrow) for table in whole]
    joined = arrow.concat_tables(whole, promote_options="permissive").combine_chunks()
    return joined if isinstance(tables[0], arrow.Table) else joined.to_batches()[0]


def _without_dictionaries(table: Any, arrow: Any) -> Any:
    fields = [
        field.with_type(field.type.value_type)
        if arrow.types.is_dictionary(field.type)
        else field
        for field in table.schema
    ]
    return table.cast(arrow.schema(fields))


def _join_xarray(arrays: list[Any]) -> Any:
    arrays = [_with_dims(array, arrays[0].dims) for array in arrays]
    widest = max(arrays, key=lambda array: array.shape[-1])
    series, time = widest.dims[0], widest.dims[-1]
    labels = {name: c for name, c in widest.coords.items() if time in c.dims}
    shared = set.intersection(*(set(array.coords) for array in arrays))
    parts = []
    for array in arrays:
        # Time points line up by position, and xarray would sort them by label.
        own = [name for name, c in array.coords.items() if time in c.dims]
        part = array.drop_vars(set(own) | (set(array.coords) - shared))
        missing = widest.shape[-1] - part.shape[-1]
        parts.append(part.pad({time: (0, missing)}) if missing else part)
    joined = sys.modules["xarray"].concat(
        parts, series, coords="different", compat="equals", join="exact"
    )
    return joined.assign_coords({n: c for n, c in labels.items() if c.ndim == 1})


def _with_dims(array: Any, dims: tuple[Any, ...]) -> Any:
    """Name dimensions by their place, as scoring reads them."""
    pairs = zip(array.dims, dims, strict=True)
    return array.rename({own: dim for own, dim in pairs if own != dim})


_JOINS = {
    "pandas": _join_pandas,
    "series": _join_series,
    "polars": _join_polars,
    "pyarrow": _join_arrow,
    "xarray": _join_xarray,
}
