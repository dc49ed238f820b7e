"""Resampler and Baseline."""

import numpy as np
import pandas as pd
import polars as pl
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from sklearn.model_selection import GridSearchCV
from sklearn.pipeline import make_pipeline
from sklearn.svm import SVR
from sklearn.tree import DecisionTreeRegressor
from sklearn.utils.estimator_checks import parametrize_with_checks

from sklearn_confband import CalibratedBandDetector, ConfidenceBandDetector
from sklearn_confband.preprocessing import Baseline, Resampler, to_series

from ..helpers import data_file, seasonal_days

UNEQUAL = dict.fromkeys(
    ["check_n_features_in_after_fitting", "check_transformer_general"],
    "they want series of another length refused",
)


@parametrize_with_checks(
    [Baseline(), Resampler()],
    expected_failed_checks=lambda step: UNEQUAL if isinstance(step, Resampler) else {},
)
def test_estimator_checks(estimator, check):
    check(estimator)


@pytest.mark.parametrize("n_points", [1, 2, 7, 40])
def test_resampling_equals_interpolation(n_points):
    rng = np.random.default_rng(0)
    runs = [rng.choice([0, 1, 1e30], (2, length)) for length in (1, 2, 7, 13, 90)]
    result = Resampler(n_points).fit(runs[:3]).transform(runs)
    for run, found in zip(runs, result, strict=True):
        length = run.shape[1]
        at = np.linspace(0, length - 1, n_points).round(12)
        assert_allclose(
            found[:2], [np.interp(at, range(length), c) for c in run], rtol=1e-9
        )
        assert (found[2] == length).all()


def test_padding_holes_and_labels():
    frame = pd.DataFrame(
        [[0, np.nan, 2, 3, 4], [0, 4, 8, np.nan, np.nan]], index=["a", "b"]
    )
    result = Resampler(5).fit_transform(frame)
    assert_array_equal(result["value"], [[0, np.nan, 2, 3, 4], [0, 2, 4, 6, 8]])
    assert result["duration"].iloc[:, 0].to_dict() == {"a": 5, "b": 3}
    assert Resampler(duration=False).fit_transform(frame.to_numpy()).shape == (2, 4)
    runs = [pd.DataFrame(np.ones((2, n)), index=["temp", "flow"]) for n in (3, 4)]
    with pytest.raises(ValueError, match="another order"):
        Resampler().fit(runs).transform([runs[0][::-1]])
    with pytest.raises(ValueError, match="number of channels"):
        Resampler().fit([run.T for run in runs])


@pytest.mark.filterwarnings("ignore:The calibrated band is too wide")
def test_dryer_batches_that_abort_or_overrun_are_flagged():
    log = pd.read_csv(data_file("logs/dryer.csv")).drop(columns="ClockTime")
    model = make_pipeline(Resampler(), CalibratedBandDetector())
    model.fit(to_series(log, by="batch_id", period=None))
    runs = log.groupby("batch_id")
    aborted = log[runs.cumcount() < runs["batch_id"].transform("size") / 3]
    for faulty in (aborted, log.loc[log.index.repeat(3)]):
        # A third of the longest, and three times the shortest, are near normal lengths.
        flagged = model.predict(to_series(faulty, by="batch_id", period=None)) == -1
        assert flagged.mean() > 0.95


def test_the_expected_day_equals_a_scan_of_the_calendar():
    days = seasonal_days(800).round()[::2]
    days.iloc[::5, 0], days.iloc[7, 1] = np.nan, 1e30
    future = days[:20].shift(900, freq="D")
    baseline = Baseline(n_neighbors=5).fit(days)
    for asked in (days[:30], future):
        for day, expected in baseline.expected(asked).iterrows():

            def distance(other, day=day):
                apart = abs((other - day).days)
                years = round(apart / 365.2425)
                return abs(apart - 365.2425 * years) + 3 * years

            alike = [d for d in days.index if d.weekday() == day.weekday() and d != day]
            assert_allclose(
                expected, days.loc[sorted(alike, key=distance)[:5]].median()
            )


