"""The methods for a given k: guarantees, bounds and optima."""

import os
import signal
import subprocess
import sys
from itertools import combinations

import numpy as np
import pytest
from numpy.testing import assert_array_equal
from sklearn.exceptions import ConvergenceWarning

from sklearn_confband import (
    ConfidenceBandDetector,
    RegularizedBandPath,
    find_inf,
    find_sum,
    peel,
)
from sklearn_confband._solvers import subsets
from sklearn_confband._solvers.area import search, subproblem
from sklearn_confband._solvers.area.swap import improve_by_swaps
from sklearn_confband._solvers.excess import Excess

from .. import oracles
from ..helpers import ROOT, medium, rows_of, sweep_everything, tiny

SLACK = 1 + 1e-9


def fit(X, k, method="sum", **options):
    return ConfidenceBandDetector(k, method=method, **options).fit(X)


@pytest.fixture(params=["enumerate", "branch", "sweep"])
def either_finish(request, monkeypatch):
    """Tiny inputs are simply enumerated, unless that is turned off."""
    if request.param == "sweep":
        sweep_everything(monkeypatch)
    if request.param != "enumerate":
        monkeypatch.setattr(subproblem, "MAX_ROWS", 0)
        monkeypatch.setattr(search, "subset_work", lambda *_: np.inf)


@pytest.mark.usefixtures("either_finish")
@pytest.mark.slow
def test_tiny_inputs_meet_guarantees_and_bounds():
    for number in range(300):
        X, seed = tiny(number, 9)
        n = len(X)
        k = number // 2 % n + 1
        area, width = oracles.least(X, seed, k), oracles.least(X, seed, k, np.max)
        masks = [choose(X, k) for choose in (find_sum, find_inf, peel)]
        assert [mask.sum() for mask in masks] == [k] * 3
        assert oracles.mask_area(X, seed, masks[0]) <= (np.sqrt(n) + 1) * area
        assert oracles.widths(X, seed, rows_of(masks[1])).max() <= 2 * width
        for method in ("sum", "exact"):
            fitted = fit(X, k, method)
            assert (fitted.area_, fitted.bound_, fitted.gap_) == (area, area, 0)
        peeled, narrow = fit(X, k, "peel"), fit(X, k, "inf")
        assert peeled.bound_ <= area * SLACK
        assert peeled.area_ == oracles.mask_area(X, seed, masks[2])
        assert (narrow.bound_, narrow.width_, narrow.gap_) == (width, width, 0)


@pytest.mark.usefixtures("either_finish")
@pytest.mark.parametrize("side", ["both", "upper", "lower"])
def test_holes_weights_and_sides_equal_brute_force(side):
    for number in range(80):
        X, _ = tiny(number)
        rng = np.random.default_rng(number)
        X[:, 1:][rng.random(X[:, 1:].shape) < 0.3] = np.nan
        weights = np.append(2.0, rng.choice([0, 0.5, 1, 3], X.shape[1] - 1))
        k = number // 2 % len(X) + 1
        options = {"time_weights": weights, "side": side}
        fitted = fit(X, k, "exact", **options)
        best = oracles.best_of_each_size(X, fitted.seed_, weights=weights, side=side)
        assert fitted.area_ == best[k][0] == fit(X, k, **options).area_
        assert fit(X, k, "peel", **options).bound_ <= best[k][0] * SLACK
        narrow = fit(X, k, "inf", **options)
        width = oracles.least(X, fitted.seed_, k, np.max, weights=weights, side=side)
        assert narrow.bound_ == width == narrow.width_
        levels = RegularizedBandPath(**options).fit(X).levels_
        for i, (_, rows) in enumerate(oracles.path(best)):
            assert rows_of(levels <= i) == rows


@pytest.mark.parametrize("number", range(0, 24, 2))
def test_find_sum_and_peel_equal_their_plain_versions(number):
    X = medium(number, 30, 12)
    fitted = RegularizedBandPath().fit(X)
    bands = [rows_of(fitted.levels_ <= i) for i in range(len(fitted.alphas_))]
    for k in (4, 14, 22, 28):
        expected = oracles.find_sum(X, fitted.seed_, k, bands)
        assert rows_of(find_sum(X, k)) == expected
        assert rows_of(peel(X, k)) == oracles.peel(X, fitted.seed_, k)


def test_peel_shares_ties_as_its_plain_version_does():
    for number in range(1, 300, 2):
        X, seed = tiny(number)
        # Any tie of up to 8 series divides these values, so savings are exact.
        X, seed, k = 1680 * X, 1680 * seed, number // 2 % len(X) + 1
        expected = oracles.area(X, seed, oracles.peel_with_ties(X, seed, k))
        assert oracles.mask_area(X, seed, peel(X, k)) == expected


@pytest.mark.parametrize("copies", [2, 3, 40])
def test_peel_sees_through_twins(copies):
    X = np.array([0, 1, 2, 3, 4] + [1000] * copies)[:, None]
    assert fit(X, 5, "peel", seed=[3]).area_ == 4


