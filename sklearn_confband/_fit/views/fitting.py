"""A minimum-area band for each curve of each view, and one scale for them all."""

from __future__ import annotations

from dataclasses import fields, replace
from typing import Any

import numpy as np
from sklearn.utils.parallel import Parallel, delayed

from ..._bands.band import Band
from ..._bands.fitted import Bands
from ..._bands.views import Curve, ViewBands
from ..._data.batch import Batch
from ..._support.checks import share_of
from ..._support.progress import report
from ..._support.types import Floats, Ints
from ..envelope import trimmed
from ..one_band import fit_band
from ..training import Training
from ..unit import with_unit
from . import features
from .viewer import Viewer

# The least number of time points that each view can be made from.
VIEWS = {
    "value": 1,
    "level": 2,
    "shape": 1,
    "activity": 4,
    "pattern": 4,
    "spread": 4,
    "spectrum": 8,
}
ONE_SIDED_VIEWS = ("value", "level", "shape")
SERIES_FOR_VIEWS = 5
MAX_BAND_SERIES = 1000

_RARE = 0.9  # the quantile of held-out stretches that is one spread above the median
# Few series tell a curve's spread badly, and faults among them inflate it. So it is
# pulled towards a share of the usual stretch, which counts as much as so many series.
_PRIOR_SPREAD, _PRIOR_SERIES = 0.35, 160
# In spreads. Distances from like series ranked faults best, and single windows of
# activity were the noisiest.
_HEAD_START = {
    ("shape", "whole"): 0.5,
    ("pattern", "whole"): 0.5,
    ("activity", "window"): -1.5,
}
_CHUNK_VALUES = 1 << 18


def fit_views(
    training: Training,
    views: list[str],
    k: int,
    random: np.random.RandomState,
    n_jobs: int | None,
) -> dict[str, Any]:
    """Return the fitted views as plain values, which `view_bands` puts to work."""
    n = len(training)
    viewer = Viewer.of(training, views, random)
    sample = np.sort(random.permutation(n)[:MAX_BAND_SERIES])
    made = dict(viewer.curves(training.values[sample]))
    fits = Parallel(n_jobs=n_jobs, return_as="generator")(
        delayed(_fit_curve)(name, values, k / n, *_options(name, training, viewer))
        for name, values in made.items()
    )
    curves, oddness = [], np.zeros(len(sample))
    for name, fit in zip(made, fits, strict=True):
        report("fitted the %s view by %s", *name)
        if fit is not None:
            curves.append(fit[0])
            oddness = np.maximum(oddness, fit[1])
    if not curves:
        raise ValueError(f"X has too many holes for views={views}. Add 'value'.")

    state = {
        "viewer": {field.name: getattr(viewer, field.name) for field in fields(viewer)},
        "curves": curves,
        "edge": 1.0,
    }
    bands, step = view_bands(state), _CHUNK_VALUES // training.values.shape[1] + 1
    scores = np.concatenate(
        [bands.raw_stretch(training.values[i : i + step]) for i in range(0, n, step)]
    )
    held_out = scores.copy()
    held_out[sample] = np.maximum(scores[sample], oddness)
    # No band can be narrower than its seed.
    least = max(
        curve.oddness(np.zeros((len(curve.usual), 1))).max() for curve in bands.curves
    )
    edge = float(max(np.partition(held_out, k - 1)[k - 1], least))
    return {**state, "edge": edge, "held": scores / edge <= 1}


def view_bands(state: dict[str, Any]) -> ViewBands:
    """Return the object that judges series, from what `fit_views` gave."""
    viewer, curves = Viewer(**state["viewer"]), []
    shape = viewer.checked.shape
    for curve in state["curves"]:
        panel = shape[0], len(curve["checked"]) // shape[0]
        bands = Bands(
            (Band(**curve["band"]),), panel, curve["checked"], curve["min_run"]
        )
        curves.append(
            Curve(
                curve["name"][0],
                curve["name"][1],
                bands,
                curve["usual"],
                curve["spread"],
                curve["first"],
                curve["last"],
            )
        )
    value = curves[0].bands.fitted[0]
    if curves[0].view != "value":
        seed, far = viewer.median.ravel(), np.full(viewer.median.size, np.inf)
        value = Band(seed, -far, far, np.ones(len(seed)), np.ones((2, len(seed))))
    return ViewBands(
        (value,),
        shape,
        viewer.checked.ravel(),
        viewer.min_run,
        viewer=viewer,
        curves=tuple(curves),
        edge=state["edge"],
    )


