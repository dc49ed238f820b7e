"""Answers about aligned cycles, put back in each cycle's own time."""

from __future__ import annotations

from typing import Any

import numpy as np

from .._cycles.aligned import Aligned, bins
from .._cycles.clock import Clock
from .._cycles.pace import as_ratio
from .._data.tables import need_pandas
from .._support.types import Floats, Ints
from ..preprocessing import Aligner


class OwnTime:
    """An Aligner, and the cycles of X by row, with the labels of their `times`.

    Its pace is a logarithm, which answers give as how many times as long it took.
    """

    def __init__(
        self,
        aligner: Aligner,
        times: Any = None,
        cycles: dict[int, Aligned] | None = None,
    ) -> None:
        self.aligner, self.clock = aligner, Clock(**aligner._clock)
        self.times, self.cycles = times, cycles or {}
        self.has_phases = aligner._tag is not None
        self.channels = aligner._channels_out(aligner._known_channels())
        self.pace = len(self.channels) - 2 - self.has_phases

    def readable(self, curves: Floats) -> Floats:
        """Return curves by (..., channel, point), with the pace as a ratio."""
        curves = curves.copy()
        curves[..., self.pace, :] = as_ratio(curves[..., self.pace, :])
        return curves

    def locate(
        self, rows: Ints, worst: dict[str, np.ndarray], expected: Floats
    ) -> tuple[dict[str, np.ndarray], Floats]:
        """Return some rows' worst points as their own readings, with their `phase`.

        With them comes what was `expected` of each reading of that channel.
        """
        names = "time", "value", "limit", "start", "end"
        own = {name: worst[name].copy() for name in names}
        own["phase"] = np.full(len(rows), np.nan)
        cycles = {
            i: self.cycles[row] for i, row in enumerate(rows) if row in self.cycles
        }
        longest = max((len(cycle.cycle.values) for cycle in cycles.values()), default=0)
        curves = np.full((len(rows), longest), np.nan)
        for row, cycle in cycles.items():
            channel, point = place = worst["channel"][row], worst["time"][row]
            curve = self.readable(cycle.on_own_time(expected[row]))[channel]
            curves[row, : len(curve)] = curve
            ends = cycle.readings(channel, worst["start"][row], worst["end"][row])
            if worst["own_units"][row]:
                ends = (cycle.sources[place],) * 2
            own["start"][row], own["end"][row] = ends
            if point < 0:
                if channel >= self.pace:  # a whole curve of timing is one phase's doing
                    own["phase"][row] = cycle.tags[-1, 0]
                continue
            reading = own["time"][row] = cycle.sources[place]
            own["phase"][row] = cycle.tags[place]
            if not worst["own_units"][row]:
                continue
            if channel < self.pace:
                own["value"][row] = cycle.cycle.values[reading, channel]
            elif channel == len(self.channels) - 1:
                own["value"][row] = len(cycle.cycle.values) * cycle.step
            side = int(worst["side"][row] == "above")
            own["limit"][row] = cycle.own_limit(channel, point, side, own["limit"][row])
        ratios = worst["own_units"] & (worst["channel"] == self.pace)
        for name in ("value", "limit"):
            own[name][ratios] = as_ratio(own[name][ratios])
        return worst | own, curves

    def reading_labels(self, last: int) -> Any:
        """Return the times of the readings, at least up to one."""
        return (
            self.clock.labels(np.arange(last + 1)) if self.times is None else self.times
        )

    def tags_at(self, rows: Ints, times: Ints) -> Floats:
        """Return the phases at readings of sorted rows, or without X at points."""
        tags = np.full(len(times), np.nan)
        for row, cycle in self.cycles.items():
            if cycle.own_tags is not None:
                own = slice(*np.searchsorted(rows, [row, row + 1]))
                tags[own] = cycle.own_tags[times[own]]
        reference = None if self.cycles else self.aligner._only_reference()
        if reference is not None and reference.phases is not None:
            middle = bins(len(reference.curve), self.aligner.n_points_)[0]
            return reference.phases.each()[middle][times]
        return tags


def phase_column(tags: Floats) -> Any:
    """Return tags as a column, of integers if they are."""
    column = need_pandas().array(tags, dtype="Float64")
    known = tags[~np.isnan(tags)]
    whole = not (known % 1).any() and (np.abs(known) < 2**53).all()
    return column.astype("Int64") if whole else column
