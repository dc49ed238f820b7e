"""Several bands."""

from itertools import product

import numpy as np
import pytest
from numpy.testing import assert_array_equal
from sklearn.exceptions import ConvergenceWarning

from sklearn_confband import (
    ConfidenceBandDetector,
    MultiBandDetector,
    RegularizedBandPath,
)
from sklearn_confband._solvers.area import budget

from .. import oracles
from ..helpers import medium, tiny, two_shapes, waves


def fit(X, *args, random_state=0, **options):
    return MultiBandDetector(*args, random_state=random_state, **options).fit(X)


@pytest.mark.parametrize("number", range(5))
def test_two_shapes_are_found_and_what_lies_between_is_flagged(number):
    X = two_shapes(240, number)
    multi, single = fit(X, k=0.9, random_state=number), ConfidenceBandDetector().fit(X)
    assert_array_equal(multi.predict_band(X), np.arange(240) >= 160)
    one, other = multi.seeds_
    odd = [(one + other) / 2, np.r_[one[:12], other[12:]]]
    assert_array_equal(multi.predict(odd), [-1, -1])
    assert_array_equal(single.predict(odd), [1, 1])
    assert multi.sizes_.sum() == multi.support_.sum() == multi.k_ == 216
    assert multi.area_ == pytest.approx(multi.areas_.sum())
    assert multi.score(two_shapes(99, 50)) > single.score(two_shapes(99, 50))


@pytest.mark.parametrize("count", [3, 5, 7])
def test_more_shapes_are_counted(count):
    phases = np.arange(count * 40)[:, None] % count * 2 * np.pi / count
    X = waves(len(phases), phase=phases)
    for n_bands in ("auto", count):
        found = fit(X, n_bands, method="peel").predict_band(X).reshape(40, count)
        assert (found == found[0]).all()
        assert len(set(found[0])) == count


@pytest.mark.parametrize(("n", "m"), [(10, 500), (40, 24), (400, 24), (400, 2)])
@pytest.mark.parametrize("varies", ["noise", "level", "size", "phase"])
def test_one_shape_gives_one_band(n, m, varies):
    spread = np.random.default_rng(1).normal(0, 0.3, (n, 1))
    X = waves(n, m, phase=spread * (varies == "phase"))
    X = X * (1 + spread * (varies == "size")) + spread * (varies == "level")
    assert fit(X, method="peel").n_bands_ == 1


@pytest.mark.parametrize("number", range(4))
@pytest.mark.parametrize("method", ["sum", "peel", "exact"])
def test_one_band_equals_the_single_detector(number, method):
    X, options = medium(number, 80, 6), {"k": 0.9, "method": method}
    for multi, seed in (({"n_bands": 1}, "median"), ({"seeds": X[:1]}, X[0])):
        ours = fit(X, **multi, **options)
        single = ConfidenceBandDetector(seed=seed, **options).fit(X)
        assert_array_equal(
            [ours.lower_[0], ours.upper_[0]], [single.lower_, single.upper_]
        )
        assert_array_equal(ours.score_samples(2 * X), single.score_samples(2 * X))
        assert ours.score(X) == single.score(X)


def test_the_budget_goes_where_it_saves_most():
    tight, loose = waves(100, noise=0.03), waves(100, seed=1, noise=0.3, phase=np.pi)
    seeds = np.median([tight, loose], axis=1)
    multi = fit(np.vstack([tight, loose]), k=0.9, seeds=seeds)
    assert_array_equal(multi.sizes_, [100, 80])
    assert multi.area_ < sum(
        ConfidenceBandDetector().fit(X).area_ for X in (tight, loose)
    )


def test_a_small_noisy_shape_is_not_given_up_whole():
    X = np.vstack([waves(170, noise=0.03), waves(30, seed=1, noise=0.2, phase=np.pi)])
    assert fit(X).sizes_[1] >= 15