def _options(
    name: tuple[str, str], training: Training, viewer: Viewer
) -> tuple[Any, ...]:
    """Return a curve's weights, side, min_run and the time points behind its points."""
    (view, form), (n_channels, m) = name, viewer.checked.shape
    in_units = view in ("value", "shape")
    weights = (
        1 / viewer.scale if in_units and n_channels > 1 else np.ones((n_channels, 1))
    )
    side = "upper" if form in ("size", "whole") else training.side
    first = last = np.arange(m)
    if form == "point":
        weights = weights * (training.weights * ~training.ignored).reshape(
            n_channels, m
        )
    elif form == "whole":
        first, last = first[:1], last[-1:]
    else:
        first, width = features.windows(m - (view == "activity"))
        last = first + width - (view != "activity")
    return weights, side, training.min_run if view == "value" else 1, first, last


def _fit_curve(
    name: tuple[str, str],
    values: Floats,
    share: float,
    weights: Floats,
    side: str,
    min_run: int,
    first: Ints,
    last: Ints,
) -> tuple[dict[str, Any], Floats] | None:
    """Return a curve's state and the oddness of its rows, each as if it were new."""
    weights = np.broadcast_to(weights, values.shape[1:])
    seen = ~np.isnan(values) & (weights > 0)
    # The value view has the points that the user's min_observations left.
    least = 1 if name[0] == "value" else min(SERIES_FOR_VIEWS, len(values))
    weights = weights * (seen.sum(axis=0) >= least)
    rows = (seen & (weights > 0)).any(axis=(1, 2))
    if not rows.any():
        return None
    training = Training.of(Batch(values[rows], derived=True), weights, side, min_run)
    seed = np.zeros(weights.size) if name[1] in ("size", "whole") else training.median
    fit = fit_band(training, seed, share_of(share, len(training)), "sum", np.inf)
    band = with_unit(training, fit.band)

    stretch = _held_out_stretch(training, band).reshape(-1, *weights.shape).max(axis=2)
    usual, rare = np.quantile(stretch, [0.5, _RARE], axis=0)
    trust = len(stretch) ** 2 / (len(stretch) ** 2 + _PRIOR_SERIES**2)
    spread = trust * (rare - usual) + (1 - trust) * _PRIOR_SPREAD * usual
    spread = np.maximum(spread, 0.05 * np.maximum(rare, 1))
    usual -= _HEAD_START.get(name, 0.0) * spread
    state = {
        "name": name,
        "band": {field.name: getattr(band, field.name) for field in fields(band)},
        "checked": ~training.ignored,
        "min_run": min_run,
        "usual": usual,
        "spread": spread,
        "first": first,
        "last": last,
    }
    curve = Curve(*name, training.bands([band]), usual, spread, first, last)
    oddness = np.zeros(len(values))
    oddness[rows] = curve.oddness(stretch[..., np.newaxis]).max(axis=(1, 2))
    return state, oddness


def _held_out_stretch(training: Training, band: Band) -> Floats:
    """Return each value's stretch, against the next series in where it is the edge."""
    values = trimmed(training, band.seed)
    stretch = band.stretch(values)
    held = np.asarray(~(stretch > 1).any(axis=(0, 2)))
    if held.sum() > 1:
        inside = np.sort(
            np.where(np.isnan(values[held]), band.seed, values[held]), axis=0
        )
        inner = replace(
            band,
            lower=np.where(
                np.isinf(band.lower), band.lower, np.minimum(inside[1], band.seed)
            ),
            upper=np.where(
                np.isinf(band.upper), band.upper, np.maximum(inside[-2], band.seed)
            ),
        )
        stretch = np.where(
            (stretch == 1) & held[:, np.newaxis], inner.stretch(values), stretch
        )
    return np.fmax(stretch, 0.0).max(axis=0)
