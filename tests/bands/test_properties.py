"""Symmetries and invariants over all estimators and options.

Values are small multiples of a quarter, so every change below is exact in floats.
"""

from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal
from sklearn.base import clone

from sklearn_confband import ConfidenceBandDetector, RegularizedBandPath

from ..helpers import METHODS, detectors, inside, two_shapes

seeded = settings(derandomize=True, database=None, deadline=None, max_examples=120)
OPPOSITE = {"both": "both", "upper": "lower", "lower": "upper"}


@st.composite
def problems(draw):
    """Data and the options that all estimators share."""
    rng = np.random.default_rng(draw(st.integers(0, 2**32)))
    shape = draw(st.sampled_from([(1,), (2,), (5,), (2, 3)]))
    n = draw(st.sampled_from([1, 2, 3, 7, 12, 20, 33]))
    spread = draw(st.sampled_from([1, 3, 400]))
    X = rng.integers(-spread, spread + 1, (n, *shape)) / 4
    if draw(st.booleans()):
        holes = rng.random(X.shape) < 0.25
        holes.reshape(n, -1)[:, 0] = False
        X[holes] = np.nan
    weights = (
        rng.choice([0, 0.5, 1, 3], shape) if draw(st.booleans()) else np.ones(shape)
    )
    weights.flat[0] = 1
    return X, {"time_weights": weights, "side": draw(st.sampled_from(list(OPPOSITE)))}


def changed(X, options, change):
    """Return the changed problem, its order of rows, and the factor on its areas."""
    order = np.arange(len(X))
    if change == "row order":
        order = np.random.default_rng(0).permutation(order)
        return X[order], options, order, 1
    if change == "shift":
        return X + 1000 * np.arange(1, X.shape[-1] + 1), options, order, 1
    if change == "sign flip":
        return -X, options | {"side": OPPOSITE[options["side"]]}, order, 1
    if change == "time reversal":
        weights = options["time_weights"][..., ::-1]
        return X[..., ::-1], options | {"time_weights": weights}, order, 1
    return X * change, options, order, change


CHANGES = [
    "row order",
    "shift",
    "sign flip",
    "time reversal",
    3 * 2.0**-60,
    5 * 2.0**60,
]


@seeded
@given(problems(), st.sampled_from(CHANGES), st.sampled_from(["median", "mean"]))
def test_the_path_and_the_optimum_follow_each_symmetry(problem, change, seed):
    X, options = problem
    Y, other, order, factor = changed(X, options, change)
    path = RegularizedBandPath(seed=seed, **options).fit(X)
    moved = RegularizedBandPath(seed=seed, **other).fit(Y)
    # A mean is rounded, which can part a row from the seed that it equalled.
    if seed == "median":
        assert_array_equal(moved.levels_, path.levels_[order])
        assert_allclose(moved.alphas_, path.alphas_ * factor)
    exact = ConfidenceBandDetector(0.7, method="exact", seed=seed)
    area = clone(exact).set_params(**options).fit(X).area_
    assert exact.set_params(**other).fit(Y).area_ / factor == pytest.approx(
        area, abs=1e-9
    )


@pytest.mark.filterwarnings("ignore:false_alarm_rate=")
@seeded
@given(problems(), st.integers(0, 7), st.sampled_from([2.0**-60, 2.0**60]))
@pytest.mark.filterwarnings("ignore:The calibrated band is too wide")
@pytest.mark.filterwarnings("ignore:.*holds no series")
def test_every_estimator_is_consistent_and_leaves_its_input_alone(problem, which, unit):
    X, options = problem
    before = X.copy(), options["time_weights"].copy()
    detector = detectors(**options)[which].fit(X)
    new = np.concatenate([X, X * 1.5, X[::-1] - 0.25])
    held = inside(detector, new)
    assert_array_equal(detector.predict(new) == 1, held)
    assert_array_equal(detector.decision_function(new) >= 0, held)
    assert_array_equal(detector.support_, held[: len(X)])
    assert set(detector.explain(new)["series"]) == set(np.flatnonzero(~held))
    assert detector.support_.sum() >= getattr(detector, "k_", 0)
    assert_array_equal(clone(detector).fit(X * unit).support_, detector.support_)
    assert_array_equal(X, before[0])
    assert_array_equal(options["time_weights"], before[1])


@seeded
@given(problems(), st.floats(0.05, 1), st.sampled_from(["median", "mean", "best"]))
def test_bands_are_nested_and_bounds_are_true(problem, k, seed):
    X, options = problem
    path = RegularizedBandPath(seed=seed, **options).fit(
        X[:12] if seed == "best" else X
    )
    lower, upper = np.array([path.band(alpha) for alpha in path.alphas_]).swapaxes(0, 1)
    assert (lower[1:] <= lower[:-1]).all()
    assert (upper[1:] >= upper[:-1]).all()
    for ascending in (path.alphas_, path.sizes_, path.areas_):
        assert (np.diff(ascending) > 0).all()

    seed = np.nan_to_num(path.seed_)
    fits = {
        method: ConfidenceBandDetector(k, method=method, seed=seed, **options).fit(X)
        for method in METHODS
    }
    for method, fitted in fits.items():
        name = "width_" if method == "inf" else "area_"
        assert fitted.bound_ <= min(getattr(f, name) for f in fits.values()) * (
            1 + 1e-9
        )
        assert 0 <= fitted.gap_ <= 1
    assert fits["exact"].gap_ == 0


@pytest.mark.slow
def test_threads_agree(detector):
    X = two_shapes(120)
    expected = detector.fit(X).score_samples(1.1 * X)

    def work(number):
        model = clone(detector).fit(X) if number % 8 == 0 else detector
        return model.score_samples(1.1 * X), model.predict(1.1 * X)

    with ThreadPoolExecutor(4) as pool:
        for scores, labels in pool.map(work, range(24)):
            assert_array_equal(scores, expected)
            assert_array_equal(labels == 1, expected >= -1)
