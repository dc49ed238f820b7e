"""RegBand and the path, against brute force and the paper's own graph."""

from itertools import combinations, product

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from sklearn_confband import RegularizedBandPath, regularized_band
from sklearn_confband._solvers.cuts import enumreg as path_solver
from sklearn_confband._solvers.cuts import regband, spread
from sklearn_confband._solvers.excess import Excess
from sklearn_confband._solvers.sweeps import Sharing, share

from .. import oracles
from ..helpers import medium, rows_of, sweep_everything, tiny


@pytest.mark.parametrize("table_rows", [0, 9])
@pytest.mark.parametrize("first", range(0, 400, 100))
def test_tiny_inputs_equal_brute_force_and_the_papers_graph(
    first, table_rows, monkeypatch
):
    monkeypatch.setattr(path_solver, "_TABLE_ROWS", table_rows)
    if first % 200:
        sweep_everything(monkeypatch)
    for number in range(first, first + 100):
        X, seed = tiny(number)
        best = oracles.best_of_each_size(X, seed)
        bands = oracles.path(best)
        fitted = RegularizedBandPath().fit(X)
        assert_allclose(fitted.alphas_, [float(alpha) for alpha, _ in bands])
        for i, (alpha, rows) in enumerate(bands):
            assert rows_of(fitted.levels_ <= i) == rows
            assert fitted.sizes_[i] == len(rows)
            assert fitted.areas_[i] == pytest.approx(oracles.area(X, seed, rows))
            # At a breakpoint two bands tie, and the larger must win.
            assert rows_of(regularized_band(X, float(alpha))) == rows
            above = float(alpha) * 1.001 + 1e-6
            expected = oracles.regularized(best, above)
            assert rows_of(regularized_band(X, above)) == expected
            assert oracles.paper_cut(X, seed, above) == expected


@pytest.mark.parametrize("number", range(8))
def test_lazy_edges_and_guesses_give_the_bands_of_the_papers_graph(number, monkeypatch):
    if number > 3:
        sweep_everything(monkeypatch)
    X = medium(number, 260, 20)
    fitted = RegularizedBandPath().fit(X)
    for i, alpha in enumerate(fitted.alphas_[1:], start=1):
        if i < 6 or i % 8 == 0:
            for nearby, level in ((alpha * (1 - 1e-6), i - 1), (alpha * (1 + 1e-6), i)):
                expected = oracles.paper_cut(X, fitted.seed_, nearby)
                assert rows_of(fitted.levels_ <= level) == expected
                assert rows_of(regularized_band(X, nearby)) == expected


@pytest.mark.parametrize("number", range(8))
def test_any_guess_gives_the_same_bands(number, monkeypatch):
    X = medium(number, 240, 16)
    fitted = RegularizedBandPath().fit(X)
    excess = Excess.from_deviations(X - fitted.seed_)
    rng = np.random.default_rng(number)

    def poor_guess(excess, k):
        totals = share(excess, 1).totals * rng.lognormal(0, number / 4, excess.n_rows)
        places = np.flatnonzero(rng.random(excess.size) < 0.05)
        return Sharing(rng.integers(0, 3, len(places)), totals), places

    sweep_everything(monkeypatch)
    monkeypatch.setattr(path_solver, "even_sharing", poor_guess)
    assert_array_equal(path_solver.whole_path(excess)[0], fitted.levels_)
    for k in (30, 150, 200, 225, 239):
        level = np.searchsorted(fitted.sizes_, k, side="right")
        bands = path_solver.bracket(excess, k)
        assert_array_equal(bands.inner, fitted.levels_ < level)
        assert_array_equal(bands.outer, fitted.levels_ <= level)
        assert bands.bound == pytest.approx(np.interp(k, fitted.sizes_, fitted.areas_))


def test_spread_rows_cost_what_a_search_over_all_envelopes_finds():
    for number in range(150):
        rng = np.random.default_rng(number)
        values = rng.choice([0, 1, 1, 2, 3, 5, 1e25], (6, 3))
        excess = Excess.from_deviations(values)
        shares = rng.integers(0, 3, excess.size).astype(float)
        whole, alpha = rng.random(6) < 0.3, rng.choice([0.37, 1.13, 2.71])
        parts = np.zeros((6, 3))
        parts[excess.row, excess.column] = shares
        is_spread = ~whole & parts.any(axis=1)
        parts = parts[is_spread] / parts[is_spread].sum(axis=1, keepdims=True)

        everyone = np.ones(6, dtype=bool)
        _, paid = spread.cut_spread(excess, shares, whole, everyone, np.zeros(6), alpha)
        costs = {}
        for edge in product(*({0, *column} for column in values.T)):
            under = values <= edge
            earned = under[~is_spread].all(1).sum() + parts[under[is_spread]].sum()
            costs[edge] = sum(edge) - alpha * earned
        assert costs[tuple(paid[:3])] == pytest.approx(min(costs.values()))


