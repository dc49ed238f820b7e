"""The top of a page: what was checked, and how that compares with chance."""

from __future__ import annotations

from typing import Any

import numpy as np
from scipy.stats import binom

from .._reasons.numbers import counted, number_text
from .._watch.ledger import ALARM, FINE, INCOMPLETE, LEARNING, MISSING, NORMAL, STATUSES
from .calendar import Calendar
from .checked import Checked
from .events import Event

_RARELY = 0.01  # chance gives so many alarms less often than this: they are "more"
_FAR = 2.0  # times as far as its limit


def summary_of(checked: Checked, events: list[Event]) -> dict[str, Any]:
    """Return its figures and sentences."""
    status, calendar = checked.status, checked.calendar
    count, alarms = int(checked.judged.sum()), int((status == ALARM).sum())
    found: dict[str, Any] = {
        "scope": counted(len(status), checked.noun),
        "checked": f"{count:,}",
        "noun": counted(count, checked.noun).split()[1],
        "unit": checked.noun,
        "alarms": alarms,
        "chance": about(checked.rate * count),
        "calibrated": checked.calibrated,
        "rate": number_text(100 * checked.rate, 2),
        "beyond_chance": binom.sf(alarms - 1, count, checked.rate) < _RARELY,
        "standing_out": sum(_stands_out(checked, event) for event in events),
        "unchecked": int((status < NORMAL).sum()),
        "unjudged": {},
        "latest": None,
    }
    if calendar is None or not len(status):
        if len(rows := np.flatnonzero(status == INCOMPLETE)):
            found["unjudged"]["incomplete"] = list(map(checked.name, rows.tolist()))
        return found
    first, last = calendar.periods.min(), calendar.periods.max()
    found["scope"] = calendar.dates(first, last)
    if (meters := len(np.unique(calendar.meters))) > 1:
        found["scope"] = f"{counted(meters, 'meter')}, {found['scope']}"
        found |= {name: f"meter-{found[name]}" for name in ("noun", "unit")}
    elif name := calendar.keys[calendar.meters[0]]:
        found["scope"] = f"{name}, {found['scope']}"
    latest = calendar.periods == last
    if last > first:
        own = counted(int((status[latest] == ALARM).sum()), "alarm")
        found["latest"] = (
            f"The latest {checked.noun}, {calendar.date(last)}, had {own}."
        )
    for kind in (MISSING, LEARNING, INCOMPLETE):
        if len(rows := np.flatnonzero(latest & (status == kind))):
            found["unjudged"][STATUSES[kind]] = [
                _name(calendar, row, kind == MISSING) for row in rows.tolist()
            ]
    return found


def about(count: float) -> str:
    """Return a mean count, rounded."""
    return f"{count:,.0f}" if count >= 10 else number_text(count, 1 + (count >= 1))


def _stands_out(checked: Checked, event: Event) -> bool:
    rows = event.rows[checked.review[event.rows] != FINE]
    return bool(len(rows) and (event.shared or checked.stretch[rows].max() > _FAR))


def _name(calendar: Calendar, row: int, is_missing: bool) -> str:
    """Return the meter of a row, and when a missing one last came."""
    meter = calendar.meters[row]
    name, heard = (
        calendar.keys[meter] or calendar.date(calendar.periods[row]),
        calendar.heard[meter],
    )
    known = is_missing and heard < calendar.periods[row]
    return f"{name} (last came {calendar.date(heard)})" if known else name
