"""What one series did, as numbers that a sentence and a plot can be made from."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from .._data.labels import label_text
from .._support.types import Floats
from .stretches import Stretch
from .times import Times

_LEAST_STUCK = 3  # readings
_NOTHING = 1e-3  # of the largest expected value: less than this is told as 0


class Fact(NamedTuple):
    """A `reading` in a stretch, and the `usual` one. It was `stuck` if all are equal.

    The `kind` is a key of `sentences.WORDINGS`. A `ratio` compares steps or times with
    the usual ones.
    """

    view: str
    kind: str
    start: int
    end: int
    reading: float = np.nan
    usual: float = np.nan
    stuck: bool = False
    ratio: float = np.nan
    phase: float = np.nan


class Channel(NamedTuple):
    """A channel's position and label, among so many."""

    number: int
    labels: Any
    among: int

    @property
    def name(self) -> str | None:
        """Its name, unless it is the only one and has none."""
        if self.labels is not None:
            return label_text(self.labels[self.number])
        return f"channel {self.number}" if self.among > 1 else None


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


def fact_of(view: str, stretch: Stretch, values: Floats, expected: Floats) -> Fact:
    """Return what a stretch reached: past a limit its extreme, else its mean."""
    part = slice(stretch[0], stretch[1] + 1)
    seen = ~np.isnan(values[part]) & ~np.isnan(expected[part])
    read, due = values[part][seen], expected[part][seen]
    if not len(read):
        return Fact(view, "off", *stretch)
    same = bool((read == read[0]).all())
    reading, usual = (
        read[0] if same else (read / len(read)).sum(),
        (due / len(due)).sum(),
    )
    if view == "value" and not same:
        extreme = read.argmax() if reading > usual else read.argmin()
        reading, usual = read[extreme], due[extreme]
    if abs(usual) < _NOTHING * min(np.nanmax(np.abs(expected)), abs(reading)):
        usual = 0.0
    stuck = same and len(read) >= _LEAST_STUCK
    return Fact(view, "off", *stretch, float(reading), float(usual), stuck)
