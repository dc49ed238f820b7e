"""The frames that a monitor takes, its answers, and its place in scikit-learn."""

import time

import numpy as np
import pandas as pd
import polars as pl
import pytest
import skops.io
from dateutil.tz import tzlocal
from numpy.testing import assert_allclose, assert_array_equal
from pandas.testing import assert_frame_equal
from sklearn.base import clone
from sklearn.exceptions import NotFittedError
from sklearn.model_selection import GridSearchCV
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import FunctionTransformer
from sklearn.utils import estimator_checks

from sklearn_confband import (
    BandDisplay,
    BandMonitor,
    CalibratedBandDetector,
    ConfidenceBandDetector,
    LogMonitor,
)
from sklearn_confband.inspection import limits, report
from sklearn_confband.metrics import make_outlier_scorer
from sklearn_confband.preprocessing import to_series

from .fleets import HOURS, caught, date, fleet, office, on

DAYS = fleet(72)
TODAY, SMALL = on(DAYS, 70), on(DAYS, 0, 9).iloc[:, ::8]
HOUR = np.arange(24)


@pytest.fixture(scope="module")
def monitor():
    return LogMonitor().fit(on(DAYS, 0, 70))


@pytest.mark.parametrize(
    ("period", "step", "days"),
    [
        ("8h", "2h", 40),
        ("D", "7h", 50),
        ("2D", "6h", 100),
        ("W", "D", 280),
        ("M", "D", 1200),
        ("Y", "M", 14600),
    ],
)
def test_any_period_with_channels_and_two_keys(period, step, days):
    times = pd.date_range("1990", periods=days * (24 if days < 999 else 1), freq="h")
    times = times if days < 999 else pd.date_range("1990", periods=days)
    busy = (times.day_of_week < 5) & (times.hour >= 8)
    rng = np.random.default_rng(0)
    log = pd.concat(
        pd.DataFrame({"time": times, "site": "x", "line": line, "volts": 230.0}).assign(
            kW=line * (20 + 15 * busy + rng.normal(size=len(times)))
        )
        for line in (2, 10)
    )
    X = to_series(log, by=["site", "line"], period=period, step=step)
    starts = X.index.get_level_values(-1)
    last, monitor = starts == starts.unique()[-2], LogMonitor()
    monitor.fit(X[starts == starts[0]]).partial_fit(X[starts < starts[last][0]])
    recent = monitor.history(since=starts.unique()[-9])["status"]
    assert set(recent) <= {"normal", "alarm"}
    assert (recent == "alarm").sum() <= 2
    low = X[last].copy()
    low["kW"] = low["kW"].to_numpy() / 3
    table = monitor.partial_fit(low).history()
    assert table.index.equals(X.index[starts <= starts[last][0]])
    assert set(table.loc[low.index, "status"] + table.loc[low.index, "channel"]) == {
        "alarmkW"
    }


def test_a_window_too_short_for_weekdays_is_warned_of():
    with pytest.warns(UserWarning, match="window=23 or more"):
        LogMonitor(window=22).fit(SMALL)
    assert len(LogMonitor(window=23).fit(SMALL).history()) == len(SMALL)


def test_holidays_inside_a_week_are_left_out():
    days = office(280)
    days.iloc[273] = 0.0
    log = pd.Series(
        days.to_numpy().ravel(), pd.date_range(date(0), periods=6720, freq="h")
    )
    X = to_series(log, period="W", step="6h")
    assert LogMonitor().fit_predict(X)[-1] == -1
    early = X.copy()
    early.iloc[-1, -1] = np.nan
    late = LogMonitor().fit(early).set_params(holidays=[date(273)]).partial_fit(X[-1:])
    assert late.history()["status"].iloc[-1] == "normal"
    monitor = LogMonitor(holidays=[date(273)]).fit(X)
    assert monitor.history()["status"].iloc[-1] == "normal"
    assert np.isinf(limits(monitor, X[-1:])["upper"]).tolist() == [1] * 4 + [0] * 24
    week = X[-1:] * np.where(np.arange(28) < 20, 1, np.nan)
    assert report(monitor, week)["status"].tolist() == ["incomplete"]
    closed = monitor.set_params(holidays=pd.date_range(date(273), periods=7))
    assert report(closed, X[-1:])["status"].tolist() == ["incomplete"]
    with pytest.raises(ValueError, match="holidays cannot be found"):
        monitor.fit(X.set_axis(range(28), axis=1))


