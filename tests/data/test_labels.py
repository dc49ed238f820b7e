"""Labels are kept and checked, and what could be misread is refused or warned of."""

import pickle
from datetime import date, time, timedelta

import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest
import skops.io
import xarray as xr
from numpy.testing import assert_array_equal
from sklearn.base import clone

from sklearn_confband import ConfidenceBandDetector as Detector
from sklearn_confband import find_sum

from ..helpers import DATA, data_file, waves

NAMES, HOURS = ["temp", "press"], [0, 6, 12, 18]
X = waves(40, 8).reshape(40, 2, 4) + np.array([[20], [100]])


def as_xarray(X, channels, times):
    coords = {"channel": channels, "time": times}
    return xr.DataArray(X, dims=["run", "channel", "time"], coords=coords)


def as_levels(X, channels, times):
    columns = pd.MultiIndex.from_product([channels, times])
    return pd.DataFrame(X.reshape(len(X), -1), columns=columns)


CONTAINERS = {
    "xarray": as_xarray,
    "column levels": as_levels,
    "frames": lambda X, c, t: [pd.DataFrame(x, index=c, columns=t) for x in X],
    "DataArrays": lambda X, c, t: list(as_xarray(X, c, t)),
}


@pytest.mark.parametrize("make", CONTAINERS.values(), ids=CONTAINERS)
def test_channels_and_times_are_checked_and_explained(detector, make):
    expected = clone(detector).fit(X)
    detector.fit(make(X, NAMES, HOURS))
    assert_array_equal(detector.upper_.ravel(), expected.upper_.ravel())
    new = np.median(X, axis=0, keepdims=True)
    new[0, 0, 3] = new[0, 1, 0] = 500
    assert detector.score_samples(make(new, NAMES, HOURS)) == expected.score_samples(
        new
    )
    table = detector.explain(make(new, NAMES, HOURS))
    runs = set(zip(table["channel"], table["start"], strict=True))
    assert {("temp", 18), ("press", 0)} <= runs
    for channels, times in ((NAMES[::-1], HOURS), (NAMES, HOURS[::-1])):
        with pytest.raises(ValueError, match="another order"):
            detector.predict(make(new, channels, times))


def test_channels_in_columns_keep_the_shape_of_a_row_and_take_weights():
    weights = pd.DataFrame([[1.0], [2.0]], index=NAMES)
    fitted = Detector(time_weights=weights).fit(as_levels(X, NAMES, HOURS))
    assert fitted.upper_.shape == (8,)
    assert fitted.area_ == Detector(time_weights=[[1], [2]]).fit(X).area_
    with pytest.raises(ValueError, match="labels of time_weights come in another"):
        Detector(time_weights=weights[::-1]).fit(as_levels(X, NAMES, HOURS))


def test_items_of_a_list_must_agree_unless_each_has_its_own_stamps():
    runs = CONTAINERS["frames"](X, NAMES, HOURS)
    with pytest.raises(ValueError, match="another order"):
        Detector().fit([*runs, runs[0][::-1]])
    days = [pd.Series(x, index=np.arange(4) + 4 * i) for i, x in enumerate(X[:, 0])]
    assert_array_equal(Detector().fit(days).upper_, Detector().fit(X[:, 0]).upper_)


def test_arrow_columns_and_xarray_dimensions_are_checked():
    table = pa.table(dict(zip("abcd", X[:, 0].T, strict=True)))
    fitted = Detector().fit(table)
    assert set(fitted.explain(table)["start"].to_pylist()) <= set("abcd")
    for other in (
        table.select(list("dcba")),
        table.select(list("dcba")).to_batches()[0],
    ):
        with pytest.raises(ValueError, match="another order"):
            fitted.predict(other)
    with pytest.raises(ValueError, match="index of a pandas frame"):
        Detector().fit(
            pa.Table.from_pandas(pd.DataFrame(X[:, 0]).sample(frac=1, random_state=0))
        )
    square = xr.DataArray(X[..., :2], dims=["run", "channel", "time"])
    with pytest.raises(ValueError, match="transpose"):
        Detector().fit(square).predict(square.transpose("run", "time", "channel"))


@pytest.mark.parametrize("columns", [list("abbc"), [1, 2, 2, 3]])
def test_repeated_labels_score_as_they_fit(detector, columns):
    frame = pd.DataFrame(X[:, 0], columns=columns)
    assert_array_equal(detector.fit_predict(frame) == 1, detector.support_)
    with pytest.raises(ValueError, match="order"):
        detector.predict(frame.iloc[:, ::-1])


def long_panel(columns, names=(None, None)):
    index = pd.MultiIndex.from_product([range(8), range(10)], names=names)
    return pd.DataFrame(waves(80, len(columns)), index, columns)


