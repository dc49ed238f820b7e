"""What the steps of a monitor's Pipeline pass from one fit to the next."""

from __future__ import annotations

import warnings
from copy import deepcopy
from typing import Any

from sklearn.base import clone
from sklearn.frozen import FrozenEstimator

from .._support.messages import warn
from .pipelines import fitted_in


def hand_down(steps: Any, earlier: Any) -> None:
    """Tell steps, before their fit, what they must share with fitted ones."""
    for step, before in zip(steps, earlier, strict=False):
        if _has(step, "_follow") and type(step) is type(before):
            step._follow(before)


def await_groups(steps: Any) -> None:
    """Tell steps, before their fit, that `carry_over` will follow it."""
    for step in steps:
        if _has(step, "_await_groups"):
            step._await_groups()


def carry_over(steps: Any, earlier: Any) -> None:
    """Give steps the groups that they know too little of, and so all later steps."""
    kept: list[str] = []
    for step, before in zip(steps, earlier, strict=False):
        if _has(step, "_carry_over") and type(step) is type(before):
            kept = step._carry_over(before, kept)


def learn_earlier_groups(model: Any, history: Any) -> None:
    """Give the steps the groups of a history that its last window has too little of."""
    steps = fitted_in(model).steps
    if not any(_has(step, "_carry_over") for step in steps):
        return
    earlier, X = [clone(step) for step in steps], deepcopy(history)
    hand_down(earlier, steps)
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # the fit on the window has had its say
            for step in earlier:
                frozen = isinstance(step, FrozenEstimator)
                X = step.transform(X) if frozen else step.fit_transform(X)
        carry_over(steps, earlier)
    except ValueError as error:
        warn(f"BandMonitor could not learn from all of X. The cause: {error}")


def _has(step: Any, method: str) -> bool:
    """Ask the class, since a FrozenEstimator passes on the methods of the caller's."""
    return hasattr(type(step), method)
