"""From a log to rows."""

from collections import defaultdict

import numpy as np
import pandas as pd
import polars as pl
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from pandas.testing import assert_frame_equal

from sklearn_confband.preprocessing import to_series

TIMES = pd.date_range("2024-01-09", periods=24 * 8, freq="h")
LOG = pd.DataFrame({"when": TIMES, "kW": np.arange(len(TIMES)) * 37 % 193 * 12.5})
DAYS = to_series(LOG)


def messy(seed):
    rng = np.random.default_rng(seed)
    minutes = rng.integers(0, 20 * 24 * 6, 900) * 10
    log = pd.DataFrame(
        {
            "time": pd.Timestamp("2024-02-20") + pd.to_timedelta(minutes, unit="min"),
            "meter": rng.choice(["b", "a", "c"], 900),
            "x": rng.choice([0, 1, 2, 1e30, np.nan], 900),
            "y": rng.integers(0, 9, 900),
        }
    )
    return log.assign(note="fine")


@pytest.mark.parametrize("agg", ["mean", "median", "sum", "max", "last"])
@pytest.mark.parametrize(
    ("period", "step"), [("D", "3h"), ("W", "D"), ("M", "2D"), ("8h", "h")]
)
def test_it_equals_a_loop_over_the_readings(agg, period, step):
    log = messy(0)
    cells = defaultdict(list)
    for row in log.sort_values("time", kind="stable").itertuples():
        start = (
            row.time.floor("8h")
            if period == "8h"
            else row.time.to_period(period).start_time
        )
        for name in "xy":
            if not np.isnan(getattr(row, name)):
                cells[
                    (row.meter, start), (name, (row.time - start).floor(step))
                ].append(getattr(row, name))
    series = to_series(log, by="meter", period=period, step=step, agg=agg)
    assert series.count().sum() == len(cells)
    assert series.index.is_monotonic_increasing
    join = (lambda values: values[-1]) if agg == "last" else getattr(np, agg)
    rows, columns = zip(*cells, strict=True)
    found = series.to_numpy()[
        series.index.get_indexer(rows), series.columns.get_indexer(columns)
    ]
    assert_allclose(found, [join(values) for values in cells.values()])


def test_every_container_gives_the_same_and_is_left_alone():
    log = messy(1)
    before, expected = log.copy(), to_series(log, by="meter", step="h")
    for other in (
        pl.from_pandas(log),
        log.set_index("time"),
        log.set_index(["meter", "time"]),
    ):
        assert_frame_equal(
            to_series(other, by="meter", step="h"), expected, check_index_type=False
        )
    assert_frame_equal(log, before)
    assert_frame_equal(to_series(LOG.set_index("when")["kW"]), DAYS)


@pytest.mark.parametrize(
    ("gaps", "step"),
    [
        ([900], "15min"),
        ([600, 600, 600, 1800], "10min"),
        ([299, 301, 303, 297], "5min"),
        ([420], "10min"),
    ],
)
def test_the_step_is_inferred(gaps, step):
    times = pd.Timestamp("2024") + pd.to_timedelta(np.cumsum(gaps * 100), unit="s")
    log = pd.DataFrame({"t": times.append(times + pd.Timedelta("7s")), "v": 1.0})
    log["meter"] = np.arange(len(log)) >= len(times)
    assert to_series(log, by="meter").columns[1] == pd.Timedelta(step)


def test_years_of_months():
    log = pd.Series(np.arange(36.0) % 7, pd.date_range("2019", periods=36, freq="MS"))
    assert_array_equal(to_series(log, period="Y"), np.arange(36).reshape(3, 12) % 7)


@pytest.mark.parametrize("form", ["zoned", "utc", "text", "polars", "naive"])
@pytest.mark.parametrize("agg", ["mean", "sum"])
@pytest.mark.parametrize("start", ["2024-03-30", "2024-10-26"])
def test_clock_changes_neither_shift_nor_invent(start, agg, form):
    zone = "Europe/Berlin"
    times = pd.date_range(start, periods=70, freq="h", tz=zone)
    stamps = {
        "utc": times.tz_convert("UTC"),
        "text": times.astype(str),
        "naive": times.tz_localize(None),
    }
    log = pd.DataFrame({"t": stamps.get(form, times), "v": times.hour + 1})
    days = to_series(pl.from_pandas(log) if form == "polars" else log, tz=zone, agg=agg)
    expected = np.tile(np.arange(1.0, 25), (2, 1))
    if start < "2024-06" or (form, agg) == ("naive", "sum"):
        expected[1, 2] = np.nan
    assert_array_equal(days[:2], expected)