@pytest.mark.parametrize(
    "relabel",
    [
        lambda X: X.swaplevel(),
        lambda X: X.rename(index={"a": "1.8.0"}, level=0).swaplevel(),
        lambda X: X.rename(index={"a": 10, "b": 9, "c": 2.5}, level=0),
        lambda X: X.rename(index={"a": 1, "b": "<b>, $1"}, level=0),
        lambda X: X.rename(index=pd.Timestamp.date, level=1),
        lambda X: X.tz_localize("America/New_York", level=1),
        lambda X: (
            X.reset_index()
            .astype({"meter": "category", "day": str})
            .set_index(["meter", "day"])
        ),
        lambda X: X.set_axis(
            X.index.set_levels(X.index.levels[1].to_period(), level=1)
        ),
        lambda X: X.rename_axis([None, None]).set_axis(
            ["00:00", "08:00", "16:00"], axis=1
        ),
        lambda X: X.astype("Float32"),
    ],
)
def test_any_labels(relabel):
    plain = on(DAYS, 30, 71).iloc[:, ::8].astype("f4")
    X = relabel(plain)
    before, monitor = X.copy(), LogMonitor().fit(X)
    assert_frame_equal(X, before)
    assert caught(monitor, 0 * X[-1:]) == 1
    table = monitor.review(X.index[-1:], fault=True).history()
    assert len(table) == len(X)
    assert list(table.index.names) == list(X.index.names)
    assert table["review"].count() == 1
    assert monitor.review(table.index, fault=False).history()["review"].count() == len(
        X
    )


def test_keys_and_dates_are_recognised_after_a_trip_through_a_file():
    X = on(DAYS, 0, 41).iloc[:, ::8].rename(index={"a": 1, "b": 2, "c": 10}, level=0)
    X = X.tz_localize("Europe/Berlin", level="day")
    monitor = LogMonitor().fit(X)
    before = monitor.history()
    assert before.index.equals(X.index)
    for again in (
        X.rename(index=str, level="meter"),
        X.rename(index=float, level="meter"),
        X.tz_convert("UTC", level="day").swaplevel(),
        X[:0],
    ):
        assert_frame_equal(monitor.partial_fit(again).history(), before)
    assert len(monitor.history(since=pd.Timestamp("2024-02-09 23:30", tz="UTC"))) == 3
    assert report(monitor, X[:0]).empty


@pytest.mark.parametrize(
    ("X", "message"),
    [
        (SMALL.to_numpy(), "got ndarray.*BandMonitor"),
        (pl.DataFrame({"a": [1.0]}), "needs a pandas frame"),
        (SMALL.reset_index(drop=True), "set_index"),
        (SMALL[:0], "no series"),
        (SMALL.droplevel("meter"), "twice.*put their key in the index"),
        (SMALL.rename(index={"a": None}), "missing key"),
        (SMALL.rename(index={"a": 7, "b": "7"}), "differ only in their type"),
        (SMALL.rename(index={date(4): date(4) + HOURS[1]}), "even periods"),
        (SMALL.replace(SMALL.iloc[4, 1], np.inf), r"\(a, 2024-01-05\) holds infinity"),
        (SMALL.assign(note="x"), "'note'"),
        (on(SMALL, 0).set_axis(range(3), axis=1), "one date"),
    ],
)
def test_bad_frames_at_fit(X, message):
    with pytest.raises(ValueError, match=message):
        LogMonitor().fit(X)


@pytest.mark.parametrize(
    ("X", "message"),
    [
        (TODAY.loc["a"], r"X\.loc\[\[meter\]\]"),
        (TODAY.iloc[:, :12], "12 columns.*same values, period and step"),
        (TODAY.iloc[:, ::-1], "another order"),
        (TODAY.rename(index=lambda d: d + HOURS[6], level=1), "same period and tz"),
    ],
)
def test_bad_frames_later(monitor, X, message):
    for method in (monitor.predict, monitor.partial_fit):
        with pytest.raises(ValueError, match=message):
            method(X)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"window": 3}, "window"),
        ({"false_alarm_rate": 2}, "false_alarm_rate"),
        ({"context": ["wind"]}, "'wind', which is no channel"),
        ({"context": ["temp", "temp"]}, "twice"),
        ({"context": ["blank"]}, "no value"),
        ({"context": ["note"]}, "get_dummies"),
        ({"holidays": "DE"}, "container of dates"),
        ({"holidays": iter([])}, "container of dates"),
        ({"holidays": ["01/02/2024"]}, "not a date"),
        ({"holidays": [pd.NaT]}, "not a date"),
        ({"estimator": make_pipeline(ConfidenceBandDetector())}, "needs no Pipeline"),
        ({"estimator": ConfidenceBandDetector(seed=[1, 2, 3])}, "leave the seed"),
        ({"estimator": BandMonitor()}, "got BandMonitor"),
        ({"estimator": ConfidenceBandDetector(k=50)}, "Give a share"),
        ({"estimator": ConfidenceBandDetector(side="up")}, "side"),
    ],
)
def test_bad_parameters(options, message):
    columns = {"temp": 1.0, "blank": np.nan, "note": "x"}
    X = SMALL.assign(
        **{n: columns[n] for n in options.get("context", []) if n in columns}
    )
    with pytest.raises((TypeError, ValueError), match=message):
        LogMonitor(**options).fit(X)


