"""Warnings for times that can be read, but may be meant in another way."""

from __future__ import annotations

import re
from datetime import timedelta
from typing import Any

import numpy as np

from .._support.messages import warn
from .._support.types import Ints, Mask
from .log import Log
from .messages import name_cell
from .units import DAY, HOUR, Times

_FIRST_ROWS = 100_000
_CHANGES_A_YEAR = 4  # of a zone's offset, at most


def doubt_stamps(column: Any, times: Times, log: Log, meant: str) -> None:
    """Warn of 24:00 as a start, and of stamps that are finer than they are kept."""
    if times.closing is not None and meant == "start":
        warn(
            f"{name_cell(column, times.closing.argmax())}, which is read as the start "
            "of the next day. If each stamp closes its interval, pass stamps='end'. If "
            "not, write it as 00:00 of the next day."
        )
    if times.finer is None:
        return
    if (merged := log.tied & (np.diff(times.finer[log.rows]) != 0)).any():
        warn(
            f"{name_cell(column, log.rows[merged.argmax()])}, less than a microsecond "
            "from another time. Both count as one instant. To keep them apart, "
            "subtract the first time from the column, and pass these durations with "
            "period=None."
        )


def doubt_passes(column: Any, unsure: Mask | None) -> None:
    """Warn of rows in a repeated hour, where their order in time matters."""
    if unsure is not None and unsure.any():
        warn(
            f"{name_cell(column, unsure.argmax())}, which the clock shows twice, and "
            "the order of the rows does not say in which pass. Pass the rows in the "
            "order in which they were logged, or times with offsets."
        )


def doubt_midnights(column: Any, wall: Ints) -> None:
    """Warn of 00:00 that stands for 24:00: it follows the evening of its own date."""
    wall = wall[:_FIRST_ROWS]
    at = np.flatnonzero(wall[1:-1] % DAY == 0) + 1
    before, after = wall[at - 1] - wall[at], wall[at + 1] - wall[at]
    late = (before > DAY // 2) & (before < DAY) & (after > DAY) & (after < 2 * DAY)
    if late.sum() >= max(0.9 * len(at), 2):
        warn(
            f"{name_cell(column, at[late.argmax()])}, after the evening of that date, "
            "and is read as its start. If it means 24:00, add a day to all such times, "
            "and pass stamps='end'."
        )


def doubt_utc(column: Any, times: Times, zone: Any) -> None:
    """Warn of times that only their column's name calls UTC."""
    named = re.search(r"(?<![a-z])(utc|gmt)(?![a-z+-])", str(column.name), re.I)
    if named and times.ahead is None and zone and zone.utcoffset(None) != timedelta(0):
        warn(
            f"Column {column.name!r} has no offsets, so its times are taken to be in "
            f"{zone} already. If they are UTC, convert them with pd.to_datetime("
            "column, utc=True) first. If not, rename the column."
        )


def doubt_changes(column: Any, times: Times, log: Log) -> None:
    """Warn of offsets that change at some unknown time within a gap."""
    if times.ahead is None:
        return
    vague = log.joined & (np.diff(times.ahead[log.rows]) != 0) & (log.gaps > 3 * HOUR)
    if vague.any():
        warn(
            f"{name_cell(column, log.rows[vague.argmax() + 1])}, and its offset "
            "differs from that of the row before. The clock is taken to have changed "
            "soon after that row. Pass tz, which knows when."
        )


def doubt_offsets(column: Any, log: Log, ahead: Ints) -> None:
    """Warn of a key whose offset changes more often than any zone's."""
    changes = log.joined & (np.diff(ahead) != 0)
    years = (log.instants[log.tails] - log.instants[log.heads]) / (365 * DAY)
    if (restless := log.count(changes) > _CHANGES_A_YEAR * (years + 1)).any():
        row = log.rows[np.argmax(changes & log.spread(restless)[1:]) + 1]
        warn(
            f"{name_cell(column, row)}, and the offset from UTC keeps changing, so one "
            "series mixes several clocks. Pass tz to put all on one, or by to keep "
            "them apart."
        )
