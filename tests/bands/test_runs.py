"""`min_run` and `min_observations`."""

import numpy as np
import pytest
from numpy.testing import assert_array_equal

from sklearn_confband import CalibratedBandDetector, ConfidenceBandDetector
from sklearn_confband._bands.runs import without_short_peaks

from .. import oracles
from ..helpers import load, two_shapes, waves


def test_the_opening_equals_a_scan_of_every_window():
    rng = np.random.default_rng(0)
    for number in range(200):
        m = rng.integers(1, 12)
        heights = rng.choice([-1, 0, 1, 2, 3, 1e30, np.nan][: 6 + number % 2], (3, m))
        length = rng.integers(1, m + 1)
        expected = [oracles.opening(row, length) for row in heights]
        assert_array_equal(without_short_peaks(heights, length), expected)


@pytest.mark.parametrize("length", [2, 3])
def test_a_series_is_flagged_exactly_when_a_run_is_outside(make_detector, length):
    rng = np.random.default_rng(length)

    def draw(n, noise):
        X = (two_shapes(n, n, m=16, noise=noise) * 8).round().reshape(n, 2, 8)
        X[..., 1:][rng.random((n, 2, 7)) < 0.15] = np.nan
        return X

    weights = [1, 1, 1, 0, 1, 1, 1, 1]
    detector = make_detector(min_run=length, time_weights=weights).fit(draw(60, 0.2))
    new = draw(150, 0.35)
    new[::9, 0, 2] = 1e30
    edges = [edge.reshape(-1, 2, 8) for edge in (detector.lower_, detector.upper_)]
    bands = list(zip(*edges, strict=True))
    leaves = [all(oracles.leaves_in_a_run(x, *b, length) for b in bands) for x in new]
    assert 0 < sum(leaves) < len(new)
    assert_array_equal(detector.predict(new) == -1, leaves)
    assert_array_equal(detector.decision_function(new) < 0, leaves)
    table = detector.explain(new)
    assert set(table["series"]) == set(np.flatnonzero(leaves))
    assert (table["end"] - table["start"] >= length - 1).all()
    assert detector.support_.sum() >= getattr(detector, "k_", 1)
    if hasattr(detector, "p_values"):
        assert_array_equal(detector.p_values(new) <= 0.1, leaves)


def test_glitches_do_not_widen_the_band():
    X = waves(100)
    X[np.arange(100), np.arange(100) % 24] += 50
    detector = ConfidenceBandDetector(1.0, min_run=2).fit(X)
    assert detector.width_ < 1
    assert detector.support_.all()


def test_glitched_heartbeats_still_show_premature_ones():
    X, rng = load("ecg_normal")[:600].copy(), np.random.default_rng(0)
    X[np.arange(0, 600, 10), rng.integers(253, size=60)] += rng.choice([-5, 5], 60)
    model = CalibratedBandDetector(ConfidenceBandDetector(min_run=3)).fit(X)
    assert (model.predict(load("ecg_pvc")) == -1).mean() >= 0.98


@pytest.mark.parametrize(("least", "open_ends"), [("auto", 2), (1, 0), (4, 1), (6, 3)])
def test_a_point_that_few_series_see_constrains_nothing(
    make_detector, least, open_ends
):
    X = waves(60, 8)
    X[5:, 5] = X[4:, 6] = X[1:, 7] = np.nan
    detector = make_detector(min_observations=least).fit(X)
    assert_array_equal(np.isinf(detector.upper_.ravel()), np.arange(8) >= 8 - open_ends)


def test_auto_gives_way_where_every_point_is_thin():
    X = np.where(np.eye(30), 1.0, np.nan)
    assert np.isfinite(ConfidenceBandDetector().fit(X).upper_).all()
    with pytest.raises(ValueError, match="min_observations=2"):
        ConfidenceBandDetector(min_observations=2).fit(X)


def test_a_series_seen_only_where_nothing_is_checked_has_no_observation(detector):
    X = waves(60, 6)
    X[:, 5] = np.nan
    X[0] = [np.nan] * 5 + [1]
    with pytest.warns(UserWarning, match="no observation.*row 0"):
        detector.fit(X)
    assert not detector.support_[0]
    with pytest.warns(UserWarning, match="no observation"):
        assert detector.predict(X[:1]) == -1
    with pytest.warns(UserWarning, match="no observation"):
        assert detector.score_samples(X[:1]) == -1e150
