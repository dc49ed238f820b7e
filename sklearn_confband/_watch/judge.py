"""The bands that judge the scaled errors of all meters alike.

There is one for each view of the errors: as they are, their mean in windows, and
their mean over the whole period. A detector that is more than one band is a fourth.
"""

from __future__ import annotations

import warnings
from functools import cached_property
from typing import Any

import numpy as np
from sklearn.base import clone

from .._bands.factors import Evidence
from .._bands.fitted import Bands
from .._bands.runs import cut_short_peaks, without_short_peaks
from .._data.batch import Batch
from .._data.curves import check_weights
from .._data.layout import Layout
from .._estimators.base import BandEstimator
from .._estimators.calibrated import CalibratedBandDetector
from .._estimators.detector import ConfidenceBandDetector
from .._estimators.path import RegularizedBandPath
from .._fit.advice import collect_empty
from .._support.checks import is_count
from .._support.types import Floats
from .past import Past
from .stacks import known, mean_in_time, window_means

VIEWS = ("value", "window", "level", "estimator")

_WINDOWS = 6  # to a period, so four hours of a day
_LEAST_SERIES, _SERIES, _VALUES = 5, 500, 1 << 18  # to fit on
_FEWEST_FOR_LONG = 100  # series, however many values that is
_SHORTEST, _LONGEST = 7, 56  # periods between fits, which doubles
_IDLE = 0.05  # scales: a series with no larger error shows nothing of their spread
_OWN_EDGE = 0.25  # the share of an edge that is its own, and not the mean of all
_THINNEST = 0.02  # scales from the seed to an edge


def default_detector() -> ConfidenceBandDetector:
    """Return the default. Nobody would read a proof of its band."""
    return ConfidenceBandDetector(method="peel")


def check_detector(estimator: Any, layout: Layout, rate: Any) -> Any:
    """Return an unfitted copy of the user's detector that works on any sample."""
    if isinstance(estimator, CalibratedBandDetector):
        own = estimator.false_alarm_rate
        if own not in (rate, CalibratedBandDetector().false_alarm_rate):
            warnings.warn(
                f"The estimator's false_alarm_rate={own} is not used, since the "
                f"monitor calibrates it at {rate}. Give the rate to the monitor.",
                UserWarning,
                stacklevel=4,
            )
        return check_detector(estimator.estimator, layout, rate)
    if estimator is None:
        return default_detector()
    if not isinstance(estimator, BandEstimator) or hasattr(estimator, "partial_fit"):
        raise TypeError(
            "estimator must be an unfrozen detector of sklearn_confband, such as "
            f"ConfidenceBandDetector(min_run=2); got {type(estimator).__name__}. The "
            "monitor subtracts what it expects and scales the rest, so it needs no "
            "Pipeline."
        )
    parameters = estimator.get_params()
    if is_count(parameters.get("k")):
        raise ValueError(
            f"The estimator has k={parameters['k']}, a count, but it is fitted on a "
            "sample of the monitor's choosing. Give a share, such as k=0.9."
        )
    if any(np.ndim(parameters.get(name)) for name in ("seed", "seeds")):
        raise ValueError(
            "The estimator has a series as its seed, but it judges scaled errors, not "
            "readings. The monitor finds what to expect, so leave the seed as it is."
        )
    # Plain weights, since the sample has no labels. And a rerun must draw the same.
    channels, times = layout.labels()
    like = Batch(np.zeros((1, *layout.shape)), channels=channels, times=times)
    weights = check_weights(parameters["time_weights"], like).reshape(layout.panel)
    detector = clone(estimator).set_params(time_weights=weights)
    if parameters.get("random_state", 0) is None:
        detector.set_params(random_state=0)
    # Bad parameters must fail now, and not in the night of the first real fit.
    noise = np.random.RandomState(0).normal(size=(4 * _LEAST_SERIES, *layout.panel))
    _fit(detector, noise)
    return detector


def view_count(detector: Any) -> int:
    """Return how many of `VIEWS` are in use."""
    return (
        3 if isinstance(detector, ConfidenceBandDetector | RegularizedBandPath) else 4
    )


def window_width(points: int) -> int:
    """Return how many points the window view takes the mean of."""
    return max(round(points / _WINDOWS), 1)


def judge_at(judges: list[dict[str, Any]], period: int) -> dict[str, Any] | None:
    """Return the latest of the stored judges that had been fitted before a period."""
    return next((j for j in reversed(judges) if j["start"] <= period), None)


def refit_if_due(past: Past, detector: Any) -> None:
    """Add a judge for the periods after this one, fitted on those before it.

    Thus no verdict depends on which other series of its own period have come.
    """
    judges, start = past.ledger.judges, past.period + 1
    last = judge_at(judges, start)
    if last is not None and start < last["start"] + last["term"]:
        return
    if (sample := _sample(past)) is not None:
        term = _SHORTEST if last is None else min(2 * last["term"], _LONGEST)
        judges.append({"start": start, "term": term, **_fit_judge(sample, detector)})
        judges.sort(key=lambda judge: judge["start"])


