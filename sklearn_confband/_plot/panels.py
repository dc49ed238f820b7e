"""The panels under a `BandDisplay`'s own: one for each series that needs it."""

from __future__ import annotations

from textwrap import fill
from typing import Any

import numpy as np

from .._reasons.finding import Picture
from .._reasons.sentences import sentence
from .axes import BAND_COLORS, FLAG_COLORS, crowd, fill_band, new_figure
from .drawing import Extras
from .picture import draw_picture

_WIDTH, _HEIGHT, _ACROSS = 10.0, 2.9, 2
_TITLE_CHARACTERS = 54
_MOST_SHARES = 3.0  # of the way to a limit: the rest is off the scale


def layout(n_channels: int, more: int) -> tuple[np.ndarray, list[Any]]:
    """Return the axes of a new figure: one for each channel, and `more` under them."""
    rows, top = -(-more // _ACROSS), max(3.5 if more else 4.5, 1.5 * n_channels)
    figure = new_figure(figsize=(_WIDTH if more else 9, top + _HEIGHT * rows))
    heights = [top / n_channels] * n_channels + [0.8 * _HEIGHT] * rows
    grid = figure.add_gridspec(len(heights), _ACROSS, height_ratios=heights)
    axes = np.empty(n_channels, dtype=object)
    for channel in range(n_channels):
        axes[channel] = figure.add_subplot(grid[channel, :], sharex=axes[0])
        axes[channel].tick_params(labelbottom=channel == n_channels - 1)
    places = range(_ACROSS * n_channels, _ACROSS * n_channels + more)
    return axes, [figure.add_subplot(grid[place]) for place in places]


def entitle(ax: Any, name: str, picture: Picture, *, wide: bool = False) -> None:
    """Put a series' name and reason above a panel."""
    reason = sentence(picture.finding) if picture.finding else "Not flagged."
    width = _TITLE_CHARACTERS * (1 + wide)
    lines = [fill(part, width, max_lines=4, placeholder="…") for part in (name, reason)]
    ax.set_title("\n".join(lines), size="small", parse_math=False)


def draw_own(ax: Any, name: str, picture: Picture, note: str | None, color: Any) -> Any:
    """Draw a series with its own limits, and return its line."""
    label = ", ".join(filter(None, [picture.channel.name, note])) or "value"
    line = draw_picture(ax, picture, label, color)
    entitle(ax, name, picture)
    return line


def draw_rest(ax: Any, extras: Extras, shown: int, flagged: int, color: Any) -> None:
    """Draw the series that have no panel, each as a share of the way to its limits."""
    given: Any = extras.shares
    shares, count = given[shown:], extras.count - shown
    x = np.linspace(0, 100, shares.shape[1])
    reach = np.clip(
        np.fmax.reduce(np.abs(shares), axis=None, initial=1.0), 1.0, _MOST_SHARES
    )
    ax.set_ylim(-1.1 * reach, 1.1 * reach)
    ones = np.ones(len(x))
    fill_band(
        ax, x, -ones, ones, color=BAND_COLORS[0] if color is None else color, alpha=0.18
    )
    flagged, shares = max(flagged - shown, 0), np.clip(shares, -reach, reach)
    odd, passed = np.split(shares, [-(-flagged * len(shares) // count)])
    for curves, own in ((passed, "0.45"), (odd, FLAG_COLORS[0])):
        if len(curves):
            crowd(ax, x, curves, len(curves), "", own)
    label = f"{count:,} more, {flagged:,} of them flagged"
    label += f" ({len(shares):,} drawn)" if len(shares) < count else ""
    ax.set_yticks([-1, 0, 1], ["lower limit", "expected", "upper limit"])
    ax.set(xlabel="% of the series", ylabel="distance")
    ax.set_title(f"{label},\neach against its own limits", size="small")
