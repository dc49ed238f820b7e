"""Columns of context: parted from the series, and made fit for a regressor."""

from __future__ import annotations

import calendar
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from sklearn.utils import get_tags

from .._data.cells import blank_missing, is_text_or_time, to_array
from .._data.frames import frame_columns, frame_kind
from .._data.labels import label_text
from .._logs.units import DAY, HOUR
from .._support.averages import median
from .._support.messages import warn
from .._support.types import Floats, Ints

# A flag that fewer series share would let each of them explain itself away.
_SERIES_FOR_FLAG = 3


class Split(NamedTuple):
    """X in two parts. `widths` has the number of columns that go by each name."""

    columns: Any
    series: Any
    widths: dict[str, int]


def split_context(X: Any, context: Any) -> Split:
    """Part X by the `context` of a Baseline, which may name no columns."""
    if context is None or (isinstance(context, str) and context in ("index", "groups")):
        return Split(None, X, {})
    if not isinstance(context, list | tuple | np.ndarray) and not hasattr(
        context, "nlevels"
    ):
        raise ValueError(
            "context must be 'index', 'groups', None or a list of columns, such as "
            f"[{context!r}]; got {context!r}."
        )
    if not len(context):
        return Split(None, X, {})
    kind = frame_kind(X)
    values = None if kind else to_array(X)
    if values is not None and values.ndim != 2:
        raise ValueError("Context columns need a frame or a 2-D array as X.")
    labels: Any = list(range(X.shape[1] if values is None else values.shape[1]))
    if kind:
        labels = frame_columns(X, kind)
    outer = list(labels.get_level_values(0) if kind == "pandas" else labels)
    chosen: list[int] = []
    widths = {}
    for name in context:
        among = list(labels) if isinstance(name, tuple) else outer
        if found := [i for i, label in enumerate(among) if label == name]:
            chosen += [] if label_text(name) in widths else found
            widths[label_text(name)] = len(found)
        elif name != "index":
            raise ValueError(f"X has no column {name!r}, which context names. Add it.")
    if not chosen:
        return Split(None, X, {})
    rest = [i for i in range(len(outer)) if i not in chosen]
    if values is not None:
        columns = values[:, chosen]
        if np.ma.is_masked(columns):
            columns = np.ma.filled(columns.astype(float), np.nan)
        return Split(columns, values[:, rest], widths)
    if kind != "pandas":
        columns, series = (
            X.select([outer[i] for i in part]) for part in (chosen, rest)
        )
        columns = columns if kind == "polars" else columns.to_pandas()
        return Split(columns, series, widths)
    columns, series = X.iloc[:, chosen], X.iloc[:, rest]
    # Labels of mixed types would upset scikit-learn.
    texts = [label_text(label).removesuffix(", ") for label in columns.columns]
    left = series.columns
    left = left.remove_unused_levels() if left.nlevels > 1 else left.infer_objects()
    return Split(columns.set_axis(texts, axis=1), series.set_axis(left, axis=1), widths)


def needs_numbers(regressor: Any) -> bool:
    """Tell the regressors that are known to take neither holes nor texts."""
    if regressor is None:
        return True
    nested = any(hasattr(part, "fit") for part in regressor.get_params().values())
    plain = type(regressor).__module__.startswith("sklearn.") and not nested
    return plain and not get_tags(regressor).input_tags.allow_nan


