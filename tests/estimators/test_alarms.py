"""What a calibrated band catches on messy data, and what it warns of."""

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from sklearn.frozen import FrozenEstimator
from sklearn.model_selection import GridSearchCV, KFold

from sklearn_confband import CalibratedBandDetector as Calibrated
from sklearn_confband import ConfidenceBandDetector as Detector
from sklearn_confband import MultiBandDetector, RegularizedBandPath
from sklearn_confband._bands.factors import Evidence, balance
from sklearn_confband._data.reading import read
from sklearn_confband._estimators.folds import make_splits

from ..helpers import waves

WIDE = "The calibrated band is too wide"


@pytest.fixture
def rng():
    return np.random.default_rng(0)


def flagged(model, X):
    return np.mean(model.predict(X) == -1)


def test_a_set_point_does_not_open_the_band(rng):
    X = rng.normal(20, 1, (120, 16))
    X[:, 5] = 20
    X[::12, 5] += 0.2
    assert Calibrated().fit(X).width_ < 9


def test_a_switch_that_comes_late_does_not_open_the_band(rng):
    def draw(n):
        on = rng.normal(20, 1, (n, 1)) < np.arange(50)
        return 100 * on + rng.normal(0, 1, (n, 50))

    model, new = Calibrated().fit(draw(100)), draw(300)
    assert flagged(model, new) < 0.1
    new[:, 35:40] -= 50
    assert flagged(model, new) == 1


def test_spiky_highs_leave_the_lower_edge_alone(rng):
    X = rng.normal(10, 1, (400, 12))
    X[np.arange(0, 400, 12), rng.integers(12, size=34)] += rng.uniform(4, 9, 34)
    model = Calibrated().fit(X)
    assert model.lower_.min() > 5
    assert model.upper_.min() > 15


@pytest.mark.filterwarnings(f"ignore:{WIDE}")
@pytest.mark.parametrize("frozen", [False, True])
def test_one_wild_sensor_does_not_blind_the_rest(rng, frozen):
    def draw(n):
        X = rng.normal(size=(n, 3, 10))
        X[:, 0] = rng.standard_cauchy((n, 10))
        return X

    inner = Detector(method="peel")
    model = Calibrated(FrozenEstimator(inner.fit(draw(300))) if frozen else inner)
    model.fit(draw(300))
    assert flagged(model, draw(2000)) < 0.09
    assert model.upper_[1:].max() < 8


@pytest.mark.parametrize("fill", [-9999, 1e30])
def test_a_fill_value_sets_no_scale_and_no_factor(rng, fill):
    X = rng.normal(20, 1, (200, 12))
    clean = Calibrated().fit(X).area_
    X[7], X[90, 3] = fill, fill
    assert Calibrated().fit(X).area_ < 1.3 * clean


def test_many_channels_hold_the_rate(rng):
    new, inner = rng.normal(size=(400, 16, 20)), Detector(method="inf")
    fits = [Calibrated(inner).fit(rng.normal(size=(60, 16, 20))) for _ in range(8)]
    assert np.mean([flagged(model, new) for model in fits]) < 0.07


def test_the_smaller_shape_gets_its_own_factors(rng):
    def year():
        return np.vstack([rng.normal(8, 0.5, (270, 24)), rng.normal(0, 0.5, (60, 24))])

    fitted = FrozenEstimator(MultiBandDetector(random_state=0).fit(year()))
    new = rng.normal(0, 0.5, (1000, 24))
    assert (
        np.mean([flagged(Calibrated(fitted).fit(year()), new) for _ in range(20)]) < 0.1
    )


@pytest.mark.parametrize("ties", [False, True])
@pytest.mark.parametrize("wildness", [0.6, 0.9])
def test_held_out_scores_bound_those_of_a_symmetric_rule(rng, ties, wildness):
    """Each of n + 1 series is scored with factors from the other n."""
    n, bounded = 41, np.ones((2, 2, 2), dtype=bool)
    for _ in range(6):
        stretch = rng.lognormal(0, wildness, (n + 1, 2, 2))
        stretch = stretch.round() if ties else stretch
        band = (rng.random(n + 1) < 0.45).astype(int)

        def without(row, stretch=stretch, band=band):
            rest = np.arange(n + 1) != row
            return balance(
                Evidence(band[rest], band[rest], stretch[rest]),
                bounded,
                guarantee=True,
                rate=0.1,
            )

        bounds = without(n)[1]
        for row in range(n):
            factors = without(row)[0][band[row]]
            score = np.where(
                stretch[row] > 1, 1 + (stretch[row] - 1) / factors, stretch[row]
            )
            assert score.max() <= bounds[row] * (1 + 1e-12)


