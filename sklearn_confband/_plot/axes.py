"""Panels, colours and the time axis, for both Displays."""

from __future__ import annotations

from calendar import day_abbr
from datetime import date
from textwrap import fill
from typing import Any

import numpy as np

from .._data.labels import is_span, label_text, seconds_of
from .._support.checks import is_number

# Mostly Okabe and Ito's colours, which stay apart for colour-blind readers.
BAND_COLORS = ("#0072B2", "#009E73", "#B8A000", "#7B3294", "#7F7F7F", "#8C564B")
FLAG_COLORS = ("#D55E00", "#000000", "#CC79A7", "#E69F00")
PASSED_COLOR = "0.4"

_MAX_SPANS = 10  # of a path's band in use, beyond which a wider one is off the scale
_FILL_SPANS = 1000  # of what is usual: a reading so far off is taken for a fill value
_MOST_NAMED_PHASES = 30
_MAX_TEXT_TICKS = 12
_MAX_TICK_CHARACTERS = 70


def new_figure(**options: Any) -> Any:
    """Return a figure that pyplot knows of."""
    try:
        import matplotlib.pyplot as plt
    except ImportError as error:
        raise ImportError(
            "Drawing needs matplotlib, from the 'plot' extra: pip install matplotlib"
        ) from error
    return plt.figure(layout="constrained", **options)


def panels(ax: Any, count: int, figsize: Any = None, **options: Any) -> np.ndarray:
    """Return `count` axes: the given ones, or those of a new figure."""
    if ax is None:
        ax = new_figure(figsize=figsize).subplots(count, 1, **options)
    axes = np.ravel(ax)
    if len(axes) != count:
        raise ValueError(f"ax must hold {count} axes, one a panel; got {len(axes)}.")
    return axes


