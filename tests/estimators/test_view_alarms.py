"""The alarms of views, after dirty or scant training data."""

import numpy as np
import pytest

from sklearn_confband import CalibratedBandDetector, MultiViewBandDetector
from sklearn_confband.inspection import report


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
