"""Alarms, tables and plots after an Aligner, for cycles that have ended or run."""

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from sklearn.frozen import FrozenEstimator
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler

from sklearn_confband import BandDisplay, ConfidenceBandDetector
from sklearn_confband.inspection import limits, report
from sklearn_confband.preprocessing import Aligner, Resampler

from .ovens import SENSORS, TAGGED, calibrated, ovens, series


@pytest.fixture(scope="module", params=[False, True], ids=["band", "views"])
def warped(request):
    return calibrated(Aligner(), views=request.param).fit(series(ovens(80)))


@pytest.fixture(scope="module", params=[False, True], ids=["band", "views"])
def tagged(request):
    model = calibrated(Aligner(phase="step"), views=request.param)
    return model.fit(series(ovens(80), TAGGED))


def test_a_spike_is_reported_at_its_own_time(warped):
    cycles = ovens(10, 1)
    for at, one in enumerate(cycles, 20):
        one.loc[at, "temp"] = 150
    table = report(warped, series(cycles))
    assert table["flagged"].all()
    assert set(table["channel"]) == {"temp"}
    assert table["time"].dt.total_seconds().tolist() == list(range(200, 300, 10))
    assert (table["value"] == 150).all()
    assert table["limit"].between(60, 100).all()


def test_good_cycles_pass_and_faults_do_not(warped):
    def share(cycles, **options):
        return report(warped, series(cycles), **options)["flagged"].mean()

    good = ovens(60, 1)
    assert share(good) < 0.15
    assert share([one[:25] for one in good], running=True) < 0.15
    assert share([one[:25] for one in good]) == 1
    cold = ovens(10, 2, cold=20)
    assert share(cold) == share([one[:30] for one in cold], running=True) == 1
    assert share([one[:110] for one in ovens(10, 3, hold=9)], running=True) == 1


def test_a_phase_that_has_just_begun_early_is_no_alarm():
    rng = np.random.default_rng(0)
    cycles = [
        np.repeat([0, 9, 0, 9, 0], [5, 15, rest, 10, 10])
        + rng.normal(0, 0.05, 40 + rest)
        for rest in rng.integers(8, 40, 80)
    ]
    aligner = Aligner().fit(cycles)
    begun = np.repeat([0.0, 9, 0, 9], [5, 15, 8, 1])
    so_far = aligner.transform([begun], running=True)[0, 0]
    usual = np.median(aligner.transform(cycles)[:, 0], axis=0)
    assert np.nanmax(np.abs(so_far - usual)) < 1


def test_faults_name_their_phase(tagged):
    one = ovens(1, 1)[0]
    unknown = one.assign(step=one["step"].mask(one.index.isin([22, 23]), 99))
    slow = one.loc[one.index.repeat(1 + 4 * (one["step"] == 20))]
    heated = one.assign(kW=one["kW"] + 4 * (one["step"] == 30))
    skipped = one.query("step != 20")
    table = report(tagged, series([heated, slow, skipped, unknown], TAGGED))
    assert table["flagged"].all()
    assert table["phase"].tolist() == [30, 20, 20, 99]
    assert table["channel"][0] == "kW"
    assert table["channel"][1] in ("pace", "duration")
    assert table["channel"][2:].tolist() == ["off_sequence"] * 2


def test_phases_that_are_yet_to_come_are_not_skipped(tagged):
    halves = series([one[:25] for one in ovens(40, 1)], TAGGED)
    assert report(tagged, halves, running=True)["flagged"].mean() < 0.15
    assert report(tagged, halves)["flagged"].all()


def test_a_pace_is_the_ratio_of_times():
    usual = np.array([np.arange(8.0), np.repeat([10, 20], 4)])
    model = calibrated(Aligner(phase=1)).fit([usual] * 30)
    traded = usual.repeat([1, 0, 0, 1, 1, 2, 2, 1], axis=1)
    row = report(model, [traded]).iloc[0]
    assert (row["channel"], row["phase"]) == ("pace", 10)
    assert row["value"] == pytest.approx(0.5)


