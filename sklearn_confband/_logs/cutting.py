"""The stages of `to_series`, in their order."""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np

from .._support.types import Floats, Mask
from . import doubts, layouts
from .channels import Joiner, doubt_blanks, readings_of
from .columns import time_columns, value_names
from .copies import without_copies
from .frame import to_frame
from .grid import most_cells
from .layouts import Layout, Reading
from .log import Log, sort_log
from .messages import name_cell, refuse_row, warn
from .numbers import hidden_readings, holds_readings, to_numbers
from .source import Source, choose_rows, dated, read_axis
from .spacing import infer_step, spacing_of
from .table import column_of, columns_of, is_text, listed
from .times import is_periods, read_times
from .units import DAY, Length, Times, longest, to_length

_APART = 20  # channels whose stamps are this much nearer than their steps are in step


class Options(NamedTuple):
    """The arguments of `to_series`, checked as far as they can be without the table."""

    time: Any
    values: Any
    by: list[Any]
    period: Length | None
    step: Any
    offset: int
    stamps: str
    zone: Any
    agg: str
    dayfirst: bool | None
    time_format: str | None
    decimal: str | None
    na_values: Any


class _Table(NamedTuple):
    """The columns of a table by their part, and the numbers of those of readings."""

    times: list[Any]
    keys: list[Any]
    readings: list[Any]
    numbers: list[Floats]
    read: Mask  # the rows that have a reading
    others: list[Any]  # all but those of times and keys


def cut(frame: Any, options: Options) -> Any:
    """Return a table's readings with one series a row."""
    table, agg = _sort_columns(frame, options), options.agg
    how = Reading(
        meant="point" if agg == "diff" else options.stamps,
        adds=agg in ("sum", "count", "diff"),
        most=most_cells(len(frame), len(table.numbers)),
    )
    axis = _axis(table, options)
    source = None
    if axis is None:
        source, layout = _lay_out_dates(table, options, how)
        labels = source.labels
    else:
        labels, layout = _lay_out_axis(table, axis, options, how)
        _doubt_entities(table, layout.log, options, None)
    if agg in ("sum", "count"):
        known = [column.name for column in (*table.times, *table.keys)]
        counting = agg == "count" or all(
            np.nanmin(n, initial=np.inf) == np.nanmax(n, initial=-np.inf)
            for n in table.numbers
        )
        layout = layout._replace(log=without_copies(layout.log, frame, known, counting))
    if agg == "hold":
        doubt_blanks(layout.log, table.readings, table.numbers)

    join, channels = Joiner(layout, source, agg), []
    period = options.period and longest(options.period)
    for column, numbers in zip(table.readings, table.numbers, strict=True):
        log, values = readings_of(layout.log, numbers)
        if len(log) and agg not in ("count", "diff"):
            doubts.doubt_rising(log, values, column.name, labels, period)
        channels.append(join(column, log, values, numbers))
    series = to_frame(layout, channels, [column.name for column in table.readings])
    if not len(series):
        warn(
            f"No step is covered whole by the log, so agg={agg!r} gives no row. Pass "
            "more of the log, or a shorter step."
        )
    return series


def _sort_columns(frame: Any, options: Options) -> _Table:
    import pandas as pd

    if not len(frame):
        raise ValueError(
            "The table has no rows. Check the file or filter it came from."
        )
    keys = [column_of(frame, name) for name in options.by]
    need = "dates" if options.period else None if options.step is None else "axis"
    times = time_columns(
        frame, options.time, [*options.by, *listed(options.values)], need
    )
    taken = [*options.by, *(column.name for column in times)]
    names = value_names(frame, options.values, taken, options.na_values)
    readings = [column_of(frame, name) for name in names]
    if options.agg == "count":
        readings = readings or [pd.Series(1.0, frame.index, name="count")]
        numbers = [_present(column, options) for column in readings]
    elif not readings:
        raise ValueError(
            f"No column of readings was found among {list(frame.columns)}. Pass values, "
            "or agg='count' to count the rows."
        )
    else:
        numbers = [to_numbers(c, options.decimal, options.na_values) for c in readings]
    read = np.any([~np.isnan(column) for column in numbers], axis=0)
    if not read.any():
        raise ValueError(
            f"The table has no reading: the columns {names} are empty. Pass other values."
        )
    others = [column for column in columns_of(frame) if column.name not in taken]
    return _Table(times, keys, readings, numbers, read, others)


def _present(column: Any, options: Options) -> Floats:
    """Return numbers that are NaN where a column, which may be of words, is blank."""
    blanks = options.na_values
    if holds_readings(column, blanks) or hidden_readings(column, blanks):
        return to_numbers(column, options.decimal, blanks)
    marks = ["", *(str(mark) for mark in listed(blanks))]
    blank = column.isna() | column.astype(str).str.strip().isin(marks)
    return np.where(blank, np.nan, 1.0)


def _axis(table: _Table, options: Options) -> np.ndarray | None:
    """Return what orders the rows of runs, unless that is dates."""
    if not table.times:
        return np.arange(len(table.read))
    if options.period or len(table.times) > 1:
        return None
    if options.time_format and (options.step is not None or is_text(table.times[0])):
        return None
    return read_axis(table.times[0], options.decimal)


def _keeps_holes(options: Options) -> bool:
    """Tell whether a row without a reading still says something."""
    counted = options.period is None and options.step is None
    return counted or options.agg in ("hold", "count")


