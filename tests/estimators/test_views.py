"""MultiViewBandDetector."""

import pickle

import dask.array as da
import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from sklearn.frozen import FrozenEstimator

from sklearn_confband import BandMonitor, CalibratedBandDetector, MultiViewBandDetector
from sklearn_confband._fit.views import features, kernels
from sklearn_confband._fit.views.fitting import VIEWS
from sklearn_confband.inspection import limits, report

from ..helpers import inside, two_shapes, waves


def fit(X, views="auto", **options):
    return MultiViewBandDetector(views, random_state=0, **options).fit(X)


def noise(n, seed=0, m=24):
    return np.random.default_rng(seed).normal(size=(n, m))


def messy(rng, shape):
    return rng.choice(
        [0, 1, 2, 3, 1e6, np.nan], shape, p=[0.2, 0.2, 0.2, 0.28, 0.02, 0.1]
    )


def test_neighbours_equal_a_sort_of_all_distances():
    rng = np.random.default_rng(0)
    for size, width in ((5, 1), (32, 4), (33, 7), (100, 9)):
        points = rng.choice([0, 1, 2, np.nan], (20, width)).astype("f4")
        known = rng.integers(0, 3, (width, size)).astype("f4")
        known[0, 0], own = 1e6, rng.integers(-1, size, 20)
        squares = np.nansum((points[:, :, None] - known) ** 2, axis=1)
        squares[own[:, None] == np.arange(size)] = np.inf
        count = min(size - 1, 21)
        found, least = kernels.nearest(1, points, known, own, count)
        assert_array_equal(found, np.argsort(squares, kind="stable")[:, :count])
        assert_array_equal(least, np.sort(squares)[:, :count])


def test_window_means_equal_a_loop():
    series = messy(np.random.default_rng(0), (9, 2, 40))
    starts, width = features.windows(40)
    for window, start in enumerate(starts):
        part = pd.DataFrame(series[..., start : start + width].reshape(18, -1))
        expected = part.mean(axis=1).where(2 * part.count(axis=1) >= width)
        assert_allclose(features.smoothed(series)[..., window].ravel(), expected)


def test_ridge_weights_equal_a_linear_solve():
    rng = np.random.default_rng(0)
    known, points = rng.integers(0, 3, (12, 6)).astype(float), messy(rng, (30, 6))
    near = np.array([rng.permutation(12)[:5] for _ in points])
    offsets = np.nan_to_num(known[near] - points[:, None])
    squares = (offsets**2).sum(axis=2)
    apart = ((known[:, None] - known) ** 2).sum(axis=2)
    found = kernels.ridge_weights(1, points, known, apart, near, squares, 0.1)
    for weights, offset, far in zip(found, offsets, squares[:, -1], strict=True):
        penalty = 0.1 * ((offset - offset.mean(axis=0)) ** 2).sum() / 5 + 0.02 * far
        solved = np.linalg.solve(offset @ offset.T + penalty * np.eye(5), np.ones(5))
        assert_allclose(weights, solved / solved.sum(), atol=1e-6)


@pytest.mark.parametrize("options", [{}, {"min_run": 2}, {"side": "upper"}, {"k": 1.0}])
@pytest.mark.parametrize("shape", [(1,), (3,), (16,), (2, 9)])
@pytest.mark.parametrize("n", [1, 4, 6, 40])
def test_it_is_consistent_on_any_data(n, shape, options):
    if options.get("min_run", 1) > shape[-1]:
        options = {"time_weights": [2]}
    rng = np.random.default_rng(n)
    X, new = messy(rng, (n, *shape)), messy(rng, (30, *shape))
    X[..., :2], new[..., 0] = np.nan_to_num(X[..., :2]), 1
    before, detector = X.copy(), fit(X, **options)
    assert_array_equal(X, before)
    assert_array_equal(detector.predict(X) == 1, detector.support_)
    assert detector.support_.sum() >= detector.k_
    scores, flagged = detector.score_samples(new), detector.predict(new) == -1
    assert np.isfinite(scores).all()
    assert_array_equal(scores < -1, flagged)
    assert_array_equal(report(detector, new)["flagged"], flagged)
    table = detector.explain(new)
    assert set(table["series"]) == set(np.flatnonzero(flagged))
    if "min_run" not in options:
        by_value = np.isin(range(30), table["series"][table["view"] == "value"])
        assert_array_equal(by_value, ~inside(detector, new))
    assert_array_equal(
        [detector.score_samples(x[None])[0] for x in new[:5]], scores[:5]
    )


