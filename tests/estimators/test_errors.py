"""Bad input gets an error that names the cause."""

import os
import subprocess
import sys

import numpy as np
import pytest
from numpy.testing import assert_array_equal
from sklearn.exceptions import NotFittedError
from sklearn.pipeline import make_pipeline

import sklearn_confband as cb
from sklearn_confband._solvers.cuts import flow

from ..helpers import ROOT, waves

X = waves(30, 4)
BAD = {
    cb.ConfidenceBandDetector: {
        "k": [0, -1, 31, 0.0, 1.5, np.nan, "9", None, True],
        "method": ["best", None],
        "seed": ["mode", [0, 1], [[0] * 4], [0, 0, 0, np.inf], [0, 0, 0, np.nan], {}],
        "side": ["above"],
        "min_run": [0, 5, 1.5, True],
        "min_observations": [0, 31, "some", 0.5],
        "max_time": [-1, "long", np.nan],
        "time_weights": [[1] * 3, [1, 1, 1, -1], [0] * 4, [1, 1, 1, np.nan], "even", 2],
    },
    cb.RegularizedBandPath: {"alpha": [-1, np.nan, np.inf, "best", None, True]},
    cb.CalibratedBandDetector: {
        "false_alarm_rate": [0, 1, 5, "5%"],
        "cv": [1, "prefit", [([0, 1, 2], [2, 3])]],
        "estimator": [make_pipeline(cb.ConfidenceBandDetector()), cb.BandMonitor()],
    },
    cb.BandMonitor: {
        "window": [1, 0.5],
        "refit_every": [0],
        "false_alarm_rate": [1],
        "estimator": [cb.BandMonitor()],
    },
    cb.MultiBandDetector: {
        "n_bands": [0, 1.5, "many", 16],
        "seeds": ["median", 3, None, [0] * 4, [[0] * 3], np.zeros((0, 4))],
        "min_band_size": [0, 31, 2.0],
        "method": ["inf"],
    },
}


@pytest.mark.parametrize(
    ("kind", "name", "value"),
    [
        (k, n, v)
        for k, names in BAD.items()
        for n, values in names.items()
        for v in values
    ],
)
def test_a_bad_parameter_is_named(kind, name, value):
    estimator = kind(**{name: value})
    with pytest.raises((ValueError, TypeError), match=rf"\b{name}\b"):
        estimator.fit(X)
    with pytest.raises(NotFittedError):
        estimator.predict(X)


@pytest.mark.parametrize("seed", [0, 42.0, np.int64(1), np.random.default_rng(0)])
def test_a_number_is_not_a_seed(seed):
    with pytest.raises(TypeError, match="not a random seed"):
        cb.ConfidenceBandDetector(seed=seed).fit(X)


@pytest.mark.parametrize(
    "choose", [cb.find_sum, cb.find_inf, cb.peel, cb.regularized_band]
)
def test_functions_check_their_input(choose):
    with pytest.raises(ValueError, match=r"\b(k|alpha)\b"):
        choose(X, -1)
    with pytest.raises(ValueError, match="infinity"):
        choose([[np.inf]], 1)


@pytest.mark.parametrize(
    ("k", "n", "count"),
    [
        (0.29, 100, 29),
        (np.float32(0.29), 100, 29),
        (2 / 3, 3, 2),
        (0.999, 100, 99),
        (1e-9, 5, 1),
        (1, 5, 1),
        (1.0, 5, 5),
        (np.int8(3), 5, 3),
    ],
)
def test_k_as_a_count(k, n, count):
    assert cb.ConfidenceBandDetector(k, method="inf").fit(waves(n)).k_ == count


@pytest.mark.parametrize(
    ("bad", "message"),
    [
        (np.where(X == X[7, 2], -np.inf, X), r"infinity, first at position \(7, 2\)"),
        (X[0], r"reshape\(-1, 48\)"),
        (X.reshape(30, 1, 2, 2), "n_channels"),
        ([[1, 2, 3, 4], [1, 2]], "Pad the short ones"),
        (X.astype(str), "only numbers"),
        (np.zeros((3, 4), dtype="datetime64[D]"), "only numbers"),
        (np.array([[1, 2, "3", 4]], dtype=object), "Column 2"),
    ],
)
def test_bad_data_is_refused_and_the_last_fit_stays(detector, bad, message):
    expected = detector.fit(X).score_samples(X)
    for call in (
        detector.fit,
        detector.predict,
        detector.score_samples,
        detector.explain,
    ):
        with pytest.raises(ValueError, match=message):
            call(bad)
    assert_array_equal(detector.score_samples(X), expected)


