"""Series as points, between which distances are safe to compute."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from scipy.spatial.distance import cdist

from ..._support.averages import typical
from ..._support.types import Floats, Mask
from ..training import Training

_SCALE_ROWS = 1000
_FAR = 1e6  # in typical distances from the median


class Space(NamedTuple):
    """Weighted distances from the median, in units of the typical one."""

    used: Mask
    center: Floats
    weights: Floats
    scale: float

    @classmethod
    def of(cls, training: Training) -> Space:
        """Return the space that suits some training series."""
        used = ~training.ignored
        center, weights = training.median[used], training.weights[used]
        some = training.values[:: len(training) // _SCALE_ROWS + 1, used]
        with np.errstate(over="ignore", invalid="ignore"):
            sizes = np.abs((some - center) * weights)
        return cls(used, center, weights, typical(sizes) or 1.0)

    def place(self, values: Floats) -> Floats:
        """Return flat series as points. A fill value is pulled in; NaN stays NaN."""
        with np.errstate(over="ignore", invalid="ignore"):
            points = (values[:, self.used] - self.center) * self.weights / self.scale
        return np.ascontiguousarray(np.clip(points, -_FAR, _FAR))


def distances(points: Floats, centers: Floats) -> Floats:
    """Return the area between each point and each center, where it is observed."""
    centers = np.nan_to_num(centers)
    if not np.isnan(points).any():
        return cdist(points, centers, "cityblock")
    return np.column_stack([np.nansum(np.abs(points - c), axis=1) for c in centers])
