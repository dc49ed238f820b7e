"""Writing new, late and corrected series, and an operator's word, into a ledger."""

from __future__ import annotations

import warnings

import numpy as np

from .._support.progress import report
from .._support.types import Floats, Ints, Mask
from .judge import refit_if_due
from .leaps import first_stray
from .ledger import FAULT, FINE, LEARNING, MISSING, NORMAL, RECORD, UNREVIEWED
from .rows import Rows
from .stacks import known
from .verdict import Night, Watch

_SAME = 1e-12  # a mean of the same readings in another order differs by less


def take_in(watch: Watch, rows: Rows, window: int, detector: object) -> Ints:
    """Judge and learn series period by period, and return the status of each.

    Series that are older than the window, or whose date is astray, are left out. They
    have the status `MISSING`.
    """
    ledger, statuses = watch.ledger, np.full(len(rows), MISSING)
    first = max(ledger.pages) - window + 1 if ledger.pages else rows.periods.min()
    end = first_stray(watch, rows, window)
    used = np.unique(rows.meters[(rows.periods >= first) & (rows.periods < end)])
    numbers = np.full(len(rows.keys), -1)
    numbers[used] = ledger.admit([rows.keys[key] for key in used])
    meters = numbers[rows.meters]

    given = {p: at for p, at in rows.by_period().items() if first <= p < end}
    periods = sorted({*given, *ledger.pages})
    note_holidays(watch, detector)
    holidays = watch.new_holidays(periods)
    touched = np.zeros(len(ledger.keys), dtype=bool)
    for done, period in enumerate(periods):
        if period in holidays:
            ledger.holidays.append(period)
        at = given.get(period, meters[:0])
        changed, corrected = _store(watch, period, rows, at, meters[at])
        ledger.hear(period, changed, window)
        touched[changed] = True
        _judge_again(watch, period, touched, changed, detector)
        _clear_faults(watch, period, corrected)
        statuses[at] = ledger.field(period, "status")[meters[at]]
        if period == max(ledger.pages):
            ledger.forget_before(period - window + 1)
        report("period %d of %d", done + 1, len(periods))
    ledger.forget_silent()
    warn_too_old(rows, rows.periods < first, "left out")
    return statuses


def note_holidays(watch: Watch, detector: object) -> None:
    """Learn again from the first period on record that has since become a holiday."""
    ledger = watch.ledger
    if new := watch.new_holidays(list(ledger.pages)):
        ledger.holidays += sorted(new)
        touched, none = np.ones(len(ledger.keys), bool), np.zeros(0, np.intp)
        for period in sorted(p for p in ledger.pages if p >= min(new)):
            _judge_again(watch, period, touched, none, detector)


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
            before, odd = ledger.read(period, own, "review", "odd")
            # To call a normal series fine changes nothing that was learnt.
            matters = odd | (before == FAULT) | (review == FAULT)
            touched[own[matters & (before != review)]] = True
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


def _store(
    watch: Watch, period: int, rows: Rows, at: Ints, meters: Ints
) -> tuple[Ints, Ints]:
    """Add readings to a period's page.

    Return the meters whose series changed, and those that had a reading replaced.
    """
    if not len(at):
        return meters, meters
    ledger = watch.ledger
    order = np.argsort(meters, kind="stable")
    distinct, first = np.unique(meters[order], return_index=True)
    fields, differ = {}, {}
    values, context = rows.take(at[order])
    if (left_out := watch.holiday_points(period)) is not None:
        values[..., left_out] = np.nan
    for name, new in (("context", context), ("values", values)):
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
        differ[name] = _differ(old, fields[name])
    corrected = _differ(known(old, fields["values"]), fields["values"])
    status, review = ledger.read(period, distinct, "status", "review")
    # Nobody has seen the new readings, so nobody has called them fine.
    fields["review"] = np.where(differ["values"] & (review == FINE), UNREVIEWED, review)
    changed = (status == MISSING) | differ["values"] | differ["context"]
    if changed.any():
        own = {name: field[changed] for name, field in fields.items()}
        ledger.write(period, distinct[changed], own)
    return distinct[changed], distinct[corrected]


def _differ(first: Floats, second: Floats) -> Mask:
    same = np.isclose(first, second, rtol=_SAME, atol=0, equal_nan=True)
    return np.asarray(~same.all(axis=tuple(range(1, same.ndim))))


def _clear_faults(watch: Watch, period: int, corrected: Ints) -> None:
    """Take back the word on faults that a correction has made normal."""
    status, review = watch.ledger.read(period, corrected, "status", "review")
    if (mended := (status == NORMAL) & (review == FAULT)).any():
        watch.ledger.write(period, corrected[mended], {"review": np.array(UNREVIEWED)})


def _judge_again(
    watch: Watch, period: int, touched: Mask, changed: Ints, detector: object
) -> None:
    """Learn anew from the `touched` meters. Only the `changed` get a new record."""
    ledger = watch.ledger
    if not touched.any():
        return
    again = touched & (ledger.field(period, "status") != MISSING)
    # Where the days before have left the window, the old lessons are the better ones.
    oldest = min(ledger.pages)
    cut_off = (ledger.since < oldest) & (period - oldest < watch.rhythm.lookback)
    again &= ~cut_off
    again[changed] = True
    if not again.any():
        return
    night, meters = Night(watch, period), np.flatnonzero(again)
    found = night.judge(meters, *ledger.read(period, meters, "values", "context"))
    record = {name: found.pop(name)[np.isin(meters, changed)] for name in RECORD}
    ledger.write(period, meters, found)
    if len(changed):
        ledger.write(period, changed, record)
    late = cut_off[changed] & (record["status"] == LEARNING)
    if late.any() and period < max(ledger.pages):
        warnings.warn(
            f"{late.sum()} series of {watch.rhythm.clock.text(period)} came so late "
            "that too few days before them are left in the window. They are on record "
            "as 'learning'. To judge such series, fit with a longer window.",
            UserWarning,
            stacklevel=5,
        )
    refit_if_due(night.past, detector)
