"""Rows that are in a log twice, as when two exports overlap."""

from __future__ import annotations

from typing import Any

import numpy as np

from .._support.messages import warn
from .._support.types import Floats, Ints, Mask
from .log import Log
from .spacing import spacing_of
from .table import columns_of, distinct_cells

_ODD = 0x5851F42D4C957F2D


def without_copies(
    log: Log, table: Any, known: list[Any], amounts: list[Floats]
) -> Log:
    """Drop exact copies where a key is read regularly. Two events may well be alike.

    `known` names the columns of keys and times, which `log` has already. `amounts` are
    the columns that will be added.
    """
    if not log.tied.any():
        return log
    regular = log.spread(spacing_of(log).regular)
    suspect = np.append(log.tied, False) | np.append(False, log.tied)
    varied = [each for each in amounts if np.fmin.reduce(each) < np.fmax.reduce(each)]
    if varied:
        suspect[suspect] = _may_repeat(log, suspect, varied[0])
    elif _ties_are_chance(log):
        suspect &= regular
    columns = [column for column in columns_of(table) if column.name not in known]
    copies = _copies(log, np.flatnonzero(suspect), columns)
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


def _may_repeat(log: Log, rows: Mask, values: Floats) -> Mask:
    """Rule out most readings that are no copies, by a hash of their time and value."""
    import pandas as pd

    values = values[log.rows[rows]]
    mixed = np.where(np.isnan(values), 0, values + 0).view(np.int64)
    mixed += log.instants[rows] * _ODD + log.keys[rows]
    ordered = np.sort(mixed)
    return pd.Index(mixed, copy=False).isin(ordered[1:][ordered[1:] == ordered[:-1]])


def _copies(log: Log, found: Ints, columns: list[Any]) -> Ints:
    """Return the readings that equal an earlier one in every column."""
    import pandas as pd

    if not len(found):
        return found
    kind = np.append(0, np.cumsum(~log.take(found).tied))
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
    """Tell whether events share a stamp about as often as they are one tick apart."""
    stamps, count = log.stamps
    if not stamps.joined.any():
        return False
    tick = stamps.gaps[stamps.joined].min()
    beside = stamps.joined & (stamps.gaps == tick)
    size = count.astype(float)
    return bool(size @ (size - 1) <= 2 * size[:-1][beside] @ size[1:][beside])
