"""What the steps of a monitor's Pipeline pass from one fit to the next."""

from __future__ import annotations

import warnings
from collections import Counter
from copy import deepcopy
from typing import Any

import numpy as np
from sklearn.base import clone
from sklearn.frozen import FrozenEstimator

from .._support.messages import warn
from .._support.types import Mask
from .pipelines import fitted_in

_OF_A_RECIPE = 3, 40  # series. With 20, up to 15% were flagged on their return


def hand_down(steps: Any, earlier: Any) -> None:
    """Tell steps, before their fit, what they must share with fitted ones."""
    for step, before in zip(steps, earlier, strict=False):
        if _has(step, "_follow") and type(step) is type(before):
            step._follow(before)


def carry_over(steps: Any, earlier: Any) -> None:
    """Give steps the groups that they know too little of."""
    for step, before in zip(steps, earlier, strict=False):
        if _has(step, "_carry_over") and type(step) is type(before):
            step._carry_over(before)


def recipes_in(steps: Any, X: Any, *, is_history: bool = False) -> list[str] | None:
    """Return the group of each series, if a step takes groups for recipes.

    Only a whole history can tell whether labels are groups, or names.
    """
    for step in steps:
        if keys := getattr(step, "_recipe_keys", lambda X: None)(X):
            return keys.groups if not is_history or keys.grouped else None
    return None


def still_wanted(trusted: Mask, recipes: list[str] | None, size: int) -> Mask:
    """Return the last `size` series, and the last trusted of each recipe's even share.

    A band that had lost a recipe would flag it when it comes back. With more than
    their share, recipes that do run would hold on to an old normal.
    """
    wanted, later = np.arange(len(trusted)) >= len(trusted) - size, Counter[str]()
    share = np.clip(size // len(set(recipes or [""])), *_OF_A_RECIPE)
    for row, recipe in reversed(list(enumerate(recipes or []))):
        if trusted[row]:
            later[recipe] += 1
            wanted[row] |= later[recipe] <= share
    return wanted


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
