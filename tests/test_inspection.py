"""Tables of alarms and limits."""

import sqlite3
from contextlib import closing

import numpy as np
import pandas as pd
import polars as pl
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from pandas.testing import assert_frame_equal
from sklearn.decomposition import PCA
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import (
    FunctionTransformer,
    MinMaxScaler,
    PowerTransformer,
    QuantileTransformer,
    StandardScaler,
)

import sklearn_confband as cb
from sklearn_confband.inspection import limits, report
from sklearn_confband.preprocessing import Baseline

from .helpers import seasonal_days, two_shapes, waves

DAYS = seasonal_days(90).round(1).set_axis(range(8), axis=1)
METERS = pd.concat({"a": DAYS, "b": 1.3 * DAYS}, names=["meter", "day"])
STEPS = {
    "none": lambda: [],
    "baseline": lambda: [Baseline()],
    "scaled baseline": lambda: [Baseline(scale=True)],
    "scaler": lambda: [StandardScaler()],
    "log, baseline, scaler": lambda: [
        FunctionTransformer(np.log, np.exp),
        Baseline(),
        StandardScaler(),
    ],
}


def flagged_in_sqlite(table, X):
    readings = X.rename_axis(columns="time").stack().rename("value").reset_index()
    own = (
        "AND r.meter = l.meter AND r.day = l.day" if "day" in table.index.names else ""
    )
    band = "l.band" if "band" in table else "NULL"
    with closing(sqlite3.connect(":memory:")) as database:
        table.to_sql("l", database)
        readings.to_sql("r", database)
        rows = database.execute(f"""
            SELECT MIN(outside) FROM (
                SELECT r.meter, r.day, MAX(value < lower OR value > upper) AS outside
                FROM r JOIN l ON r.time = l.time {own} GROUP BY r.meter, r.day, {band}
            ) GROUP BY meter, day ORDER BY meter, day""")
        return [row[0] for row in rows]


@pytest.mark.parametrize("steps", STEPS.values(), ids=STEPS)
@pytest.mark.parametrize(
    "last",
    [
        cb.ConfidenceBandDetector(side="upper"),
        cb.RegularizedBandPath(),
        cb.MultiBandDetector(2, random_state=0),
        cb.CalibratedBandDetector(false_alarm_rate=0.2),
        None,
    ],
    ids=lambda last: type(last).__name__,
)
@pytest.mark.filterwarnings("ignore:Baseline reads dates")
def test_limits_and_report_agree_with_predict_in_the_users_units(steps, last):
    # Training series lie on the very edge, where the last bit decides.
    model = make_pipeline(*steps(), last or cb.ConfidenceBandDetector())
    model = (model if last else cb.BandMonitor(model, false_alarm_rate=0.2)).fit(METERS)
    flagged = model.predict(METERS) == -1
    assert 0 < flagged.sum() < len(METERS)
    assert_array_equal(flagged_in_sqlite(limits(model, METERS), METERS), flagged)

    table = report(model, METERS)
    assert table.index.equals(METERS.index)
    assert_array_equal(table["flagged"], flagged)
    assert_array_equal(table["score"], model.score_samples(METERS))
    assert_array_equal(table["value"], METERS.to_numpy()[range(180), table["time"]])
    sign = np.where(table["side"] == "above", 1, -1)
    assert_array_equal(sign * table["value"] > sign * table["limit"], flagged)


def test_the_worst_point_is_named_and_tables_go_to_parquet(detector, tmp_path):
    columns = pd.MultiIndex.from_product([["kW", "V"], pd.to_timedelta(range(4), "h")])
    X = pd.DataFrame(two_shapes(180, m=8), METERS.index, columns)
    new = X[detector.fit(X).support_][:2].copy()
    new.iloc[0, 6], new.iloc[1] = -40, np.nan
    with pytest.warns(UserWarning, match="no observation"):
        table = report(detector, new)
    assert table["flagged"].all()
    first = table.iloc[0]
    assert list(first[["channel", "time", "side", "value"]]) == [
        "V",
        pd.Timedelta("2h"),
        "below",
        -40,
    ]
    assert first["limit"] == detector.lower_.reshape(-1, 8)[first.get("band", 0), 6]
    assert table.iloc[1][["channel", "time", "side", "value"]].isna().all()
    assert ("p_value" in table) == hasattr(detector, "p_values")
    for frame in (table, limits(detector)):
        frame.to_parquet(tmp_path / "table")
        assert_frame_equal(
            pd.read_parquet(tmp_path / "table"), frame, check_dtype=False
        )


def test_with_min_run_the_worst_point_is_in_a_run():
    detector = cb.ConfidenceBandDetector(min_run=2).fit(waves(60, 8))
    new = detector.seed_ + np.array([[50, 0, 0, 3, 2, 0, 0, 0]])
    assert report(detector, new)["time"].item() in (3, 4)


def test_bands_of_several_rates_are_nested_and_cover_bootstrap_curves():
    rng = np.random.default_rng(0)
    grid = np.vander(np.linspace(0, 1, 30), 4)
    curves, fresh = (rng.standard_t(8, (n, 4)) @ grid.T for n in (2000, 20_000))
    model = cb.CalibratedBandDetector().fit(curves)
    table = limits(model, false_alarm_rate=[0.5, 0.2, 0.05])
    lower, upper = (
        table[name].to_numpy().reshape(3, 1, 30) for name in ("lower", "upper")
    )
    assert (np.diff(lower, axis=0) < 0).all()
    assert (np.diff(upper, axis=0) > 0).all()
    assert_array_equal(upper[2, 0], model.upper_)
    inside = ((fresh >= lower) & (fresh <= upper)).all(axis=2)
    assert_allclose(inside.mean(axis=1), [0.5, 0.8, 0.95], atol=0.025)
    assert_array_equal(inside[1], model.p_values(fresh) > 0.2)