def test_durations_between_two_programmes_are_flagged_in_their_own_units():
    rng = np.random.default_rng(0)
    lengths = np.r_[rng.integers(38, 43, 40), rng.integers(117, 124, 25)]
    model = calibrated(Aligner()).fit([np.ones(n) for n in lengths])
    table = report(model, [np.ones(n) for n in (40, 120, 58, 85)])
    assert table["flagged"].tolist() == [False, False, True, True]
    last = table.iloc[-1]
    assert (last["side"], last["value"]) == ("below", 85)
    assert 100 < last["limit"] < 118


def test_limits_are_those_of_each_reading():
    model = calibrated(Aligner()).fit(series(ovens(80)))
    cycles = ovens(15, 1) + ovens(5, 2, cold=8)
    table, verdicts = limits(model, series(cycles)), report(model, series(cycles))
    for i, one in enumerate(cycles):
        own = table.loc[i].query("channel in @SENSORS")
        values = one[SENSORS].to_numpy().T.ravel()
        outside = ((values < own["lower"]) | (values > own["upper"])).any()
        if verdicts["channel"][i] in SENSORS:
            assert outside == verdicts["flagged"][i]
    assert 5 <= verdicts["flagged"].sum() < 10


def test_the_plot_has_the_cycles_own_readings_and_time(tagged):
    pyplot = pytest.importorskip("matplotlib.pyplot")
    one = ovens(1, 1, cold=20)[0][:30]
    display = BandDisplay.from_estimator(tagged, series([one], TAGGED), running=True)
    assert_array_equal(display.flagged[0, 1, :30], one["temp"])
    assert_allclose(np.diff(display.times), 1 / 6)
    assert len(display.times) > 30
    assert "minutes into the cycle" in [ax.get_xlabel() for ax in display.figure_.axes]
    pyplot.close(display.figure_)


def test_a_resampler_cannot_judge_running_cycles():
    X = series(ovens(30))
    with pytest.raises(ValueError, match="needs an Aligner"):
        report(calibrated(Resampler()).fit(X), X, running=True)


def test_a_slow_sensor_that_is_about_to_be_read_is_no_stall():
    cycles = [
        one.assign(temp=one["temp"].where(one.index % 4 == 0)) for one in ovens(120)
    ]
    model = calibrated(Aligner()).fit(series(cycles[:80]))
    so_far = series([one[:8] for one in cycles[80:]])
    assert report(model, so_far, running=True)["flagged"].mean() < 0.15


def test_a_frozen_aligner_is_told_that_cycles_run():
    X, halves = series(ovens(60)), series([one[:25] for one in ovens(10, 1)])
    plain, frozen = (
        report(calibrated(step).fit(X), halves, running=True)
        for step in (Aligner(), FrozenEstimator(Aligner().fit(X)))
    )
    assert frozen.equals(plain)


@pytest.mark.filterwarnings("ignore:The calibrated band is too wide")
def test_a_step_that_joins_the_channels_is_warned_of():
    X = series(ovens(40))
    model = calibrated(Aligner(), StandardScaler()).fit(X)
    with pytest.warns(UserWarning, match="not in each cycle's own time"):
        assert_array_equal(report(model, X)["flagged"], model.predict(X) == -1)


def test_no_training_cycle_that_passes_is_outside_its_limits():
    cycles = ovens(40)
    model = make_pipeline(Aligner(), ConfidenceBandDetector(k=1.0)).fit(series(cycles))
    table = limits(model, series(cycles)).query("channel in @SENSORS")
    values = np.concatenate([one[SENSORS].to_numpy().T.ravel() for one in cycles])
    assert ((table["lower"] <= values) & (values <= table["upper"])).all()


def test_an_array_after_a_fit_on_a_frame_is_refused_by_its_form(warped):
    X = series(ovens(3)).to_numpy().reshape(3, 2, -1)
    with pytest.raises(ValueError, match=r"as a 3-D array .* was a frame at fit"):
        report(warped, X)


@pytest.mark.filterwarnings("error")
def test_a_duration_that_hardly_varies_is_not_called_too_wide():
    rng = np.random.default_rng(0)
    lengths = np.r_[rng.integers(199, 202, 55), 205, 207, 210, 212, 215]
    model = calibrated(Resampler()).fit([rng.normal(size=n) for n in lengths])
    assert model[-1].upper_[1, 0] < 240
