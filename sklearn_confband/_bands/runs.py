"""Runs of time points at which a series is outside its band."""

from __future__ import annotations

import numpy as np

from .._support.types import Floats


def without_short_peaks(heights: Floats, length: int) -> Floats:
    """Lower each height to the most that `length` points in a row round it all reach.

    This is a morphological opening along the last axis. It steps over NaN, which
    stays NaN. Where there are too few points for a run, the result is 0.
    """
    holes = np.isnan(heights)
    order = np.argsort(holes, axis=-1, kind="stable") if holes.any() else None
    packed = heights if order is None else np.take_along_axis(heights, order, -1)
    least = _over_windows(np.minimum, packed, length)
    padding = [(0, 0)] * (heights.ndim - 1) + [(length - 1, length - 1)]
    opened = np.fmax(_over_windows(np.fmax, np.pad(least, padding), length), 0.0)
    if order is not None:
        np.put_along_axis(opened, order, opened.copy(), -1)
        opened[holes] = np.nan
    return opened


def cut_short_peaks(values: Floats, seed: Floats, length: int) -> Floats:
    """Return values with their peaks from the seed, on either side, cut off.

    Some point of every run of `length` keeps its value. So if a band round the seed
    holds the result, the series has no such run outside it.
    """
    away = values - seed
    above, below = without_short_peaks(np.stack([away, -away]), length)
    return np.where(above - below == away, values, seed + (above - below))


def _over_windows(pick: np.ufunc, values: Floats, length: int) -> Floats:
    """Reduce every whole window on the last axis, doubling its length at each step."""
    done = 1
    while done < length:
        step = min(done, length - done)
        values = pick(values[..., :-step], values[..., step:])
        done += step
    return values


def excursions(signed_excess: Floats, across_holes: bool) -> dict[str, np.ndarray]:
    """Return each run on one side, given excesses by series, channel and time point."""
    excess, n_timepoints = signed_excess.ravel(), signed_excess.shape[-1]
    looked_at = np.flatnonzero(~np.isnan(excess) | (not across_holes))
    sign = np.sign(np.nan_to_num(excess[looked_at]))
    curve = looked_at // n_timepoints
    opens = (np.diff(curve, prepend=-1) != 0) | (np.diff(sign, prepend=0) != 0)
    at, first = looked_at[sign != 0], np.flatnonzero(opens[sign != 0])
    last = first + np.diff(first, append=len(at)) - 1
    series, channel, start = np.unravel_index(at[first], signed_excess.shape)
    return {
        "series": series,
        "start": start,
        "end": at[last] % n_timepoints,
        "side": np.where(excess[at[first]] > 0, "above", "below"),
        "peak": np.maximum.reduceat(np.abs(excess[at]), first),
        "channel": channel,
    }
