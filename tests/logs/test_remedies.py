"""Each warning and error is given where it is due, and its remedy works."""

import re

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_array_equal
from pandas.testing import assert_frame_equal

from sklearn_confband.preprocessing import to_series

TIMES = pd.date_range("2024-01-13", periods=72, freq="h")
LOG = pd.DataFrame({"t": TIMES, "v": np.arange(72) * 37 % 73 + 1.0})
DAYS = to_series(LOG)


def refusal(log, **options):
    with pytest.raises(ValueError, match=r"\w") as caught:
        to_series(log, **options)
    return str(caught.value)


def warning(log, match, **options):
    with pytest.warns(UserWarning, match=match) as caught:
        series = to_series(log, **options)
    assert [w.filename for w in caught] == [__file__]
    return series, str(caught[0].message)


def advised(message, pattern, **names):
    """Evaluate the code that a message gives."""
    return eval(re.search(pattern, message)[1], {"pd": pd, **names})


@pytest.mark.parametrize("kind", [int, float, str])
@pytest.mark.parametrize("unit", ["s", "ms", "us", "ns", "spreadsheet"])
def test_counts_since_an_epoch(unit, kind):
    if unit == "spreadsheet":
        numbers = (TIMES - pd.Timestamp("1899-12-30")) / pd.Timedelta("1D")
        kind = float if kind is int else kind
    else:
        numbers = TIMES.as_unit(unit).astype("int64")
    log = LOG.assign(t=numbers.astype(kind))
    message = refusal(log, time="t")
    assert refusal(log, time="t", time_format="%s") == message
    code = r"with (pd.to_datetime.*\))(, and pass tz)?\. For"
    assert_frame_equal(
        to_series(log.assign(t=advised(message, code, column=log["t"]))), DAYS
    )


@pytest.mark.parametrize("form", ["%Y%m%d%H", "%Y%m%d%H%M", "%Y%m%d%H%M%S"])
def test_dates_packed_into_numbers(form):
    log = LOG.assign(t=TIMES.strftime(form).astype("int64"))
    given = advised(refusal(log, time="t"), r"time_format=('.*?')")
    assert_frame_equal(to_series(log, time="t", time_format=given), DAYS)


@pytest.mark.parametrize("dash", ["-", " - ", " to "])
@pytest.mark.parametrize("hours", [slice(None), slice(1, 9)])
def test_intervals(dash, hours):
    ends = (TIMES + pd.Timedelta("1h")).strftime("%H:%M")
    log = LOG.assign(t=TIMES.strftime(f"%d.%m.%Y %H:%M{dash}") + ends)[hours]
    starts = advised(refusal(log), r"start: (column.*\[0\])", column=log["t"])
    assert_frame_equal(to_series(log.assign(t=starts)), to_series(LOG[hours]))


@pytest.mark.parametrize("form", ["%Y-%m-%d %H:%M:%S CET", "%a %b %d %I:%M %p EST %Y"])
def test_names_of_zones(form):
    log = LOG.assign(t=TIMES.strftime(form))
    bare = advised(refusal(log), r"with (column.*True\))", column=log["t"])
    assert_frame_equal(to_series(log.assign(t=bare), tz="Europe/Berlin"), DAYS)


@pytest.mark.parametrize("cell", ["now", "today", "241113 00:00"])
def test_no_time_is_made_up(cell):
    log = LOG.astype({"t": str})
    log.loc[5, "t"] = cell
    for options in ({}, {"time_format": "%Y-%m-%d %H:%M:%S"}):
        assert refusal(log, **options).startswith("Row 5 ")


def test_a_running_total():
    log = pd.concat(
        [LOG.assign(k="power"), LOG.assign(k="energy", v=LOG["v"].cumsum())]
    )
    warning(log, "'v' only rises for energy.*agg='diff'", by="k")
    gains = to_series(log[72:], agg="diff").to_numpy().ravel()
    assert_array_equal(gains[:-1], LOG["v"][1:])
    runs = log[72:].assign(k=TIMES.day)
    warning(runs, "only rises", by="k", period=None)
    # A total that starts anew with each series can be judged as it is.
    anew = runs.assign(v=LOG.groupby(TIMES.day)["v"].cumsum())
    assert_array_equal(
        to_series(anew, by="k", period=None), to_series(anew[["t", "v"]])
    )
    warning(LOG, "falls too often.*agg='sum'", agg="diff")


