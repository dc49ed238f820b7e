"""The rows of a log that lie in a machine's cycles."""

from __future__ import annotations

import math
import sys
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from .._data.frames import frame_kind, is_instance
from .._data.labels import label_text
from .._logs.bursts import Bursts, find_bursts, members
from .._logs.columns import time_columns
from .._logs.log import Log, sort_log
from .._logs.messages import refuse_row
from .._logs.source import choose_rows, dated, read_axis, refuse_midnight
from .._logs.table import as_pandas, column_of, columns_of, is_text, listed
from .._logs.times import read_times
from .._logs.units import to_timedelta
from .._logs.unused import find_entities
from .._support.checks import check_flag, is_number
from .._support.messages import warn
from .._support.types import Floats

_NAMED, _LABELLED = 3, 0.9
_TICKS = 1e15  # to which an axis of fractions is rounded


def find_cycles(
    table: Any,
    active: Any,
    *,
    time: Any = None,
    by: Any = None,
    max_pause: Any = None,
    min_length: Any = None,
    drop_cut: bool = False,
) -> Any:
    """Return the rows of a log that lie in cycles, with a `cycle` column.

    A cycle runs from an active row to the last one before a pause. Rows may be unsorted
    or irregular. This needs pandas.

    Parameters
    ----------
    table : pandas or polars DataFrame, or pandas Series
        One row a reading.
    active : column label, or array-like of bool with one value a row
        When the machine works, such as ``log["W"] > 10``. A missing value neither
        starts nor ends a cycle. But a comparison turns NaN into false, or in polars
        true: bridge those rows with `max_pause`, or add ``.where(log["W"].notna())``.
    time : column label or [date, clock], default=None
        Dates, durations or plain numbers, as for :func:`to_series`. None takes an index
        of dates, or else the one column of them. Without any, rows are counted.
    by : column label or list of them, default=None
        What tells machines apart.
    max_pause : str, timedelta or float, default=None
        The longest rest within a cycle, such as "10min". None bridges no rest. It is a
        number if `time` holds numbers, or if rows are counted.
    min_length : str, timedelta or float, default=None
        Shorter cycles are dropped, once pauses are bridged.
    drop_cut : bool, default=False
        Drop the cycles that may be cut short, in place of the warning.

    Returns
    -------
    rows : DataFrame
        Those of the table, in its order and of its library. `cycle` has the time at
        which the row's cycle starts. Pass it on as ``to_series(rows, by="cycle",
        period=None)``, with the machines before "cycle" if there are several.

    Warns
    -----
    UserWarning
        If a cycle may be cut short, by an end of the log or by a gap without rows. A
        gap counts if it is longer than `max_pause` and than ten usual intervals. By
        default such cycles are kept, since the last may be running.

    See Also
    --------
    to_series : Makes one row of each cycle.
    Aligner : Lines up their phases.

    Examples
    --------
    >>> import pandas as pd
    >>> from sklearn_confband.preprocessing import find_cycles
    >>> log = pd.DataFrame({"W": [0, 0, 9, 0, 9, 0, 0, 8, 8, 0, 0]})
    >>> find_cycles(log, log["W"] > 1, max_pause=1)["cycle"].to_dict()
    {2: 2, 3: 2, 4: 2, 7: 7, 8: 7}
    """
    check_flag("drop_cut", drop_cut)
    if is_instance(table, "polars", "LazyFrame"):
        table = table.collect()
    if is_instance(active, "polars", "Expr") and frame_kind(table) == "polars":
        active = table.select(active).to_series()
    frame = as_pandas(table)
    if not len(frame):
        raise ValueError(
            "The table is empty: it has no rows. Check where it came from."
        )
    if "cycle" in [*frame.columns, *frame.index.names]:
        raise ValueError("The table has a column 'cycle' already. Rename or drop it.")
    state, by = _states(frame, active), listed(by)
    times = time_columns(frame, time, by, None)
    line = _timeline(frame, times, [column_of(frame, name) for name in by], state)
    log = line.log
    pause, least = (
        line.ticks("max_pause", max_pause, math.floor),
        line.ticks("min_length", min_length, math.ceil),
    )
    if times:
        _doubt_machines(frame, log, state, [*by, *(column.name for column in times)])

    known = log.take(~np.isnan(state[log.rows]))
    bursts = find_bursts(known, state[known.rows] > 0, pause, least)
    if not len(bursts.keys) and (state > 0).any():
        warn("No cycle lasts for min_length. Lower it, or raise max_pause.")
    if drop_cut:
        whole = ~(bursts.by_end | bursts.by_gap)
        if len(whole) and not whole.any():
            warn(
                "Every cycle may be cut short, so drop_cut leaves none. Give a longer "
                "log, or lower max_pause if it joins cycles."
            )
        bursts = Bursts._make(field[whole] for field in bursts)
    cycle = np.full(len(frame), -1)
    cycle[log.rows] = members(log, bursts)
    rows = np.flatnonzero(cycle >= 0)
    starts = line.stamps.take(bursts.rows)
    _warn_of(bursts, starts, line.machines if by else None)
    return _with_cycles(table, frame, rows, starts.take(cycle[rows]))


