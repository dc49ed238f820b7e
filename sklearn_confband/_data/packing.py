"""Any container as plain values, which open without its library, and back again.

A packed thing is a tuple that starts with its kind. Frames of polars and pyarrow are
kept in Arrow's own stream format.
"""

from __future__ import annotations

from importlib import import_module
from io import BytesIO
from typing import Any

import numpy as np

from . import columns
from .pieces import kind_of

Packed = tuple[Any, ...]


def pack(X: Any) -> Packed:
    """Return series in any container as plain values."""
    kind = kind_of(X)
    if kind == "pandas":
        dtype, *others = set(X.dtypes)
        if not others and isinstance(dtype, np.dtype) and dtype.kind != "O":
            values = X.to_numpy()
        else:
            values = [columns.pack(column) for _, column in X.items()]
        return "frame", values, *map(columns.pack_index, X.axes)
    if kind == "series":
        nested = X.dtype == object and len(X) and np.ndim(X.iloc[0])
        values = pack(X.to_numpy()) if nested else columns.pack(X)
        return kind, values, columns.pack_index(X.index), columns.pack_cell(X.name)
    if kind == "polars":
        return kind, np.frombuffer(X.write_ipc_stream(None).getvalue(), np.uint8)
    if kind == "pyarrow":
        sink, arrow = BytesIO(), import_module(kind)
        with arrow.ipc.new_stream(sink, X.schema) as writer:
            writer.write(X)
        whole = isinstance(X, arrow.Table)
        return kind, np.frombuffer(sink.getvalue(), np.uint8), whole
    if kind == "xarray":
        return _pack_xarray(X)
    if kind == "list":
        return kind, [pack(item) for item in X]
    if not isinstance(X, np.ndarray):
        return "cell", columns.pack_cell(X)
    if isinstance(X, np.ma.MaskedArray):
        return "masked", pack(X.data), np.ma.getmaskarray(X)
    if X.dtype == object:
        return "objects", [pack(item) for item in X.flat], X.shape
    return "array", np.asarray(X)


def unpack(packed: Packed) -> Any:
    """Return the container that was packed."""
    kind, values, *rest = packed
    if kind == "frame":
        if isinstance(values, list):
            values = dict(enumerate(map(columns.unpack, values)))
        frame = import_module("pandas").DataFrame(values, copy=True)
        index, labels = map(columns.unpack_index, rest)
        return frame.set_axis(index).set_axis(labels, axis=1)
    if kind == "series":
        nested = values[0] == "objects"
        cells = unpack(values) if nested else columns.unpack(values)
        series = import_module("pandas").Series(
            cells, name=columns.unpack_cell(rest[1])
        )
        return series.set_axis(columns.unpack_index(rest[0]))
    if kind == "polars":
        return import_module(kind).read_ipc_stream(BytesIO(values.tobytes()))
    if kind == "pyarrow":
        reader = import_module(kind).ipc.open_stream(values.tobytes())
        return reader.read_all() if rest[0] else reader.read_next_batch()
    if kind == "xarray":
        return _unpack_xarray(values, *rest)
    if kind == "list":
        return [unpack(item) for item in values]
    if kind == "cell":
        return columns.unpack_cell(values)
    if kind == "masked":
        return np.ma.array(unpack(values), mask=rest[0])
    if kind == "objects":
        return np.fromiter(map(unpack, values), object, len(values)).reshape(rest[0])
    return values


def _pack_xarray(X: Any) -> Packed:
    indexes = {d: columns.pack_index(X.indexes[d]) for d in X.dims if d in X.indexes}
    others = {
        name: (coord.dims, pack(np.asarray(coord)))
        for name, coord in X.coords.items()
        if name not in X.indexes
    }
    attributes = {name: pack(value) for name, value in X.attrs.items()}
    return "xarray", pack(X.to_numpy()), X.dims, indexes, others, X.name, attributes


def _unpack_xarray(
    values: Packed, dims: Any, indexes: Any, others: Any, name: Any, attributes: Any
) -> Any:
    xarray = import_module("xarray")
    coords = {key: (own, unpack(cells)) for key, (own, cells) in others.items()}
    attributes = {key: unpack(value) for key, value in attributes.items()}
    array = xarray.DataArray(unpack(values), coords, dims, name, attributes)
    for dim, packed in indexes.items():
        index = columns.unpack_index(packed)
        array = array.assign_coords(
            xarray.Coordinates.from_pandas_multiindex(index, dim)
            if index.nlevels > 1
            else {dim: index.rename(dim)}
        )
    return array
