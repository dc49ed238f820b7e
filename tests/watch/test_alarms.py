"""What is flagged, what is learnt, and for which meter."""

from copy import deepcopy

import holidays
import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from pandas.testing import assert_frame_equal

from sklearn_confband import (
    CalibratedBandDetector,
    ConfidenceBandDetector,
    LogMonitor,
    MultiBandDetector,
    MultiViewBandDetector,
    RegularizedBandPath,
)
from sklearn_confband.inspection import limits, report

from ..helpers import load
from .fleets import HOURS, caught, changed, date, fleet, office, on, statuses

DAYS = fleet(150)
HOUR = np.arange(24)


@pytest.fixture(scope="module")
def fitted():
    return LogMonitor().fit(on(DAYS, 0, 91))


@pytest.fixture
def monitor(fitted):
    return deepcopy(fitted)


def alarms(monitor, first, meter=None):
    return np.array(statuses(monitor, first, meter)) == "alarm"


def test_the_rate_holds_and_is_shared_whatever_the_meters_do():
    rng, X = np.random.default_rng(0), fleet(300, [1, 0.001, 1e6, 1, 1, 1, 1, 1])
    X = changed(X, 0, 300, lambda v: v + 10 * rng.standard_t(2, v.shape), "d")
    X.loc["e"], X.loc["f"] = 230.0, 0.0
    X.loc["g"] = rng.poisson(0.1, (300, 24)).astype(float)
    X = changed(X, 150, 300, lambda v: 0 * v, "h")
    monitor = LogMonitor(false_alarm_rate=0.05).fit(X)
    table = monitor.history(since=date(60))
    shares = table.groupby("meter")["flagged"].mean()
    assert set(table["status"]) == {"normal", "alarm"}
    assert 0.025 < shares[["a", "b", "c"]].mean() < 0.065
    assert shares.max() < 2 * 0.05
    assert shares["e"] == shares["f"] == 0
    today = on(X, 299)
    assert caught(monitor, today.loc[["a", "b", "c", "e"]] * 0.92) == 1
    assert caught(monitor, today.loc[["f", "h"]] + 1) == 1


@pytest.mark.parametrize(("factor", "shift"), [(1e100, 0), (1e-100, 0), (-1, 1000)])
def test_units_do_not_matter(fitted, factor, shift):
    monitor = LogMonitor().fit(on(DAYS, 0, 91) * factor + shift)
    assert caught(monitor, (on(DAYS, 91) * 0.92) * factor + shift) == 1
    if not shift:
        assert_allclose(monitor.history()["score"], fitted.history()["score"], 0.02)


def test_the_turn_of_a_season_neither_alarms_nor_blinds():
    season = 10 + 10 * np.cos((np.arange(164) + 244) / 58)
    X = pd.concat({i: office(164, i).add(season, axis=0) for i in range(20)})
    monitor = LogMonitor().fit(on(X, 0, 163))
    assert monitor.history()["flagged"].mean() < 0.045
    assert caught(monitor, on(X, 163) - 2) > 0.9
    table = limits(monitor, on(X, 163))
    assert (table["upper"] - table["lower"]).mean() < 11


def test_a_lone_constant_meter_is_watched():
    X = 0 * office(50) + 0.1 + 1e-16 * office(50)
    monitor = LogMonitor().fit(X[:49])
    assert set(statuses(monitor, 35)) == {"normal"}
    assert caught(monitor, X[49:] * 1.01) == 1


@pytest.mark.parametrize("change", [lambda v: v + 18, lambda v: 2 * v, lambda v: 0 * v])
def test_a_lasting_change_alarms_for_days_and_harms_no_other(monitor, change):
    X = changed(DAYS, 91, 150, change, "b")
    monitor.partial_fit(on(X, 91, 149))
    own = alarms(monitor, 91, "b")
    assert own[:3].all()
    assert own[7:].sum() <= 3
    assert caught(monitor, on(X, 149).drop("b") * 0.92) == 1
    assert caught(monitor, on(X, 149).loc[["b"]] + 60) == 1


@pytest.mark.parametrize(("days", "pause"), [(1, 0), (2, 0), (3, 5)])
def test_bad_days_for_all_do_not_blind_the_next(monitor, days, pause):
    X = changed(DAYS, 91, 91 + days, lambda v: v / 3)
    monitor.partial_fit(on(X, 91, 91 + days + pause))
    assert caught(monitor, on(X, 91 + days + pause) * 1.15) == 1
    assert caught(monitor, on(X, 91 + days + pause) / 3) == 1
    assert caught(monitor, on(X, 91 + days + pause)) == 0


