"""One alarm rate: the rank of a score among the fleet's, and the threshold."""

from __future__ import annotations

from functools import cached_property

import numpy as np

from .._support.types import Floats, Mask
from .past import Past

_IDLE = 0.1  # a lower score is from a meter at rest, which has no use for alarms
_LEAST_SCORES, _LEAST_PERIODS = 10, 7
_PER_METER = 3.0  # times its own share: the alarms of one meter that count
_PER_PERIOD = 0.1  # of all alarms that the rate allows: those of one period that count
_BULK = 0.1, 0.5  # the two p-values that the tail is drawn through
_STEEPEST, _FLATTEST = 1.5, 4.0  # the ratio of their scores
_FARTHEST = 10.0  # the first of those scores; norms put it near 1.3
_AT_REST = 2.0  # the same, for a fleet that has never moved


class Pool:
    """The scores of all meters in a past, among which a new one is ranked.

    A p-value is the lesser of that rank and of a power law through the bulk of the
    scores. So faults in the pool cannot lift the threshold far, and a gross fault is
    flagged even when there are too few scores for the rate.
    """

    def __init__(self, past: Past, rate: float) -> None:
        ranks = past.ranks
        self.ready = _enough(past.scored)
        live = ranks > _IDLE
        live &= _enough(live)
        self.scores = ranks[live]
        self.scores.sort()
        # What is past a meter's or a period's share of the alarms is an event, not
        # chance. It weighs less, so that it does not blind other meters or days.
        row, meter = np.divmod(np.flatnonzero(past.odd & live), live.shape[1])
        by_meter = (
            _PER_METER * rate * live.sum(axis=0)[meter] / np.bincount(meter)[meter]
        )
        by_period = (
            max(_PER_PERIOD * rate * len(self.scores), 1) / np.bincount(row)[row]
        )
        weights = np.minimum(np.minimum(by_meter, by_period), 1)
        # Ties go by weight, or the sum's last bit would depend on the meters' order.
        order = np.lexsort((weights, ranks[row, meter]))
        self.alarms, weights = ranks[row, meter][order], weights[order]
        self.relief = np.append(np.cumsum(1 - weights[::-1])[::-1], 0.0)

    def level(self, rate: float) -> float:
        """Return the score above which the p-value is at most a rate."""
        start, power = self._tail
        tail = start * max(_BULK[0] / rate, 1.0) ** (1 / power)
        return min(self._level_by_rank(rate), tail)

    def p_values(self, scores: Floats, rate: float) -> Floats:
        """Return p-values, which are at most `rate` exactly above its level."""
        start, power = self._tail
        tail = _BULK[0] * (start / np.maximum(scores, start)) ** power
        found = np.minimum(self._by_rank(scores), np.where(scores > start, tail, 1.0))
        return np.where(
            scores > self.level(rate),
            np.minimum(found, rate),
            np.maximum(found, np.nextafter(rate, 1.0)),
        )

    def _by_rank(self, scores: Floats) -> Floats:
        above = len(self.scores) - np.searchsorted(self.scores, scores)
        weight = above - self.relief[np.searchsorted(self.alarms, scores)]
        return (1 + weight) / (1 + len(self.scores) - self.relief[0])

    def _level_by_rank(self, rate: float) -> float:
        # The last score whose own p-value is above the rate. Only the scores near the
        # plain quantile can be it.
        count = len(self.scores)
        first = max(int(count * (1 - rate) - self.relief[0]) - 2, 0)
        near = np.append(
            self.scores[first : first + 2 * int(self.relief[0]) + 8], np.inf
        )
        kept = int(np.count_nonzero(self._by_rank(near) > rate))
        return float(near[max(kept - 1, 0)])

    @cached_property
    def _tail(self) -> tuple[float, float]:
        """The score at which the power law starts, and its exponent."""
        start, ratio = _AT_REST, _STEEPEST
        if len(self.scores):
            start, middle = map(self._level_by_rank, _BULK)
            # With very few scores, even these two can be those of faults.
            start = min(start, _FLATTEST * middle, _FARTHEST)
            ratio = max(start / middle, _STEEPEST)
        return start, float(np.log(_BULK[1] / _BULK[0]) / np.log(ratio))


def _enough(scored: Mask) -> bool:
    periods = np.count_nonzero(scored.any(axis=1))
    return bool(periods >= _LEAST_PERIODS and np.count_nonzero(scored) >= _LEAST_SCORES)
