"""The band of one curve, and how its series would lie in it if they were new."""

from __future__ import annotations

from dataclasses import fields, replace
from typing import Any, NamedTuple

import numpy as np

from ..._bands.band import Band
from ..._bands.fitted import Bands
from ..._data.batch import Batch
from ..._solvers.area.find_sum import fill
from ..._solvers.area.peel import peel
from ..._solvers.excess import Excess
from ..._support.checks import share_of
from ..._support.types import Floats, Mask
from ..envelope import deviations, envelope, trimmed
from ..training import Training
from ..unit import with_unit
from . import features
from .frame import Frame
from .kinds import VIEWS
from .viewer import Name

SERIES_FOR_VIEWS = 5
# Among so few series, like faults can shield each other from Peel. Adding the cheapest
# series in turn never lets them in.
_FEW = 100
_NOISE = 1e-6  # in deviations of the channel: what rounding can leave in a curve


class CurveFit(NamedTuple):
    """A curve's plain `state`, and its stretches by row and channel, or NaN."""

    state: dict[str, Any]
    stretch: Floats
    held_out: Floats


def fit_curve(
    name: Name, values: Floats, share: float, frame: Frame, time_weights: Floats
) -> CurveFit | None:
    """Fit the band that holds a share of the rows, if any of them has the curve."""
    kind, form, given = VIEWS[name[0]], name[1], values
    if kind.pooled:
        values = np.fmax.reduce(values, axis=1, keepdims=True).repeat(len(values[0]), 1)
    size = frame.scale if kind.in_units else np.ones_like(frame.scale)
    if name[0] != "value":
        values = np.where(np.abs(values) < _NOISE * size, 0.0, values)
    weights = np.broadcast_to(1 / size if len(size) > 1 else 1.0, values.shape[1:])
    if form == "point":
        weights = weights * time_weights
    seen = ~np.isnan(values)
    # The value view has the points that the user's min_observations left.
    least = 1 if name[0] == "value" else min(SERIES_FOR_VIEWS, len(values))
    weights = weights * (seen.sum(axis=0) >= least)
    seen = (seen & (weights > 0)).any(axis=2)
    rows = np.flatnonzero(seen.any(axis=1))
    if not len(rows):
        return None

    sizes = form in ("size", "whole")
    training = Training.of(
        Batch(values if len(rows) == len(values) else values[rows], derived=True),
        weights,
        "upper" if sizes else frame.side,
        _run_of(form, frame, weights),
    )
    seed = np.zeros(weights.size) if sizes else training.median
    noise = (_NOISE * size).repeat(values.shape[2])
    if name[0] == "value":
        noise = frame.rounding(seed.reshape(weights.shape)).ravel()
    band, held = _tight_band(training, seed, share_of(share, len(rows)), noise)
    if name[0] != "value":
        # A curve that never moves shows nothing of its channel's units.
        still = np.count_nonzero(np.nan_to_num(values), axis=(0, 2)) == 0
        still, own = (part.repeat(values.shape[2]) for part in (still, size))
        band = replace(band, unit=np.where(still, own, band.unit))
    bands = training.bands([band])
    stretch = bands.greatest_stretch(given.reshape(len(given), -1))
    held_out = stretch.copy()
    if kind.pooled:
        held_out[:] = stretch.max(axis=1, keepdims=True)
    edges = _edges_held_out(training, bands, held, noise)
    held_out[rows] = np.maximum(held_out[rows], edges)
    first, last = _times(form, kind.lag, frame.checked.shape[1])
    state = {
        "name": name,
        "band": {field.name: getattr(band, field.name) for field in fields(band)},
        "checked": ~training.ignored,
        "min_run": training.min_run,
        "first": first,
        "last": last,
    }
    return CurveFit(state, stretch, np.where(seen, held_out, np.nan))


def _run_of(form: str, frame: Frame, weights: Floats) -> int:
    longest = int(np.count_nonzero(weights, axis=1).max())
    return min(frame.min_run, longest) if form == "point" else 1


def _times(form: str, lag: int, m: int) -> tuple[Any, Any]:
    """Return the first and the last time point behind each point of a curve."""
    points = np.arange(m)
    if form in ("point", "whole"):
        return (points, points) if form == "point" else (points[:1], points[-1:])
    first, width = features.windows(m - lag)
    return first, first + width - 1 + lag


def _tight_band(
    training: Training, seed: Floats, k: int, noise: Floats
) -> tuple[Band, Mask]:
    """Return a band of k rows, and those. A full search ranks faults no better."""
    held = np.zeros(len(training), dtype=bool)
    if k:
        few = len(training) <= _FEW
        excess = Excess.from_deviations(deviations(training, seed), 1 if few else k)
        choices = [peel(excess, k), *([fill(excess, held, k)] if few else [])]
        held = min(choices, key=excess.area) if few else choices[0]
    band = with_unit(training, envelope(training, seed, held))
    return _widened(band, band.lower, band.upper, noise), held


def _widened(band: Band, lower: Floats, upper: Floats, noise: Floats) -> Band:
    """Return a band with these edges, moved out by what is only rounding."""
    return replace(
        band,
        lower=np.where(np.isinf(band.lower), band.lower, lower - noise),
        upper=np.where(np.isinf(band.upper), band.upper, upper + noise),
        unit=np.maximum(band.unit, noise),
    )


def _edges_held_out(
    training: Training, bands: Bands, held: Mask, noise: Floats
) -> Floats:
    """Return the stretch of each row that is an edge, against the next row in."""
    band, (n_channels, m) = bands.fitted[0], bands.shape
    found, rows = np.zeros((len(training), n_channels)), np.flatnonzero(held)
    if len(rows) < 2:
        return found
    values, points = trimmed(training, band.seed, rows), np.arange(len(band.seed))
    holes = np.isnan(values)
    if holes.any():
        values = np.where(holes, band.seed, values)
    holders = np.stack([values.argmin(axis=0), values.argmax(axis=0)])
    edges = values[holders, points]
    values[holders[0], points] = np.inf
    lower = np.fmin(values.min(axis=0), band.seed)
    values[holders[0], points] = edges[0]
    values[holders[1], points] = -np.inf
    upper = np.fmax(values.max(axis=0), band.seed)
    stretch = _widened(band, lower, upper, noise).stretch(edges)[[0, 1], [0, 1]]
    np.fmax.at(found, (rows[holders], points // m), stretch)
    return found
