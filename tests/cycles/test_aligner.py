"""What Aligner makes of cycles."""

import pickle

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from sklearn.frozen import FrozenEstimator

from sklearn_confband import BandMonitor
from sklearn_confband.preprocessing import Aligner, Baseline, Resampler, to_series

from .ovens import SENSORS, TAGGED, calibrated, ovens, series


@pytest.mark.parametrize(("switches", "noisy"), [(1, 4), (6, 0)])
def test_each_sensors_switch_is_aligned_among_others(switches, noisy):
    rng, cycles = np.random.default_rng(0), []
    for _ in range(50):
        phase = np.arange(2 * switches + 1).repeat(
            rng.integers(12, 25, 2 * switches + 1)
        )
        on = phase == 2 * np.arange(switches)[:, np.newaxis] + 1
        noise = rng.normal(size=(switches + noisy, len(phase)))
        cycles.append(np.r_[on + 0.02 * noise[:switches], noise[switches:]])
    aligned = Aligner().fit(cycles[:40]).transform(cycles[40:])[:, :switches]
    assert np.ptp(aligned, axis=0).max() < 0.3


def test_a_long_cycle_keeps_one_spike():
    levels = np.array([0.0, 5, 1, 3])
    cycles = [levels.repeat(np.roll([20, 25, 25, 30], i) * 1000) for i in range(4)]
    aligner = Aligner().fit(cycles[:3])
    cycles[3][40_000] += 50
    usual, spiked = aligner.transform([cycles[0], cycles[3]])[:, 0]
    assert len(usual) == 2000
    assert sorted((spiked - usual).round(9))[-2:] == [0, 50]
    assert (spiked >= usual).all()


def test_holes_and_huge_values_pass_and_the_input_is_kept():
    X = series(ovens(12))
    X.iloc[0, 20:25], X.iloc[1, 20], X.iloc[2] = np.nan, 1e308, np.nan
    before = X.copy()
    result = Aligner().fit_transform(X)
    pd.testing.assert_frame_equal(X, before)
    assert list(result.columns.unique(0)) == [*SENSORS, "pace", "duration"]
    assert result["kW"].iloc[0].isna().any()
    assert result["kW"].iloc[1].max() == 1e308
    assert result.iloc[2].isna().all()
    assert np.isfinite(result.iloc[3:]).all(axis=None)


def test_phases_are_stretched_evenly():
    usual = np.array([[1.0, 2, 3, 7, 8], [10, 10, 10, 20, 20]])
    aligner = Aligner(phase=1).fit([usual] * 3)
    slow = usual.repeat([1, 1, 1, 3, 3], axis=1)
    sensor, pace, strays, duration = aligner.transform([slow])[0]
    assert_array_equal(sensor, usual[0])
    assert_allclose(pace, np.log2(0.5 + 0.5 * np.array([1, 1, 1, 3, 3])))
    assert_array_equal([strays, duration], [[0] * 5, [9] * 5])


@pytest.mark.parametrize("step", [Aligner(), Resampler()], ids=repr)
def test_slow_sensors_and_those_stamped_apart_keep_their_readings(step):
    cycles = ovens(10)
    slow = series([c.assign(temp=c["temp"].where(c.index % 5 == 0)) for c in cycles])
    log = pd.concat(
        one[[name]].assign(cycle=i, time=pd.to_timedelta(1000 * one.index + late, "ms"))
        for i, one in enumerate(cycles)
        for name, late in zip(SENSORS, (0, 20), strict=True)
    )
    for X in (slow, to_series(log, by="cycle", time="time", period=None)):
        result = step.fit_transform(X)
        assert result.notna().all(axis=None)
        assert_allclose(result["temp"].max(axis=1), 80, atol=2)


def recipes(count, seed, pairs=(("eco", 50), ("hot", 90))):
    made = [ovens(count, seed + top, top=top) for _, top in pairs]
    cycles = [
        one.assign(recipe=name)
        for turn in zip(*made, strict=True)
        for one, (name, _) in zip(turn, pairs, strict=True)
    ]
    return series(cycles, by=["recipe", "cycle"]).sort_index(level="cycle")


def test_recipes_are_watched_forward_in_time():
    monitor = BandMonitor(
        calibrated(Aligner(), Baseline("groups", scale=True)), window=80
    )
    monitor.fit(recipes(40, 0))
    flagged = []
    for seed in (1, 2, 3):
        flagged += list(monitor.predict(recipes(10, seed)) == -1)
        monitor.partial_fit(recipes(10, seed))
    assert np.mean(flagged) < 0.15
    assert (monitor.predict(recipes(5, 4, [("eco", 90), ("hot", 50)])) == -1).all()


def test_a_monitor_keeps_a_recipe_that_fades_from_its_window():
    model = calibrated(Aligner(), Baseline("groups", scale=True))
    monitor = BandMonitor(model, window=80, refit_every=12).fit(recipes(40, 0))
    for seed in range(8):
        monitor.partial_fit(recipes(12, seed, [("hot", 90)]))
    back = recipes(40, 9, [("eco", 50)])
    residuals = monitor.estimator_[:-1].transform(back)[SENSORS]
    assert 0.5 < residuals.abs().mean(axis=None) < 1.5
    assert np.mean(monitor.predict(back) == -1) <= 0.1
    assert len(monitor._window) == 80 + 40
    assert (monitor.predict(recipes(5, 9, [("eco", 90)])) == -1).all()


