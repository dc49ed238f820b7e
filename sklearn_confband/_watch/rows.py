"""A frame of series as meters, periods, readings and context."""

from __future__ import annotations

from dataclasses import dataclass, replace
from numbers import Real
from typing import Any

import numpy as np

from .._data.frames import frame_kind, frame_values
from .._data.labels import check_same_labels, decode, encode
from .._data.layout import Layout
from .._data.mistakes import warn_of_layout
from .._data.reading import read
from .._logs.table import listed
from .._support.types import Floats, Ints
from .clock import Clock, find_clock
from .index import check_zone, number_meters, refuse_undated, split_index
from .schema import Key, Schema

_HUGE = 1e150  # so that differences and squares stay finite
_SAME_CUT = "Pass the same values, period and step to to_series each time."


@dataclass(frozen=True)
class Rows:
    """The series of X. `meters` are positions in `keys`, and the arrays are X's own."""

    schema: Schema
    index: Any
    keys: list[Key]
    meters: Ints
    periods: Ints
    readings: np.ndarray
    context: np.ndarray

    def __len__(self) -> int:
        return len(self.periods)

    def by_period(self) -> dict[int, Ints]:
        """Return the positions of each period's series, oldest period first."""
        order = np.argsort(self.periods, kind="stable")
        periods, first = np.unique(self.periods[order], return_index=True)
        return dict(zip(periods.tolist(), np.split(order, first[1:]), strict=False))

    def part(self, at: Ints) -> Rows:
        """Return some of the series."""
        names = "index", "meters", "periods", "readings", "context"
        return replace(self, **{name: getattr(self, name)[at] for name in names})

    def take(self, at: Ints) -> tuple[Floats, Floats]:
        """Return copies of some readings, by series, channel and point, and context."""
        values = self.readings[at].astype(float, order="C")
        panel = self.schema.layout["panel"]
        return values.reshape(len(at), *panel), self.context[at].astype(float)

    def name(self, row: int) -> str:
        """Return a series as a message names it."""
        date = Clock(*self.schema.clock).text(self.periods[row])
        return ", ".join([*(label[0] for label in self.keys[self.meters[row]]), date])


def read_rows(X: Any, known: Schema | None, context: Any = None) -> Rows:
    """Read X, and check it against a schema. With none, find it and its `context`."""
    if frame_kind(X) != "pandas":
        refuse_undated(f"got {type(X).__name__}")
    if known is None and not len(X):
        raise ValueError("X has no series. Give at least one to fit on.")
    variables = listed(context) if known is None else list(map(decode, known.variables))
    columns = [_columns_of(X, name) for name in variables]
    side = np.concatenate([np.zeros(0, dtype=np.intp), *columns])
    series = X.iloc[:, np.setdiff1d(range(X.shape[1]), side)] if len(side) else X
    if not series.shape[1]:
        raise ValueError("X has no column to watch beside its context. Add readings.")
    # A night on which nothing came is no error.
    batch = read(series if len(X) else series.reset_index(drop=True).reindex([0]))
    levels, position, starts, zone = split_index(X.index, known)

    if known is None:
        warn_of_layout(replace(batch, index=None))  # whose dates are no long panel's
        schema = Schema(
            [None if name is None else encode([name])[0] for name in X.index.names],
            position,
            zone,
            getattr(X.index.get_level_values(position), "unit", "us"),
            Layout.of(batch)._asdict(),
            tuple(find_clock(starts, batch.times)),
            encode(variables),
            encode(X.columns[side]),
            _places(X, variables, columns, batch.times),
        )
        check_zone(schema)
    else:
        schema = known
        _check_columns(known, batch, X.columns[side])
    rows = Rows(
        schema,
        X.index,
        *number_meters(levels, len(X)),
        Clock(*schema.clock).numbers(starts),
        batch.values[: len(X)],
        _context_values(X.iloc[:, side]),
    )
    _check_values(rows, at_fit=known is None)
    return rows


def with_blank_readings(X: Any, known: Schema) -> Any:
    """Add readings of NaN to an index, or to a frame that has only context."""
    import pandas as pd

    X = pd.DataFrame(index=X) if isinstance(X, pd.Index) else X
    names = list(map(decode, known.variables))
    if frame_kind(X) != "pandas" or not all(
        label in names or (isinstance(label, tuple) and label[0] in names)
        for label in X.columns
    ):
        return X
    context = list(X.columns) or list(map(decode, known.context))
    given = (
        _context_values(X) if X.shape[1] else np.full((len(X), len(context)), np.nan)
    )
    channels, times = Layout(**known.layout).labels()
    columns = times if channels is None else [(c, t) for c in channels for t in times]
    blank = np.full((len(X), len(columns)), np.nan)
    return pd.DataFrame(np.hstack([blank, given]), X.index, pd.Index(columns + context))


