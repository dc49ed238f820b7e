"""Holes, channels, weights, sides and frames, and `explain` on each of them."""

from datetime import time

import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest
import xarray as xr
from numpy.testing import assert_allclose, assert_array_equal
from sklearn.base import clone

from sklearn_confband import ConfidenceBandDetector, RegularizedBandPath, peel

from .. import oracles
from ..helpers import inside, two_shapes


def holed(n=60, seed=0, noise=0.1):
    rng = np.random.default_rng(seed)
    X = rng.permutation(two_shapes(n, seed, m=6, noise=noise) * 20).round()
    X[:, 1:][rng.random((n, 5)) < 0.15] = np.nan
    return X


def with_blanks(X, blank):
    return np.where(np.isnan(X), np.array(blank, dtype=object), X)


FORMS = {
    "array": lambda X: X,
    "masked": lambda X: np.ma.array(np.nan_to_num(X, nan=np.inf), mask=np.isnan(X)),
    "masked ints": lambda X: np.ma.array(
        np.nan_to_num(X).astype(int), mask=np.isnan(X)
    ),
    "masked rows": lambda X: list(np.ma.array(np.nan_to_num(X), mask=np.isnan(X))),
    "None": lambda X: with_blanks(X, None).tolist(),
    "NA objects": lambda X: with_blanks(X, pd.NA),
    "pandas": pd.DataFrame,
    "pandas Int64": lambda X: pd.DataFrame(X).astype("Int64"),
    "pandas arrow": lambda X: pd.DataFrame(X).astype("float64[pyarrow]"),
    "pandas objects": lambda X: pd.DataFrame(with_blanks(X, pd.NA)),
    "polars": lambda X: pl.DataFrame(X, orient="row").fill_nan(None).cast(pl.Int32),
    "masked cells": lambda X: [list(row) for row in np.ma.masked_invalid(X)],
    "nested masks": lambda X: [
        [row] for row in np.ma.array(np.nan_to_num(X), mask=np.isnan(X))
    ],
    "pyarrow": lambda X: pa.Table.from_pandas(pd.DataFrame(X).astype("Int16")),
    "xarray": lambda X: xr.DataArray(X, dims=["day", "time"]),
    "list of Series": lambda X: [pd.Series(row) for row in X],
    "one channel": lambda X: X[:, np.newaxis],
}


@pytest.mark.parametrize("form", FORMS.values(), ids=FORMS)
def test_every_form_gives_the_same_band_and_explains_just_the_flagged(detector, form):
    X, new = holed(), holed(seed=1, noise=0.2)
    expected = clone(detector).fit(X)
    detector.fit(form(X))
    assert_array_equal(detector.upper_.ravel(), expected.upper_.ravel())
    flagged = detector.predict(form(new)) == -1
    assert_array_equal(flagged, ~inside(expected, new))
    assert 0 < flagged.sum() < len(new)
    assert set(np.asarray(detector.explain(form(new))["series"])) == set(
        np.flatnonzero(flagged)
    )


def test_channels_are_flagged_as_one_series(detector):
    new = holed(seed=1, noise=0.4).reshape(60, 2, 3)
    flagged = detector.fit(holed().reshape(60, 2, 3)).predict(new) == -1
    assert_array_equal(flagged, ~inside(detector, new))
    assert 0 < flagged.sum() < len(new)
    assert set(detector.explain(new)["series"]) == set(np.flatnonzero(flagged))


def test_a_point_of_no_width_is_measured_in_its_own_channels_unit():
    X = np.array([[[0, -1], [0, -100]], [[0, 1], [0, 100]]])
    new = [[[1, 0], [0, 0]], [[0, 0], [100, 0]]]
    expected = -1 - 1 / (2 * np.sqrt(0.5))
    assert_allclose(ConfidenceBandDetector(1.0).fit(X).score_samples(new), expected)


