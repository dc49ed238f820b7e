"""Finding the columns of a log: its times and its readings."""

from __future__ import annotations

from typing import Any

from .messages import warn
from .numbers import hidden_readings, holds_readings
from .table import column_of, levels_of, listed, some_cells
from .times import holds_times, is_periods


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
                    f"as in time={found[0].name!r}."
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


def value_names(table: Any, values: Any, others: list[Any], na_values: Any) -> list:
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