def test_cuts_among_some_rows_equal_brute_force_whatever_the_shares(monkeypatch):
    monkeypatch.setattr(regband, "_TOP", 0)
    for number in range(200):
        X, seed = tiny(number, 8)
        rng = np.random.default_rng(number)
        X[0, 0] += 1e25 * (number % 5 == 0)
        excess = Excess.from_deviations(X - seed)
        places = np.flatnonzero(rng.random(excess.size) < 0.7)
        sharing = Sharing(rng.random(len(places)), None)
        cutter = regband.Cutter(excess, sharing, places)
        for alpha in rng.uniform(0.1, 4, 2):
            part = rng.choice(3, len(X), p=[0.7, 0.15, 0.15])
            part[0] *= number % 5 != 0  # buying it would round the other costs away
            among, bought = rows_of(part == 0), rows_of(part == 1)
            sets = [{*c} for k in range(len(X) + 1) for c in combinations(among, k)]
            costs = [oracles.area(X, seed, s | bought) - alpha * len(s) for s in sets]
            some = rows_of(cutter.cut(alpha, part == 0, part == 1, any_gain=True))
            assert costs[sets.index(some)] < costs[0] or min(costs) == costs[0]
            chosen = cutter.cut(alpha, part == 0, part == 1)
            assert rows_of(chosen) == sets[np.argmin(costs)]


def test_most_series_stay_out_of_the_paths_cuts(monkeypatch):
    rows, plain = [], spread.min_cut
    monkeypatch.setattr(
        spread, "min_cut", lambda e, alpha: rows.append(e.n_rows) or plain(e, alpha)
    )
    path = RegularizedBandPath().fit(np.random.default_rng(0).normal(size=(5000, 24)))
    assert max(rows) < 0.4 * np.diff(path.sizes_).max()


def test_values_far_apart_in_size_share_a_block(monkeypatch):
    X = medium(0, 200, 6) * 1e-40
    X[:5, 0] = 1e300
    expected = RegularizedBandPath().fit(X).levels_
    sweep_everything(monkeypatch)
    monkeypatch.setattr(path_solver, "SWEEP_FROM", 500)
    assert_array_equal(RegularizedBandPath().fit(X).levels_, expected)


@pytest.mark.parametrize("side", ["both", "upper", "lower"])
@pytest.mark.filterwarnings("ignore:.*holds no series")
def test_band_equals_a_refit(side):
    X = medium(1, 60, 12).reshape(60, 2, 6)
    X[::7, 0, 2] = X[:, 1, 5] = np.nan
    fitted = RegularizedBandPath(side=side).fit(X)
    for i, alpha in enumerate(fitted.alphas_):
        refit = RegularizedBandPath(alpha, side=side).fit(X)
        assert_array_equal(fitted.band(alpha), (refit.lower_, refit.upper_))
        assert refit.support_.sum() == fitted.sizes_[i]
        assert refit.area_ == pytest.approx(fitted.areas_[i])
        if i:
            before = fitted.band(np.nextafter(alpha, 0))
            assert_array_equal(before, fitted.band(fitted.alphas_[i - 1]))


def test_auto_is_the_smallest_band_of_ninety_percent():
    fitted = RegularizedBandPath().fit(medium(0, 109, 6))
    assert fitted.support_.sum() == min(s for s in fitted.sizes_ if s >= 98)
    assert fitted.alpha_ in fitted.alphas_


def test_rows_equal_to_the_seed_are_in_the_first_band():
    fitted = RegularizedBandPath(0).fit([[1, 1], [1, 1], [1, 1], [5, 0]])
    assert_array_equal(fitted.sizes_, [3, 4])
    assert_array_equal(fitted.support_, [True, True, True, False])


@pytest.mark.parametrize("fill", [1e30, -1e30, 1e300])
def test_a_fill_value_leaves_the_other_bands_alone(fill):
    X = medium(1, 200, 20)
    seed = np.median(X, axis=0)
    clean = RegularizedBandPath(seed=seed).fit(X[1:])
    X[0, 3] = fill
    fitted = RegularizedBandPath(seed=seed).fit(X)
    assert_array_equal(fitted.levels_[1:], clean.levels_)
    assert_allclose(fitted.alphas_, [*clean.alphas_, abs(fill)])


@pytest.mark.parametrize("alpha", [5e-324, 1e-300, 1e300, 1.7976931348623157e308])
def test_extreme_alpha(alpha):
    assert (regularized_band(medium(0, 200, 20), alpha) == (alpha > 1)).all()


def test_best_seed_has_the_least_regularized_cost():
    for number in range(30):
        X, _ = tiny(number, 6)
        least = min(
            float(area) - 0.75 * len(rows)
            for seed in X
            for area, rows in oracles.best_of_each_size(X, seed)
        )
        fitted = RegularizedBandPath(0.75, seed="best").fit(X)
        assert fitted.area_ - 0.75 * fitted.support_.sum() == pytest.approx(least)
        rows = X[regularized_band(X, 0.75, seed="best")]
        assert np.ptp(rows, axis=0).sum() - 0.75 * len(rows) == pytest.approx(least)
