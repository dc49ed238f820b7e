"""MultiViewBandDetector."""

import pickle

import dask.array as da
import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from sklearn.frozen import FrozenEstimator
from sklearn.model_selection import KFold

from sklearn_confband import BandMonitor, CalibratedBandDetector, MultiViewBandDetector
from sklearn_confband._fit.views import features, kernels
from sklearn_confband._fit.views.kinds import VIEWS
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
    assert 0.02 < flagged.mean() < 0.085  # three standard errors of 400 series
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


def test_running_medians_and_summaries_equal_loops():
    rng = np.random.default_rng(0)
    curves = messy(rng, (40, 15))
    curves[0], curves[1, 3:] = np.nan, np.nan
    for width in (3, 7, 19):
        found = kernels.running_medians(1, curves, width)
        assert_array_equal(np.isnan(found), np.isnan(curves))
        for row, medians in zip(curves, found, strict=True):
            seen = row[~np.isnan(row)]
            size = min(width, len(seen))
            starts = np.clip(np.arange(len(seen)) - size // 2, 0, len(seen) - size)
            slow = [np.sort(seen[at : at + size])[size // 2] for at in starts]
            assert_array_equal(medians[~np.isnan(row)], slow)
    whole = np.nan_to_num(curves).reshape(20, 2, 15)
    steps = np.abs(np.diff(whole)).mean(2)
    slow = [whole.mean(2), whole.std(2), whole.min(2), whole.max(2), steps]
    assert_allclose(features.summaries(whole), np.stack(slow, axis=2), atol=1e-9)


def test_the_summary_equals_a_mahalanobis_distance_and_blames_by_refitting():
    rng = np.random.default_rng(0)
    X = rng.integers(0, 3, (60, 3, 6)) + rng.integers(0, 9, (60, 1, 1)).astype(float)
    viewer = fit(X, ["summary"])._fitted().bands.viewer
    new = np.nan_to_num(messy(rng, (20, 3, 6)))
    known = features.summaries(viewer.references.series.reshape(-1, 3, 6))
    table = viewer.tables["summary"]
    known = known.reshape(-1, 15)[table["apart"][:-1] > 1]
    inverse = np.linalg.inv(np.corrcoef(known.T) + 0.1 * np.eye(15))
    numbers = features.summaries(viewer.frame.scaled(new)).reshape(-1, 15)
    curves = dict(viewer.curves(new.reshape(20, -1)))["summary", "whole"][..., 0]
    for z, curve in zip((numbers - known.mean(0)) / known.std(0), curves, strict=True):
        assert_allclose(np.nanmax(curve), np.sqrt(z @ inverse @ z))
        rest = [np.arange(15) // 5 != channel for channel in range(3)]
        left = [
            z[at] @ np.linalg.solve(np.linalg.inv(inverse)[at][:, at], z[at])
            for at in rest
        ]
        assert_allclose(left[np.nanargmax(curve)], min(left), rtol=1e-3)


def test_the_summary_names_the_sensor_that_disagrees():
    rng = np.random.default_rng(0)
    X = rng.normal(0, 0.1, (220, 4, 16)) + rng.normal(size=(220, 1, 1))
    new = X[200:] - X[200:].mean(axis=(1, 2), keepdims=True) - 0.7
    new[:, 2] += 1.4
    detector = fit(X[:200], ["summary"], k=0.95)
    table = report(detector, new)
    assert table["flagged"].all()
    assert set(table["channel"]) == set(detector.explain(new)["channel"]) == {2}
    assert (fit(X[:200], ["value"], k=0.95).predict(new) == 1).all()


@pytest.mark.parametrize("min_run", [1, 3])
@pytest.mark.parametrize(("side", "sign"), [("upper", 1), ("lower", -1)])
def test_moving_away_from_the_watched_side_makes_no_series_odder(side, sign, min_run):
    rng = np.random.default_rng(0)
    X = rng.normal(0, 0.3, (160, 2, 20)) + rng.normal(0, 2, (160, 1, 1))
    X[rng.random(X.shape) < 0.05] = np.nan
    detector = fit(X[:100], side=side, min_run=min_run)
    away = sign * rng.choice([0, 0, 1, 5, 1e6], X.shape)
    before, after = detector.score_samples(X), detector.score_samples(X - away)
    assert (after >= before - 1e-9).all()
    assert (detector.predict(X + 12 * sign) == -1).all()


@pytest.mark.parametrize(("start", "size"), [(0, -10), (20, -10), (20, 1e6), (46, 10)])
def test_a_glitch_under_min_run_raises_no_alarm_and_a_run_does(start, size):
    X = 10 + 0.2 * noise(500, m=48) + 2 * noise(500, 1, 1)
    model = CalibratedBandDetector(fit(X[:9], min_run=3), cv=3).fit(X[:200])
    new, points = X[200:], np.arange(48)

    def flagged(first, length):
        inside = (points >= first) & (points < first + length)
        return (model.predict(new + size * inside) == -1).mean()

    assert flagged(start, 1) < flagged(start, 0) + 0.02
    # As for one band, one odd point beside these two makes a run.
    assert flagged(start, 2) < flagged(start, 0) + 0.08
    assert flagged(min(start, 45), 3) > 0.95


@pytest.mark.parametrize("calibrated", [False, True])
def test_a_series_is_flagged_exactly_when_its_report_is_past_the_limit(calibrated):
    X = noise(200, m=32).reshape(200, 2, 16)
    model = CalibratedBandDetector(fit(X[:9])).fit(X) if calibrated else fit(X)
    table = report(model, 1.15 * noise(300, 1, 32).reshape(300, 2, 16))
    past = (table["value"] - table["limit"]) * np.where(table["side"] == "above", 1, -1)
    assert 0.1 < table["flagged"].mean() < 0.9
    assert_array_equal(past > 0, table["flagged"])


def test_the_labels_of_a_fit_are_those_of_predict_above_the_sample_size():
    X = noise(1300, m=8).round(1)
    for model in (fit(X[:9]), CalibratedBandDetector(fit(X[:9]), cv=2)):
        assert_array_equal(model.fit_predict(X), model.predict(X))


def test_folds_of_views_keep_groups_and_time_apart():
    X = np.repeat(noise(40), 5, axis=0) + 0.01 * noise(200, 1)
    new, views = noise(500, 2), fit(X[:9])
    mixed = CalibratedBandDetector(views).fit(X)
    assert (mixed.predict(new) == -1).mean() > 0.5
    for cv, groups in ((5, np.arange(200) // 5), (KFold(4), None)):
        model = CalibratedBandDetector(views, cv=cv).fit(X, groups=groups)
        assert (model.predict(new) == -1).mean() < 0.15