def time_axis(
    ax: Any, times: Any, count: int, weekday: int | None = None
) -> np.ndarray:
    """Set up the x axis for any kind of column labels, and return their positions.

    `weekday` is that on which every series starts, if there is one.
    """
    from matplotlib import dates

    if times is None:
        return np.arange(count, dtype=float)
    labels = list(times)
    if len(labels) != count:
        raise ValueError(f"times has {len(labels)} labels for {count} time points.")
    is_date = all(isinstance(label, date | np.datetime64) for label in labels)
    if is_date or all(is_number(label) for label in labels):
        x = np.array(dates.date2num(labels) if is_date else labels, dtype=float)
        # Labels that wrap round, like hours from noon to noon, are only names.
        if (np.diff(x) > 0).all() or (np.diff(x) < 0).all():
            ax.xaxis.set_inverted(x[0] > x[-1])
            if is_date:
                zone = getattr(labels[0], "tzinfo", None)
                locator = dates.AutoDateLocator(tz=zone, minticks=3, maxticks=9)
                ax.xaxis_date(zone)
                ax.xaxis.set_major_locator(locator)
                ax.xaxis.set_major_formatter(
                    dates.ConciseDateFormatter(locator, tz=zone)
                )
            return x

    if all(map(is_span, labels)):
        days = np.array([seconds_of(label) for label in labels]) / 86_400
        if days[-1] > 1.5 and (np.diff(days) > 0).all():
            whole = range(int(np.ceil(days[0])), int(days[-1]) + 1)
            whole = whole[:: len(whole) // 9 + 1]
            named = weekday is not None and days[-1] < 7
            ax.set_xticks(
                whole,
                [
                    day_abbr[((weekday or 0) + d) % 7] if named else f"day {d + 1}"
                    for d in whole
                ],
            )
            return days

    names = [label_text(label) for label in labels]
    room = _MAX_TICK_CHARACTERS // (max(map(len, names)) + 2)
    step = -(-count // max(min(room, _MAX_TEXT_TICKS), 2))
    if is_span(labels[0]):  # so that ticks fall on round times
        step = next((s for s in range(step, 2 * step) if count % s == 0), step)
    ax.set_xticks(range(0, count, step), names[::step], parse_math=False)
    return np.arange(count, dtype=float)


def name_panel(
    ax: Any, channels: Any, channel: int, count: int, note: str | None
) -> None:
    """Put a channel's name, and a note on its units, on the y axis."""
    name = f"channel {channel}" if count > 1 else None if note else "value"
    if channels is not None:
        name = fill(label_text(channels[channel]), 16, break_long_words=False)
    size = "medium" if count < 3 else "small"
    ax.set_ylabel("\n".join(filter(None, [name, note])), parse_math=False, size=size)


def add_legend(owner: Any, entries: list[tuple[Any, str]], **style: Any) -> None:
    """Add a legend whose labels stay text, whatever they start with or contain."""
    handles = [handle for handle, _ in entries]
    legend = owner.legend(handles, ["-"] * len(handles), fontsize="small", **style)
    for text, (_, label) in zip(legend.get_texts(), entries, strict=True):
        text.set(text=label, parse_math=False)


def fill_band(
    ax: Any, x: np.ndarray, lower: np.ndarray, upper: np.ndarray, **style: Any
) -> Any:
    """Shade a band. An infinite edge runs off the panel, so set its limits first."""
    low, high = ax.get_ylim()
    off = abs(high - low)
    lower, upper = np.clip([lower, upper], min(low, high) - off, max(low, high) + off)
    if len(x) == 1:
        x, lower, upper = x[0] + np.array([-0.5, 0.5]), lower[[0, 0]], upper[[0, 0]]
    return ax.fill_between(x, lower, upper, linewidth=0, **style)


def set_limits(ax: Any, band: np.ndarray, series: np.ndarray | None = None) -> None:
    """Show all of the band, and the series unless that would squash the band flat."""
    band = band[np.isfinite(band)]
    series = np.zeros(0) if series is None else series[np.isfinite(series)]
    if not len(band):
        band = series if len(series) else np.zeros(1)
    low, high = band.min(), band.max()
    reach = _MAX_SPANS * (high - low) or np.inf
    near = series[(series > low - reach) & (series < high + reach)]
    low, high = near.min(initial=low), near.max(initial=high)
    margin = 0.05 * (high - low) or 0.05 * abs(high) or 1.0
    ax.set_ylim(low - margin, high + margin)


def frame_data(
    ax: Any, seeds: np.ndarray, limits: np.ndarray, series: np.ndarray
) -> None:
    """Show the series and the seeds, and the limits that are near them.

    With no series, all limits are shown.
    """
    usual, edges, read = (c[np.isfinite(c)] for c in (seeds, limits, series))
    if not len(read):
        return set_limits(ax, np.r_[usual, edges])
    with np.errstate(over="ignore"):
        known = np.r_[usual, edges]
        if len(known) and (span := np.ptp(known)):
            read = read[np.abs(read - np.median(known)) < _FILL_SPANS * span]
        data = np.r_[usual, read] if len(usual) + len(read) else edges
        reach = np.ptp(data)
        if not np.nan_to_num(np.diff(np.vstack([seeds, series]))).any():
            reach = max(reach, np.abs(data).max()) or np.inf  # flat, like a duration
        near = edges[(edges >= data.min() - reach) & (edges <= data.max() + reach)]
    return set_limits(ax, np.r_[data, near])


def crowd(
    ax: Any,
    x: np.ndarray,
    curves: np.ndarray,
    count: int,
    what: str,
    color: str = "0.45",
) -> tuple[Any, str]:
    """Draw many series faintly, and return their entry. They stand for `count`."""
    from matplotlib.collections import LineCollection
    from matplotlib.lines import Line2D

    points = np.stack(np.broadcast_arrays(x, curves), axis=-1)
    alpha = float(np.clip(6 / len(curves), 0.08, 0.9))
    style: dict[str, Any] = {"color": color, "linewidth": 0.6 + alpha / 2}
    ax.add_collection(LineCollection(list(points), alpha=alpha, **style))
    drawn = f" ({len(curves):,} drawn)" if len(curves) < count else ""
    return Line2D([], [], **style), f"{count:,} {what}{drawn}"


def mark_phases(
    ax: Any, x: np.ndarray, tags: np.ndarray | None, *, named: bool
) -> None:
    """Draw a line where each phase starts, and put its tag above the panel."""
    if tags is None or np.isnan(tags).all():
        return
    starts = np.flatnonzero(np.r_[True, tags[1:] != tags[:-1]])
    where = ax.get_xaxis_transform()
    ax.vlines(x[starts[1:]], 0, 1, transform=where, color="0.6", linewidth=0.6)
    if named and len(starts) <= _MOST_NAMED_PHASES:
        middles = (x[starts] + x[np.r_[starts[1:], len(tags) - 1]]) / 2
        top = ax.secondary_xaxis("top")
        top.set_xticks(middles, [f"{tag:.15g}" for tag in tags[starts]])
        top.tick_params(length=0)
        top.set_xlabel("phase")