def test_a_second_outage_after_two_good_days_alarms(monitor):
    X = changed(changed(DAYS, 91, 94, lambda v: 0 * v), 96, 98, lambda v: 0 * v)
    own = alarms(monitor.partial_fit(on(X, 91, 97)), 91).reshape(3, 6)
    assert own.mean(axis=0).tolist() == [1, 1, 1, 0, 0, 1]


@pytest.mark.parametrize("days", [7, 35])
def test_a_meter_that_has_recovered_is_watched_again(monitor, days):
    X = changed(DAYS, 91, 91 + days, lambda v: 0 * v, "b")
    monitor.partial_fit(on(X, 91, 115 + days))
    assert alarms(monitor, 91 + days, "b")[0]
    assert caught(monitor, 0 * on(X, 99 + days, 115 + days).loc[["b"]]) > 0.9


def test_a_wild_month_does_not_hide_dead_days():
    X = pd.DataFrame(load("nyc_taxi"), pd.to_datetime(load("nyc_taxi", "index")))
    assert caught(LogMonitor().fit(X), 0 * X["2015":]) > 0.75


@pytest.mark.parametrize("glitch", [4, 10, 22, 30])
def test_a_glitch_while_learning_does_not_blind(glitch):
    X = office(43)
    X.iloc[glitch] = 9999.0
    assert caught(LogMonitor().fit(X), 0 * X[34:]) == 1


def test_a_lone_meter_that_starts_from_zero_is_watched():
    X = changed(office(85), 0, 60, lambda v: 0 * v)
    assert caught(LogMonitor().fit(X), 100 * X[66:]) == 1


def test_what_cannot_be_judged_is_not_called_normal():
    by_day = np.where(abs(HOUR - 13) < 7, 1, np.nan)
    X = pd.concat({"kW": office(80) * by_day, "volts": office(80, 1)}, axis=1)
    X.iloc[45:, 24:] = np.nan
    monitor = LogMonitor().fit(X[:79])
    assert set(statuses(monitor, 45)) == {"incomplete"}
    assert caught(monitor, 0 * X[79:]) == 1
    X.iloc[79, :5] = 1e6
    assert report(monitor, X[79:])["status"].tolist() == ["learning"]

    late = ConfidenceBandDetector(time_weights=1.0 * (HOUR > 20))
    today = office(41)[40:] * np.where(HOUR > 20, np.nan, 1)
    table = report(LogMonitor(late).fit(office(40)), today)
    assert table["status"].tolist() == ["incomplete"]


def test_a_change_on_a_holiday_can_be_called_fine(monitor):
    X = changed(
        changed(DAYS, 91, 92, lambda v: on(DAYS, 90).to_numpy()),
        91,
        95,
        lambda v: 1.5 * v,
    )
    monitor.set_params(holidays=[date(91)]).partial_fit(on(X, 91))
    assert caught(monitor, on(X, 92)) == 1
    assert caught(monitor.review(on(X, 91).index, fault=False), on(X, 92)) == 0


def test_one_fill_value_blinds_nothing(monitor):
    monitor.partial_fit(changed(on(DAYS, 91, 93), 91, 92, lambda v: v + 1e120))
    assert caught(monitor, on(DAYS, 93) * 0.92) == 1
    assert caught(monitor, on(DAYS, 93)) == 0


def test_a_new_meter_learns_for_two_weeks(monitor):
    new = pd.concat({"new": 500 * on(office(150, 9), 91, 150)}, names=["meter"])
    monitor.partial_fit(on(pd.concat([DAYS, new]), 91, 107))
    assert statuses(monitor, 91, "new") == ["learning"] * 14 + ["normal"] * 2
    assert caught(monitor, on(new, 107) / 2) == 1


def test_a_day_that_is_not_over(monitor):
    for hours in (1, 6, 14):
        early = on(DAYS, 91) * np.where(hours > HOUR, 1, np.nan)
        assert set(report(monitor, early)["status"]) == {"incomplete"}
        assert caught(monitor, 0 * early) == 1
    lacking = on(DAYS, 91) * np.where(HOUR == 2, np.nan, 1)
    assert set(report(monitor, lacking)["status"]) == {"normal"}


def test_a_meter_that_reads_less_often_is_complete_and_watched():
    X = changed(DAYS, 0, 150, lambda v: v * np.where(HOUR % 4, np.nan, 1), "a")
    monitor = LogMonitor().fit(on(X, 0, 91))
    assert "incomplete" not in statuses(monitor, 0, "a")
    assert caught(monitor, on(X, 91) * 0.85) == 1


