"""Warnings for readings that can be joined as asked, but were hardly meant so."""

from __future__ import annotations

from typing import Any

import numpy as np

from .._support.messages import warn
from .._support.types import Floats
from .log import Log, sort_log
from .messages import name_cell

_RISES = 20  # fewer may be a warm morning
_RESETS = 0.02  # of a total's changes
_RUNS = 3
_NEARLY_ALL = 0.9


def doubt_rising(log: Log, values: Floats, name: Any, labels: Any, period: Any) -> None:
    """Warn of a running total. `period` is in microseconds, or None for runs."""
    falls = log.count(values[1:] < values[:-1])
    if not (falls <= _RESETS * log.sizes).any():
        return
    rises = log.count(values[1:] > values[:-1])
    rising = falls <= _RESETS * (rises + falls)
    if period is None:
        # Much rises in a run. Only a total goes on where the last run stopped.
        first, last = values[log.heads], values[log.tails]
        order = np.argsort(first)
        onward = (first[order][1:] >= last[order][:-1]) & (rising & (rises > 0))[order][
            1:
        ]
        rising &= (
            len(first) >= _RUNS
            and rises.sum() >= _RISES
            and onward.mean() >= _NEARLY_ALL
        )
    else:
        # What starts anew in each period can be judged as it is.
        periods = (log.instants[log.tails] - log.instants[log.heads]) / period
        rising &= (rises >= _RISES) & (periods >= _NEARLY_ALL) & (2 * falls <= periods)
    if rising.any():
        key = labels[log.keys[log.heads[rising.argmax()]]]
        where = "" if period is None or labels.names == [None] else f" for {key}"
        warn(
            f"Column {name!r} only rises{where}, like a running total, so each "
            "series lies above the last. Pass agg='diff' for what it gained in each "
            "step. If it is no reading, leave it out of values."
        )


def doubt_blanks(log: Log, columns: list[Any], channels: list[Floats]) -> None:
    """Warn of a held column that is blank whenever it is another that changes."""
    if len(columns) < 2:
        return
    read = np.array([~np.isnan(values[log.rows]) for values in channels])
    for column, own in zip(columns, read, strict=True):
        ended = log.joined & own[:-1] & ~own[1:] & read[:, 1:].any(axis=0)
        if 2 * ended.sum() > max(own.sum(), 2):
            warn(
                f"{name_cell(column, log.rows[ended.argmax() + 1])}, and so do many "
                "rows in which another column has a reading. With agg='hold', each "
                "blank ends the value before it. If a blank means no change, sort the "
                "table by time and call ffill() on each key's rows first."
            )


def doubt_ties(column: Any, log: Log, channels: list[Floats]) -> None:
    """Warn of different readings that become one point of a run."""
    ties = np.flatnonzero(log.tied)
    first, second = log.rows[ties], log.rows[ties + 1]
    differ = np.any([np.abs(v[first] - v[second]) > 0 for v in channels], axis=0)
    if differ.any():
        warn(
            f"{name_cell(column, second[differ.argmax()])}, like another row of its "
            f"run. Such readings are averaged, at {differ.sum():,} places. To keep "
            "each, sort the table and drop that column. To join them, pass a step."
        )


def doubt_turns(column: Any, log: Log, axis: np.ndarray) -> None:
    """Warn of runs that go out and back on their axis. `log` has rows as instants."""
    log = sort_log(log)
    place = axis[log.rows].astype(float)
    low, high = (f.reduceat(place, log.heads) for f in (np.minimum, np.maximum))
    ends, far = place[[log.heads, log.tails]], (high - low) / 4
    turns = (high - ends.max(axis=0) > far) | (ends.min(axis=0) - low > far)
    # Shuffled rows turn too, but leap.
    strides = log.count(np.abs(np.diff(place)) > log.spread(far)[1:])
    if (turns := turns & (strides == 0)).any():
        warn(
            f"{name_cell(column, log.rows[log.heads[turns.argmax()]])}, and its run "
            "goes out and back on that axis. The readings of both ways are joined. "
            "Keep the rows of one way, or add a column for the way and list it in by."
        )
