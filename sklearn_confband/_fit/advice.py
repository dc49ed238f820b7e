"""Warnings that a fitted band will not do its job, with cause and remedy."""

from __future__ import annotations

import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from itertools import cycle

import numpy as np

from .._bands.conformal import series_needed
from .._bands.factors import Evidence
from .._bands.fitted import Bands
from .._bands.views import ViewBands
from .._data.layout import Layout
from .._support.types import Floats

_NAMED, _PROBES = 3, 16
# Distances from the seed to an edge, in ranges of the fitted band. Skewed noise can
# be wide, so that alone is no cause to warn unless most series need far less.
_WIDE, _BLIND = 0.5, 2.0
_MOST, _RULED_BY_FEW = 0.8, 4.0


# Unlike a warnings filter, a context variable keeps threads apart.
_collected: ContextVar[list[str] | None] = ContextVar("empty bands", default=None)


@contextmanager
def collect_empty() -> Iterator[list[str]]:
    """Gather what `warn_empty` is told, so that folds can give one warning in all."""
    found: list[str] = []
    token = _collected.set(found)
    try:
        yield found
    finally:
        _collected.reset(token)


def warn_empty(which: str, remedy: str) -> None:
    """Warn that a band is only its seed."""
    if (found := _collected.get()) is not None:
        found.append(which)
        return
    message = f"{which} holds no series, so it has no shape but its seed's. {remedy}"
    warnings.warn(message, UserWarning, stacklevel=3)


def warn_too_few(rate: float, count: int) -> None:
    """Warn that no band can promise the rate."""
    warnings.warn(
        f"false_alarm_rate={rate} needs at least {series_needed(rate)} held-out "
        f"series, and there are {count}. The band is infinite and flags nothing. Give "
        "more series, or ask for a higher rate.",
        UserWarning,
        stacklevel=3,
    )


def warn_if_blind(
    bands: Bands, layout: Layout, evidence: Evidence, held_out: Floats
) -> None:
    """Warn if a channel could move by about its whole range and stay inside."""
    widths = _in_ranges(bands)
    if not widths.max() > _WIDE:
        return
    for_most = _in_ranges(bands.resized(float(np.quantile(held_out, _MOST))))
    for_most = for_most.max(axis=1, keepdims=True)
    for_most[for_most == 0] = _BLIND  # on or off: any width is many times none
    widths[widths <= np.clip(_RULED_BY_FEW * for_most, _WIDE, _BLIND)] = 0
    if isinstance(bands, ViewBands):
        for _, side, channel in np.argwhere(widths):
            widths[0, side, channel] *= not _views_see(bands, side, channel)
    if not widths.any():
        return
    band, side, channel = np.unravel_index(widths.argmax(), widths.shape)
    m = bands.shape[1]
    # The series that this side had to grow for, or else those that set the level.
    stretch = evidence.stretch[:, side, channel] * (evidence.band == band)
    if not (stretch[evidence.worst_point // m == channel] > 1).any():
        stretch = evidence.stretch.max(axis=(1, 2))
    else:
        stretch = stretch * (evidence.worst_point // m == channel)
    worst = np.argsort(-stretch, kind="stable")[: np.count_nonzero(stretch > 1)]
    points = list(dict.fromkeys(evidence.worst_point[worst].tolist()))[:_NAMED]
    blind = np.flatnonzero(widths.any(axis=(0, 1)))
    others = f" (and {len(blind) - 1} more channels)" if len(blind) > 1 else ""
    places = "; ".join(map(layout.name_point, points))
    warnings.warn(
        f"The calibrated band is too wide to see a gross fault in "
        f"{layout.name_channel(int(channel))}{others}: its "
        f"{('lower', 'upper')[side]} edge is {widths.max():.3g} times the fitted "
        "band's whole range from the seed. It grew to hold series that lie far out "
        f"at {places}. If those are short glitches, "
        "set min_run on the detector. If they are faults, drop those series or raise "
        "false_alarm_rate. If they are normal, give more series, align them, take "
        "logarithms, or set time_weights to 0 there.",
        UserWarning,
        stacklevel=3,
    )


def _views_see(bands: ViewBands, side: int, channel: int) -> bool:
    """Tell if most references are flagged once an eighth moves by the whole range."""
    frame, known = bands.viewer.frame, bands.viewer.references.series
    if not len(known):
        return False
    series = known.reshape(-1, *bands.shape)
    points = np.flatnonzero(frame.checked[channel])
    span = np.ptp(series[:, channel, points], axis=1)
    series = series[:_PROBES].copy()
    for probe, part in zip(series, cycle(np.array_split(points, min(8, len(points))))):
        probe[channel, part] += (2 * side - 1) * (np.median(span) or 1.0)
    with np.errstate(over="ignore"):
        X = frame.unscaled(series).reshape(len(series), -1)
    return bool(np.mean(bands.labels(X) < 0) > _MOST)


def _in_ranges(bands: Bands) -> Floats:
    """Return each edge's usual distance from the seed, in ranges of its channel."""
    raw = bands.as_fitted()
    seeds = raw.edges("seed")
    curves = np.concatenate([seeds, raw.edges("lower"), raw.edges("upper")])
    curves = np.where(np.isfinite(curves), curves, np.tile(seeds, (3, 1, 1)))
    grown = np.stack([bands.edges("lower"), bands.edges("upper")], axis=1)
    bounded = raw.bounded()
    widths = np.zeros(bounded.shape)
    for channel, checked in enumerate(bands.checked.reshape(bands.shape)):
        if not checked.any():
            continue
        values = curves[:, channel, checked]
        low, high = values.min(axis=0), values.max(axis=0)
        with np.errstate(over="ignore", invalid="ignore"):
            # A glitch that is inside the fitted band must not pass for its range.
            usual = np.quantile(high, 0.9) - np.quantile(low, 0.1)
            span = min(high.max() - low.min(), 3 * usual or np.inf)
            # One edge shows about half of the range.
            span *= 1 if bounded[0, :, channel].all() else 2
            units = raw.fitted[0].unit.reshape(2, *bands.shape)[:, channel, checked]
            away = grown[:, :, channel, checked] - seeds[:, None, channel, checked]
            span = span or 10 * units.max()
            if values.shape[1] > 1 and (values == values[:, :1]).all():
                # One number a series, such as a duration: its scatter is no range.
                span = max(span, np.abs(values).max())
            widths[:, :, channel] = np.median(np.abs(away), axis=-1) / span
    return np.where(bounded, widths, 0.0)
