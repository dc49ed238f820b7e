"""Grouping series by shape: k-medians, merged until all groups are distinct."""

from __future__ import annotations

from itertools import combinations

import numpy as np
from scipy.spatial.distance import cdist

from ..._support.averages import median
from ..._support.types import Floats, Ints
from .distinct import are_two_shapes
from .space import distances

_FIRST_GROUPS = 12
_SAMPLE = 600
_SAMPLE_PER_GROUP = 40
_STEPS = 3


def find_groups(
    points: Floats, n_groups: int | None, min_size: int, random: np.random.RandomState
) -> Ints:
    """Return a group number for each row. Every group has `min_size` rows or is alone.

    With `n_groups` of None there is one group for each shape. Otherwise there are
    `n_groups`, or fewer if no such grouping was found.
    """
    n = len(points)
    sample_size = max(_SAMPLE, min(_SAMPLE_PER_GROUP * n // min_size, 10 * _SAMPLE))
    sample = points[np.sort(random.permutation(n)[:sample_size])]
    # A sample can short-change a group, so the real size is checked on all rows.
    least = min_size if len(sample) == n else int(0.75 * min_size * len(sample) / n)

    first = max(_FIRST_GROUPS, 2 * (n_groups or min(n // min_size // 2, _FIRST_GROUPS)))
    labels, centers = _settle(sample, _scattered_centers(sample, first, random))
    while len(centers) > (n_groups or 1):
        pair = _pair_to_merge(sample, labels, centers, least, forced=bool(n_groups))
        if pair is None:
            break
        labels[labels == pair[1]] = pair[0]
        labels, centers = _settle(sample, _centers(sample, labels))

    labels, centers = _drop_small(points, centers, min_size)
    for _ in range(2 * (n_groups or 0)):
        if len(centers) == n_groups:
            break
        halved = _centers(points, _halve_largest(points, labels))
        labels, centers = _drop_small(points, halved, min_size)
    return labels


def _scattered_centers(
    points: Floats, count: int, random: np.random.RandomState
) -> Floats:
    """Draw rows, each likelier the further it is from those drawn before."""
    rows = [random.randint(len(points))]
    nearest = np.full(len(points), np.inf)
    while len(rows) < count:
        nearest = np.minimum(nearest, distances(points, points[rows[-1:]])[:, 0])
        if not nearest.any():
            break
        # The cap keeps a few wild series from taking every draw.
        chance = np.minimum(nearest, np.quantile(nearest[nearest > 0], 0.95)) ** 2
        rows.append(random.choice(len(points), p=chance / chance.sum()))
    return points[rows]


def _centers(points: Floats, labels: Ints) -> Floats:
    groups = np.unique(labels)
    return np.nan_to_num(np.array([median(points[labels == g]) for g in groups]))


def _settle(points: Floats, centers: Floats) -> tuple[Ints, Floats]:
    """Make a few steps of k-medians. Groups that end up empty go."""
    labels = np.full(len(points), -1)
    for _ in range(_STEPS):
        before, nearest = labels, distances(points, centers).argmin(axis=1)
        labels = np.unique(nearest, return_inverse=True)[1]
        if (labels == before).all():
            break
        centers = _centers(points, labels)
    return labels, centers


def _drop_small(points: Floats, centers: Floats, min_size: int) -> tuple[Ints, Floats]:
    while True:
        labels = distances(points, centers).argmin(axis=1)
        sizes = np.bincount(labels, minlength=len(centers))
        if len(centers) == 1 or sizes.min() >= min_size:
            return labels, centers
        centers = np.delete(centers, sizes.argmin(), axis=0)


def _halve_largest(points: Floats, labels: Ints) -> Ints:
    """Cut the largest group in two, across its main direction of spread."""
    rows = np.flatnonzero(labels == np.bincount(labels).argmax())
    spread = np.nan_to_num(points[rows] - median(points[rows]))
    signs = np.sign(spread)
    along = signs[np.abs(signs).sum(axis=1).argmax()]
    for _ in range(10):
        along = signs.T @ (signs @ along)
        along /= np.abs(along).max() or 1.0
    halved = labels.copy()
    halved[rows[np.argsort(spread @ along)[: len(rows) // 2]]] = labels.max() + 1
    return halved


def _pair_to_merge(
    points: Floats,
    labels: Ints,
    centers: Floats,
    min_size: int,
    *,
    forced: bool,
) -> tuple[int, int] | None:
    """Return the closest two groups that are not two shapes, or None if all are."""
    sizes = np.bincount(labels)
    apart = cdist(centers, centers, "cityblock")

    def loss(pair: tuple[int, int]) -> float:
        return apart[pair] ** 2 / (1 / sizes[pair[0]] + 1 / sizes[pair[1]])

    pairs = sorted(combinations(range(len(centers)), 2), key=loss)
    for a, b in pairs:
        if min(sizes[a], sizes[b]) < min_size or not are_two_shapes(
            points[labels == a], points[labels == b], centers[[a, b]]
        ):
            return a, b
    return pairs[0] if forced else None
