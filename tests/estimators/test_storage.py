"""Stored models open whole, in new processes and in later releases."""

import pickle
import subprocess
import sys

import joblib
import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from sklearn.base import BaseEstimator, clone

import sklearn_confband
from sklearn_confband import ConfidenceBandDetector, preprocessing
from sklearn_confband._estimators import storage

from ..helpers import ROOT, detectors, two_shapes, waves
from ..stored_models import make_labelled
from ..stored_models.make import answers, taken_by

STORED = sorted((ROOT / "tests" / "stored_models").glob("v*/*.pickle"))


@pytest.mark.parametrize("path", STORED, ids=lambda p: f"{p.parent.name}-{p.stem}")
def test_a_stored_model_gives_its_stored_answers(path):
    model = pickle.loads(path.read_bytes())
    with np.load(next(path.parent.rglob(f"{path.stem}.npz"))) as file:
        expected = dict(file)
    X = expected.pop("X")
    found = answers(model, X)
    for name, value in expected.items():
        actual = found[name] if name in found else getattr(model, name)
        if path.stem in ("views", "log_monitor") and value.dtype.kind == "f":
            # NumPy's logarithm, FFT and solver differ in the last bit between builds.
            assert_allclose(actual, value, rtol=1e-9)
        else:
            assert_array_equal(actual, value)
    X = taken_by(model, X, 0)
    refitted = clone(model).fit(X)
    assert hasattr(model, "transform") or (refitted.predict(X) == 1).any()


@pytest.mark.filterwarnings("ignore:Trying to unp|Baseline has not seen|X looks like")
@pytest.mark.parametrize("version", [2, 3])
@pytest.mark.parametrize("name", make_labelled.cases())
def test_a_stored_model_of_frames_answers_and_updates_as_it_did(name, version):
    path = STORED[0].parents[1] / f"v{version}" / "labelled" / name.replace(" ", "_")
    model = pickle.loads(path.with_suffix(".pickle").read_bytes())
    again, X = pickle.loads(pickle.dumps(model)), make_labelled.cases()[name][1]
    with np.load(path.with_suffix(".npz")) as expected:
        for key, value in make_labelled.answers(again, X).items():
            assert_allclose(value, expected[key], rtol=1e-9, atol=1e-12)


def test_a_format_1_model_keeps_its_labels_and_its_silence_on_open_points():
    state = vars(ConfidenceBandDetector().fit(waves(30, 3)))
    old = {
        name: value
        for name, value in state.items()
        if not name.startswith(("_", "min_"))
    }
    old["lower_"][2], old["upper_"][2] = -np.inf, np.inf
    columns = pd.date_range("2024", periods=3, tz="Asia/Tokyo")
    old |= {"_weights": np.ones(3), "_floor": np.ones(3), "_columns": list(columns)}
    model = ConfidenceBandDetector.__new__(ConfidenceBandDetector)
    model.__setstate__(old | {"_format_version": 1})
    frame = pd.DataFrame([[np.nan, np.nan, 5.0]], columns=columns)
    assert model.score_samples(frame) == 0
    with pytest.raises(ValueError, match="order"):
        model.predict(frame.iloc[:, ::-1])
    assert b"pandas" not in pickle.dumps(model)


def test_every_estimator_is_stored_in_the_current_format():
    current = [p for p in STORED if p.parent.name == f"v{storage.FORMAT_VERSION}"]
    public = [getattr(sklearn_confband, name) for name in sklearn_confband.__all__]
    public += [getattr(preprocessing, name) for name in preprocessing.__all__]
    estimators = {
        c for c in public if isinstance(c, type) and issubclass(c, BaseEstimator)
    }
    assert {type(pickle.loads(path.read_bytes())) for path in current} == estimators


def test_a_change_of_fitted_state_needs_a_new_format():
    for path in STORED:
        if path.parent.name == f"v{storage.FORMAT_VERSION}":
            model = pickle.loads(path.read_bytes())
            X = taken_by(model, two_shapes(60, m=8).reshape(60, 2, 4), 0)
            refitted = clone(model).fit(X)
            assert vars(refitted).keys() == vars(model).keys()
            if hasattr(model, "history"):
                new, old = (m._state["ledger"]["template"] for m in (refitted, model))
                assert repr(new) == repr(old)


def test_pickle_and_joblib_files_score_alike_in_a_new_process(tmp_path):
    X = two_shapes(90)
    models = [detector.fit(X) for detector in detectors()]
    (tmp_path / "a").write_bytes(pickle.dumps((models, 1.1 * X)))
    joblib.dump((models, 1.1 * X), tmp_path / "b")
    program = """
import pickle, joblib, numpy
loaded = pickle.load(open("a", "rb")), joblib.load("b", mmap_mode="r")
numpy.save("scores", [[m.score_samples(X) for m in models] for models, X in loaded])
"""
    subprocess.run([sys.executable, "-c", program], cwd=tmp_path, check=True)
    expected = [model.score_samples(1.1 * X) for model in models]
    assert_array_equal(np.load(tmp_path / "scores.npy"), [expected, expected])


def test_a_newer_format_is_refused(detector, monkeypatch):
    with monkeypatch.context() as patch:
        patch.setattr(storage, "FORMAT_VERSION", storage.FORMAT_VERSION + 1)
        stored = pickle.dumps(detector.fit(two_shapes(30)))
    with pytest.raises(ValueError, match=r"format version \d+, but.*Upgrade"):
        pickle.loads(stored)


def test_a_model_holds_neither_the_data_nor_a_view_of_it(detector):
    X = two_shapes(450, m=100) * np.random.default_rng(0).lognormal(0, 0.1, (450, 1))
    detector.fit(X)
    assert len(pickle.dumps(detector)) < X.nbytes / 8
    assert not any(
        np.shares_memory(X, v) for v in vars(detector).values() if np.ndim(v)
    )
