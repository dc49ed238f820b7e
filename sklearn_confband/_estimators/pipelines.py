"""Reaching the detector inside a Pipeline, a search or a FrozenEstimator."""

from __future__ import annotations

from typing import Any

from sklearn.frozen import FrozenEstimator
from sklearn.pipeline import Pipeline

from .base import BandEstimator


def final_step(estimator: Any, X: Any) -> tuple[BandEstimator, Any]:
    """Return the detector, and X as the detector sees it. X may be None."""
    while not isinstance(estimator, BandEstimator):
        if isinstance(estimator, FrozenEstimator):
            estimator = estimator.estimator
        elif isinstance(estimator, Pipeline):
            # A slice of a Pipeline would call a stateless last step unfitted.
            for _, step in estimator.steps[:-1]:
                if X is not None and step not in (None, "passthrough"):
                    X = step.transform(X)
            estimator = estimator[-1]
        elif hasattr(estimator, "best_estimator_"):
            estimator = estimator.best_estimator_
        else:
            raise TypeError(
                "Expected a fitted detector of sklearn_confband, or a Pipeline or "
                f"search that ends in one; got {type(estimator).__name__}."
            )
    return estimator, X
