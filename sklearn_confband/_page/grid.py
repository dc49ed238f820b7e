"""A calendar of meters by periods, as SVG paths."""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np

from .._support.types import Ints
from .._watch.ledger import ALARM, NORMAL, STATUSES
from .calendar import Calendar

_MOST_RUNS = 150_000  # which take about 2 MB; meters past that are left out


class Strip(NamedTuple):
    """One meter. `paths` has its runs of each status."""

    name: str
    alarms: int
    paths: dict[str, str]


def grid_of(calendar: Calendar, status: Ints) -> dict[str, Any]:
    """Return the strips, most alarms first, and the count of alarms in each period."""
    first, width = calendar.periods.min(), int(np.ptp(calendar.periods)) + 1
    meters, places = np.unique(calendar.meters, return_inverse=True)
    cells = np.full((len(meters), width), -1, dtype=np.int8)
    cells[places, calendar.periods - first] = status
    alarms = cells == ALARM
    lacks = ((cells >= 0) & (cells < NORMAL)).sum(axis=1)
    order = np.lexsort((-lacks, -alarms.sum(axis=1)))
    runs = np.count_nonzero(np.diff(cells[order], prepend=-2), axis=1).cumsum()
    order = order[: max(np.searchsorted(runs, _MOST_RUNS), 1)]
    totals = alarms.sum(axis=0)
    return {
        "width": width,
        "dates": [
            calendar.date(first + place)
            for place in sorted({0, width // 2 * (width > 6), width - 1})
        ],
        "strips": [
            Strip(calendar.keys[meters[i]], int(alarms[i].sum()), _paths(cells[i]))
            for i in order
        ],
        "left_out": len(meters) - len(order),
        "total": int(totals.sum()),
        "most": max(int(totals.max()), 1),
        "bars": "".join(f"M{x} 0h1v-{totals[x]}h-1z" for x in np.flatnonzero(totals)),
        "statuses": [name for number, name in enumerate(STATUSES) if number in cells][
            ::-1
        ],
    }


def _paths(cells: Ints) -> dict[str, str]:
    """Return each status's runs as lines, the alarms last so that none is hidden."""
    starts = np.flatnonzero(np.diff(cells, prepend=-2))
    runs = np.c_[cells[starts], starts, np.diff(starts, append=len(cells))].tolist()
    paths = {
        name: "".join(f"M{x} 0h{n}" for own, x, n in runs if own == number)
        for number, name in enumerate(STATUSES)
    }
    return {name: path for name, path in paths.items() if path}