@pytest.mark.parametrize(
    "spelling",
    [
        "%Y-%m-%d %H:%M:%S", "%Y-%m-%dT%H:%M", "%Y-%m-%dT%H:%M:%S.000Z",
        "%Y/%m/%d %H:%M",
        "%d.%m.%Y %H:%M", "%d.%m.%Y, %H:%M:%S", "%d.%m.%y %H:%M", "%d/%m/%Y %H:%M",
        "%m/%d/%Y %I:%M %p", "%m/%d/%y %I:%M:%S %p", "%d-%b-%Y %H:%M", "%d %B %Y %H:%M",
        "%b %d, %Y %I:%M%p", "%A, %B %d, %Y at %I:%M %p", "%a %b %d %H:%M:%S %Y",
        "%Y%m%dT%H%M%S", "%Y%m%d %H:%M", "%d.%m.%Y %H.%M", "%m/%d/%Y %I %p",
        "%a, %d %b %Y %H:%M:%S GMT", " %Y-%m-%d %H:%M:%S+01:00 ", "%d-%b-%y %H:%M",
        "%H:%M %d.%m.%Y", "%I:%M %p, %b %d, %Y", "%d/%b/%Y:%H:%M:%S +0000",
    ],
)  # fmt: skip
def test_spellings_of_times(spelling):
    log = LOG.assign(when=TIMES.strftime(spelling))
    assert_frame_equal(to_series(log), DAYS)


def test_midnight_may_have_no_time_of_day():
    text = TIMES.strftime("%m/%d/%Y %H:%M").str.removesuffix(" 00:00")
    assert_frame_equal(to_series(LOG.assign(when=text.str.replace(" 0", " "))), DAYS)


def test_day_and_month_are_not_guessed():
    log = LOG[:96].assign(when=TIMES[:96].strftime("%d/%m/%Y %H:%M"))
    with pytest.raises(ValueError, match=r"Row 0 .*09/01/2024.*dayfirst=True"):
        to_series(log)
    for option in ({"dayfirst": True}, {"time_format": "%d/%m/%Y %H:%M"}):
        assert_frame_equal(to_series(log, **option), DAYS[:4])
    assert to_series(log, dayfirst=False).index[0] == pd.Timestamp("2024-09-01")
    with pytest.raises(ValueError, match="time_format"):
        to_series(LOG.assign(when=TIMES.strftime("%y-%m-%d %H:%M")))


@pytest.mark.parametrize(
    ("column", "cell", "message"),
    [
        ("when", "13/01/2024 00:00", "One spelling"),
        ("when", "2024-02-30 00:00:00", "not a date"),
        ("when", "2024-01-10 25:00:00", "does not exist"),
        ("when", None, "has a reading"),
        ("when", "1970-01-01 00:00:00", "stray date"),
        ("when", "9999-12-31 00:00:00", "Mend"),
        ("kW", "offline", r"na_values=\['offline'\]"),
        ("kW", "12,5", "decimal=','"),
        ("kW", "inf", "infinity"),
    ],
)
def test_a_bad_cell_is_named_with_its_remedy(column, cell, message):
    log = LOG.astype(str).astype(object)
    log.loc[37, column] = cell
    with pytest.raises(ValueError, match=f"Row 37 of column '{column}'.*{message}"):
        to_series(log)


def test_numbers_as_text_and_fill_values():
    english = LOG["kW"].map("{:,.1f}".format)
    german = english.str.translate(str.maketrans(",.", ".,"))
    assert_frame_equal(to_series(LOG.assign(kW=english), decimal="."), DAYS)
    assert_frame_equal(to_series(LOG.assign(kW=german), decimal=","), DAYS)
    with pytest.raises(ValueError, match="not a number"):
        to_series(LOG.assign(kW=english), decimal=",")
    assert to_series(LOG, na_values=[25, "n/a"]).isna().sum().sum() == 1


def test_runs_come_in_time_or_row_order():
    log = pd.DataFrame(
        {"run": [2, 1, 1, 2, 1], "t": [5, 30, 10, 4, 20], "v": [1, 2, np.nan, 4, 5]}
    )
    by_time = to_series(log, by="run", time="t", period=None)
    assert_array_equal(by_time, [[np.nan, 5, 2], [4, 1, np.nan]])
    assert list(by_time.index) == [1, 2]
    assert_array_equal(
        to_series(log, by="run", values="v", period=None),
        [[2, np.nan, 5], [1, 4, np.nan]],
    )
    log["t"] = pd.to_datetime(log["t"], unit="s")
    assert_array_equal(
        to_series(log, by="run", period=None, step="10s"), [[5, 2], [2.5, np.nan]]
    )


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"step": "1us"}, "cells"),
        ({"step": "2D"}, "not shorter"),
        ({"step": 5}, "step must"),
        ({"period": "fortnight"}, "period must"),
        ({"tz": "Mars/Olympus"}, "time zone"),
        ({"values": "kw"}, "no columns named 'kw'"),
        ({"time": "kW", "values": "kW"}, "not dates"),
        ({"agg": "mode"}, "agg"),
    ],
)
def test_bad_arguments(options, message):
    with pytest.raises(ValueError, match=message):
        to_series(LOG, **options)
