"""One series in a panel of its own, with what flagged it."""

from __future__ import annotations

from textwrap import fill
from typing import Any

import numpy as np

from .._reasons.finding import Fact, Picture
from .._reasons.times import Times
from .._support.types import Floats
from .axes import (
    BAND_COLORS,
    FLAG_COLORS,
    PASSED_COLOR,
    fill_band,
    frame_data,
    mark_phases,
)

_MOST_TICKS, _TICK_CHARACTERS = 6, 38
_MINUTE, _HOUR, _DAY = 60, 3600, 86_400
_ROUND_SECONDS = np.r_[
    np.outer([1, _MINUTE], [1, 2, 5, 10, 15, 30]).ravel(),
    _HOUR * np.array([1, 2, 3, 6, 12]),
    _DAY * np.array([1, 2, 7, 14]),
]
_MOST_POINTS = 1000  # a longer curve is drawn by its extremes in half as many bins
_MOST_DOTS = 60


def draw_picture(ax: Any, picture: Picture, label: str, color: Any = None) -> Any:
    """Draw it, with a `label` on the y axis, and return the line of the series."""
    from matplotlib.colors import to_rgb

    color = BAND_COLORS[0] if color is None else color
    fact = picture.finding and picture.finding.fact
    own = PASSED_COLOR if fact is None else FLAG_COLORS[0]
    values, count = picture.values, len(picture.values)
    frame_data(ax, picture.expected[np.newaxis], picture.limits, values[np.newaxis])
    lower, upper = picture.limits
    at = np.union1d(_telling(lower), _telling(upper))
    fill_band(
        ax,
        1.0 * at,
        lower[at],
        upper[at],
        color=1 - 0.18 * (1 - np.array(to_rgb(color))),
    )
    lines = []
    for curve, style in (
        (picture.expected, {"color": color, "linestyle": "--"}),
        (values, {"color": own, "zorder": 4}),
    ):
        at, lone = _telling(curve), _alone(curve)
        lines += ax.plot(at, curve[at], linewidth=1.4, **style)
        ax.scatter(lone, curve[lone], s=6, color=style["color"], linewidth=0)
    if fact is not None and fact.start >= 0:
        _mark(ax, fact, values)
    mark_phases(ax, np.arange(count), picture.phases, named=True)
    ax.set_xlim(-0.5, count - 0.5)
    set_time_ticks(ax, np.arange(count), picture.times)
    ax.set_xlabel(picture.times.name, parse_math=False)
    ax.set_ylabel(fill(label, 24, max_lines=2, placeholder="…"), parse_math=False)
    return lines[-1]


def set_time_ticks(ax: Any, x: np.ndarray, times: Times) -> None:
    """Name a few points as a sentence would, given the place of each."""
    ticks = _ticks(times, len(x))
    names = [times.text(tick)[: _TICK_CHARACTERS // 2] for tick in ticks]
    ax.set_xticks(x[ticks], names, parse_math=False)


def shade(ax: Any, x: Floats, fact: Fact, color: str = FLAG_COLORS[0]) -> None:
    """Shade the stretch of a fact, given the place of each point."""
    if fact.start < 0:
        return
    half = (x[-1] - x[0]) / max(len(x) - 1, 1) / 2 or 0.5
    ends = x[fact.start] - half, x[fact.end] + half
    ax.axvspan(*ends, color=color, alpha=0.13, linewidth=0, zorder=0)
    # A bar too, since a band may cover all of the shade.
    ax.axvspan(*ends, ymax=0.025, color=color, linewidth=0, zorder=3)


def _mark(ax: Any, fact: Fact, values: Floats) -> None:
    shade(ax, np.arange(len(values), dtype=float), fact)
    at, (low, high) = np.arange(fact.start, fact.end + 1), ax.get_ylim()
    style = {"color": FLAG_COLORS[0], "zorder": 5, "linewidth": 0, "clip_on": False}
    if len(at) > _MOST_DOTS:  # but a value off the scale is marked at the border
        at = at[(values[at] < low) | (values[at] > high)][:_MOST_DOTS]
    ax.scatter(at, np.clip(values[at], low, high), s=14, **style)


def _telling(curve: Floats) -> Any:
    """Return the points to draw: all, or each bin's extremes, which keep spikes."""
    if len(curve) <= _MOST_POINTS:
        return np.arange(len(curve))
    width = -(-2 * len(curve) // _MOST_POINTS)
    bins = np.pad(curve, (0, -len(curve) % width), constant_values=np.nan)
    bins = bins.reshape(-1, width)
    ends = [np.fmax(sign * bins, -np.inf).argmax(axis=1) for sign in (-1, 1)]
    return np.unique(np.array(ends) + width * np.arange(len(bins)))


def _alone(curve: Floats) -> Any:
    """Return the readings between two holes, which no line would show."""
    at = _telling(curve)
    seen = np.r_[False, ~np.isnan(curve[at]), False]
    return at[seen[1:-1] & ~seen[:-2] & ~seen[2:]]


def _ticks(times: Times, count: int) -> range:
    """Return as many points as have room, a round time or number apart."""
    steps = np.outer(10 ** np.arange(7), [1, 2, 3, 5]).ravel().astype(float)
    if times.step > 0:
        timed = _ROUND_SECONDS / times.step
        timed = timed[np.abs(timed - timed.round()) < 1e-6].round()
        steps = np.r_[timed[timed < count / 2], steps]
    for step in steps[steps * _MOST_TICKS >= count].astype(int).tolist():
        ticks = range(0, count, step)
        longest = max(len(times.text(tick)) for tick in ticks)
        if (longest + 1) * count / step <= _TICK_CHARACTERS or 2 * step >= count:
            break
    return ticks
