"""A long table of readings to one series a row."""

from __future__ import annotations

from typing import Any

import numpy as np

from .._support.checks import check_choice
from .._support.limits import MAX_TABLE_CELLS
from .._support.types import Ints, Mask
from . import _grid
from ._cells import refuse_row, to_numbers
from ._columns import as_pandas, column_of, listed, time_column, value_names
from ._times import DAY, SECOND, Times, microseconds, read_times

_AGGREGATES = ("mean", "median", "sum", "count", "min", "max", "first", "last")
_HOUR = 3600 * SECOND
_STRAY_YEARS, _STRAY_SPANS = 10, 10


def to_series(
    table: Any,
    *,
    time: Any = None,
    values: Any = None,
    by: Any = None,
    period: Any = "D",
    step: Any = None,
    tz: Any = None,
    agg: str = "mean",
    dayfirst: bool | None = None,
    time_format: str | None = None,
    decimal: str | None = None,
    na_values: Any = None,
) -> Any:
    """Cut a log of readings into a frame with one series a row.

    Rows may be unsorted, repeated, irregular or missing. A step without a reading is
    NaN, and a period without one has no row. This needs pandas.

    Parameters
    ----------
    table : pandas or polars DataFrame, or pandas Series
        One row a reading.
    time : column label, default=None
        The times, as dates or as text in one spelling. None takes an index of dates,
        or else the one column of them.
    values : column label or list of them, default=None
        The readings. None takes all other columns of numbers. Several give
        (channel, time) columns.
    by : column label or list of them, default=None
        What tells meters or batches apart. It becomes the first levels of the index.
    period : str, timedelta or None, default="D"
        The length of a series: "D", "W" (from Monday), "M", "Y", or one like "8h".
        None gives one row for each `by` key, with its readings in the order of
        `time`, or else of the rows, padded with NaN.
    step : str or timedelta, default=None
        The time between points. None infers it, or with ``period=None`` counts
        readings. Give it when you cut new data for a fitted detector.
    tz : str or tzinfo, default=None
        The zone whose wall clock cuts the periods. Times with an offset are converted
        to it, and times without one are taken to be in it. An hour that the clock
        skips is NaN. One that it repeats has the readings of both passes. A sum or a
        count takes only the first, and is NaN if they cannot be told apart.
    agg : str, default="mean"
        How readings in one step are joined: "mean", "median", "sum", "count", "min",
        "max", "first" or "last".
    dayfirst : bool, default=None
        Whether 01/02/2024 is in February. Needed only if no row settles it.
    time_format : str, default=None
        The spelling of the times for ``strptime``, if it is not recognised.
    decimal : {".", ","}, default=None
        The decimal mark of numbers that are text. The other may then mark thousands.
    na_values : list, default=None
        Texts and numbers that stand for a missing reading, such as "n/a" or -9999.

    Returns
    -------
    series : pandas DataFrame
        The index is the `by` keys and the wall-clock start of the period. The columns
        are the time since that start, or month numbers for monthly steps.

    See Also
    --------
    Baseline : Subtract what the calendar leads one to expect.
    Resampler : Bring runs of unequal length to one length.

    Examples
    --------
    >>> import pandas as pd
    >>> from sklearn_confband.preprocessing import to_series
    >>> log = pd.DataFrame({
    ...     "when": ["13.05.2024 12:00", "13.05.2024 00:00", "14.05.2024 00:00"],
    ...     "kW": [2.0, 1.0, 3.0],
    ... })
    >>> to_series(log).to_numpy()
    array([[ 1.,  2.],
           [ 3., nan]])
    """
    check_choice("agg", agg, _AGGREGATES)
    if decimal is not None:
        check_choice("decimal", decimal, (".", ","))
    if dayfirst not in (None, True, False):
        raise ValueError(f"dayfirst must be True, False or None; got {dayfirst!r}.")
    table = as_pandas(table)
    import pandas as pd

    by = listed(by)
    clock = time_column(
        table,
        time,
        [*by, *listed(values)],
        needed=period is not None or step is not None,
    )
    names = value_names(table, values, [*by, getattr(clock, "name", None)])
    numbers = [to_numbers(column_of(table, name), decimal, na_values) for name in names]
    readings = pd.DataFrame(dict(enumerate(numbers)), copy=False)
    used = readings.notna().any(axis=1).to_numpy()
    if not used.any():
        raise ValueError(f"The table has no reading: the columns {names} are empty.")
    keys = [column_of(table, name) for name in by]
    if period is None and step is None:
        # A row of holes is still a step of its run.
        others = [c.notna().to_numpy() for c in (*keys, clock) if c is not None]
        used = used | np.all(others or [used], axis=0)
    for key in keys:
        _check_present(key, key.isna().to_numpy() & used)
    key_codes, key_labels = _number_keys([key[used] for key in keys], int(used.sum()))

    dropped = blanked = np.zeros(len(key_codes), dtype=bool)
    if clock is None or (
        period is None and step is None and clock.dtype.kind in "iufm"
    ):
        order = (
            np.arange(len(table))
            if clock is None
            else clock.rank(method="dense").to_numpy()
        )
        _check_present(clock, np.isnan(order) & used)
        instants = wall = order[used].astype(np.intp)
    else:
        times = read_times(clock, dayfirst, time_format)
        _check_present(clock, times.missing & used)
        instants, wall = _on_the_clock(times, used, tz)
        _refuse_stray(clock, used, wall)

    if period is None:
        row, index = key_codes, key_labels
        slot, length = _slots_of_runs(instants, key_codes, step)
        width = int(slot.max()) + 1
    else:
        span = _grid.to_length("period", period)
        length = (
            _grid.infer_step(instants, key_codes, span)
            if step is None
            else _grid.to_length("step", step)
        )
        if length >= span:
            raise ValueError(
                f"A step of {pd.Timedelta(length, 'us')} is not shorter than "
                f"period={period!r}. Pass a longer period, or a shorter step."
            )
        starts = _grid.period_starts(wall, period)
        slot, width = (wall - starts) // length, -(-span // length)
        if length == _grid.MONTH:
            slot = _grid.months(wall)
        row, index = _number_rows(key_codes, key_labels, starts, span)
        if agg in ("sum", "count") and length <= _HOUR:
            dropped, blanked = _repeated_hour(instants, wall, tz, times)

    size = len(index) * width * len(names)
    if size > max(MAX_TABLE_CELLS, 4 * len(names) * len(row)):
        raise ValueError(
            f"The table would have {size:,} cells for {len(row):,} rows of readings. "
            "Pass a longer step, or look for a stray date."
        )
    cells = row * width + slot
    readings = readings[used].set_axis(cells)
    if agg in ("first", "last"):
        readings = readings.iloc[np.argsort(instants, kind="stable")]
    groups = (readings[~dropped] if dropped.any() else readings).groupby(
        level=0, sort=False
    )
    joined = groups.sum(min_count=1) if agg == "sum" else groups.agg(agg)
    grid = np.full((len(index) * width, len(names)), np.nan)
    grid[joined.index] = joined.to_numpy(dtype=float)
    grid[cells[blanked]] = np.nan

    if length is None:
        columns = pd.RangeIndex(width, name="step")
    elif length == _grid.MONTH and period is not None:
        columns = pd.RangeIndex(1, 13, name="month")
    else:
        columns = pd.to_timedelta(np.arange(width) * length, unit="us").rename("time")
    if len(names) > 1:
        columns = pd.MultiIndex.from_product(
            [names, columns], names=["channel", columns.name]
        )
    grid = grid.reshape(len(index), width, -1).swapaxes(1, 2).reshape(len(index), -1)
    return pd.DataFrame(grid, index=index, columns=columns)


