"""Writing new, late and corrected series, and an operator's word, into a ledger."""

from __future__ import annotations

import warnings

import numpy as np

from .._support.progress import report
from .._support.types import Floats, Ints, Mask
from ..preprocessing._times import DAY
from .judge import refit_if_due
from .ledger import MISSING, RECORD
from .rows import Rows
from .stacks import known
from .verdict import Night, Watch

_SAME = 1e-12  # a mean of the same readings in another order differs by less
_YEAR = 366 * DAY


def take_in(watch: Watch, rows: Rows, window: int, detector: object) -> Ints:
    """Judge and learn series period by period, and return the status of each.

    Series that are older than the window are left out, with the status `MISSING`.
    """
    ledger, statuses = watch.ledger, np.full(len(rows), MISSING)
    _check_leaps(watch, rows, window)
    first = max(ledger.pages) - window + 1 if ledger.pages else rows.periods.min()
    recent = rows.periods >= first
    used = np.unique(rows.meters[recent])
    numbers = np.full(len(rows.keys), -1)
    numbers[used] = ledger.admit([rows.keys[key] for key in used])
    meters = numbers[rows.meters]
    np.minimum.at(ledger.since, meters[recent], rows.periods[recent])

    given = {period: at for period, at in rows.by_period().items() if period >= first}
    periods = sorted({*given, *ledger.pages})
    touched = np.zeros(len(ledger.keys), dtype=bool)
    for done, period in enumerate(periods):
        if period in given:
            at = given[period]
            changed = _store(watch, period, rows, at, meters[at])
            touched[changed] = True
        else:
            at = changed = meters[:0]
        _judge_again(watch, period, touched, changed, detector)
        statuses[at] = ledger.pages[period]["status"][meters[at]]
        if period == max(ledger.pages):
            ledger.forget_before(period - window + 1)
        report("period %d of %d", done + 1, len(periods))
    ledger.forget_silent()
    warn_too_old(rows, ~recent, "left out")
    return statuses


def mark(watch: Watch, rows: Rows, review: int, detector: object) -> None:
    """Note an operator's word on some series, and learn again from there on."""
    ledger = watch.ledger
    meters = ledger.find(rows.keys)[rows.meters]
    given = rows.by_period()
    for period, at in given.items():
        (status,) = ledger.read(period, meters[at], "status")
        if (absent := (meters[at] < 0) | (status == MISSING)).any():
            raise ValueError(
                f"The monitor has no series ({rows.name(at[absent][0])}): it never "
                "came, or is older than the window. Review rows of history() whose "
                "status is not 'missing', after partial_fit."
            )
    touched = np.zeros(len(ledger.keys), dtype=bool)
    for period in sorted(ledger.pages):
        _judge_again(watch, period, touched, meters[:0], detector)
        if period in given:
            own = meters[given[period]]
            touched[own[ledger.pages[period]["review"][own] != review]] = True
            ledger.write(period, own, {"review": np.array(review)})


def warn_too_old(rows: Rows, old: Mask, outcome: str) -> None:
    """Warn of series from before the window."""
    if old.any():
        oldest = int(np.argmin(rows.periods))
        warnings.warn(
            f"{old.sum():,} series of X, from ({rows.name(oldest)}) on, are older than "
            f"the monitor's window, and are {outcome}. Drop them, or fit with a longer "
            "window. To label a whole log, use fit_predict.",
            UserWarning,
            stacklevel=4,
        )


def _store(watch: Watch, period: int, rows: Rows, at: Ints, meters: Ints) -> Ints:
    """Add readings to a period's page, and return the meters whose series changed."""
    ledger = watch.ledger
    values, context = rows.take(at)
    if (left_out := watch.holiday_points(period)) is not None:
        values[..., left_out] = np.nan
    if period not in ledger.pages and watch.is_holiday(period):
        ledger.holidays.append(period)
    order = np.argsort(meters, kind="stable")
    distinct, first = np.unique(meters[order], return_index=True)
    (status,) = ledger.read(period, distinct, "status")
    changed, fields = status == MISSING, {}
    for name, given in (("values", values), ("context", context)):
        new = given[order]
        if len(distinct) < len(meters):
            low, new = np.fmin.reduceat(new, first), np.fmax.reduceat(new, first)
            if (clash := _differ(low, new)).any():
                raise ValueError(
                    f"X has the series ({rows.name(at[order][first[clash][0]])}) "
                    f"twice, with different {name}. Keep the right one, as with "
                    "X[~X.index.duplicated(keep='last')]. If they are different "
                    "meters, put their key in the index."
                )
        (old,) = ledger.read(period, distinct, name)
        # A hole erases nothing, so a day may come in parts, or again in part.
        fields[name] = known(new, old)
        changed |= _differ(old, fields[name])
    if changed.any():
        ledger.write(
            period, distinct[changed], {n: f[changed] for n, f in fields.items()}
        )
    return distinct[changed]


def _differ(first: Floats, second: Floats) -> Mask:
    same = np.isclose(first, second, rtol=_SAME, atol=0, equal_nan=True)
    return np.asarray(~same.all(axis=tuple(range(1, same.ndim))))


def _judge_again(
    watch: Watch, period: int, touched: Mask, changed: Ints, detector: object
) -> None:
    """Learn anew from the `touched` meters. Only the `changed` get a new record."""
    ledger = watch.ledger
    came = ledger.pages[period]["status"] != MISSING
    came[changed] = True
    meters = np.flatnonzero(touched & came)
    if not len(meters):
        return
    night = Night(watch, period)
    found = night.judge(meters, *ledger.read(period, meters, "values", "context"))
    record = {name: found.pop(name)[np.isin(meters, changed)] for name in RECORD}
    ledger.write(period, meters, found)
    if len(changed):
        ledger.write(period, changed, record)
    refit_if_due(night.past, detector)


def _check_leaps(watch: Watch, rows: Rows, window: int) -> None:
    """Keep a wrong date from pushing all that was learnt out of the window."""
    ledger = watch.ledger
    clock, latest = watch.rhythm.clock, max(ledger.pages, default=None)
    periods = np.unique(rows.periods)
    if latest is not None:
        periods = np.append(latest, periods[periods > latest])
    leaps = np.diff(periods)
    far = np.flatnonzero(leaps > window // 2)
    if not len(far):
        return
    before, after = periods[far[-1] : far[-1] + 2]
    name = rows.name(int(np.argmax(rows.periods == after)))
    cause = f"X leaps from {clock.text(before)} to the series ({name})"
    movers = len(np.unique(rows.meters[rows.periods >= after]))
    if latest is not None:
        active = np.count_nonzero(ledger.pages[latest]["status"] != MISSING)
        if 2 * movers < active or leaps.max() > max(window, _YEAR // clock.length):
            raise ValueError(
                f"{cause}, which would push most of what was learnt out of the window. "
                "Mend or drop that date. If the log did pause, give the next period of "
                "all meters together, or call fit to start afresh."
            )
    if (
        latest is not None
        or periods[-1] - before > window // 2 > len(periods) - far[-1]
    ):
        warnings.warn(
            f"{cause}, so much of what came before has left the window. If that date "
            "is wrong, mend it and fit again.",
            UserWarning,
            stacklevel=4,
        )
