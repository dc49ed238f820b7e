"""Programmes that nobody has labelled, as far as the cycles' lengths tell them apart.

One band round a short and a long programme would allow every duration between them.
"""

from __future__ import annotations

import numpy as np

from .._support.types import Floats, Ints

# Lengths are parted where, from one twentieth of the cycles to the next, they rise by
# this ratio and by more than a few readings. So a few cycles cannot bridge a gap.
_STEPS, _GAP, _READINGS = 20, 1.25, 2
_LEAST_SHARE, _LEAST_CYCLES = 0.15, 5  # fewer cycles of a length may well be faults


def usual_lengths(lengths: list[int]) -> Floats:
    """Return the median length of each programme, in order. There is at least one."""
    ranked = np.sort(lengths)
    marks = ranked[:: max(len(ranked) // _STEPS, 1)]
    apart = marks[1:] > _GAP * marks[:-1] + _READINGS
    cuts = np.sqrt(1.0 * marks[1:] * marks[:-1])[apart]
    least = max(_LEAST_SHARE * len(ranked), _LEAST_CYCLES)
    parts = np.split(ranked, np.searchsorted(ranked, cuts))
    common = [part for part in parts if len(part) >= least]
    return np.array([np.median(part) for part in common or [ranked]])


def nearest(usual: Floats, length: int) -> float:
    """Return the usual length whose ratio to a length is nearest to 1."""
    return float(usual[np.abs(np.log(usual / length)).argmin()])


def count_far(usual: Floats, lengths: Ints, ratio: float) -> int:
    """Return how many lengths are farther than a ratio from every usual one."""
    away = np.abs(np.log(lengths[lengths > 0, np.newaxis] / usual)).min(axis=1)
    return int(np.count_nonzero(away > np.log(ratio)))
