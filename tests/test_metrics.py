import pickle

import numpy as np
import pytest
from sklearn.ensemble import IsolationForest
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import FunctionTransformer

from sklearn_confband import ConfidenceBandDetector
from sklearn_confband.metrics import (
    band_coverage,
    make_outlier_scorer,
    make_width_scorer,
)

from .helpers import waves

# Flags the last three, of which two are outliers; two more outliers are missed.
UNIT = ConfidenceBandDetector(1.0, seed=[0]).fit([[-1], [1]])
X = np.array([[0.1], [0.2], [0.3], [0.4], [0.5], [2], [3], [4]])
ODD = np.array([0, 0, 1, 0, 1, 0, 1, 1])
EXPECTED = {
    "precision": 2 / 3,
    "recall": 1 / 2,
    "f1": 4 / 7,
    "roc_auc": 13 / 16,
    "average_precision": (1 + 1 + 3 / 4 + 4 / 6) / 4,
}


@pytest.mark.parametrize("metric", EXPECTED)
@pytest.mark.parametrize(
    ("y", "label"),
    [
        (1 - 2 * ODD, None),
        (ODD, 1),
        (1 - ODD, 0),
        (ODD > 0, True),
        (list("NAVNVNVV"), "V"),
    ],
)
def test_scorers_measure_the_outlier_class(metric, y, label):
    scorer = pickle.loads(
        pickle.dumps(make_outlier_scorer(metric, outlier_label=label))
    )
    assert scorer(UNIT, X, y) == pytest.approx(EXPECTED[metric])


def test_every_scorer_prefers_the_better_detector():
    def planted(seed):
        series = waves(300, 8, seed)
        series[:21, :4] += np.random.default_rng(seed).uniform(1, 3, (21, 1))
        return series

    y = np.where(np.arange(300) < 21, -1, 1)
    good, poor = (ConfidenceBandDetector(k).fit(planted(0)) for k in (0.92, 1.0))
    for scorer in [*map(make_outlier_scorer, EXPECTED), make_width_scorer(0.8)]:
        assert scorer(good, planted(1), y) > scorer(poor, planted(1), y)


@pytest.mark.parametrize(
    ("y", "label", "message"),
    [
        (ODD, None, "outlier_label="),
        (np.ones(8, dtype=bool), None, "outlier_label="),
        (list("NNVNVNVV"), None, "outlier_label="),
        (ODD, -1, "not among the labels"),
        (np.where(ODD, 1, np.nan), 1, "missing labels"),
        (None, None, "needs labels"),
    ],
)
def test_unclear_labels_are_refused(y, label, message):
    with pytest.raises(ValueError, match=message):
        make_outlier_scorer("f1", outlier_label=label)(UNIT, X, y)


def test_label_free_scorers_see_through_a_pipeline():
    doubled = make_pipeline(FunctionTransformer(lambda X: 2 * X), UNIT)
    assert band_coverage(UNIT, X) == 5 / 8
    assert band_coverage(doubled, X + 0.15) == 3 / 8
    assert make_width_scorer(0.5)(UNIT, X) == pytest.approx(-0.8)
    assert make_width_scorer(0.5)(doubled, X) == pytest.approx(-1.6)
    assert make_width_scorer()(UNIT, X) == UNIT.score(X)


def test_bad_arguments():
    with pytest.raises(ValueError, match="metric"):
        make_outlier_scorer("accuracy")
    with pytest.raises(TypeError, match="one label"):
        make_outlier_scorer("f1", outlier_label=["V", "A"])
    with pytest.raises(ValueError, match="coverage"):
        make_width_scorer(90)
    with pytest.raises(TypeError, match="IsolationForest"):
        make_width_scorer()(IsolationForest(), X)