def _lay_out_axis(
    table: _Table, axis: np.ndarray, options: Options, how: Reading
) -> tuple[Any, Layout]:
    import pandas as pd

    blanks = [(column, np.isnan(axis)) for column in table.times]
    rows, keys, labels = choose_rows(
        table.read, blanks, table.keys, _keeps_holes(options)
    )
    log = Log(keys, rows, rows)
    if table.times and is_text(table.times[0]) and axis.dtype.kind == "m":
        _refuse_midnight(
            table.times[0], sort_log(log.at(axis[rows].astype("m8[s]").view(np.int64)))
        )
    if options.step is not None:
        name = table.times[0].name
        return labels, layouts.of_axis(name, axis, log, labels, options.step, how)
    if axis.dtype.kind == "f":
        axis = pd.factorize(axis, sort=True)[0]
    log = sort_log(log.at(axis[rows].astype(np.int64)))
    return labels, layouts.of_counted(log, labels, None, how)


def _refuse_midnight(column: Any, seconds: Log) -> None:
    """Refuse times of day that start anew within a run, and so would be sorted wrongly."""
    wraps = seconds.joined & (seconds.gaps > 12 * 3600)
    if wraps.any() and seconds.instants.max() < 24 * 3600:
        refuse_row(
            column,
            seconds.rows[wraps.argmax()],
            "and its run seems to pass midnight. Pass time=[date, clock]. If these are "
            "durations, convert them with pd.to_timedelta.",
        )


def _lay_out_dates(
    table: _Table, options: Options, how: Reading
) -> tuple[Source, Layout]:
    column, end = table.times[0], options.stamps == "end"
    if end and is_periods(column) and len(table.times) == 1:
        raise ValueError(
            f"Column {column.name!r} holds periods, which have their own start and end. "
            "Leave stamps out."
        )
    times = read_times(table.times, options.dayfirst, options.time_format)
    blanks = [(c, c.isna().to_numpy()) for c in table.times[1:]] + [
        (column, times.missing)
    ]
    chosen = choose_rows(table.read, blanks, table.keys, _keeps_holes(options))
    source = dated(column, times, *chosen, options.zone, end)
    log, counted = source.log, options.period is None and options.step is None
    if not counted:
        _doubt_stamps(table, times, log, how)
    if source.unsure is not None and source.unsure.any():
        if options.period is None or options.agg == "hold":
            warn(
                f"{name_cell(table.times[-1], source.unsure.argmax())}, which the clock "
                "shows twice, and the order of the rows does not say in which pass. Pass "
                "the rows in the order in which they were logged, or times with offsets."
            )
    bare = len(table.times) == 1 and _at_midnight(times, log)
    _doubt_entities(table, log, options, column if bare else None)

    if counted:
        return source, layouts.of_counted(log, source.labels, times.finer, how)
    step = None if options.step is None else to_length("step", options.step)
    if options.period is None:
        return source, layouts.of_elapsed(source, step or 0, how)
    step = _checked_step(table, log, step, options.period, bare)
    return source, layouts.of_periods(source, options.period, step, options.offset, how)


def _at_midnight(times: Times, log: Log) -> bool:
    some = log.rows[:: len(log) // 997 + 1]
    return not (times.wall[some] % DAY).any() and not (times.wall[log.rows] % DAY).any()


def _doubt_stamps(table: _Table, times: Times, log: Log, how: Reading) -> None:
    if times.closing is not None and how.meant == "start":
        warn(
            f"{name_cell(table.times[-1], times.closing.argmax())}, which is read as the "
            "start of the next day. If each stamp closes its interval, pass "
            "stamps='end'. If not, write it as 00:00 of the next day."
        )
    if times.finer is not None:
        merged = log.tied & (np.diff(times.finer[log.rows]) != 0)
        if merged.any():
            warn(
                f"{name_cell(table.times[-1], log.rows[merged.argmax()])}, less than a "
                "microsecond from another time. Both count as one instant. To keep them "
                "apart, subtract the first time from the column, and pass these "
                "durations with period=None."
            )


def _doubt_entities(table: _Table, log: Log, options: Options, dates: Any) -> None:
    """Warn of a column that tells apart rows which are joined."""
    named = listed(options.values)
    others = [column for column in table.others if column.name not in named]
    if dates is not None:
        others = doubts.doubt_clocks(dates, others)
    if not others or not table.times or options.agg == "count":
        return
    column = doubts.find_entities(log, others, table.numbers)
    # Events of several kinds are meant to be added.
    if column is not None and (options.agg != "sum" or spacing_of(log).regular.any()):
        doubts.warn_of_entities(column, options.by, dates)


def _checked_step(
    table: _Table, log: Log, step: Length | None, period: Length, bare: bool
) -> Length:
    import pandas as pd

    span, inferred = longest(period), step is None
    clock = " If the time of day has its own column, pass time=[date, clock]." * (
        bare and inferred
    )
    if step is None:
        if (step := infer_step(log, span)) is None:
            raise ValueError(
                f"The step cannot be told from one time alone. Pass step.{clock}"
            )
        if len(table.numbers) > 1:
            fullest = min(table.numbers, key=lambda n: np.count_nonzero(np.isnan(n)))
            own = readings_of(log, fullest)[0]
            if len(own) < len(log):
                alone = infer_step(own, span) or step
                apart = _APART * longest(step) < longest(alone) < span
                step = alone if apart else step
    shown = repr(step) if isinstance(step, str) else pd.Timedelta(step, "us")
    if longest(step) >= span:
        raise ValueError(
            f"A step of {shown} is not shorter than the period. Pass a longer period, "
            f"such as {'W' if longest(step) < 7 * DAY else 'Y'!r}, or a shorter step."
            + clock
        )
    if isinstance(step, str) and period != "Y":
        raise ValueError(
            f"Steps of {shown} follow the calendar, and do not fit a period of fixed "
            "length. Pass period='Y' or period=None."
        )
    return step