@pytest.mark.parametrize(
    "change", [lambda v: v.add(v.min(axis=1) / 2, axis=0), lambda v: 3 * v]
)
@pytest.mark.parametrize("first", [91, 96])
def test_a_change_that_is_called_fine_stops_alarming_at_once(monitor, change, first):
    X = changed(DAYS, first, 150, change)
    usual = limits(monitor, on(X, first + 1))["seed"].to_numpy().reshape(3, 24)
    assert caught(monitor.partial_fit(on(X, 91, first + 1)), on(X, first + 1)) == 1
    monitor.review(on(X, first).index, fault=False)
    assert caught(monitor, on(X, first + 1)) == 0
    assert caught(monitor, 0 * on(X, first + 1) + usual) == 0
    assert caught(monitor, on(X, first + 1) * 1.5) == 1
    assert alarms(monitor.partial_fit(on(X, first + 1, 130)), first + 1).mean() < 0.06
    table = monitor.history().loc[on(X, first).index]
    assert set(table["status"] + " " + table["review"]) == {"alarm fine"}


def test_one_day_that_was_fine_excuses_its_like_only_for_a_while(monitor):
    X = changed(DAYS, 91, 92, lambda v: 0 * v)
    monitor.partial_fit(on(X, 91)).review(on(X, 91).index, fault=False)
    assert caught(monitor, 0 * on(X, 92)) == 0
    assert caught(monitor.partial_fit(on(X, 92, 100)), 0 * on(X, 100)) == 1


def test_a_fault_is_unlearnt_as_if_it_had_never_come(monitor):
    X = changed(DAYS, 91, 99, lambda v: v + 8)
    never = deepcopy(monitor).partial_fit(on(X, 99, 104))
    monitor.partial_fit(on(X, 91, 104))
    before = monitor.history()
    monitor.review(on(X, 91, 99).index, fault=True).partial_fit(on(X, 91, 104))
    assert_frame_equal(limits(monitor, on(X, 104)), limits(never, on(X, 104)))
    assert_frame_equal(monitor.history().iloc[:, :-1], before.iloc[:, :-1])


def test_a_fault_goes_on_alarming_until_the_word_is_changed(monitor):
    X = changed(DAYS, 91, 150, lambda v: v + 8, "a")
    for day in range(91, 140):
        monitor.partial_fit(on(X, day)).review(("a", date(day)), fault=True)
    assert alarms(monitor, 91, "a").all()
    monitor.review([("a", "2024-05-18"), ("a", "2024-05-19")], fault=False)
    assert caught(monitor, on(X, 140)) == 0


@pytest.mark.parametrize("habit", ["office", "hospital", "shop"])
def test_each_meter_has_its_own_way_with_holidays(habit):
    numbers = [38, 51, 65, 79, 93, 106]
    usual = office(107) + (20 if habit == "shop" else 0)
    off = usual.copy()
    off.iloc[numbers, 8:18] -= 15
    off.iloc[numbers] -= 20 * (habit == "shop")
    X, other = (usual, off) if habit == "hospital" else (off, usual)
    monitor = LogMonitor(holidays=[date(n) for n in numbers]).fit(X[:106])
    assert monitor.predict(pd.concat([X[106:], other[106:]])).tolist() == [1, -1]
    flagged = monitor.history()["flagged"].to_numpy()
    assert flagged[numbers[:-1]].tolist() == [habit != "office", *[False] * 4]
    assert not flagged[np.add(numbers[:-1], 7)].any()


class Easter:
    def __contains__(self, day):
        return str(day) == "2024-04-01"


@pytest.mark.parametrize(
    "container",
    [
        holidays.country_holidays("DE"),
        Easter(),
        ["2024-04-01"],
        {date(91).date(): "Easter Monday"},
        {date(91)},
        np.array(["2024-04-01"], dtype="M8[D]"),
        pd.Series([date(91)]),
        pd.DatetimeIndex(["2024-04-01"], tz="Asia/Tokyo"),
        pd.period_range("2024-04-01", periods=1),
    ],
    ids=lambda container: type(container).__name__,
)
def test_any_container_of_holidays(monitor, container):
    before = repr(container)
    sunday = on(DAYS, 90).set_axis(on(DAYS, 91).index)
    assert caught(monitor, sunday) == 1
    assert caught(monitor.set_params(holidays=container), sunday) == 0
    assert repr(container) == before


