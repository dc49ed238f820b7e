"""Scorers for choosing among band detectors, with labels and without.

scikit-learn's own mislead on outlier detectors. ``"f1"`` measures the inliers,
``"roc_auc"`` with 1 for outliers picks the worst model, and average precision with
``pos_label=-1`` ranks the wrong way round. These all measure the outlier class.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from sklearn import metrics

from ._data.chunks import gather
from ._estimators.pipelines import fitted_in
from ._support.checks import check_choice, check_number
from ._support.docstrings import fill_docs
from ._support.types import Mask

__all__ = ["band_coverage", "make_outlier_scorer", "make_width_scorer"]

_OF_LABELS = {
    "precision": partial(metrics.precision_score, zero_division=0),
    "recall": metrics.recall_score,
    "f1": metrics.f1_score,
}
_OF_RANKS = {
    "roc_auc": metrics.roc_auc_score,
    "average_precision": metrics.average_precision_score,
}


@fill_docs
def band_coverage(estimator: Any, X: ArrayLike, y: object = None) -> float:
    """Return the share of series that a fitted detector holds.

    It can be passed as `scoring`, to report on a search. Do not select by it, for it
    always picks the widest band.

    Parameters
    ----------
    estimator : fitted detector, or a Pipeline that ends in one
        The detector.
    {X}
    {y}

    Returns
    -------
    coverage : float
        On normal series, one minus the false-alarm rate.

    See Also
    --------
    make_width_scorer : A score to select by.

    Examples
    --------
    >>> from sklearn_confband import ConfidenceBandDetector
    >>> from sklearn_confband.metrics import band_coverage
    >>> detector = ConfidenceBandDetector(k=1.0).fit([[0], [2]])
    >>> band_coverage(detector, [[1], [3]])
    0.5
    """
    return float(gather((estimator.predict(X) == 1).mean()))


def make_width_scorer(coverage: float = 0.9) -> Callable[..., float]:
    """Make a scorer that needs no labels: minus the band's width at a set coverage.

    The band is resized about its seed until it holds `coverage` of the series being
    scored. At 0.9 this is the detectors' own ``score``.

    Parameters
    ----------
    coverage : float, default=0.9
        In (0, 1]. Keep it below the share of normal series.

    Returns
    -------
    scorer : callable
        ``scorer(estimator, X, y=None)``, for a detector or a Pipeline that ends in one.

    See Also
    --------
    make_outlier_scorer : For searches over `side`, `min_run`, `views` or the rate.
    """
    return _WidthScorer(check_number("coverage", coverage, "(0, 1]"))


def make_outlier_scorer(
    metric: str, *, outlier_label: Any = None
) -> Callable[..., float]:
    """Make a scorer of the outlier class, for which higher is better.

    Parameters
    ----------
    metric : {"precision", "recall", "f1", "roc_auc", "average_precision"}
        The first three judge ``predict``, and the others ``decision_function``.
    outlier_label : label, default=None
        The label in `y` that marks outliers; all others are normal. With None, `y`
        must be -1 for outliers and +1 for the rest.

    Returns
    -------
    scorer : callable
        ``scorer(estimator, X, y)``, for any scikit-learn outlier detector.

    See Also
    --------
    make_width_scorer : Needs no labels.

    Examples
    --------
    >>> from sklearn_confband import ConfidenceBandDetector
    >>> from sklearn_confband.metrics import make_outlier_scorer
    >>> detector = ConfidenceBandDetector(k=1.0).fit([[0], [2]])
    >>> recall = make_outlier_scorer("recall", outlier_label="bad")
    >>> recall(detector, [[1], [2], [9]], ["good", "bad", "bad"])
    0.5
    """
    check_choice("metric", metric, [*_OF_LABELS, *_OF_RANKS])
    if np.ndim(outlier_label):
        raise TypeError(
            f"outlier_label must be one label; got {outlier_label!r}. For several, "
            "pass np.isin(y, labels) as y, with outlier_label=True."
        )
    return _OutlierScorer(metric, outlier_label)


@dataclass(frozen=True)
class _WidthScorer:
    coverage: float

    def __call__(self, estimator: Any, X: ArrayLike, y: object = None) -> float:
        return -fitted_in(estimator).width_at(X, self.coverage)


@dataclass(frozen=True)
class _OutlierScorer:
    metric: str
    outlier_label: Any

    def __call__(self, estimator: Any, X: ArrayLike, y: Any = None) -> float:
        outlier = self._outliers(y)
        if self.metric in _OF_LABELS:
            flagged = gather(estimator.predict(X)) == -1
            return float(_OF_LABELS[self.metric](outlier, flagged))
        oddness = -gather(estimator.decision_function(X))
        return float(_OF_RANKS[self.metric](outlier, oddness))

    def _outliers(self, y: Any) -> Mask:
        if y is None:
            raise ValueError(
                f"The {self.metric} scorer needs labels. Pass y to fit, or use "
                "make_width_scorer, which needs none."
            )
        labels = np.ravel(y)
        found = sorted(set(labels.tolist()), key=str)
        if any(label is None or str(label) in ("nan", "<NA>") for label in found):
            raise ValueError("y has missing labels. Score only the labelled series.")
        if self.outlier_label is None:
            if labels.dtype == bool or not set(found) <= {-1, 1}:
                raise ValueError(
                    f"y has the labels {found[:10]}, not -1 for outliers and +1 for "
                    "the rest. Say which one marks outliers, as in "
                    f"make_outlier_scorer({self.metric!r}, outlier_label=...)."
                )
            return np.asarray(labels == -1)
        if len(found) > 1 and self.outlier_label not in found:
            raise ValueError(
                f"outlier_label={self.outlier_label!r} is not among the labels of y, "
                f"{found[:10]}. Check it, and use a stratified cv so that every fold "
                "has outliers."
            )
        return np.asarray(labels == self.outlier_label)
