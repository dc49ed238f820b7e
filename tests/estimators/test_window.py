"""A BandMonitor's refits see what `fit` saw, before and after it is stored."""

import pickle
from datetime import date, timedelta, timezone
from zoneinfo import ZoneInfo

import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest
import skops.io
import xarray as xr
from numpy.testing import assert_array_equal
from sklearn.base import BaseEstimator, TransformerMixin
from sklearn.pipeline import make_pipeline

from sklearn_confband import BandMonitor, CalibratedBandDetector, ConfidenceBandDetector
from sklearn_confband._data.packing import pack, unpack
from sklearn_confband._data.pieces import join
from sklearn_confband._data.window import Window
from sklearn_confband.preprocessing import Baseline, Resampler

N, WINDOW, EVERY = 70, 30, 12
DAYS = pd.date_range("2024-03-01", periods=N, name="day")
NAMES = np.array(["a", "b"] * (N // 2))
INDEXES = {
    "range": pd.RangeIndex(N),
    "zeros": pd.Index([0] * N),
    "floats": pd.Index(np.arange(N, dtype="f4") / 3),
    "text": pd.Index(NAMES, name="recipe"),
    "category": pd.CategoricalIndex(NAMES, ["z", "b", "a"], ordered=True),
    "dates": DAYS.as_unit("s"),
    "nanoseconds": DAYS.as_unit("ns") + pd.Timedelta(1),
    "zoned": DAYS.tz_localize("Europe/Berlin"),
    "offset": DAYS.tz_localize(timezone(timedelta(hours=5.5))),
    "python dates": pd.Index([day.date() for day in DAYS]),
    "weeks": pd.period_range("2020-01-06", periods=N, freq="W"),
    "hours": pd.period_range("2020-01-06", periods=N, freq="2h"),
    "spans": pd.to_timedelta(range(N), "min"),
    "intervals": pd.interval_range(0, N),
    "nullable": pd.Index([None, *range(N - 1)][::-1], dtype="Int32"),
    "mixed": pd.Index([1, "b", (1, 2), DAYS[0], date(2024, 1, 1)] * (N // 5)),
    "levels": pd.MultiIndex.from_arrays([NAMES, DAYS.to_period("D")], names=["m", 0]),
}
SEEN = []


class Spy(TransformerMixin, BaseEstimator):
    """Notes what it is fitted on, and passes on its numbers."""

    def fit(self, X, y=None):
        SEEN.append(X)
        return self

    def transform(self, X):
        if isinstance(X, pa.Table | pa.RecordBatch | pl.DataFrame):
            X = X.to_pandas()
        if isinstance(X, pd.DataFrame) and X.shape[1] > 4:
            return X.iloc[:, :4].astype(float)
        return X


def values(seed=0):
    return np.random.default_rng(seed).normal(size=(N, 4))


def table(index=None):
    frame = pd.DataFrame(values(), index, [*"wxyz"]).astype({"w": "f4", "x": "Float64"})
    return frame.assign(
        count=np.arange(N) + 2**60,
        flag=NAMES == "a",
        kind=pd.Categorical(NAMES),
        text=pd.array([None, *NAMES[1:]][::-1], dtype="string"),
        arrow=pd.array(range(N), dtype="int16[pyarrow]"),
        when=DAYS.tz_localize("UTC"),
    )


def cube(index):
    array = xr.DataArray(values().reshape(N, 2, 2), dims=("day", "sensor", "time"))
    if index.nlevels > 1:
        index = index.set_names(["m", "d"])
        days = xr.Coordinates.from_pandas_multiindex(index, "day")
    else:
        days = {"day": index.rename("day")}
    array = array.assign_coords(days).assign_attrs(unit="kW").rename("load")
    return array.assign_coords(sensor=["b", "a"], time=[5, 1], site=("day", NAMES))


def runs():
    return [np.resize(row, 5 + i % 3) for i, row in enumerate(values())]


CHANNELS = pd.MultiIndex.from_product([["V", "A"], pd.to_timedelta([0, 1], "h")])
INPUTS = {
    **{f"frame, {name}": lambda i=i: table(i) for name, i in INDEXES.items()},
    **{
        f"xarray, {name}": lambda name=name: cube(INDEXES[name])
        for name in ("zeros", "text", "dates", "zoned", "weeks", "levels")
    },
    "channels": lambda: pd.DataFrame(values(), DAYS, CHANNELS),
    "polars": lambda: pl.from_pandas(table()),
    "pyarrow": lambda: pa.Table.from_pandas(table()).replace_schema_metadata(),
    "record batch": lambda: pa.record_batch(list(values().T), [*"wxyz"]),
    "array": values,
    "integers": lambda: (9 * values()).astype("i2").reshape(N, 2, 2),
    "masked": lambda: np.ma.masked_greater(values().astype("f4"), 1.5),
    "objects": lambda: values().astype(object),
    "lists": lambda: values().tolist(),
    "list of frames": lambda: [
        pd.DataFrame(v.reshape(2, 2), [*"ba"]) for v in values()
    ],
    "runs": runs,
    "array of runs": lambda: np.fromiter(runs(), object),
    "series of runs": lambda: pd.Series(runs(), DAYS),
}


def rows_of(X, rows):
    if isinstance(X, list):
        return [X[row] for row in rows]
    by_take = isinstance(X, pd.DataFrame | pd.Series | pa.Table | pa.RecordBatch)
    return X.take(rows) if by_take else X[rows]


def assert_same(found, wanted):
    assert type(found) is type(wanted)
    if isinstance(wanted, pd.DataFrame):
        pd.testing.assert_frame_equal(found, wanted, check_exact=True, check_freq=False)
    elif isinstance(wanted, xr.DataArray):
        xr.testing.assert_identical(found, wanted)
    elif isinstance(wanted, pl.DataFrame | pa.Table | pa.RecordBatch):
        assert found.schema == wanted.schema
        assert found.equals(wanted)
    elif isinstance(wanted, np.ndarray) and wanted.dtype != object:
        assert found.dtype == wanted.dtype
        assert_array_equal(np.ma.filled(found, 9), np.ma.filled(wanted, 9))
    elif isinstance(wanted, float):
        assert found == wanted
    else:
        assert not isinstance(wanted, pd.Series) or found.index.equals(wanted.index)
        for pair in zip(found, wanted, strict=True):
            assert_same(*pair)


def stored(monitor, safely):
    if not safely:
        data = pickle.dumps(monitor)
        assert b"pandas" not in data
        return pickle.loads(data)
    data = skops.io.dumps(monitor)
    return skops.io.loads(data, trusted=skops.io.get_untrusted_types(data=data))


@pytest.mark.filterwarnings("ignore:The calibrated band is too wide|X looks like")
@pytest.mark.filterwarnings("ignore:metadata on a dtype|Converting non-nanosecond")
@pytest.mark.parametrize(("seed", "name"), list(enumerate(INPUTS)))
def test_each_refit_equals_a_fresh_fit_on_the_same_rows(seed, name):
    X, rng = INPUTS[name](), np.random.default_rng(seed)
    detector = ConfidenceBandDetector(method="peel")
    detector = CalibratedBandDetector(detector, false_alarm_rate=0.1, cv=2)
    model = make_pipeline(Spy(), *[Resampler()] * ("runs" in name), detector)
    monitor = BandMonitor(model, false_alarm_rate=0.1, window=WINDOW, refit_every=EVERY)
    SEEN.clear()
    monitor.fit(rows_of(X, np.arange(34)))
    assert_same(SEEN[0], rows_of(X, np.arange(4, 34)))
    for due in range(34 + EVERY, N + 1, EVERY):
        cuts = np.sort(rng.choice(np.arange(1, EVERY), 2, replace=False))
        for rows in np.split(np.arange(due - EVERY, due), cuts):
            if rng.random() < 0.5:
                monitor = stored(monitor, safely=rng.random() < 0.15)
            SEEN.clear()
            monitor.partial_fit(rows_of(X, rows))
        verdicts, wait = monitor._verdicts, round(WINDOW / 4)
        trusted = (verdicts == 0) | (verdicts == 1) & (
            np.arange(WINDOW) < WINDOW - wait
        )
        same = rows_of(X, np.arange(due - WINDOW, due)[trusted])
        (seen,) = SEEN
        assert_same(seen, same)
        assert_array_equal(
            monitor.estimator_.score_samples(X), model.fit(same).score_samples(X)
        )


@pytest.mark.filterwarnings("ignore:X (does not have valid|has) feature names")
@pytest.mark.parametrize("first", ["pandas", "polars", "xarray", "array", "list"])
def test_later_series_may_come_in_another_container(first):
    wraps = {
        "pandas": lambda X: pd.DataFrame(X, columns=[*"wxyz"]),
        "polars": lambda X: pl.DataFrame(X, schema=[*"wxyz"], orient="row"),
        "xarray": lambda X: xr.DataArray(X, {"time": [*"wxyz"]}, ("run", "time")),
        "array": np.array,
        "list": list,
    }
    X = values()
    mixed, plain = (BandMonitor(window=40, refit_every=30) for _ in range(2))
    mixed.fit(wraps[first](X[:40]))
    for start, wrap in zip(range(40, N, 6), wraps.values(), strict=True):
        mixed.partial_fit(wrap(X[start : start + 6]))
    assert_array_equal(mixed.upper_, plain.fit(X[:40]).partial_fit(X[40:]).upper_)
    assert hasattr(mixed, "feature_names_in_") == (first in ("pandas", "polars"))


def test_frames_of_runs_line_up_by_channel_when_the_longest_leaves():
    def frame(rows, length):
        columns = pd.MultiIndex.from_product([["V", "A"], range(length)])
        cells = np.repeat(values()[rows, :2] + [0, 100], length, axis=1)
        return pd.DataFrame(cells, rows, columns)

    model = make_pipeline(Resampler(duration=False), ConfidenceBandDetector())
    monitor = BandMonitor(model, window=30, refit_every=10).fit(frame(range(30), 9))
    for start in range(30, N, 5):
        monitor.partial_fit(frame(range(start, start + 5), 5 + start % 2))
    assert monitor.estimator_[0].n_features_in_ == 2 * 6
    assert abs(monitor.seed_.reshape(2, -1) - [[0], [100]]).max() < 1


def test_context_is_found_by_name_in_any_order():
    X = pd.DataFrame(values(), columns=[*"wxyz"]).assign(kind=NAMES)
    X.iloc[::2, :4] += 20
    model = make_pipeline(Baseline(["kind"]), ConfidenceBandDetector())
    monitor = BandMonitor(model, window=40).fit(X[:40])
    monitor.partial_fit(X[40:][["kind", *"wxyz"]].reset_index(drop=True))
    assert abs(monitor.estimator_[0].transform(X)).max(axis=None) < 5


def test_pieces_are_joined_as_scoring_reads_them():
    def joined(*pieces):
        return (
            Window.of(pieces[0], np.ones(len(pieces[0]), bool))
            .extended(pieces[1])
            .series()
        )

    X, both = values()[:2], np.vstack([values()[:2]] * 2)
    for dims in (("run", "t"), ("cycle", "time")):
        first, other = (xr.DataArray(X, dims=own) for own in (("run", "time"), dims))
        assert_array_equal(joined(first, other), both)
    for make in (pl.DataFrame, pa.table):
        tables = (
            make(dict(zip(names, X.T, strict=True))) for names in ("abcd", "wxyz")
        )
        assert_array_equal(joined(*tables).to_pandas(), both)
    one, two = (pd.DataFrame({"op": pd.Categorical([code])}) for code in (5, 3))
    assert list(joined(one, two)["op"].cat.categories) == [5, 3]
    coded = pa.table({"op": pa.array(["a"]).dictionary_encode()})
    assert joined(coded, pa.table({"op": ["b"]}))["op"].to_pylist() == ["a", "b"]
    one, two = (
        pl.DataFrame({"op": ["a"]}, {"op": pl.Enum([*e])}) for e in ("ab", "ba")
    )
    assert joined(one, two)["op"].to_list() == ["a", "a"]
    with pytest.raises(ValueError, match="cannot be joined"):
        joined(pa.table({"op": [1]}), pa.table({"op": ["b"]}))


@pytest.mark.parametrize("fleet", [False, True])
def test_one_time_zone_from_two_libraries_stays_that_zone(fleet):
    def frame(zone):
        days = pd.date_range("2024", periods=3, tz=zone)
        index = pd.MultiIndex.from_product([["a"], days]) if fleet else days
        return pd.DataFrame(np.ones((3, 2)), index)

    pieces = [frame(ZoneInfo("Europe/Berlin")), frame("Europe/Berlin")]
    for order in (pieces, pieces[::-1]):
        days = join(order, order[0]).index.get_level_values(-1)
        assert (str(days.tz), set(days.hour)) == ("Europe/Berlin", {0})


@pytest.mark.skipif(pd.__version__ < "3", reason="it may not read dateutil's zones")
def test_stored_rows_join_new_ones_in_a_zone_of_dateutil():
    days = pd.date_range("2024-03", periods=60, tz="dateutil/Europe/Berlin")
    X = pd.DataFrame(np.ones((60, 2)), days)
    stored = pickle.loads(pickle.dumps(pack(X[:40])))
    joined = join([unpack(stored), X[40:]], X).index
    assert joined.dtype == days.dtype
    assert joined.equals(days)