def test_midnight_as_24():
    text = TIMES.strftime("%Y-%m-%d ") + (TIMES.hour + 1).map("{}:00".format)
    warning(LOG.assign(t=text), "Row 23 .*24:00.*stamps='end'")
    log = LOG.assign(t=TIMES.normalize(), hour=TIMES.hour + 1)
    warning(log, "Row 23 of column 'hour'", time=["t", "hour"])
    assert_frame_equal(to_series(log, time=["t", "hour"], stamps="end"), DAYS)


@pytest.mark.parametrize(
    "cells",
    [
        LOG["v"].map("{} °C".format),
        LOG["v"].map("${}".format),
        LOG["v"].map("{} m3/h".format),
        LOG["v"].astype(str).where(LOG.index % 4 == 0, "Bad"),
        (LOG["v"] > 9).astype(object).where(LOG.index > 0),
        LOG["v"].astype("category"),
    ],
)
def test_readings_that_are_left_out(cells):
    log = LOG.assign(w=cells)
    series, message = warning(log, "'w' is left out")
    assert_frame_equal(series, DAYS)
    both = to_series(log, values=advised(message, r"values=(\[.*?\])"), na_values="Bad")
    numbers = pd.to_numeric(cells, errors="coerce").astype(float)
    expected = numbers if numbers.notna().any() else LOG["v"]
    assert_array_equal(both["w"].to_numpy().ravel(), expected)


def test_units_are_not_mixed():
    cells = LOG["v"].map("{} W".format).where(LOG.index != 9, "1.2 kW")
    assert "Row 9 " in refusal(LOG.assign(v=cells), values="v")


@pytest.mark.parametrize("cell", [{"Name": "Bad Input"}, [1, 2], "I/O Timeout"])
def test_a_status_among_the_readings(cell):
    log = LOG.astype({"v": object})
    log.at[5, "v"] = cell
    marks = advised(refusal(log), r"Row 5 .*na_values=(\[.*\])")
    assert_frame_equal(to_series(log, na_values=marks), to_series(LOG.drop(index=5)))


@pytest.mark.parametrize("kind", ["float32", "Float32", "float64"])
def test_a_fill_value_in_any_precision(kind):
    filled = LOG["v"].mask(LOG.index == 5, -999.9).astype("float32").astype(kind)
    found = to_series(LOG.assign(v=filled), na_values=[-999.9])
    assert_frame_equal(found, to_series(LOG.drop(index=5)))


@pytest.mark.parametrize("names", [("power", "temp"), (7, 8)])
@pytest.mark.parametrize("apart", ["0s", "3s", "30min"])
def test_things_that_are_mixed(names, apart):
    if apart == "30min":
        names = [f"sensor {name}" for name in names]
    other = LOG.assign(t=TIMES + pd.Timedelta(apart), v=LOG["v"] + 1000)
    log = pd.concat([LOG.assign(what=names[0]), other.assign(what=names[1])])
    message = warning(log, "'what' tells apart", values="v", step="h")[1]
    both = to_series(log, by=advised(message, r"by=(\[.*?\])"))
    assert_array_equal(both, np.r_[DAYS, DAYS + 1000])


def test_ordinary_text_beside_the_readings_is_passed_over():
    log = LOG.assign(
        site="mill",
        weekday=TIMES.day_name(),
        clock=TIMES.strftime("%H:%M"),
        tariff=np.where(TIMES.hour < 6, "night", "day"),
        serial=[f"A{n}" for n in range(72)],
        month=TIMES.to_period("M"),
    )
    assert_frame_equal(to_series(log), DAYS)
    twice = pd.concat([log.assign(sky="rain"), log[:30].assign(sky="mist")])
    assert_frame_equal(to_series(twice), DAYS)


@pytest.mark.parametrize("clock", [TIMES.strftime("%I:%M %p"), TIMES.time, TIMES.hour])
def test_a_second_column_of_times(clock):
    log = LOG.assign(t=TIMES.strftime("%m/%d/%Y"), clock=clock)
    message = warning(log, "time=", step="h", values="v")[1]
    assert_frame_equal(to_series(log, time=advised(message, r"time=(\[.*?\])")), DAYS)


def test_copies_and_corrections():
    log = LOG.assign(v=LOG["v"] / 7)
    twice = pd.concat([log, log[60:]], ignore_index=True)
    series = warning(twice, "Row 72 .* 12 such copies.*left out", agg="sum")[0]
    assert_frame_equal(series, DAYS / 7)
    numbered = twice.assign(n=twice.index)
    warning(numbered, "same time.*keep='last'", agg="sum", values="v")
    sales = log.assign(t=TIMES[0] + pd.to_timedelta(LOG["v"] ** 2, unit="s"))
    twice = pd.concat([sales, sales[:1]], ignore_index=True)
    series = warning(twice, "further events", step="h", agg="sum")[0]
    assert series.sum().sum() == pytest.approx(twice["v"].sum())
    assert_frame_equal(
        to_series(twice.assign(n=twice.index), values="v", step="h", agg="sum"), series
    )


