"""What every view can do."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

from ...._support.types import Floats
from ..references import Sight

Table = dict[str, Any]
Curves = Iterator[tuple[str, Floats]]


class View:
    """A way to make curves from a series, each by row, channel and point.

    A curve's form is by "point", by "window", the "size" in each window, or one number
    for the "whole" of each channel.
    """

    least_points = 1
    one_sided = False  # whether it can watch one side only
    in_units = False  # of X, and not in deviations of the channel
    lag = 0  # how many time points past its own a window looks at
    pooled = False  # one number for all channels, shown at the one that is to blame

    def learn(self, known: Sight) -> Table:
        """Return plain values that `curves` needs, given the references' own sight."""
        return {}

    def curves(self, sight: Sight, table: Table) -> Curves:
        """Yield the form and the values of each curve."""
        raise NotImplementedError
