"""Finding the columns of a log: its times, its keys and its readings."""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np

from .._support.messages import warn
from .._support.types import Floats, Mask
from .numbers import hidden_readings, holds_readings, to_numbers
from .options import Options
from .table import column_of, columns_of, levels_of, listed, some_cells
from .times import holds_times, is_periods


class Table(NamedTuple):
    """The columns of a table by their part, and the numbers of those of readings."""

    times: list[Any]
    keys: list[Any]
    readings: list[Any]
    numbers: list[Floats]
    read: Mask  # the rows that have a reading
    others: list[Any]  # all but those of times and keys


def sort_columns(frame: Any, options: Options) -> Table:
    """Return the columns of a table by their part."""
    import pandas as pd

    if not len(frame):
        raise ValueError(
            "The table is empty: it has no rows. Check where it came from."
        )
    keys = [column_of(frame, name) for name in options.by]
    need = "dates" if options.period else None if options.step is None else "axis"
    times = time_columns(
        frame, options.time, [*options.by, *listed(options.values)], need
    )
    taken = [*options.by, *(column.name for column in times)]
    names = _value_names(frame, options.values, taken, options.na_values)
    readings = [column_of(frame, name) for name in names]
    if options.agg == "count":
        # A column of blanks has no events in it. Only without one do rows count.
        readings = readings or [
            column
            for name, column in frame.items()
            if name not in taken and column.dtype.kind in "iuf" and column.isna().all()
        ]
        readings = readings or [pd.Series(1.0, frame.index, name="count")]
        numbers = [_present(column, options) for column in readings]
    elif not readings:
        raise ValueError(
            f"No column of readings was found among {list(frame.columns)}. Pass "
            "values, or agg='count' to count the rows."
        )
    else:
        numbers = [to_numbers(c, options.decimal, options.na_values) for c in readings]
    read = np.any([~np.isnan(column) for column in numbers], axis=0)
    if not read.any() and options.agg != "count":
        raise ValueError(
            f"The table has no reading: the columns {names} are empty. Pass values."
        )
    others = [column for column in columns_of(frame) if column.name not in taken]
    return Table(times, keys, readings, numbers, read, others)


def _present(column: Any, options: Options) -> Floats:
    """Return numbers that are NaN where a column, which may be of words, is blank."""
    if column.dtype.kind in "biuf":
        return to_numbers(column, options.decimal, options.na_values)
    if holds_readings(column, options.na_values):
        try:
            return to_numbers(column, options.decimal, options.na_values)
        except ValueError as error:
            warn(f"{error} As it is, agg='count' counts it like any other.")
    marks = ["", *(str(mark) for mark in listed(options.na_values))]
    blank = column.isna() | column.astype(str).str.strip().isin(marks)
    return np.where(blank, np.nan, 1.0)


def time_columns(table: Any, time: Any, others: list[Any], need: str | None) -> list:
    """Return no column of times, one, or one of dates and one of times of day.

    `need` is "dates", "axis" if durations will do too, or None if rows can be counted.
    """
    if time is not None:
        several = isinstance(time, list) or (
            isinstance(time, tuple) and time not in list(table.columns)
        )
        names = list(time) if several else [time]
        if len(names) not in (1, 2):
            raise ValueError(
                f"time must be one column, or [date, clock]; got {time!r}. Join more "
                "parts with pd.to_datetime first."
            )
        return [column_of(table, name) for name in names]
    # Long periods beside dates are labels, such as a billing month.
    tests = [lambda c: holds_times(c) and not _is_label(c), holds_times]
    if need == "axis":
        tests.append(lambda column: column.dtype.kind == "m")
    places = levels_of(table), [column for _, column in table.items()]
    for test in tests:
        for columns in places:
            found = [c for c in columns if c.name not in others and test(c)]
            if len(found) == 1:
                return found
            if found:
                raise ValueError(
                    f"The columns {[c.name for c in found]} all hold times. Pass time, "
                    f"as in time={found[0].name!r}, or time=[date, clock] for both."
                )
    if need:
        raise ValueError(
            f"None of the columns {list(table.columns)} seems to hold dates. Pass "
            "time. Runs that have none take period=None, and no step."
        )
    return []


def _is_label(column: Any) -> bool:
    """Tell periods of a month or more."""
    return is_periods(column) and all(c.count("-") < 2 for c in some_cells(column))


def _value_names(table: Any, values: Any, others: list[Any], na_values: Any) -> list:
    """Return the labels of the columns of readings, and warn of any that is unclear."""
    if values is not None:
        return listed(values)
    names, unclear = [], {}
    for name, column in table.items():
        if name in others:
            continue
        if holds_readings(column, na_values):
            names.append(name)
        elif not holds_times(column) and (what := hidden_readings(column, na_values)):
            unclear[name] = what
    for name, what in unclear.items():
        marks = ", and the marks in na_values" * ("marks" in what)
        warn(
            f"Column {name!r} is left out, though it holds {what}. To read it, list it "
            f"in values{marks}: values={[*names, *unclear]}. To leave it out, list "
            "only the others."
        )
    return names
