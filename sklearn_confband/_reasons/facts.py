"""What a curve's readings did in a stretch, against those that were expected."""

from __future__ import annotations

import numpy as np

from .._support.types import Floats
from .finding import Fact
from .stretches import Stretch, grown, run_round, unbroken

_LEAST = 3  # readings that are stuck, or that widen a stretch
_NOTHING = 1e-3  # of the largest expected value: less than this is told as 0
_AS_EXPECTED = 0.02  # of a stuck stretch's largest error
# A reading is part of a fault if it has gone this share of the way to its limit, and
# has this share of the worst reading's error.
_TOWARDS, _OF_THE_WORST = 0.4, 0.2


def excursion(
    values: Floats, expected: Floats, limits: Floats, side: int, point: int
) -> Fact:
    """Return what a curve did round a point past the lower (0) or upper limit.

    A limit is often near at some hours only. So the stretch takes in the readings
    round it that are far off too, or stuck at the same value.
    """
    sign, limit = 2 * side - 1, limits[side]
    known = ~np.isnan(values) & ~np.isnan(expected) & np.isfinite(limit)
    if not known[point]:
        return _means("value", (point, point), values, expected)
    at = unbroken(known, point)
    read, due, place = values[at], expected[at], int(np.searchsorted(at, point))
    past = sign * read > sign * limit[at]
    past[place] = True
    away, reach = (sign * (curve / 2 - due / 2) for curve in (read, limit[at]))
    off = (away > _TOWARDS * reach) & (away > _OF_THE_WORST * away[place])
    gains = np.where(past, 2.0, np.where(off, 1.0, -2.0))
    start, end = run_round(past, place)
    for wider in (grown(gains, place), _frozen(read, due, (place, place))):
        ends = min(start, wider[0]), max(end, wider[1])
        start, end = ends if ends[1] - ends[0] >= end - start + _LEAST else (start, end)

    part = slice(start, end + 1)
    fact = _means("value", (int(at[start]), int(at[end])), values, expected)
    if not past[part].all():
        farthest = int(at[start + (away - reach)[part].argmax()])
        return _quoting(fact, values, expected, farthest)._replace(
            broken=True, at=farthest
        )
    if fact.stuck:
        return fact
    extreme = start + int((sign * read[part]).argmax())
    # On a slope, the extreme can be a reading that is hardly off.
    if away[extreme] < away[place] / 2:
        return _quoting(fact, values, expected, point)._replace(at=point)
    return _quoting(fact, values, expected, at[extreme])


def fact_of(view: str, stretch: Stretch, values: Floats, expected: Floats) -> Fact:
    """Return the means in a stretch. One that is stuck takes in its whole run."""
    own = values[stretch[0] : stretch[1] + 1]
    if len(own) >= _LEAST and (own == own[0]).all():
        stretch = _frozen(values, expected, stretch)
    return _means(view, stretch, values, expected)


def _means(view: str, stretch: Stretch, values: Floats, expected: Floats) -> Fact:
    """Return the mean reading in a stretch, and the mean that was expected."""
    part = slice(stretch[0], stretch[1] + 1)
    seen = ~np.isnan(values[part]) & ~np.isnan(expected[part])
    read, due = values[part][seen], expected[part][seen]
    if not len(read):
        return Fact(view, "off", *stretch)
    same = bool((read == read[0]).all())
    reading = float(read[0] if same else (read / len(read)).sum())
    usual = _snapped((due / len(due)).sum(), reading, expected)
    return Fact(view, "off", *stretch, reading, usual, same and len(read) >= _LEAST)


def _quoting(fact: Fact, values: Floats, expected: Floats, point: int) -> Fact:
    reading = float(values[point])
    return fact._replace(
        reading=reading, usual=_snapped(expected[point], reading, expected)
    )


def _snapped(usual: float, reading: float, expected: Floats) -> float:
    size = abs(float(usual)) / _NOTHING
    return (
        0.0
        if size < abs(reading) and size < np.nanmax(np.abs(expected))
        else float(usual)
    )


def _frozen(values: Floats, expected: Floats, stretch: Stretch) -> Stretch:
    """Widen a stretch to its run of one value, less ends where that was expected."""
    same = values == values[stretch[0]]
    if np.count_nonzero(same) < _LEAST:
        return stretch
    start, end = run_round(same, stretch[0])
    errors = np.nan_to_num(np.abs(values / 2 - expected / 2)[start : end + 1])
    own = np.r_[stretch, start + np.flatnonzero(errors > _AS_EXPECTED * errors.max())]
    return int(own.min()), int(own.max())
