"""What one series did, as numbers that a sentence and a plot can be made from."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from .._data.labels import label_text
from .._support.types import Floats
from .stretches import Stretch, run_round
from .times import Times

_LEAST_STUCK = 3  # readings
_NOTHING = 1e-3  # of the largest expected value: less than this is told as 0


class Fact(NamedTuple):
    """A `reading` in a stretch, and the `usual` one. It was `stuck` if all are equal.

    The `kind` is a key of `sentences.WORDINGS`. A `ratio` compares steps or times with
    the usual ones. The stretch is `broken` if some readings in it are within limits.
    """

    view: str
    kind: str
    start: int
    end: int
    reading: float = np.nan
    usual: float = np.nan
    stuck: bool = False
    broken: bool = False
    ratio: float = np.nan
    phase: float = np.nan


class Channel(NamedTuple):
    """A channel's position among so many sensors, and its name if it has one."""

    number: int
    name: str | None
    among: int

    @classmethod
    def of(cls, number: int, labels: Any, among: int) -> Channel:
        """Name one of some channels, which may have no labels."""
        name = f"Channel {number}" if among > 1 else None
        return cls(
            number, name if labels is None else label_text(labels[number]), among
        )


class Finding(NamedTuple):
    """A fact, with the channel and the times that it tells of."""

    fact: Fact
    channel: Channel
    times: Times


@dataclass(frozen=True)
class Picture:
    """The curves of the channel that shows a series best, and its finding if flagged.

    `limits` has the lower and the upper one. `phases` has the tag at each point.
    """

    finding: Finding | None
    channel: Channel
    times: Times
    values: Floats
    expected: Floats
    limits: Floats
    phases: Floats | None = None


def excursion(
    values: Floats, expected: Floats, limits: Floats, side: int, point: int
) -> Fact:
    """Return what a curve did round a point past the lower (0) or upper limit.

    A hole does not end the stretch, nor a reading that is half as far off as the point.
    """
    sign, limit = 2 * side - 1, limits[side]
    past, seen = sign * values > sign * limit, ~np.isnan(values) & np.isfinite(limit)
    away = sign * (values / 2 - expected / 2)
    start, end = run_round(past, point, ~seen | (away > away[point] / 2))
    fact = fact_of("value", (start, end), np.where(past, values, np.nan), expected)
    broken = bool((seen & ~past)[start : end + 1].any())
    return fact._replace(
        broken=broken, stuck=fact.stuck and _is_flat(values[start : end + 1])
    )


def fact_of(view: str, stretch: Stretch, values: Floats, expected: Floats) -> Fact:
    """Return what a stretch reached: past a limit its extreme, else its mean."""
    part = slice(stretch[0], stretch[1] + 1)
    seen = ~np.isnan(values[part]) & ~np.isnan(expected[part])
    read, due = values[part][seen], expected[part][seen]
    if not len(read):
        return Fact(view, "off", *stretch)
    same = _is_flat(read)
    reading, usual = (
        read[0] if same else (read / len(read)).sum(),
        (due / len(due)).sum(),
    )
    if view == "value" and not same:
        sign = 1 if reading > usual else -1
        away, extreme = sign * (read / 2 - due / 2), (sign * read).argmax()
        # On a slope, the extreme can be a reading that is hardly off.
        at = extreme if away[extreme] >= away.max() / 2 else away.argmax()
        reading, usual = read[at], due[at]
    if abs(usual) < _NOTHING * min(np.nanmax(np.abs(expected)), abs(reading)):
        usual = 0.0
    stuck = same and len(read) >= _LEAST_STUCK
    return Fact(view, "off", *stretch, float(reading), float(usual), stuck)


def _is_flat(values: Floats) -> bool:
    return bool(np.nanmin(values) == np.nanmax(values))
