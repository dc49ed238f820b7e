"""From series to the solvers' input, and from their choice to a band."""

from __future__ import annotations

import numpy as np

from .._bands.band import Band
from .._support.averages import typical
from .._support.types import Floats, Mask
from .training import Training

# Where the band has no width, this share of its usual half-width stands in.
_FLOOR_SHARE = 0.1


def deviations(training: Training, seed: Floats, rows: Mask | None = None) -> Floats:
    """Return weighted distances from the seed, 0 for all that costs no area."""
    with np.errstate(over="ignore", invalid="ignore"):
        away = (training.values if rows is None else training.values[rows]) - seed
        away *= training.weights
    away[np.isnan(away)] = 0.0
    if training.side != "both":
        clip = np.maximum if training.side == "upper" else np.minimum
        clip(away, 0.0, out=away)
    return away


def envelope(training: Training, seed: Floats, chosen: Mask) -> Band:
    """Return the band round the seed and the chosen series."""
    rows = training.values[chosen]
    lower = np.fmin(np.fmin.reduce(rows, initial=np.inf), seed)
    upper = np.fmax(np.fmax.reduce(rows, initial=-np.inf), seed)
    lower[training.ignored | (training.side == "upper")] = -np.inf
    upper[training.ignored | (training.side == "lower")] = np.inf
    floor = _floor(training, seed, lower, upper)
    return Band(seed, lower, upper, training.weights, floor)


def _floor(training: Training, seed: Floats, lower: Floats, upper: Floats) -> Floats:
    """Return a unit for each channel, from the first source that has a scale."""
    m = training.batch.shape[-1]
    floor = np.full(len(seed), _FLOOR_SHARE)
    with np.errstate(over="ignore"):
        sources = [
            np.stack([seed - lower, upper - seed]),
            np.abs(np.stack(training.extremes) - seed),
            np.abs(seed[np.newaxis]),
        ]
    for start in range(0, len(seed), m):
        used = start + np.flatnonzero(~training.ignored[start : start + m])
        sizes = (typical(source[:, used]) for source in sources)
        floor[start : start + m] *= next(filter(None, sizes), 1.0)
    return np.maximum(floor, np.finfo(float).smallest_subnormal)
