"""Conformal p-values of stretches, and the stretch at which a band must flag."""

from __future__ import annotations

import math

import numpy as np

from .._support.types import Floats, Ints


def p_value_table(rows: Ints, stretches: Floats) -> tuple[Floats, Floats]:
    """Return the distinct held-out stretches, ascending, and one more p-value.

    A new stretch above i of them has p-value i. Ties count as at least as extreme,
    which keeps the p-values valid. A series held out many times is still one piece
    of evidence, so its stretches share one vote.
    """
    repeats = np.bincount(rows)
    distinct, position = np.unique(stretches, return_inverse=True)
    votes = np.bincount(position, 1 / repeats[rows], minlength=len(distinct))
    at_least = np.append(np.cumsum(votes[::-1])[::-1], 0.0).round(6)
    return distinct, np.minimum((1 + at_least) / (1 + np.count_nonzero(repeats)), 1.0)


def threshold(distinct: Floats, p_values: Floats, rate: float) -> float:
    """Return the stretch above which the p-value is at most `rate`, or infinity."""
    kept = int((p_values[1:] > rate).sum())
    return float(distinct[kept]) if kept < len(distinct) else np.inf


def series_needed(rate: float) -> int:
    """Return the fewest held-out series that can give a p-value of `rate`."""
    n = max(math.floor(1 / rate) - 1, 1)
    return n if 1 / (n + 1) <= rate else n + 1
