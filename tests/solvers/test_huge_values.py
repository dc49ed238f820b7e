"""No fill value may absorb the savings of the others, or fake a proof."""

import numpy as np
import pytest
from numpy.testing import assert_array_equal

from sklearn_confband import ConfidenceBandDetector, RegularizedBandPath, find_sum, peel

from .. import oracles
from ..helpers import medium, rows_of


def with_fills(X, count, rng):
    X = X.copy()
    for row in rng.choice(len(X), count, replace=False):
        at = rng.random(X.shape[1]) < 0.3
        at[rng.integers(X.shape[1])] = True
        X[row, at] = rng.choice([-1, 1]) * 10.0 ** rng.choice([14, 16, 20, 30, 36])
    return X


def test_one_fill_value_among_five():
    for method in ("sum", "exact"):
        fitted = ConfidenceBandDetector(3, method=method).fit(
            [[0], [1], [2], [100], [1e20]]
        )
        assert fitted.area_ == fitted.bound_ == 2


# On both sides of the sizes that are priced by table.
@pytest.mark.parametrize("n", [4, 8, 9, 10, 11, 16, 17, 19])
def test_every_method_against_brute_force(n):
    rng = np.random.default_rng(n)
    for number in range(24 if n < 12 else 8):
        X = with_fills(medium(number, n, rng.integers(1, 5)), rng.integers(1, 3), rng)
        seed, k = np.zeros(X.shape[1]), int(n - rng.integers(1, 4))
        least = oracles.least(X, seed, k)
        for method in ("sum", "exact", "peel", "inf"):
            fitted = ConfidenceBandDetector(k, method=method, seed=seed).fit(X)
            best = oracles.least(X, seed, k, np.max) if method == "inf" else least
            assert fitted.bound_ <= best * (1 + 2e-9)
            if method in ("sum", "exact"):
                assert fitted.area_ == pytest.approx(least, rel=2e-9)
        if n < 12:
            levels = RegularizedBandPath(1e40, seed=seed).fit(X).levels_
            for i, (alpha, rows) in enumerate(
                oracles.path(oracles.best_of_each_size(X, seed))
            ):
                # Slopes within rounding of each other count as one.
                if alpha < 1e12 and number % 2 == 0:
                    assert rows_of(levels <= i) == rows


# On both sides of the sizes at which the solvers change their way.
@pytest.mark.parametrize(
    ("n", "m"), [(30, 4), (40, 30), (90, 5), (130, 40), (900, 12), (9000, 3)]
)
def test_rows_with_fill_values_change_nothing_for_the_others(n, m):
    rng = np.random.default_rng(n)
    X = medium(0, n, m)
    seed, k = np.median(X, axis=0), int(0.95 * n)
    spoilt = np.vstack([X, with_fills(X[:4], 4, rng)])
    clean = RegularizedBandPath(seed=seed).fit(X)
    assert_array_equal(
        RegularizedBandPath(seed=seed).fit(spoilt).levels_[:n], clean.levels_
    )
    exact = ConfidenceBandDetector(k, method="exact", seed=seed)
    least = exact.fit(X).area_
    assert exact.fit(spoilt).area_ == pytest.approx(least, rel=2e-9)
    assert ConfidenceBandDetector(k, method="peel", seed=seed).fit(
        spoilt
    ).bound_ <= least * (1 + 2e-9)
    for choose in (peel, find_sum):
        assert_array_equal(choose(spoilt, k, seed=seed)[:n], choose(X, k, seed=seed))


@pytest.mark.parametrize("fill", [1e6, 1e30])
def test_a_value_that_all_bands_must_hold_does_not_end_the_search(fill):
    rng = np.random.default_rng(0)
    shapes = 3 * rng.normal(size=(8, 60))
    X = shapes[rng.choice(8, 3000, p=[0.5, 0.1, 0.1, 0.1, 0.05, 0.05, 0.05, 0.05])]
    X += rng.normal(size=X.shape) * rng.lognormal(-1, 0.3, (3000, 1))
    X[:, 0] = fill * (rng.random(3000) < 0.4)
    fitted = ConfidenceBandDetector(0.75).fit(X)
    without = ConfidenceBandDetector(0.75).fit(X[:, 1:])
    assert (fitted.upper_ - fitted.lower_)[1:].sum() < 1.005 * without.area_
