"""A band, and the series that leave it."""

from __future__ import annotations

from typing import Any

import numpy as np

from .._data.batch import Batch
from .._data.frames import frame_kind
from .._data.labels import label_text
from .._estimators.pipelines import fitted_in
from .._support.checks import check_least
from .axes import (
    BAND_COLORS,
    FLAG_COLORS,
    add_legend,
    fill_band,
    panels,
    set_limits,
    time_axis,
)

_MAX_UNLABELLED = 200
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

    Attributes
    ----------
    figure_ : matplotlib Figure
        The figure.
    ax_ : matplotlib Axes, or an array of them for several channels
        The panels.
    lines_ : list of matplotlib Line2D
        The labelled series, panel after panel.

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
    ) -> None:
        self.seed = seed
        self.lower = lower
        self.upper = upper
        self.flagged = flagged
        self.outside = outside
        self.names = names
        self.times = times

    @classmethod
    def from_estimator(
        cls,
        estimator: Any,
        X: Any = None,
        *,
        times: Any = None,
        max_labels: int = 8,
        ax: Any = None,
    ) -> BandDisplay:
        """Draw a fitted detector's bands, and the series of X that it flags.

        Parameters
        ----------
        estimator : fitted detector, or a Pipeline that ends in one
            For a Pipeline, the series are drawn as its last step sees them.
        X : array-like, default=None
            Series to check. A pandas index gives their labels.
        times : sequence of length n_timepoints, default=None
            Labels of the time points. The default is the frame's columns.
        max_labels : int, default=8
            See :meth:`plot`.
        ax : matplotlib Axes or sequence of them, default=None
            One for each channel. None makes a new figure.

        Returns
        -------
        display : BandDisplay
            The display, already drawn.
        """
        fitted = fitted_in(estimator)
        bands, shape = fitted.bands, fitted.bands.shape
        values = np.empty((0, int(np.prod(shape))))
        names: list[Any] = []
        batch = None
        if X is not None:
            batch = fitted.read(X).in_memory()
            decision = 1 - fitted.map(batch, bands.stretch, np.inf)
            rows = np.argsort(decision, kind="stable")[: np.count_nonzero(decision < 0)]
            values, _ = Batch(batch.values[rows]).rows()
            # A Pipeline's steps may have dropped the labels.
            index = X.index if frame_kind(X) == "pandas" else batch.index
            names = rows.tolist() if index is None else list(index[rows])
        outside = np.abs(bands.signed_excess(values)) > 0
        display = cls(
            seed=bands.edges("seed"),
            lower=bands.edges("lower"),
            upper=bands.edges("upper"),
            flagged=values.reshape(-1, *shape),
            outside=outside.reshape(-1, *shape),
            names=names,
            times=fitted.layout.labels(batch)[1] if times is None else times,
        )
        return display.plot(ax=ax, max_labels=max_labels)

    def plot(self, ax: Any = None, *, max_labels: int = 8) -> BandDisplay:
        """Draw the display.

        Parameters
        ----------
        ax : matplotlib Axes or sequence of them, default=None
            One for each channel. None makes a new figure.
        max_labels : int, default=8
            How many of the worst series get a line and a label of their own. Of the
            others, an even sample of at most 200 is drawn faintly.

        Returns
        -------
        display : BandDisplay
            This display.
        """
        check_least("max_labels", max_labels, 0)
        _, n_channels, n_timepoints = self.seed.shape
        size = (9, max(4.5, 1.7 * n_channels))
        axes = panels(ax, n_channels, sharex=True, figsize=size)
        self.lines_: list[Any] = []
        for channel, panel in enumerate(axes):
            x = time_axis(panel, self.times, n_timepoints)
            self._draw_bands(panel, x, channel)
            self._draw_series(panel, x, channel, max_labels)
            panel.margins(x=0.01)
            if n_channels > 1:
                panel.set_ylabel(f"channel {channel}")
        self.figure_ = axes[0].figure
        self.ax_ = axes[0] if n_channels == 1 else axes

        artists = [a for a in axes[0].get_children() if a.get_gid() == "named"]
        entries = list(zip(*axes[0].get_legend_handles_labels(), strict=True))
        entries[len(self.seed) + 1 : len(self.seed) + 1] = [
            (a, label_text(n)) for a, n in zip(artists, self.names, strict=False)
        ]
        title = f"{len(self.flagged):,} flagged"
        if ax is None:
            add_legend(self.figure_, entries, loc="outside right upper", title=title)
        else:
            add_legend(
                axes[0], entries, loc="upper left", bbox_to_anchor=(1, 1), title=title
            )
        return self

    def _draw_bands(self, ax: Any, x: np.ndarray, channel: int) -> None:
        edges = np.stack([self.seed, self.lower, self.upper])[:, :, channel]
        set_limits(ax, edges, self.flagged[:, channel])
        for number, (seed, lower, upper) in enumerate(edges.swapaxes(0, 1)):
            color = BAND_COLORS[number % len(BAND_COLORS)]
            name = "band" if len(self.seed) == 1 else f"band {number}"
            fill_band(ax, x, lower, upper, color=color, alpha=0.25, label=name)
            # Above the faint series, so that no crowd of them hides the band.
            ax.plot(x, np.c_[lower, upper], color=color, linewidth=0.8, zorder=3)
            marker = "_" if len(x) == 1 else None
            label = None if number else "seed"
            ax.plot(
                x, seed, color=color, linewidth=2, marker=marker, zorder=3, label=label
            )

    def _draw_series(self, ax: Any, x: np.ndarray, channel: int, labelled: int) -> None:
        from matplotlib.collections import LineCollection

        values, outside = self.flagged[:, channel], self.outside[:, channel]
        dot = 22 if len(x) <= 60 else 7
        for row in range(len(self.names[:labelled])):
            dash, color = divmod(row, len(FLAG_COLORS))
            style = {"color": FLAG_COLORS[color], "zorder": 4}
            self.lines_ += ax.plot(
                x,
                values[row],
                linestyle=_DASHES[dash % len(_DASHES)],
                linewidth=1.1,
                gid="named",
                **style,
            )
            # A value off the scale is marked at the border.
            heights = np.clip(values[row, outside[row]], *sorted(ax.get_ylim()))
            ax.scatter(x[outside[row]], heights, s=dot, **style)

        rest = len(values) - labelled
        if rest > 0:
            drawn = min(rest, _MAX_UNLABELLED)
            rows = np.linspace(labelled, len(values) - 1, drawn).round().astype(int)
            points = np.stack(np.broadcast_arrays(x, values[rows]), axis=-1)
            label = f"{rest:,} more" + (f" ({drawn} drawn)" if drawn < rest else "")
            alpha = float(np.clip(6 / drawn, 0.08, 0.5))
            faint: dict[str, Any] = {"color": "0.45", "linewidth": 0.6}
            ax.add_collection(LineCollection(list(points), alpha=alpha, **faint))
            ax.plot([], [], label=label, **faint)
            marks = points[outside[rows]].T
            ax.scatter(*marks, s=dot / 4, color="0.3", alpha=2 * alpha, linewidth=0)
        if outside.size:
            ax.scatter([], [], s=22, color="0.3", label="outside the band")