def test_data_that_no_band_can_be_fitted_on(detector, make_detector):
    with pytest.raises(ValueError, match="overflows"):
        detector.fit(np.sign(X - X[0]) * 1e308)
    with pytest.raises(ValueError, match="no observation"):
        detector.fit(X * np.nan)
    with pytest.raises(ValueError, match="no observation where time_weights"):
        make_detector(time_weights=[0, 1]).fit([[1, np.nan]] * 30)


@pytest.mark.parametrize("other", [X[:, :3], X[:, :1], X.reshape(30, 4, 1), X[:, None]])
def test_the_wrong_time_points(detector, other):
    with pytest.raises(ValueError, match="same time points"):
        detector.fit(X).predict(other)


def test_a_cut_that_is_too_large_never_reaches_igraph(monkeypatch):
    monkeypatch.setattr(flow, "MAX_CUT_EDGES", 10)
    monkeypatch.setattr(flow, "igraph", None)
    with pytest.raises(ValueError, match=r"edges.*limit is 10.*sample"):
        cb.RegularizedBandPath().fit(X)


def run_capped(program, spare_mib):
    """Run a program whose address space may grow by only so much."""
    if not os.path.exists("/proc/self/statm"):
        pytest.skip("the memory cap needs Linux")
    preamble = f"""
import resource, numpy as np, pytest, dask.array as da
from sklearn_confband import *
from sklearn_confband._solvers import excess
from sklearn_confband._solvers.cuts import flow
def cap(mib={spare_mib}):
    used = int(open("/proc/self/statm").read().split()[0]) * resource.getpagesize()
    resource.setrlimit(resource.RLIMIT_AS, (used + mib * 2**20, -1))
"""
    result = subprocess.run(
        [sys.executable, "-c", preamble + program],
        capture_output=True,
        text=True,
        cwd=ROOT,
    )
    assert result.returncode == 0, result.stderr
    return result.stdout


def test_input_past_each_limit_is_refused_before_it_is_copied():
    program = """
def series(n, m):
    return np.broadcast_to(np.float32(1), (n, m))
cases = [
    (ConfidenceBandDetector(method="peel").fit, series(500_001, 100), "sample"),
    (CalibratedBandDetector().fit, series(10**8, 100), "sample"),
    (CalibratedBandDetector(RegularizedBandPath()).fit, series(200_001, 100), "path"),
    (ConfidenceBandDetector().fit, series(1_000_001, 2), "series.*sample"),
    (RegularizedBandPath().fit, series(200_001, 2), "path.*series"),
    (ConfidenceBandDetector().fit, series(2, 500_001), "shorter"),
    (ConfidenceBandDetector(0.5).fit, series(200_001, 100), "k below.*peel"),
    (ConfidenceBandDetector(100).fit, series(200_001, 100), "k below.*peel"),
    (ConfidenceBandDetector(method="exact").fit, series(200_001, 100), "exact.*sum"),
    (RegularizedBandPath().fit, series(200_001, 100), "path.*sum"),
    (MultiBandDetector().fit, series(200_001, 100), "MultiBandDetector.*sample"),
    (lambda X: find_sum(X, 0.9), series(200_001, 100), "find_sum"),
    (lambda X: regularized_band(X, 1), series(200_001, 100), "regularized_band"),
    (ConfidenceBandDetector(seed="best").fit, series(400_000, 100), "best.*median"),
    (ConfidenceBandDetector(seed="best").fit, series(2001, 250), "best.*median"),
    (RegularizedBandPath(seed="best").fit, series(5001, 2), "best.*median"),
    (ConfidenceBandDetector().fit, da.ones((10**8, 48)), "Dask.*sample"),
    (ConfidenceBandDetector().fit([[1]]).score, da.ones((10**9, 1)), "each series"),
]
cap()
for fit, X, message in cases:
    with pytest.raises(ValueError, match=message):
        fit(X)
"""
    run_capped(program, 100)


@pytest.mark.slow
def test_running_out_of_memory_in_a_cut_is_an_exception_not_a_crash():
    program = """
import traceback
X = np.random.default_rng(0).normal(size=(2000, 100))
values = excess.Excess.from_deviations(X)
for mib in range(10, 200, 6):
    cap(mib)
    try:
        flow.min_cut(values, 0.01)
        print("done")
        break
    except MemoryError:
        cap(1000)
        print("igraph" if "igraph." in traceback.format_exc() else "numpy")
"""
    outcomes = run_capped(program, 0).split()
    assert "igraph" in outcomes
    assert outcomes[-1] == "done"