class _Timeline(NamedTuple):
    """A sorted log, and each row's time. `unit` is a tick, as a timedelta or number."""

    log: Log
    machines: Any
    stamps: Any
    unit: Any

    def ticks(self, name: str, length: Any, whole: Callable[[float], int]) -> int:
        if length is None:
            return 0
        plain = is_number(self.unit)
        size = (
            (length if is_number(length) else None) if plain else to_timedelta(length)
        )
        if size is None:
            wanted = "a length of time, such as '10min', since the log has times"
            if plain:
                wanted = (
                    "a number of rows, or of the unit of time: the log has no dates. "
                    "Pass time to name a column of durations, after reset_index() if "
                    "they are the index"
                )
            raise ValueError(f"{name} must be {wanted}; got {length!r}.")
        if not 0 <= size / self.unit < np.inf:
            raise ValueError(f"{name} must be finite, and 0 or more; got {length!r}.")
        ticks = min(size / self.unit, 2**61)
        near = math.isclose(ticks, round(ticks), rel_tol=1e-12)
        return round(ticks) if near else whole(ticks)


def _timeline(
    frame: Any, times: list[Any], keys: list[Any], state: Floats
) -> _Timeline:
    import pandas as pd

    read = ~np.isnan(state)
    axis = read_axis(times[0], None) if len(times) == 1 else None
    if times and axis is None:
        try:
            found = read_times(times, None, None)
        except ValueError as error:
            raise ValueError(
                f"{error} find_cycles has no options for the spelling: convert the "
                "column with pd.to_datetime first."
            ) from None
        chosen = choose_rows(read, [(times[0], found.missing)], keys, True)
        source = dated(times[0], found, *chosen, None, False)
        stamps = pd.DatetimeIndex(found.wall.view("M8[us]"))
        if found.ahead is not None:
            stamps = pd.DatetimeIndex(
                (found.wall - found.ahead).view("M8[us]"), tz="UTC"
            )
            stamps = stamps.tz_convert(found.zone or "UTC")
        return _Timeline(source.log, source.labels, stamps, pd.Timedelta(1, "us"))

    axis = np.arange(len(frame)) if axis is None else axis
    blanks = [(column, np.isnan(axis)) for column in times]
    rows, numbers, machines = choose_rows(read, blanks, keys, True)
    unit: Any = 1
    if not times:  # each machine counts its own rows
        instants = pd.Series(numbers).groupby(numbers).cumcount().to_numpy()
    elif axis.dtype.kind == "m":
        instants, unit = axis[rows].astype("m8[ns]").view(np.int64), pd.Timedelta(1)
        if is_text(times[0]):
            refuse_midnight(times[0], Log(numbers, rows, rows), axis)
    elif axis.dtype.kind == "f":
        # A power of ten, and coarser than the floats, so that decimals stay whole.
        unit = 10.0 ** np.ceil(np.log10(np.abs(axis[rows]).max() or 1.0) + 1) / _TICKS
        instants = np.round(axis[rows] / unit).astype(np.int64)
    else:
        instants = axis[rows]
    log = sort_log(Log(numbers, instants, rows))
    return _Timeline(log, machines, pd.Index(axis), unit)


