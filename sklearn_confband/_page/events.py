"""Alarms that belong together: a meter's run of them, and a period's many."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from scipy.stats import binom

from .._support.types import Ints, Mask
from .._watch.ledger import ALARM, FINE, INCOMPLETE, NORMAL
from .checked import Calendar, Checked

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
    if calendar is None or not len(alarms):
        events = [Event(alarms[i : i + 1]) for i in range(len(alarms))]
    else:
        periods = calendar.periods[alarms]
        hit = _hit(checked, calendar)
        spells = np.split(hit, np.flatnonzero(np.diff(hit) > 1) + 1)
        events = [
            Event(alarms[np.isin(periods, own)], True) for own in spells if len(own)
        ]
        is_hit = np.isin(calendar.periods, hit)
        events += [
            Event(run) for run in _runs(checked, calendar) if not is_hit[run].all()
        ]
    weights = np.zeros(len(checked.stretch))
    weights[alarms] = np.log(checked.stretch[alarms]) * (checked.review[alarms] != FINE)
    events.sort(key=lambda event: -weights[event.rows].sum())
    return [
        Event(rows[np.argsort(-weights[rows], kind="stable")], shared)
        for rows, shared in events
    ]


def judged(status: Ints) -> Mask:
    """Return the series that chance could have flagged."""
    return np.isin(status, (INCOMPLETE, NORMAL, ALARM))


def _hit(checked: Checked, calendar: Calendar) -> Ints:
    """Return the periods in which many meters alarm."""
    periods, places = np.unique(calendar.periods, return_inverse=True)
    alarms, among = (
        np.bincount(places, own)
        for own in (checked.status == ALARM, judged(checked.status))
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
