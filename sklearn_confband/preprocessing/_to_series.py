"""A long table of readings to one series a row."""

from __future__ import annotations

from typing import Any

from .._logs.channels import AGGREGATES
from .._logs.cutting import cut
from .._logs.options import Options
from .._logs.table import as_pandas, listed
from .._logs.units import to_length, to_offset
from .._logs.zones import to_zone
from .._support.checks import check_choice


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
    offset: Any = None,
    stamps: str = "start",
) -> Any:
    """Cut a log of readings into a frame with one series a row.

    Rows may be unsorted, repeated, irregular or missing. A step without a reading is
    NaN, and a period without a value has no row. Stamps that are a little off a
    regular grid count as on it. This needs pandas.

    Parameters
    ----------
    table : pandas or polars DataFrame, or pandas Series
        One row a reading.
    time : column label or [date, clock], default=None
        The times, as dates, periods or text in one spelling, in one column or two.
        With ``period=None`` they may be durations or plain numbers. None takes an index
        of dates, or else the one column of them.
    values : column label or list of them, default=None
        The readings. None takes all other columns of numbers. Several give
        (channel, time) columns. A column that is named here may be text with one unit.
    by : column label or list of them, default=None
        What tells meters or batches apart. It becomes the first levels of the index.
    period : str, timedelta or None, default="D"
        The length of a series: "D", "W" (from Monday), "M", "Y", or one like "8h".
        None gives one row for each `by` key, with its readings in the order of
        `time`, or else of the rows, padded with NaN.
    step : str, timedelta or float, default=None
        The time between points. None infers it, or with ``period=None`` counts
        readings. Give it when you cut new data for a fitted detector. If `time` holds
        plain numbers, it is a number in their unit.
    tz : str or tzinfo, default=None
        The zone whose wall clock cuts the periods. Times with an offset are converted
        to it, and times without one are taken to be in it. An hour that the clock
        skips is NaN. One that it repeats has the readings of both passes. A sum, a
        count or a gain takes only the first, and is NaN if they cannot be told apart.
        None keeps the clock that each key's times are written in.
    agg : str, default="mean"
        How readings in one step are joined: "mean", "median", "min", "max", "first",
        "last", or one of these.

        - "sum": in a regular log, a step that lacks some of its readings is NaN, and
          exact copies of rows are left out with a warning.
        - "count": a step without readings is 0 while the log runs.
        - "diff": what a running total gained. A step with a reset, or one that a gap
          reaches into, is NaN.
        - "hold": each value holds until the next of its key, and counts by how long it
          held. A missing reading ends it.
    dayfirst : bool, default=None
        Whether 01/02/2024 is in February. Needed only if no row settles it.
    time_format : str, default=None
        The spelling of the times for ``strptime``, if it is not recognised.
    decimal : {".", ","}, default=None
        The decimal mark of numbers that are text. The other may then mark thousands.
    na_values : list, default=None
        Texts and numbers that stand for a missing reading, such as "n/a" or -9999.
    offset : str or timedelta, default=None
        How much later the periods start, such as "6h" for days from 06:00.
    stamps : {"start", "end"}, default="start"
        Whether a stamp opens the interval of its reading or closes it, as in logs that
        run from 01:00 to 24:00.

    Returns
    -------
    series : pandas DataFrame
        The index is the `by` keys and the wall-clock start of the period. The columns
        are the time since that start, or month numbers for monthly steps. Runs on an
        axis of durations or numbers have its values as columns.

    Warns
    -----
    UserWarning
        If the log seems to be meant in another way: a column only rises, readings are
        left out, or rows of different things are joined.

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
    check_choice("agg", agg, AGGREGATES)
    check_choice("stamps", stamps, ("start", "end"))
    if decimal is not None:
        check_choice("decimal", decimal, (".", ","))
    if dayfirst not in (None, True, False):
        raise ValueError(f"dayfirst must be True, False or None; got {dayfirst!r}.")
    if period is None and offset is not None:
        raise ValueError(
            "offset moves the start of periods, and with period=None each run starts "
            "by itself. Leave offset out."
        )
    table = as_pandas(table)
    options = Options(
        time=time,
        values=values,
        by=listed(by),
        period=None if period is None else to_length("period", period),
        step=step,
        offset=to_offset(offset),
        stamps=stamps,
        zone=to_zone(tz),
        agg=agg,
        dayfirst=dayfirst,
        time_format=time_format,
        decimal=decimal,
        na_values=na_values,
    )
    return cut(table, options)