def test_an_interval_that_was_set_anew():
    fine = pd.date_range(TIMES[-1], periods=193, freq="15min")[4:-1]
    log = pd.concat([LOG.assign(v=4.0), pd.DataFrame({"t": fine, "v": 1.0})])
    series = warning(log, "another interval", step="h", agg="sum")[0]
    assert_array_equal(series.to_numpy().ravel()[:119], 4)


def test_stamps_finer_than_a_microsecond():
    log = LOG.assign(t=TIMES[0] + pd.to_timedelta(np.arange(72) * 250, unit="ns"))
    warning(log, "microsecond", period=None, step="1us")
    assert "subtract the first time" in refusal(log, period=None, step="250ns")
    elapsed = log.assign(t=log["t"] - log["t"][0])
    assert_array_equal(to_series(elapsed, period=None, step="250ns"), [LOG["v"]])


def test_runs_on_a_counter_that_goes_on():
    log = LOG.assign(t=1_700_000_000 + 60 * np.arange(72), run=TIMES.day)
    options = {"time": "t", "by": "run", "period": None, "step": 60}
    assert_array_equal(warning(log, "own start", **options)[0], DAYS)
    log["t"] -= log.groupby("run")["t"].transform("min")
    assert_array_equal(to_series(log, **options), DAYS)


def test_clocks_that_are_mixed_or_unclear():
    text = TIMES.strftime("%Y-%m-%d %H:%M") + np.tile(["+00:00", "-00:30"], 36)
    warning(LOG.assign(t=text), "keeps changing.*Pass tz", step="h")
    times = pd.date_range("2024-10-27", periods=72, freq="15min", tz="Europe/Berlin")
    log = LOG.assign(t=times.tz_localize(None))
    options = {"period": None, "step": "15min", "tz": "Europe/Berlin"}
    warning(log.sort_values("t"), "shows twice", **options)
    assert_array_equal(to_series(log, **options), [LOG["v"]])
    night = LOG.assign(t=TIMES.strftime("%H:%M:%S"))[21:27]
    assert "pass midnight" in refusal(night, time="t", period=None)


def test_blanks_of_a_wide_log_of_changes():
    odd = LOG.index % 3 > 0
    log = LOG.assign(v=LOG["v"].mask(odd), w=1.0)
    warning(log, "'v'.*ffill", agg="hold")
    held = to_series(log.ffill(), agg="hold")["v"]
    assert_array_equal(held.to_numpy().ravel(), LOG["v"][::3].repeat(3))


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"offset": 6}, "offset must"),
        ({"offset": "6"}, "offset must"),
        ({"offset": "6h", "period": None}, "Leave offset out"),
        ({"stamps": "middle"}, "stamps"),
        ({"time": ["t", "t", "t"]}, r"\[date, clock\]"),
        ({"time": ["t", "v"], "values": "v"}, "has a time of day already"),
        ({"period": "90D", "step": "M"}, "period='Y'"),
        ({"time": "v", "values": "v", "period": None, "step": "1s"}, "positive number"),
    ],
)
def test_bad_arguments(options, message):
    assert re.search(message, refusal(LOG, **options))


def test_things_that_are_mostly_idle_are_not_mixed_either():
    log = LOG.assign(v=LOG["v"] * (LOG.index % 4 == 0))
    both = pd.concat([log.assign(unit="m3"), log.assign(unit="kWh", v=11 * log["v"])])
    warning(both, "'unit' tells apart")


def test_sums_do_not_double_without_a_word():
    twice = pd.concat([LOG, LOG.assign(v=LOG["v"] + 0.5)], ignore_index=True)
    series = warning(twice[:-1], "same time.*groupby", agg="sum")[0]
    assert_frame_equal(series, (2 * DAYS + 0.5).mask(DAYS.eq(LOG["v"][71])))
    assert warning(twice[:120], "same time", agg="sum")[0].notna().all(axis=None)
    assert_frame_equal(to_series(twice.groupby("t").sum(), agg="sum"), 2 * DAYS + 0.5)


def test_readings_of_a_run_that_share_a_stamp():
    log = LOG.assign(t=TIMES.floor("2h"))
    assert warning(log, "averaged", period=None)[0].shape == (1, 36)
    assert_array_equal(to_series(log.drop(columns="t"), period=None), [LOG["v"]])