def _sample(past: Past) -> Floats | None:
    """Return the scaled errors of recent series that were in bounds, if enough."""
    peaks = np.where(past.usable & ~past.odd, past.table("peak"), np.nan)
    chosen = peaks > _IDLE
    if chosen.sum() < _LEAST_SERIES:
        chosen = peaks >= 0
    if chosen.sum() < _LEAST_SERIES:
        return None
    _, channels, points = past.ledger.template["scaled"].shape
    size = min(_SERIES, max(_VALUES // (channels * points), _FEWEST_FOR_LONG))
    order = past.ledger.in_order()
    rows, columns = np.nonzero(chosen[:, order])
    drawn = np.random.RandomState(0).permutation(len(rows))[:size]
    series = [past.pages[rows[i]]["scaled"][order[columns[i]]] for i in drawn]
    # Scaled errors are alike at all times of day. So copies that are shifted in time
    # can make up the number, and keep a band of few series from being ragged.
    copies = min(size // len(series), points)
    sample = known(np.array(series, dtype=float))
    shifts = np.arange(copies) * points // copies
    return np.concatenate([np.roll(sample, shift, axis=-1) for shift in shifts])


def _fit(detector: Any, sample: Floats) -> Any:
    with collect_empty():
        return clone(detector).fit(Batch(sample, derived=True))


def _fit_judge(sample: Floats, detector: Any) -> dict[str, Any]:
    extra = None
    if view_count(detector) > 3:
        extra, given = _fit(detector, sample), detector.get_params()
        shared = {name: given[name] for name in ("side", "min_run", "time_weights")}
        detector = default_detector().set_params(**shared)
    bands = _fit(detector, sample)._fitted().bands
    state = {
        "min_run": bands.min_run,
        "checked": bands.checked.reshape(bands.shape),
        "extra": extra,
    }
    halves = [_evened(bands)]
    for curves in Judge(state).curves(sample, 1.0)[1:]:
        means = default_detector().set_params(side=detector.side)
        halves.append(_evened(_fit(means, curves)._fitted().bands))
    return state | {"halves": halves}


def _evened(bands: Bands) -> Floats:
    """Return the errors that reach a band's edges, by side, channel and point.

    Each edge is a maximum of few series, so it is pulled towards its mean.
    """
    halves = np.concatenate([-bands.edges("lower"), bands.edges("upper")])
    bounded = np.isfinite(halves)
    mean = known(mean_in_time(np.where(bounded, halves, np.nan)))
    evened = _OWN_EDGE * halves + (1 - _OWN_EDGE) * mean
    return np.maximum(evened, _THINNEST)


class Judge:
    """One stored judge. Scaled errors are by series, channel and point."""

    def __init__(self, state: dict[str, Any]) -> None:
        self.state, self.checked = state, state["checked"]
        self.width = window_width(self.checked.shape[1])

    @property
    def halves(self) -> list[Floats]:
        """The errors that reach each band's edges, by side, channel and point."""
        return self.state["halves"]

    @cached_property
    def sizes(self) -> Floats:
        """The mean of those errors by view, side and channel, or else 1."""
        means = [mean_in_time(np.where(h < np.inf, h, np.nan)) for h in self.halves]
        means += [np.ones_like(means[0])] * (self.state["extra"] is not None)
        return known(np.array(means)[..., 0], 1.0)

    @property
    def widths(self) -> Floats:
        """How many points each view takes the mean of, and infinity for the fourth."""
        widths = [1, self.width, self.checked.shape[1], np.inf][: len(self.sizes)]
        return np.reshape(widths, (-1, 1, 1)).astype(float)

    def curves(self, scaled: Floats, gain: Floats | float) -> list[Floats]:
        """Return the views. Holes count as no error, so half a day is not suspect.

        `gain` makes up for the holes that a meter always has.
        """
        errors = np.where(self.checked, scaled, np.nan)
        if (run := self.state["min_run"]) > 1:
            errors = cut_short_peaks(errors, np.zeros(()), run)
        filled = known(errors) * gain
        whole = filled.shape[-1]
        return [errors, window_means(filled, self.width), window_means(filled, whole)]

    def stretches(self, scaled: Floats, curves: list[Floats]) -> list[Floats]:
        """Return each view's stretches, by series, side, channel and point."""
        found = [
            np.stack([-curve, curve], axis=1) / halves
            for curve, halves in zip(curves, self.halves, strict=True)
        ]
        if (run := self.state["min_run"]) > 1:
            errors = np.where(self.checked, scaled, np.nan)
            signed = np.stack([-errors, errors], axis=1)
            found[0] = without_short_peaks(signed / self.halves[0], run)
        if self.state["extra"] is not None:
            table = self._extra.evidence(self._flat(scaled))
            found.append(Evidence.unpack(table).stretch[..., np.newaxis])
        return found

    def worst_of_extra(self, scaled: Floats) -> dict[str, np.ndarray]:
        """Return what the fourth view blames, as `Bands.worst` does."""
        return self._extra.worst(self._flat(scaled))

    @cached_property
    def _extra(self) -> Any:
        return self.state["extra"]._fitted().bands

    def _flat(self, scaled: Floats) -> Floats:
        return known(scaled).reshape(len(scaled), self.checked.size)