@pytest.mark.parametrize(
    ("data", "remedy"),
    [
        (long_panel(["value"]), "unstack"),
        (long_panel([0, 1]), "unstack"),
        (long_panel([f"dim_{i}" for i in range(6)]), "unstack"),
        (long_panel(range(9), ["instances", "timepoints"]), "unstack"),
        (waves(60, 24)[..., None], r"np.transpose\(X, \(0, 2, 1"),
        (waves(30, 72).reshape(30, 24, 3), "tslearn"),
        ([pd.DataFrame(x.T, HOURS, NAMES) for x in X], "a column a sensor"),
        (as_xarray(X, NAMES, HOURS).transpose("run", "time", "channel"), "'time'"),
        (as_levels(X.swapaxes(1, 2), HOURS, NAMES), "swaplevel"),
        (as_levels(X, NAMES, HOURS).iloc[:, 1:], "reindex"),
    ],
)
def test_another_layout_is_warned_of_once(detector, data, remedy):
    with pytest.warns(UserWarning, match=remedy) as seen:
        detector.fit(data)
    assert len(seen) == 1


def test_meters_and_days_are_no_long_panel():
    for columns in (
        range(24),
        [f"{h:02}:00" for h in range(24)],
        ["Jan", "Feb", "Mar", "Apr"],
    ):
        assert Detector().fit(long_panel(columns)).k_ == 72


def test_no_public_set_is_warned_of():
    data_file("power.npz")
    for path in DATA.rglob("*.npz"):
        with np.load(path) as file:
            series = file["X"][:30]
        if path.parent.name == "fleets":  # by meter, day and hour, with empty days
            series = series[0, ~np.isnan(series[0]).all(axis=1)][:30]
        assert Detector(1.0).fit_predict(series).min() == 1


def test_k_of_one_is_warned_of():
    for call in (Detector(1).fit, lambda X: find_sum(X, 1)):
        with pytest.warns(UserWarning, match="k=1.0"):
            call(X)


@pytest.mark.parametrize("wrap", [np.asarray, pd.DataFrame, pl.DataFrame])
@pytest.mark.parametrize("dtypes", [("f8", "f4"), ("f4", "f8")])
def test_flags_by_rounding_alone_are_warned_of(wrap, dtypes):
    values = np.c_[np.full(40, 0.1), waves(40, 3)]
    fitted = Detector(1.0).fit(wrap(values.astype(dtypes[0])))
    with pytest.warns(UserWarning, match="rounding of float32"):
        fitted.predict(wrap(values.astype(dtypes[1])))
    assert fitted.predict(wrap((values + 1).astype(dtypes[1]))).max() == -1


@pytest.mark.parametrize(
    "cell",
    [np.datetime64("2020-01-01"), np.timedelta64(3, "ns"), timedelta(1), date.today()],
)
def test_dates_and_durations_are_not_numbers(cell):
    rows = [[cell, 1.0, 2.0]] * 3
    cells = np.array(rows, dtype=object)
    for data in (rows, cells, pd.DataFrame(cells), [np.ones(3), np.full(3, cell)]):
        with pytest.raises(ValueError, match="numbers"):
            Detector().fit(data)
    with pytest.raises(TypeError, match="seed must be an array of numbers"):
        Detector(seed=rows[0]).fit(np.ones((3, 3)))


def test_the_steps_of_a_descending_grid_are_weights():
    steps = np.gradient([9.0, 5, 2, 1])
    assert (
        Detector(time_weights=steps).fit(X).area_
        == Detector(time_weights=-steps).fit(X).area_
    )


@pytest.mark.parametrize(
    "columns",
    [
        pd.date_range("2024-10-27", periods=4, freq="h", tz="Europe/Berlin"),
        pd.date_range("2024", periods=4, freq="ns"),
        pd.to_timedelta(range(4), unit="h"),
        pd.period_range("2024-01", periods=4, freq="M"),
        pd.interval_range(0, 4),
        pd.MultiIndex.from_product([NAMES, [time(1), time(2)]]),
    ],
)
def test_stored_models_hold_plain_values_and_still_check_labels(make_detector, columns):
    frame = pd.DataFrame(X[:, 0], columns=columns)
    detector = make_detector(time_weights=pd.Series(1.0, columns)).fit(frame)
    stored = pickle.dumps(detector)
    assert b"pandas" not in stored
    safe = skops.io.dumps(detector)
    trusted = skops.io.get_untrusted_types(data=safe)
    assert all(name.startswith("sklearn_confband._estimators.") for name in trusted)
    for model in (pickle.loads(stored), skops.io.loads(safe, trusted=trusted)):
        assert_array_equal(model.score_samples(frame), detector.score_samples(frame))
        with pytest.raises(ValueError, match="order"):
            model.predict(frame.iloc[:, ::-1])
