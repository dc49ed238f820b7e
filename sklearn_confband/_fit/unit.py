"""The unit in which an excess is measured, and by which a band grows.

Growing in proportion to its own width, a band would be ruled by its narrowest point:
a set point, the edge of a switch, a night without counts, a time that few reach.
"""

from __future__ import annotations

from dataclasses import replace

import numpy as np
from scipy.ndimage import maximum_filter1d

from .._bands.band import ROUNDING, Band
from .._support.averages import typical
from .._support.types import Floats, Mask
from .envelope import trimmed
from .training import Training

_NEIGHBOURS = 0.03  # of the time points each way: by so much a switch may come late
_LEAST, _MOST = 0.7, 2.0  # in scales of the channel
_SERIES_TO_TRUST = 20  # a point seen by c series has at least this many scales over c
_FILL = 10.0  # times a channel's usual range, past which a value sets no scale
_FLAT = 0.25  # of its level: the scale of a channel that never moves
_SAMPLE_ROWS, _SAMPLE_VALUES = 100, 1 << 17  # whichever is more


def with_unit(training: Training, band: Band, rows: Mask | None = None) -> Band:
    """Return a band with its unit, given the series that it was chosen among."""
    m = training.batch.panel[1]
    numbers = np.arange(len(training)) if rows is None else np.flatnonzero(rows)
    counts = training.counts
    if rows is not None:
        counts = np.count_nonzero(~np.isnan(training.values[rows]), axis=0)
    most = max(_SAMPLE_ROWS, _SAMPLE_VALUES // len(band.seed))
    sample = trimmed(training, band.seed, numbers[:: len(numbers) // most + 1])
    window = 2 * max(round(_NEIGHBOURS * m), 1) + 1
    unit = np.ones((2, len(band.seed)))
    with np.errstate(over="ignore", invalid="ignore"):
        seeds = np.stack([-band.seed, band.seed])
        edges = np.stack([-band.lower, band.upper])
        edges[np.isinf(edges)] = -np.inf
        near = maximum_filter1d(edges.reshape(2, -1, m), window).reshape(2, -1)
        for start in range(0, len(band.seed), m):
            at = start + np.flatnonzero(~training.ignored[start : start + m])
            if len(at):
                seed, halves = band.seed[at], edges[:, at] - seeds[:, at]
                noise, distances = ROUNDING * np.abs(seed), np.abs(sample[:, at] - seed)
                halves[np.abs(halves) <= noise] = distances[distances <= noise] = 0.0
                scale = _scale(seed, halves, distances)
                least = np.maximum(_SERIES_TO_TRUST / np.maximum(counts[at], 1), _LEAST)
                reach = np.maximum(near[:, at] - seeds[:, at], least * scale)
                unit[:, at] = np.minimum(reach, _MOST * scale)
    limits = np.finfo(float)
    return replace(band, unit=np.clip(unit, limits.smallest_subnormal, limits.max))


def _scale(seed: Floats, halves: Floats, distances: Floats) -> float:
    """Return the larger of a channel's mean half-width and its RMS distance."""
    distances, halves = distances[np.isfinite(distances)], halves[np.isfinite(halves)]
    usual = np.subtract(*np.quantile(seed, [0.99, 0.01], method="nearest"))
    if len(distances):
        usual += np.quantile(distances, 0.9, method="lower")
    level = typical(np.abs(seed))
    limit = _FILL * (usual or typical(halves) or level or np.inf)
    halves, distances = halves[halves <= limit], distances[distances <= limit]
    # Dividing first keeps sums and squares finite.
    top = max(halves.max(initial=0.0), distances.max(initial=0.0))
    if not top:
        return _FLAT * (level or usual or 1.0)
    mean = np.sum(halves / top) / max(len(halves), 1)
    root = np.sqrt(np.sum((distances / top) ** 2) / max(len(distances), 1))
    return float(top * max(mean, root))
