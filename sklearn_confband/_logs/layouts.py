"""The rows and columns of the result: periods of the calendar, or one run a key."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace
from math import gcd
from typing import Any, NamedTuple

import numpy as np

from .._support.checks import is_number
from .._support.messages import warn
from .._support.types import Ints
from .grid import Grid, check_size
from .log import Log, sort_log
from .source import Source
from .steps import Calendar, Fixed, steps_of
from .units import DAY, HOUR, Length, longest, to_timedelta
from .zones import Zones, steady

_PARTS = 1_000_000  # of a step, to which numbers and durations are rounded
_ROOM = 2**62  # for the numbers of cells


class Layout(NamedTuple):
    """A grid, the log that lies on it, and the labels of its rows and columns."""

    grid: Grid
    log: Log
    rows: Callable[[Ints], Any]  # from the numbers of rows
    columns: Callable[[Ints], Any]  # from places in a row
    first: int | None = None  # the place where every run's columns start


class Reading(NamedTuple):
    """How readings are meant: what their stamps mark, and whether they add up."""

    meant: str
    adds: bool
    most: int


def of_periods(
    source: Source, period: Length, step: Length, offset: int, how: Reading
) -> Layout:
    """Return one row for each key and period."""
    import pandas as pd

    log, labels, zones = source.log, source.labels, source.zones
    steps, width = steps_of(period, step, offset)
    check_size(width, how.most)
    # With room for clocks that are a day apart, and for stamps that are moved.
    ends = np.array([log.instants.min() - 2 * DAY, log.instants.max() + 2 * DAY])
    low, high = (int(number) // width for number in steps.number(ends))
    count = high - low + 1
    check_size(len(labels) * count * width, _ROOM)
    base = (np.arange(len(labels)) * count - low) * width
    if isinstance(steps, Fixed):
        unit, origin = steps.length, steps.origin
    else:
        unit, origin = gcd(longest(step), longest(period), DAY), offset
    grid = Grid(
        zones=zones,
        steps=steps,
        base=base,
        width=width,
        step=longest(step),
        unit=unit,
        origin=origin,
        runs=False,
        meant=how.meant,
        once=how.adds and longest(step) <= HOUR,
        most=how.most,
    )

    def index(rows: Ints) -> Any:
        key, place = np.divmod(rows, count)
        starts = steps.edge((place + low) * width).view("M8[us]")
        dates = pd.DatetimeIndex(starts, name="day" if period == DAY else "start")
        if labels.names == [None]:
            return dates
        levels = [labels.get_level_values(i)[key] for i in range(labels.nlevels)]
        return pd.MultiIndex.from_arrays([*levels, dates])

    return Layout(grid, log, index, _columns(step))


def _columns(step: Length | None) -> Callable[[Ints], Any]:
    import pandas as pd

    def columns(places: Ints) -> Any:
        if step is None:
            return pd.RangeIndex(len(places), name="step")
        if isinstance(step, str):
            name = "month" if step == "M" else "year"
            return pd.RangeIndex(1, len(places) + 1, name=name)
        return pd.to_timedelta(places * step, unit="us").rename("time")

    return columns


def _runs(
    log: Log,
    labels: Any,
    zones: Zones,
    steps: Fixed | Calendar,
    how: Reading,
    shared: bool = False,
) -> Layout:
    """Return one row for each key. Its outer cells are spare, for moved stamps."""
    first, last = (
        steps.number(zones.wall(log.keys[at], log.instants[at]))
        for at in (log.heads, log.tails)
    )
    first = np.full_like(first, first.min()) if shared else first
    width = int((last - first).max()) + 3
    check_size(len(labels) * (width - 2), how.most)
    grid = Grid(
        zones=zones,
        steps=steps,
        base=np.arange(len(labels)) * width + 1 - first,
        width=width,
        step=longest(steps[0]),
        unit=steps.length if isinstance(steps, Fixed) else DAY,
        origin=0,
        runs=True,
        meant=how.meant,
        once=False,
        most=how.most,
    )
    return Layout(grid, log, lambda rows: labels, _columns(None), None if shared else 1)


def of_counted(log: Log, labels: Any, finer: Ints | None, how: Reading) -> Layout:
    """Return runs with one step for each distinct time."""
    new = ~log.tied
    if finer is not None:
        log = log.take(np.lexsort((finer[log.rows], log.instants, log.keys)))
        new = ~log.tied | (np.diff(finer[log.rows]) != 0)
    rank = np.append(0, np.cumsum(new))
    log = log.at(rank - log.spread(rank[log.heads]))
    zones = steady(np.zeros(len(labels), dtype=np.intp))
    return _runs(log, labels, zones, Fixed(1), how._replace(meant="start"))


def of_elapsed(source: Source, step: Length, how: Reading) -> Layout:
    """Return runs of dates, in steps from the first reading of each."""
    log, labels = source.log, source.labels
    if isinstance(step, str):
        layout = _runs(log, labels, source.zones, Calendar(step), how)
        # A first stamp that is moved into another month takes its run along. So stamps
        # are moved here, and a unit of 1 keeps them where they then are.
        log = layout.grid.snap(log)
        layout = _runs(
            layout.grid.inside(log), labels, source.zones, Calendar(step), how
        )
        grid = replace(layout.grid, unit=1)
        return layout._replace(grid=grid, log=log, columns=_columns(step))
    zones = steady(-log.instants[log.heads])
    layout = _runs(log, labels, zones, Fixed(step), how._replace(meant="elapsed"))
    return layout._replace(columns=_columns(step))


def of_axis(
    name: Any, axis: np.ndarray, log: Log, labels: Any, step: Any, how: Reading
) -> Layout:
    """Return runs on one axis of numbers or durations. `log` is not yet on it."""
    import pandas as pd

    size = _axis_step(name, axis, step)
    if axis.dtype.kind == "m":
        axis, size = axis.astype("m8[ns]").view(np.int64), size.value
    axis = axis[log.rows]
    # Whole numbers may be too large for floats, so the start is taken off first.
    origin = int(axis.min() // size)
    place = ((axis - axis.min()) + (axis.min() - origin * size)) / size
    check_size(place.max(), _ROOM // _PARTS)
    log = sort_log(log.at(np.round(place * _PARTS).astype(np.intp)))
    start, end = log.instants[log.heads], log.instants[log.tails]
    middle = np.quantile((start + end) // 2, 0.5, method="lower")
    shared = np.mean((start <= middle) & (middle <= end)) > 0.5
    if not shared:
        warn(
            f"The runs cover different ranges of {name!r}, so each is counted from its "
            "own start. To say so yourself, subtract each run's first value from it."
        )
        how, origin = how._replace(meant="elapsed"), 0
    zones = steady(0 * start if shared else -start)
    layout = _runs(log, labels, zones, Fixed(_PARTS), how, shared)
    origin += int(start.min() // _PARTS) if shared else 0

    def columns(places: Ints) -> Any:
        at = (places + origin) * size
        if not is_number(step):
            return pd.to_timedelta(at, unit="ns").rename("time")
        # 3 * 0.1 is labelled 0.3.
        at = [float(f"{x:.15g}") for x in at] if at.dtype.kind == "f" else at
        return pd.Index(at, name=name)

    return layout._replace(columns=columns)


def _axis_step(name: Any, axis: np.ndarray, step: Any) -> Any:
    if axis.dtype.kind != "m":
        if is_number(step) and 0 < step < np.inf:
            return step
        raise ValueError(
            f"Column {name!r} holds numbers, so step must be a positive number in "
            f"their unit; got {step!r}. Or give them a unit, as with pd.to_timedelta("
            "column, unit='s')."
        )
    if (length := to_timedelta(step)) is None or length.value <= 0:
        raise ValueError(
            f"Column {name!r} holds durations, so step must be a fixed length of time, "
            f"such as '10s'; got {step!r}."
        )
    return length
