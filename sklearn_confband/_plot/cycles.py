"""A drawing of aligned cycles, put back in their own time."""

from __future__ import annotations

from dataclasses import replace
from typing import Any

import numpy as np

from .._cycles.aligned import Aligned
from .._support.types import Floats
from .._units.cycles import OwnTime
from .._units.limits import EDGES
from .._units.trace import Trace
from .drawing import Extras


def on_own_time(
    trace: Trace, arguments: dict[str, Any], extras: Extras
) -> tuple[dict[str, Any], Extras]:
    """Return what `gather_drawing` gave, by reading in place of by aligned point."""
    own: Any = trace.own_time
    notes = {own.pace: "(× usual time)"}  # noqa: RUF001
    if own.clock.unit != "axis":
        notes[len(own.channels) - 1] = f"({own.clock.unit})"
    notes = {} if extras.units else notes
    extras = replace(extras, notes=notes, weekday=None, pace=own.pace)
    order = [] if extras.order is None else extras.order.tolist()
    worst = next((row for row in order if row in own.cycles), None)
    if worst is None:
        return _on_reference(own, arguments, extras)

    lead, flagged = own.cycles[worst], order[: len(arguments["flagged"])]
    cycles = [own.cycles.get(row) for row in flagged]
    ahead = lead.ahead(lead.values).shape[1]
    others = [own.cycles.get(row) for row in extras.passed_rows]
    lengths = [len(cycle.cycle.values) for cycle in cycles + others if cycle]
    count = max([len(lead.cycle.values) + ahead, *lengths])

    def band(curves: Floats, outward: int) -> Floats:
        curves = own.readable(curves)
        parts = lead.on_own_time(curves, outward), lead.ahead(curves)
        return _padded(np.concatenate(parts, axis=-1), count)

    def each(make: Any, given: Any, blank: Any = np.nan, of: Any = cycles) -> Any:
        found = np.full((len(of), len(own.channels), count), blank)
        for part, cycle, curves in zip(found, of, given, strict=True):
            if cycle is not None:
                part[:, : len(cycle.cycle.values)] = make(cycle, curves)
        return found

    values, crossed = arguments["flagged"], extras.own_limits
    limits = None
    if crossed is not None:
        limits = own.readable(each(_limits, np.stack([values, crossed], axis=1)))
    expected = extras.expected
    if expected is not None:
        expected = each(Aligned.on_own_time, expected)
        expected[:, own.pace :] = np.nan  # a mix of others' timing is no target
    times, name = own.clock.axis(count)
    return arguments | {
        **{edge: band(arguments[edge], outward) for edge, outward in EDGES.items()},
        "flagged": own.readable(each(_readings, values)),
        "outside": each(_marks, arguments["outside"], False),
        "times": times,
    }, replace(
        extras,
        fan={
            rate: np.stack([band(lower, -1), band(upper, 1)])
            for rate, (lower, upper) in extras.fan.items()
        },
        own_limits=limits,
        expected=expected,
        passed=own.readable(each(_readings, others, of=others)),
        phases=lead.own_tags,
        time_name=name,
    )


def _on_reference(
    own: OwnTime, arguments: dict[str, Any], extras: Extras
) -> tuple[dict[str, Any], Extras]:
    points = np.arange(own.aligner.n_points_)
    times, name = arguments["times"], "progress"
    if reference := own.aligner._only_reference():
        times, name = own.clock.axis(len(reference.curve))
        times = np.linspace(times[0], times[-1], len(points))
    edges = {edge: own.readable(arguments[edge]) for edge in EDGES}
    fan = {rate: own.readable(pair) for rate, pair in extras.fan.items()}
    return arguments | edges | {"times": times}, replace(
        extras, fan=fan, phases=own.tags_at(points, points), time_name=name
    )


def _readings(cycle: Aligned, _: Any) -> Floats:
    return cycle.own_values()


def _limits(cycle: Aligned, pair: Floats) -> Floats:
    """Return the limit of each reading that is outside, given values and limits."""
    own = cycle.own_values()
    for channel, point in np.argwhere((pair[0] != pair[1]) & ~np.isnan(pair[0])):
        limit = pair[1, channel, point]
        side, reading = (
            int(pair[0, channel, point] > limit),
            cycle.sources[channel, point],
        )
        own[channel, reading] = cycle.own_limit(channel, point, side, limit)
    return own


def _marks(cycle: Aligned, outside: Any) -> Any:
    marks = np.zeros((len(outside), len(cycle.cycle.values)), dtype=bool)
    marks[np.nonzero(outside)[0], cycle.sources[outside]] = True
    return marks


def _padded(curves: Floats, count: int) -> Floats:
    widths = [(0, 0)] * (curves.ndim - 1) + [(0, count - curves.shape[-1])]
    return np.pad(curves, widths, constant_values=np.nan)
