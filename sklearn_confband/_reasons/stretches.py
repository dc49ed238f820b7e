"""From when to when a curve was at fault. Curves have NaN in their holes."""

from __future__ import annotations

from functools import lru_cache

import numpy as np

from .._support.types import Floats, Ints, Mask

Stretch = tuple[int, int]  # the first point and the last

_WIDTHS = 12
_HUGE = 1e12  # so that one fill value leaves the sums of the others some digits
# An error lasts throughout if this share of points has its sign, and those outside its
# worst stretch have this share of its size.
_MOSTLY, _FAINT = 0.85, 0.25


def run_round(outside: Mask, seen: Mask, point: int) -> Stretch:
    """Return the run of readings that are outside, round one. A hole ends no run."""
    steps = np.where(seen, np.where(outside, 1.0, -float(len(seen))), 0.0)
    return grown(steps, point)


def grown(gains: Floats, point: int) -> Stretch:
    """Return the shortest stretch round a point that gains most."""
    before, after = (
        int(np.concatenate([[0.0], side.cumsum()]).argmax())
        for side in (gains[:point][::-1], gains[point + 1 :])
    )
    return point - before, point + after


def offset(errors: Floats, near: Stretch, sign: int = 0) -> Stretch:
    """Return where errors lie to one side, in a stretch that meets `near`.

    The window of most evidence gives the size of the offset. The stretch is where the
    errors are nearer to that than to none. A `sign` of 0 allows either side.
    """
    seen = ~np.isnan(errors)
    if not seen[near[0] : near[1] + 1].any():
        return near
    errors = np.where(seen, np.clip(errors, -_HUGE, _HUGE), 0.0)
    first, stop = _windows(len(errors))
    totals, counts = (np.concatenate([[0], c.cumsum()]) for c in (errors, seen))
    sums, sizes = (
        totals[stop] - totals[first],
        np.maximum(counts[stop] - counts[first], 1),
    )
    merit = (sign * sums if sign else np.abs(sums)) / np.sqrt(sizes)
    best = np.where((first <= near[1]) & (stop > near[0]), merit, -np.inf).argmax()
    errors = errors * (sign or np.sign(sums[best]))
    height = abs(sums[best]) / sizes[best]

    low, high = max(first[best], near[0]), min(stop[best], near[1] + 1)
    peak = int(low + np.where(seen, errors, -np.inf)[low:high].argmax())
    start, end = grown(seen * (errors - height / 2), peak)
    rest = seen.copy()
    rest[start : end + 1] = False
    if np.mean(errors[seen] > 0) >= _MOSTLY and (
        not rest.any() or np.median(errors[rest]) >= _FAINT * height
    ):
        start, end = np.flatnonzero(seen)[[0, -1]].tolist()
    return start, end


def movement(values: Floats, window: Stretch, ratio: float) -> Stretch:
    """Return where a curve moves as in a window, at `ratio` times its usual steps."""
    steps = np.abs(np.diff(values))
    own = steps[window[0] : window[1]]
    if np.isnan(own).all():
        return window
    still = ratio < 1 and np.count_nonzero(own == 0) >= len(own) / 2
    # Halfway to the usual step. No single step counts for more than a few.
    middle = 0.0 if still else np.nanmean(own) / np.sqrt(ratio)
    sizes = np.where(steps > 0, np.minimum(steps / max(middle, 1e-300), 3.0), 0.0)
    gains = np.where(np.isnan(steps), 0.0, (sizes - 1) * (1 if ratio > 1 else -1))
    if still:
        gains[steps > 0] = -len(gains)
    start, end = grown(gains, window[0] + int(gains[window[0] : window[1]].argmax()))
    return start, end + 1


@lru_cache(maxsize=4)
def _windows(m: int) -> tuple[Ints, Ints]:
    """Return the first point and the stop of windows of many widths."""
    widths = np.unique(np.geomspace(1, m, _WIDTHS).round().astype(np.intp))
    starts = [np.arange(0, m - width + 1, max(width // 8, 1)) for width in widths]
    first = np.concatenate(starts)
    return first, first + widths.repeat(list(map(len, starts)))