@pytest.mark.filterwarnings(f"ignore:{WIDE}")
@pytest.mark.parametrize("ties", [False, True])
@pytest.mark.slow
def test_the_guarantee_holds_with_factors_from_few_series(rng, ties):
    def draw(n):
        X = rng.standard_t([[2], [4], [30]], (n, 3, 2)) + 30 * (
            rng.random((n, 1, 1)) < 0.3
        )
        return X.round() if ties else X

    fitted = MultiBandDetector(seeds=[np.zeros((3, 2)), np.full((3, 2), 30)])
    model = Calibrated(FrozenEstimator(fitted.fit(draw(90))), false_alarm_rate=0.1)
    rates = [flagged(model.fit(draw(40)), draw(200)) for _ in range(150)]
    assert 0.04 < np.mean(rates) <= 4 / 41 + 2 * np.std(rates) / np.sqrt(150)


def test_int_folds_span_the_data_and_never_change():
    batch = read(np.zeros((103, 1)))
    first, second = (
        [test for _, test in make_splits(5, batch, None, None)] for _ in "ab"
    )
    assert_array_equal(np.concatenate(first), np.concatenate(second))
    assert_array_equal(np.sort(np.concatenate(first)), np.arange(103))
    for test in first:
        assert np.diff(test).max() < 10
        assert len(set(test % 5)) > 2


def test_a_season_in_date_order_does_not_widen_the_band(rng):
    summer = 80 * (np.abs(np.arange(300) - 150) < 25)[:, None]
    X = 100 + summer + rng.normal(0, 2, (300, 12))
    assert Calibrated().fit(X).upper_.max() < 192
    with pytest.warns(UserWarning, match=WIDE):
        assert Calibrated(cv=KFold(5)).fit(X).upper_.max() > 250


def test_a_blind_band_names_cause_and_remedy(rng):
    X = rng.normal(size=(200, 3, 20))
    X[::12, 1, 7] += rng.uniform(300, 400, 17)
    with pytest.warns(UserWarning, match=f"{WIDE}.*channel 1.*time point 7 .*min_run"):
        Calibrated().fit(X)
    assert Calibrated(Detector(min_run=2)).fit(X).width_ < 12


def test_a_band_of_no_series_is_warned_of(rng):
    X = waves(100)
    first = RegularizedBandPath().fit(X).alphas_[1]
    with pytest.warns(UserWarning, match="holds no series.*Raise alpha"):
        RegularizedBandPath(first / 2).fit(X)
    with pytest.warns(UserWarning, match="holds no series") as seen:
        Calibrated(RegularizedBandPath(first / 2)).fit(X)
    assert [str(w.message)[:15] for w in seen][1:] == ["In 5 of 5 folds"]


def test_k_is_searched_on_the_default_detector():
    X, model = waves(90, 6), Calibrated()
    search = GridSearchCV(model, {"estimator__k": [0.7]}, cv=2).fit(X)
    assert_allclose(
        search.best_estimator_.upper_, Calibrated(Detector(0.7)).fit(X).upper_
    )
    assert model.estimator is None


@pytest.mark.parametrize(
    "model", [Calibrated(verbose=True), Calibrated(Detector(verbose=True))]
)
def test_verbose_counts_the_folds(model, capsys):
    model.fit(waves(40))
    assert "fold 5 of 5" in capsys.readouterr().out


@pytest.mark.filterwarnings("ignore:The calibrated band is too wide")
def test_factors_from_nineteen_series_keep_the_rate():
    shares = []
    for seed in range(40):
        X = np.random.default_rng(seed).standard_t(3, size=(219, 3, 12))
        shares.append((Calibrated().fit(X[:19]).predict(X[19:]) == -1).mean())
    assert 0.025 < np.mean(shares) < 0.075