@pytest.mark.parametrize("max_steps", [4000, 2])
def test_drops_are_shared_as_by_brute_force(max_steps, monkeypatch):
    monkeypatch.setattr(budget, "_MAX_STEPS", max_steps)
    rng = np.random.default_rng(0)
    for _ in range(100):
        curves = [-rng.integers(0, 4, size).cumsum() for size in rng.integers(1, 6, 3)]
        total = rng.integers(0, sum(map(len, curves)) - 2)
        areas = {
            drops: sum(curve[drop] for curve, drop in zip(curves, drops, strict=True))
            for drops in product(*(range(len(curve)) for curve in curves))
            if sum(drops) == total
        }
        area = areas[tuple(budget.share_drops(curves, total))]
        assert area == min(areas.values()) or total >= max_steps


def test_the_area_curve_is_reachable_and_meets_the_path():
    for number in range(100):
        X, seed = tiny(number)
        best = [float(area) for area, _ in oracles.best_of_each_size(X, seed)]
        bands = RegularizedBandPath().fit(X).sizes_
        for dropped, area in enumerate(budget.area_curve(X - seed, number % 3 / 2)):
            size = len(X) - dropped
            assert area == best[size] if size in bands else area >= best[size]


@pytest.mark.parametrize(("height", "noise"), [(0.8, 0.001), (1.2, 0.1), (8, 0.1)])
@pytest.mark.parametrize("shapes", [waves, two_shapes])
def test_a_small_clump_gets_no_band_and_is_not_taken_in(shapes, height, noise):
    clump = waves(24, seed=7, noise=noise)
    clump[:, 5] += height
    X = np.vstack([shapes(376), clump])
    multi = fit(X, k=0.9)
    assert multi.n_bands_ == (1 if shapes is waves else 2)
    assert not multi.support_[376:].any()
    if height != 1.2:  # that one is neither a shape of its own nor cheap
        assert fit(X, k=0.9, min_band_size=10).support_[376:].any()
    assert fit(X, k=1.0).support_.all()
    assert fit(X, k=0.95, seeds=[*multi.seeds_, clump[0]]).support_[376:].any()


def test_area_alone_would_take_the_cheap_clump_in():
    clump = waves(24, seed=7, noise=0.001)
    clump[:, 5] += 0.8
    assert (
        ConfidenceBandDetector()
        .fit(np.vstack([waves(376), clump]))
        .support_[376:]
        .all()
    )


def test_a_clump_does_not_shelter_wilder_series():
    wild = waves(4, seed=3, noise=5)
    X = np.vstack([wild, waves(12, seed=7, noise=0.001) + 1, waves(184)])
    assert not fit(X, k=190).support_[:4].any()


def test_a_given_number_of_bands():
    assert fit(waves(100), 3).n_bands_ == 3
    with pytest.warns(ConvergenceWarning, match="Found 1 distinct"):
        assert fit(np.ones((30, 4)), 2).n_bands_ == 1
    with pytest.raises(ValueError, match="n_bands=3, but there are 2 seeds"):
        fit(waves(30), 3, seeds=waves(2))


@pytest.mark.parametrize("k", [1, 2, 0.5, 1.0])
@pytest.mark.filterwarnings("ignore:k=1 is a count")
def test_given_seeds_keep_their_order_and_their_bands(k):
    X = two_shapes(30)
    seeds = [X[-1], np.full(24, 50.0), X[0]]
    with pytest.warns(UserWarning, match="Band . holds no series"):
        multi = fit(X, k=k, seeds=seeds)
    assert_array_equal(multi.seed_, seeds)
    assert_array_equal(multi.predict_band(seeds), [0, 1, 2])
    assert multi.areas_[1] == 0
    assert multi.support_.sum() >= multi.k_


def test_a_series_just_outside_a_narrow_band_is_nearest_to_it():
    X = [[-0.01], [0.01], [6], [14]]
    multi = fit(X, k=1.0, seeds=[[0], [10]])
    assert_array_equal(multi.predict_band([[0.1], [5]]), [0, 1])
    assert_array_equal(multi.explain([[0.1], [5]])["side"], ["above", "below"])


def test_n_jobs_and_random_state_fix_the_result():
    X = medium(2, 150, 8)
    assert_array_equal(fit(X, 3).upper_, fit(X, 3, n_jobs=2).upper_)
