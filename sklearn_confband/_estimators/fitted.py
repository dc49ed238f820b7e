"""The seam between a fitted detector and the code that uses it."""

from __future__ import annotations

import warnings
from collections.abc import Callable
from copy import deepcopy
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np
from sklearn.base import BaseEstimator
from sklearn.utils.validation import validate_data

from .._bands.band import MAX_STRETCH
from .._bands.conformal import series_needed, threshold
from .._bands.fitted import Bands
from .._data.batch import Batch
from .._data.chunks import gather, map_rows
from .._data.layout import Layout
from .._data.reading import read
from .._support.checks import check_rates, share_of
from .._support.types import Floats, Mask


@dataclass(frozen=True)
class Fitted:
    """A detector's bands, and how the series that they judge must be laid out.

    `steps` are the transformers that X goes through first. `table` is the detector's
    `p_value_table`, if it is calibrated.
    """

    estimator: BaseEstimator
    bands: Bands
    layout: Layout
    steps: tuple[Any, ...] = ()
    table: tuple[Floats, Floats] | None = None

    def read(self, X: Any) -> Batch:
        """Read X, and check that it is laid out as the training data was."""
        if not isinstance(X, Batch):
            # A step may work in place.
            X = deepcopy(X) if self.steps else X
            for step in self.steps:
                X = step.transform(X)
        return read_like(self.estimator, self.layout, X)

    def p_values(self, X: Any, outcome: str | None = "flagged as abnormal") -> Floats:
        """Return the p-values of X under a calibrated detector."""
        return self.map(X, partial(_p_values, self.bands, self.table), 0.0, outcome)

    def p_values_of(self, raw: Floats) -> Floats:
        """Return the p-values of raw stretches."""
        return _look_up(self.table, raw)

    def map(
        self,
        X: Any,
        function: Callable[[Floats], np.ndarray],
        unobserved: Any,
        outcome: str | None = "flagged as abnormal",
    ) -> np.ndarray:
        """Apply a function of flat rows to all of X, as `map_rows` does."""
        batch = self.read(X)
        bits = min(batch.bits, self.layout.bits)
        if outcome and batch.bits != self.layout.bits and bits < 64:
            function = partial(_watch_rounding, self.bands, bits, function)
        return map_rows(batch, function, self.bands.checked, unobserved, outcome)

    def observes(self, batch: Batch) -> bool:
        """Tell whether every series has an observation that the bands check."""
        return bool(self.map(batch, lambda X: np.ones(len(X)), 0.0, None).all())

    def bands_at(self, false_alarm_rate: Any) -> tuple[list[float], list[Bands]]:
        """Return some rates, and the nested bands of a calibrated detector at each."""
        if false_alarm_rate is None:
            return [], [self.bands]
        if self.table is None:
            raise ValueError(
                "false_alarm_rate needs a calibrated detector. Wrap this one in "
                "CalibratedBandDetector."
            )
        rates = check_rates(false_alarm_rate)
        levels = [threshold(*self.table, rate) for rate in rates]
        if np.inf in levels:
            raise ValueError(
                f"false_alarm_rate={min(rates)} is below the least p-value here, "
                f"{self.table[1][-1]:.3g}. Ask for more, or calibrate on at "
                f"least {series_needed(min(rates))} series."
            )
        return rates, [self.bands.resized(level) for level in levels]

    def evidence(self, batch: Batch, outcome: str | None) -> Floats:
        """Return `Bands.evidence`, with a row of NaN for unobserved series."""
        blank = np.full(2 + 2 * self.bands.shape[0], np.nan)
        batch.check_gatherable(len(blank))
        return gather(self.map(batch, self.bands.evidence, blank, outcome))

    def width_at(self, X: Any, coverage: float, sample_weight: Any = None) -> float:
        """Return the mean width of the bands, once resized to hold a share of X."""
        batch, bands = self.read(X), self.bands.as_fitted()
        batch.check_gatherable()
        outcome = "left out of the score"
        stretch = gather(self.map(batch, bands.stretch, np.nan, outcome))
        observed = ~np.isnan(stretch)
        if not observed.any():
            raise ValueError("X has no observation: every value is missing.")
        stretch, weights = stretch[observed], None
        order = np.argsort(stretch)
        rank = share_of(coverage, len(stretch)) - 1
        if sample_weight is not None:
            weights = _check_sample_weight(sample_weight, observed)
            order = order[weights[order] > 0]
            held = np.cumsum(weights[order])
            # Rounded down to a whole number of the lightest, as a count would be.
            lightest = weights[order].min()
            wanted = share_of(coverage, held[-1] / lightest) * lightest
            rank = int(np.searchsorted(held, wanted * (1 - 1e-12)))
        factor = float(stretch[order[rank]])
        if factor >= MAX_STRETCH:
            return np.inf
        widths = np.array([band.mean_width for band in bands.resized(factor).limits])
        if len(widths) == 1:
            return float(widths[0])
        nearest = gather(self.map(batch, bands.nearest, -1, outcome=None))
        return float(np.average(widths[nearest[observed]], weights=weights))


def read_like(estimator: BaseEstimator, layout: Layout, X: Any) -> Batch:
    """Read X, and check it against the layout that an estimator was fitted on."""
    batch = read(X)
    plain = batch.times is None and not batch.is_lazy and batch.shape == layout.shape
    named = batch.kind in ("pandas", "polars") and batch.has_names
    # scikit-learn's own check of names, which cannot take repeated ones.
    unique = named and len(set(batch.columns)) == len(batch.columns)
    if (
        batch is not X
        and len(layout.shape) == len(batch.shape) == 1
        and (plain or unique)
    ):
        like = np.empty((0, *batch.shape)) if plain else X
        validate_data(estimator, like, reset=False, skip_check_array=True)
    layout.check(batch, type(estimator).__name__)
    return batch


def keep_layout(estimator: BaseEstimator, layout: Layout) -> None:
    """Store a layout on an estimator, with scikit-learn's attributes for it."""
    estimator._layout = layout._asdict()
    estimator.n_features_in_ = layout.shape[0]
    vars(estimator).pop("feature_names_in_", None)
    if layout.names is not None:
        estimator.feature_names_in_ = np.array(layout.names, dtype=object)


def _p_values(bands: Bands, table: Any, X: Floats) -> Floats:
    return _look_up(table, bands.raw_stretch(X))


def _look_up(table: Any, raw: Floats) -> Floats:
    held_out, p_values = table
    return p_values[np.searchsorted(held_out, raw)]


def _check_sample_weight(sample_weight: Any, observed: Mask) -> Floats:
    weights = np.asarray(sample_weight, dtype=float)
    usable = weights.shape == observed.shape and weights[observed].any()
    if not (usable and np.isfinite(weights).all() and (weights >= 0).all()):
        raise ValueError(
            "sample_weight must have a finite number for each series: none negative, "
            "and some positive."
        )
    return weights[observed]


def _watch_rounding(
    bands: Bands, bits: int, function: Callable[[Floats], np.ndarray], X: Floats
) -> np.ndarray:
    """Apply a function, and warn if rows are flagged for their precision alone."""
    flagged = X[bands.labels(X) < 0]
    if len(flagged) and bands.hold_when_rounded(flagged, f"f{bits // 8}").any():
        warnings.warn(
            f"Some series are flagged only by the rounding of float{bits}, since X "
            "has another precision than at fit. Cast both the training data and X "
            f"with .astype('float{bits}').",
            UserWarning,
            stacklevel=5,
        )
    return function(X)
