"""A band for each curve of each view, and one scale for them all."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from sklearn.utils.parallel import Parallel, delayed

from ..._bands.band import Band
from ..._bands.fitted import Bands
from ..._bands.surprise import Tails, as_size, oddness_of
from ..._bands.views import Curve, ViewBands
from ..._support.progress import report
from ..._support.types import Floats, Ints
from ..training import Training
from .curves import SERIES_FOR_VIEWS, fit_curve
from .frame import Frame
from .series import Series
from .viewer import Viewer

MAX_BAND_SERIES = 1000
_CHUNK_VALUES = 1 << 17
_FOLDS = 10
# A new series lies farther from a median than the n that made it, by this over n.
_FARTHER = np.pi / 2
_LEAST_EDGE = 0.1  # in surprise, for series that are all alike
_USUAL = 0.6, 0.7, 0.8, 0.9  # quantiles that are high, and that few faults move


@dataclass(frozen=True)
class ViewFitter:
    """Training series, of which the `rows` of a random `sample` shape the bands."""

    values: Floats
    weights: Floats
    frame: Frame
    rows: Ints
    sample: Series
    views: list[str]
    k: int

    @classmethod
    def of(
        cls, training: Training, views: list[str], k: int, random: np.random.RandomState
    ) -> ViewFitter:
        """Draw the sample."""
        rows = random.permutation(len(training))[:MAX_BAND_SERIES]
        values = training.values
        frame = Frame.of(training, values[rows])
        weights = training.weights.reshape(frame.checked.shape) * frame.checked
        sample = Series.of(values[rows], frame)
        return cls(values, weights, frame, rows, sample, views, k)

    def fit(self, n_jobs: int | None) -> tuple[dict[str, Any], Floats]:
        """Return plain values for `view_bands`, and each series' raw stretch in it."""
        fit = self._fit(self.sample, self.views, n_jobs)
        if fit is None:
            raise ValueError(
                f"X has too many holes for views={self.views}. Add 'value'."
            )
        state, stretch, held_out = fit
        bands = view_bands(state)
        curves = np.empty((len(self.values), len(bands.curves)))
        for rows in self._chunks(np.setdiff1d(np.arange(len(curves)), self.rows)):
            curves[rows] = bands.by_curve(bands.stretches(self.values[rows]))
        edge = 0.0
        for own in (
            bands.by_curve(np.nan_to_num(held_out)),
            bands.heard(_as_new(held_out)),
        ):
            curves[self.rows] = own
            edge = max(edge, float(np.sort(bands.combined(curves))[self.k - 1]))
        edge = max(edge * (1 + 1e-12), _LEAST_EDGE)  # so that rounding loses no series
        curves[self.rows] = bands.by_curve(stretch)
        return state | {"edge": edge}, bands.combined(curves / edge)

    def hold_out(self, train: Ints, test: Ints, edge: float, usual: float) -> Floats:
        """Return the evidence of some rows from a fit on others, or NaN if none can be.

        `edge` and the `usual` score are the whole fit's. Scores rise with the number
        of series, and a fold's own edge would be too noisy to make up for that.
        """
        sample = self.sample.take(np.flatnonzero(np.isin(self.rows, train)))
        if 2 * len(sample) < min(len(train), MAX_BAND_SERIES):
            drawn = np.random.RandomState(0).permutation(train)[:MAX_BAND_SERIES]
            sample = Series.of(self.values[drawn], self.frame)
        views = self.views if len(sample) >= SERIES_FOR_VIEWS else ["value"]
        table = np.full((len(test), 2 + 2 * len(self.weights)), np.nan)
        if (fit := self._fit(sample, views, None)) is None:
            return table
        bands = view_bands(fit[0] | {"edge": edge})
        bands = replace(bands, gain=usual / fit[0]["usual"])
        places = np.full(len(self.values), -1)
        places[self.rows] = np.arange(len(self.rows))
        for shared in (True, False):
            for at in self._chunks(np.flatnonzero((places[test] >= 0) == shared)):
                X = self.values[test[at]]
                series = self.sample.take(places[test[at]]) if shared else X
                table[at] = bands.evidence_of(bands.stretches(series), X)
        return table

    def _fit(
        self, sample: Series, views: list[str], n_jobs: int | None
    ) -> tuple[dict[str, Any], Floats, Floats] | None:
        """Return a state, the sample's stretches, and those as if it were new."""
        viewer = Viewer.of(sample, self.frame, views)
        options = self.k / len(self.values), self.frame, self.weights
        fits = []
        for fit in Parallel(n_jobs=n_jobs, return_as="generator")(
            delayed(fit_curve)(*curve, *options) for curve in viewer.curves(sample)
        ):
            if fit is not None:
                report("fitted the %s view by %s", *fit.state["name"])
                fits.append(fit)
        if not fits:
            return None
        held_out = np.stack([fit.held_out for fit in fits], axis=1)
        tails = _tails(held_out, len(self.sample))
        # Only the value view's limits are shown, and relied on to catch a gross fault.
        greatest = np.fmax.reduce(held_out, axis=0, initial=1.0)
        greatest[[fit.state["name"][0] != "value" for fit in fits]] = np.inf
        tails[0] = replace(tails[0], greatest=greatest)
        state = {
            "viewer": viewer.state(),
            "curves": [fit.state for fit in fits],
            "tails": [vars(own) for own in tails],
            "edge": 1.0,
        }
        stretch = np.stack([fit.stretch for fit in fits], axis=1)
        bands = view_bands(state)
        scores = bands.combined(bands.by_curve(np.nan_to_num(held_out)))
        usual = float(np.quantile(scores, _USUAL).mean())
        return state | {"usual": max(usual, _LEAST_EDGE)}, stretch, held_out

    def _chunks(self, rows: Ints) -> Iterator[Ints]:
        step = _CHUNK_VALUES // self.values.shape[1] + 1
        return (rows[first : first + step] for first in range(0, len(rows), step))


