"""A band, and the series that leave it."""

from __future__ import annotations

from typing import Any

import numpy as np

from .._data.labels import label_text
from .._estimators.pipelines import fitted_in
from .._support.checks import check_least
from .._units.trace import Trace
from .._watch.inside import ask_monitor
from .axes import (
    BAND_COLORS,
    FLAG_COLORS,
    add_legend,
    fill_band,
    name_panel,
    panels,
    set_limits,
    time_axis,
)
from .cycles import frame_pace, mark_phases, on_own_time
from .drawing import Extras, gather_drawing, gather_watched

_MAX_UNLABELLED = 200
_MAX_EXPECTED = len(FLAG_COLORS)  # so that each has a colour of its own
_FAN_ALPHA = 0.22
_DASHES = ("-", "--", ":")


class BandDisplay:
    """Draw a band, its seed, and the flagged series with their excursions marked.

    Make one with :meth:`from_estimator`. There is one panel for each channel.

    Parameters
    ----------
    seed, lower, upper : ndarray of shape (n_bands, n_channels, n_timepoints)
        The bands.
    flagged : ndarray of shape (n_flagged, n_channels, n_timepoints)
        The flagged series, worst first.
    outside : ndarray of bool, of the shape of `flagged`
        Where they leave their band.
    names : sequence of length n_flagged
        Their labels.
    times : sequence of length n_timepoints, default=None
        Labels of the time points: numbers, dates, times of day or text.
    channels : sequence of length n_channels, default=None
        Labels of the channels.

    Attributes
    ----------
    figure_ : matplotlib Figure
        The figure.
    ax_ : matplotlib Axes, or an array of them for several channels
        The panels.
    lines_ : list of matplotlib Line2D
        The labelled series, panel after panel.

    See Also
    --------
    sklearn_confband.inspection.report : The same as a table.
    BandPathDisplay : All bands of a path.

    Examples
    --------
    >>> from sklearn_confband import BandDisplay, ConfidenceBandDetector
    >>> X = [[1, 2, 1], [2, 3, 2], [1, 3, 1], [2, 2, 2], [1, 9, 1]]
    >>> detector = ConfidenceBandDetector(k=4).fit(X)
    >>> BandDisplay.from_estimator(detector, X).names
    [4]
    """

    def __init__(
        self,
        *,
        seed: np.ndarray,
        lower: np.ndarray,
        upper: np.ndarray,
        flagged: np.ndarray,
        outside: np.ndarray,
        names: Any,
        times: Any = None,
        channels: Any = None,
    ) -> None:
        self.seed = seed
        self.lower = lower
        self.upper = upper
        self.flagged = flagged
        self.outside = outside
        self.names = names
        self.times = times
        self.channels = channels
        self._extras = Extras()

    @classmethod
    def from_estimator(
        cls,
        estimator: Any,
        X: Any = None,
        *,
        running: bool = False,
        times: Any = None,
        false_alarm_rate: Any = None,
        max_labels: int = 8,
        color: Any = None,
        ax: Any = None,
    ) -> BandDisplay:
        """Draw a fitted detector's bands, and the series of X that it flags.

        After a Baseline, and for a LogMonitor, the band is that of the worst series,
        and a stem joins each value that is outside to its own limit. With views, each
        series is named with the view that flagged it, and drawn against what was
        expected of it.

        After an Aligner, each cycle is drawn in its own time. The band and the phases
        are those of the worst cycle, which is drawn even if it is not flagged.

        Parameters
        ----------
        estimator : fitted detector or monitor, or a Pipeline that ends in one
            The steps of a Pipeline are undone, as far as they can be point by point.
            The y axis names a step that is not.
        X : array-like, default=None
            Series to check. A pandas index gives their labels.
        running : bool, default=False
            Whether they are cycles that have yet to end, as for
            :func:`~sklearn_confband.inspection.report`.
        times : sequence of length n_timepoints, default=None
            Labels of the time points. The default is the frame's columns, and cycles
            after an Aligner take no others.
        false_alarm_rate : float or list of float, default=None
            For a calibrated detector, rates whose bands are drawn as a fan.
        max_labels, color, ax
            See :meth:`plot`.

        Returns
        -------
        display : BandDisplay
            The display, already drawn.
        """
        if asked := ask_monitor(estimator, X, running=running):
            arguments, extras = gather_watched(asked, false_alarm_rate)
        else:
            trace = Trace(fitted_in(estimator), X, running)
            arguments, extras = gather_drawing(trace, false_alarm_rate)
            if trace.own_time is not None:
                if times is not None and X is not None:
                    raise ValueError(
                        "After an Aligner, cycles are drawn on their own time. Leave "
                        "out times, and give X columns of times, as to_series does."
                    )
                arguments, extras = on_own_time(trace, arguments, extras)
        display = cls(**arguments if times is None else arguments | {"times": times})
        display._extras = extras
        return display.plot(ax=ax, max_labels=max_labels, color=color)

    def plot(
        self, ax: Any = None, *, max_labels: int = 8, color: Any = None
    ) -> BandDisplay:
        """Draw the display.

        Parameters
        ----------
        ax : matplotlib Axes or sequence of them, default=None
            One for each channel. None makes a new figure.
        max_labels : int, default=8
            How many of the worst series get a line and a label of their own. Of the
            others, an even sample of at most 200 is drawn faintly.
        color : matplotlib colour or list of them, default=None
            The colour of the band, or of each band.

        Returns
        -------
        display : BandDisplay
            This display.
        """
        check_least("max_labels", max_labels, 0)
        _, n_channels, n_timepoints = self.seed.shape
        size = (9, max(4.5, 1.5 * n_channels))
        axes = panels(ax, n_channels, sharex=True, figsize=size)
        self.lines_: list[Any] = []
        for channel, panel in enumerate(axes):
            x = time_axis(panel, self.times, n_timepoints, self._extras.weekday)
            entries = self._draw_bands(panel, x, channel, color)
            entries += self._draw_series(panel, x, channel, max_labels)
            panel.margins(x=0.01)
            note = self._extras.notes.get(channel, self._extras.units)
            name_panel(panel, self.channels, channel, n_channels, note)
            mark_phases(panel, x, self._extras.phases, named=not channel)
            if channel == self._extras.pace:
                frame_pace(panel, channel, [self.flagged, self._extras.passed])
        if self._extras.time_name:
            axes[-1].set_xlabel(self._extras.time_name)
        self.figure_ = axes[0].figure
        self.ax_ = axes[0] if n_channels == 1 else axes

        title = f"{len(self.flagged):,} flagged" if self._extras.checked else None
        if ax is None:
            add_legend(self.figure_, entries, loc="outside right upper", title=title)
        else:
            add_legend(
                axes[0], entries, loc="upper left", bbox_to_anchor=(1, 1), title=title
            )
        return self

    def _draw_bands(
        self, ax: Any, x: np.ndarray, channel: int, color: Any
    ) -> list[tuple[Any, str]]:
        from matplotlib.colors import to_rgb, to_rgba_array
        from matplotlib.patches import Patch

        extras, entries = self._extras, []
        colors = to_rgba_array(BAND_COLORS if color is None else color)
        edges = np.stack([self.seed, self.lower, self.upper])[:, :, channel]
        fan = [(rate, pair[:, :, channel]) for rate, pair in sorted(extras.fan.items())]
        set_limits(
            ax,
            np.concatenate([edges, *(pair for _, pair in fan)]),
            self.flagged[:, channel],
        )
        for number, (seed, lower, upper) in enumerate(edges.swapaxes(0, 1)):
            own = colors[number % len(colors)]
            name = "band" if len(self.seed) == 1 else f"band {number}"
            name += f" for {extras.band_of}" if extras.band_of else ""
            for layer, (rate, pair) in enumerate(fan):
                fill_band(ax, x, *pair[:, number], color=own, alpha=_FAN_ALPHA)
                if not number:
                    shade = Patch(
                        color=to_rgb(own),
                        alpha=1 - (1 - _FAN_ALPHA) ** (layer + 1),
                        linewidth=0,
                    )
                    entries.append((shade, f"holds {100 * (1 - rate):.6g}%"))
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

    def _draw_series(
        self, ax: Any, x: np.ndarray, channel: int, labelled: int
    ) -> list[tuple[Any, str]]:
        from matplotlib.collections import LineCollection
        from matplotlib.lines import Line2D

        values, outside = self.flagged[:, channel], self.outside[:, channel]
        extras, entries = self._extras, []
        dot = 22 if len(x) <= 60 else 7
        for row, name in enumerate(self.names[:labelled]):
            dash, color = divmod(row, len(FLAG_COLORS))
            style = {"color": FLAG_COLORS[color], "zorder": 4}
            dashes = _DASHES[dash % len(_DASHES)]
            self.lines_ += ax.plot(
                x, values[row], linestyle=dashes, linewidth=1.1, **style
            )
            view = f" ({extras.views[row]})" if extras.views else ""
            entries.append((self.lines_[-1], label_text(name) + view))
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

        if extras.passed is not None:
            (line,) = ax.plot(x, extras.passed[channel], "0.15", linewidth=1, zorder=4)
            entries.append((line, f"{extras.band_of} (not flagged)"))

        rest = len(values) - labelled
        if rest > 0:
            drawn = min(rest, _MAX_UNLABELLED)
            rows = np.linspace(labelled, len(values) - 1, drawn).round().astype(int)
            points = np.stack(np.broadcast_arrays(x, values[rows]), axis=-1)
            label = f"{rest:,} more" + (f" ({drawn} drawn)" if drawn < rest else "")
            alpha = float(np.clip(6 / drawn, 0.08, 0.5))
            faint: dict[str, Any] = {"color": "0.45", "linewidth": 0.6}
            ax.add_collection(LineCollection(list(points), alpha=alpha, **faint))
            entries.append((Line2D([], [], **faint), label))
            marks = points[outside[rows]].T
            ax.scatter(*marks, s=dot / 4, color="0.3", alpha=2 * alpha, linewidth=0)
        if extras.expected is not None and self.lines_:
            entries.append(
                (Line2D([], [], color="0.3", linewidth=3, alpha=0.25), "expected of it")
            )
        if self.outside.any():
            mark = Line2D([], [], color="0.3", marker="o", markersize=4, linestyle="")
            entries.append(
                (mark, "outside its band" if extras.band_of else "outside the band")
            )
        return entries
