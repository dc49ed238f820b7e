"""Reaching the detector inside a Pipeline, a search or a FrozenEstimator."""

from __future__ import annotations

from dataclasses import replace
from typing import Any

from sklearn.frozen import FrozenEstimator
from sklearn.pipeline import Pipeline

from .base import BandEstimator
from .fitted import Fitted


def unwrap(estimator: Any) -> tuple[list[Any], Any]:
    """Return the steps that lead to the estimator inside, and that estimator."""
    steps: list[Any] = []
    while True:
        if isinstance(estimator, FrozenEstimator):
            estimator = estimator.estimator
        elif isinstance(estimator, Pipeline):
            # One by one, since a slice of a Pipeline calls a stateless end unfitted.
            steps += _leaves(estimator)[:-1]
            estimator = _leaves(estimator)[-1]
        elif hasattr(estimator, "best_estimator_"):
            estimator = estimator.best_estimator_
        else:
            return steps, estimator


def fitted_in(estimator: Any) -> Fitted:
    """Return the fit of the detector inside, with the steps that lead to it."""
    steps, last = unwrap(estimator)
    if not isinstance(last, BandEstimator):
        raise TypeError(
            "Expected a fitted detector of sklearn_confband with bands of its own, or "
            f"a Pipeline or search that ends in one; got {type(last).__name__}."
        )
    fitted = last._fitted()
    return replace(fitted, steps=(*steps, *fitted.steps))


def thawed(steps: Any, kind: type) -> list[Any]:
    """Return steps, with the frozen ones that hold a `kind` of step opened."""
    found = []
    for step in steps:
        frozen = isinstance(step, FrozenEstimator)
        inner = thawed(_leaves(step.estimator), kind) if frozen else []
        found += inner if any(isinstance(s, kind) for s in inner) else [step]
    return found


def _leaves(step: Any) -> list[Any]:
    if isinstance(step, Pipeline):
        return [leaf for _, inner in step.steps for leaf in _leaves(inner)]
    return [] if step in (None, "passthrough") else [step]
