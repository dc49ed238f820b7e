"""A nightly job that can be rerun, and its record."""

import pickle
from copy import deepcopy

import joblib
import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from pandas.testing import assert_frame_equal

from sklearn_confband import LogMonitor
from sklearn_confband._watch import update, verdict
from sklearn_confband.inspection import limits, report

from .fleets import caught, changed, date, fleet, office, on, statuses

DAYS = fleet(130)


@pytest.fixture(scope="module")
def fitted():
    return LogMonitor().fit(on(DAYS, 0, 80))


@pytest.fixture
def monitor(fitted):
    return deepcopy(fitted)


def messy(seed):
    """Meters that come and go, with holes, ties, a dead day and a fill value."""
    rng = np.random.default_rng(seed)
    X = fleet(62, (1, 0.01, 7, 300)).iloc[:, ::3].round(seed % 3)
    X = X.mask(rng.random(X.shape) < 0.03)
    X = changed(
        changed(X, 45, 49, lambda v: 0 * v, "a"), 50, 51, lambda v: v + 1e30, "c"
    )
    X = X.drop(on(X, 0, 38).loc[["b"]].index).drop(on(X, 47, 54).loc[["d"]].index)
    if seed % 2:
        X = X.assign(temp=rng.choice([np.nan, 0, 5, 9], len(X)))
    return X[rng.random(len(X)) < 0.95]


@pytest.mark.parametrize("seed", range(4))
def test_order_repeats_splits_and_restarts_do_not_change_the_record(seed, monkeypatch):
    rng, X = np.random.default_rng(seed), messy(seed)
    options = {"window": 40 + 300 * (seed > 1), "context": ["temp"] * (seed % 2)}
    options |= {"holidays": [date(37), date(52)], "false_alarm_rate": 0.1}
    once = LogMonitor(**options).fit(X)

    monkeypatch.setattr(verdict, "_CHUNK_VALUES", 9)
    nightly = LogMonitor(**options).fit(on(X, 0, 30).sample(frac=1, random_state=seed))
    for day in range(30, 62):
        rows = pd.concat([on(X, day - rng.integers(4), day + 1), on(X, day)[:1]])
        rows = rows.sample(frac=1, random_state=day)
        cut = rng.integers(len(rows) + 1)
        nightly.partial_fit(rows[:cut])
        nightly = pickle.loads(pickle.dumps(nightly)).partial_fit(rows[cut:])
    assert_frame_equal(nightly.history(), once.history(), check_exact=True)
    assert len(set(once.history()["status"])) >= 4
    assert_array_equal(
        nightly.p_values(on(X, 61) * 1.1), once.p_values(on(X, 61) * 1.1)
    )


def test_a_report_before_and_after_is_what_goes_on_record(monitor):
    X = changed(DAYS, 81, 82, lambda v: v * 0.9)
    for day in range(80, 90):
        before = report(monitor, on(X, day))
        record = monitor.partial_fit(on(X, day)).history(since=date(day))
        for table in (before, report(monitor, on(X, day))):
            assert_frame_equal(table, record.drop(columns="review"), check_exact=True)
    assert statuses(monitor, 81, "b")[0] == "alarm"


def test_a_late_day_is_judged_then_and_leaves_the_same_future(monitor):
    X = changed(DAYS, 81, 82, lambda v: 0 * v, "b")
    on_time = deepcopy(monitor).partial_fit(on(X, 80, 85))
    monitor.partial_fit(on(X, 80, 85).drop(("b", date(81))))
    before = monitor.history(since=date(82))
    assert statuses(monitor, 81, "b")[0] == "missing"
    monitor.partial_fit(on(X, 81))
    assert statuses(monitor, 81, "b")[0] == "alarm"
    assert_frame_equal(monitor.history(since=date(82)), before)
    assert_frame_equal(
        limits(monitor, on(X, 85)), limits(on_time, on(X, 85)), rtol=0.01
    )


def test_a_corrected_day_is_judged_anew_and_its_error_unlearnt(monitor):
    right = deepcopy(monitor).partial_fit(on(DAYS, 80, 84))
    monitor.partial_fit(on(DAYS, 80, 84) * 1000)
    assert set(statuses(monitor, 80)[:2]) == {"alarm"}
    monitor.partial_fit(on(DAYS, 80, 84))
    assert_frame_equal(monitor.history(), right.history())
    assert_allclose(monitor.p_values(on(DAYS, 84)), right.p_values(on(DAYS, 84)))


