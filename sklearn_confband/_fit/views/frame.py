"""Series on one scale, with only what could be flagged left in them."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ..._bands.band import ROUNDING
from ..._bands.runs import cut_short_peaks
from ..._support.averages import typical
from ..._support.types import Floats, Mask
from ..training import Training
from .kernels import running_medians

FAR = 1e6  # in deviations of the channel: a fill value is pulled in to this
_NEARLY_WHOLE = 0.8  # of the usual number of observations
_ADJACENT = 0.7  # of a count's values follow each other; set points leave more gaps
# Rounding to float32 stays well within this share of a value, so its stretch is about
# 0. Where that is over the second number, in deviations, the values really differ.
_SINGLE, _MOST_ROUNDED = 2e-6, 1e-3


@dataclass(frozen=True)
class Frame:
    """What is known of each channel. Its fields are plain values.

    `median` and `checked` are by channel and time point. `grain` is the step, on the
    common scale, of a channel that is one whole number a series, such as a duration.
    """

    median: Floats
    centre: Floats
    scale: Floats
    checked: Mask
    side: str
    min_run: int
    usual_count: Floats
    grain: Floats

    @classmethod
    def of(cls, training: Training, rows: Floats) -> Frame:
        """Learn it from some of the training rows."""
        panel = training.batch.panel
        checked = ~training.ignored.reshape(panel)
        sample = np.where(checked, rows.reshape(-1, *panel), np.nan)
        centre, scale = np.array(
            [_centre_and_scale(c) for c in sample.swapaxes(0, 1)]
        ).T[..., None]
        counts = np.median(np.count_nonzero(~np.isnan(sample), axis=2), axis=0)
        median, side = training.median.reshape(panel), training.side
        grain = np.array([[_grain(c)] for c in sample.swapaxes(0, 1)]) / scale
        return cls(
            median, centre, scale, checked, side, training.min_run, counts, grain
        )

    @property
    def enough(self) -> Floats:
        """How many observations make each channel whole."""
        return _NEARLY_WHOLE * self.usual_count

    @property
    def middle(self) -> Floats:
        """The median on the common scale."""
        return np.where(self.checked, (self.median - self.centre) / self.scale, 0.0)

    def scaled(self, series: Floats) -> Floats:
        """Return series in deviations of their channel, from its centre."""
        if not self.checked.all():
            series = np.where(self.checked, series, np.nan)
        with np.errstate(over="ignore", invalid="ignore"):
            if self.min_run > 1:
                series = cut_short_peaks(series, self._base(series), self.min_run)
            if self.side != "both":
                series = self.median + self.one_side(series - self.median)
            series = series - self.centre
            self._drop_rounding(series)
            series /= self.scale
        return np.clip(series, -FAR, FAR, out=series)

    def unscaled(self, scaled: Floats) -> Floats:
        """Return scaled series in the units of X."""
        return scaled * self.scale + self.centre

    def rounding(self, values: Floats) -> Floats:
        """Return how far rounding alone may move values, by channel and time point."""
        size = np.abs(np.nan_to_num(values))
        single = np.minimum(_SINGLE * size, _MOST_ROUNDED * self.scale)
        return np.maximum(ROUNDING * size, single)

    def one_side(self, away: Floats) -> Floats:
        """Return distances, with 0 for those on a side that is not watched."""
        if self.side == "both":
            return away
        return np.maximum(away, 0) if self.side == "upper" else np.minimum(away, 0)

    def past_grain(self, away: Floats, scaled: Floats) -> Floats:
        """Return distances from neighbours less a grain, since the next value is near.

        Else a usual value that few series happen to have would stand out among ties.
        It is only for the channels of `scaled` series that stay on one such value.
        """
        if not self.grain.any():
            return away
        low, high = (f.reduce(scaled, 2, keepdims=True) for f in (np.fmin, np.fmax))
        steps = low / np.where(self.grain > 0, self.grain, 1.0)
        grain = self.grain * ((low == high) & _are_whole(steps))
        grain = grain[:, np.newaxis] if away.ndim > grain.ndim else grain
        return away - np.clip(away, -grain, grain)

    def _base(self, series: Floats) -> Floats:
        """Return what short peaks are cut back to.

        The median would leave a pit in a series that runs high. But on one side only
        it will do, since a value must then never lower what the others are held to.
        """
        if self.side != "both":
            return self.median
        away = (series - self.median).reshape(-1, series.shape[2])
        width = 4 * self.min_run - 1  # so that two glitches are under half of it
        smooth = running_medians(away.size * width, away, width)
        return self.median + smooth.reshape(series.shape)

    def _drop_rounding(self, centred: Floats) -> None:
        centred[np.abs(centred) <= self.rounding(self.centre)] = 0.0


def _centre_and_scale(values: Floats) -> tuple[float, float]:
    """Return a channel's median and standard deviation, without its wildest values."""
    values = values[~np.isnan(values)]
    if not len(values):
        return 0.0, 1.0
    low, centre, high = np.quantile(values, [0.02, 0.5, 0.98], method="nearest")
    span, noise = high - low, ROUNDING * abs(centre)
    if span <= noise:
        away = np.abs(values - centre)
        return centre, typical(away[away > noise]) or abs(centre) or 1.0
    return centre, float(np.std((np.clip(values, low, high) - centre) / span) * span)


def _grain(curves: Floats) -> float:
    """Return the least step between flat curves that are mostly tied, or else 0."""
    low, high = np.fmin.reduce(curves, axis=1), np.fmax.reduce(curves, axis=1)
    levels = np.unique(low[low == high])
    # Two values are two states, and nothing between them is usual.
    if (low < high).any() or not 2 < len(levels) <= len(curves) / 2:
        return 0.0
    step = float(np.diff(levels).min())
    gaps = np.diff(levels) / step
    return step * bool(_are_whole(gaps).all() and np.mean(gaps < 1.5) > _ADJACENT)


def _are_whole(steps: Floats) -> Mask:
    return np.abs(steps - np.round(steps)) < _MOST_ROUNDED
