"""Whether two groups of series are two shapes, or two halves of one."""

from __future__ import annotations

import numpy as np

from ..._support.types import Floats
from .space import distances

# A band from few series fits new ones badly, so a small group must lie further off:
# this count over its size, in spreads, but never more than a few spreads.
_SERIES_TO_EARN = 60
_ALWAYS_APART = 3.5

# A valley has at most this share of the series found near either center, and lies
# this many standard errors below them.
_VALLEY_DEPTH = 0.75
_VALLEY_ERRORS = 2.0


def are_two_shapes(one: Floats, other: Floats, centers: Floats) -> bool:
    """Test that two groups are far enough apart, with a valley between them."""
    step = centers[1] - centers[0]
    own = np.append(distances(one, centers[:1]), distances(other, centers[1:]))
    smaller = min(len(one), len(other))
    needed = min(_SERIES_TO_EARN / smaller, _ALWAYS_APART)
    if np.abs(step).sum() <= needed * np.median(own):
        return False
    return _has_valley(np.vstack([one, other]) - centers[0], step)


def _has_valley(points: Floats, step: Floats) -> bool:
    """Test whether points thin out on the way from the origin to `step`.

    Cutting one shape in two also saves area, but its series are densest at the cut.
    """
    length = ~np.isnan(points) @ step**2
    along = np.nan_to_num(points) @ step
    along = along[length > 0] / length[length > 0]
    stops = np.array([0, 1, 0.3, 0.4, 0.5, 0.6, 0.7])
    counts = (np.abs(along - stops[:, np.newaxis]) < 0.2).sum(axis=1)
    peak, valley = counts[:2].min(), counts[2:].min()
    deep = valley < _VALLEY_DEPTH * peak
    return bool(deep and peak - valley > _VALLEY_ERRORS * np.sqrt(peak + valley))
