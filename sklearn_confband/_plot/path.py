"""The nested bands of a path, and their area against their size."""

from __future__ import annotations

from typing import Any

import numpy as np

from .._estimators.path import RegularizedBandPath
from .._estimators.pipelines import fitted_in
from .._support.checks import check_least
from .axes import (
    BAND_COLORS,
    FLAG_COLORS,
    fill_band,
    name_panel,
    panels,
    set_limits,
    time_axis,
)


class BandPathDisplay:
    """Draw the bands of a path as a fan, and below it their area against their size.

    Make one with :meth:`from_estimator`. There is one fan for each channel.

    Parameters
    ----------
    seed : ndarray of shape (n_channels, n_timepoints)
        The seed.
    lower, upper : ndarray of shape (n_shown, n_channels, n_timepoints)
        The bands of the fan, ascending.
    shown : ndarray of shape (n_shown,)
        Their positions on the path.
    sizes, areas : ndarray of shape (n_bands,)
        The whole path.
    in_use : int
        The position on the path of the band in use, which is among `shown`.
    times : sequence of length n_timepoints, default=None
        Labels of the time points: numbers, dates, times of day or text.
    channels : sequence of length n_channels, default=None
        Labels of the channels.

    Attributes
    ----------
    figure_ : matplotlib Figure
        The figure.
    ax_ : ndarray of matplotlib Axes
        The fan of each channel, then the panel of area against size.

    See Also
    --------
    BandDisplay : One band, and the series that leave it.
    """

    def __init__(
        self,
        *,
        seed: np.ndarray,
        lower: np.ndarray,
        upper: np.ndarray,
        shown: np.ndarray,
        sizes: np.ndarray,
        areas: np.ndarray,
        in_use: int,
        times: Any = None,
        channels: Any = None,
    ) -> None:
        self.seed = seed
        self.lower = lower
        self.upper = upper
        self.shown = shown
        self.sizes = sizes
        self.areas = areas
        self.in_use = in_use
        self.times = times
        self.channels = channels

    @classmethod
    def from_estimator(
        cls,
        estimator: Any,
        X: Any = None,
        *,
        times: Any = None,
        max_bands: int = 6,
        ax: Any = None,
    ) -> BandPathDisplay:
        """Draw a fitted path.

        Parameters
        ----------
        estimator : fitted RegularizedBandPath, or a Pipeline that ends in one
            The path. It is drawn in the units that it sees.
        X : array-like, default=None
            Only its column labels are used, for the time axis.
        times : sequence of length n_timepoints, default=None
            Labels of the time points. The default is the frame's columns.
        max_bands : int, default=6
            The most bands in the fan: the one in use, and others evenly spaced.
        ax : sequence of matplotlib Axes, default=None
            See :meth:`plot`.

        Returns
        -------
        display : BandPathDisplay
            The display, already drawn.
        """
        fitted = fitted_in(estimator)
        path = fitted.estimator
        if not isinstance(path, RegularizedBandPath):
            raise TypeError(
                f"BandPathDisplay draws a RegularizedBandPath, not a "
                f"{type(path).__name__}. Use BandDisplay for the other detectors."
            )
        others = check_least("max_bands", max_bands, 1) - 1
        in_use = int(np.searchsorted(path.alphas_, path.alpha_, side="right")) - 1
        areas = path.areas_
        spaced = np.linspace(len(areas) - 1, min(1, len(areas) - 1), others)
        shown = np.union1d(spaced.round().astype(int), [in_use])
        shape = fitted.bands.shape
        edges = np.array([path.band(alpha) for alpha in path.alphas_[shown]])
        channels, labels = fitted.layout.labels(None if X is None else fitted.read(X))
        display = cls(
            seed=path.seed_.reshape(shape),
            lower=edges[:, 0].reshape(-1, *shape),
            upper=edges[:, 1].reshape(-1, *shape),
            shown=shown,
            sizes=path.sizes_,
            areas=areas,
            in_use=in_use,
            times=labels if times is None else times,
            channels=channels,
        )
        return display.plot(ax=ax)

    def plot(self, ax: Any = None) -> BandPathDisplay:
        """Draw the display.

        Parameters
        ----------
        ax : sequence of matplotlib Axes, default=None
            One for each channel, and one for area against size. None makes a figure.

        Returns
        -------
        display : BandPathDisplay
            This display.
        """
        n_channels = len(self.seed)
        size = (9, 3 + max(3.5, 1.7 * n_channels))
        ratios = [1.3 if n_channels == 1 else 0.7] * n_channels + [1]
        self.ax_ = panels(ax, n_channels + 1, figsize=size, height_ratios=ratios)
        self.figure_ = self.ax_[0].figure
        for channel, panel in enumerate(self.ax_[:-1]):
            self._draw_fan(panel, channel)
            name_panel(panel, self.channels, channel, n_channels, None)
        self._draw_curve(self.ax_[-1])
        legend = self.ax_[0].legend(
            loc="upper left", bbox_to_anchor=(1, 1), fontsize="small"
        )
        legend.set_title("series held")
        return self

    def _draw_fan(self, ax: Any, channel: int) -> None:
        from matplotlib import colormaps

        x = time_axis(ax, self.times, self.seed.shape[1])
        lower, upper = self.lower[:, channel], self.upper[:, channel]
        used = int(np.searchsorted(self.shown, self.in_use))
        seed = self.seed[channel]
        set_limits(
            ax, np.array([seed, lower[used], upper[used]]), np.array([lower, upper])
        )
        shades = colormaps["Blues"](np.linspace(0.65, 0.15, len(self.shown)))
        for i in reversed(range(len(self.shown))):
            size = f"{self.sizes[self.shown[i]]:,}"
            fill_band(ax, x, lower[i], upper[i], color=shades[i], label=size)
        ax.plot(x, lower[used], color=FLAG_COLORS[0], linewidth=1.2, label="in use")
        ax.plot(x, upper[used], color=FLAG_COLORS[0], linewidth=1.2)
        ax.plot(x, seed, color="black", linewidth=1.5, label="typical")
        ax.margins(x=0.01)

    def _draw_curve(self, ax: Any) -> None:
        from matplotlib.ticker import MaxNLocator

        # The first real band is often most of the data, so the seed's would squash all.
        first = 1 if len(self.sizes) > 2 and self.in_use else 0
        sizes, areas = self.sizes[first:], self.areas[first:]
        ax.plot(sizes, areas, ".-", color=BAND_COLORS[0], markersize=4, linewidth=1)
        point = self.sizes[self.in_use], self.areas[self.in_use]
        ax.plot(*point, "o", color=FLAG_COLORS[0], label="in use")
        if 0 < 20 * point[1] < areas[-1]:  # a fill value would flatten the curve
            set_limits(ax, np.array([0, point[1]]), areas)
        ax.xaxis.set_major_locator(MaxNLocator(integer=True))
        ax.set(xlabel="series held", ylabel="area")
        ax.legend(fontsize="small")
