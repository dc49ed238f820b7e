"""The points of a series, as a person names them."""

from __future__ import annotations

from collections.abc import Callable
from datetime import datetime, timedelta
from functools import partial
from typing import Any, NamedTuple

from .._data.labels import is_span, label_text, seconds_of
from .._support.checks import is_number
from .numbers import duration_text

_DAY, _WEEK = 86_400, 7 * 86_400
_WHOLE = {_DAY: "all day", _WEEK: "all week"}


class Times(NamedTuple):
    """How to name a point, the axis, and all points together.

    A point's `text` is led by the `noun`, and a time is followed by the `tail`. `step`
    is the seconds between points, or 0 if that is unknown.
    """

    text: Callable[[int], str]
    name: str
    count: int  # type: ignore[assignment]
    whole: str = "throughout"
    noun: str = ""
    tail: str = ""
    step: float = 0.0

    def when(self, start: int, end: int) -> str:
        """Return a stretch, such as "from 10:00 to 13:00"."""
        if (start, end) == (0, self.count - 1):
            return self.whole if end else ""
        first, last = (f"{self.noun} {self.text(p)}".lstrip() for p in (start, end))
        return (
            f"at {first}" if start == end else f"from {first} to {last}"
        ) + self.tail


def series_times(labels: Any, count: int, start: int | None = None) -> Times:
    """Return those of a series, which may `start` at some wall-clock microsecond."""
    if labels is None:
        return Times(str, "point", count, noun="point")
    if not (is_span(labels[0]) and is_span(labels[-1])):
        name = getattr(labels, "name", None)
        noun = name if isinstance(name, str) and is_number(labels[0]) else ""
        return Times(partial(_label, labels), axis_name(labels), count, noun=noun)
    first, last = seconds_of(labels[0]), seconds_of(labels[-1])
    step = (last - first) / max(count - 1, 1)
    whole = _WHOLE.get(round(step * count), "throughout")
    if step % 1 or (start is None and whole != "all day"):
        text = partial(_since_start, labels)
        return Times(text, "time since the start", count, whole, step=step)
    clock = "%H:%M:%S" if step % 60 else "%H:%M"
    date = "" if last < _DAY else "%a" if last < _WEEK else "%d %b"
    form = date if date and not step % _DAY else f"{date} {clock}".strip()
    text = partial(_on_the_clock, labels, date_of(start or 0), form)
    return Times(text, "time" if date else "time of day", count, whole, step=step)


def cycle_times(unit: str, first: float, step: float, count: int) -> Times:
    """Return those of a cycle, whose `unit` is "s", "axis" or "readings"."""
    whole = "throughout the cycle"
    text = partial(_on_a_grid, unit, first, step)
    if unit == "s":
        tail = " into the cycle"
        return Times(text, "time" + tail, count, whole, tail=tail, step=step)
    noun = "reading" if unit == "readings" else "time"
    return Times(text, noun, count, whole, noun)


def progress_times(count: int) -> Times:
    """Return those of a cycle that was stretched evenly."""
    text, tail = partial(_percent, count), " of the cycle"
    return Times(text, "progress", count, "throughout the cycle", tail=tail)


def axis_name(labels: Any) -> str:
    """Return what to call an axis that has some labels, or none."""
    name = getattr(labels, "name", None)
    return "point" if labels is None else "time" if name is None else label_text(name)


def date_of(microseconds: int) -> datetime:
    """Return a wall-clock time."""
    return datetime(1970, 1, 1) + timedelta(microseconds=int(microseconds))


def _label(labels: Any, point: int) -> str:
    label = labels[point]
    return f"{label:.12g}" if isinstance(label, float) else label_text(label)


def _since_start(labels: Any, point: int) -> str:
    return duration_text(seconds_of(labels[point]))


def _on_the_clock(labels: Any, start: datetime, form: str, point: int) -> str:
    return (start + timedelta(seconds=seconds_of(labels[point]))).strftime(form)


def _on_a_grid(unit: str, first: float, step: float, point: int) -> str:
    time = first + step * point
    return duration_text(time) if unit == "s" else f"{time:.9g}"


def _percent(count: int, point: int) -> str:
    return f"{point / max(count - 1, 1):.0%}"
