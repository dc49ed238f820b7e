"""The stages of `to_series`, in their order."""

from __future__ import annotations

from typing import Any

import numpy as np

from .._support.messages import warn
from . import doubts, layouts, stamps, unused
from .channels import Joiner
from .columns import Table, sort_columns
from .copies import without_copies
from .frame import to_frame
from .grid import most_cells
from .layouts import Layout, Reading
from .log import Log, sort_log
from .options import Options
from .source import Source, choose_rows, dated, read_axis, refuse_midnight
from .spacing import spacing_of
from .stepsize import choose_step
from .table import is_text, listed
from .times import is_periods, read_times
from .units import DAY, Times, longest, to_length


def cut(frame: Any, options: Options) -> Any:
    """Return a table's readings with one series a row."""
    table, agg = sort_columns(frame, options), options.agg
    how = Reading(
        meant="point" if agg == "diff" else options.stamps,
        adds=agg in ("sum", "count", "diff"),
        most=most_cells(len(frame), len(table.numbers)),
    )
    axis = _axis(table, options)
    source = None
    if axis is None:
        source, layout, mixed = _lay_out_dates(table, options, how)
        labels = source.labels
    else:
        labels, layout = _lay_out_axis(table, axis, options, how)
        mixed = _doubt_entities(table, layout.log, options, None)
    if agg == "mean" and _counts_rows(options) and table.times and not mixed:
        doubts.doubt_ties(table.times[-1], layout.log, table.numbers)
    if agg in ("sum", "count"):
        known = [column.name for column in (*table.times, *table.keys)]
        amounts = table.numbers if agg == "sum" else []
        layout = layout._replace(log=without_copies(layout.log, frame, known, amounts))
    if agg == "hold":
        doubts.doubt_blanks(layout.log, table.readings, table.numbers)

    join, channels = Joiner(layout, source, agg, table.read), []
    period = options.period and longest(options.period)
    for column, numbers in zip(table.readings, table.numbers, strict=True):
        log, values = join.readings(numbers)
        if len(log) and agg not in ("count", "diff"):
            doubts.doubt_rising(log, values, column.name, labels, period)
        channels.append(join(column, log, values, numbers))
    series = to_frame(layout, channels, [column.name for column in table.readings])
    if not len(series):
        warn(
            "Every step is cut short by a gap, a reset or an end of the log, so "
            f"agg={agg!r} gives no row. Pass a shorter step."
        )
    return series


def _axis(table: Table, options: Options) -> np.ndarray | None:
    """Return what orders the rows of runs, unless that is dates."""
    if not table.times:
        return np.arange(len(table.read))
    if options.period or len(table.times) > 1:
        return None
    if options.time_format and (options.step is not None or is_text(table.times[0])):
        return None
    return read_axis(table.times[0], options.decimal)


def _counts_rows(options: Options) -> bool:
    """Tell whether each distinct time is a step of a run."""
    return options.period is None and options.step is None


def _keeps_holes(options: Options) -> bool:
    """Tell whether a row without a reading still says something."""
    return _counts_rows(options) or options.agg in ("hold", "count")


def _lay_out_axis(
    table: Table, axis: np.ndarray, options: Options, how: Reading
) -> tuple[Any, Layout]:
    import pandas as pd

    blanks = [(column, np.isnan(axis)) for column in table.times]
    rows, keys, labels = choose_rows(
        table.read, blanks, table.keys, _keeps_holes(options)
    )
    log = Log(keys, rows, rows)
    if table.times and is_text(table.times[0]) and axis.dtype.kind == "m":
        refuse_midnight(table.times[0], log, axis)
    if table.times and axis.dtype.kind != "m":
        doubts.doubt_turns(table.times[0], log, axis)
    if options.step is not None:
        name = table.times[0].name
        return labels, layouts.of_axis(name, axis, log, labels, options.step, how)
    if axis.dtype.kind == "f":
        axis = pd.factorize(axis, sort=True)[0]
    log = sort_log(log.at(axis[rows].astype(np.int64)))
    return labels, layouts.of_counted(log, labels, None, how)


def _lay_out_dates(
    table: Table, options: Options, how: Reading
) -> tuple[Source, Layout, bool]:
    """Return the log, its layout, and whether it was found to mix several things."""
    column, end = table.times[0], options.stamps == "end"
    if end and is_periods(column) and len(table.times) == 1:
        raise ValueError(
            f"Column {column.name!r} holds periods, which have their own ends. "
            "Leave stamps out."
        )
    step = None if options.step is None else to_length("step", options.step)
    times = read_times(table.times, options.dayfirst, options.time_format)
    blanks = [(clock, clock.isna().to_numpy()) for clock in table.times[1:]]
    blanks.append((column, times.missing))
    chosen = choose_rows(table.read, blanks, table.keys, _keeps_holes(options))
    source = dated(column, times, *chosen, options.zone, end)
    log, clock = source.log, table.times[-1]
    stamps.doubt_utc(clock, times, options.zone)
    stamps.doubt_midnights(clock, times.wall)
    if options.period is None or options.agg == "hold":
        stamps.doubt_passes(clock, source.unsure)
    bare = len(table.times) == 1 and log.tied.any() and _at_midnight(times, log)
    mixed = _doubt_entities(table, log, options, column if bare else None)

    if options.period is not None:
        step = choose_step(step, log, table.numbers, options.period, bool(bare))
        layout = layouts.of_periods(source, options.period, step, options.offset, how)
    elif step is not None:
        layout = layouts.of_elapsed(source, step, how)
    else:
        return source, layouts.of_counted(log, source.labels, times.finer, how), mixed
    stamps.doubt_stamps(clock, times, log, how.meant)
    spans = options.period and options.agg in ("hold", "count") and longest(step) < DAY
    if spans and options.zone is None and times.zone is None:
        stamps.doubt_changes(clock, times, log)
    return source, layout, mixed


def _at_midnight(times: Times, log: Log) -> bool:
    some = log.rows[:: len(log) // 997 + 1]
    return not (times.wall[some] % DAY).any() and not (times.wall[log.rows] % DAY).any()


def _doubt_entities(table: Table, log: Log, options: Options, dates: Any) -> bool:
    """Warn of a column that tells apart rows which are joined, and tell if one does."""
    named = listed(options.values)
    others = [column for column in table.others if column.name not in named]
    if dates is not None and unused.doubt_clocks(dates, others):
        return True
    if not others or not table.times or options.agg == "count":
        return False
    column = unused.find_entities(log, others, table.numbers)
    # Events of several kinds are meant to be added.
    if column is None or (options.agg == "sum" and not spacing_of(log).regular.any()):
        return False
    unused.warn_of_entities(column, options.by, dates)
    return True