def solar(days=100):
    rng = np.random.default_rng(0)
    sun = np.maximum(np.sin((HOUR - 6) * np.pi / 12), 0) * rng.uniform(
        0.1, 1, (days, 1)
    )
    sun[-1] *= 0.95 / sun[-1].max()
    index = office(days).index
    kw = pd.DataFrame(8 * sun * rng.normal(1, 0.03, sun.shape), index, HOURS)
    return kw, pd.DataFrame(sun, index, HOURS).mask(rng.random(sun.shape) < 0.02)


@pytest.mark.parametrize("form", ["channel", "column", "column beside channels"])
@pytest.mark.slow
def test_context_shows_what_the_weather_hides(form):
    kw, sun = solar()

    def join(kw, sun):
        if form == "channel":
            return pd.concat({"sun": sun, "kW": kw}, axis=1)
        X = kw.copy() if form == "column" else pd.concat({"kW": kw}, axis=1)
        X["sun" if form == "column" else ("sun", "")] = sun.iloc[:, 12]
        return X

    monitor = LogMonitor(context=["sun"]).fit(join(kw, sun)[:99])
    assert caught(monitor, join(kw, sun)[99:]) == 0
    assert caught(monitor, join(kw / 2, sun)[99:]) == 1
    assert caught(LogMonitor().fit(kw[:99]), kw[99:] / 2) == 0
    # Where the context is unknown, limits are wider, and no alarm comes of it.
    known, unknown = (limits(monitor, join(kw, s)[99:]) for s in (sun, sun * np.nan))
    assert len(known) == 24
    assert known["seed"].max() == pytest.approx(7.6, rel=0.1)
    assert unknown["lower"].iloc[12] < known["lower"].iloc[12] - 2
    assert caught(monitor, join(kw, sun * np.nan)[99:]) == 0


def test_context_that_says_nothing_does_no_harm():
    rng = np.random.default_rng(1)
    X = DAYS.assign(noise=rng.normal(size=len(DAYS)), same=1e20, flag=False)
    X.loc["a", "noise"] = np.nan
    monitor = LogMonitor(context=["noise", "same", "flag"]).fit(on(X, 0, 91))
    today = on(X, 91)
    assert caught(monitor, today) == 0
    assert caught(monitor, today * np.r_[[0.92] * 24, 1, 1, 1]) == 1


def test_the_detectors_side_run_and_weights_hold_in_every_view():
    today, history = on(DAYS, 91), on(DAYS, 0, 91)
    glitch, night = today * np.where(HOUR == 3, 99, 1), today * np.where(HOUR < 6, 9, 1)
    for options, quiet in [
        ({"side": "upper"}, today * 0),
        ({"min_run": 2}, glitch),
        ({"time_weights": pd.Series(1.0 * (HOUR >= 6), HOURS)}, night),
    ]:
        monitor = LogMonitor(ConfidenceBandDetector(**options)).fit(history)
        assert caught(monitor, quiet) == 0
        assert caught(monitor, today * 1.2) == 1
        table = report(monitor, today * 1.2)
        assert (table["value"] > table["limit"]).all()


@pytest.mark.parametrize(
    "detector",
    [
        RegularizedBandPath(),
        CalibratedBandDetector(ConfidenceBandDetector(0.8, method="peel")),
        MultiBandDetector(),
        MultiViewBandDetector(),
    ],
    ids=lambda detector: type(detector).__name__,
)
def test_other_detectors(detector):
    X = DAYS.iloc[:, ::3]
    first, second = (LogMonitor(detector).fit(on(X, 0, 40)) for _ in range(2))
    assert_array_equal(first.p_values(on(X, 40)), second.p_values(on(X, 40)))
    assert caught(first, on(X, 40)) == 0
    table = report(first, on(X, 40) * 2)
    assert table["flagged"].all()
    assert (table["value"] > table["limit"]).all()


@pytest.mark.slow
def test_real_meters_night_by_night():
    X = load("fleets/electricity_2018").astype(float)
    index = pd.MultiIndex.from_product([range(21), pd.date_range("2018", periods=545)])
    days = pd.DataFrame(X.reshape(-1, 24), index, HOURS)
    monitor = LogMonitor().fit(days)
    shares = monitor.history(since="2018-07")["flagged"].groupby(level=0).mean()
    assert 0.015 < shares.mean() < 0.025
    assert shares.max() < 0.06
    dead = 0 * days[days.index.get_level_values(1) >= "2019-06"]
    by_meter = (monitor.predict(dead) == -1).reshape(21, -1).mean(axis=1)
    assert np.count_nonzero(by_meter > 0.5) >= 19
