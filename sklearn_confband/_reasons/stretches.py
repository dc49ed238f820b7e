"""From when to when a curve was at fault. Curves have NaN in their holes."""

from __future__ import annotations

from functools import lru_cache

import numpy as np

from .._support.types import Floats, Ints, Mask

Stretch = tuple[int, int]  # the first point and the last

_WIDTHS = 12
_LONG_HOLE = 3  # times the usual gap between readings
_HUGE = 1e12  # so that one fill value leaves the sums of the others some digits
# An error lasts throughout if this share of points has its sign, and those outside its
# worst stretch have this share of its size.
_MOSTLY, _FAINT = 0.85, 0.25
_NEARLY_ALL = 0.92  # of the points: the ends of such a stretch are only noise


def run_round(wanted: Mask, point: int) -> Stretch:
    """Return the run of wanted points round one."""
    return grown(np.where(wanted, 1.0, -len(wanted)), point)


def unbroken(seen: Mask, point: int) -> Ints:
    """Return the points with a reading round one, up to a hole of unusual length."""
    at = np.flatnonzero(seen)
    gaps = np.diff(at)
    if not len(gaps) or gaps.max() <= _LONG_HOLE:
        return at
    ends = np.flatnonzero(gaps > _LONG_HOLE * np.quantile(gaps, 0.5, method="lower"))
    return np.split(at, ends + 1)[np.count_nonzero(at[ends] < point)]


def grown(gains: Floats, point: int) -> Stretch:
    """Return the shortest stretch round a point that gains most."""
    before, after = (
        int(side.cumsum().argmax()) for side in (gains[point::-1], gains[point:])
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
    return _rounded(start, end, len(errors))


def narrowed(errors: Floats, stretch: Stretch) -> Stretch:
    """Return the part of a stretch in which errors lie to its side."""
    own = errors[stretch[0] : stretch[1] + 1]
    scale = np.fmax.reduce(np.abs(own), initial=0.0) or 1.0
    sign = int(np.sign(np.nansum(own / scale)))
    start, end = offset(own / scale, (0, len(own) - 1), sign)
    return stretch[0] + start, stretch[0] + end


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
    return (start, end + 1) if still else _rounded(start, end + 1, len(values))


def _rounded(start: int, end: int, m: int) -> Stretch:
    return (0, m - 1) if end + 1 - start > _NEARLY_ALL * m else (start, end)


@lru_cache(maxsize=4)
def _windows(m: int) -> tuple[Ints, Ints]:
    """Return the first point and the stop of windows of many widths."""
    widths = np.unique(np.geomspace(1, m, _WIDTHS).round().astype(np.intp))
    starts = [np.arange(0, m - width + 1, max(width // 8, 1)) for width in widths]
    first = np.concatenate(starts)
    return first, first + widths.repeat(list(map(len, starts)))
