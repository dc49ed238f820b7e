"""Reaching a LogMonitor inside a Pipeline or a search, for tables and Displays."""

from __future__ import annotations

from typing import Any, NamedTuple

from .._estimators.pipelines import thawed, unwrap
from ..preprocessing._cycles import CycleTransformer, transform
from .monitor import LogMonitor
from .rows import Rows
from .verdict import Watch


class Asked(NamedTuple):
    """A monitor's fit, series to judge, and the last step that they went through."""

    watch: Watch
    rows: Rows
    step: Any


def ask_monitor(
    estimator: Any, X: Any, *, blank: bool = False, running: bool = False
) -> Asked | None:
    """Return X as the LogMonitor inside an estimator sees it, if there is one."""
    steps, last = unwrap(estimator)
    if not isinstance(last, LogMonitor):
        return None
    if X is None:
        raise ValueError(
            "With a LogMonitor, each series has limits of its own. Pass X: a frame "
            "with the meters and dates that you want them for. Its readings may "
            "be NaN."
        )
    for step in thawed(steps, CycleTransformer):
        X = transform(step, X, running)
    return Asked(*last._ask(X, blank=blank), steps[-1] if steps else None)
