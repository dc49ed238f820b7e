"""The alarms of views, after dirty or scant training data."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

from sklearn_confband import BandMonitor, CalibratedBandDetector, MultiViewBandDetector
from sklearn_confband.inspection import limits, report
from sklearn_confband.preprocessing import Aligner

from ..helpers import load


@pytest.mark.parametrize("channels", [1, 4])
@pytest.mark.parametrize("wild", [-9999, 30])
def test_wild_values_in_under_the_rate_hide_no_fault(channels, wild):
    rng = np.random.default_rng(0)
    X, spiked, shifted = rng.normal(size=(3, 200, channels, 24))
    X[np.arange(8), 0, rng.integers(24, size=8)] = wild
    spiked[:, 0, 10] += 8
    shifted[:, 0] += 2
    views = MultiViewBandDetector(random_state=0)
    for model in (views.fit(X), CalibratedBandDetector(views).fit(X)):
        assert (model.predict(np.r_[spiked, shifted]) == -1).mean() > 0.95


def test_a_pit_that_min_run_filled_is_not_reported_as_a_reading():
    X = 1.0 * (np.random.default_rng(0).random((600, 24)) < 0.5)
    views = MultiViewBandDetector(min_run=3, random_state=0)
    table = report(CalibratedBandDetector(views).fit(X[:200]), X[200:]).query("flagged")
    outward = np.where(table["side"] == "above", 1, -1)
    assert "shape" in set(table["view"])
    assert (outward * (table["value"] - table["limit"]) > 0).all()


@pytest.mark.slow
def test_views_hold_the_rate_with_twenty_series():
    model, shares = CalibratedBandDetector(MultiViewBandDetector(random_state=0)), []
    for seed in range(60):
        X = np.random.default_rng(seed).normal(size=(220, 24))
        shares.append((model.fit(X[:20]).predict(X[20:]) == -1).mean())
    assert 0.02 < np.mean(shares) < 0.065


def test_a_monitor_reports_the_limits_that_it_has():
    X = np.random.default_rng(0).normal(size=(200, 2, 24))
    views = MultiViewBandDetector(["value", "level"], random_state=0)
    monitor = BandMonitor(views).fit(X[:100])
    X = X[100:]
    X[::2, 1, 7] += 6
    table = report(monitor.partial_fit(X[1::2]), X).query("view == 'value'")
    edges = limits(monitor).set_index(["channel", "time"])
    edges = edges.loc[list(zip(table["channel"], table["time"], strict=True))]
    assert len(table) > 20
    wanted = np.where(table["side"] == "above", edges["upper"], edges["lower"])
    assert_allclose(table["limit"], wanted, rtol=1e-12)


def test_views_of_few_series_and_many_channels_flag_about_the_share_that_k_leaves():
    model, shares = MultiViewBandDetector(k=0.8, random_state=0), []
    for seed in range(12):
        X = np.random.default_rng(seed).normal(size=(125, 6, 24))
        shares.append((model.fit(X[:25]).predict(X[25:]) == -1).mean())
    assert 0.12 < np.mean(shares) < 0.27


def test_the_shape_views_curves_do_not_agree_with_themselves_in_full():
    X = np.random.default_rng(0).normal(size=(60, 2, 24))
    X[:, 1] = X[:, 1, :1]
    bands = MultiViewBandDetector(["shape"], random_state=0).fit(X)._fitted().bands
    oddness = np.zeros((2, 4, 2))
    oddness[0, :, 0] = oddness[1, :, 1] = np.array([1, 7, 9, 4]) / bands.edge
    assert_allclose(bands.heard(oddness) * bands.edge, [[1, 5, 9, 4], [1, 2, 9, 2]])


@pytest.mark.filterwarnings("ignore:The calibrated band is too wide")
def test_a_fold_of_few_series_does_not_blow_up_the_limits():
    X = load("cycles/washer")
    model = CalibratedBandDetector(MultiViewBandDetector(random_state=0))
    for left_out in np.arange(20).reshape(4, 5):
        aligned = Aligner().fit_transform(np.delete(X, left_out, axis=0))
        assert np.median(model.fit(aligned).upper_[0]) < 10 * np.nanmax(X)


@pytest.mark.filterwarnings("ignore:The calibrated band is too wide")
@pytest.mark.parametrize("seed", [2, 3, 4])
def test_one_odd_series_of_few_does_not_put_the_limits_out_of_sight(seed):
    rng = np.random.default_rng(seed)
    X = rng.normal(size=(20, 2, 40)) * rng.lognormal(0, 0.4, (20, 2, 1))
    X[0, 1] = np.tile([9, -9], 20)
    model = CalibratedBandDetector(MultiViewBandDetector(random_state=0)).fit(X)
    reach = np.maximum(model.upper_, -model.lower_).mean(axis=1)
    assert (reach < 10 * np.abs(X).max(axis=(0, 2))).all()