def _on_the_clock(times: Times, used: Mask, tz: Any) -> tuple[Ints, Ints]:
    """Return times that never run back, and those on the wall clock of `tz`."""
    import pandas as pd

    try:
        zone = pd.Timestamp(0, tz=tz).tz
    except (KeyError, TypeError, ValueError) as error:
        raise ValueError(
            f"tz={tz!r} is not a time zone like 'Europe/Berlin'."
        ) from error
    wall = times.wall[used]
    if times.offset is None:
        return wall, wall
    instants = wall - times.offset[used]
    if zone is not None:
        wall = microseconds(
            pd.DatetimeIndex(instants.view("M8[us]"), tz="UTC").tz_convert(zone)
        )
    return instants, wall


def _repeated_hour(
    instants: Ints, wall: Ints, tz: Any, times: Times
) -> tuple[Mask, Mask]:
    """Return the readings of an hour's second pass, and those that may be of either."""
    import pandas as pd

    none = np.zeros(len(wall), dtype=bool)
    if times.offset is None:
        if tz is None:
            return none, none
        stamps = pd.DatetimeIndex(wall.view("M8[us]"))
        return none, stamps.tz_localize(
            tz, ambiguous="NaT", nonexistent="shift_forward"
        ).isna()
    # The second pass is the one whose clock is least ahead.
    ahead = pd.Series(wall - instants)
    first = ahead.groupby(wall // _HOUR).transform("max")
    return (ahead < first).to_numpy(), none


def _slots_of_runs(instants: Ints, keys: Ints, step: Any) -> tuple[Ints, int | None]:
    """Return each reading's place in its run: by elapsed time, or else by count."""
    import pandas as pd

    groups = pd.Series(instants).groupby(keys)
    if step is None:
        return groups.rank(method="dense").to_numpy(dtype=np.intp) - 1, None
    length = _grid.to_length("step", step)
    return (instants - groups.transform("min").to_numpy()) // length, length


def _number_keys(keys: list[Any], count: int) -> tuple[Ints, Any]:
    """Return the number of each reading's key, and the keys in their order."""
    import pandas as pd

    if not keys:
        return np.zeros(count, dtype=np.intp), pd.RangeIndex(1)
    keys = [key.reset_index(drop=True) for key in keys]
    groups = keys[0].groupby(keys, observed=True)
    return groups.ngroup().to_numpy(), groups.size().index.set_names(
        [key.name for key in keys]
    )


def _number_rows(keys: Ints, labels: Any, starts: Ints, span: int) -> tuple[Ints, Any]:
    """Return the row of each reading, and the index of the result."""
    import pandas as pd

    codes, starts = pd.factorize(starts, sort=True)
    row, pairs = pd.factorize(keys * len(starts) + codes, sort=True)
    key, start = np.divmod(pairs, len(starts))
    dates = pd.DatetimeIndex(
        starts[start].view("M8[us]"), name="day" if span == DAY else "start"
    )
    if labels.names == [None]:
        return row, dates
    levels = [labels.get_level_values(level)[key] for level in range(labels.nlevels)]
    return row, pd.MultiIndex.from_arrays([*levels, dates])


def _check_present(column: Any, missing: Mask) -> None:
    if missing.any():
        cause = "though the row has a reading. Fill it in, or drop the row."
        refuse_row(column, int(missing.argmax()), cause)


def _refuse_stray(clock: Any, used: Mask, wall: Ints) -> None:
    """Refuse a few dates that are decades from all others, as when a clock resets."""
    few = max(len(wall) // 100, 1)
    if len(wall) < 10 * few:
        return
    low, high = np.partition(wall, [few, -few - 1])[[few, -few - 1]].astype(float)
    reach = max(_STRAY_SPANS * (high - low), _STRAY_YEARS * 365.0 * DAY)
    stray = (wall < low - reach) | (wall > high + reach)
    if stray.any():
        position = int(np.flatnonzero(used)[stray.argmax()])
        refuse_row(
            clock, position, "a stray date far from the others. Mend or drop it."
        )