def test_a_series_with_no_observation(detector):
    X = holed()
    expected = clone(detector).fit(X)
    padded = np.vstack([X, np.full(6, np.nan)])
    if hasattr(detector, "cv"):
        # The same folds, which an added row would otherwise shift.
        rows = np.arange(60)
        folds = [
            (rows[rows % 3 != i], np.r_[rows[rows % 3 == i], 60]) for i in range(3)
        ]
        expected.set_params(cv=[(a, b[:-1]) for a, b in folds]).fit(X)
        detector.set_params(cv=folds)
    with pytest.warns(UserWarning, match="1 series with no observation.*row 60"):
        detector.fit(padded)
    assert_array_equal(detector.upper_, expected.upper_)
    assert_array_equal(detector.support_, [*expected.support_, False])
    outcomes = {
        "predict": -1,
        "score_samples": -1e150,
        "p_values": 0,
        "predict_band": -1,
    }
    for name, value in outcomes.items():
        if hasattr(detector, name):
            with pytest.warns(UserWarning, match="no observation"):
                assert getattr(detector, name)(padded)[-1] == value
    with pytest.warns(UserWarning, match="no observation"):
        assert 60 not in detector.explain(padded)["series"]
    with pytest.warns(UserWarning, match="no observation"):
        assert detector.score(padded) == expected.score(X)


@pytest.mark.filterwarnings("ignore:1 series with no observation")
def test_no_band_holds_a_series_with_no_observation():
    X = [[np.nan], [0], [1]]
    assert_array_equal(peel(X, 1.0), [False, True, True])
    path = RegularizedBandPath().fit(X)
    assert path.levels_[0] == len(path.alphas_)


@pytest.mark.parametrize("how", ["never observed", "weight 0"])
def test_an_ignored_time_point_constrains_nothing(make_detector, how):
    X, new = holed(), holed(seed=1, noise=0.15)
    expected = make_detector().fit(X)
    weights = None if how == "never observed" else [1] * 6 + [0]
    extra = np.arange(60.0) if weights else np.full(60, np.nan)
    detector = make_detector(time_weights=weights).fit(np.c_[X, extra])
    new_extra = np.c_[new, np.full(60, 1e9)]
    assert_array_equal(detector.predict(new_extra), expected.predict(new))
    assert_array_equal(detector.score_samples(new_extra), expected.score_samples(new))
    assert detector.area_ == pytest.approx(expected.area_)
    assert detector.score(new_extra) == pytest.approx(expected.score(new))


def test_weights_undo_a_channels_unit(make_detector):
    X = two_shapes(60, m=8).reshape(60, 2, 4)
    units = np.array([[1], [1024]])
    plain = make_detector().fit(X)
    weighted = make_detector(time_weights=1 / units).fit(X * units)
    assert weighted.upper_.shape[-2:] == (2, 4)
    assert_allclose(weighted.upper_, plain.upper_ * units)
    assert_allclose([weighted.area_, weighted.width_], [plain.area_, plain.width_])


@pytest.mark.parametrize(("side", "sign"), [("upper", 1), ("lower", -1)])
def test_one_side_flags_only_that_side(make_detector, side, sign):
    detector = make_detector(side=side).fit(holed())
    new = np.array([[1e6] * 6, [-1e6] * 6]) * sign
    assert_array_equal(detector.predict(new), [-1, 1])
    assert detector.score_samples(new)[1] == 0
    edge = detector.upper_ if side == "upper" else detector.lower_
    assert detector.area_ == pytest.approx(np.abs(edge - detector.seed_).sum())


COLUMNS = {
    "hours": list(range(6)),
    "floats": list(np.arange(6) / 4),
    "timestamps": list(pd.date_range("2024-03-01", periods=6, freq="h", tz="UTC")),
    "times": [time(hour) for hour in range(6)],
    "text": list("abcdef"),
    "mixed": [0, "one", 2, 3, 4, 5],
    "tuples": pd.MultiIndex.from_product([["a", "b"], [0, 1, 2]]),
}


