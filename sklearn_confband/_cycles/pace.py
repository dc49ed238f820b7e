"""How long part of a cycle took, against how long it usually takes."""

from __future__ import annotations

import numpy as np

from .._support.types import Floats, Ints

_PACE_WINDOW = 0.2  # of the reference
_LEAST_PACE = 1.0  # added to both times, or a skipped part would be infinitely fast


def pace_along(readings: Ints, points: Ints, m: int) -> Floats:
    """Return a path's pace in the window up to each point, so never looking ahead."""
    spent = np.bincount(points, 1 / np.bincount(readings)[readings])
    width = pace_width(m)
    total = np.r_[np.arange(-width, 1.0), np.cumsum(spent)]
    ratio = ((total[width:] - total[:-width])[1:] / width).round(9)
    pace = np.full(m, np.nan)
    pace[: len(ratio)] = as_pace(ratio)
    return pace


def pace_width(m: int) -> int:
    """Return over how many of m points a pace is taken."""
    return max(int(_PACE_WINDOW * m), 1)


def as_pace(ratio: Floats) -> Floats:
    """Return the pace at which something takes so many times as long as usual."""
    return np.log2((ratio + _LEAST_PACE) / (1 + _LEAST_PACE))


def as_ratio(pace: Floats) -> Floats:
    """Undo `as_pace`. No time is under 0."""
    with np.errstate(over="ignore"):
        return np.maximum(np.exp2(pace) * (1 + _LEAST_PACE) - _LEAST_PACE, 0.0)