def _states(frame: Any, active: Any) -> Floats:
    """Return 1 for each row that is active, 0 for one at rest, and else NaN."""
    import pandas as pd

    if isinstance(active, pd.Series):
        if not active.index.equals(frame.index):
            labels = active.index
            if not (labels.is_unique and frame.index.isin(labels).all()):
                raise ValueError(
                    "active has another index than the table. Make it from the table, "
                    "or pass active.to_numpy() if the rows line up by position."
                )
            active = active.reindex(frame.index)
    elif pd.api.types.is_scalar(active) or (
        isinstance(active, tuple) and active in list(frame.columns)
    ):
        active = column_of(frame, active)
    elif np.shape(values := np.asarray(active)) == (len(frame),):
        active = pd.Series(values, frame.index)
    else:
        raise ValueError(
            f"active must name a column, or have one value for each of the "
            f"{len(frame):,} rows; got the shape {np.shape(values)}."
        )
    if isinstance(active.dtype, pd.CategoricalDtype):
        active = active.astype(object)
    blank, on, off = (
        part.to_numpy(dtype=bool, na_value=False)
        for part in (active.isna(), active.eq(1), active.eq(0))
    )
    if active.dtype.kind == "b":
        on = active.to_numpy(dtype=bool, na_value=False)
    elif (other := ~(blank | on | off)).any():
        refuse_row(
            active.rename("active" if active.name is None else active.name),
            other.argmax(),
            "but active must be true or false. Pass a comparison, such as "
            "log['W'] > 10 or log['state'] == 'run'.",
        )
    if blank.all():
        raise ValueError("active is missing in every row. Pass another column or mask.")
    return np.where(blank, np.nan, on)


def _doubt_machines(frame: Any, log: Log, state: Floats, taken: list[Any]) -> None:
    others = [column for column in columns_of(frame) if column.name not in taken]
    # A label that only one sensor's rows carry tells no machines apart.
    others = [column for column in others if column.notna().mean() > _LABELLED]
    if (column := find_entities(log, others, [state])) is not None:
        warn(
            f"Column {column.name!r} tells apart rows that are read as one machine, so "
            f"their cycles are joined. Add it to by. If it names sensors of one "
            "machine, pivot the table first."
        )


def _warn_of(bursts: Bursts, starts: Any, machines: Any) -> None:
    if np.count_nonzero(bursts.first == bursts.last) > max(len(starts) / 2, _NAMED):
        warn(
            "Most cycles have a single row. Raise max_pause to bridge rests or rows "
            "without the sensor, or set min_length to drop blips."
        )
    for cut, cause, remedy in (
        (bursts.by_end, "an end of the log", "judge the last with running=True"),
        (bursts.by_gap, "a gap without rows", "raise max_pause to bridge the gap"),
    ):
        names = [
            label_text(starts[i] if machines is None else (machines[key], starts[i]))
            for i, key in zip(
                np.flatnonzero(cut), bursts.keys[cut][:_NAMED], strict=False
            )
        ]
        if count := int(cut.sum()):
            warn(
                f"{count:,} of {len(cut):,} cycles may be cut short by {cause}: "
                f"{'; '.join(names)}{' and more' * (count > _NAMED)}. They are "
                f"kept. Pass drop_cut=True for a fit, or {remedy}."
            )


def _with_cycles(table: Any, frame: Any, rows: Any, starts: Any) -> Any:
    kind = frame_kind(table)
    if kind == "pyarrow":
        return table.take(rows).append_column("cycle", sys.modules[kind].array(starts))
    if kind != "polars":
        return frame.take(rows).assign(cycle=starts.array)
    zone = getattr(starts, "tz", None)
    values = (starts.tz_convert(None) if zone else starts).to_numpy()
    column = sys.modules[kind].Series("cycle", values)
    if zone:
        column = column.dt.replace_time_zone("UTC").dt.convert_time_zone(str(zone))
    return table[rows].with_columns(column)
