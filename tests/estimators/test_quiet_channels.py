"""Quiet channels neither blind the others nor alarm on their usual values."""

import numpy as np
import pytest
from sklearn.pipeline import make_pipeline

from sklearn_confband import (
    CalibratedBandDetector,
    ConfidenceBandDetector,
    MultiViewBandDetector,
)
from sklearn_confband.inspection import report
from sklearn_confband.preprocessing import Resampler

M = 32


def blips(rng, n, share):
    at = (rng.random((n, 1)) < share) & (rng.integers(M, size=(n, 1)) == np.arange(M))
    return at * rng.uniform(0.5, 1.5, (n, 1))


KINDS = {
    "constant": lambda rng, n: 5,
    "rounding": lambda rng, n: 0.3 + 1e-16 * rng.integers(-1, 2, (n, M)),
    "rare rounding": lambda rng, n: 0.3 + 1e-16 * blips(rng, n, 0.04),
    "rounding and blips": lambda rng, n: (
        KINDS["rounding"](rng, n) + blips(rng, n, 0.03)
    ),
    "mostly zero": lambda rng, n: 100 * blips(rng, n, 0.03),
    "often not zero": lambda rng, n: 1e-3 * blips(rng, n, 0.25),
    "whole numbers": lambda rng, n: rng.integers(55, 66, (n, 1)),
    "one more": lambda rng, n: 60 + (rng.random((n, 1)) < 0.04),
    "counts": lambda rng, n: rng.poisson(0.01, (n, M)),
    "on and off": lambda rng, n: np.arange(M) > rng.normal(12, 0.4, (n, 1)),
}


@pytest.mark.filterwarnings("ignore:The calibrated band is too wide")
@pytest.mark.parametrize("views", [False, True])
@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.slow
def test_three_such_channels_beside_a_lively_one(kind, views):
    shares = [flagged_and_caught(kind, views, seed) for seed in range(6)]
    flagged, caught = np.mean(shares, axis=0)
    assert flagged < 0.085
    assert caught > 0.95


def flagged_and_caught(kind, views, seed):
    rng = np.random.default_rng(seed)
    X = rng.normal(0, 0.1, (350, 4, M))
    for channel in (1, 2, 3):
        X[:, channel] = KINDS[kind](rng, 350)
    detector = MultiViewBandDetector(random_state=0)
    if not views:
        spreads = X.std(axis=(0, 2))[:, None]
        weights = 1 / np.where(spreads > 1e-9, spreads, 1)
        detector = ConfidenceBandDetector(time_weights=weights)
    model, new = CalibratedBandDetector(detector).fit(X[:150]), X[150:]
    flagged = (model.predict(new) == -1).mean()
    new[:, 0, 20:24] += 1
    return flagged, (model.predict(new) == -1).mean()


@pytest.mark.parametrize("detector", [None, MultiViewBandDetector(random_state=0)])
def test_a_set_point_alarms_when_it_moves_but_not_by_rounding(detector):
    X = np.random.default_rng(0).normal(size=(120, 2, M))
    X[:, 1] = 0.3
    model, new = CalibratedBandDetector(detector).fit(X[:100]), X[100:] / [[2], [1]]
    labels = model.predict(new)
    new[:, 1, ::3] = 0.1 + 0.2
    assert (model.predict(new) == labels).all()
    new[:, 1, 5:9] = 0.6
    assert (model.predict(new) == -1).all()


def test_no_usual_duration_is_an_alarm():
    rng = np.random.default_rng(3)

    def cycles(lengths):
        return [np.linspace(0, 9, n) + rng.normal(0, 0.2) for n in lengths]

    views = CalibratedBandDetector(MultiViewBandDetector(random_state=0))
    model = make_pipeline(Resampler(), views).fit(cycles(rng.integers(55, 66, 150)))
    flagged = model.predict(cycles(np.arange(55, 66).repeat(20))) == -1
    assert flagged.reshape(11, 20).mean(axis=1).max() <= 0.3
    assert (model.predict(cycles([30, 100])) == -1).all()


def with_pulses(rng, jitter):
    X, time = rng.normal(0, 0.1, (400, 2, 96)), np.arange(96)
    time = time + np.round(rng.normal(0, jitter, (400, 1)))
    X[:, 1] = (abs(time - 22) < 2) | (abs(time - 70) < 10)
    model = CalibratedBandDetector(MultiViewBandDetector(random_state=0))
    return model.fit(X[:200]), X[200:]


@pytest.mark.parametrize("jitter", [0, 1])
@pytest.mark.parametrize("length", [1, 5, 30])
def test_a_hole_over_a_switch_is_seldom_an_alarm(jitter, length):
    rng = np.random.default_rng(0)
    model, new = with_pulses(rng, jitter)
    whole = (model.predict(new) == -1).mean()
    # A hole as long as a pulse that comes early or late hides which it was.
    rise = 0.1 if (jitter, length) == (1, 5) else 0.06
    for series, start in zip(new, rng.integers(96 - length, size=200), strict=True):
        series[:, start : start + length] = np.nan
    assert (model.predict(new) == -1).mean() <= whole + rise
    new[:, 1] *= 0
    assert (model.predict(new) == -1).mean() > 0.9


@pytest.mark.parametrize("jitter", [0.3, 1, 3])
def test_limits_in_the_report_can_be_read(jitter):
    table = report(*with_pulses(np.random.default_rng(0), jitter))
    size = table["limit"].abs()
    assert ((size < 1e7) | (size == np.inf)).all()
    assert np.isfinite(size).mean() > 0.8
    outward = np.where(table["side"] == "above", 1, -1)
    assert ((outward * (table["value"] - table["limit"]) > 0) == table["flagged"]).all()


@pytest.mark.parametrize("level", [0.3, 230.3, -1e-7, 1e9 + 1])
def test_a_set_point_may_be_exported_as_float32(level):
    X = np.random.default_rng(0).normal(size=(160, 2, M)).astype("f4").astype(float)
    X[:, 1] = level
    model = MultiViewBandDetector(random_state=0).fit(X[:100])
    assert (model.predict(X[100:].astype("f4")) == model.predict(X[100:])).all()


@pytest.mark.parametrize("fills", [2, 6])
def test_fill_values_do_not_widen_a_set_point(fills):
    X = np.random.default_rng(0).normal(size=(200, 2, 24))
    X[:, 1] = 50
    X[:fills, 1, 5] = -9999
    assert CalibratedBandDetector().fit(X).upper_[1, 10] < 55


@pytest.mark.parametrize(
    ("usual", "faults"),
    [
        ([100, 150, 200], [110, 125, 175, np.repeat([150, 200], 12)]),
        ([180, 200, 240], [220]),
        ([1000, 1500, 3000], [2000, 2500]),
    ],
)
def test_a_set_point_between_the_usual_ones_is_an_alarm(usual, faults):
    rng = np.random.default_rng(0)
    X = rng.normal(size=(300, 2, 24))
    X[:, 1] = rng.choice(usual, (300, 1))
    model = CalibratedBandDetector(MultiViewBandDetector(random_state=0)).fit(X[:200])
    assert (model.predict(X[200:]) == -1).mean() < 0.12
    for wrong in faults:
        X[:, 1] = wrong
        caught = model.predict(X[200:]) == -1
        # Beside pure noise, the nearest references can be of another recipe.
        assert caught.mean() > 0.9 if faults == [220] else caught.all()
