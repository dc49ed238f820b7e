"""Labels of time points and channels, as plain values that any release can store.

A stored label is (text, kind, value, zone). Two are the same if their texts are, as
after a trip through a CSV file, or if they are of one kind and value.
"""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from datetime import date, datetime, time, timedelta, timezone, tzinfo
from numbers import Integral, Real
from typing import Any
from zoneinfo import ZoneInfo

import numpy as np

Label = tuple[str, str, Any, Any]

_EPOCH = datetime(1970, 1, 1)
_MICROSECOND = timedelta(microseconds=1)


def encode(labels: Iterable[Any]) -> list[Label]:
    """Return labels as tuples of text and numbers."""
    return [_encode(label) for label in labels]


def _encode(label: Any) -> Label:
    text = str(label)
    if text in ("NaT", "nan", "<NA>"):
        return text, "text", text, None
    if isinstance(label, np.datetime64 | np.timedelta64):
        unit = "M8[ns]" if isinstance(label, np.datetime64) else "m8[ns]"
        kind = "datetime" if isinstance(label, np.datetime64) else "span"
        return text, kind, int(label.astype(unit).astype(np.int64)), None
    if isinstance(label, datetime):
        offset, fields = label.utcoffset(), label.timetuple()[:6]
        since = datetime(*fields, label.microsecond) - _EPOCH - (offset or timedelta())
        value = 1000 * (since // _MICROSECOND) + getattr(label, "nanosecond", 0)
        if offset is None:
            return text, "datetime", value, None
        name = getattr(label.tzinfo, "key", None) or getattr(label.tzinfo, "zone", None)
        return text, "instant", value, (name, offset.total_seconds())
    if isinstance(label, timedelta):
        whole = timedelta(label.days, label.seconds, label.microseconds) // _MICROSECOND
        return text, "span", 1000 * whole + getattr(label, "nanoseconds", 0), None
    if isinstance(label, date | time):
        return (
            text,
            "date" if isinstance(label, date) else "time",
            label.isoformat(),
            None,
        )
    if isinstance(label, tuple):
        return text, "tuple", encode(label), None
    if isinstance(label, Real):
        number = int(label) if isinstance(label, Integral) else float(label)
        return text, "number", number, None
    return text, "text", text, None


def decode(label: Label) -> Any:
    """Return a stored label as an object of the standard library, or of NumPy."""
    _, kind, value, zone = label
    if kind == "span":
        return (
            np.timedelta64(value, "ns")
            if value % 1000
            else value // 1000 * _MICROSECOND
        )
    if kind in ("datetime", "instant"):
        when = _EPOCH + value // 1000 * _MICROSECOND
        return (
            when.replace(tzinfo=timezone.utc).astimezone(_zone(*zone)) if zone else when
        )
    if kind in ("date", "time"):
        return (date if kind == "date" else time).fromisoformat(value)
    return tuple(map(decode, value)) if kind == "tuple" else value


def _zone(name: str | None, offset: float) -> tzinfo:
    try:
        return ZoneInfo(name or "")
    except (ValueError, KeyError, OSError):
        return timezone(timedelta(seconds=offset))


def _same(new: Label, old: Label) -> bool:
    if new[1] == old[1] == "tuple":
        return len(new[2]) == len(old[2]) and all(map(_same, new[2], old[2]))
    return new[0] == old[0] or (new[1] == old[1] and new[2] == old[2])


def is_reordering(given: Sequence[Label], known: Sequence[Label]) -> bool:
    """Tell whether two lists have the same labels."""
    return sorted(label[0] for label in given) == sorted(label[0] for label in known)


def check_same_labels(
    given: Sequence[Label], known: Sequence[Label], what: str, owner: str
) -> None:
    """Refuse labels that differ from the known ones, or come in another order."""
    for position, (new, old) in enumerate(zip(given, known, strict=True)):
        if _same(new, old):
            continue
        if is_reordering(given, known):
            cause, remedy = "come in another order than", "Put them in that order."
        else:
            cause = "differ from"
            remedy = "If they do line up by position, pass `.to_numpy()` instead."
        raise ValueError(
            f"The {what} {cause} the {owner}: position {position} is {new[0]!r}, "
            f"where {old[0]!r} was expected. {remedy}"
        )


def label_text(label: Any) -> str:
    """Return a label as a person would write it."""
    if isinstance(label, tuple):
        return ", ".join(map(label_text, label))
    if is_span(label):
        return _clock(seconds_of(label))
    text = str(label).removesuffix(" 00:00:00")
    return text.removesuffix(":00") if isinstance(label, time) else text


def is_span(label: Any) -> bool:
    """Tell durations from other labels. NumPy counts its own as integers."""
    return isinstance(label, timedelta | np.timedelta64)


def seconds_of(span: Any) -> float:
    """Return a duration of Python, NumPy or pandas in seconds."""
    return float(_encode(span)[2] / 1e9)


def _clock(seconds: float) -> str:
    if seconds % 60 or seconds < 0:
        return f"{seconds:g} s"
    days, minutes = divmod(int(seconds) // 60, 24 * 60)
    clock = f"{minutes // 60:02}:{minutes % 60:02}"
    return f"day {days + 1} {clock}" if days else clock
