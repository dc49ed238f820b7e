"""Warnings for logs that can be read as asked, but were hardly meant that way."""

from __future__ import annotations

from typing import Any

import numpy as np

from .._support.types import Floats, Mask
from .log import Log
from .messages import name_cell, warn
from .units import Times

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