def _tails(held_out: Floats, among: int) -> list[Tails]:
    """Return those of each channel, and if there are several, of each curve's worst."""
    tails = [Tails.of(held_out, among=among)]
    if held_out.shape[-1] > 1:
        worst = tails[0].surprise(np.nan_to_num(held_out)).max(axis=-1, keepdims=True)
        worst[np.isnan(held_out).all(axis=-1)] = np.nan
        tails.append(Tails.of(as_size(worst)))
    return tails


def _as_new(held_out: Floats) -> Floats:
    """Return the oddness of each series' curves and channels, on a scale set by others.

    A series holds down its own surprise, and the more so the fewer there are. The worst
    of many channels and curves adds that up.
    """
    n, shape = len(held_out), held_out.shape[1:]
    folds = min(n, _FOLDS)
    own = np.arange(n) % folds
    others = np.repeat(held_out[:, np.newaxis], folds, axis=1)
    others[np.arange(n), own] = np.nan
    sizes = np.resize(np.nan_to_num(held_out), (-(-n // folds), folds, *shape))
    sizes *= 1 + _FARTHER / n
    return oddness_of(_tails(others, n), sizes).reshape(-1, *shape)[:n]


def view_bands(state: dict[str, Any]) -> ViewBands:
    """Return the object that judges series, from what `ViewFitter.fit` gave."""
    parts = parts_of_bands(Viewer.from_state(state["viewer"]), state["curves"])
    tails = tuple(Tails(**fields) for fields in state["tails"])
    return ViewBands(**parts, tails=tails, edge=state["edge"])


def parts_of_bands(viewer: Viewer, states: list[dict[str, Any]]) -> dict[str, Any]:
    """Return the fields of `ViewBands` that do not depend on its scale."""
    frame, curves = viewer.frame, []
    for curve in states:
        panel = len(frame.checked), len(curve["first"])
        band, (view, form) = Band(**curve["band"]), curve["name"]
        bands = Bands((band,), panel, curve["checked"], curve["min_run"])
        curves.append(Curve(view, form, bands, curve["first"], curve["last"]))
    value = curves[0].bands.fitted[0]
    if curves[0].view != "value":
        seed, far = frame.median.ravel(), np.full(frame.median.size, np.inf)
        value = Band(seed, -far, far, np.ones(len(seed)), np.ones((2, len(seed))))
    return {
        "fitted": (value,),
        "shape": frame.checked.shape,
        "checked": frame.checked.ravel(),
        "min_run": frame.min_run,
        "viewer": viewer,
        "curves": tuple(curves),
    }