def test_greedy_prices_survive_a_huge_offset():
    X = medium(0, 30, 5)
    seed = np.median(X, axis=0)
    far = find_sum(np.c_[X, np.zeros(30)], 4, seed=np.r_[seed, 1e30])
    # The offset hides which row is first, but the later picks must be the cheapest.
    greedy = [
        oracles.find_sum(X, seed, 4, [{row}, set(range(30))]) for row in rows_of(far)
    ]
    assert rows_of(far) in greedy


@pytest.mark.parametrize("number", range(8))
def test_swaps_leave_no_gainful_swap(number):
    X = medium(number, 16, 5)
    seed = np.median(X, axis=0)
    start = np.arange(16) < 10
    rows = rows_of(improve_by_swaps(Excess.from_deviations(X - seed), start))
    area = oracles.area(X, seed, rows)
    assert len(rows) == 10
    for old in rows:
        for new in set(range(16)) - rows:
            assert area <= oracles.area(X, seed, rows - {old} | {new}) * SLACK


@pytest.mark.parametrize("number", range(12))
def test_exact_equals_an_unreduced_integer_program_at_any_scale(number):
    X = medium(number, 36, 4)
    seed, k = np.median(X, axis=0), (12, 20, 30)[number % 3]
    least = oracles.integer_program(X, seed, k)
    for scale in (1e-15, 1, 1e15):
        fitted = fit(X * scale, k, "exact")
        assert fitted.area_ / scale == pytest.approx(least, rel=1e-9)
        assert fitted.gap_ == 0
    for method in ("sum", "peel"):
        assert fit(X, k, method).bound_ <= least * SLACK


@pytest.mark.parametrize("not_by", ["_TABLE_WORK", "_WALK_WORK"])
def test_trying_every_subset_equals_brute_force(not_by, monkeypatch):
    monkeypatch.setattr(subsets, not_by, np.inf)
    for number in range(150):
        X, seed = tiny(number, 8)
        X[0, 0] += 1e25 * (number % 3 == 0)
        k = number // 2 % len(X) + 1
        chosen = subsets.best_subset(Excess.from_deviations(X - seed), k)
        assert chosen.sum() == k
        least = float(oracles.least(X, seed, k))
        assert oracles.mask_area(X, seed, chosen) == pytest.approx(least, rel=1e-12)


@pytest.mark.parametrize(("n", "k"), [(17, 14), (18, 9), (26, 23), (40, 2), (60, 58)])
def test_exact_needs_few_bounds_where_subsets_are_few(n, k, monkeypatch):
    # Noise gives weak bounds: branching alone needs thousands of them.
    X, calls = np.random.default_rng(n).normal(size=(n, 300)), []
    bracket = search.bracket
    monkeypatch.setattr(search, "bracket", lambda *a: calls.append(1) or bracket(*a))
    fitted = fit(X, k, "exact", max_time=None, seed=np.zeros(300))
    sides = np.maximum(np.hstack([X, -X]), 0)
    least = min(sides[list(rows)].max(0).sum() for rows in combinations(range(n), k))
    assert (fitted.area_, fitted.gap_) == (pytest.approx(least), 0)
    assert len(calls) < 20


@pytest.mark.parametrize(("n", "k"), [(60, 57), (18, 9)])
def test_trying_every_subset_keeps_to_the_deadline(n, k):
    excess = Excess.from_deviations(np.random.default_rng(0).normal(size=(n, 30)))
    assert subsets.best_subset(excess, k, deadline=-np.inf) is None


def test_sweeps_bound_a_few_long_series_closely():
    X = np.random.default_rng(0).lognormal(size=(100, 4))[:, np.arange(2400) % 4]
    assert fit(X, 0.7).gap_ < 0.02  # with too few entries a series, it is over 0.1


@pytest.mark.parametrize(
    ("shape", "k", "gaps", "tried"),
    [
        ((700, 300), 0.75, (0.005, 0.1), False),
        ((700, 300), 0.5, (0.1, 1), True),
        ((300, 100), 0.75, (0.005, 0.1), True),
        ((300, 100), 0.99, (-1, 0.005), False),
    ],
)
def test_find_sum_runs_at_a_wide_gap_or_on_small_data(
    shape, k, gaps, tried, monkeypatch
):
    rng, calls, plain = np.random.default_rng(0), [], search.find_sum
    X = rng.normal(size=shape) * rng.lognormal(0, 0.1, (shape[0], 1))
    monkeypatch.setattr(search, "find_sum", lambda *a: calls.append(1) or plain(*a))
    assert gaps[0] < fit(X, k).gap_ < gaps[1]
    assert bool(calls) == tried


def test_exact_out_of_time_warns_and_keeps_the_best_band():
    X = np.random.default_rng(0).normal(size=(200, 30))
    default = fit(X, 0.5)
    with pytest.warns(ConvergenceWarning, match="max_time=0.01"):
        fitted = fit(X, 0.5, "exact", max_time=0.01)
    assert default.bound_ <= fitted.bound_ < fitted.area_ <= default.area_
    assert fitted.gap_ == 1 - fitted.bound_ / fitted.area_


