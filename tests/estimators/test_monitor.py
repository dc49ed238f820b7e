"""BandMonitor."""

import pickle

import numpy as np
import pandas as pd
import polars as pl
import pytest
import skops.io
from numpy.testing import assert_array_equal
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import FunctionTransformer, StandardScaler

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
    weights = pd.Series(1.0, days.columns)
    detector = ConfidenceBandDetector(method="peel", time_weights=weights)
    model = make_pipeline(Baseline(None), detector)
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
    wrap = (lambda rows: pd.DataFrame(map(pd.Series, rows))) if as_frames else list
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


def test_dates_in_a_baseline_are_sent_to_the_log_monitor():
    with pytest.warns(UserWarning, match="looking back.*LogMonitor"):
        BandMonitor(make_pipeline(Baseline(), quick().estimator)).fit(seasonal_days(60))


@pytest.mark.parametrize("count", [25, 60, 120, 300])
@pytest.mark.parametrize("order", [1, -1])
@pytest.mark.slow
def test_the_rate_holds_for_a_fleet_in_order_of_noise(count, order):
    sizes = np.linspace(2, 1, count)[::order, None]
    nights = [noise(count, seed) * sizes for seed in range(10 + 2400 // count)]
    monitor = quick(window=10 * count, refit_every=7 * count)
    monitor.fit(np.vstack(nights[:10]))
    flags = []
    for night in nights[10:]:
        flags.append(monitor.predict(night) == -1)
        monitor.partial_fit(night)
    assert 0.03 < np.mean(flags) < 0.075


def test_a_dead_machine_keeps_alarming_and_stops_no_refit():
    X = pd.DataFrame(50 + noise(1200), list("abcdefghij") * 120)
    X.iloc[300::10] = 0
    model = make_pipeline(Baseline(scale=True), quick().estimator)
    monitor = BandMonitor(model, window=300, refit_every=100).fit(X[:300])
    for start in range(300, 1200, 100):
        before = monitor.estimator_
        assert monitor.partial_fit(X[start : start + 100]).estimator_ is not before
    assert (monitor.predict(X[-100::10]) == -1).all()
    assert monitor.predict(X[:1]) == 1


def test_a_refit_that_cannot_be_made_says_why():
    X = noise(160)
    X[100:105] += 9
    monitor = BandMonitor(ConfidenceBandDetector(k=98), window=100).fit(X[:100])
    before = monitor.estimator_
    with pytest.warns(UserWarning, match="could not refit.*k=98"):
        monitor.partial_fit(X[100:])
    assert (monitor.n_series_seen_, monitor.estimator_) == (160, before)
    with pytest.warns(UserWarning, match="could not refit.*needs 19 series"):
        quick(window=20, refit_every=3).fit(X[:20]).partial_fit(X[100:103])


def test_an_update_that_fails_changes_nothing():
    def fragile(X):
        if broken and len(X) > 70:
            raise KeyboardInterrupt
        return X

    broken, X = False, noise(170)
    model = make_pipeline(FunctionTransformer(fragile), quick().estimator)
    monitor, twin = (BandMonitor(model, window=100).fit(X[:100]) for _ in range(2))
    broken = True
    with pytest.raises(KeyboardInterrupt):
        monitor.partial_fit(X[100:160])
    broken = False
    for each in (monitor, twin):
        each.partial_fit(X[100:160])
    assert monitor.n_series_seen_ == 160
    assert_array_equal(monitor.p_values(X[160:]), twin.p_values(X[160:]))


def test_a_step_that_works_in_place_changes_neither_the_window_nor_the_data():
    X = 100 + noise(200)
    given, scores = X.copy(), []
    for copy in (False, True):
        model = make_pipeline(StandardScaler(copy=copy), quick().estimator)
        monitor = BandMonitor(model, window=100).fit(given[:100])
        run(monitor, given[100:])
        scores.append(monitor.score_samples(given))
        assert_array_equal(given, X)
    assert_array_equal(*scores)


def machines(names, seed=0):
    index = pd.MultiIndex.from_arrays([[*names], range(len(names))])
    return pd.DataFrame(1000 + noise(len(names), seed), index)


@pytest.mark.filterwarnings("ignore:1 groups have only")
@pytest.mark.parametrize("pause", range(4))
def test_a_machine_that_pauses_is_watched_as_before(pause):
    model = make_pipeline(Baseline(scale=True), quick().estimator)
    monitor = BandMonitor(model, window=60, refit_every=10)
    monitor.fit(machines("c" * 20 + "ab" * 40 + "a" * pause))
    for seed in range(1, 10):
        monitor.partial_fit(machines("a" * 10, seed))
    assert (monitor.predict(machines("abc") + 15) == -1).all()
    assert (monitor.predict(machines("abc") * 0 + 1000) == 1).all()


def test_a_fleet_as_large_as_the_window_is_told_so():
    model = make_pipeline(Baseline(), quick().estimator)
    with pytest.warns(UserWarning, match="Raise window"):
        BandMonitor(model, window=50).fit(machines([f"m{i % 50}" for i in range(300)]))


@pytest.mark.parametrize("count", [60, 300])
def test_a_straggler_does_not_undo_a_fleets_rate(count):
    nights = [noise(count, s) * np.geomspace(3, 1, count)[:, None] for s in range(24)]
    monitor = quick(window=4 * count, refit_every=9 * count).fit(np.vstack(nights[:4]))
    flags = []
    for night in nights[4:]:
        flags.append(monitor.predict(night) == -1)
        monitor.partial_fit(night[:-1]).partial_fit(night[-1:])
    assert 0.03 < np.mean(flags) < 0.075
