"""What one series did, as numbers that a sentence and a plot can be made from."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from .._data.labels import label_text
from .._support.types import Floats
from .times import Times


class Fact(NamedTuple):
    """A `reading` in a stretch, and the `usual` one. It was `stuck` if all are equal.

    The `kind` is a key of `sentences.WORDINGS`. A `ratio` compares steps or times with
    the usual ones. The stretch is `broken` if some readings in it are within limits.
    A reading that is neither its mean nor its extreme was `at` a point.
    """

    view: str
    kind: str
    start: int
    end: int
    reading: float = np.nan
    usual: float = np.nan
    stuck: bool = False
    broken: bool = False
    at: int = -1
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
    """A fact, with the channel and the times that it tells of.

    A cycle may `also` be of an odd length, or have a sensor that an early end explains.
    """

    fact: Fact
    channel: Channel
    times: Times
    also: Finding | None = None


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