def read_labels(labels: Any, known: Schema) -> Rows:
    """Read an index, or one or more of its labels, as series with no readings."""
    import pandas as pd

    depth, index = len(known.names), labels
    if not isinstance(labels, pd.Index):
        one = isinstance(labels, tuple) and depth > 1
        items = [labels] if one else listed(labels)
        if isinstance(labels, pd.DataFrame | pd.Series | None) or any(
            (len(item) if isinstance(item, tuple) else 1) != depth for item in items
        ):
            raise ValueError(
                "index must hold whole labels of series, such as the .index of some "
                f"rows of history(). Each has {depth} parts, of which one is a date."
            )
        index = pd.Index(items)
    levels, _, starts, _ = split_index(index, known)
    nothing, periods = np.empty((len(index), 0)), Clock(*known.clock).numbers(starts)
    keys, meters = number_meters(levels, len(index))
    return Rows(known, index, keys, meters, periods, nothing, nothing)


def _columns_of(X: Any, name: Any) -> Ints:
    """Return the positions of the columns of one channel, or of one column."""
    whole = isinstance(name, tuple)
    labels = X.columns if whole else X.columns.get_level_values(0)
    found = np.flatnonzero([label == name for label in labels])
    if not len(found):
        names = [label for label in labels.unique() if isinstance(label, str | Real)]
        raise ValueError(
            f"context names {name!r}, which is no channel or column of X. Those with "
            f"a name are {names[:10]}. Add it, with NaN where it is unknown."
        )
    return found


def _places(X: Any, variables: list[Any], columns: list[Ints], times: Any) -> Ints:
    """Return `Schema.places`. A single column holds for the whole period."""
    places, first = np.empty((len(columns), len(times)), dtype=np.intp), 0
    for row, (name, own) in enumerate(zip(variables, columns, strict=True)):
        if variables.count(name) > 1:
            raise ValueError(f"context names {name!r} twice. Name it once.")
        if len(own) > 1 and list(X.columns[own].get_level_values(-1)) != list(times):
            raise ValueError(
                f"The context {name!r} has other time points than the readings. Cut "
                "both with one call of to_series, or give it as a single column."
            )
        places[row] = first + np.arange(len(own))
        first += len(own)
    return places


def _context_values(columns: Any) -> np.ndarray:
    try:
        return frame_values(columns, "pandas")
    except ValueError as error:
        raise ValueError(
            f"context must hold numbers, but {str(error).split(', but every')[0]}. "
            "Convert it, and give each kind of a text a column with pd.get_dummies."
        ) from error


def _check_columns(known: Schema, batch: Any, context: Any) -> None:
    layout = Layout(**known.layout)
    if batch.shape != layout.shape or len(context) != len(known.context):
        raise ValueError(
            f"X has {batch.shape[0]} columns of readings and {len(context)} of "
            f"context, and at fit it had {layout.shape[0]} and {len(known.context)}. "
            + _SAME_CUT
        )
    try:
        layout.check(batch, "LogMonitor")
        check_same_labels(encode(context), known.context, "columns of X", "at fit")
    except ValueError as error:
        # The usual remedy, a plain array, would lose the dates.
        cause = str(error).split(" If they do line up")[0]
        raise ValueError(f"{cause} {_SAME_CUT}") from None


def _check_values(rows: Rows, *, at_fit: bool) -> None:
    for values in (rows.readings, rows.context):
        if values.dtype.kind != "f" or not values.size:
            continue
        ends = np.abs([np.fmin.reduce(values, axis=1), np.fmax.reduce(values, axis=1)])
        if (huge := (ends.astype(float) > _HUGE).any(axis=0)).any():
            raise ValueError(
                f"The series ({rows.name(int(huge.argmax()))}) holds infinity, or a "
                f"number past {_HUGE:g}. Replace it with NaN if it is no reading."
            )
    if not at_fit:
        return
    for name, places in zip(rows.schema.variables, rows.schema.places, strict=True):
        if all(np.isnan(rows.context[:, place]).all() for place in set(places)):
            raise ValueError(
                f"The context {name[0]!r} has no value in X. Check how it was joined "
                "to the readings, or leave it out."
            )
