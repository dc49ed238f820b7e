"""BandMonitor."""

import pickle

import numpy as np
import pandas as pd
import polars as pl
import pytest
import skops.io
from numpy.testing import assert_array_equal
from sklearn.pipeline import make_pipeline

from sklearn_confband import BandMonitor, ConfidenceBandDetector
from sklearn_confband.preprocessing import Baseline, Resampler

from ..helpers import inside, seasonal_days, waves


def run(monitor, X):
    flags = []
    for day in range(len(X)):
        flags.append(monitor.predict(X[day : day + 1])[0] == -1)
        monitor.partial_fit(X[day : day + 1])
    return np.array(flags)


def noise(n, seed=0):
    return np.random.default_rng(seed).normal(size=(n, 8))


def quick(**options):
    return BandMonitor(ConfidenceBandDetector(method="peel"), **options)


@pytest.mark.parametrize("drift", ["none", "level", "louder", "quieter"])
@pytest.mark.slow
def test_the_rate_holds_under_drift(drift):
    ramp = np.linspace(0, 1, 1100)[:, None]
    scale = {"louder": 4**ramp, "quieter": 0.25**ramp}.get(drift, 1)
    X = noise(1100) * scale + 10 * ramp * (drift == "level")
    assert 0.035 < run(quick(window=200).fit(X[:200]), X[200:]).mean() < 0.065


def test_a_fault_stays_flagged_across_refits_and_when_it_returns():
    monitor = quick().fit(noise(365))
    assert run(monitor, noise(70, 1) + 4).all()
    assert run(monitor, noise(120, 2)).mean() < 0.08
    assert run(monitor, noise(5, 3) + 4).all()


def test_a_lasting_change_becomes_the_new_normal():
    flags = run(quick(window=120).fit(noise(120)), noise(400, 1) + 6)
    assert flags[:30].all()
    assert 0.01 < flags[200:].mean() < 0.09


def test_scores_band_and_p_values_agree_after_updates(detector):
    monitor = BandMonitor(detector, false_alarm_rate=0.1, window=60, refit_every=50)
    monitor.fit(waves(80, 6)).partial_fit(waves(55, 6, seed=1))
    new = waves(200, 6, seed=2, noise=0.15)
    new[::3, 2:] = np.nan
    flagged = monitor.predict(new) == -1
    assert 0 < flagged.sum() < 200
    assert_array_equal(flagged, ~inside(monitor, new))
    assert_array_equal(flagged, monitor.p_values(new) <= 0.1)
    assert_array_equal(flagged, monitor.decision_function(new) < 0)
    assert set(monitor.explain(new)["series"]) == set(np.flatnonzero(flagged))


def test_it_resumes_from_storage_in_constant_memory_whatever_the_batches():
    days = seasonal_days(260)
    model = make_pipeline(Baseline(), ConfidenceBandDetector(method="peel"))
    monitor = BandMonitor(model, window=100).fit(days[:150])
    stored, safe = pickle.dumps(monitor), skops.io.dumps(monitor)
    assert b"pandas" not in stored
    run(monitor, days[150:250])
    assert len(pickle.dumps(monitor)) < 1.1 * len(stored)
    trusted = skops.io.get_untrusted_types(data=safe)
    for other in (pickle.loads(stored), skops.io.loads(safe, trusted=trusted)):
        other.partial_fit(days[150:250])
        assert_array_equal(
            other.score_samples(days[250:]), monitor.score_samples(days[250:])
        )
    assert not hasattr(model[-1], "offset_")


@pytest.mark.parametrize("wrap", [pd.DataFrame, pl.DataFrame])
def test_labels_outlive_a_refit(wrap):
    frame = wrap(dict(zip("abcdefgh", noise(90).T, strict=True)))
    monitor = quick(window=50).fit(frame[:55]).partial_fit(frame[55:])
    with pytest.raises(ValueError, match="order"):
        monitor.predict(frame[list("hgfedcba")])


@pytest.mark.parametrize("as_frames", [False, True])
def test_cycles_of_unequal_length(as_frames):
    rng = np.random.default_rng(0)
    runs = [
        np.linspace(0, 9, n) + rng.normal(0, 0.2, n) for n in rng.integers(20, 26, 100)
    ]
    wrap = pd.DataFrame if as_frames else list
    monitor = BandMonitor(
        make_pipeline(Resampler(), ConfidenceBandDetector()), window=60
    )
    monitor.fit(wrap(runs[:60]))
    for cycle in runs[60:]:
        monitor.partial_fit(wrap([cycle]))
    assert monitor.predict(
        wrap([np.linspace(0, 9, 22), np.linspace(0, 9, 60)])
    ).tolist() == [1, -1]


def test_a_series_with_no_observation_changes_nothing():
    monitor = quick().fit(noise(50))
    with pytest.warns(UserWarning, match="left out of the monitor"):
        monitor.partial_fit(np.full((1, 8), np.nan))
    assert (monitor.n_series_seen_, monitor.level_) == (50, 0.05)