def test_bad_calls(monitor):
    with pytest.raises(NotFittedError):
        LogMonitor().history()
    for since in (7, pd.NaT, "01/02/2024", "2024-13-01"):
        with pytest.raises(ValueError, match="since must be"):
            monitor.history(since=since)
    assert len(monitor.history(since="2024-3-9")) == 6
    with pytest.warns(UserWarning, match="0.3 is not used"):
        LogMonitor(CalibratedBandDetector(false_alarm_rate=0.3)).fit(SMALL)
    with pytest.raises(TypeError, match="True or False"):
        monitor.review(SMALL.index, fault="no")
    for labels in ([date(3)], SMALL, "a", None):
        with pytest.raises(ValueError, match="whole labels"):
            monitor.review(labels, fault=True)
    with pytest.raises(ValueError, match="Pass X"):
        limits(monitor)
    with pytest.raises(TypeError, match="calibrates itself"):
        CalibratedBandDetector(LogMonitor()).fit(SMALL)


def test_scores_tables_and_limits_agree(monitor):
    rng = np.random.default_rng(0)
    X = pd.concat([TODAY] * 100)
    X *= 1 + rng.normal(0, 0.03, (300, 1)) + rng.normal(0, 0.03, X.shape)
    flagged, table = monitor.predict(X) == -1, report(monitor, X)
    assert 0.2 < flagged.mean() < 0.8
    assert_array_equal(flagged, table["flagged"])
    assert_array_equal(flagged, monitor.p_values(X) <= 0.02)
    assert_array_equal(flagged, monitor.decision_function(X) < 0)
    assert_array_equal(table["score"], monitor.score_samples(X))
    beyond = (table["value"] - table["limit"]) * np.where(
        table["side"] == "above", 1, -1
    )
    assert_array_equal(beyond > 0, flagged)

    band = limits(monitor, X * np.nan)
    lower, upper = (
        band[name].to_numpy().reshape(X.shape) for name in ("lower", "upper")
    )
    outside = ((X < lower) | (X > upper)).any(axis=1)
    assert_array_equal(outside, flagged & (table["view"] == "value"))
    assert set(table["view"]) == {"value", "window", "level"}
    # The first float past a limit is flagged.
    seed = band["seed"].to_numpy().reshape(X.shape)[:3]
    for edge, outward in ((lower[:3], -1), (upper[:3], 1)):
        for move, label in ((np.nextafter(edge, outward * np.inf), -1), (seed, 1)):
            one = pd.DataFrame(np.where(HOUR == 5, move, np.nan), TODAY.index, HOURS)
            assert (monitor.predict(one) == label).all()


def test_answers_are_in_each_meters_units(monitor):
    sizes = np.array([1, 3, 40])
    table = report(monitor, TODAY + np.outer(sizes, 15 * (HOUR == 3)))
    assert set(table["time"]) == {HOURS[3]}
    assert_allclose(table["value"], TODAY[HOURS[3]] + 15 * sizes)
    assert_allclose(table["limit"] / sizes, 27, atol=5)

    usual = limits(monitor, TODAY)["seed"].to_numpy().reshape(3, 24)
    dip = np.outer(sizes, (HOUR >= 10) & (HOUR < 14))
    dips = pd.concat(
        [0 * TODAY + usual - depth * dip for depth in np.arange(2, 6, 0.2)]
    )
    low = dips[(report(monitor, dips)["view"] == "window").to_numpy()]
    table = report(monitor, low)
    assert set(table["status"] + table["side"]) == {"alarmbelow"}
    assert set(table["time"]) == {HOURS[11]}
    assert_allclose(table["value"], low.iloc[:, 10:14].mean(axis=1))
    display = BandDisplay.from_estimator(monitor, low[-1:])
    assert_array_equal(display.flagged[:, 0], low[-1:])
    assert_array_equal(np.flatnonzero(display.outside), [10, 11, 12, 13])
    assert_array_equal(display.upper.ravel(), limits(monitor, low[-1:])["upper"])


