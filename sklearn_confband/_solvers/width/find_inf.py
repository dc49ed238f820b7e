"""FindInf: the rows nearest to the seed, which is within twice the least width."""

from __future__ import annotations

import numpy as np

from ..._support.types import Floats
from ..excess import Solution


def find_inf(deviations: Floats, k: int) -> Solution:
    """Return the k nearest rows, and a width that no k rows can beat."""
    n = len(deviations)
    distance = np.abs(deviations).max(axis=1)
    nearest = np.argsort(distance, kind="stable")[:k]
    chosen = np.zeros(n, dtype=bool)
    chosen[nearest] = True

    # Any k rows reach as far as the k-th nearest. At each time point they also span
    # the seed and at least k neighbouring values.
    ranked = np.sort(deviations, axis=0)
    spans = np.maximum(ranked[k - 1 :], 0) - np.minimum(ranked[: n - k + 1], 0)
    return Solution(chosen, float(max(distance[nearest[-1]], spans.min(axis=0).max())))
