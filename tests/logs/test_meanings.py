"""Logs at the edge of each way of reading, with the values that they must give."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from pandas.testing import assert_frame_equal

from sklearn_confband import LogMonitor
from sklearn_confband.preprocessing import Baseline, to_series

from ..helpers import data_file

NAN = np.nan
BERLIN = "Europe/Berlin"


def log_of(values, freq="h", start="2024-01-15", tz=None):
    times = pd.date_range(start, periods=len(values), freq=freq, tz=tz)
    return pd.DataFrame({"t": times, "v": values})


def noise(count):
    return np.random.default_rng(0).integers(1, 100, count).astype(float)


def first(log, count, **options):
    return to_series(log, **options).to_numpy().ravel()[:count]


@pytest.mark.parametrize(
    ("totals", "gains"),
    [
        ([9997, 9998, 9999, 0, 1], [1, 1, NAN, 1, NAN]),
        ([500, 501, 0, 503, 504, 505], [1, NAN, NAN, 1, 1]),
        ([500, 501, 0, 0, 504, 505, 506], [1, NAN, NAN, NAN, 1, 1]),
        ([500, 501, 65535, 503, 504, 505], [1, NAN, NAN, 1, 1]),
        ([500, 505, 465, 515, 520, 525], [5, NAN, NAN, 5, 5]),
        ([500, 505, 0, 1, 520, 525, 530], [5, NAN, NAN, NAN, 5, 5]),
        ([500, 505, 555, 515, 520, 525], [5, NAN, NAN, 5, 5]),
        ([500, 501, 502, 0, 0, NAN, 506, 507, 508], [1, 1, NAN, NAN, NAN, NAN, 1]),
        ([500, 501, 502, -1, 0, -1, 506, 507, 508], [1, 1, NAN, NAN, NAN, NAN, 1]),
        ([500, 501, 502, 0, 200, 0, 506, 507, 508], [1, 1, NAN, NAN, NAN, NAN, 1]),
        ([5, 6, 7, 8, 0, 10, 11], [1, 1, 1, NAN, NAN, 1]),
        ([1, 2, 3, 1, 2, 3, 4], [1, 1, NAN, 1, 1, 1]),
        (5e14 + 400 * np.arange(4), [400, 400, 400]),
        ([0, 1, 2, 3, 90, 0, 1], [1, 1, 1, 87, NAN, 1]),
        ([5, 6, NAN, NAN, 9, 10, 11], [1, NAN, NAN, NAN, 1, 1]),
        ([5, 6, NAN, NAN, 6, 7, 8], [1, 0, 0, 0, 1, 1]),
        ([0.1, 0.1 + 0.2, 0.3, 0.4], [0.2, 0, 0.1]),
    ],
)
def test_a_register_never_drops_or_spikes(totals, gains):
    assert_allclose(first(log_of(totals), len(gains), step="h", agg="diff"), gains)


def test_a_gap_within_a_step_loses_nothing_of_a_register():
    log = log_of(np.arange(9.0), "15min").drop(index=[1, 2])
    assert_array_equal(first(log, 3, step="h", agg="diff"), [4, 4, NAN])


def test_a_last_digit_that_wobbles_costs_a_register_no_step():
    totals = 1000.0 + np.arange(49)
    totals[3::6] -= 2
    assert_array_equal(first(log_of(totals, "10min"), 8, step="h", agg="diff"), 6)


def test_a_register_that_is_silent_at_night_keeps_its_days():
    log = log_of(np.zeros(24 * 9))
    log = log[log["t"].dt.hour.between(8, 17)].assign(v=np.arange(90.0))
    assert_allclose(first(log, 7, period="W", step="D", agg="diff")[1:], 10)


def test_a_counter_that_starts_anew_each_day():
    rain = log_of(np.zeros(96))
    rain.loc[2:21, "v"], rain.loc[[44, 54], "v"] = 0.2, 5
    log = rain.assign(v=rain.groupby(rain.index // 24)["v"].cumsum())
    expected = rain["v"].shift(-1).mask(rain.index % 24 == 23)
    assert_allclose(first(log, 96, agg="diff"), expected)
    sun = log_of(np.clip(np.arange(96) % 24 - 7.0, 0, 10))
    assert to_series(sun.drop(range(20, 68)), agg="diff").index.day.tolist() == [
        15,
        17,
        18,
    ]


def test_readings_that_are_lost_at_random_never_give_a_short_sum():
    log = pd.concat(log_of(np.ones(24 * 28)).assign(k=k) for k in range(20))
    log = log.sample(frac=0.95, random_state=0)
    sums = to_series(log, by="k", step="3h", agg="sum").to_numpy()
    assert_array_equal(np.unique(sums), [3, NAN])


def test_one_odd_row_does_not_move_stamps_that_close_their_day():
    log = log_of(noise(15), "D", "2024-01-15 23:59:59")
    log.loc[14, "t"] = pd.Timestamp("2024-01-29 10:30")
    assert_array_equal(first(log, 15, period="W"), log["v"])


def test_a_grid_need_not_divide_a_day():
    log = log_of(noise(200), "7min")
    log["t"] += pd.to_timedelta(
        np.random.default_rng(0).integers(-21, 22, 200), unit="s"
    )
    assert_array_equal(first(log, 200, period="W", step="7min"), log["v"])


def test_an_axis_of_float32():
    log = pd.DataFrame({"v": [100.1, 100.6, 100.9, 101.7, 102.2, 103.6]})
    run = to_series(
        log.assign(x=log["v"].astype("f4")), time="x", period=None, step=0.1
    )
    assert run.iloc[0].dropna().index.tolist() == log["v"].tolist()


def test_the_days_of_real_registers_add_up():
    log = pd.read_csv(data_file("logs/registers.csv.gz"), parse_dates=["time"])
    days, totals = to_series(log, agg="diff"), log.set_index("time")
    for name, total in totals.items():
        whole = days[name].dropna().sum(axis=1)
        assert len(whole) > 0.9 * len(days)
        gained = total.reindex(whole.index + pd.Timedelta("1D")).to_numpy()
        assert_allclose(whole, gained - total.reindex(whole.index), atol=1e-6)


def test_a_value_holds_until_the_log_ends_or_back_to_the_last_stamp():
    log = log_of([1, 5, 9], "90min").assign(k=["a", "a", "b"])
    assert_array_equal(first(log, 5, by="k", step="h", agg="hold"), [1, 3, 5, 5, NAN])
    found = first(log[["t", "v"]], 28, step="h", agg="hold", stamps="end")
    assert_array_equal(found[22:], [NAN, 1, 5, 7, 9, NAN])


def test_the_hour_that_is_not_over_has_no_sum():
    log = log_of(np.ones(10), "15min")
    assert_array_equal(first(log[1:], 3, step="h", agg="sum"), [NAN, 4, NAN])
    assert_array_equal(first(log[:8], 3, step="h", agg="sum"), [4, 4, NAN])


def test_closed_hours_are_not_lacking():
    log = log_of(np.ones(24 * 28))
    log = log[log["t"].dt.hour.between(8, 17) & (log["t"].dt.day_of_week < 5)]
    weeks = to_series(log.drop(index=12), period="W", step="D", agg="sum")
    expected = np.tile([10, 10, 10, 10, 10, NAN, NAN], (4, 1))
    expected[0, 0] = NAN
    assert_array_equal(weeks, expected)


def test_opening_hours_may_change_and_a_log_may_be_short():
    log = log_of(np.ones(24 * 70))
    hours = log["t"].dt.hour
    log = log[(hours >= 8) & (hours < np.where(log.index < 24 * 56, 18, 20))]
    options = {"period": "W", "step": "D", "agg": "sum"}
    assert_array_equal(first(log, 70, **options), [10] * 56 + [12] * 14)
    weekdays = log[log["t"].dt.day_of_week < 5][:100]
    assert_array_equal(first(weekdays, 14, **options), ([10] * 5 + [NAN] * 2) * 2)


@pytest.mark.parametrize(
    ("times", "step", "each"),
    [
        (pd.Timestamp("2024") + pd.to_timedelta(np.arange(90) / 30, unit="s"), "s", 30),
        (pd.date_range("2021", periods=12, freq="QS"), "Y", 4),
        (pd.date_range("2021", periods=36, freq="MS") + pd.offsets.MonthEnd(), "Y", 12),
        (pd.date_range("2021-01", periods=6, freq="SMS"), "M", 2),
    ],
)
def test_intervals_of_unequal_length_lack_nothing(times, step, each):
    log, options = pd.Series(1.0, times), {"period": None, "step": step, "agg": "sum"}
    assert_array_equal(to_series(log, **options), [[each] * 3])
    if each > 2:
        assert_array_equal(to_series(log[:-1], **options), [[each, each, NAN]])


def test_blank_rows_say_how_long_a_count_ran():
    times = ["00:00", "08:10", "17:30", "23:59"]
    log = pd.DataFrame({"t": [f"2024-05-01 {t}" for t in times], "n": [NAN, 1, 1, NAN]})
    assert_array_equal(
        first(log, 24, step="h", agg="count"), np.isin(range(24), [8, 17])
    )


def test_a_day_without_events_is_counted_as_zeros():
    log = log_of([NAN, NAN], "1439min")
    for options in ({}, {"values": "v"}):
        assert_array_equal(to_series(log, step="h", agg="count", **options), [[0] * 24])


def test_a_blank_row_is_not_moved_into_the_next_day():
    log = log_of([*np.ones(24), NAN])
    log.loc[24, "t"] -= pd.Timedelta("1min")
    assert_array_equal(to_series(log, step="h", agg="count"), np.ones((1, 24)))


def test_labels_are_counted_whatever_they_look_like():
    log = log_of(["12A", "3B", None, "7C"])
    assert_array_equal(first(log, 4, values="v", agg="count"), [1, 1, 0, 1])


def test_readings_of_the_late_evening_keep_their_date():
    log = log_of(noise(14), "D", "2024-01-15 23:45")
    for minutes in ([-10, 5, 10, -5, 0, 8, -8], [14.99, 14.97] + [14.99] * 5):
        late = log.assign(t=log["t"] + pd.to_timedelta(minutes * 2, unit="min"))
        assert_array_equal(first(late, 14, period="W"), log["v"])


@pytest.mark.parametrize(("freq", "off"), [("10s", 2), ("5s", 1), ("D", 900)])
def test_stamps_may_scatter_widely(freq, off):
    log = log_of(noise(360), freq, "2024-01-01")
    seconds = np.random.default_rng(0).integers(-off, off + 1, 360)
    log["t"] += pd.to_timedelta(seconds, unit="s")
    assert_array_equal(first(log, 360, period="Y" if freq == "D" else "h"), log["v"])


def test_the_readings_of_one_row_stay_together():
    log = log_of(noise(24), start="2024-01-14 23:59:58")
    days = to_series(log.assign(w=log["v"].where(log.index == 4)), step="h")
    assert days["w"].iloc[0, 4] == days["v"].iloc[0, 4] == log["v"][4]


def test_runs_that_start_or_repeat_a_stamp_in_the_repeated_hour():
    log = log_of(noise(24), "10min", "2024-10-27 01:00", BERLIN)
    log = log.assign(t=log["t"].dt.tz_localize(None), run=log.index >= 14)
    log = log.loc[sorted([*log.index, 9, 15])]
    runs = to_series(log, by="run", period=None, step="10min", tz=BERLIN)
    assert_array_equal(runs.to_numpy().ravel()[:24], noise(24))


@pytest.mark.parametrize(
    "form",
    [
        "%Y-%m-%d %H:%M:%S %z CET",
        "%Y-%m-%dT%H:%M%z[Europe/Berlin]",
        "%a %b %d %Y %H:%M:%S GMT%z (CET)",
        "%H:%M%z %d-%m-%Y",
    ],
)
def test_an_offset_may_be_anywhere_in_a_format(form):
    log = log_of(noise(48), start="2024-11-13", tz=BERLIN)
    text = log.assign(t=log["t"].dt.strftime(form))
    assert_frame_equal(to_series(text, time="t", time_format=form), to_series(log))


def test_a_spreadsheet_writes_24_as_the_next_day():
    clock = pd.date_range("1899-12-31 01:00", periods=24, freq="h")
    log = pd.DataFrame({"d": "2024-01-13", "c": clock, "v": noise(24)})
    assert_array_equal(to_series(log, time=["d", "c"], stamps="end"), [log["v"]])


def test_months_as_numbers_need_no_zero():
    log = pd.DataFrame({"t": [20241, 20242, 202410], "v": [3, 1, 2]})
    found = first(log, 10, time="t", time_format="%Y%m", period="Y")
    assert_array_equal(found[[0, 1, 9]], log["v"])


def test_labels_that_only_resemble_dates_stay_groups():
    X = pd.DataFrame(np.repeat([[0.0], [100]], 6, axis=0) * np.ones(3))
    dates = pd.date_range("2024-01-01", periods=12)
    for index in (
        np.repeat(["Jan 2024", "Feb 2024"], 6),
        pd.MultiIndex.from_arrays([dates, np.repeat(["13.1.10", "13.2.10"], 6)]),
    ):
        assert_allclose(Baseline().fit_transform(X.set_axis(index)), 0)


def test_events_are_added_wherever_they_fall():
    rng = np.random.default_rng(0)
    minutes = np.sort(rng.integers(0, 2880, 3000))
    log = log_of(rng.random(3000))
    log["t"] = log["t"][0] + pd.to_timedelta(minutes, unit="min")
    assert_allclose(
        first(log, 48, step="h", agg="sum"), np.bincount(minutes // 60, log["v"])
    )
    counted = first(log.assign(v="door"), 48, step="h", agg="count")
    assert_array_equal(counted, np.bincount(minutes // 60))


@pytest.mark.parametrize("clock", ["00:53:00", "00:59:59", "00:59:59.997", "00:30:00"])
def test_stamps_that_are_all_late_stay_in_their_step(clock):
    log = log_of(noise(48), start=f"2024-01-15 {clock}")
    assert_array_equal(first(log, 48), log["v"])


def test_a_clock_that_is_a_little_slow_is_put_right():
    log = log_of(noise(48), start="2024-01-14 23:59:57")
    assert_array_equal(first(log, 48), log["v"])


@pytest.mark.parametrize("agg", ["sum", "diff", "hold", "count"])
@pytest.mark.parametrize("start", ["2024-03-30", "2024-10-26"])
def test_a_zone_may_be_named_written_or_left_to_the_order(start, agg):
    values = noise(289).cumsum() if agg == "diff" else noise(289)
    log = log_of(values, "15min", start, BERLIN)
    options = {"period": "W", "step": "D", "agg": agg}
    expected = to_series(log, **options)
    daily = log.set_index("t")["v"]
    daily = daily.diff().shift(-1) if agg == "diff" else daily
    join = {"diff": "sum", "hold": "mean"}.get(agg, agg)
    assert_allclose(expected.iloc[0, 5:], daily.resample("D").agg(join)[:2])
    naive = log.assign(t=log["t"].dt.tz_localize(None))
    assert_frame_equal(to_series(log.astype({"t": str}), **options), expected)
    for rows in (naive, naive[::-1]):
        assert_frame_equal(to_series(rows, tz=BERLIN, **options), expected)


@pytest.mark.parametrize("spelling", ["instant", "hour ending"])
@pytest.mark.parametrize("start", ["2024-03-30", "2024-10-26"])
def test_stamps_that_close_an_hour_over_a_change_of_clocks(start, spelling):
    log, hour = log_of(noise(72), start=start, tz=BERLIN), pd.Timedelta("1h")
    ends = (log["t"] + hour).dt.tz_localize(None)
    if spelling == "hour ending":
        ends = log["t"].dt.tz_localize(None) + hour
    for options in ({}, {"period": "W", "step": "D", "agg": "sum"}):
        found = to_series(log.assign(t=ends), tz=BERLIN, stamps="end", **options)
        assert_frame_equal(found, to_series(log, **options))


def test_a_real_log_of_hours_that_end_has_whole_days():
    log = pd.read_csv(data_file("logs/pjm_east.csv"))
    options = {"stamps": "end", "tz": "America/New_York", "agg": "sum"}
    days = to_series(log, period="W", step="D", **options).stack()
    starts = pd.to_datetime(log["Datetime"]) - pd.Timedelta("1h")
    daily = log["PJME_MW"].groupby(starts.dt.normalize()).sum()
    days.index = days.index.get_level_values(0) + days.index.get_level_values(1)
    assert days.count() >= len(daily) - 4
    assert_allclose(days.dropna(), daily[days.dropna().index])


def test_a_meter_that_keeps_winter_time_loses_no_hour():
    log = log_of(np.ones(72), start="2024-03-30")
    assert_array_equal(to_series(log, tz=BERLIN, agg="sum"), np.ones((3, 24)))


def test_runs_share_an_axis_of_numbers():
    log = pd.DataFrame(
        {"run": [1, 1, 1, 2, 2], "mm": [-0.5, 0, 1, 0.2, 0.6], "kN": range(5)}
    )
    runs = to_series(log, by="run", time="mm", period=None, step=0.5)
    assert_array_equal(runs, [[0, 1, NAN, 2], [NAN, 3, 4, NAN]])
    assert runs.columns.equals(pd.Index([-0.5, 0, 0.5, 1], name="mm"))


def test_runs_keep_nanoseconds_and_months():
    log = log_of([3.0, 1, 2], "100ns")[::-1]
    assert_array_equal(to_series(log, period=None), [[3, 1, 2]])
    log = log_of(noise(14), "MS", "2023-11-01")
    assert_array_equal(to_series(log, period=None, step="M"), [log["v"]])
    log.loc[0, "v"], log["t"] = NAN, log["t"] + pd.Timedelta("2s")
    counted = to_series(log, period=None, step="M", stamps="end", agg="count")
    assert_array_equal(counted, [[0] + [1] * 13])


def test_dates_in_an_index_are_read_like_those_of_a_log():
    days = to_series(log_of(noise(24 * 60)))
    expected = Baseline().fit_transform(days).to_numpy()
    for spelling in (
        "%d.%m.%Y",
        "%d %B %Y",
        "%Y-%m-%d 00:00 UTC",
        "%Y-%m-%d %I:%M:%S %p",
    ):
        text = days.set_axis(days.index.strftime(spelling))
        assert_array_equal(Baseline().fit_transform(text), expected)
    monitor = LogMonitor(holidays=["13 February 2024", "2024-02-14 Ash Wednesday"]).fit(
        days
    )
    assert monitor.history(since="13.03.2024").equals(
        monitor.history(since="2024-03-13")
    )


def test_a_night_of_registers_on_several_meters():
    """Overlapping exports of days from 06:00, cut and judged one after another."""
    rng = np.random.default_rng(0)
    times = pd.date_range("2024-01-01 06:00", periods=24 * 80 + 1, freq="h")
    logs = []
    for meter, size in {"kiosk": 1, "school": 30, "mill": 2000}.items():
        use = size * (
            3 + 2 * (abs(times.hour - 12) < 5) + rng.normal(0, 0.2, len(times))
        )
        use = (
            np.where((times.normalize() == "2024-03-15") & (times.hour > 17), 3, 1)
            * use
        )
        total = np.r_[0, use.cumsum()[:-1]]
        total[24 * 72 + 5 :] -= total[24 * 72 + 5]  # the meter is exchanged
        off = pd.to_timedelta(rng.integers(-2, 3, len(times)), unit="s")
        logs.append(pd.DataFrame({"meter": meter, "t": times + off, "kWh": total}))
    log = pd.concat(logs)

    def days(start, end):
        rows = log[
            log["t"].between(
                times[24 * start] - 9 * off.max(), times[24 * end] + off.max()
            )
        ]
        return to_series(rows, by="meter", step="h", offset="6h", agg="diff")

    monitor = LogMonitor().fit(days(0, 70))
    for night in range(71, 81):
        monitor.partial_fit(days(night - 2, night))
    alarms = (monitor.history(since="2024-03-12")["status"] == "alarm").unstack(0)
    assert alarms.loc["2024-03-15 06:00"].all()
    assert not alarms.loc["2024-03-13 06:00"].any()
    assert alarms.sum().sum() <= 5
