"""How rare a size is among held-out series: minus the log of its tail probability."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from .._support.types import Floats
from .band import MAX_STRETCH

_RANKED = np.linspace(0, 0.8, 9)  # the quantiles up to which ranks are trusted
_LEAST = 0.05  # smaller sizes are all alike
_TIE = 1e-6  # sizes this close, relative to their own, count as equal
_STEP = 1.01  # a tie at the last rank ends within this ratio
# Past the ranks: a usual median excess of the logarithm, and how many series it counts
# as. Past the common sizes it is at most the last, or no fault would stand out.
_PRIOR_EXCESS, _PRIOR_SERIES, _MOST_EXCESS = 0.25, 12, 0.4
# A size is common if this share reaches it, and so many series. Its surprise is then
# within the slack of its rank's, however far it is from the other sizes.
_COMMON, _COMMON_SERIES, _SLACK = 0.04, 4, 2.0
_LATE = 0.2  # of the slack, this much is kept for the way to a far common size
# With so few series, knots are pulled halfway to where the 30% point would put them if
# their logarithm rose by the third number for each unit of surprise.
_FEW, _ANCHOR, _RISE, _MOST_PULL = 50, 3, 0.4, 2.0
# Well below the bend, the log of such a size rises by about a usual excess a unit.
_BEND, _POWER = 50.0, 10.0
_TRUSTED = 6.0  # past this surprise, few series have had a say, and only its log counts
# A tail that is fitted on few series can put a limit at ten times their greatest size.
# So a size that is this many times the greatest has at least the trusted surprise.
_GROSS = 3.6


@dataclass(frozen=True)
class Tails:
    """A rising map from size to surprise for each place in an array. Plain values.

    It is linear between `knots`, where it has the `heights`. Past the last, the log of
    the size is taken to be exponential, on a `scale`. Where `greatest` is finite, it is
    the greatest size seen, and `oddness_of` takes sizes far beyond it for gross.
    """

    knots: Floats
    heights: Floats
    scale: Floats
    greatest: Floats | float = np.inf

    @classmethod
    def of(cls, sizes: Floats, *, among: int | None = None) -> Tails:
        """Fit on one array for each series, with NaN where it has no size.

        Few series tell a spread badly, and faults among them inflate it. For sizes
        that are ratios, `among` makes up for that as befits so many series.
        """
        ranked = np.sort(np.maximum(np.moveaxis(sizes, 0, -1), _LEAST))
        count = np.count_nonzero(ranked == ranked, axis=-1, keepdims=True)
        knots = _at(ranked, np.ceil(_RANKED * (count - 1)), _LEAST)
        knots = np.concatenate([knots, knots[..., -1:] * _STEP], axis=-1)
        reached = ranked[..., np.newaxis, :] >= knots[..., np.newaxis] * (1 - _TIE)
        above = np.count_nonzero(reached, axis=-1)
        heights, past = np.log((count + 1) / (above + 1)), above[..., -1:]
        middle = _at(ranked, count - (past + 1) // 2, _LEAST)
        excess = np.log(np.maximum(middle / knots[..., -1:], 1.0))
        scale = (past * excess + _PRIOR_SERIES * _PRIOR_EXCESS) / (past + _PRIOR_SERIES)
        if among is not None:
            knots = _steadied(knots, among)

        many = np.maximum(np.ceil(_COMMON * count), _COMMON_SERIES)
        # Where nearly all sizes are tied, whatever half of the others reach is common.
        many = np.where(10 * past < count, np.minimum(many, (past + 1) // 2), many)
        top = knots[..., -1:]
        common = np.maximum(_at(ranked, count - np.maximum(many, 1), _LEAST), top)
        rise = np.minimum(np.log(common / top) / scale, _most(ranked, past, common))
        # It rises early, so that a fault is nearly as odd as wild sizes far beyond it.
        early = np.minimum(
            rise, _most(ranked, past, top * np.exp(rise * scale)) - _LATE
        )
        knee, last = np.minimum(top * np.exp(early * scale), common), heights[..., -1:]
        return cls(
            np.concatenate([0 * top, knots, knee, common], axis=-1),
            np.concatenate([0 * top, heights, last + early, last + rise], axis=-1),
            np.minimum(scale, _MOST_EXCESS)[..., 0],
        )

    def surprise(self, sizes: Floats) -> Floats:
        """Return the surprise of sizes, whose last axes are shaped as at the fit."""
        past = np.log(np.maximum(sizes / self.knots[..., -1], 1.0)) / self.scale
        return _between(sizes, self.knots, self.heights) + past

    def size(self, surprise: Floats) -> Floats:
        """Return the greatest sizes that have some surprise, but for rounding."""
        past = np.maximum(surprise - self.heights[..., -1], 0.0) * self.scale
        with np.errstate(over="ignore"):
            size = _between(surprise, self.heights, self.knots) * np.exp(past)
        return np.minimum(size, MAX_STRETCH)


def oddness_of(tails: Sequence[Tails], stretches: Floats, gain: float = 1.0) -> Floats:
    """Return the compressed surprise: for a channel, then for a curve's worst.

    A `gain` after the compression would be a power, and move wild scores vastly.
    """
    surprise = tails[0].surprise(stretches)
    if len(tails) > 1:
        surprise = tails[1].surprise(as_size(surprise))
    gross = (stretches / tails[0].greatest - 1) * (_TRUSTED / (_GROSS - 1))
    surprise = np.maximum(surprise * gain, gross)
    past = np.log1p(np.maximum(surprise - _TRUSTED, 0.0))
    return np.minimum(surprise, _TRUSTED) + past


def stretch_at(tails: Sequence[Tails], oddness: Floats) -> Floats:
    """Undo `oddness_of`, but for rounding."""
    with np.errstate(over="ignore"):
        past = np.expm1(np.maximum(oddness - _TRUSTED, 0.0))
        size = np.minimum(oddness, _TRUSTED) + past
        gross = (1 + size * ((_GROSS - 1) / _TRUSTED)) * tails[0].greatest
    if len(tails) > 1:
        size = from_size(tails[1].size(size))
    return np.minimum(tails[0].size(size), gross)


def as_size(surprise: Floats) -> Floats:
    """Return a size whose tail is again as `Tails` expects, and which stays finite."""
    return (1 + surprise / _BEND) ** _POWER


def from_size(size: Floats) -> Floats:
    """Undo `as_size`."""
    return np.maximum(size ** (1 / _POWER) - 1, 0.0) * _BEND


def _most(ranked: Floats, past: Floats, size: Floats) -> Floats:
    """Return how far a size's surprise may lie above that of the last rank."""
    many = np.count_nonzero(ranked >= size * (1 - _TIE), axis=-1, keepdims=True)
    return np.maximum(np.log((past + 1) / (many + 1)), 0.0) + _SLACK