@pytest.mark.parametrize(
    "step",
    [
        PCA(),
        PCA(3),
        FunctionTransformer(lambda X: X - X.mean(axis=1, keepdims=True)),
        FunctionTransformer(np.negative, np.negative),
        FunctionTransformer(np.exp),
    ],
)
def test_a_step_that_cannot_be_undone_is_named(step):
    X = waves(60, 8)
    model = make_pipeline(step, cb.ConfidenceBandDetector()).fit(X)
    with pytest.warns(UserWarning, match=f"{type(step).__name__} cannot be undone"):
        assert_frame_equal(report(model, X), report(model[-1], step.transform(X)))
    with pytest.warns(UserWarning, match="cannot be undone"):
        assert_frame_equal(limits(model), limits(model[-1]))


@pytest.mark.filterwarnings("ignore:Baseline has not seen|With columns as context")
def test_limits_of_future_days_and_of_context_columns():
    model = make_pipeline(Baseline(), cb.ConfidenceBandDetector()).fit(DAYS)
    week = pd.DataFrame(np.nan, pd.date_range("2024-01-01", periods=7), DAYS.columns)
    noon = limits(model, week).query("time == 4")["seed"]
    assert noon.iloc[4] - noon.iloc[5] > 15
    with pytest.raises(ValueError, match="Pass X"):
        limits(model)
    X = DAYS.assign(work=DAYS.index.day_of_week < 5)
    model = make_pipeline(Baseline(["work"]), cb.ConfidenceBandDetector()).fit(X)
    table = report(model, X)
    assert_array_equal(table["value"], DAYS.to_numpy()[range(90), table["time"]])


def test_polars_in_and_out_and_bad_rates():
    X = pl.DataFrame(waves(40, 3), schema=list("abc"))
    model = make_pipeline(StandardScaler(), cb.CalibratedBandDetector()).fit(X)
    assert set(report(model, X)["time"]) == set("abc")
    assert list(limits(model)["time"]) == list("abc")
    with pytest.raises(ValueError, match="at least 999 series"):
        limits(model, false_alarm_rate=[0.1, 0.001])
    with pytest.raises(ValueError, match="needs a calibrated"):
        limits(model[-1].estimator_, false_alarm_rate=0.1)


def outside(table, X):
    lower, upper = table[["lower", "upper"]].to_numpy().T
    return ((X < lower) | (X > upper)).any(axis=1)


@pytest.mark.parametrize(
    "step",
    [
        FunctionTransformer(np.sqrt, np.square, check_inverse=False),
        FunctionTransformer(np.tanh, np.arctanh, check_inverse=False),
        FunctionTransformer(lambda X: X.clip(0, 6), lambda X: X, check_inverse=False),
        PowerTransformer(),
        PowerTransformer("box-cox"),
        QuantileTransformer(n_quantiles=50),
        QuantileTransformer(n_quantiles=50, output_distribution="normal"),
        MinMaxScaler(clip=True),
        StandardScaler(copy=False),
    ],
    ids=lambda step: type(step).__name__,
)
@pytest.mark.parametrize("dtype", ["f8", "f4"])
@pytest.mark.filterwarnings("ignore:The calibrated band is too wide")
def test_limits_agree_with_predict_after_steps_that_bend_or_saturate(step, dtype):
    rng = np.random.default_rng(0)
    X = rng.exponential(size=(200, 6)).astype(dtype)
    new = np.vstack([X, rng.exponential(size=(1000, 6)).astype(dtype) ** 2])
    for last in (
        cb.ConfidenceBandDetector(1.0),
        cb.CalibratedBandDetector(false_alarm_rate=0.02),
    ):
        model, given = make_pipeline(step, last).fit(X.copy()), new.copy()
        assert_array_equal(
            outside(limits(model, given), new), model.predict(new.copy()) < 0
        )
        assert_array_equal(given, new)


@pytest.mark.parametrize(
    "function",
    [
        lambda X: np.where(X > 50, 0, X),
        lambda X: np.where(X > 50, np.nan, X),
        lambda X: np.where(X.max(axis=1, keepdims=True) > 50, X / 1000, X),
        lambda X: (X + 20) % 40 - 20,
    ],
)
def test_a_step_that_misbehaves_far_from_the_seed_is_warned_of(function):
    step = FunctionTransformer(function, lambda X: X)
    model = make_pipeline(step, cb.ConfidenceBandDetector()).fit(waves(60, 8))
    with pytest.warns(UserWarning, match="may disagree with predict"):
        limits(model)


@pytest.mark.parametrize("method", ["yeo-johnson", "box-cox"])
@pytest.mark.filterwarnings("ignore:overflow")  # in the fit of scikit-learn 1.6
def test_limits_of_whole_float32_readings_agree_after_a_power(method):
    X = np.round(60 - np.random.default_rng(0).gamma(2, 2, (100, 3))).astype("f4")
    model = make_pipeline(PowerTransformer(method), cb.ConfidenceBandDetector()).fit(X)
    assert_array_equal(outside(limits(model, X), X), model.predict(X) < 0)