def test_a_day_may_come_in_parts_and_a_hole_erases_nothing(monitor):
    today, morning = on(DAYS, 80), np.arange(24) < 9
    whole = deepcopy(monitor).partial_fit(today).history()
    early = today * np.where(morning, 1, np.nan)
    assert set(statuses(monitor.partial_fit(early), 80)) == {"incomplete"}
    monitor.partial_fit(today * np.where(morning, np.nan, 1))
    assert_frame_equal(monitor.history(), whole)
    assert_frame_equal(monitor.partial_fit(early).history(), whole)


def test_history_that_comes_afterwards_is_learnt():
    monitor = LogMonitor().fit(on(DAYS, 75, 80)).partial_fit(on(DAYS, 0, 75))
    assert caught(monitor, on(DAYS, 80) / 2) == 1
    assert caught(monitor, on(DAYS, 80)) == 0


def test_every_status(monitor):
    today = on(fleet(81, [1] * 4), 80).drop("b")
    today.loc["a"], today.loc["c"] = 0.0, np.nan
    table = monitor.partial_fit(today).history(since=date(80))
    assert table["status"].tolist() == ["alarm", "missing", "incomplete", "learning"]
    assert table["flagged"].tolist() == [True, False, False, False]
    assert table["value"].notna().tolist() == [True, False, False, False]
    assert len(monitor.history().loc["d"]) == 1
    monitor.partial_fit(on(DAYS, 83))
    assert statuses(monitor, 81, "a") == ["missing", "missing", "normal"]


def test_a_failed_update_leaves_the_monitor_as_it_was(monitor, monkeypatch):
    before, week = pickle.dumps(monitor), on(fleet(87, [1] * 4), 79, 87)
    with pytest.raises(ValueError, match=r"\(d, 2024-03-27\) twice"):
        monitor.partial_fit(pd.concat([week, week[-1:] + 1]))
    with pytest.raises(ValueError, match=r"no series \(d, 2024-03-20\)"):
        monitor.review(on(week, 79).index, fault=True)
    with pytest.raises(ValueError, match="twice"):
        monitor.fit(pd.concat([week, week + 1]))

    def interrupt(*_):
        raise KeyboardInterrupt

    monkeypatch.setattr(update, "refit_if_due", interrupt)
    with pytest.raises(KeyboardInterrupt):
        monitor.partial_fit(week)
    with pytest.raises(KeyboardInterrupt):
        monitor.review(on(DAYS, 70).index, fault=True)
    assert pickle.dumps(monitor) == before


def test_the_window_bounds_the_size_and_forgets_meters():
    X = DAYS.iloc[:, ::6].drop(on(DAYS, 50, 130).loc[["c"]].index)
    monitor = LogMonitor(window=32).fit(on(X, 0, 60))
    size = len(pickle.dumps(monitor))
    assert set(statuses(monitor, 50, "c")) == {"missing"}
    assert len(monitor.history()) == 3 * 32
    assert len(pickle.dumps(monitor.partial_fit(on(X, 60, 130)))) < size
    assert len(monitor.history()) == 2 * 32

    before = monitor.history()
    with pytest.warns(UserWarning, match=r"3 series.*\(a, 2024-01-01\).*left out"):
        monitor.partial_fit(on(X, 0))
    assert_frame_equal(monitor.history(), before)
    with pytest.warns(UserWarning, match="not judged"):
        assert set(report(monitor, on(X, 0))["status"]) == {"learning"}


def test_fit_predict_labels_series_from_before_the_window():
    X = changed(office(100), 45, 46, lambda v: 0 * v).iloc[::-1, ::4]
    labels = pd.Series(LogMonitor(window=40).fit_predict(X), X.index)
    assert labels[date(45)] == -1
    assert (labels == -1).sum() < 6


def shifted(X, days):
    return X.rename(index=lambda day: day + pd.Timedelta(days=days), level="day")


@pytest.mark.parametrize("leaps", [[29], [180, 360], [3650], range(3650, 3671)])
def test_a_wrong_date_is_left_out_and_stops_nothing(monitor, leaps):
    today = on(DAYS, 80)
    right = deepcopy(monitor).partial_fit(today).history()
    X = pd.concat([today, *(shifted(today[:1], days) for days in leaps)])
    with pytest.warns(UserWarning, match=r"leaps from 2024-03-21.*left out"):
        assert_frame_equal(monitor.partial_fit(X).history(), right)
    with pytest.warns(UserWarning, match="left out"):
        assert len(LogMonitor().fit(pd.concat([on(DAYS, 75, 80), X])).history()) == 18


