"""Columns that are not used, though they tell apart rows which are joined."""

from __future__ import annotations

from typing import Any

import numpy as np

from .._support.messages import warn
from .._support.types import Floats, Ints, Mask
from .log import Log
from .numbers import hidden_readings, holds_readings
from .table import distinct_cells, is_text
from .times import holds_clocks, holds_times

_BLOCK = 100_000
_NEARLY_ALL = 0.9
_SMOOTHER = 4


def doubt_clocks(dates: Any, others: list[Any]) -> bool:
    """Warn of times of day beside dates that repeat, and tell whether there are any."""
    for column in others:
        if holds_clocks(column) and column.nunique() > 1:
            warn(
                f"Column {dates.name!r} has no time of day, and {column.name!r}, which "
                f"seems to hold it, is not used. Pass "
                f"time={[dates.name, column.name]}, or drop that column."
            )
            return True
    return False


def find_entities(log: Log, others: list[Any], channels: list[Floats]) -> Any:
    """Return a column that tells apart things whose readings are mixed, or None."""
    if len(log) > _BLOCK:
        log = log.take(slice((len(log) - _BLOCK) // 2, (len(log) + _BLOCK) // 2))
    if not log.joined.any():
        return None
    readings = [values[log.rows] for values in channels]
    bunched = log.joined & (log.gaps <= log.gaps[log.joined].mean() / 10)
    # Rows that come together, if there are enough of them to be the log's habit.
    together = [
        pairs
        for pairs, least in ((log.tied, 0.1), (bunched, 0.4))
        if pairs.sum() >= max(least * log.joined.sum(), 2)
    ]
    for column in others:
        text = is_text(column) and not holds_readings(column, None)
        text = text and hidden_readings(column, None) in (None, "true and false")
        if not (text or (together and column.dtype.kind in "biuOU")):
            continue
        part = column.iloc[log.rows]
        codes, cells = distinct_cells(part)
        if not 1 < len(cells) <= len(log) / 2 or (text and holds_times(part)):
            continue
        switch = np.diff(codes) != 0
        for pairs in together:
            # Each thing is there at most times. Whole readings come and go.
            steady = text or len(cells) <= 2 * len(log) / (len(log) - pairs.sum())
            if (
                steady
                and switch[pairs].mean() >= _NEARLY_ALL
                and any(_differ(values, pairs & switch, codes) for values in readings)
            ):
                return column
        mixed = (
            text and switch[log.joined].mean() >= 0.25 and len(cells) <= len(log) / 10
        )
        if (
            mixed
            and not holds_clocks(part)
            and any(_smoother_apart(log, codes, values) for values in readings)
        ):
            return column
    return None


def _differ(values: Floats, pairs: Mask, codes: Ints) -> bool:
    """Tell whether joining these neighbours loses something."""
    import pandas as pd

    pairs = pairs & (np.abs(values[1:]) + np.abs(values[:-1]) > 0)  # not both idle
    differ = 4 * np.count_nonzero(np.diff(values)[pairs]) > pairs.sum()
    # A column of numbers does not tell its own readings apart.
    return bool(differ and not np.array_equal(pd.factorize(values)[0], codes))


def _smoother_apart(log: Log, codes: Ints, values: Floats) -> bool:
    """Tell whether readings jump far less within each label than across them."""

    def jumps(labels: Ints) -> float:
        order = np.argsort(labels, kind="stable")
        steps = np.abs(np.diff(values[order]))[np.diff(labels[order]) == 0]
        return float(np.nansum(steps) / max(np.count_nonzero(~np.isnan(steps)), 1))

    return _SMOOTHER * jumps(log.keys * (codes.max() + 2) + codes) < jumps(log.keys)


def warn_of_entities(column: Any, by: list[Any], dates: Any) -> None:
    """Say how to keep things apart. `dates` is the time column, if it has no clock."""
    hours = dates is not None and not is_text(column)
    warn(
        f"Column {column.name!r} tells apart rows whose readings are mixed into one "
        f"series. Pass by={[*by, column.name]} to keep them apart"
        + (f", or time={[dates.name, column.name]} if it is the hour" if hours else "")
        + ". If they are meant to be joined, drop that column."
    )
