"""Baseline."""

import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from sklearn.ensemble import HistGradientBoostingRegressor
from sklearn.linear_model import Ridge
from sklearn.model_selection import GridSearchCV
from sklearn.neighbors import KNeighborsRegressor
from sklearn.pipeline import make_pipeline
from sklearn.svm import SVR
from sklearn.tree import DecisionTreeRegressor

from sklearn_confband import CalibratedBandDetector, ConfidenceBandDetector
from sklearn_confband.inspection import limits
from sklearn_confband.preprocessing import Baseline

from ..helpers import seasonal_days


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
        (seasonal_days(120).set_axis(list("abcd") * 30), Baseline()),
        (
            with_temperature().set_axis(seasonal_days(200).index),
            Baseline(["temp", "site", "index"]),
        ),
        (with_temperature(), Baseline(["temp", "site"])),
        (
            with_temperature().drop(columns="site").dropna(),
            Baseline(["temp"], regressor=DecisionTreeRegressor()),
        ),
        (with_temperature().drop(columns="site"), Baseline(["temp"], regressor=SVR())),
    ],
)
@pytest.mark.filterwarnings("ignore:The regressor fits its training series")
def test_a_series_never_helps_to_predict_itself(X, step):
    X = X.dropna()
    residuals = step.fit_transform(X)
    own, spoilt = X[residuals.columns], X.copy()
    assert_allclose(step.inverse_transform(step.transform(X), context=X), own)
    spoilt.iloc[8, :3] += 1000
    left = (spoilt[residuals.columns] - step.fit_transform(spoilt)).iloc[8]
    assert_allclose(left, (own - residuals).iloc[8])


@pytest.mark.parametrize("form", ["pandas", "polars", "pyarrow", "array"])
def test_context_columns_narrow_the_band(form):
    X, context = with_temperature(), ["temp", "site"]
    plain = ConfidenceBandDetector().fit(X[list("xyz")]).area_
    if form == "array":
        X, context = X.assign(site=X["site"] == "a").to_numpy(float), [3, 4]
    X = {"polars": pl.from_pandas, "pyarrow": pa.table}.get(form, lambda X: X)(X)
    model = make_pipeline(Baseline(context), ConfidenceBandDetector()).fit(X)
    assert model[-1].area_ < plain / 4
    assert model[-1].upper_.shape == (3,)


@pytest.mark.filterwarnings("ignore:Baseline has not seen the season")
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
        (Baseline(regressor=Ridge()), "list of columns"),
        (Baseline(n_neighbors=0), "n_neighbors"),
    ],
)
def test_errors(step, message):
    with pytest.raises(ValueError, match=message):
        step.fit(with_temperature().drop(columns="site"))


@pytest.mark.parametrize("seed", range(20))
def test_the_held_out_median_equals_dropping_each_series(seed):
    rng = np.random.default_rng(seed)
    n = rng.integers(2, 8)
    X = pd.DataFrame(rng.choice([0, 1, 2, 1e30, np.nan], (n, 6)), ["a"] * n)
    X[0] = 1.0
    others = [X.iloc[np.arange(n) != row].median() for row in range(n)]
    assert_array_equal(Baseline().fit_transform(X), X - np.array(others))


def test_no_result_depends_on_a_rows_label_or_place():
    X, step = with_temperature(), Baseline(["temp", "site"])
    residuals = step.fit_transform(X)
    order = np.random.default_rng(0).permutation(len(X))
    assert_allclose(step.fit_transform(X.iloc[order]), residuals.iloc[order], atol=1e-9)
    assert_array_equal(step.fit_transform(X.set_axis([0] * len(X))), residuals)
    copies = step.transform(X.iloc[[3] * 8].reset_index(drop=True))
    assert_allclose(copies, np.tile(step.transform(X[3:4]), (8, 1)))


def test_names_that_repeat_by_accident_are_no_groups():
    names = ["batch0", *(f"batch{i}" for i in range(99))]
    X = pd.DataFrame(np.random.default_rng(0).normal(size=(100, 6)), names)
    X.iloc[50] += 100
    with pytest.warns(UserWarning, match="'batch0', but most.*context=None"):
        assert Baseline().fit_transform(X).iloc[50].min() > 90
    with pytest.warns(UserWarning, match="only one series, such as 'c'"):
        left = Baseline().fit_transform(X[:21].set_axis([*"ab" * 10, "c"]))
    assert left.isna().all(axis=1).tolist() == [False] * 20 + [True]


def fleet(sizes, n=120):
    meters = {f"m{i}": size * seasonal_days(n, i) for i, size in enumerate(sizes)}
    return pd.concat(meters, names=["meter", "day"])


@pytest.mark.parametrize("context", ["index", ["temp", "index"]])
def test_scaled_meters_of_any_size_get_like_rates_and_limits(context):
    days = fleet([1, 1, 5, 1000])
    if context != "index":
        days["temp"] = np.tile(np.cos(np.arange(2, 122) * 2 * np.pi / 365), 4)
    new = days.index.get_level_values("day").day % 4 == 0
    with pytest.warns(UserWarning, match="'m3' is .* times.*scale=True"):
        Baseline(context).fit(days)
    model = make_pipeline(Baseline(context, scale=True), CalibratedBandDetector())
    model.fit(days[~new])
    for meter, own in days[new].groupby("meter"):
        assert (model.predict(own) == -1).mean() < 0.2, meter
        own = own.copy()
        own.iloc[:, :8] *= 0.7
        assert (model.predict(own) == -1).all(), meter
    assert limits(model, days.loc[["m0"]][:1])["lower"].min() > 45
    Baseline().fit(fleet([1, 1.5, 2]))  # alike, so there is no warning


