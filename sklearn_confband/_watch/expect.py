"""What to expect of each meter in one period, from its earlier series only.

Constants count days and weeks. For other periods they count as `Rhythm` says.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from functools import reduce

import numpy as np

from .._support.types import Floats, Ints, Mask
from .context import Context
from .ledger import Page
from .past import Past, Pick
from .rhythm import WEEKS, Rhythm
from .scale import Scale, find_scale
from .stacks import at_rank, known, largest, mean_in_time, nth_largest, quantile

RECENT_DAYS = 28  # that give the scale, and the range of familiar values
# A change has lasted once so many days of the last week show it. The median of the
# weeks follows after as many weeks, and that of the days after two.
LASTING = 3
_DAYS, _HOLIDAYS = 3, 5
_CARRIED = 0.7  # of the last days' median miss, where they disagree
# An error counts for this share while the value is one that the meter has lately had
# at that time of day. Most large errors on real days are such: a Friday off, say.
_FAMILIAR = 0.25
_MARGIN = 3.0  # scales, for the noise in a series that was called fine
_MAX_SCALED = 1e9


@dataclass(frozen=True)
class Forecast:
    """Arrays by meter, channel and point. Pairs have a lower and an upper end first.

    `base` is from like periods alone, and `expected` follows the last days too. Values
    in `usual` have no error. Those in `allowed` have none that counts, and those in
    `familiar` one that counts in part. Each pair holds the one before.
    """

    base: Floats
    expected: Floats
    usual: Floats
    allowed: Floats
    familiar: Floats
    scale: Scale

    def scaled(self, values: Floats) -> Floats:
        """Return errors in scales. They are NaN where nothing can be said."""
        errors = _FAMILIAR * (values - np.clip(values, *self.allowed))
        errors += (1 - _FAMILIAR) * (values - np.clip(values, *self.familiar))
        most = _MAX_SCALED * self.scale.size
        return np.clip(errors, -most, most) / self.scale.size

    def unscaled(self, scaled: Floats) -> Floats:
        """Return the values that have some errors."""
        upper = scaled > 0
        near, far = (np.where(upper, e[1], e[0]) for e in (self.allowed, self.familiar))
        error, within = scaled * self.scale.size, _FAMILIAR * (far - near)
        inside = np.abs(error) < np.abs(within)
        values = np.where(inside, near + error / _FAMILIAR, far + (error - within))
        return np.where(
            np.abs(scaled) > _MAX_SCALED, np.copysign(np.inf, scaled), values
        )

    def lessons(self, values: Floats) -> Page:
        """Return the fields that later forecasts need, besides the values."""
        error = np.abs(values - np.clip(values, *self.usual)) / self.scale.weight
        fields: Page = {"readings": self.scale.last_readings}
        for name, curve in (("miss", values - self.base), ("error", error)):
            # Stored as shares of their largest, for which half the bits are enough.
            size = np.fmax.reduce(np.abs(curve), axis=-1, keepdims=True)
            fields |= {
                name: curve / np.where(size > 0, size, 1.0),
                f"{name}_size": size,
            }
        return fields


def forecast(
    past: Past, rhythm: Rhythm, meters: Ints, holiday: bool, context: Context | None
) -> Forecast:
    """Return what to expect of some meters in the period after a past."""
    readings: Callable[[Pick], Floats] = (
        (lambda pick: pick["values"]) if context is None else context.adjusted
    )
    same_time = past.ages % rhythm.day == 0
    days = same_time & ~past.holiday
    ahead = rhythm.to_sunday(past.period) if holiday else 0
    weeks = past.latest(meters, days & ((past.ages + ahead) % rhythm.week == 0), WEEKS)
    base = quantile(readings(weeks), 0.5)

    week = known(_misses(past.latest(meters, days, 7)))
    misses = week[:_DAYS]
    recent = past.latest(meters, days, RECENT_DAYS)
    doubted = recent.of(past.odd) & ~recent.of(past.accepted)
    whole, familiar = _ranges(readings(recent), doubted)
    expected = np.clip(base + _carried(misses), *_hull(base, *whole))
    # A change may last or end. Once a whole week shows it, its end is a change too.
    ended = base + np.clip(0.0, week.min(axis=0), week.max(axis=0))
    usual = allowed = _hull(expected, np.clip(ended, *_hull(base, expected)))
    if holiday:
        low, shift, high = _holiday_misses(past, rhythm, meters)
        expected, usual = expected + shift, usual + shift
        allowed = allowed + np.stack([low, high])
    sizes = recent["error_size"]
    scale = find_scale(
        expected,
        recent["summary"],
        recent["error"],
        sizes,
        past.latest(meters, days, 1)["readings"][0],
    )

    fresh = same_time & (past.ages < LASTING * rhythm.week)
    if past.accepted[fresh].any():
        accepted = past.latest(meters, fresh, WEEKS, past.accepted)
        last = past.latest(meters, same_time, _DAYS)
        witnesses = known(np.concatenate([_misses(last), _misses(weeks)[:1]]))
        allowed = _hull(*allowed, *_accepted(accepted, witnesses, base, scale.size))
    if context is not None:
        allowed = allowed + np.stack([-context.doubt, context.doubt])
    # No further than the meter has erred in normal days, so a steady one stays tight.
    reach = known(np.fmax.reduce(np.where(doubted[..., None, None], np.nan, sizes)))
    # What is familiar moves with a trend.
    trend = np.clip(expected - base, -scale.size, scale.size)
    familiar = _hull(*familiar, *(familiar + trend))
    familiar = np.clip(familiar, allowed[0] - reach, allowed[1] + reach)
    return Forecast(base, expected, usual, allowed, _hull(*allowed, *familiar), scale)


def _misses(pick: Pick) -> Floats:
    return pick["miss"] * pick["miss_size"]


def _carried(misses: Floats) -> Floats:
    """Return how much of three days' misses to expect again: more, the more they agree.

    A trend shows in their means over the day long before it does at any one point.
    """

    def carry(three: Floats, share: Floats | float) -> tuple[Floats, Floats]:
        middle = np.clip(three[0], three[1:].min(axis=0), three[1:].max(axis=0))
        return np.clip(share * middle, three.min(axis=0), three.max(axis=0)), middle

    carried, middle = carry(mean_in_time(misses), _CARRIED)
    share = np.maximum(carried / np.where(middle == 0, np.inf, middle), _CARRIED)
    return carry(misses, share)[0]


def _hull(first: Floats, *others: Floats) -> Floats:
    """Return the least and greatest of some curves, or NaN where the first is."""
    ends = np.stack([reduce(pick, others, first) for pick in (np.fmin, np.fmax)])
    return np.where(np.isnan(first), np.nan, ends)


def _ranges(values: Floats, doubted: Mask) -> tuple[Floats, Floats]:
    """Return the range of recent values, and that less the alarms that did not last.

    The values are overwritten.
    """
    lasting = -nth_largest(-values[:7], LASTING), nth_largest(values[:7], LASTING)
    alarms, values[doubted] = values[doubted], np.nan
    trusted = np.stack([np.fmin.reduce(values), np.fmax.reduce(values)])
    whole, meters = trusted.copy(), np.nonzero(doubted)[1]
    for side, pick in enumerate((np.fmin, np.fmax)):
        pick.at(whole[side], meters, alarms)
        pick(trusted[side], lasting[side], out=trusted[side])
    return whole, trusted


def _holiday_misses(past: Past, rhythm: Rhythm, meters: Ints) -> list[Floats]:
    """Return the quartiles of how earlier holidays differed from their Sundays.

    Those on weekends are a kind apart, since a meter may take no notice of holidays.
    """
    weekend = rhythm.weekday(np.append(past.periods, past.period)) >= 5
    alike = past.holiday & (past.ages % rhythm.day == 0) & (weekend[:-1] == weekend[-1])
    misses = _misses(past.latest(meters, alike, _HOLIDAYS))
    # One holiday may have been a fault, so a plain Sunday has a vote too.
    votes = np.concatenate([misses, np.zeros_like(misses[:1])])
    values, count = largest(votes, len(votes))
    outer = (count - 1) // 4
    high, low = (at_rank(values, count, rank) for rank in (outer, count - 1 - outer))
    return [low, np.clip(known(quantile(misses, 0.5)), low, high), high]


def _accepted(pick: Pick, witnesses: Floats, base: Floats, scale: Floats) -> Floats:
    """Return the curves that alarms which were called fine make normal, or NaN.

    Such a change holds while one of the `witnesses`, the misses of the last days and of
    the last like day, is nearer to it than to no change. It may add or multiply.
    """
    changes = _misses(pick)
    away = known(np.abs(witnesses - changes[:, np.newaxis]) - np.abs(witnesses))
    holds = (away.reshape(*away.shape[:3], -1).sum(axis=-1) < 0).any(axis=1)
    changes = np.where(holds[..., np.newaxis, np.newaxis], changes, np.nan)
    then = pick["values"] - changes
    # A ratio to what was near 0 is noise.
    steady = (then > _MARGIN * scale) & (base > 0)
    growth = np.where(steady, base, 1.0) / np.where(steady, then, 1.0)
    changes = np.concatenate([changes, changes * growth])
    # Noise may have grown with the level.
    grown = np.where(steady, pick["values"], 1.0) / np.where(steady, then, 1.0)
    margin = _MARGIN * scale * np.maximum(np.concatenate([grown, grown]), 1.0)
    return base + changes + np.clip(changes, -margin, margin)
