"""From series to the solvers' input, and from their choice to a band."""

from __future__ import annotations

from typing import Any

import numpy as np

from .._bands.band import Band
from .._bands.runs import cut_short_peaks
from .._support.types import Floats, Mask
from .training import Training

_CHUNK_VALUES = 1 << 17


def trimmed(training: Training, seed: Floats, rows: Any = slice(None)) -> Floats:
    """Return series with their peaks shorter than `min_run` cut off."""
    values, panel = training.values[rows], training.batch.panel
    if training.min_run == 1:
        return values
    series = np.where(training.ignored, np.nan, values).reshape(-1, *panel)
    lasting = cut_short_peaks(series, seed.reshape(panel), training.min_run)
    return lasting.reshape(values.shape)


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
    lower, upper, numbers = seed.copy(), seed.copy(), np.flatnonzero(chosen)
    step = _CHUNK_VALUES // len(seed) + 1
    for first in range(0, len(numbers), step):
        rows = trimmed(training, seed, numbers[first : first + step])
        lower = np.fmin(np.fmin.reduce(rows), lower)
        upper = np.fmax(np.fmax.reduce(rows), upper)
    lower[training.ignored | (training.side == "upper")] = -np.inf
    upper[training.ignored | (training.side == "lower")] = np.inf
    return Band(seed, lower, upper, training.weights, np.ones((2, len(seed))))
