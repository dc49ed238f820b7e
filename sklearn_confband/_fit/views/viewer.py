"""From series to the curves of their views, by way of stored reference series."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np
from scipy.spatial.distance import cdist

from ..._bands.fitted import Bands
from ..._bands.runs import cut_short_peaks
from ..._support.averages import median, typical
from ..._support.types import Floats, Ints, Mask
from ..training import Training
from . import features
from .kernels import greatest_stretch, mix, nearest, ridge_weights

MAX_REFERENCES = 384
_ISOLATED = (
    0.12  # the share that is no reference, lest like faults vouch for each other
)
_CANDIDATES = 1000
_ISOLATION_RANK = 8
_MIXED, _RIDGE = 20, 0.1
_AVERAGED, _CLOSEST = 12, 5
_NEARLY_WHOLE = 0.8  # of the usual number of observations
_FAR = 1e6  # in deviations of the channel: a fill value is pulled in to this
_QUIET = 0.01  # of the usual step or power: a logarithm sees no less than this


class _Comparison(NamedTuple):
    """A view that sums how far a feature is from that of the nearest references."""

    feature: Callable[[Floats], Floats]
    logarithmic: bool
    # Measured against what those references score, for what varies by kind of series.
    relative: bool = False


_COMPARISONS = {
    "activity": _Comparison(features.steps, True),
    "pattern": _Comparison(features.pattern, False),
    "spread": _Comparison(features.quantiles, False, relative=True),
    "spectrum": _Comparison(features.powers, True),
}


@dataclass(frozen=True)
class Viewer:
    """All that it takes to make the curves of a series. Its fields are plain values.

    Curves are named (view, form). A form is by "point", by "window", the "size" in
    each window, or one number for the "whole" of each channel.
    """

    views: list[str]
    median: Floats
    centre: Floats
    scale: Floats
    checked: Mask
    side: str
    min_run: int
    usual_count: Floats
    references: Floats
    outlines: Floats
    apart: Floats
    tables: dict[str, Any]

    @classmethod
    def of(
        cls, training: Training, views: list[str], random: np.random.RandomState
    ) -> Viewer:
        """Choose references among the training series, and learn their features."""
        panel = training.batch.panel
        rows = training.values[random.permutation(len(training))[:_CANDIDATES]]
        checked = ~training.ignored.reshape(panel)
        sample = np.where(checked, rows.reshape(-1, *panel), np.nan)
        centre, scale = np.array(
            [_centre_and_scale(c) for c in sample.swapaxes(0, 1)]
        ).T[..., None]
        counts = np.median(np.count_nonzero(~np.isnan(sample), axis=2), axis=0)
        none = np.zeros((0, 0))
        viewer = cls(
            views,
            training.median.reshape(panel),
            centre,
            scale,
            checked,
            training.side,
            training.min_run,
            counts,
            none,
            none,
            none,
            {},
        )
        if views == ["value"]:
            return viewer

        series = viewer._scaled(rows)
        outlines = _flat(features.outline(series))
        filled = _filled(outlines)
        rank = min(_ISOLATION_RANK, len(rows) - 1)
        isolation = _nearest(outlines, filled, np.arange(len(rows)), rank)[1][:, -1]
        usual = np.flatnonzero(
            isolation <= np.quantile(isolation, 1 - _ISOLATED, method="higher")
        )
        usual = usual[:MAX_REFERENCES]
        viewer = replace(
            viewer,
            references=_filled(_flat(series))[usual],
            outlines=filled[usual],
            apart=cdist(filled[usual], filled[usual], "sqeuclidean"),
        )
        return viewer._with_tables(series[usual])

    def curves(self, X: Floats) -> Iterator[tuple[tuple[str, str], Floats]]:
        """Yield each curve of flat rows, by row, channel and point or window."""
        if "value" in self.views:
            yield ("value", "point"), X.reshape(len(X), *self.checked.shape)
        if self.views == ["value"]:
            return
        series = self._scaled(X)
        own, neighbours, squares, outlines = self._look_up(series)
        if "level" in self.views:
            table = self.tables["level"]
            yield (
                ("level", "whole"),
                self._mean(np.abs(series - table["middle"]) * table["weight"]),
            )
        if "shape" in self.views:
            left = self._one_side(series - self._mixed(outlines, neighbours, squares))
            yield ("shape", "point"), left * self.scale
            yield ("shape", "window"), features.smoothed(left) * self.scale
            left *= left
            yield ("shape", "size"), np.sqrt(features.smoothed(left)) * self.scale
            apart = self.outlines[neighbours[:, :_CLOSEST]] - outlines[:, np.newaxis]
            apart = np.square(apart, out=apart).mean(axis=1)
            apart = np.fmax(apart, 0.0).reshape(
                *series.shape[:2], apart.shape[1] // series.shape[1]
            )
            yield (
                ("shape", "whole"),
                np.sqrt(apart.mean(axis=2, keepdims=True)) * self.scale,
            )
        for view, feature in self._features(series, neighbours[:, 0]):
            table = self.tables[view]
            left, alike = _less_neighbours(
                _levelled(feature, table["floor"]), table["known"], own
            )
            if view == "activity":
                yield (view, "window"), left
            size = _mean_size(left)
            if _COMPARISONS[view].relative:
                size /= _average(table["sizes"], alike)
            yield (view, "whole"), size[..., np.newaxis]

    @staticmethod
    def greatest_stretch(bands: Bands, rows: Floats) -> Floats:
        """Return the stretch of a curve's flat rows, by row and channel."""
        if bands.min_run > 1:
            points = bands.point_stretch(0, rows)
            return np.fmax.reduce(points, axis=3, initial=0.0).max(axis=0)
        band, rows = bands.fitted[0], np.ascontiguousarray(rows)
        edges = np.stack([band.lower, band.upper])
        return greatest_stretch(
            rows.size, rows, band.seed, edges, band.halves, band.unit, bands.shape[1]
        )

    def expected(self, X: Floats) -> Floats:
        """Return the mix of references that the shape view compares each row with."""
        if self.views == ["value"]:
            return np.broadcast_to(self.median, (len(X), *self.median.shape))
        _, neighbours, squares, outlines = self._look_up(self._scaled(X))
        mixed = self._mixed(outlines, neighbours, squares) * self.scale + self.centre
        return np.where(self.checked, mixed, np.nan)

    def _scaled(self, X: Floats) -> Floats:
        """Return series on one scale, with only what could be flagged left in them."""
        series = X.reshape(len(X), *self.checked.shape)
        if not self.checked.all():
            series = np.where(self.checked, series, np.nan)
        with np.errstate(over="ignore", invalid="ignore"):
            if self.min_run > 1:
                series = cut_short_peaks(series, self.median, self.min_run)
            if self.side != "both":
                series = self.median + self._one_side(series - self.median)
            series = series - self.centre
            series /= self.scale
        return np.clip(series, -_FAR, _FAR, out=series)

    def _one_side(self, away: Floats) -> Floats:
        if self.side == "both":
            return away
        return np.maximum(away, 0) if self.side == "upper" else np.minimum(away, 0)

    def _look_up(self, series: Floats) -> tuple[Ints, Ints, Floats, Floats]:
        """Return the reference that each series is, or -1, and the nearest others."""
        outlines = _flat(features.outline(series))
        count = min(_MIXED + 1, len(self.outlines))
        found, squares = _nearest(
            outlines, self.outlines, np.full(len(series), -1), count
        )
        itself = squares[:, :1] == 0
        return (
            np.where(itself[:, 0], found[:, 0], -1),
            np.where(itself, found[:, 1:], found[:, :-1]),
            np.where(itself, squares[:, 1:], squares[:, :-1]),
            outlines,
        )

    def _mixed(self, outlines: Floats, neighbours: Ints, squares: Floats) -> Floats:
        steps = neighbours.size * neighbours.shape[1] ** 2
        weights = ridge_weights(
            steps, outlines, self.outlines, self.apart, neighbours, squares, _RIDGE
        )
        steps = neighbours.size * self.references.shape[1]
        return mix(steps, self.references, neighbours, weights).reshape(
            -1, *self.checked.shape
        )

    def _mean(self, values: Floats) -> Floats:
        """Average over time, so that a few points cannot stand for a whole series."""
        holes = np.isnan(values)
        count: Any = values.shape[2]
        if holes.any():
            values, count = np.where(holes, 0.0, values), count - holes.sum(axis=2)
        least = np.maximum(_NEARLY_WHOLE * self.usual_count, 1)
        return (values.sum(axis=2) / np.maximum(count, least))[..., np.newaxis]

    def _features(self, series: Floats, closest: Ints) -> Iterator[tuple[str, Floats]]:
        """Yield each comparison's feature. Most need whole series, so holes borrow."""
        holes, whole = np.isnan(series), series
        partial = np.zeros(series.shape[:2], dtype=bool)
        if holes.any():
            whole = np.where(
                holes, self.references[closest].reshape(series.shape), series
            )
            if {"value", "shape"} & set(self.views):
                partial = (~holes).sum(axis=2) < _NEARLY_WHOLE * self.usual_count
        for view in self.views:
            if view == "activity":
                yield view, features.steps(series)
            elif view in _COMPARISONS:
                feature = _COMPARISONS[view].feature(whole)
                feature[partial] = np.nan
                yield view, feature

    def _with_tables(self, series: Floats) -> Viewer:
        own, middle = np.arange(len(series)), median(self.references)
        away = np.abs(self.references - middle).mean(axis=0).reshape(self.checked.shape)
        away += 0.1 * away.mean(axis=1, keepdims=True) + 1e-9
        tables: dict[str, Any] = {
            "level": {"middle": middle.reshape(away.shape), "weight": 1 / away}
        }
        for view, feature in self._features(series, self._look_up(series)[1][:, 0]):
            floor = None
            if _COMPARISONS[view].logarithmic:
                usual = median(_flat(feature)).reshape(feature.shape[1:])
                if view == "activity":
                    usual = np.array([[typical(c)] for c in feature.swapaxes(0, 1)])
                floor = _QUIET * np.nan_to_num(usual) + 1e-12
            levelled = _levelled(feature, floor)
            known = _filled(_flat(levelled))
            sizes = _filled(_mean_size(_less_neighbours(levelled, known, own)[0]))
            sizes += [0.1 * typical(channel) or 1.0 for channel in sizes.T]
            tables[view] = {"floor": floor, "known": known, "sizes": sizes}
        return replace(self, tables=tables)


