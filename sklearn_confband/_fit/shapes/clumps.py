"""Small clumps of look-alike series.

Area alone favours a clump: its members share one bulge of the band, so each is cheap.
"""

from __future__ import annotations

import numpy as np
from sklearn.metrics.pairwise import euclidean_distances, nan_euclidean_distances

from ..._support.types import Floats, Mask

_REFERENCES = 1000
_REFERENCES_PER_CROWD = 60
_CHUNK_ROWS = 500
_APART = 1.25  # times further from a crowd than the crowd's own members are
_ALIKE = 0.8  # times the usual ratio of nearest neighbour to crowd


def find_clumps(
    points: Floats, min_size: int, random: np.random.RandomState
) -> tuple[Mask, Floats]:
    """Return the rows in clumps, and how far every row that stands apart is.

    A crowd is `min_size` rows. A row is in a clump when it must reach much further
    for a crowd than the row that it finds there, and yet has a close neighbour. Lone
    outliers are left to the area, which has no soft spot for them.
    """
    n = len(points)
    count = np.clip(_REFERENCES_PER_CROWD * n // min_size, _REFERENCES, 5 * _REFERENCES)
    references = np.sort(random.permutation(n)[:count])
    rank = round(min_size * len(references) / n) - 1  # rank 0 is the row itself
    if rank < 2:
        return np.zeros(n, dtype=bool), np.zeros(n)
    measure = nan_euclidean_distances if np.isnan(points).any() else euclidean_distances
    known = points[references]
    is_reference = np.isin(np.arange(n), references)
    nearest, reach, reached = np.empty(n), np.empty(n), np.empty(n, dtype=np.intp)
    for start in range(0, n, _CHUNK_ROWS):
        part = slice(start, start + _CHUNK_ROWS)
        distances = measure(points[part], known)
        distances[np.isnan(distances)] = np.inf  # no time point in common
        rows = np.arange(len(distances))
        crowd = np.argpartition(distances, rank, axis=1)[:, : rank + 1]
        ranked = np.sort(distances[rows[:, np.newaxis], crowd], axis=1)
        nearest[part] = ranked[rows, is_reference[part].astype(np.intp)]
        reach[part], reached[part] = ranked[:, -1], references[crowd[:, -1]]

    measurable = (reach > 0) & (reach < np.inf)
    likeness = np.divide(nearest, reach, out=np.ones(n), where=measurable)
    alike = likeness < _ALIKE * max(float(np.median(likeness)), 0.5)
    apart = reach > _APART * reach[reached]
    return alike & apart, np.where(apart, reach, 0.0)
