"""Sensors that have no reading in most rows: slower ones, or those stamped apart."""

from __future__ import annotations

import numpy as np

from .._support.types import Floats, Ints, Mask

_LATE = 1.5  # usual gaps: a longer one is a hole
_SAMPLE = 200


def lengths_of(values: Floats) -> Ints:
    """Return where each series, by channel and time, has its last observation."""
    seen = ~np.isnan(values).all(axis=1)
    return np.asarray((seen * np.arange(1, values.shape[2] + 1)).max(axis=1))


def usual_gaps(values: Floats, lengths: Ints) -> Ints:
    """Return, for each channel, how many rows its readings are usually apart."""
    some = np.flatnonzero(lengths)
    some = some[:: len(some) // _SAMPLE + 1]
    gaps = np.ones(values.shape[1], dtype=np.intp)
    for channel in range(len(gaps)):
        series, rows = np.nonzero(~np.isnan(values[some, channel]))
        apart = np.diff(rows)[np.diff(series) == 0]
        if len(apart):
            gaps[channel] = np.quantile(apart, 0.5, method="lower")
        elif len(rows):  # read once a cycle
            gaps[channel] = lengths.max()
    return gaps


def mostly_missing(values: Floats, lengths: Ints, gaps: Ints) -> Mask:
    """Return, by series and channel, if a third of the usual readings are lost."""
    due = lengths[:, np.newaxis] // gaps - 1
    return np.asarray(3 * np.count_nonzero(~np.isnan(values), axis=2) < 2 * due)


def bridged(values: Floats, lengths: Ints, gaps: Ints, running: bool = False) -> Floats:
    """Return series with the rows between a slow sensor's readings interpolated.

    Its first and last readings are held for a usual gap. Longer gaps stay holes.
    In series that are `running` the last is not held, which would look like a stall.
    """
    slow = np.flatnonzero(gaps > 1)
    values = values.copy() if len(slow) else values
    for channel in slow:
        gap = gaps[channel]
        for curve, length in zip(values[:, channel], lengths, strict=True):
            read, rows = np.flatnonzero(~np.isnan(curve)), np.arange(length)
            if len(read):
                before = read[np.maximum(np.searchsorted(read, rows, "right") - 1, 0)]
                after = read[np.minimum(np.searchsorted(read, rows), len(read) - 1)]
                span = after - before
                filled = between(
                    curve[before], curve[after], (rows - before) / np.maximum(span, 1)
                )
                usual = np.maximum(span, np.abs(rows - before)) <= _LATE * gap
                usual &= (rows <= read[-1]) | (not running)
                curve[:length] = np.where(usual, filled, np.nan)
    return values


def between(before: Floats, after: Floats, share: Floats) -> Floats:
    """Interpolate, such that equal values stay exact and huge ones finite."""
    with np.errstate(over="ignore", invalid="ignore"):
        return np.where(before == after, before, (1 - share) * before + share * after)
