"""From series to the solvers' input, and from their choice to a band."""

from __future__ import annotations

from typing import Any

import numpy as np

from .._bands.band import Band
from .._bands.runs import without_short_peaks
from .._support.types import Floats, Mask
from .training import Training


def trimmed(training: Training, seed: Floats, rows: Any = slice(None)) -> Floats:
    """Return series with their peaks shorter than `min_run` cut off.

    Some point of every run keeps its value. So if a band holds the result, the series
    has no run of that length outside it.
    """
    values = training.values[rows]
    if training.min_run == 1:
        return values
    away = np.where(training.ignored, np.nan, values - seed)
    sides = np.stack([away, -away]).reshape(2, -1, training.batch.panel[1])
    above, below = without_short_peaks(sides, training.min_run)
    lasting = (above - below).reshape(away.shape)
    return np.where(lasting == away, values, seed + lasting)


def deviations(training: Training, seed: Floats, rows: Any = slice(None)) -> Floats:
    """Return weighted distances from the seed, 0 for all that costs no area."""
    with np.errstate(over="ignore", invalid="ignore"):
        away = trimmed(training, seed, rows) - seed
        away *= training.weights
    away[:, training.ignored] = 0.0
    away[np.isnan(away)] = 0.0
    if training.side != "both":
        clip = np.maximum if training.side == "upper" else np.minimum
        clip(away, 0.0, out=away)
    return away


def envelope(training: Training, seed: Floats, chosen: Mask) -> Band:
    """Return the band round the seed and the chosen series, with a unit of 1."""
    rows = trimmed(training, seed, chosen)
    lower = np.fmin(np.fmin.reduce(rows, initial=np.inf), seed)
    upper = np.fmax(np.fmax.reduce(rows, initial=-np.inf), seed)
    lower[training.ignored | (training.side == "upper")] = -np.inf
    upper[training.ignored | (training.side == "lower")] = np.inf
    return Band(seed, lower, upper, training.weights, np.ones((2, len(seed))))
