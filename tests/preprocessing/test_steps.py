"""Resampler, and what all transformers owe to scikit-learn."""

import numpy as np
import pandas as pd
import polars as pl
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from sklearn import clone, config_context
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler
from sklearn.utils import estimator_checks
from sklearn.utils.estimator_checks import parametrize_with_checks

from sklearn_confband import CalibratedBandDetector, ConfidenceBandDetector
from sklearn_confband.preprocessing import Aligner, Baseline, Resampler, to_series

from ..helpers import data_file

UNEQUAL = dict.fromkeys(
    ["check_n_features_in_after_fitting", "check_transformer_general"],
    "they want series of another length refused",
)


@parametrize_with_checks(
    [Baseline(), Baseline(scale=True), Resampler(), Aligner()],
    expected_failed_checks=lambda step: {} if isinstance(step, Baseline) else UNEQUAL,
)
def test_estimator_checks(estimator, check):
    check(estimator)


@pytest.mark.parametrize("n_points", [1, 2, 7, 40])
def test_resampling_equals_interpolation(n_points):
    rng = np.random.default_rng(0)
    runs = [rng.choice([0, 1, 1e30], (2, length)) for length in (1, 2, 7, 13, 90)]
    result = Resampler(n_points).fit(runs[:3]).transform(runs)
    for run, found in zip(runs, result, strict=True):
        length = run.shape[1]
        at = np.linspace(0, length - 1, n_points).round(12)
        assert_allclose(
            found[:2], [np.interp(at, range(length), c) for c in run], rtol=1e-9
        )
        assert (found[2] == length).all()


def test_padding_holes_and_labels():
    frame = pd.DataFrame(
        [[0, np.nan, 2, 3, 4], [0, 4, 8, np.nan, np.nan]], index=["a", "b"]
    )
    result = Resampler(5).fit_transform(frame)
    assert_array_equal(result["value"], [[0, np.nan, 2, 3, 4], [0, 2, 4, 6, 8]])
    assert result["duration"].iloc[:, 0].to_dict() == {"a": 5, "b": 3}
    assert Resampler(duration=False).fit_transform(frame.to_numpy()).shape == (2, 4)
    runs = [pd.DataFrame(np.ones((2, n)), index=["temp", "flow"]) for n in (3, 4)]
    with pytest.raises(ValueError, match="another order"):
        Resampler().fit(runs).transform([runs[0][::-1]])
    with pytest.raises(ValueError, match="number of channels"):
        Resampler().fit([run.T for run in runs])


@pytest.mark.filterwarnings("ignore:The calibrated band is too wide")
def test_dryer_batches_that_abort_or_overrun_are_flagged():
    log = pd.read_csv(data_file("logs/dryer.csv")).drop(columns="ClockTime")
    model = make_pipeline(Resampler(), CalibratedBandDetector())
    model.fit(to_series(log, by="batch_id", period=None))
    runs = log.groupby("batch_id")
    aborted = log[runs.cumcount() < runs["batch_id"].transform("size") / 3]
    for faulty in (aborted, log.loc[log.index.repeat(3)]):
        # A third of the longest, and three times the shortest, are near normal lengths.
        flagged = model.predict(to_series(faulty, by="batch_id", period=None)) == -1
        assert flagged.mean() > 0.95


@pytest.mark.parametrize(
    "check",
    [
        "check_transformer_get_feature_names_out",
        "check_transformer_get_feature_names_out_pandas",
        "check_get_feature_names_out_error",
        "check_set_output_transform",
        "check_set_output_transform_pandas",
        "check_global_output_transform_pandas",
        "check_set_output_transform_polars",
        "check_global_set_output_transform_polars",
    ],
)
@pytest.mark.parametrize("step", [Baseline(), Resampler(duration=False)], ids=repr)
@pytest.mark.filterwarnings("ignore:X (does not have valid|has) feature names")
def test_output_checks(step, check, monkeypatch):
    if check.endswith("transform_pandas"):
        # These relabel the default output by name, so they need it to be an array.
        monkeypatch.setattr(type(step), "transform", plain(type(step).transform))
    getattr(estimator_checks, check)(type(step).__name__, step)


def plain(transform):
    def wrapped(self, X):
        result = transform(self, X)
        return result if self._library() else np.asarray(result)

    return wrapped


def test_names_pass_through_a_pipeline():
    X = pd.DataFrame(np.random.default_rng(0).normal(size=(30, 3)), columns=[*"abc"])
    for context, names in (("index", "abc"), ([0], "bc")):
        steps = make_pipeline(StandardScaler(), Baseline(context)).fit(X)
        assert list(steps.get_feature_names_out()) == list(names)
    assert list(Baseline(["b"]).fit(X).get_feature_names_out([*"abc"])) == ["a", "c"]


@pytest.mark.parametrize("wrap", [np.array, pd.DataFrame])
def test_frames_that_are_asked_for_keep_the_channels(wrap):
    X = np.random.default_rng(0).normal(size=(40, 9))
    X[::2, 7:] = np.nan
    plain = make_pipeline(Resampler(), Baseline(), ConfidenceBandDetector())
    framed = clone(clone(plain).set_output(transform="pandas")).fit(wrap(X))
    result = framed[:-1].transform(wrap(X))
    assert list(result.columns) == list(framed[:-1].get_feature_names_out())
    assert result["duration"].shape == (40, 8)
    assert_array_equal(framed.score_samples(wrap(X)), plain.fit(X).score_samples(X))
    with config_context(transform_output="pandas"):
        assert Baseline().fit_transform(X.reshape(40, 3, 3))["x1"].shape == (40, 3)
    with pytest.warns(UserWarning, match="polars frame joins"):
        result = Resampler().set_output(transform="polars").fit_transform(wrap(X))
    assert isinstance(result, pl.DataFrame)
