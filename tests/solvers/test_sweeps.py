"""Sweeps and the least width."""

from itertools import combinations

import numpy as np
import pytest
from numpy.testing import assert_array_equal

import sklearn_confband as cb
from sklearn_confband._solvers.excess import Excess
from sklearn_confband._solvers.sweeps import even_sharing, share
from sklearn_confband._solvers.width import cover, least_width

from .. import oracles
from ..helpers import medium, rows_of, tiny


def test_no_set_costs_less_than_its_totals_and_even_totals_are_the_path():
    for number in range(120):
        X, seed = tiny(number, 7)
        huge = number % 3 == 0
        X[0, 0] += 1e25 * huge
        excess = Excess.from_deviations(X - seed)
        best = oracles.best_of_each_size(X, seed)
        for sweeps in (0, 1, 300):
            sharing = share(excess, sweeps)
            for k, (area, _) in enumerate(best):
                assert sharing.bound(k) <= area * (1 + 1e-12)
        for alpha, rows in oracles.path(best)[: -1 if huge else None]:
            assert sharing.totals[list(rows)].max(initial=0) == pytest.approx(
                float(alpha), rel=1e-3
            )


@pytest.mark.parametrize("number", range(4))
def test_sweeps_over_a_sample_come_near_the_path(number):
    X = medium(number, 400, 80)
    path = cb.RegularizedBandPath().fit(X)
    sharing, _ = even_sharing(Excess.from_deviations(X - path.seed_))
    for k in (200, 380):
        least = np.interp(k, path.sizes_, path.areas_)
        assert 0.97 * least < sharing.bound(k) <= least * (1 + 1e-9)


@pytest.mark.parametrize("k", [1, 150, 290, 300])
def test_the_excess_equals_a_plain_sort(k):
    rng = np.random.default_rng(k)
    X = rng.choice([-1e30, -1, 0, 0, 1e-320, 1, 1e30], (300, 9))
    X[:, :3] = 1 + rng.integers(0, 40, (300, 3)) * 2.0**-52
    X[:, 3] = np.where(np.arange(300) % 16, 1, 9) * rng.random(300)
    excess = Excess.from_deviations(X, k)
    for column, values in enumerate(np.hstack([X, -X]).T):
        own = excess.column == column
        ranked = np.sort(values)[::-1][: 301 - k]
        assert_array_equal(excess.value[own], ranked[ranked > 0])
        assert_array_equal(values[excess.row[own]], excess.value[own])
        assert len(set(excess.row[own])) == own.sum()


def test_covers_equal_brute_force():
    rng = np.random.default_rng(0)
    for _ in range(60):
        edges = np.array([e for e in combinations(range(9), 2) if rng.random() < 0.5])
        least = min(
            size
            for size in range(9)
            if any(
                np.isin(edges, c).any(axis=1).all()
                for c in combinations(range(9), size)
            )
        )
        found, _ = cover.cover_within(*edges.T, 9, least)
        assert found.sum() == least
        assert found[edges].any(axis=1).all()
        assert cover.cover_within(*edges.T, 9, least - 1)[1] == least


@pytest.mark.parametrize("number", range(4))
def test_a_width_that_is_out_of_reach_keeps_a_true_bound(number, monkeypatch):
    X = np.random.default_rng(number).normal(size=(200, 12)).round(number + 1)
    proved = cb.ConfidenceBandDetector(0.7, method="inf").fit(X)
    assert proved.gap_ == 0
    monkeypatch.setattr(least_width, "_MAX_CONFLICTS", 10)
    fitted = cb.ConfidenceBandDetector(0.7, method="inf").fit(X)
    papers = oracles.widths(X, fitted.seed_, rows_of(cb.find_inf(X, 0.7))).max()
    assert fitted.bound_ < proved.width_ <= fitted.width_ + 1e-12 <= papers
    assert fitted.support_.sum() >= 140
