"""A threshold that follows recent scores, and holds the rate when they drift.

The level moves as in Gibbs and Candes, "Adaptive conformal inference under
distribution shift" (2021). Left to itself it would pay for a long fault by going
blind, so scores are capped at a ceiling, and the debt that it runs up is limited.
"""

from __future__ import annotations

import numpy as np

from .._support.types import Floats
from .conformal import p_value_table, series_needed, threshold

_ALARMS_REMEMBERED = 4.5  # so 90 scores at a rate of 5%
_PACE = 0.2  # of the rate: how far an alarm moves the level
_DEBT = 4.0  # in rates: how far the level may stray
# In memories: one call with more series than this is a fleet's. So are calls in a row
# with more than the second. Below these sizes, their order hardly moves the rate.
_ONE_ROUND, _ROUNDS = 4 / 3, 1 / 3


def memory(rate: float) -> int:
    """Return how many recent scores a new one is ranked among."""
    return max(round(_ALARMS_REMEMBERED / rate), 90)


def fleet_span(count: int, before: int, rate: float) -> int | None:
    """Return the memory after calls of `before` and `count` series, if they are many.

    Those may be a fleet in an order of its own, of which the last few say little. So
    the memory is a whole number of such calls.
    """
    usual = memory(rate)
    if count > _ONE_ROUND * usual or min(count, before) > _ROUNDS * usual:
        return count * -(-usual // count)
    return None


def typical_scores(table: tuple[Floats, Floats], count: int) -> Floats:
    """Return scores that are spread like the held-out ones, in no order."""
    distinct, p_values = table
    shares = (np.random.RandomState(0).permutation(count) + 1) / (count + 1)
    above = np.searchsorted(-p_values[1:], -shares * (1 + 1e-9))
    return distinct[np.minimum(above, len(distinct) - 1)] if len(distinct) else distinct


def ceiling(table: tuple[Floats, Floats], rate: float) -> float:
    """Return the score of a plain fault: twice as far from the median as the limit."""
    limit = threshold(*table, rate)
    return limit if limit == np.inf else 2 * limit - threshold(*table, max(rate, 0.5))


def recent_table(
    scores: Floats, top: float, level: float, rate: float
) -> tuple[Floats, Floats]:
    """Return a `p_value_table` in which `rate` flags what `level` would by rank."""
    distinct, p_values = p_value_table(np.arange(len(scores)), np.minimum(scores, top))
    if len(scores) < series_needed(rate):
        return distinct, p_values
    return distinct, np.minimum(p_values / max(level, p_values[-1]) * rate, 1.0)


def moved(level: float, rate: float, flagged: bool, span: int) -> float:
    """Return the level after one more series. Any `span` of them moves it as far."""
    level += _PACE * rate * (rate - flagged) * (memory(rate) / span)
    return min(max(level, (1 - _DEBT) * rate), (1 + _DEBT) * rate, (1 + rate) / 2)
