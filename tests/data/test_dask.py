"""Lazy scoring and parallel fits, on worker processes."""

import subprocess
import sys

import dask
import dask.array as da
import joblib
import numpy as np
import pytest
from dask.distributed import Client, LocalCluster, get_task_stream
from numpy.testing import assert_array_equal
from sklearn.frozen import FrozenEstimator
from sklearn.model_selection import GridSearchCV

from sklearn_confband import CalibratedBandDetector, ConfidenceBandDetector
from sklearn_confband._data import batch

from ..helpers import two_shapes, waves

SCORES = ("predict", "decision_function", "score_samples", "p_values", "predict_band")


@pytest.fixture(scope="module", autouse=True)
def client():
    options = {
        "host": "127.0.0.1",
        "dashboard_address": "127.0.0.1:0",
        "processes": True,
    }
    with (
        LocalCluster(n_workers=2, threads_per_worker=1, **options) as cluster,
        Client(cluster) as client,
    ):
        yield client


def refuse_to_compute(*args, **kwargs):
    raise AssertionError("the array was computed")


@pytest.mark.parametrize(("shape", "chunks"), [((12,), (70, 5)), ((2, 6), (70, 1, 6))])
def test_scores_stay_lazy_and_equal_those_in_memory(detector, shape, chunks):
    detector.fit(two_shapes(60, m=12).reshape(-1, *shape))
    X = two_shapes(200, seed=1, m=12).reshape(-1, *shape)
    X[::9, ..., 0] = np.nan
    for call in (getattr(detector, name) for name in SCORES if hasattr(detector, name)):
        with dask.config.set(scheduler=refuse_to_compute):
            lazy = call(da.from_array(X, chunks))
        assert lazy.chunks == ((70, 70, 60),)
        assert lazy.dtype == call(X).dtype
        assert_array_equal(lazy.compute(), call(X))


def test_unknown_and_empty_blocks():
    X = waves(100)
    detector = ConfidenceBandDetector().fit(X)
    lazy = da.from_array(X, (25, -1))
    filtered = lazy[da.arange(100, chunks=25) > 40]
    assert_array_equal(detector.predict(filtered).compute(), detector.predict(X[41:]))
    assert detector.score(filtered) == detector.score(X[41:])
    with pytest.raises(ValueError, match="size of this Dask array is unknown"):
        detector.fit(filtered)
    with pytest.raises(ValueError, match="same time points"):
        detector.predict(lazy[:, 1:])


def test_a_lazy_score_keeps_the_model_that_it_was_asked_of():
    X = waves(100)
    detector = ConfidenceBandDetector().fit(X)
    lazy, expected = detector.predict(da.from_array(X)), detector.predict(X)
    other = detector.fit(X + 9).predict(da.from_array(X))
    assert_array_equal(dask.compute(lazy, other), [expected, -np.ones(100)])


def test_a_small_array_is_fitted_as_if_in_memory(detector):
    X = two_shapes(60)
    upper = detector.fit(da.from_array(X, 20)).upper_
    assert_array_equal(upper, detector.fit(X).upper_)


def test_large_data_is_fitted_on_a_sample_and_calibrated_on_the_rest(monkeypatch):
    monkeypatch.setattr(batch, "MAX_DASK_FIT_VALUES", 24 * 500)
    X = waves(4000)
    lazy, sampled = da.from_array(X, (500, -1)), np.arange(4000) % 10 == 0
    with (
        dask.config.set(scheduler=refuse_to_compute),
        pytest.raises(ValueError, match="Fit on a random sample"),
    ):
        CalibratedBandDetector().fit(lazy)
    fitted = FrozenEstimator(ConfidenceBandDetector().fit(lazy[sampled]))
    model = CalibratedBandDetector(fitted).fit(lazy[~sampled])
    assert model.stretch_ == CalibratedBandDetector(fitted).fit(X[~sampled]).stretch_
    assert model.score(lazy) == model.score(X)


def test_grid_search_runs_on_the_workers(client):
    search = GridSearchCV(ConfidenceBandDetector(), {"k": [0.8, 0.9]}, cv=3, n_jobs=-1)
    with joblib.parallel_backend("dask"), get_task_stream(client) as stream:
        remote = search.fit(waves(90)).cv_results_["mean_test_score"]
    assert any("fit_and_score" in str(task["key"]) for task in stream.data)
    local = search.set_params(n_jobs=None).fit(waves(90))
    assert_array_equal(remote, local.cv_results_["mean_test_score"])


@pytest.mark.skipif(dask.__version__ < "2025.2", reason="this Dask plans no queries")
@pytest.mark.slow
def test_lazy_scores_work_with_query_planning():
    program = """
import dask, numpy as np
dask.config.set({"array.query-planning": True})
import dask.array as da, sklearn_confband as cb
from sklearn.frozen import FrozenEstimator
X = np.random.default_rng(0).normal(size=(90, 2, 6))
lazy, fitted = da.from_array(X, (40, 1, 4)), cb.ConfidenceBandDetector().fit(X[:50])
model = cb.CalibratedBandDetector(FrozenEstimator(fitted)).fit(lazy)
for call in (model.predict, model.decision_function, model.p_values):
    assert (call(lazy).compute() == call(X)).all()
assert model.score(lazy) == model.score(X)
assert fitted.fit(lazy).k_ == 81
"""
    subprocess.run([sys.executable, "-c", program], check=True)
