"""Pipelines and searches, with metadata routing on and off."""

import numpy as np
import pytest
import sklearn
from sklearn.base import BaseEstimator, TransformerMixin, clone
from sklearn.model_selection import GridSearchCV, GroupKFold
from sklearn.pipeline import Pipeline, make_pipeline
from sklearn.preprocessing import StandardScaler

import sklearn_confband as cb

from ..helpers import NAMES, detectors, waves

X = waves(60, 6)


@pytest.fixture(params=[False, True], ids=["plain", "routed"], autouse=True)
def routing(request):
    with sklearn.config_context(enable_metadata_routing=request.param):
        yield request.param


class RemoveLevel(TransformerMixin, BaseEstimator):
    def fit(self, X, y=None):
        return self

    def transform(self, X):
        return X - X.mean(axis=1, keepdims=True)


@pytest.mark.parametrize(
    "detector",
    [*detectors(), cb.MultiViewBandDetector(random_state=0), cb.BandMonitor()],
    ids=[*NAMES, "views", "monitor"],
)
def test_scores_and_displays_work_through_any_steps(detector):
    inner = make_pipeline(StandardScaler(), RemoveLevel(), detector)
    pipeline = Pipeline([("skip", "passthrough"), ("inner", inner)]).fit(X)
    seen = RemoveLevel().transform(StandardScaler().fit_transform(X))
    assert pipeline.score(X) == detector.score(seen)
    assert cb.metrics.make_width_scorer()(pipeline, X) == detector.score(seen)
    flagged = cb.BandDisplay.from_estimator(pipeline, X).names
    assert set(flagged) == set(np.flatnonzero(pipeline.predict(X) == -1))


@pytest.mark.parametrize("scoring", [None, cb.metrics.make_width_scorer()])
def test_a_search_picks_the_better_candidate(scoring):
    spoilt = X + 5 * (np.arange(60) % 20 == 0)[:, None]
    pipeline = Pipeline(
        [("scale", StandardScaler()), ("band", cb.ConfidenceBandDetector())]
    )
    search = GridSearchCV(
        pipeline, {"band__k": [1.0, 0.9]}, cv=3, scoring=scoring, error_score="raise"
    )
    assert search.fit(spoilt).best_params_ == {"band__k": 0.9}


def test_groups_reach_calibration_in_a_search(routing):
    groups = np.arange(60) // 5
    model = cb.CalibratedBandDetector(cv=GroupKFold(3))
    expected = clone(model).fit(X, groups=groups).stretch_
    params = {"groups": groups}
    if routing:
        model.set_fit_request(groups=True)
    else:
        params["band__groups"] = groups
    search = GridSearchCV(
        Pipeline([("band", model)]),
        {"band__estimator__k": [0.9]},
        cv=GroupKFold(2),
        error_score="raise",
    )
    assert search.fit(X, **params).best_estimator_[-1].stretch_ == expected


def test_a_weight_counts_a_series_so_many_times(detector):
    weights = np.arange(60) % 3
    detector.fit(X)
    repeated = np.repeat(1.1 * X, weights, axis=0)
    weighted = detector.score(1.1 * X, sample_weight=np.minimum(weights, 1))
    assert weighted == detector.score(1.1 * X[weights > 0])
    assert detector.score(1.1 * X, sample_weight=weights) == pytest.approx(
        detector.score(repeated)
    )
    with pytest.raises(ValueError, match="sample_weight"):
        detector.score(X, sample_weight=-weights)
