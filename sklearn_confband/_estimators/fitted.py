"""The seam between a fitted detector and the code that uses it."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
from sklearn.base import BaseEstimator
from sklearn.utils.validation import validate_data

from .._bands.band import MAX_STRETCH
from .._bands.fitted import Bands
from .._data.batch import Batch, read
from .._data.chunks import map_rows
from .._data.frames import check_same_labels, frame_kind
from .._support.checks import share_of
from .._support.types import Floats


@dataclass(frozen=True)
class Fitted:
    """A detector's bands, and how the series that they judge must be laid out."""

    estimator: BaseEstimator
    bands: Bands
    shape: tuple[int, ...]
    columns: list[Any] | None

    def read(self, X: Any) -> Batch:
        """Read X, and check that it is laid out as the training data was."""
        batch = read(X)
        expected, name = self.shape, type(self.estimator).__name__
        plain = batch.kind is None and not batch.is_lazy and batch.shape == expected
        if batch is not X and len(expected) == 1 and (batch.has_names or plain):
            # For scikit-learn's own errors and warnings about names.
            validate_data(self.estimator, X, reset=False, skip_check_array=True)
        if batch.shape != expected:
            cause = f"X has series of shape {batch.shape}, but {name} is expecting "
            cause += f"series of shape {expected}"
            if len(batch.shape) == len(expected) == 1:
                cause = f"X has {batch.shape[0]} features, but {name} is expecting "
                cause += f"{expected[0]} features as input"
            raise ValueError(
                f"{cause}. Give the same time points as at fit, padded with NaN where "
                "there is no value."
            )
        if batch.columns is not None and self.columns is not None:
            check_same_labels(
                list(batch.columns), self.columns, "columns of X", "columns at fit"
            )
        return batch

    def times(self, X: Any) -> list[Any] | None:
        """Return the labels of the time points, from the fit or else from X."""
        if self.columns is None and frame_kind(X):
            return list(X.columns)
        return self.columns

    def name_channel(self, channel: int) -> str:
        """Return a channel as a message names it."""
        return f"channel {channel}" if self.bands.shape[0] > 1 else "the series"

    def name_point(self, point: int) -> str:
        """Return a position in a flat row as a message names it."""
        channel, time = divmod(point, self.bands.shape[1])
        name = f"time point {self.columns[time] if self.columns else time}"
        several = self.bands.shape[0] > 1
        return f"{name} of {self.name_channel(channel)}" if several else name

    def map(
        self,
        X: Any,
        function: Callable[[Floats], np.ndarray],
        unobserved: Any,
        outcome: str | None = "flagged as abnormal",
    ) -> np.ndarray:
        """Apply a function of flat rows to all of X, as `map_rows` does."""
        return map_rows(self.read(X), function, self.bands.checked, unobserved, outcome)

    def evidence(self, batch: Batch, outcome: str | None) -> Floats:
        """Return `Bands.evidence`, with a row of NaN for unobserved series."""
        blank = np.full(2 + 2 * self.bands.shape[0], np.nan)
        batch.check_gatherable(len(blank))
        return np.asarray(self.map(batch, self.bands.evidence, blank, outcome))

    def width_at(self, X: Any, coverage: float) -> float:
        """Return the mean width of the bands, once resized to hold a share of X."""
        batch, bands = self.read(X), self.bands.as_fitted()
        batch.check_gatherable()
        outcome = "left out of the score"
        stretch = np.asarray(self.map(batch, bands.stretch, np.nan, outcome))
        observed = ~np.isnan(stretch)
        if not observed.any():
            raise ValueError("X has no observation: every value is missing.")
        rank = share_of(coverage, int(observed.sum())) - 1
        factor = float(np.partition(stretch[observed], rank)[rank])
        if factor >= MAX_STRETCH:
            return np.inf
        widths = np.array([band.mean_width for band in bands.resized(factor).limits])
        if len(widths) == 1:
            return float(widths[0])
        nearest = self.map(batch, bands.nearest, -1, outcome=None)
        return float(widths[np.asarray(nearest)[observed]].mean())