@pytest.mark.parametrize("number", range(8))
@pytest.mark.parametrize("k", [0.3, 0.75, 0.92])
def test_default_is_no_worse_than_the_papers_methods(number, k):
    X = medium(number, 130, 8)
    fitted = fit(X, k)
    assert fitted.area_ <= oracles.mask_area(X, fitted.seed_, peel(X, k)) * SLACK
    assert fitted.area_ <= oracles.mask_area(X, fitted.seed_, find_sum(X, k)) * 1.005
    assert fitted.support_.sum() >= fitted.k_
    if k > 0.9:
        optimum = fit(X, k, "exact").area_
        assert (
            fitted.bound_ / SLACK <= optimum <= fitted.area_ * SLACK <= 1.003 * optimum
        )


def test_default_does_not_depend_on_the_clock(monkeypatch):
    X = medium(0, 130, 8)
    expected = fit(X, 0.6)
    ticks = iter(range(0, 10**12, 1000))
    monkeypatch.setattr(
        "sklearn_confband._solvers.area.search.monotonic", ticks.__next__
    )
    fitted = fit(X, 0.6, max_time=0)
    assert_array_equal(fitted.support_, expected.support_)
    assert fitted.bound_ == expected.bound_


def test_best_seed_finds_the_least_band_of_all():
    for number in range(30):
        X, _ = tiny(number, 7)
        k = number // 2 % len(X) + 1
        least = min(
            np.ptp(X[list(rows)], axis=0).sum()
            for rows in combinations(range(len(X)), k)
        )
        fitted = fit(X, k, seed="best")
        assert fitted.area_ == least
        assert (X == fitted.seed_).all(axis=1).any()


def test_the_papers_bands_that_are_not_nested():
    X = [[0], [-1], [2], [2]]
    assert rows_of(fit(X, 2, seed=[0]).support_) == {0, 1}
    assert rows_of(fit(X, 3, seed=[0]).support_) == {0, 2, 3}


@pytest.mark.parametrize("number", range(10))
def test_the_papers_minimum_union_construction(number):
    X = np.random.default_rng(number).random((20, 14)) < 0.2
    sets = [rows_of(row) for row in X]
    least = min(len(set().union(*some)) for some in combinations(sets, 4))
    assert fit(X, 4, "exact", seed=np.zeros(14)).area_ == least
    assert (
        X[find_sum(X, 4, seed=np.zeros(14))].any(axis=0).sum() <= (20**0.5 + 1) * least
    )


def test_the_papers_clique_construction():
    pairs, seen = list(combinations(range(7), 2)), set()
    for number in range(30):
        rng = np.random.default_rng(number)
        # The ring of missing edges leaves no node fully connected.
        missing = [(a, b) for a, b in pairs if b - a in (1, 6) or rng.random() < 0.4]
        X = np.array([[(v == a) - (v == b) for a, b in missing] for v in range(7)])
        seed = np.zeros(len(missing))
        has_clique = any(
            not set(combinations(nodes, 2)) & set(missing)
            for nodes in combinations(range(7), 3)
        )
        width = oracles.least(X, seed, 3, np.max)
        assert width == (1 if has_clique else 2)
        fitted = fit(X, 3, "inf", seed=seed)
        assert fitted.bound_ == width == fitted.width_
        seen.add(has_clique)
    assert seen == {True, False}


def test_verbose_reports_progress_and_is_otherwise_silent(capsys):
    X = medium(0, 40, 5)
    fit(X, 0.9)
    assert capsys.readouterr().out == ""
    fit(X, 0.9, verbose=True)
    RegularizedBandPath(verbose=True).fit(X)
    out = capsys.readouterr().out
    assert "fitting 36 of 40 series" in out
    assert "gap 0.000%" in out
    assert "bands" in out


@pytest.mark.skipif(os.name != "posix", reason="sends SIGINT")
@pytest.mark.slow
def test_ctrl_c_ends_a_long_fit():
    program = """
import signal, numpy as np, sklearn_confband as cb
signal.signal(signal.SIGINT, signal.default_int_handler)
X = np.random.default_rng(0).normal(size=(300, 30))
cb.ConfidenceBandDetector(0.4, method="exact", max_time=3600, verbose=True).fit(X)
"""
    with subprocess.Popen(
        [sys.executable, "-c", program],
        stdout=subprocess.PIPE,
        stderr=subprocess.PIPE,
        text=True,
        cwd=ROOT,
    ) as child:
        try:
            assert any("gap" in line or "searching" in line for line in child.stdout)
            with pytest.raises(subprocess.TimeoutExpired):
                child.wait(1.5)
            child.send_signal(signal.SIGINT)
            assert "KeyboardInterrupt" in child.communicate(timeout=60)[1]
        finally:
            child.kill()
