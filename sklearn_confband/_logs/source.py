"""A table's keys and times, checked, as a sorted log."""

from __future__ import annotations

import re
from dataclasses import dataclass
from typing import Any

import numpy as np

from .._support.types import Ints, Mask
from . import zones as _zones
from .log import Log, number_keys, sort_log
from .messages import refuse_row
from .numbers import NUMBER_LIKE, to_numbers
from .stamps import doubt_offsets
from .table import distinct_cells, is_text, mostly, some_cells
from .times import holds_times
from .units import DAY, Times

_STRAY_YEARS, _STRAY_SPANS = 10, 10
_DURATION = re.compile(r"-?(\d+ days?,? \+?)?\d+:\d\d:\d\d(\.\d+)?")
_PACKED_DATE = re.compile(r"(19|20)\d\d[01]\d[0-3]\d(\d{4}|\d{6})?")


@dataclass(frozen=True)
class Source:
    """A log, its keys and its clocks. Masks are over the rows of the table."""

    log: Log
    labels: Any
    zones: _zones.Zones
    repeated: Mask | None = None  # see `zones.Localized`
    unsure: Mask | None = None


def choose_rows(
    read: Mask, blanks: list[tuple[Any, Mask]], keys: list[Any], holes: bool
) -> tuple[Ints, Ints, Any]:
    """Return the rows to use, their keys' numbers, and the keys.

    `blanks` has the columns of times, with their blank rows. With `holes`, a row that
    has a key and a time is used even if it has no reading.
    """
    blanks = [*((key, key.isna().to_numpy()) for key in keys), *blanks]
    for column, blank in blanks:
        if (lost := blank & read).any():
            cause = "though the row has a reading. Fill it in, or drop the row."
            refuse_row(column, lost.argmax(), cause)
    if holes and blanks:
        read = ~np.any([blank for _, blank in blanks], axis=0)
    rows = np.flatnonzero(read)
    if not len(rows):
        raise ValueError("The table has no row with a reading or a time. Pass values.")
    chosen = keys if read.all() else [key.iloc[rows] for key in keys]
    return rows, *number_keys(chosen, len(rows))


def read_axis(column: Any, decimal: str | None) -> np.ndarray | None:
    """Return a column of numbers or of durations, or None if it may hold dates."""
    import pandas as pd

    if column.dtype.kind == "m":
        return pd.TimedeltaIndex(column).to_numpy()
    if column.dtype.kind in "iu" and not column.hasnans:
        return column.to_numpy(dtype=np.int64)
    if column.dtype.kind == "f" and column.dtype.itemsize < 8:
        # The shortest decimals that give these numbers are those that were meant.
        codes, cells = pd.factorize(to_numbers(column, None, None).astype(np.float32))
        return np.append(cells.astype(str).astype(float), np.nan)[codes]
    if column.dtype.kind in "iuf":
        return to_numbers(column, decimal, None)
    if not is_text(column) or holds_times(column):
        return None
    cells = some_cells(column)
    if mostly(NUMBER_LIKE, cells) and not mostly(_PACKED_DATE, cells):
        return to_numbers(column, decimal, None)
    if not mostly(_DURATION, cells):
        return None
    codes, distinct = distinct_cells(column)
    texts = pd.Index([str(cell).strip() for cell in distinct.tolist()])
    durations = pd.to_timedelta(texts, errors="coerce")
    if (bad := durations.isna() & (texts != "")).any():
        cause = "which is not a duration like the others. Mend it."
        refuse_row(column, np.argmax(codes == bad.argmax()), cause)
    return np.append(durations.to_numpy(), np.timedelta64("NaT", "s"))[codes]


def dated(
    column: Any, times: Times, rows: Ints, keys: Ints, labels: Any, zone: Any, end: bool
) -> Source:
    """Return a log of dates. With `end`, its stamps close their intervals."""
    used: Any = slice(None) if len(rows) == len(times.wall) else rows
    wall, zone = times.wall[used], zone or times.zone
    _refuse_stray(column, rows, wall)
    if times.ahead is not None:
        log = sort_log(Log(keys, wall - times.ahead[used], rows))
        if zone is not None:
            return Source(log, labels, _zones.of_zone(zone, log.instants, len(labels)))
        ahead = times.ahead[log.rows]
        doubt_offsets(column, log, ahead)
        return Source(log, labels, _zones.of_offsets(log, ahead))
    if zone is None:
        clocks = _zones.steady(np.zeros(len(labels), dtype=np.intp))
        return Source(sort_log(Log(keys, wall, rows)), labels, clocks)
    local = _zones.localize(zone, keys, wall, end)
    masks = np.zeros((2, len(times.wall)), dtype=bool)
    masks[0, used], masks[1, used] = local.repeated, local.unsure
    return Source(
        sort_log(Log(keys, local.instants, rows)), labels, local.zones, *masks
    )


def _refuse_stray(column: Any, rows: Ints, wall: Ints) -> None:
    """Refuse a few dates that are decades from all others, as when a clock resets."""
    few, least = max(len(wall) // 100, 1), _STRAY_YEARS * 365.0 * DAY
    if len(wall) < 10 * few or int(wall.max()) - int(wall.min()) <= least:
        return
    low, high = np.partition(wall, [few, -few - 1])[[few, -few - 1]].astype(float)
    reach = max(_STRAY_SPANS * (high - low), least)
    if (stray := (wall < low - reach) | (wall > high + reach)).any():
        cause = "a stray date far from the others. Mend or drop it."
        refuse_row(column, rows[stray.argmax()], cause)


def refuse_midnight(column: Any, log: Log, clocks: np.ndarray) -> None:
    """Refuse times of day that start anew within a run, and would be sorted wrongly."""
    log = sort_log(log.at(clocks[log.rows].astype("m8[us]").view(np.int64)))
    wraps = log.joined & (log.gaps > DAY // 2)
    if wraps.any() and log.instants.max() < DAY:
        refuse_row(
            column,
            log.rows[wraps.argmax()],
            "and its run seems to pass midnight. Pass time=[date, clock]. If these are "
            "durations, convert them with pd.to_timedelta.",
        )
