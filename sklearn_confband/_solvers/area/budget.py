"""Sharing k among groups of rows, so that their bands have the least area in all."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from ..._support.types import Floats, Ints
from ..cuts.enumreg import whole_path
from ..excess import Excess
from .peel import peel_order

# Each group keeps this share, or if that is less, `_LEEWAY` of what all keep together.
_KEPT_SHARE, _LEEWAY = 0.75, 0.9
_MAX_STEPS = 4000  # of the knapsack, whose time is their square


def area_curve(deviations: Floats, share: float) -> Floats:
    """Return the area left after dropping 0, 1, ... rows, as far as a group may go.

    Rows go in the order of the path, which is optimal at each of its bands. Inside
    the first band the path has no prices and Peel takes over. Area alone would there
    give up a small shape whole, so the curve stops a little below the `share` that
    all groups hold together. It goes on only while the path has prices, to a half.
    """
    n = len(deviations)
    if n == 0:
        return np.zeros(1)
    excess = Excess.from_deviations(deviations)
    levels, _ = whole_path(excess)
    priced = max(int((levels <= 1).sum()), n // 2)
    least = min(int(n * min(_KEPT_SHARE, _LEEWAY * share)), priced)
    order = np.argsort(levels, kind="stable")
    first = levels <= levels[order[max(least, 1) - 1]]
    dropped = np.flatnonzero(first)[peel_order(excess.take(first), max(least, 1))]
    kept = first.copy()
    kept[dropped] = False
    order = np.concatenate([np.flatnonzero(kept), dropped[::-1], order[first.sum() :]])

    # A gap is bought by the earliest row in the order that reaches it.
    shift = excess.column * n
    buyer = np.minimum.accumulate(np.argsort(order)[excess.row] - shift) + shift
    areas = np.cumsum(np.bincount(buyer, excess.gaps(), minlength=n), dtype=float)
    return np.append(0.0, areas)[least:][::-1]


def share_drops(curves: Sequence[Floats], total: int) -> Ints:
    """Return how many rows to drop from each group, for the least summed area.

    The curves are not convex, so this is a knapsack and not a common price.
    """
    stride = total // _MAX_STEPS + 1
    steps = total // stride
    best = np.zeros(1)  # least area of the groups so far, by strides dropped
    choices = []
    for curve in curves:
        coarse = curve[::stride][: steps + 1]
        merged = np.full(min(len(best) + len(coarse) - 1, steps + 1), np.inf)
        choice = np.zeros(len(merged), dtype=np.intp)
        for drop, area in enumerate(coarse):
            trial = best[: len(merged) - drop] + area
            better = np.flatnonzero(trial < merged[drop : drop + len(trial)])
            merged[drop + better], choice[drop + better] = trial[better], drop
        best = merged
        choices.append(choice)

    drops, left = np.zeros(len(curves), dtype=np.intp), len(best) - 1
    for group in reversed(range(len(curves))):
        drops[group] = choices[group][left]
        left -= drops[group]
    drops *= stride
    for _ in range(total - drops.sum()):
        savings = [
            curve[drop] - curve[drop + 1] if drop + 1 < len(curve) else -np.inf
            for curve, drop in zip(curves, drops, strict=True)
        ]
        drops[np.argmax(savings)] += 1
    return drops