def _centre_and_scale(values: Floats) -> tuple[float, float]:
    """Return a channel's median and standard deviation, without its wildest values."""
    values = values[~np.isnan(values)]
    if not len(values):
        return 0.0, 1.0
    low, centre, high = np.quantile(values, [0.02, 0.5, 0.98], method="nearest")
    if low == high:
        return centre, typical(np.abs(values - centre)) or abs(centre) or 1.0
    span = high - low
    return centre, float(np.std((np.clip(values, low, high) - centre) / span) * span)


def _flat(series: Floats) -> Floats:
    return series.reshape(len(series), series.shape[1] * series.shape[2])


def _filled(rows: Floats) -> Floats:
    return np.where(np.isnan(rows), np.nan_to_num(median(rows)), rows)


def _levelled(feature: Floats, floor: Floats | None) -> Floats:
    return feature if floor is None else np.log(feature + floor)


def _nearest(
    points: Floats, known: Floats, own: Ints, count: int
) -> tuple[Ints, Floats]:
    columns, rows = (np.ascontiguousarray(a, np.float32) for a in (known.T, points))
    return nearest(len(rows) * known.size, rows, columns, own, count)


def _average(rows: Floats, alike: Ints) -> Floats:
    even = np.full(alike.shape, 1 / alike.shape[1])
    return mix(alike.size * rows.shape[1], rows, alike, even)


def _less_neighbours(feature: Floats, known: Floats, own: Ints) -> tuple[Floats, Ints]:
    """Return a feature less its mean over the nearest references, and those."""
    count = min(_AVERAGED, len(known) // 2)
    alike, _ = _nearest(_flat(feature), known, own, count)
    return feature - _average(known, alike).reshape(feature.shape), alike


def _mean_size(left: Floats) -> Floats:
    seen = ~np.isnan(left)
    with np.errstate(invalid="ignore"):
        return np.abs(np.where(seen, left, 0.0)).sum(axis=2) / seen.sum(axis=2)