@dataclass(frozen=True)
class Encoder:
    """Turns context into numbers with no holes. Each field is by name of context.

    `texts` are those that were seen, with "" for a hole. Each has a flag, but `rare`
    and new ones are read as the `usual` one. `fills` are the medians of numbers, and
    `blank` says if enough series had none of them for a flag.
    """

    texts: dict[str, list[str]]
    fills: dict[str, Floats]
    blank: dict[str, bool]
    rare: dict[str, list[str]]
    usual: dict[str, str]

    @classmethod
    def fit(cls, split: Split) -> Encoder:
        """Learn which columns are texts, and what is usual of the others."""
        encoder = cls({}, {}, {}, {}, {})
        for name, (cells, holes) in _by_name(split).items():
            if holes.all() or any(isinstance(cell, str) for cell in cells.flat):
                texts = _as_text(cells, holes)
                seen, counts = np.unique(texts, return_counts=True)
                encoder.texts[name] = seen.tolist()
                encoder.usual[name] = str(seen[counts.argmax()])
                encoder.rare[name] = [
                    text
                    for text in encoder.texts[name]
                    if (texts == text).any(axis=1).sum() < _SERIES_FOR_FLAG
                ]
            else:
                numbers = _as_numbers(name, cells, holes)
                encoder.fills[name] = np.nan_to_num(median(_bridged(numbers)))
                encoder.blank[name] = bool(holes.all(axis=1).sum() >= _SERIES_FOR_FLAG)
        return encoder

    def numbers(self, split: Split, index: Any) -> Floats:
        """Return a row of numbers for each series, and say what had to be made up."""
        parts = []
        for name, (cells, holes) in _by_name(split).items():
            if name in self.texts:
                texts = _as_text(cells, holes)
                new = ~np.isin(texts, self.texts[name])
                odd = new | np.isin(texts, self.rare[name])
                read = np.where(odd, self.usual[name], texts)
                flags = read[..., np.newaxis] == np.array(self.texts[name])
                parts.append(flags.reshape(len(flags), -1))
                if new.any():
                    text = repr(str(texts[new][0])) if texts[new][0] else "a hole"
                    what = f"a {name!r} that the fit did not see, such as {text}"
                    _warn_of_rows(new.any(axis=1), index, what, "Fit on such series")
                continue
            numbers = _bridged(_as_numbers(name, cells, holes))
            blank = holes.all(axis=1)
            parts.append(np.where(np.isnan(numbers), self.fills[name], numbers))
            parts += [blank[:, np.newaxis]] * self.blank[name]
            if blank.any():
                _warn_of_rows(blank, index, f"no {name!r}", "Fill it in")
        return np.hstack(parts, dtype=float)


def with_dates(columns: Any, starts: Ints) -> Any:
    """Return context with a flag for each weekday, and the hour of the start."""
    weekday = (starts // DAY + calendar.THURSDAY) % 7  # on which 1970 began
    added = {f"weekday {day}": 1.0 * (weekday == day) for day in range(7)}
    added["start hour"] = starts % DAY / HOUR
    if frame_kind(columns):
        return columns.assign(**added)
    return np.column_stack([columns, *added.values()])


def _by_name(split: Split) -> dict[str, tuple[np.ndarray, Any]]:
    """Return the cells that go by each name, and which of them are holes."""
    parts, first = {}, 0
    for name, width in split.widths.items():
        at, columns = slice(first, first + width), split.columns
        own = columns.iloc[:, at] if frame_kind(columns) == "pandas" else columns[:, at]
        cells = np.array(own.rows() if frame_kind(own) == "polars" else own, object)
        cells = blank_missing(cells)
        cells[cells == None] = np.nan  # noqa: E711
        parts[name], first = (cells, cells != cells), first + width
    return parts


def _as_text(cells: np.ndarray, holes: Any) -> np.ndarray:
    return np.where(holes, "", cells).astype(str)


def _as_numbers(name: str, cells: np.ndarray, holes: Any) -> Floats:
    for cell in cells[~holes]:
        if is_text_or_time(cell) or np.isinf(float(cell)):
            raise ValueError(
                f"The context {name!r} holds {cell!r}, where a finite number is "
                "needed. Convert it, or replace it with NaN."
            )
    return cells.astype(float)


def _bridged(numbers: Floats) -> Floats:
    """Fill the holes of a channel, such as hourly temperature, from their own row."""
    holes, points = np.isnan(numbers), np.arange(numbers.shape[1])
    for row in np.flatnonzero(holes.any(axis=1) & ~holes.all(axis=1)):
        seen = ~holes[row]
        numbers[row] = np.interp(points, points[seen], numbers[row, seen])
    return numbers


def _warn_of_rows(marked: Any, index: Any, what: str, remedy: str) -> None:
    row = int(np.argmax(marked))
    warn(
        f"{np.count_nonzero(marked)} series have {what} (the first is row "
        f"{row if index is None else label_text(index[row])}). They are expected to be "
        f"as in the usual context, and may be flagged for that. {remedy}."
    )