def test_other_rates_give_nested_limits_and_a_fan(monitor):
    table = limits(monitor, TODAY, false_alarm_rate=[0.001, 0.02, 0.5])
    wide, own, narrow = (part for _, part in table.groupby("false_alarm_rate"))
    assert_frame_equal(own.iloc[:, 1:], limits(monitor, TODAY))
    assert (wide["upper"] > own["upper"]).all()
    assert (narrow["lower"] > own["lower"]).all()
    display = BandDisplay.from_estimator(
        monitor, 2 * TODAY, false_alarm_rate=[0.01, 0.2]
    )
    assert len(display.lines_) == 3


@pytest.mark.parametrize("context", [[], ["temp"], ["temp", "wind"]])
@pytest.mark.parametrize("channels", [False, True])
def test_limits_need_no_readings(context, channels):
    X = on(DAYS, 0, 31).iloc[:, ::8]
    if channels:
        X = pd.concat(dict.fromkeys(("kW", *context), X), axis=1)
    else:
        X = X.assign(**dict.fromkeys(context, X.iloc[:, 0]))
    monitor, today = LogMonitor(context=context).fit(on(X, 0, 30)), on(X, 30)
    assert_frame_equal(limits(monitor, today[context[::-1]]), limits(monitor, today))
    assert_frame_equal(limits(monitor, today.index), limits(monitor, today * np.nan))


@pytest.mark.skipif(not hasattr(time, "tzset"), reason="needs a POSIX clock")
def test_zones_without_a_name_and_periods_of_an_hour(monkeypatch):
    try:
        with monkeypatch.context() as patch:
            patch.setenv("TZ", "Europe/Berlin")
            time.tzset()
            X = office(100).iloc[:, ::8].tz_localize(tzlocal())
            monitor = LogMonitor().fit(X)
            assert monitor.history().index.equals(office(100).index)
            assert caught(monitor, 0 * X[-1:]) == 1
    finally:
        time.tzset()
    hours = pd.date_range("2024-10-26", periods=72, freq="h", tz="Europe/Berlin")
    X = pd.DataFrame(np.ones((72, 4)), hours)
    with pytest.raises(ValueError, match="tz_convert"):
        LogMonitor(window=600).fit(X)
    assert len(LogMonitor(window=600).fit(X.tz_convert("UTC")).history()) == 72


def test_a_meter_that_is_learning_has_open_limits(monitor):
    new = TODAY[:1].rename(index={"a": "new"})
    assert np.isinf(limits(monitor, new)[["lower", "upper"]]).all(axis=None)
    assert monitor.p_values(new) == 1
    assert not BandDisplay.from_estimator(monitor, new).lines_


@pytest.mark.parametrize(
    "check",
    [
        estimator_checks.check_estimator_cloneable,
        estimator_checks.check_estimator_repr,
        estimator_checks.check_no_attributes_set_in_init,
        estimator_checks.check_parameters_default_constructible,
        estimator_checks.check_get_params_invariance,
        estimator_checks.check_set_params,
        estimator_checks.check_do_not_raise_errors_in_init_or_set_params,
        estimator_checks.check_mixin_order,
        estimator_checks.check_valid_tag_types,
    ],
)
def test_scikit_learns_checks_that_need_no_data(check):
    check("LogMonitor", LogMonitor())


def test_fit_keeps_parameters_and_clone_starts_afresh(monitor, capsys):
    detector = ConfidenceBandDetector(min_run=2)
    model = LogMonitor(detector, holidays=[date(3)], verbose=True)
    before = repr(model)
    assert model.fit(SMALL).n_features_in_ == 3
    assert "27 series of 3 meters" in capsys.readouterr().out
    assert repr(model) == repr(clone(model)) == before
    assert not hasattr(detector, "offset_")
    assert not hasattr(clone(model), "offset_")
    stored = skops.io.dumps(monitor)
    loaded = skops.io.loads(stored, trusted=skops.io.get_untrusted_types(data=stored))
    assert_frame_equal(loaded.partial_fit(TODAY).history()[:70], monitor.history()[:70])


def test_in_a_pipeline_and_a_search():
    X = on(DAYS, 0, 45).iloc[:, ::4]
    new = np.asarray(X.index.get_level_values("day") >= date(40))
    y = np.where(new & (np.arange(len(X)) % 3 == 0), -1, 1)
    X = X * np.where(y < 0, 0.3, 1)[:, np.newaxis]
    search = GridSearchCV(
        make_pipeline(FunctionTransformer(np.log), LogMonitor()),
        {"logmonitor__estimator__side": ["upper", "lower"]},
        scoring=make_outlier_scorer("f1"),
        cv=[(np.flatnonzero(~new), np.flatnonzero(new))],
    ).fit(X, y)
    assert search.best_params_ == {"logmonitor__estimator__side": "lower"}
    with pytest.warns(UserWarning, match="units of its output"):
        assert report(search, X[y < 0])["flagged"].any()
