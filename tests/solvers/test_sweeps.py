"""Sweeps, the least width, and the kernels that carry them."""

import os
import shutil
import subprocess
import sys
from itertools import combinations

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import sklearn_confband as cb
from sklearn_confband._solvers.excess import Excess
from sklearn_confband._solvers.sweeps import even_sharing, share
from sklearn_confband._solvers.width import cover, least_width
from sklearn_confband._support import kernels

from .. import oracles
from ..helpers import ROOT, medium, rows_of, sweep_everything, tiny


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


def test_interpreted_and_compiled_kernels_give_the_same_bits(monkeypatch):
    sweep_everything(monkeypatch)
    monkeypatch.setattr(kernels, "_SMALL_CALL", np.inf)
    X, results = medium(1, 40, 16), []
    X[::3, 2] = np.nan
    for steps in (np.inf, -1):
        monkeypatch.setattr(kernels.Kernel, "steps_left", steps)
        fitted = cb.ConfidenceBandDetector(0.6, method="peel").fit(X)
        views = cb.MultiViewBandDetector(random_state=0).fit(X[:20])
        path = cb.RegularizedBandPath().fit(X)
        results.append(
            np.r_[
                fitted.bound_,
                fitted.upper_,
                path.alphas_,
                views.score_samples(X),
                cb.find_sum(X, 9),
            ]
        )
    assert_array_equal(*results)


def run(program, folder, **environment):
    result = subprocess.run(
        [sys.executable, "-c", program],
        cwd=folder,
        env=os.environ | environment,
        capture_output=True,
        text=True,
    )
    assert (result.returncode, result.stderr) == (0, "")
    return result.stdout


def test_small_users_load_no_numba_and_nobody_loads_pandas_for_us(tmp_path):
    program = f"""
import runpy, sys, sklearn.ensemble
had_pandas = "pandas" in sys.modules
import sklearn_confband
assert ("pandas" in sys.modules) == had_pandas
runpy.run_path({str(ROOT / "examples" / "quickstart.py")!r})
print("numba" in sys.modules)
"""
    assert run(program, tmp_path).endswith("False\n")


@pytest.mark.slow
def test_kernels_work_where_no_folder_is_writable(tmp_path):
    copy = tmp_path / "sklearn_confband"
    shutil.copytree(
        ROOT / "sklearn_confband", copy, ignore=shutil.ignore_patterns("__pycache__")
    )
    # A file in the place of each folder stops root too.
    blocked = tmp_path / "blocked"
    for path in (blocked, copy / "_solvers" / "__pycache__"):
        path.touch()
    program = """
import numpy as np
from sklearn_confband._solvers import excess, sweeps
print(sweeps.share(excess.Excess.from_deviations(np.ones((30_000, 1))), 0).totals.sum())
print(sweeps.__file__)
"""
    folders = dict.fromkeys(["HOME", "XDG_CACHE_HOME", "NUMBA_CACHE_DIR"], str(blocked))
    folders["MPLCONFIGDIR"] = str(tmp_path)
    total, file = run(program, tmp_path, **folders).split()
    assert_allclose(float(total), 1)
    assert file.startswith(str(tmp_path))
