"""What the scores mean, on plain data and on awkward data."""

import tracemalloc

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from sklearn.base import clone

from sklearn_confband import ConfidenceBandDetector, RegularizedBandPath

from ..helpers import METHODS, inside, two_shapes, waves


def assert_consistent(detector, X):
    held = inside(detector, X)
    scores = detector.score_samples(X)
    assert np.isfinite(scores).all()
    assert_array_equal(detector.predict(X) == 1, held)
    assert_array_equal(detector.decision_function(X) >= 0, held)
    assert_array_equal(detector.decision_function(X), scores + 1)


def test_score_is_minus_the_stretch():
    detector = ConfidenceBandDetector(1.0, seed=[0, 0]).fit([[-1, -2], [4, 2]])
    X = [[0, 0], [2, 0], [-0.25, 0], [4, 0], [0, -6], [8, 3]]
    # Two series are few, so the unit is its most: two scales, each 2.5.
    outside = -1 - 4 / 5
    assert_array_equal(
        detector.score_samples(X), [0, -0.5, -0.25, -1, outside, outside]
    )
    assert (detector.area_, detector.width_, detector.offset_) == (9, 5, -1)


@pytest.mark.parametrize("offset", [0, 1e9])
def test_predict_is_right_to_the_last_bit(detector, offset):
    detector.fit(two_shapes(60, m=6) + offset)
    seed, lower, upper = (
        array.reshape(-1, 6)[0]
        for array in (detector.seed_, detector.lower_, detector.upper_)
    )
    for edge, away in ((lower, -np.inf), (upper, np.inf)):
        on, off = (
            np.where(np.eye(6), v, seed) for v in (edge, np.nextafter(edge, away))
        )
        assert (detector.predict(on) == 1).all()
        assert (detector.predict(off) == -1).all()
        assert_consistent(detector, np.vstack([on, off]))


def test_a_score_does_not_depend_on_other_rows(detector):
    X = two_shapes(60)
    X[:, 0] = 0
    detector.fit(X)
    new = two_shapes(3000, seed=5, noise=0.2)
    together = detector.score_samples(new)
    for row in (0, 1, 2750, 2999):
        assert detector.score_samples(new[[row]])[0] == together[row]


@pytest.mark.parametrize("scale", [1e-15, 1, 1e15])
def test_a_point_of_no_width_keeps_the_ranking(scale):
    X = waves(60)
    X[:, :4] = 0
    detector = ConfidenceBandDetector().fit(X * scale)
    new = np.tile(detector.seed_ / scale, (4, 1))
    new[:, 0] = 0.001
    new[:, 10] += [0, 1, 2, 3]
    scores = detector.score_samples(new * scale)
    assert (np.diff(scores) < 0).all()
    assert -1.1 < scores[0] < -1
    assert_allclose(scores, ConfidenceBandDetector().fit(X).score_samples(new))


AWKWARD = {
    "one time point": lambda X: X[:, :1],
    "all equal": lambda X: np.full_like(X, 0.1),
    "all zero": np.zeros_like,
    "duplicates": lambda X: X[np.arange(60) % 7],
    "mostly the seed": lambda X: np.where(np.arange(60)[:, None] < 40, X[0], X),
    "constant column": lambda X: np.c_[X, np.full(60, 0.3)],
    "float32": lambda X: X.astype(np.float32),
    "int8": lambda X: np.clip(X * 120, -128, 127).astype(np.int8),
    "uint8": lambda X: np.clip(X * 120 + 128, 0, 255).astype(np.uint8),
    "bool": lambda X: X > 0,
    "Fortran order": np.asfortranarray,
    "1e-300": lambda X: X * 1e-300,
    "1e300": lambda X: X * 1e300,
    "fill value": lambda X: np.where(np.arange(X.size).reshape(X.shape) == 9, 1e30, X),
}


@pytest.mark.parametrize("change", AWKWARD.values(), ids=AWKWARD)
def test_awkward_data_gives_the_band_of_its_float64_copy(detector, change):
    X = change(two_shapes(60, m=6))
    X.flags.writeable = False
    expected = clone(detector).fit(np.array(X, dtype=float, order="C"))
    detector.fit(X)
    assert_array_equal(
        [detector.lower_, detector.upper_], [expected.lower_, expected.upper_]
    )
    assert (detector.lower_ <= detector.seed_).all()
    assert (detector.seed_ <= detector.upper_).all()
    assert detector.area_ == pytest.approx((detector.upper_ - detector.lower_).sum())
    assert detector.support_.sum() >= 48
    assert_array_equal(detector.support_, inside(detector, X))
    assert_consistent(detector, X)
    assert np.isfinite(detector.score(X))


@pytest.mark.parametrize("scale", [1e-15, 1e15])
def test_units_do_not_change_the_result(detector, scale):
    X = two_shapes(60, m=6)
    scaled = clone(detector).fit(X * scale)
    assert_array_equal(scaled.support_, detector.fit(X).support_)
    assert_allclose(scaled.score_samples(X * scale), detector.score_samples(X))


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("seed", ["median", "mean"])
def test_a_fill_value_is_flagged_and_spoils_nothing(method, seed):
    X = waves(80, 6)
    X[3, 2] = 1e30
    detector = ConfidenceBandDetector(method=method, seed=seed).fit(X)
    assert not detector.support_[3]
    if method in ("sum", "exact"):
        others = np.delete(X, 3, axis=0)
        clean = ConfidenceBandDetector(72, seed=detector.seed_).fit(others)
        assert_array_equal(np.delete(detector.support_, 3), clean.support_)


@pytest.mark.parametrize("seed", ["median", "mean", "best"])
@pytest.mark.parametrize("X", [[[1.0, 2.0]], [[0.1, 1.7e308]] * 3])
def test_one_distinct_series_is_its_own_band(X, seed):
    for detector in (ConfidenceBandDetector(seed=seed), RegularizedBandPath(seed=seed)):
        assert (detector.fit_predict(X) == 1).all()
        assert_array_equal([detector.lower_, detector.upper_], [X[0], X[0]])
        assert_consistent(detector, [[1.5, 2.0], [1.0, -1.7e308]])


def test_score_is_minus_the_width_that_holds_ninety_percent():
    detector = ConfidenceBandDetector(1.0, seed=[0, 0]).fit([[-1, -2], [1, 2]])
    X = np.c_[np.arange(1, 11), np.zeros(10)]
    # Both points have the same unit, so both edges of each move out by 9 - 1.
    assert detector.score(X) == pytest.approx(-(3 + 2 * 8))
    assert detector.score(X / 100) == pytest.approx(-0.09 * 3)


def test_a_memmap_is_scored_in_little_memory(tmp_path):
    X = waves(60_000, 100).astype(np.float32)
    np.save(tmp_path / "X.npy", X)
    mapped = np.load(tmp_path / "X.npy", mmap_mode="r")
    detector = ConfidenceBandDetector().fit(X[:200])
    tracemalloc.start()
    labels, scores = detector.predict(mapped), detector.score_samples(mapped)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < X.nbytes / 4
    assert_array_equal(labels == 1, inside(detector, X))
    assert_array_equal(labels == 1, scores >= -1)
