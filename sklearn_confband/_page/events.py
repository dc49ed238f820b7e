"""Alarms that belong together: a meter's run of them, and a period's many."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from scipy.stats import binom

from .._support.types import Ints
from .._watch.ledger import ALARM, FINE, NORMAL
from .calendar import Calendar
from .checked import Checked

# A period hits many meters if so many alarm, so many times as many as chance would
# give, and chance would give that so rarely.
_MANY, _TIMES_CHANCE, _RARELY = 3, 3.0, 1e-3
_LONGEST_GAP = 7  # periods with no verdict, which do not end a run


class Event(NamedTuple):
    """Alarms, worst first. They are of one meter, unless they are `shared`."""

    rows: Ints
    shared: bool = False


def events_in(checked: Checked) -> list[Event]:
    """Return them, worst first. Each alarm is in one at least.

    An event is as bad as the sum of the logarithms of its stretches. Alarms that were
    called fine count for nothing.
    """
    alarms, calendar = np.flatnonzero(checked.status == ALARM), checked.calendar
    weights = np.zeros(len(checked.stretch))
    weights[alarms] = np.log(checked.stretch[alarms]) * (checked.review[alarms] != FINE)
    ranked: list[tuple[float, Event]] = []

    def add(rows: Ints, shared: bool = False) -> None:
        own = weights[rows]
        ranked.append((own.sum(), Event(rows[np.argsort(-own, kind="stable")], shared)))
        weights[rows] = 0.0  # a meter's own run says nothing of a common cause

    if calendar is None or not len(alarms):
        for row in alarms:
            add(np.array([row]))
    else:
        hit = _hit(checked, calendar)
        is_hit = np.isin(calendar.periods, hit)
        for run in _runs(checked, calendar):
            if not is_hit[run].all():
                add(run)
        for spell in (
            np.split(hit, np.flatnonzero(np.diff(hit) > 1) + 1) if len(hit) else []
        ):
            add(alarms[np.isin(calendar.periods[alarms], spell)], shared=True)
    return [event for _, event in sorted(ranked, key=lambda pair: -pair[0])]


def _hit(checked: Checked, calendar: Calendar) -> Ints:
    """Return the periods in which many meters alarm."""
    periods, places = np.unique(calendar.periods, return_inverse=True)
    alarms, among = (
        np.bincount(places, own) for own in (checked.status == ALARM, checked.judged)
    )
    many = alarms >= np.maximum(_MANY, _TIMES_CHANCE * checked.rate * among)
    return periods[many & (binom.sf(alarms - 1, among, checked.rate) < _RARELY)]


def _runs(checked: Checked, calendar: Calendar) -> list[Ints]:
    """Return each meter's alarms that no normal period parts."""
    rows = np.flatnonzero(np.isin(checked.status, (NORMAL, ALARM)))
    rows = rows[np.lexsort((calendar.periods[rows], calendar.meters[rows]))]
    is_alarm = checked.status[rows] == ALARM
    follows = is_alarm[:-1] & (np.diff(calendar.meters[rows]) == 0)
    follows &= np.diff(calendar.periods[rows]) <= _LONGEST_GAP + 1
    opens = ~np.r_[False, follows][is_alarm]
    return np.split(rows[is_alarm], np.flatnonzero(opens)[1:])