def _steadied(knots: Floats, count: int) -> Floats:
    rarity = -np.log1p(-_RANKED)
    rise = np.exp(_RISE * (rarity - rarity[_ANCHOR]))
    prior = knots[..., [_ANCHOR]] * np.append(rise, rise[-1] * _STEP)
    pull = (prior / knots) ** (_FEW**2 / (_FEW**2 + count**2))
    pulled = knots * np.clip(pull, 1 / _MOST_PULL, _MOST_PULL)
    return np.maximum.accumulate(pulled, axis=-1)


def _at(ranked: Floats, places: Floats, fill: float) -> Floats:
    at = np.clip(places, 0, ranked.shape[-1] - 1).astype(np.intp)
    return np.nan_to_num(np.take_along_axis(ranked, at, axis=-1), nan=fill)


def _between(x: Floats, xs: Floats, ys: Floats) -> Floats:
    """Interpolate in a table for each place. It is flat past its ends."""
    length = xs.shape[-1]
    left = np.arange(0, xs.size, length).reshape(xs.shape[:-1])
    left = left + (x[..., np.newaxis] >= xs[..., 1:-1]).sum(axis=-1)
    x0, x1, y0, y1 = (table.take(left + i) for table in (xs, ys) for i in (0, 1))
    with np.errstate(divide="ignore", invalid="ignore", over="ignore"):
        share = np.fmin((x - x0) / (x1 - x0), 1.0)
    return np.minimum(y0 + share * (y1 - y0), y1)
