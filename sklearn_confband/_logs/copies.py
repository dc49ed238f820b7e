"""Rows that are in a log twice, as when two exports overlap."""

from __future__ import annotations

from typing import Any

import numpy as np

from .._support.types import Ints
from .log import Log
from .messages import warn
from .spacing import spacing_of
from .table import columns_of, distinct_cells


def without_copies(log: Log, table: Any, known: list[Any], counting: bool) -> Log:
    """Drop exact copies where a key is read regularly. Two events may well be alike.

    The columns named in `known` are those of keys and times, which `log` has already.
    """
    if not log.tied.any():
        return log
    regular = log.spread(spacing_of(log).regular)
    suspect = regular
    if not counting or not _ties_are_chance(log):
        suspect = np.ones(len(log), dtype=bool)
    copies = _copies(
        log, suspect, [c for c in columns_of(table) if c.name not in known]
    )
    for dropped in (True, False):
        if len(found := copies[regular[copies] == dropped]):
            warn(
                f"Row {table.index[log.rows[found[0]]]} is an exact copy of another; "
                f"there are {len(found):,} such copies. "
                + (
                    "They are left out, since the log has a reading at fixed times. "
                    if dropped
                    else "They are taken as further events, and added. "
                )
                + "If they are copies, drop them first, as with drop_duplicates(). If "
                "they are not, add a column that numbers the rows, and pass values."
            )
    dropped_rows = copies[regular[copies]]
    if not len(dropped_rows):
        return log
    return log.take(np.delete(np.arange(len(log)), dropped_rows))


def _copies(log: Log, suspect: np.ndarray, columns: list[Any]) -> Ints:
    """Return the readings that equal an earlier one in every column."""
    import pandas as pd

    found = np.flatnonzero((np.r_[log.tied, False] | np.r_[False, log.tied]) & suspect)
    kind = np.append(0, np.cumsum(~log.tied))[found]
    for column in columns:
        if not len(found):
            break
        codes, cells = distinct_cells(column.iloc[log.rows[found]])
        kind = kind * (len(cells) + 1) + codes + 1
        order = np.argsort(kind, kind="stable")
        alike = np.diff(kind[order]) == 0
        shared = np.r_[alike, False] | np.r_[False, alike]
        found, kind = found[order[shared]], np.append(0, np.cumsum(~alike))[shared]
    return found[pd.Series(kind).duplicated().to_numpy()]


def _ties_are_chance(log: Log) -> bool:
    """Tell whether events share a stamp hardly more often than they are one tick apart."""
    stamps, count = log.stamps()
    if not stamps.joined.any():
        return False
    tick = np.gcd.reduce(stamps.gaps[stamps.joined])
    beside = stamps.joined & (stamps.gaps == tick)
    size = count.astype(float)
    return bool(size @ (size - 1) <= 2 * size[:-1][beside] @ size[1:][beside])