@pytest.mark.parametrize("frozen", [False, True])
def test_calibrated_it_holds_the_rate_and_sees_what_one_band_cannot(frozen):
    inner = FrozenEstimator(fit(noise(300, 2))) if frozen else fit(noise(9))
    model, new = CalibratedBandDetector(inner).fit(noise(400)), noise(2000, 1)
    flagged = model.predict(new) == -1
    assert 0.02 < flagged.mean() < 0.08
    assert_array_equal(flagged, model.p_values(new) <= 0.05)
    assert set(model.explain(new)["series"]) == set(np.flatnonzero(flagged))
    stuck = np.where((np.arange(24) - 9) // 6 == 0, new[:, [9]], new)
    assert (model.predict(stuck) == -1).mean() >= 0.95
    assert (model.predict(new + 2) == -1).mean() >= 0.95
    for seen in (2, 12, 20):
        unfinished = np.where(np.arange(24) < seen, new, np.nan)
        assert (model.predict(unfinished) == -1).mean() < 0.08


def test_training_series_score_like_new_ones():
    detector = fit(noise(300))
    assert (
        abs((detector.predict(noise(2000, 1)) == 1).mean() - detector.support_.mean())
        < 0.08
    )


@pytest.mark.parametrize("view", VIEWS)
def test_each_view_alone_flags_its_fault(view):
    X, new = two_shapes(150, m=32), waves(1, 32, seed=5)
    faults = {
        "activity": 0 * new,
        "spectrum": new + 0.5 * (-1) ** np.arange(32),
        "pattern": np.roll(new, 8),
    }
    detector = fit(X, [view], k=0.95)
    assert detector.views_ == [view]
    assert set(detector.explain(faults.get(view, new + 2))["view"]) == {view}


def test_explain_and_report_speak_in_the_users_labels_and_units():
    times = [f"{hour:02}:00" for hour in range(24)]
    X = pd.DataFrame(
        100 * two_shapes(200) * np.linspace(1, 2, 200)[:, None], columns=times
    )
    detector = fit(X, ["value", "shape"], k=0.99)
    new = pd.DataFrame(150 * waves(1, noise=0), columns=times)
    new["06:00"] = 0.0
    row = report(detector, new).iloc[0]
    assert list(row[["view", "time", "side", "value"]]) == [
        "shape",
        "06:00",
        "below",
        0,
    ]
    assert 0 < row["limit"] < 150
    assert "06:00" in set(detector.explain(new)["start"])
    assert_array_equal(limits(detector)["upper"], detector.upper_)


def test_channels_need_no_weights():
    X, units = noise(80, m=32).reshape(80, 2, 16), np.array([[2.0**-20], [2.0**30]])
    assert_allclose(
        fit(X * units).score_samples(1.2 * X * units), fit(X).score_samples(1.2 * X)
    )


def test_it_is_lazy_parallel_monitored_and_bounded_in_size():
    X = noise(3000, m=12)
    detector = fit(X)
    assert_array_equal(
        detector.score_samples(da.from_array(X, 700)).compute(),
        detector.score_samples(X),
    )
    assert len(pickle.dumps(detector)) < 1.02 * len(pickle.dumps(fit(X[:600])))
    assert_array_equal(fit(X[:60], n_jobs=2).upper_, fit(X[:60]).upper_)
    monitor = BandMonitor(detector, window=80).fit(X[:80]).partial_fit(X[80:115])
    assert "activity" in monitor.explain(0 * X[:1])["view"]


@pytest.mark.parametrize(
    ("views", "options", "message"),
    [
        ("shape", {}, "list of names"),
        ([], {}, "list of names"),
        (["colour"], {}, "one of"),
        (["spectrum"], {}, "8 time points"),
        (["spread"], {"side": "upper"}, "side='both'"),
    ],
)
def test_bad_views(views, options, message):
    with pytest.raises(ValueError, match=message):
        fit(noise(30, m=6), views, **options)


@pytest.mark.filterwarnings("ignore:The calibrated band is too wide")
def test_a_channel_of_rare_events_does_not_blind_the_others():
    X = noise(150, m=32).reshape(150, 2, 16)
    X[:, 0] = noise(150, 1, 16) > 2.6
    model, new = CalibratedBandDetector(fit(X)).fit(X), X[:40].copy()
    new[:, 0] = 0
    new[:, 1, 4:6] += 10
    assert (model.predict(new) == -1).all()
