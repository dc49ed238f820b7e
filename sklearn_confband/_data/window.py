"""Series kept one by one as plain values, and put back into their container."""

from __future__ import annotations

from dataclasses import replace
from importlib import import_module
from typing import Any, NamedTuple

import numpy as np

from .cells import blank_missing
from .frames import frame_kind, make_table
from .labels import decode, encode
from .layout import Layout
from .reading import read, read_padded

# A series' values, its label, and the form of its X. Plain tuples, to be stored.
Kept = tuple[np.ndarray, Any, Any]


class _Form(NamedTuple):
    kind: str | None  # "indexed", "polars", or None for all that is no such frame
    columns: Any = None
    index_names: Any = None
    layout: Any = None


def keep(X: Any, known: Any = None) -> list[Kept]:
    """Return copies of the rows of X. If its form is the `known` one, they share it."""
    kind, labels = frame_kind(X), None
    if kind == "pandas":
        values, labels = X.to_numpy(), encode(X.index)
        form = _Form("indexed", encode(X.columns), list(X.index.names))
    elif kind == "polars":
        values, form = X.to_numpy(), _Form(kind, encode(X.columns))
    else:
        batch = read_padded(X).in_memory()
        values = (
            batch.rows()[0]
            .reshape(len(batch), *batch.shape)
            .astype(f"f{min(batch.bits, 64) // 8}")
        )
        form = _Form(None, layout=Layout.of(batch)._asdict())
    if values.dtype == object:
        values = blank_missing(values)
    shared = known if known == tuple(form) else tuple(form)
    return [(row.copy(), labels and labels[i], shared) for i, row in enumerate(values)]


def restore(rows: list[Kept], form: Any, *, as_batch: bool) -> Any:
    """Return kept rows in the container of a `form`.

    Containers other than frames come back as an array, or `as_batch` with their labels.
    """
    kind, columns, index_names, layout = _Form(*form)
    values = [row for row, _, _ in rows]
    same = len({row.shape for row in values}) == 1
    if kind is None:
        if not same or not as_batch:
            return np.array(values) if same else values
        channels, times = Layout(**layout).labels()
        return replace(
            read(np.array(values)), channels=channels, times=times, dims=layout["dims"]
        )
    if not same:  # runs of unequal length, each with the columns that it needed
        columns = max((_Form(*own).columns or [] for _, _, own in rows), key=len)
        places = {label[0]: i for i, label in enumerate(columns)}
        for i, (row, _, own) in enumerate(rows):
            values[i] = np.full(len(columns), np.nan)
            values[i][[places[label[0]] for label in _Form(*own).columns]] = row
    library, names = (
        import_module("pandas" if kind == "indexed" else kind),
        list(map(decode, columns)),
    )
    if kind == "polars":
        table = {
            n: np.array(c.tolist())
            for n, c in zip(names, np.array(values).T, strict=True)
        }
        return make_table(table, kind)
    index = None
    if all(label for _, label, _ in rows):
        index = library.Index([decode(label) for _, label, _ in rows])
        index = (
            index.set_names(index_names) if index.nlevels == len(index_names) else index
        )
    return library.DataFrame(
        np.array(values), index, library.Index(names)
    ).infer_objects()