@pytest.mark.filterwarnings("ignore:The calibrated band is too wide")  # in the shift
def test_recipes_that_run_keep_no_more_than_the_window():
    index = pd.MultiIndex.from_product([range(60), list("abcde")]).swaplevel()
    X = pd.DataFrame(np.random.default_rng(0).normal(size=(300, 6)), index)
    X.iloc[100:] += 20
    monitor = BandMonitor(calibrated(Baseline("groups")), window=100).fit(X[:100])
    monitor.partial_fit(X[100:250])
    assert len(monitor._window) <= 100 + 25
    assert (monitor.predict(X[250:] - 10) == -1).all()


def test_names_of_cycles_keep_none_in_a_monitors_window():
    X = series(ovens(50)).rename("batch {}".format)
    monitor = BandMonitor(calibrated(Aligner()), window=30).fit(X[:40])
    assert len(monitor.partial_fit(X[40:])._window) == 30


def test_the_dates_of_cycles_only_name_them():
    def dated(X, start):
        return X.rename(lambda n: pd.Timestamp(start) + pd.Timedelta(hours=n), level=1)

    X, new = recipes(20, 0), recipes(5, 1)
    model = calibrated(Aligner(), Baseline("groups", scale=True))
    scores = model.fit(dated(X, "2024-01-01")).score_samples(dated(new, "2024-07-01"))
    assert_array_equal(scores, model.fit(X).score_samples(new))


@pytest.mark.parametrize("step", [Aligner(), Resampler()], ids=repr)
def test_a_sensor_that_is_lost_is_named(step):
    cycles = ovens(12)
    step.fit(series(cycles))
    cycles[3].loc[15:, "temp"] = np.nan
    with pytest.warns(UserWarning, match="1 of 12 cycles, .* is 3, in 'temp'"):
        step.transform(series(cycles))


def test_training_cycles_that_will_not_do_are_warned_of():
    with pytest.warns(UserWarning, match="under 10 cycles, as in 'eco' with 5"):
        Aligner().fit(recipes(5, 0))
    with pytest.warns(UserWarning, match="3 of 43 cycles last under half"):
        Aligner().fit(series(ovens(40) + [one[:9] for one in ovens(3)]))


@pytest.mark.parametrize(("known", "given"), [(0.5, 1.0), (1, 2), ("10s", 1)])
def test_another_step_is_refused(known, given):
    def spaced(step):
        step = pd.Timedelta(step) if isinstance(step, str) else step
        return pd.DataFrame(np.eye(4), columns=[step * i for i in range(4)])

    with pytest.raises(ValueError, match="same step"):
        Aligner().fit(spaced(known)).transform(spaced(given))


def test_bad_input_is_refused():
    X = series(ovens(12), TAGGED)
    with pytest.raises(ValueError, match="not one of X's channels"):
        Aligner(phase="stage").fit(X)
    with pytest.raises(ValueError, match="not one of X's channels"):
        Aligner(phase=np.array([1, 2])).fit(X)
    with pytest.raises(ValueError, match="does not look like a step tag"):
        Aligner(phase="temp").fit(X)
    with pytest.raises(ValueError, match="unknown group 'warm'"):
        Aligner().fit(recipes(10, 0)).transform(recipes(2, 0, [("warm", 70)]))
    with pytest.raises(ValueError, match="20 s apart, and were 10 s"):
        Aligner().fit(X).transform(X.rename(columns=lambda time: 2 * time, level=1))


def test_a_ramp_that_is_short_or_long_is_the_same_ramp():
    ramps = [np.array([np.linspace(0, 60, n), np.ones(n)]) for n in (21, 4, 7, 50)]
    result = Aligner(phase=1).fit(ramps[:1]).transform(ramps)[:, 0]
    assert_allclose(result, [ramps[0][0]] * 4, atol=1e-9)


def test_a_monitor_leaves_frozen_steps_as_they_are():
    X = recipes(30, 0)
    aligner = Aligner().fit(X)
    before = pickle.dumps(aligner)
    model = calibrated(FrozenEstimator(aligner), Baseline("groups", scale=True))
    monitor = BandMonitor(model, window=50, refit_every=10).fit(X)
    assert monitor.partial_fit(recipes(6, 1)).n_series_seen_ == 72
    assert pickle.dumps(aligner) == before


def test_a_monitor_learns_a_recipe_from_before_its_window_without_a_warning():
    X = pd.concat([recipes(30, 0, [("eco", 50)]), recipes(45, 0, [("hot", 90)])])
    model = calibrated(Aligner(), Baseline("groups", scale=True))
    monitor = BandMonitor(model, window=50).fit(X.sort_index(axis=1))
    assert (monitor.predict(recipes(5, 9, [("eco", 90)])) == -1).all()


def test_a_monitor_goes_on_missing_a_dead_sensor():
    monitor = BandMonitor(calibrated(Aligner()), window=40, refit_every=10)
    monitor.fit(series(ovens(40)))
    dead = series([one.assign(temp=one["temp"][:3]) for one in ovens(10, 1)])
    for _ in range(3):
        with pytest.warns(UserWarning, match="a sensor lacks a third"):
            monitor.partial_fit(dead)


def test_rounded_labels_are_the_same_step():
    def third(count):
        return pd.DataFrame(
            np.ones((3, count)), columns=(np.arange(count) / 3).round(3)
        )

    duration = Aligner().fit(third(51)).transform(third(53))["duration"]
    assert_allclose(duration, 53 / 3, rtol=1e-3)


def test_groups_that_are_not_found_are_warned_of():
    with pytest.warns(UserWarning, match="finds none"):
        Baseline("groups").fit(pd.DataFrame(np.eye(6), [1, 2] * 3))
