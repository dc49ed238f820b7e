"""How far the series of each group usually are from what is expected of them."""

from __future__ import annotations

import numpy as np

from .._support.averages import mean, median, typical
from .._support.messages import warn
from .._support.types import Floats, Ints

_ROUNDING = 1e-12  # of the level: a smaller error is none
_LEAST_SERIES = 3  # with an error, or a single fault would be its own measure
_STILL = 0.02  # of the level: the scale of a group that never errs
# Groups are of very different size if their errors differ by this ratio, as measured
# on so many series each. Alike groups stay under 2.
_UNLIKE, _SERIES_TO_COMPARE = 4.0, 5
_FLATTERED = 0.6  # of the held-out error: a fit that gets under it knows its series


class Errors:
    """The mean size of the errors, and of the values, by series and channel."""

    def __init__(self, values: Floats, expected: Floats, n_channels: int) -> None:
        def sizes(rows: Floats) -> Floats:
            curves = np.abs(rows).reshape(len(rows) * n_channels, -1)
            return mean(curves.T).reshape(len(rows), n_channels)

        with np.errstate(over="ignore"):
            errors, self.levels = sizes(values - expected), sizes(values)
        # Exact days, such as those of a meter at rest, say nothing of its noise.
        self.sizes = np.where(errors > _ROUNDING * self.levels, errors, np.nan)

    def usual(self, rows: Ints, least: int) -> Floats:
        """Return the median error of each channel, NaN if under `least` series err."""
        sizes = self.sizes[rows]
        return np.where((~np.isnan(sizes)).sum(axis=0) >= least, median(sizes), np.nan)

    def scales(self, members: dict[str, Ints]) -> dict[str, Floats]:
        """Return the usual error of each group's channels, which is never 0."""
        # A group that is only small takes the errors that it has.
        found = np.array(
            [
                self.usual(own, 1 if len(own) < _LEAST_SERIES else _LEAST_SERIES)
                for own in members.values()
            ]
        )
        levels = np.array([median(self.levels[own]) for own in members.values()])
        if rough := [g for g, own in members.items() if 1 < len(own) < _LEAST_SERIES]:
            warn(
                f"{len(rough)} groups have only two series, such as {rough[0]!r}. "
                "Their scale is then their own distance, so neither can stand out. "
                "Give more series of those groups, or drop them."
            )
        still = _STILL * levels
        others = [typical(channel) or 1.0 for channel in found.T]
        found = np.where(found > 0, found, np.where(still > 0, still, others))
        return dict(zip(members, found, strict=True))

    def warn_if_unlike(self, members: dict[str, Ints]) -> None:
        """Warn if one band for all groups would be far too wide for some."""
        usual = np.array([self.usual(r, _SERIES_TO_COMPARE) for r in members.values()])
        with np.errstate(over="ignore", invalid="ignore"):
            ratios = np.nan_to_num(np.fmax.reduce(usual) / np.fmin.reduce(usual))
        if ratios.max() > _UNLIKE:
            names, worst = list(members), usual[:, ratios.argmax()]
            warn(
                f"The groups differ in size: the usual error of "
                f"{names[np.nanargmax(worst)]!r} is {ratios.max():.3g} times that of "
                f"{names[np.nanargmin(worst)]!r}. One band for all would miss the "
                "faults of the small ones. Pass Baseline(scale=True)."
            )

    def warn_if_flattered(self, fitted: Errors) -> None:
        """Warn if the training series are much closer to their own `fitted` values."""
        own, held_out = np.nansum(fitted.sizes), np.nansum(self.sizes)
        if own < _FLATTERED * held_out:
            warn(
                f"The regressor fits its training series {1 - own / held_out:.0%} more "
                "closely than others, so predict and report will miss faults among "
                "them. Judge those with fit_predict, or pass a smoother regressor. New "
                "series are not affected."
            )
