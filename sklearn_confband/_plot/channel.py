"""The panel of one channel in a `BandDisplay`: its bands, and the series over them."""

from __future__ import annotations

from typing import Any

import numpy as np

from .._data.labels import label_text
from .._reasons.finding import Picture
from .axes import (
    BAND_COLORS,
    FLAG_COLORS,
    PASSED_COLOR,
    crowd,
    fill_band,
    frame_data,
    mark_phases,
    name_panel,
    time_axis,
)
from .drawing import Extras, sample_of
from .picture import set_time_ticks, shade

Entries = list[tuple[Any, str]]  # of a legend

_MAX_EXPECTED = len(FLAG_COLORS)  # so that each has a colour of its own
_MOST_PACE = 4.0  # without cycles to frame; its limit grew as a logarithm
_FAN_ALPHA = 0.22
_DASHES = ("-", "--", ":")


def colors_of(color: Any) -> np.ndarray:
    """Return the colour of each band."""
    from matplotlib.colors import to_rgba_array

    return to_rgba_array(BAND_COLORS if color is None else color)


class ChannelPanel:
    """One channel of a display. If the worst series is `alone`, no other is drawn."""

    def __init__(self, display: Any, ax: Any, channel: int, alone: bool) -> None:
        self.display, self.ax, self.channel, self.alone = display, ax, channel, alone
        self.extras: Extras = display._extras
        self.flagged = display.flagged[: 1 if alone else None, channel]
        passed = (
            display.flagged[:0] if self.extras.passed is None else self.extras.passed
        )
        self.passed = passed[: 1 - len(self.flagged) if alone else None, channel]
        self.x = time_axis(ax, display.times, passed.shape[-1], self.extras.weekday)
        if self.extras.clock is not None:
            set_time_ticks(ax, self.x, self.extras.clock)
        self.lines: list[Any] = []

    def draw(self, color: Any, labelled: int, marked: list[Picture]) -> Entries:
        """Draw it, and shade the worst stretch of each series that is `marked`."""
        self._frame()
        others = self.display.flagged[len(self.flagged) : labelled, self.channel]
        entries = (
            self._draw_bands(color) + self._draw_series(labelled) + self._draw_passed()
        )
        # So that `lines_` has every labelled series in every channel.
        self.lines += [self.ax.plot(self.x, one, visible=False)[0] for one in others]
        for row, picture in enumerate(marked):
            found = picture.finding
            if found and self.channel in (found.channel.number, picture.channel.number):
                shade(self.ax, self.x, found.fact, FLAG_COLORS[row % len(FLAG_COLORS)])
        note = self.extras.notes.get(self.channel, self.extras.units)
        n_channels = self.display.seed.shape[1]
        name_panel(self.ax, self.display.channels, self.channel, n_channels, note)
        mark_phases(self.ax, self.x, self.extras.phases, named=not self.channel)
        return entries

    def _frame(self) -> None:
        ax, display, extras = self.ax, self.display, self.extras
        pairs = np.array([[display.lower, display.upper], *extras.fan.values()])
        series, seeds = (
            np.vstack([self.flagged, self.passed]),
            display.seed[:, self.channel],
        )
        frame_data(ax, seeds, pairs[..., self.channel, :], series)
        if self.channel == extras.pace and not len(series):
            ax.set_ylim(0, min(ax.get_ylim()[1], _MOST_PACE))
        ax.margins(x=0.01)
        if (
            self.alone and extras.pace is not None
        ):  # longer cycles have their own panels
            reached = np.flatnonzero(~np.isnan(display.seed).all(axis=(0, 1)))
            if reached[-1:].any():
                ax.set_xlim(self.x[0], self.x[reached[-1]])

    def _draw_passed(self) -> Entries:
        if len(self.passed) > 1:
            count = self.extras.count - len(self.flagged)
            return [crowd(self.ax, self.x, self.passed, count, "not flagged", "0.55")]
        if not len(self.passed):
            return []
        style = {"color": PASSED_COLOR, "linewidth": 1.1, "zorder": 2.5}
        (line,) = self.ax.plot(self.x, self.passed[0], **style)
        name = "1 more" if len(self.flagged) else self.extras.titles[0]
        return [(line, f"{name} (not flagged)")]

    def _draw_bands(self, color: Any) -> Entries:
        from matplotlib.colors import to_rgb
        from matplotlib.patches import Patch

        ax, x, channel, extras, entries = self.ax, self.x, self.channel, self.extras, []
        colors = colors_of(color)
        edges = np.stack([self.display.seed, self.display.lower, self.display.upper])[
            :, :, channel
        ]
        fan = [(rate, pair[:, :, channel]) for rate, pair in sorted(extras.fan.items())]
        for number, (seed, lower, upper) in enumerate(edges.swapaxes(0, 1)):
            own = colors[number % len(colors)]
            name = "band" if len(self.display.seed) == 1 else f"band {number}"
            name += f" for {extras.band_of}" if extras.band_of else ""
            for layer, (rate, pair) in enumerate(fan):
                fill_band(ax, x, *pair[:, number], color=own, alpha=_FAN_ALPHA)
                if not number:
                    patch = Patch(
                        color=to_rgb(own),
                        alpha=1 - (1 - _FAN_ALPHA) ** (layer + 1),
                        linewidth=0,
                    )
                    entries.append((patch, f"holds {100 * (1 - rate):.6g}%"))
            # Above the faint series, so that no crowd of them hides the band.
            handle, _ = ax.plot(
                x, np.c_[lower, upper], color=own, linewidth=0.8, zorder=3
            )
            if not fan:
                handle = fill_band(ax, x, lower, upper, color=own, alpha=0.25)
            marker = "_" if len(x) == 1 else None
            (line,) = ax.plot(x, seed, color=own, linewidth=2, marker=marker, zorder=3)
            entries.append((handle, name))
            if not number:
                centre = line, "expected" if extras.band_of else "typical"
        return [*entries, centre]

    def _draw_series(self, labelled: int) -> Entries:
        from matplotlib.lines import Line2D

        ax, x, channel, extras, entries = self.ax, self.x, self.channel, self.extras, []
        values, outside = (
            self.flagged,
            self.display.outside[: len(self.flagged), channel],
        )
        dot = 22 if len(x) <= 60 else 7
        for row, name in enumerate(self.display.names[: min(labelled, len(values))]):
            dash, color = divmod(row, len(FLAG_COLORS))
            style = {"color": FLAG_COLORS[color], "zorder": 4}
            dashes = _DASHES[dash % len(_DASHES)]
            self.lines += ax.plot(
                x, values[row], linestyle=dashes, linewidth=1.1, **style
            )
            view = f" ({extras.views[row]})" if extras.views else ""
            entries.append((self.lines[-1], label_text(name) + view))
            # A value off the scale is marked at the border.
            at, scale = outside[row], sorted(ax.get_ylim())
            heights = np.clip(values[row, at], *scale)
            ax.scatter(x[at], heights, s=dot, **style)
            if extras.own_limits is not None:
                limit = np.clip(extras.own_limits[row, channel, at], *scale)
                ax.vlines(x[at], limit, heights, linewidth=0.8, alpha=0.6, **style)
            if extras.expected is not None and row < _MAX_EXPECTED:
                ax.plot(
                    x, extras.expected[row, channel], linewidth=3, alpha=0.25, **style
                )

        if len(values) > labelled:
            rows = sample_of(np.arange(labelled, len(values)), len(x))
            entries.append(crowd(ax, x, values[rows], len(values) - labelled, "more"))
            at = np.nonzero(outside[rows])
            style = {"s": dot / 4, "color": "0.3", "alpha": 0.5, "linewidth": 0}
            ax.scatter(x[at[1]], values[rows][at], **style)
        if extras.expected is not None and self.lines:
            entries.append(
                (
                    Line2D([], [], color="0.3", linewidth=3, alpha=0.25),
                    "like series" if self.alone else "expected of it",
                )
            )
        if self.display.outside[: len(values)].any():
            mark = Line2D([], [], color="0.3", marker="o", markersize=4, linestyle="")
            entries.append(
                (mark, "outside its band" if extras.band_of else "outside the band")
            )
        return entries
