"""How fast each side of each channel of each band grows, from held-out series.

A factor is the size of the rarest excesses on its side. Dividing by it gives all
sides about the same share of the false alarms, so that none is widened for another.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from .._support.types import Floats, Ints, Mask
from .band import JUST_OUTSIDE, MAX_STRETCH

_TAIL = 0.05  # the share of series whose excesses are averaged
# With fewer, each side's worst series sets its own factor and ties with the worst of
# every other side. Among several channels, that multiplies the rate.
_LEAST_TAIL = 3
_WILD = 3.0  # times the least of them, past which an excess is a fault, not spread
_LEAST = 0.2  # a side that was never left must still grow
# A factor is at least this times the median one. Among many channels, sides would
# otherwise be tightened for what was only luck, and the rate would not hold.
_POOLED = 1.5
_MOST_POOLED = 1.5  # past which it is the others that are wild, and not this side lucky
_JUMP = 2.0  # units past an edge
# With fewer series the price of the guarantee, a higher threshold, outweighs the gain.
_SERIES_FOR_BOUND = 40


class Evidence(NamedTuple):
    """Of held-out series: the band nearest in stretch, and how they lie in it."""

    band: Ints
    worst_point: Ints
    stretch: Floats  # by series, side and channel

    @classmethod
    def unpack(cls, table: Floats) -> Evidence:
        """Split the rows of `Bands.evidence`."""
        band, point = table[:, :2].T.astype(np.intp)
        return cls(band, point, table[:, 2:].reshape(-1, 2, table.shape[1] // 2 - 1))


def rescale(stretch: Floats, factors: Floats) -> Floats:
    """Divide the part of a stretch that is past 1. What is outside stays outside."""
    outside = np.clip(1 + (stretch - 1) / factors, JUST_OUTSIDE, MAX_STRETCH)
    return np.where(stretch > 1, outside, stretch)


def balance(
    evidence: Evidence, bounded: Mask, *, guarantee: bool, rate: float
) -> tuple[Floats | None, Floats]:
    """Return factors shaped like `bounded`, and the series' stretches under them.

    A new series is scored with factors from the n others. For the `guarantee`, so
    must each held-out series be: from the rest and the new one. Factors never fall as
    an excess rises, so taking the new one's as 0 bounds those scores from above.
    Were the new one of another band, the tail could only be shorter, so higher.
    """
    n = len(evidence.band)
    if not bounded.any() or (guarantee and n < _SERIES_FOR_BOUND):
        return None, evidence.stretch.max(axis=(1, 2))
    factors, scores = np.ones(bounded.shape), np.zeros(n)
    least = _LEAST_TAIL if bounded.shape[2] > 1 else 1
    for band in np.unique(evidence.band):
        stretch = evidence.stretch[evidence.band == band]
        excess = np.maximum(stretch - 1, 0.0)
        count = min(max(int(_TAIL * len(excess)) + 1, least), len(excess))
        ranked = np.pad(
            -np.sort(-excess, axis=0)[: count + 1], [(0, 1), (0, 0), (0, 0)]
        )
        own = _pool(_tail_mean(ranked, count), bounded[band])
        jumps, jumps_without = _jumps(excess, rate)
        own = factors[band] = np.maximum(own, jumps)
        if guarantee:
            own = _pool(_tail_mean_without(ranked, count, excess), bounded[band])
            own = np.maximum(own, jumps_without)
        scores[evidence.band == band] = rescale(stretch, own).max(axis=(1, 2))
    return factors, scores


def _tail_mean(ranked: Floats, count: int) -> Floats:
    cap = _WILD * np.maximum(ranked[count - 1], _LEAST)
    return np.minimum(ranked[:count], cap).mean(axis=0)


def _tail_mean_without(ranked: Floats, count: int, excess: Floats) -> Floats:
    """Return `_tail_mean` for each series, with its own excesses set to 0."""
    cap = _WILD * np.maximum(ranked[count], _LEAST)
    total = np.minimum(ranked[: count + 1], cap).sum(axis=0)
    without = (total - np.minimum(excess, cap)) / count
    whole = _tail_mean(ranked, count)
    # Rounding must not lift it, or a tie with a new series would be broken.
    return np.where(excess > ranked[count], np.minimum(without, whole), whole)


def _jumps(excess: Floats, rate: float) -> tuple[Floats, Floats]:
    """Return each side's second largest jump, if jumps would set the threshold, or 0.

    All channels would then be widened for a few, though no one side is left often. The
    second result has the same for each series, with its own excesses set to 0.
    """
    jumps = np.where(excess > _JUMP, excess, 0.0)
    jumper = jumps.any(axis=(1, 2), keepdims=True)
    needed = int(rate * (len(excess) + 1)) if excess.shape[2] > 1 else np.inf
    ranked = np.pad(-np.sort(-jumps, axis=0)[:3], [(0, 2), (0, 0), (0, 0)])
    without = np.where(jumps >= ranked[1], ranked[2], ranked[1])
    count = jumper.sum()
    return ranked[1] * (count >= needed), without * (count - jumper >= needed)


def _pool(factors: Floats, bounded: Mask) -> Floats:
    sides = np.sort(factors[..., bounded], axis=-1)
    least = np.full((*sides.shape[:-1], 1), _LEAST)
    if sides.shape[-1] > 2:
        middle = sides[..., [(sides.shape[-1] - 1) // 2]]
        least = np.clip(_POOLED * middle, _LEAST, _MOST_POOLED)
    return np.maximum(factors, least[..., np.newaxis])
