"""The window of a `BandMonitor` of format 2, which kept its series one by one.

A row is its values, its encoded label, and its form: (kind, columns, names of the
index, layout). The kind is "indexed" for pandas, "polars", or None for all else.
"""

from __future__ import annotations

from importlib import import_module
from itertools import groupby
from typing import Any

import numpy as np

from .._data.frames import frame_kind, make_table
from .._data.labels import decode
from .._data.layout import Layout
from .._data.window import Window


def window_of_rows(rows: list[Any], form: Any, coming: Any) -> Window:
    """Return stored rows as a window, given the history's `form` and the next X."""
    runs = groupby(rows, lambda row: (row[2], row[0].shape))
    pieces = tuple(_piece(list(run), own, coming) for (own, _), run in runs)
    like = next((_piece([row], form, coming) for row in rows if row[2] == form), None)
    # The container of labelled arrays was not kept, so the next one has to tell it.
    layout = None if form[0] else Layout(**form[3])
    return Window(pieces, None if layout and layout.labels() != (None, None) else like)


def _piece(rows: list[Any], form: Any, coming: Any) -> Any:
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
    if frame_kind(coming) == "pandas" and coming.index.nlevels == index.nlevels:
        index = _with_periods(index, coming.index, library)
    return library.DataFrame(values, index, library.Index(names)).infer_objects()


def _with_periods(index: Any, like: Any, pandas: Any) -> Any:
    """Turn text back into periods, where the coming series have those."""
    levels = [index.get_level_values(i) for i in range(index.nlevels)]
    for i, level in enumerate(levels):
        dtype = like.get_level_values(i).dtype
        if isinstance(dtype, pandas.PeriodDtype) and isinstance(level[0], str):
            starts = [text.partition("/")[0] for text in level]
            levels[i] = pandas.PeriodIndex(starts, dtype=dtype, name=level.name)
    return pandas.MultiIndex.from_arrays(levels) if len(levels) > 1 else levels[0]
