"""The estimators as citizens of scikit-learn."""

import numpy as np
import pytest
from numpy.testing import assert_array_equal
from sklearn.model_selection import GridSearchCV, StratifiedKFold
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler
from sklearn.utils import estimator_checks

from sklearn_confband import (
    BandMonitor,
    CalibratedBandDetector,
    ConfidenceBandDetector,
    MultiBandDetector,
    MultiViewBandDetector,
    RegularizedBandPath,
)
from sklearn_confband.metrics import make_outlier_scorer

from ..helpers import METHODS, waves

ESTIMATORS = [
    *(ConfidenceBandDetector(method=method) for method in METHODS),
    ConfidenceBandDetector(seed="mean", side="upper"),
    RegularizedBandPath(),
    MultiBandDetector(),
    CalibratedBandDetector(),
    BandMonitor(),
    MultiViewBandDetector(),
    CalibratedBandDetector(RegularizedBandPath(), cv=2),
    CalibratedBandDetector(MultiBandDetector(random_state=0), cv=2),
]

# The checks fit on too few series to calibrate.
pytestmark = pytest.mark.filterwarnings("ignore:false_alarm_rate=")


@estimator_checks.parametrize_with_checks(ESTIMATORS)
def test_estimator_checks(estimator, check):
    check(estimator)


def test_column_names_are_tracked(detector):
    check = estimator_checks.check_dataframe_column_names_consistency
    check(type(detector).__name__, detector)


@pytest.mark.parametrize("labelled", [False, True])
@pytest.mark.parametrize(
    ("last", "name", "poor", "good"),
    [
        (ConfidenceBandDetector(), "k", 1.0, 0.85),
        (RegularizedBandPath(), "alpha", 1e6, "auto"),
        (MultiBandDetector(random_state=0), "k", 1.0, 0.85),
        (CalibratedBandDetector(false_alarm_rate=0.15), "estimator__k", 1.0, 0.85),
    ],
)
@pytest.mark.filterwarnings("ignore:The calibrated band is too wide")
@pytest.mark.slow
def test_grid_search_in_a_pipeline_finds_the_better_value(
    last, name, poor, good, labelled
):
    X, y = waves(200, 8), np.ones(200, dtype=int)
    y[::14] = -1
    X[y < 0] += np.random.default_rng(0).uniform(1, 3, (15, 1)) * (np.arange(8) < 4)
    pipeline = make_pipeline(StandardScaler(), last)
    key = f"{pipeline.steps[-1][0]}__{name}"
    options = {"scoring": make_outlier_scorer("f1"), "cv": StratifiedKFold(3)}
    searches = [
        GridSearchCV(
            pipeline,
            {key: [poor, good]},
            n_jobs=n_jobs,
            error_score="raise",
            **(options if labelled else {"cv": 3}),
        ).fit(X, y if labelled else None)
        for n_jobs in (None, 2)
    ]
    assert searches[0].best_params_ == {key: good}
    assert_array_equal(*(search.cv_results_["mean_test_score"] for search in searches))
    assert (searches[1].predict(X)[y < 0] == -1).mean() > 0.5
