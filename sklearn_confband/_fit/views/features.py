"""What a series is compared by. Series are (row, channel, time), on one scale."""

from __future__ import annotations

from functools import lru_cache

import numpy as np

from ..._support.types import Floats, Ints
from .kernels import five_numbers, window_means

# So that each window overlaps the next by three quarters.
_WINDOWS, _WINDOWS_PER_SERIES = 29, 8
_OUTLINE_POINTS = 64
_QUANTILES = 32
_FREQUENCY_BANDS = 24


def windows(m: int) -> tuple[Ints, int]:
    """Return the starts and the width of windows of an eighth of a series."""
    width = max(m // _WINDOWS_PER_SERIES, min(3, m))
    return _starts(m, width, _WINDOWS), width


@lru_cache
def _starts(m: int, width: int, count: int) -> Ints:
    return np.unique(np.linspace(0, m - width, count).round().astype(np.intp))


def smoothed(series: Floats, starts: Ints | None = None, width: int = 0) -> Floats:
    """Return the mean in each window."""
    if starts is None:
        starts, width = windows(series.shape[2])
    curves = np.ascontiguousarray(series).reshape(-1, series.shape[2])
    means = window_means(curves.size, curves, starts, width)
    return means.reshape(*series.shape[:2], len(starts))


def outline(series: Floats) -> Floats:
    """Return series at no more points than it takes to tell which are alike."""
    m = series.shape[2]
    width = -(-m // _OUTLINE_POINTS)
    return smoothed(series, _starts(m, width, _OUTLINE_POINTS), width)


def steps(series: Floats) -> Floats:
    """Return the mean absolute step in each window."""
    return smoothed(np.abs(np.diff(series)))


def pattern(series: Floats) -> Floats:
    """Return the outline without its level and size."""
    centred = outline(series)
    centred -= centred.mean(axis=2, keepdims=True)
    return centred / (np.sqrt((centred**2).mean(axis=2, keepdims=True)) + 1e-6)


def quantiles(series: Floats) -> Floats:
    """Return evenly spaced quantiles of the values."""
    return np.sort(series)[..., _starts(series.shape[2], 1, _QUANTILES)]


def powers(series: Floats) -> Floats:
    """Return the mean power in bands of frequencies, which widen as they rise."""
    waves = np.fft.rfft(series)[..., 1:]
    count = waves.shape[2]
    starts = np.unique(np.geomspace(1, count + 1, _FREQUENCY_BANDS + 1).astype(int) - 1)
    starts = starts[starts < count]
    power = np.add.reduceat(waves.real**2 + waves.imag**2, starts, axis=2)
    return power / np.diff(starts, append=count)


def summaries(series: Floats) -> Floats:
    """Return the mean, deviation, least and greatest value, and mean absolute step."""
    curves = np.ascontiguousarray(series).reshape(-1, series.shape[2])
    return five_numbers(curves.size, curves).reshape(*series.shape[:2], 5)