@pytest.mark.parametrize("columns", COLUMNS.values(), ids=COLUMNS)
def test_columns_in_another_order_are_refused(detector, columns):
    frame = pd.DataFrame(holed(), columns=columns)
    labels = detector.fit_predict(frame)
    assert_array_equal(labels == 1, detector.support_)
    times = columns.levels[1] if isinstance(columns, pd.MultiIndex) else columns
    assert set(detector.explain(frame)["start"]) <= set(times)
    for call in (detector.predict, detector.score, detector.explain):
        with pytest.raises(ValueError, match="order"):
            call(frame.iloc[:, [0, 1, 2, 3, 5, 4]])
    with pytest.raises(ValueError, match=r"differ from.*to_numpy"):
        detector.predict(frame.set_axis(range(10, 16), axis=1))


def test_polars_columns_in_another_order_are_refused():
    frame = FORMS["polars"](holed())
    with pytest.raises(ValueError, match="order"):
        ConfidenceBandDetector().fit(frame).predict(frame.select(frame.columns[::-1]))


@pytest.mark.parametrize("name", ["seed", "time_weights"])
def test_a_labelled_parameter_in_another_order_is_refused(name):
    frame = pd.DataFrame(holed())
    curve = frame.max().abs()
    ConfidenceBandDetector(**{name: curve}).fit(frame)
    with pytest.raises(ValueError, match=f"labels of {name} come in another order"):
        ConfidenceBandDetector(**{name: curve[::-1]}).fit(frame)


@pytest.mark.parametrize("convert", [lambda frame: frame, pl.from_pandas])
@pytest.mark.parametrize(
    "extra",
    [
        pd.date_range("2024-01-01", periods=60),
        "meter 7",
        "12",
        pd.Categorical(["a"] * 60),
    ],
)
def test_a_leftover_column_is_named(convert, extra):
    frame = pd.DataFrame(holed()).assign(day=extra)
    with pytest.raises(ValueError, match="Column 'day'"):
        ConfidenceBandDetector().fit(convert(frame))


@pytest.mark.parametrize("series", [pd.Series, pl.Series])
def test_one_long_series_is_told_how_to_become_rows(series):
    with pytest.raises(ValueError, match=r"reshape\(-1, 48\)"):
        ConfidenceBandDetector().fit(series(np.arange(100.0)))


@pytest.mark.parametrize("shape", [(1, 1), (1, 7), (3, 1), (3, 5)])
@pytest.mark.filterwarnings("ignore:X is read as")
def test_explain_equals_a_scan_of_every_point(shape):
    rng = np.random.default_rng(0)
    detector = ConfidenceBandDetector().fit(rng.integers(-1, 2, (30, *shape)))
    # Enough rows for several chunks.
    X = rng.integers(-3, 4, (5000, *shape)).astype(float)
    X.reshape(5000, -1)[:, 1:][rng.random((5000, X[0].size - 1)) < 0.1] = np.nan
    table = detector.explain(X)
    names = ("series", "channel", "start", "end", "side", "peak")
    runs = list(zip(*(table[name] for name in names), strict=True))
    assert runs == oracles.excursions(X, detector.lower_, detector.upper_)


@pytest.mark.parametrize("flagged", [True, False])
def test_explain_answers_in_the_kind_and_labels_given(flagged):
    values = np.array([[0, 0, 0, 0], [3, 2, -4, 0]])[: 1 + flagged]
    days = pd.to_datetime(["2024-05-01", "2024-05-02"])[: 1 + flagged]
    frame = pd.DataFrame(values, index=days, columns=list("wxyz"))
    for X, kind, series, (a, b, c) in (
        (values, dict, 1, (0, 1, 2)),
        (frame, pd.DataFrame, days[-1], "wxy"),
        (pl.from_pandas(frame), pl.DataFrame, 1, "wxy"),
    ):
        table = ConfidenceBandDetector(1, seed=[0] * 4).fit(X).explain(X)
        assert type(table) is kind
        names = list(table) if kind is dict else list(table.columns)
        assert names == ["series", "start", "end", "side", "peak"]
        rows = list(zip(*(table[name] for name in names), strict=True))
        expected = [(series, a, b, "above", 3), (series, c, c, "below", 4)]
        assert rows == (expected if flagged else [])
