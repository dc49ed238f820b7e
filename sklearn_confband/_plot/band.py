"""A band, and the series that leave it."""

from __future__ import annotations

from typing import Any

import numpy as np

from .._estimators.pipelines import fitted_in
from .._reasons.times import axis_name
from .._support.checks import check_least
from .._units.trace import Trace
from .._watch.inside import ask_monitor
from .axes import add_legend, panels
from .channel import ChannelPanel, colors_of
from .cycles import on_own_time
from .drawing import Extras, gather_drawing, gather_watched
from .panels import draw_own, draw_rest, entitle, layout

_PANELS = 8  # are always prepared, for a later call of `plot`


class BandDisplay:
    """Draw a band, its seed, and the flagged series with their excursions marked.

    Make one with :meth:`from_estimator`. There is one panel for each channel. Series
    that have limits of their own, or that views flagged, get a panel each below.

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
        The panels of the channels. Any others follow them in ``figure_.axes``.
    lines_ : list of matplotlib Line2D
        The labelled series, channel after channel. A series that has a panel of its
        own is hidden in the other channels.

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
        """Draw a fitted detector's bands and the series of X, with what flagged them.

        After a Baseline or an Aligner, and for a LogMonitor, each series has limits of
        its own. The worst is then drawn in all channels, and the next in a panel each,
        in the channel where they are worst. A last panel has the rest, as shares of the
        way to their limits. With views, each flagged series gets such a panel too. Its
        title is the reason that :func:`~sklearn_confband.inspection.report` gives.

        After an Aligner, each cycle is drawn in its own time, with its phases.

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
        most = max(check_least("max_labels", max_labels, 0), _PANELS)
        if asked := ask_monitor(estimator, X, running=running):
            arguments, extras = gather_watched(asked, false_alarm_rate, most)
        else:
            trace = Trace(fitted_in(estimator), X, running)
            arguments, extras = gather_drawing(trace, false_alarm_rate, most)
            if trace.own_time is not None:
                if times is not None and X is not None:
                    raise ValueError(
                        "After an Aligner, cycles are drawn on their own time. Leave "
                        "out times, and give X columns of times, as to_series does."
                    )
                arguments, extras = on_own_time(trace, arguments, extras)
        if times is not None:
            arguments, extras = arguments | {"times": times}, extras.with_times(times)
        display = cls(**arguments)
        display._extras = extras
        return display.plot(ax=ax, max_labels=max_labels, color=color)

    def plot(
        self, ax: Any = None, *, max_labels: int = 8, color: Any = None
    ) -> BandDisplay:
        """Draw the display.

        Parameters
        ----------
        ax : matplotlib Axes or sequence of them, default=None
            One for each channel. None makes a new figure. Given axes get no further
            panels: all series lie over the band of the worst, and a stem joins each
            value that is outside to its own limit.
        max_labels : int, default=8
            How many of the worst series get a labelled line, or a panel, of their own.
            The others are drawn faintly, and sampled past 260,000 values. There are
            never more panels than 8, or than `from_estimator` was asked for.
        color : matplotlib colour or list of them, default=None
            The colour of the band, or of each band.

        Returns
        -------
        display : BandDisplay
            This display.
        """
        check_least("max_labels", max_labels, 0)
        extras, n_channels = self._extras, self.seed.shape[1]
        # The worst series has the panels of the channels to itself.
        alone = ax is None and extras.band_of is not None
        shown = min(len(extras.pictures), max(max_labels, alone))
        own = range(alone, shown if ax is None else 0)
        rest = alone and extras.count > shown
        axes, more = (
            layout(n_channels, len(own) + rest)
            if ax is None
            else (panels(ax, n_channels), [])
        )
        lines = []
        marked = extras.pictures[: own.start if own else shown]
        for channel, panel in enumerate(axes):
            drawn = ChannelPanel(self, panel, channel, alone)
            entries = drawn.draw(color, max(max_labels, alone), marked)
            lines.append(drawn.lines)
        axes[-1].set_xlabel(extras.time_name or axis_name(self.times), parse_math=False)
        if alone:
            entitle(axes[0], extras.titles[0], extras.pictures[0], wide=True)
        shade_of = None if color is None else colors_of(color)[0]
        for row, panel in zip(own, more, strict=False):
            picture = extras.pictures[row]
            line = draw_own(panel, extras.titles[row], picture, extras.units, shade_of)
            if alone and row < len(self.flagged):
                lines[picture.channel.number][row] = line
        self.lines_ = [line for own in lines for line in own[:max_labels]]
        if rest:
            draw_rest(more[-1], extras, shown, len(self.flagged), shade_of)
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