def test_a_working_day_on_a_sunday_is_seen_only_with_the_calendar():
    days = seasonal_days(500)
    sunday = days.loc[["2023-04-05"]].set_axis([pd.Timestamp("2024-04-07")])
    assert CalibratedBandDetector().fit(days[:450]).predict(sunday) == 1
    model = make_pipeline(Baseline(), CalibratedBandDetector()).fit(days[:450])
    assert model.predict(sunday) == -1


def with_temperature(n=200):
    rng = np.random.default_rng(0)
    temp, site = rng.uniform(-5, 30, n), rng.choice(["a", "b"], n)
    load = np.abs(temp - 15)[:, None] * [1, 2, 3] + 20 * (site == "a")[:, None]
    frame = pd.DataFrame(load + rng.normal(size=(n, 3)), columns=["x", "y", "z"])
    frame.iloc[::7, 0] = np.nan
    return frame.assign(temp=temp, site=site)


@pytest.mark.parametrize(
    ("X", "step"),
    [
        (seasonal_days(120), Baseline()),
        (with_temperature(), Baseline(["temp", "site"])),
        (
            with_temperature().drop(columns="site").dropna(),
            Baseline(["temp"], regressor=DecisionTreeRegressor()),
        ),
        (with_temperature().drop(columns="site"), Baseline(["temp"], regressor=SVR())),
    ],
)
def test_a_series_never_helps_to_predict_itself(X, step):
    residuals = step.fit_transform(X)
    assert_array_equal(residuals, step.transform(X))
    assert_allclose(step.inverse_transform(residuals, context=X), X[residuals.columns])
    before, spoilt = step.expected(X).iloc[8], X.copy()
    spoilt.iloc[8, :3] += 1000
    assert_allclose(step.fit(spoilt).expected(spoilt).iloc[8], before)


@pytest.mark.parametrize("form", ["pandas", "polars", "array"])
def test_context_columns_narrow_the_band(form):
    X, context = with_temperature(), ["temp", "site"]
    plain = ConfidenceBandDetector().fit(X[list("xyz")]).area_
    if form == "array":
        X, context = X.assign(site=X["site"] == "a").to_numpy(float), [3, 4]
    X = pl.from_pandas(X) if form == "polars" else X
    model = make_pipeline(Baseline(context), ConfidenceBandDetector()).fit(X)
    assert model[-1].area_ < plain / 4
    assert model[-1].upper_.shape == (3,)


def test_groups_channels_and_searches():
    days = seasonal_days(100)
    channels = pd.concat({"kW": days, "V": days * 0 + 230}, axis=1)
    meters = pd.concat({"a": channels, "b": channels + 500}, names=["meter", "day"])
    step = Baseline().fit(meters)
    residuals = step.transform(meters)
    assert_allclose(residuals.loc["a"], residuals.loc["b"], atol=1e-9)
    assert_allclose(step.inverse_transform(residuals), meters)
    with pytest.raises(ValueError, match="not seen the group 'c'"):
        step.transform(meters.rename(index={"a": "c"}))
    with pytest.raises(ValueError, match="fitted with dates"):
        step.transform(meters.to_numpy())
    pipeline = make_pipeline(Baseline(), ConfidenceBandDetector()).set_output(
        transform="pandas"
    )
    search = GridSearchCV(
        pipeline, {"baseline__context": [None, "index"]}, error_score="raise"
    )
    assert search.fit(meters).best_params_ == {"baseline__context": "index"}
    assert set(
        search.best_estimator_[-1].explain(search.best_estimator_[0].transform(meters))[
            "channel"
        ]
    ) == {"kW"}


def test_without_context_the_median_is_expected():
    X = seasonal_days(30).to_numpy().reshape(30, 2, -1)
    assert_array_equal(Baseline().fit_transform(X), X - np.median(X, axis=0))


@pytest.mark.parametrize(
    ("step", "message"),
    [
        (Baseline("temp"), "list of columns"),
        (Baseline(["wind"]), "no column 'wind'"),
        (Baseline(["x", "site"]), "row 0 has a missing value"),
        (Baseline(n_neighbors=0), "n_neighbors"),
    ],
)
def test_errors(step, message):
    with pytest.raises(ValueError, match=message):
        step.fit(with_temperature())
