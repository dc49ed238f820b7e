"""Each meter's own norms, by which all get about the same share of the alarms."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from .._support.types import Floats, Ints
from .expect import LASTING
from .judge import Judge
from .ledger import Page
from .past import Past
from .rhythm import Rhythm
from .scale import CALM, Scale
from .stacks import between, known, largest, nth_largest

_PERIODS, _TAIL = 90, 0.05
# In stretches: a typical meter's norm, and the least that any can have.
_FIRST, _LEAST = 1.25, 0.5
_CAP = 3.0  # in norms: the most that one series counts for in its meter's norm


class Norms(NamedTuple):
    """What is a large stretch, by meter, view, side and channel.

    `now` rises above `lasting` while a change goes on, which ends its alarms.
    Stretches are stored times the `sizes` of their bands, so that a refit does not
    shift them, and also times the `scales`, which puts them in the meter's units.
    """

    lasting: Floats
    now: Floats
    sizes: Floats
    scales: Floats

    def lessons(self, stretch: Floats) -> Page:
        """Return the fields that later norms need."""
        return {
            "stretch": stretch * self.sizes,
            "capped": np.minimum(stretch, _CAP * self.lasting) * self.sizes,
            "in_units": stretch * self.sizes * self.scales,
        }


def find_norms(
    past: Past, rhythm: Rhythm, meters: Ints, bands: Judge, scale: Scale
) -> Norms:
    """Return the norms of some meters in the period after a past."""
    own = past.latest(meters, np.ones(len(past.pages), bool), _PERIODS, past.scored)
    lasting, count = _rare(own["capped"])
    # A wild month raises both the scale and the norm. It must not count twice.
    lasting = known(np.fmin(lasting, _rare(own["in_units"])[0] / scale.mean))
    # A trend leaves one side without errors, and that side must be ready for the turn.
    # So no norm is below the noise in a mean of points that each have one scale.
    lasting = np.maximum(lasting, 1 / np.sqrt(bands.widths))
    # With too few series for their tail, a typical meter stands in for the rest.
    least = _FIRST + (_LEAST - _FIRST) * np.minimum(_TAIL * count, 1.0)
    lasting = np.maximum(lasting / bands.sizes, least)

    days = (past.ages % rhythm.day == 0) & ~past.holiday
    week = past.latest(meters, days, 7, past.scored)
    # A change that was called fine is allowed for by the forecast.
    fine = week.of(past.accepted)[..., np.newaxis, np.newaxis, np.newaxis]
    stretches = np.where(fine, 0, week["stretch"])
    run = np.minimum(nth_largest(stretches, LASTING), np.fmax.reduce(stretches[:CALM]))
    return Norms(lasting, np.fmax(lasting, run / bands.sizes), bands.sizes, scale.mean)


def _rare(stack: np.ndarray) -> tuple[Floats, Ints]:
    """Return what a new value passes with a chance of `_TAIL`, and of how many."""
    top, count = largest(stack, int(_TAIL * (len(stack) + 1)) + 1)
    return between(top, count, np.maximum(_TAIL * (count + 1) - 1, 0)), count
