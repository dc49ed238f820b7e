"""Keeping a wrong date from pushing what was learnt out of the window."""

from __future__ import annotations

import warnings

import numpy as np

from .._logs.units import DAY
from .rows import Rows
from .verdict import Watch

# A pause longer than both is a leap. Day and month swapped are four weeks off or more.
_PAUSE, _PAUSE_PERIODS = 21 * DAY, 3
_FEW_PERIODS = 14  # after a short leap in a history; more are a log that goes on
_YEAR = 366 * DAY


def first_stray(watch: Watch, rows: Rows, window: int) -> int:
    """Return the period from which a few meters' series are far ahead of the rest.

    If there is none, it is past the last. A leap of most meters is warned of, unless
    it is in the middle of a history, and refused if it would leave nothing.
    """
    ledger, clock = watch.ledger, watch.rhythm.clock
    latest, periods = max(ledger.pages, default=None), np.unique(rows.periods)
    if latest is not None:
        periods = np.append(latest, periods[periods > latest])
    pause = min(max(_PAUSE // clock.length, _PAUSE_PERIODS), window // 2)
    for at in np.flatnonzero(np.diff(periods) > pause):
        before, after = periods[at : at + 2].tolist()
        short, rest = after - before <= window // 2, len(periods) - at - 1
        if latest is None and short and rest > _FEW_PERIODS:
            continue
        ahead = rows.periods >= after
        name = rows.name(int(np.argmax(rows.periods == after)))
        cause = f"X leaps from {clock.text(before)} to the series ({name})"
        behind = (rows.periods > before - pause) & ~ahead
        active = max(
            len(np.unique(rows.meters[behind])),
            int(np.count_nonzero(ledger.until > before - pause)),
        )
        if 2 * len(np.unique(rows.meters[ahead])) < active:
            _warn(
                f"{cause}, and most meters stay behind. So {ahead.sum():,} series from "
                "there on are left out. Mend their dates. If the log did pause, give "
                "all meters' next period in one call, with NaN for those that lack it."
            )
            return int(after)
        if latest is not None and after - latest > max(window, _YEAR // clock.length):
            raise ValueError(
                f"{cause}, which would push all that was learnt out of the window. "
                "Mend or drop that date. If it is right, call fit to start afresh."
            )
        if latest is not None or not (short or rest > window // 2):
            _warn(
                f"{cause}, and the window moves on as far. If that date is wrong, mend "
                "it, and go back to the stored monitor or fit again."
            )
    return int(periods[-1]) + 1


def _warn(message: str) -> None:
    warnings.warn(message, UserWarning, stacklevel=6)
