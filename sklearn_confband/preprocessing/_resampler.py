"""Cycles of unequal length, stretched to one length."""

from __future__ import annotations

import sys
from typing import Any

import numpy as np
from sklearn.utils.validation import check_is_fitted

from .._data.batch import Batch
from .._data.labels import check_same_labels, decode, encode
from .._data.mistakes import warn_of_layout
from .._data.reading import read_padded
from .._support.checks import check_flag, check_least
from .._support.docstrings import fill_docs
from .._support.types import Floats, Ints
from ._output import SeriesTransformer, as_names


@fill_docs
class Resampler(SeriesTransformer, auto_wrap_output_keys=None):  # type: ignore[call-arg]
    """Stretch each series to the same number of points, and keep its length.

    A series ends at its last observation. Values are interpolated linearly, and a hole
    stays a hole. New series may be longer than any in training.

    Parameters
    ----------
    n_points : int or "auto", default="auto"
        The length of the result. "auto" is the median length in training.
    duration : bool, default=True
        Add a last channel that holds the series' length in points, so that a cycle
        that was aborted or overran leaves the band.

    Attributes
    ----------
    n_points_ : int
        The length of the result.
    n_features_in_ : int
        ``X.shape[1]`` at fit, after padding. Only the channels must match later.
    feature_names_in_ : ndarray of str
        The columns of `X` at fit. Set only if they were all strings.

    See Also
    --------
    to_series : With ``period=None``, it gives one padded row for each batch.

    Examples
    --------
    >>> from sklearn_confband.preprocessing import Resampler
    >>> Resampler(3).fit_transform([[0, 4], [0, 1, 2, 3, 4]])
    array([[[0., 2., 4.],
            [2., 2., 2.]],
    <BLANKLINE>
           [[0., 2., 4.],
            [5., 5., 5.]]])
    """

    def __init__(self, n_points: int | str = "auto", *, duration: bool = True) -> None:
        self.n_points = n_points
        self.duration = duration

    @fill_docs
    def fit(self, X: Any, y: object = None) -> Resampler:
        """Learn the number of points and the channels.

        Parameters
        ----------
        X : list of series, or array-like padded with NaN
            Each series has the shape (length,) or (n_channels, length).
        {y}

        Returns
        -------
        {self}
        """
        check_flag("duration", self.duration)
        batch = read_padded(X).in_memory()
        warn_of_layout(batch)
        _, lengths = _with_lengths(batch)
        if not lengths.any():
            raise ValueError("X has no observation: every value is missing.")
        if isinstance(self.n_points, str) and self.n_points == "auto":
            self.n_points_ = int(np.median(lengths[lengths > 0]))
        else:
            self.n_points_ = check_least("n_points", self.n_points, 1, ", or 'auto'")
        self.n_features_in_, self._n_channels = batch.shape[0], batch.panel[0]
        self._channels = None if batch.channels is None else encode(batch.channels)
        self._fitted_on_frame = batch.kind == "pandas"
        self.__dict__.pop("feature_names_in_", None)
        if batch.has_names:
            self.feature_names_in_ = as_names(list(map(str, batch.columns)))
        return self

    def transform(self, X: Any) -> Any:
        """Stretch the series.

        Parameters
        ----------
        X : list of series, or array-like padded with NaN
            Series of any length, with the channels seen at fit.

        Returns
        -------
        stretched : ndarray or DataFrame
            (n_series, n_channels, n_points), or 2-D for one channel without
            `duration`. A pandas frame keeps its index, and gets (channel, progress)
            columns, with progress from 0 to 1.
        """
        check_is_fitted(self)
        batch = read_padded(X).in_memory()
        if batch.panel[0] != self._n_channels:
            raise ValueError(
                f"X has {batch.panel[0]} channels, but Resampler was fitted on "
                f"{self._n_channels}. Give the same ones, padded with NaN if missing."
            )
        if batch.channels is not None and self._channels is not None:
            given = encode(batch.channels)
            check_same_labels(given, self._channels, "channels of X", "channels at fit")
        values, lengths = _with_lengths(batch)
        result = _stretched(values, lengths, self.n_points_)
        if self.duration:
            length = np.where(lengths > 0, lengths, np.nan)[:, None, None]
            result = np.concatenate([result, length.repeat(self.n_points_, 2)], axis=1)
        rows = result.reshape(len(result), -1)
        if self._library():
            return self._frame(rows, batch.index)
        flat = not self.duration and len(batch.shape) == 1 and batch.channels is None
        if batch.kind != "pandas":
            return rows if flat else result

        pandas = sys.modules["pandas"]
        columns = pandas.Index(self._progress(), name="progress")
        if not flat:
            columns = pandas.MultiIndex.from_product(
                [self._channels_out(batch.channels), columns],
                names=["channel", "progress"],
            )
        return pandas.DataFrame(rows, batch.index, columns)

    def get_feature_names_out(self, input_features: Any = None) -> np.ndarray:
        """Return the labels of the output's second axis.

        Parameters
        ----------
        input_features : array-like of str, default=None
            It is only checked, since no point of the output is one of `X`.

        Returns
        -------
        labels : ndarray of object
            The columns, if the output is a frame. For an array they are the channels,
            or "resampler0", "resampler1" and so on if it is 2-D.
        """
        self._names_in(input_features)
        known = None if self._channels is None else list(map(decode, self._channels))
        channels = self._channels_out(known)
        flat = known is None and len(channels) == 1
        if flat and self._fitted_on_frame:
            return as_names(self._progress())
        if flat:
            return as_names([f"resampler{i}" for i in range(self.n_points_)])
        if self._fitted_on_frame or self._library():
            return as_names(self._progress(), channels)
        return as_names(list(map(str, channels)))

    def _progress(self) -> list[float]:
        return np.linspace(0, 1, self.n_points_).round(9).tolist()

    def _channels_out(self, given: Any) -> list[Any]:
        if given is None:
            count = self._n_channels
            given = ["value"] if count == 1 else [f"x{i}" for i in range(count)]
        duration = "duration" + "_" * ("duration" in list(given))
        return [*given, *[duration] * bool(self.duration)]


def _with_lengths(batch: Batch) -> tuple[Floats, Ints]:
    values = batch.rows()[0].reshape(len(batch), *batch.panel)
    seen = ~np.isnan(values).all(axis=1)
    return values, (seen * np.arange(1, values.shape[2] + 1)).max(axis=1)


def _stretched(values: Floats, lengths: Ints, n_points: int) -> Floats:
    # In integers, so that a point that falls on a reading takes it exactly.
    steps = max(n_points - 1, 1)
    left, rest = np.divmod(
        np.maximum(lengths - 1, 0)[:, None] * np.arange(n_points), steps
    )
    before, after = (
        np.take_along_axis(values, at[:, None], axis=2)
        for at in (left, left + (rest > 0))
    )
    share = rest[:, None] / steps
    return np.where(before == after, before, (1 - share) * before + share * after)
