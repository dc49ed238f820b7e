"""The window of a `BandMonitor` of format 2, which kept its series one by one.

A row is its values, its encoded label, and its form: (kind, columns, names of the
index, layout). The kind is "indexed" for pandas, "polars", or None for all else.
"""

from __future__ import annotations

from importlib import import_module
from itertools import groupby
from typing import Any

import numpy as np

from .._data.frames import make_table
from .._data.labels import decode
from .._data.layout import Layout
from .._data.window import Window


def window_of_rows(rows: list[Any], form: Any) -> Window:
    """Return stored rows as a window. `form` is that of the history."""
    runs = groupby(rows, lambda row: (row[2], row[0].shape))
    pieces = tuple(_piece(list(run), own) for (own, _), run in runs)
    like = next((_piece([row], form) for row in rows if row[2] == form), None)
    # The container of labelled arrays was not kept, so the next one has to tell it.
    layout = None if form[0] else Layout(**form[3])
    return Window(pieces, None if layout and layout.labels() != (None, None) else like)


def _piece(rows: list[Any], form: Any) -> Any:
    kind, columns, index_names, _ = form
    values = np.array([row for row, _, _ in rows])
    if kind is None:
        return values
    library = import_module("pandas" if kind == "indexed" else kind)
    names = list(map(decode, columns))
    if kind == "polars":
        cells = (np.array(column.tolist()) for column in values.T)
        return make_table(dict(zip(names, cells, strict=True)), kind)
    index = library.Index([decode(label) for _, label, _ in rows])
    if index.nlevels == len(index_names):
        index = index.set_names(index_names)
    return library.DataFrame(values, index, library.Index(names)).infer_objects()
