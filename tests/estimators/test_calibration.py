"""False-alarm rates and p-values."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from sklearn.exceptions import NotFittedError
from sklearn.frozen import FrozenEstimator
from sklearn.model_selection import GroupKFold, KFold, ShuffleSplit, TimeSeriesSplit

from sklearn_confband import (
    CalibratedBandDetector,
    ConfidenceBandDetector,
    MultiBandDetector,
    RegularizedBandPath,
)

from ..helpers import inside, two_shapes, waves


def frozen(fitted, rate):
    return CalibratedBandDetector(FrozenEstimator(fitted), false_alarm_rate=rate)


@pytest.mark.parametrize("ties", [False, True])
@pytest.mark.filterwarnings("ignore:The calibrated band is too wide")
@pytest.mark.slow
def test_the_finite_sample_guarantee_and_valid_p_values(ties):
    rng = np.random.default_rng(0)

    def draw(n):
        return rng.poisson(2, (n, 3)) if ties else rng.standard_t(4, (n, 3))

    model = frozen(ConfidenceBandDetector().fit(draw(40)), 0.1)
    trials, flagged, p_values = 600, [], []
    for _ in range(trials):
        model.fit(draw(24))
        new = draw(100)
        flagged.append((model.predict(new) == -1).mean())
        p_values.append(model.p_values(new))
    # With 24 series and no ties the rate is exactly 2 / 25. One rank off gives 3 / 25.
    error = 3 * np.std(flagged) / np.sqrt(trials)
    assert np.mean(flagged) <= 2 / 25 + error
    assert ties or np.mean(flagged) >= 2 / 25 - error
    for level in (0.039, 0.04, 0.2, 0.4, 0.8):
        shares = (np.array(p_values) <= level).mean(axis=1)
        assert shares.mean() <= level + 3 * shares.std() / np.sqrt(trials)


def test_p_values_equal_a_count_of_the_held_out_stretches():
    rng = np.random.default_rng(0)
    train, held, new = (rng.integers(0, 6, (n, 3)) for n in (20, 30, 50))
    fitted = ConfidenceBandDetector(0.5).fit(train)
    at_least = fitted.score_samples(held) <= fitted.score_samples(new)[:, None]
    expected = (1 + at_least.sum(axis=1)) / 31
    assert_array_equal(frozen(fitted, 0.2).fit(held).p_values(new), expected)


@pytest.mark.parametrize("number", range(24))
@pytest.mark.filterwarnings("ignore:The calibrated band is too wide")
def test_band_score_and_p_value_agree_on_integers_and_zero_widths(number):
    rng = np.random.default_rng(number)
    rate = (0.05, 0.1, 0.25, 0.7)[number % 4]

    def draw(n):
        counts = rng.poisson([0, 0.03, 0.3, 3, 30], (n, 5))
        return (
            counts * (1, 0.1, 7)[number % 3] * (rng.random((n, 1)) < 0.3 + number % 2)
        )

    inner = (ConfidenceBandDetector(0.7), RegularizedBandPath())[number // 12]
    model = CalibratedBandDetector(inner, false_alarm_rate=rate).fit(draw(59))
    edges = [model.lower_, model.upper_]
    edges += [np.nextafter(edges[0], -np.inf), np.nextafter(edges[1], np.inf)]
    new = np.vstack([draw(300), *(np.where(np.eye(5), e, model.seed_) for e in edges)])
    flagged = model.predict(new) == -1
    assert flagged[-10:].all()
    assert not flagged[-20:-10].any()
    assert_array_equal(flagged, ~inside(model, new))
    assert_array_equal(flagged, model.p_values(new) <= rate)
    assert_array_equal(flagged, model.decision_function(new) < 0)


@pytest.mark.parametrize(("rate", "grows"), [(0.02, True), (0.8, False)])
def test_the_band_is_resized_about_its_seed(rate, grows):
    model = CalibratedBandDetector(false_alarm_rate=rate).fit(waves(200, 6))
    inner = model.estimator_
    assert (model.stretch_ > 1) == grows
    edges = np.vstack(
        [
            np.where(np.eye(6), edge, model.seed_)
            for edge in (model.lower_, model.upper_)
        ]
    )
    lower, upper = -inner.score_samples(edges).reshape(2, 6)
    assert_allclose([lower, upper], [[lower[0]] * 6, [upper[0]] * 6])
    assert max(lower[0], upper[0]) == pytest.approx(model.stretch_)


@pytest.mark.parametrize(
    "inner",
    [None, RegularizedBandPath(), MultiBandDetector(method="peel", random_state=0)],
)
def test_cross_validation_holds_the_rate_where_the_raw_band_does_not(inner):
    new = two_shapes(2000, seed=99)
    models = [
        CalibratedBandDetector(inner, false_alarm_rate=0.1).fit(
            np.random.default_rng(seed).permutation(two_shapes(180, seed))
        )
        for seed in range(6)
    ]
    assert 0.04 < np.mean([model.predict(new) == -1 for model in models]) < 0.12
    assert np.mean([model.estimator_.predict(new) == -1 for model in models]) > 0.2


GROUPS = np.arange(80) // 8


@pytest.mark.parametrize(
    ("cv", "groups", "splitter"),
    [
        (4, GROUPS, GroupKFold(4)),
        (GroupKFold(3), GROUPS, GroupKFold(3)),
        (TimeSeriesSplit(3), None, TimeSeriesSplit(3)),
        (ShuffleSplit(1, test_size=30, random_state=0), None, None),
        (list(KFold(2).split(GROUPS)), None, KFold(2)),
    ],
)
def test_each_kind_of_cv_holds_out_what_it_says(cv, groups, splitter):
    # With one side, its factor cancels out.
    X, inner = waves(80, 5), ConfidenceBandDetector(side="upper")
    held_out = np.concatenate([
        -inner.fit(X[train]).score_samples(X[test])
        for train, test in (splitter or cv).split(X, groups=groups)
    ])  # fmt: skip
    rank = int(np.ceil(0.95 * (len(held_out) + 1)))
    for n_jobs in (None, 2):
        model = CalibratedBandDetector(inner, cv=cv, n_jobs=n_jobs).fit(
            X, groups=groups
        )
        assert model.stretch_ == pytest.approx(np.sort(held_out)[rank - 1])
        assert model.n_calibration_ == len(held_out)


def test_a_count_for_k_becomes_the_same_share_of_each_fold():
    X = waves(100, 5)
    count, share = (
        CalibratedBandDetector(ConfidenceBandDetector(k)).fit(X) for k in (95, 0.95)
    )
    assert_array_equal(count.upper_, share.upper_)


@pytest.mark.parametrize("cv", [5, ShuffleSplit(40, test_size=0.5, random_state=0)])
@pytest.mark.parametrize(("rate", "needed"), [(0.05, 19), (0.03, 33), (0.1, 9)])
def test_too_few_series_warn_and_flag_nothing(cv, rate, needed):
    model = CalibratedBandDetector(false_alarm_rate=rate, cv=cv)
    far = np.array([[1e4], [1e5]]) * np.ones(5)
    with pytest.warns(UserWarning, match=f"at least {needed} .* are {needed - 1}"):
        model.fit(waves(needed - 1, 5))
    assert model.area_ == np.inf
    assert_array_equal(model.predict(far), [1, 1])
    assert (model.p_values(far) > rate).all()
    assert 0 < model.decision_function(far)[1] < model.decision_function(far)[0]
    assert_array_equal(model.fit(waves(needed, 5)).predict(far), [-1, -1])


def test_a_frozen_detector_is_neither_refitted_nor_followed():
    fitted = ConfidenceBandDetector().fit(waves(50))
    seed, X = fitted.seed_.copy(), waves(50, seed=1, noise=0.2)
    model = frozen(fitted, 0.1).fit(X)
    scores = model.score_samples(X)
    assert_array_equal([fitted.seed_, model.seed_], [seed, seed])
    assert (~model.support_).sum() == 4
    fitted.fit(X + 5)
    assert_array_equal(model.score_samples(X), scores)
    assert_array_equal(frozen(model, 0.1).fit(X).upper_, model.upper_)
    with pytest.raises(NotFittedError):
        frozen(ConfidenceBandDetector(), 0.1).fit(X)


def test_a_frozen_detector_keeps_its_columns():
    frame = pd.DataFrame(waves(50))
    model = frozen(ConfidenceBandDetector().fit(frame), 0.1)
    with pytest.raises(ValueError, match="order"):
        model.fit(frame.iloc[:, ::-1])
    with pytest.raises(ValueError, match="order"):
        model.fit(frame.to_numpy()).predict(frame.iloc[:, ::-1])