def test_a_meter_at_rest_has_a_scale_and_its_one_fault_shows():
    days = fleet([1, 0, 0])
    days.loc["m2"] = 230.0
    days.iloc[[130, 250], 3] += 100
    left = Baseline(scale=True).fit_transform(days).abs().max(axis=1)
    assert np.isfinite(left).all()
    assert set(np.flatnonzero(left > 15)) == {130, 250}


def test_a_season_that_was_not_seen_is_warned_of():
    days = seasonal_days(400)
    step = Baseline().fit(days[:270])
    with pytest.warns(UserWarning, match="season of 27 series.*2023-10-02.*LogMonitor"):
        step.transform(days[270:300])
    step.transform(days[:270])
    Baseline().fit(days[:365]).transform(days[365:])
    Baseline().fit(days[:365:14]).transform(days)
    with pytest.warns(UserWarning, match="season"):
        Baseline().fit(days.drop(days.index[100:170])).transform(days[130:131])


def test_columns_as_context_use_the_dates_only_when_told():
    days = seasonal_days(365).assign(holiday=np.arange(365) % 35 == 0)
    days.iloc[::35, :8] -= [0, 0, 10, 20, 20, 20, 10, 0]
    with pytest.warns(UserWarning, match=r"ignores the dates.*\['holiday', 'index'\]"):
        Baseline(["holiday"]).fit(days)
    expected = Baseline(["holiday", "index"]).fit(days).expected(days)
    noon = expected.iloc[:7, 4] - expected.iloc[:7, 0]
    assert_allclose(noon, [0, 20, 20, 20, 20, 0, 0], atol=1)


@pytest.mark.parametrize("regressor", [None, Ridge()])
def test_context_may_have_holes_and_rare_texts(regressor):
    rng = np.random.default_rng(0)
    temp = pd.DataFrame(rng.uniform(0, 30, (90, 1)) + np.arange(4))
    X = pd.concat({"kW": 2 * temp + rng.normal(0, 0.1, (90, 4)), "temp": temp}, axis=1)
    X["feast", 0] = ["Easter" if row == 40 else None for row in range(90)]
    X.iloc[::3, 5] = np.nan
    step = Baseline(["temp", "feast"], regressor=regressor)
    assert step.fit_transform(X).abs().max(axis=None) < 1.5
    X.iloc[7, -1] = "Yule"
    with pytest.warns(UserWarning, match="did not see, such as 'Yule'.*row 7"):
        step.transform(X)
    X.iloc[1, 4:8] = np.nan
    with pytest.warns(UserWarning, match="1 series have no 'temp'.*row 1"):
        assert step.transform(X[:5]).notna().all(axis=None)


def test_a_regressor_that_takes_holes_gets_them():
    X = with_temperature()[["y", "temp"]]
    X.iloc[::2] = [500, np.nan]
    step = Baseline(["temp"], regressor=HistGradientBoostingRegressor(max_iter=60))
    assert_allclose(step.fit(X).expected(X)[::2], 500, rtol=0.01)


@pytest.mark.parametrize("context", ["index", ["op"]])
def test_ties_in_date_or_context_are_not_settled_by_place(context):
    rng = np.random.default_rng(0)
    X = pd.DataFrame(rng.normal(size=(120, 3)), pd.date_range("2023", periods=120))
    if context != "index":
        X = X.reset_index(drop=True).add_prefix("t").assign(op=[*"ab"] * 60)
    found = Baseline(context).fit_transform(X[::-1])
    assert_allclose(found[::-1], Baseline(context).fit_transform(X), atol=1e-9)


def test_a_series_cannot_explain_itself_away():
    rng = np.random.default_rng(0)
    X = pd.DataFrame(rng.normal(size=(100, 6))).add_prefix("t").assign(op="a")
    X.iloc[7] = [100.0] * 6 + ["z"]
    assert Baseline(["op"]).fit(X).transform(X).iloc[7].min() > 90
    step = Baseline(["t0"], regressor=KNeighborsRegressor(weights="distance"))
    with pytest.warns(UserWarning, match="100% more closely.*fit_predict"):
        step.fit_transform(X.drop(columns="op"))


def test_an_index_or_readings_unlike_those_at_fit_are_not_passed_over():
    days = pd.date_range("2024", periods=30, tz="Asia/Tokyo", name="day")
    index = pd.MultiIndex.from_product([[1, 2], [1, 2], days], names=["a", "b", "day"])
    X = pd.DataFrame(np.random.default_rng(0).normal(size=(120, 3)), index)
    X.iloc[:30, 1] = np.nan
    step = Baseline().fit(X)
    assert_array_equal(step.transform(X.swaplevel("b", "day")), step.transform(X))
    with pytest.raises(ValueError, match=r"another order.*reorder_levels"):
        step.transform(X.swaplevel("a", "b"))
    with pytest.raises(ValueError, match="index has none"):
        step.transform(X.droplevel([0, 1]))
    with pytest.warns(UserWarning, match="in UTC, and were in Asia/Tokyo"):
        step.transform(X.tz_convert("UTC", level="day"))
    with pytest.warns(UserWarning, match="1 groups have readings.*not checked"):
        step.transform(X.fillna(0))


def test_a_regressor_that_takes_no_texts_is_told_what_to_do():
    step = Baseline(["temp", "site"], regressor=DecisionTreeRegressor())
    with pytest.raises(ValueError, match=r"holds texts.*OneHotEncoder"):
        step.fit(with_temperature())