def test_a_leap_is_measured_against_a_short_window():
    monitor = LogMonitor(window=28).fit(on(DAYS, 0, 9))
    with pytest.warns(UserWarning, match="left out"):
        assert len(monitor.partial_fit(on(DAYS, 28)[:1]).history()) == 27


def test_a_leap_of_all_meters_is_warned_of_or_refused(monitor):
    today = on(DAYS, 80)
    with pytest.raises(ValueError, match="start afresh"):
        monitor.partial_fit(shifted(on(DAYS, 60, 80), 3650))
    with pytest.warns(UserWarning, match="moves on"):
        LogMonitor().fit(pd.concat([on(DAYS, 75, 80), shifted(today, 3650)]))
    with pytest.warns(UserWarning, match="moves on"):
        monitor.partial_fit(shifted(today, 196))
    assert set(statuses(monitor, 276)) == {"normal"}


def test_a_word_lapses_when_its_readings_change(monitor):
    today, morning = on(DAYS, 80), np.where(np.arange(24) < 9, 1, np.nan)
    monitor.partial_fit(2 * today * morning)
    monitor.review(today.index[:1], fault=False).review(today.index[1:], fault=True)
    later = 2 * today
    later.loc["c"] = today.loc["c"].to_numpy()
    table = monitor.partial_fit(later).history(since=date(80))
    assert table["status"].tolist() == ["alarm", "alarm", "normal"]
    assert table["review"].fillna("").tolist() == ["", "fault", ""]
    assert caught(monitor, 2 * on(DAYS, 81)) == 1


def test_a_holiday_that_was_forgotten_can_be_added(monitor):
    X = changed(DAYS, 80, 81, lambda v: on(DAYS, 76).to_numpy())
    listed = (
        deepcopy(monitor).set_params(holidays=[date(80)]).partial_fit(on(X, 80, 83))
    )
    monitor.partial_fit(on(X, 80, 83)).set_params(holidays=[date(80)])
    assert set(statuses(monitor, 80, "a")[:1]) == {"alarm"}
    assert caught(monitor, on(X, 80)) == 0
    asked = limits(monitor, on(X, 83))
    assert_frame_equal(limits(monitor.partial_fit(on(X, 82)), on(X, 83)), asked)
    assert_frame_equal(limits(monitor, on(X, 87)), limits(listed, on(X, 87)), rtol=1e-3)


def test_a_meter_that_returns_after_a_window_starts_anew():
    X = DAYS.iloc[:, ::8].drop(on(DAYS, 20, 70).loc[["c"]].index)
    once = LogMonitor(window=40).fit(on(X, 0, 80))
    steps = LogMonitor(window=40).fit(on(X, 0, 65)).partial_fit(on(X, 65, 80))
    assert_frame_equal(once.history(), steps.history())
    assert statuses(once, 0, "c") == ["learning"] * 10


@pytest.mark.parametrize("fault", [False, True])
def test_a_word_on_the_oldest_day_does_not_undo_what_was_learnt(fault):
    X = office(81)
    monitor = LogMonitor(window=28).fit(X[:80])
    before = limits(monitor, X[80:])
    monitor.review(X.index[52:53], fault=fault)
    assert_frame_equal(limits(monitor, X[80:]), before)
    with pytest.warns(UserWarning, match="so late"):
        monitor.partial_fit(X[53:54] + 1)


def test_a_night_without_any_series_is_no_quiet_night(monitor):
    with pytest.warns(UserWarning, match="since 2024-03-20.*feed is down"):
        assert monitor.partial_fit(DAYS[:0]).history(since=date(80)).empty


def test_judging_far_ahead_is_warned_of(monitor):
    with pytest.warns(UserWarning, match="learnt nothing since 2024-03-20"):
        assert caught(monitor, on(DAYS, 100) / 2) == 1


def test_a_stored_monitor_is_plain_and_goes_on_from_a_read_only_file(tmp_path):
    holidays = pd.DatetimeIndex([date(50), date(81)])
    X = DAYS.tz_localize("Europe/Berlin", level="day").iloc[:, ::4]
    number = (DAYS.index.get_level_values("day") - date(0)).days
    monitor = LogMonitor(holidays=holidays, context=pd.Index([])).fit(X[number < 80])
    assert b"pandas" not in pickle.dumps(monitor)
    joblib.dump(monitor, tmp_path / "monitor")
    loaded = joblib.load(tmp_path / "monitor", mmap_mode="r")
    for model in (monitor, loaded):
        model.partial_fit(X[(number > 77) & (number < 84)] + 0.1)
        model.review(X.index[70:72], fault=True)
    assert_frame_equal(loaded.history(), monitor.history())
    assert monitor.holidays is holidays
