"""The scale that all views share."""

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from sklearn_confband._bands.surprise import Tails


def draw(seed):
    rng = np.random.default_rng(seed)
    n = rng.choice([1, 3, 20, 200])
    sizes = np.c_[
        rng.lognormal(0, 0.3, n),
        rng.choice([0, 1, 1, 2, 3, np.nan], n),
        rng.choice([0, 1e150], n, p=[0.9, 0.1]),
        np.full(n, np.nan),
    ]
    return sizes, Tails.of(sizes)


@pytest.mark.parametrize("seed", range(12))
def test_at_the_deciles_it_equals_counting(seed):
    sizes, tails = draw(seed)
    for place, column in enumerate(sizes.T[:3]):
        column = column[~np.isnan(column)]
        for size in np.quantile(column, [0.1, 0.5, 0.8], method="higher"):
            share = ((column >= size).sum() + 1) / (len(column) + 1)
            assert_allclose(tails.surprise(np.full(4, size))[place], -np.log(share))


@pytest.mark.parametrize("seed", range(12))
@pytest.mark.parametrize("steady", [False, True])
def test_it_rises_is_finite_and_can_be_undone(seed, steady):
    tails = Tails.of(draw(seed)[0], among=30 if steady else None)
    sizes = np.r_[0, np.geomspace(1e-3, 9, 300), 1e9, 1e150][:, None] + np.zeros(4)
    surprise = tails.surprise(sizes)
    assert np.isfinite(surprise).all()
    assert_array_equal(surprise[0], 0)
    assert (np.diff(surprise, axis=0) >= 0).all()
    assert (tails.size(surprise + 1e-9) >= sizes * (1 - 1e-9)).all()
    assert_allclose(tails.surprise(tails.size(surprise)), surprise, atol=1e-9)


def test_what_is_common_is_no_surprise_and_rounding_is_no_difference():
    rng = np.random.default_rng(0)
    sizes = np.c_[rng.lognormal(0, 0.1, 500), rng.choice([1.0, 2.0], 500)]
    sizes[:30, 0] = 1e13
    tails = Tails.of(sizes)
    usual = tails.surprise(np.array([1e13, 2.0]))
    assert (usual < [np.log(500 / 30) + 2, 1]).all()
    assert_allclose(tails.surprise(np.array([1e13, 2.0]) * (1 + 1e-15)), usual)