def test_a_run_that_goes_out_and_back():
    log = pd.DataFrame({"mm": np.r_[0:20, 19:-1:-1], "N": np.r_[0:20, [0] * 20]})
    options = {"time": "mm", "period": None, "step": 1}
    warning(log, "out and back", **options)
    warning(
        log.assign(mm=log["mm"] + log.index / 99), "and back", time="mm", period=None
    )
    swapped = pd.concat([log[10:20], log[:10]])
    assert_array_equal(to_series(swapped, **options), [range(20)])
    both = to_series(log.assign(back=log.index >= 20), by="back", **options)
    assert_array_equal(both, log["N"].to_numpy().reshape(2, 20))


def test_a_register_whose_gains_lie_in_gaps():
    log = LOG.assign(v=LOG["v"].cumsum())[TIMES.hour < 8]
    warning(log, "Most of what.*interpolate", agg="diff")
    whole = log.set_index("t").resample("h").interpolate()
    assert to_series(whole, agg="diff").sum().sum() == pytest.approx(np.ptp(log["v"]))


def test_a_register_that_leaps_or_is_reset_in_each_step():
    log = LOG.assign(v=(5e5 + LOG["v"].cumsum()).mask(LOG.index == 0, 0))
    warning(log, "Row 1 .*na_values", agg="diff")
    assert to_series(log, agg="diff", na_values=[0]).max().max() == LOG["v"].max()
    log = LOG.assign(v=LOG.groupby(TIMES.day)["v"].cumsum())
    options = {"period": "M", "step": "D"}
    with pytest.warns(UserWarning, match="a reset or|reset within.*agg='max'"):
        assert to_series(log, agg="diff", **options).empty
    assert_array_equal(
        to_series(log, agg="max", **options).dropna(axis=1), [DAYS.sum(axis=1)]
    )


def test_absent_rows_that_mean_zero():
    log = LOG[LOG.index % 5 != 2]
    options = {"step": "4h", "agg": "sum"}
    message = warning(log, "Most steps", **options)[1]
    grouper = advised(message, r"(pd.Grouper.*?\))", time="t", step="4h")
    sums = to_series(log.groupby(grouper).sum(), **options)
    assert sums.sum().sum() == log["v"].sum()


def test_copies_that_are_stamped_a_second_later():
    log = pd.concat([LOG, LOG[5:8].assign(t=TIMES[5:8] + pd.Timedelta("1s"))])
    warning(log, "or nearly.*round the times", agg="sum", step="h")
    log = log.assign(t=log["t"].dt.round("h")).drop_duplicates("t", keep="last")
    assert_frame_equal(to_series(log, agg="sum"), DAYS)


def test_midnight_with_the_date_before():
    ends = TIMES + pd.Timedelta("1h")
    log = LOG.assign(t=ends.where(ends.hour > 0, TIMES.normalize()))
    warning(log, "Row 23 .*add a day", stamps="end")


def test_utc_by_name_alone():
    log = LOG.rename(columns={"t": "Time (UTC)"})
    warning(log, "utc=True", tz="Europe/Berlin")
    assert_frame_equal(to_series(log, tz="UTC"), DAYS)


def test_an_offset_that_changes_within_a_gap():
    log = pd.DataFrame(
        {"t": ["2024-03-20 10:00+01:00", "2024-04-02 10:00+02:00"], "v": 1}
    )
    warning(log, "Pass tz", step="h", agg="hold")
    held = to_series(log, step="h", agg="hold", tz="Europe/Berlin")
    assert held[1:-1].count(axis=1).to_dict()[pd.Timestamp("2024-03-31")] == 23


def test_mixed_spellings():
    log = pd.DataFrame(
        {"t": ["2024-01-02", "03/01/2024", "13 Jan 2024"], "v": [3, 1, 2]}
    )
    options = {"time_format": "mixed", "period": "Y", "step": "D"}
    warning(log, "'03/01/2024' is read month first", **options)
    found = to_series(log, dayfirst=True, **options)
    assert_array_equal(found.iloc[0, [1, 2, 12]], log["v"])


def test_daily_rows_may_have_clocks_and_codes_beside_them():
    log = LOG.assign(t=pd.date_range("2024", periods=72))
    more = log.assign(sunrise=TIMES.strftime("%H:%M"), floor="2nd floor", room="1A")
    assert_frame_equal(to_series(more, period="W"), to_series(log, period="W"))


def test_an_empty_table_is_called_empty():
    assert "no rows" in refusal(LOG[:0])
