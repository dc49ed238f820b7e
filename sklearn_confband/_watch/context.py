"""What a meter's earlier series would have been in today's context.

Slopes come from changes between a period and the like one before it, so weekdays and
slow trends drop out. They are fitted anew for each period on its last weeks, so a
curved response, such as heating and cooling, is followed through the year.
"""

from __future__ import annotations

import numpy as np

from .._support.types import Floats, Ints
from .past import Past, Pick
from .rhythm import Rhythm
from .stacks import known, mean_in_time, window_means

_DAYS = 56
_NEIGHBOURS = 1 / 12  # of the period, each way: the points that share their evidence
_RIDGE = 0.02  # in variances; hourly and daily means of one variable are near twins
_PRIOR_CHANGES = 1.0  # a slope is shrunk as if so many more changes had done nothing
_DOUBT = 2.0  # deviations, each way, that an unknown value of context may lie


class Context:
    """Slopes of some meters' readings on their context, by meter, channel and point.

    A variable that changes within a period acts through its value and its mean.
    """

    def __init__(
        self, past: Past, rhythm: Rhythm, meters: Ints, places: Ints, today: Floats
    ) -> None:
        self.places, self.moving = places, places[:, 0] != places[:, -1]
        rows = (past.ages % rhythm.day == 0) & ~past.holiday
        pick = past.latest(meters, rows, _DAYS, past.usable & ~past.odd)
        earlier = pick["context"][..., places]
        count = np.maximum((~np.isnan(earlier)).sum(axis=0), 1)
        self.usual = known(earlier).sum(axis=0) / count
        away = earlier - self.usual
        # In units of its largest move, so that no square overflows.
        largest = np.fmax.reduce(np.abs(away), axis=(0, 3), initial=0.0)[..., None]
        self.unit = np.where(largest > 0, largest, np.inf)
        away /= self.unit
        ages = pick.of(np.broadcast_to(past.ages[:, None], past.usable.shape))
        before = _like_one_before(ages, rhythm.week)
        values = pick["values"]
        self.slopes = _fit_slopes(
            self._features(away - _at(away, before)), values - _at(values, before)
        )
        self.today = self._effect(today[np.newaxis])[0]
        deviation = np.sqrt((known(away) ** 2).sum(axis=0) / count)
        unknown = self._features(deviation * np.isnan(today[:, places]))
        self.doubt = _DOUBT * _dot(np.abs(self.slopes), unknown)

    def adjusted(self, pick: Pick) -> Floats:
        """Return earlier readings as they would have been today."""
        values = pick["values"]
        moved = values + (self.today - self._effect(pick["context"]))
        # A meter that is never negative is not made so by a warm day.
        least = np.fmin.reduce(values, axis=(0, 3), initial=0.0)[..., np.newaxis]
        return np.where(least < 0, moved, np.maximum(moved, 0.0))

    def _effect(self, context: Floats) -> Floats:
        away = known((context[..., self.places] - self.usual) / self.unit)
        # A slope is not trusted for more than twice the range that it was seen on.
        return _dot(self.slopes, self._features(np.clip(away, -2.0, 2.0)))

    def _features(self, away: Floats) -> Floats:
        """Return, by (..., meter, feature, point), the variables and then the means."""
        moving = away[..., self.moving, :]
        means = np.broadcast_to(mean_in_time(moving), moving.shape)
        return known(np.concatenate([away, means], axis=-2))


def _like_one_before(ages: Ints, week: int) -> Ints:
    """Return the rank of the next older series of the same weekday, or -1."""
    slots = np.where(ages > 0, ages % week, -1)
    order = np.argsort(slots, axis=0, kind="stable")
    ordered = np.take_along_axis(slots, order, axis=0)
    same = (ordered[1:] == ordered[:-1]) & (ordered[1:] >= 0)
    before = np.full(ages.shape, -1)
    np.put_along_axis(before, order[:-1], np.where(same, order[1:], -1), axis=0)
    return before


def _at(stack: Floats, ranks: Ints) -> Floats:
    found = stack[ranks, np.arange(ranks.shape[1])]
    found[ranks < 0] = np.nan
    return found


def _dot(slopes: Floats, features: Floats) -> Floats:
    """Add up slopes by (feature, meter, channel, point) times their features."""
    return np.asarray(
        sum(s * features[..., f, np.newaxis, :] for f, s in enumerate(slopes))
    )


def _fit_slopes(features: Floats, changes: Floats) -> Floats:
    """Return a ridge regression's slopes, by feature, meter, channel and point."""
    count, points = features.shape[-2:]
    half = round(_NEIGHBOURS * points)

    def near(products: Floats) -> Floats:
        padded = np.pad(products.sum(axis=0), [(0, 0), (0, 0), (half, half)])
        return window_means(padded, 2 * half + 1)

    seen, changes = ~np.isnan(changes), known(changes)
    gram = np.empty((*changes.shape[1:], count, count))
    moments = np.empty((*changes.shape[1:], count, 1))
    for f in range(count):
        feature = features[:, :, f, np.newaxis] * seen
        moments[..., f, 0] = near(feature * changes)
        for g in range(f + 1):
            product = near(feature * features[:, :, g, np.newaxis])
            gram[..., f, g] = gram[..., g, f] = product
    pairs = np.maximum(near(seen.astype(float)), 1.0)
    for f in range(count):
        own = gram[..., f, f]
        # Against the whole period too, since at dawn the sun hardly varies.
        own += _RIDGE * own + _PRIOR_CHANGES * mean_in_time(own / pairs) + 1e-12
    slopes: Floats = np.linalg.solve(gram, moments)[..., 0].astype(float)
    return np.moveaxis(slopes, -1, 0)
