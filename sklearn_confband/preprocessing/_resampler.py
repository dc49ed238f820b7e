"""Cycles of unequal length, stretched to one length."""

from __future__ import annotations

from typing import Any

import numpy as np

from .._cycles.sensors import between, bridged, usual_gaps
from .._support.checks import check_flag
from .._support.docstrings import fill_docs
from .._support.types import Floats, Ints
from ._cycles import CycleTransformer


@fill_docs
class Resampler(CycleTransformer, auto_wrap_output_keys=None):  # type: ignore[call-arg]
    """Stretch each series to the same number of points, and keep its length.

    A series ends at its last observation. Values are interpolated linearly, and a hole
    stays a hole. The usual gaps of a sensor that lacks most rows are no holes. New
    series may be longer than any in training.

    Parameters
    ----------
    n_points : int or "auto", default="auto"
        The length of the result. "auto" is the median length in training.
    duration : bool, default=True
        Add a last channel that holds the series' length in points, so that a cycle
        that was aborted or overran leaves the band.

    Attributes
    ----------
    {cycles_}

    See Also
    --------
    Aligner : For cycles whose phases start at different times.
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
        asked = self._asked_points()
        batch, values, lengths = self._read_training(X)
        self._keep_input(batch, values, lengths, usual_gaps(values, lengths))
        self.n_points_ = asked or int(np.median(lengths[lengths > 0]))
        self._reach = 0.5  # in rows: so near to a reading, a point is not in a hole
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
        batch, values, lengths = self._read(X)
        values = bridged(values, lengths, self._gaps)
        result = _stretched(values, lengths, self.n_points_, self._reach)
        if self.duration:
            length = np.where(lengths > 0, lengths, np.nan)[:, None, None]
            result = np.concatenate([result, length.repeat(self.n_points_, 2)], axis=1)
        return self._wrap(result, batch)

    def _channels_out(self, given: Any) -> list[Any]:
        return self._named(given, ["duration"] * bool(self.duration))


def _stretched(values: Floats, lengths: Ints, n_points: int, reach: float) -> Floats:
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
    result = between(before, after, share)
    nearest = np.where(share < 0.5, before, after)
    near = np.minimum(share, 1 - share) <= reach
    return np.where(np.isnan(result) & near, nearest, result)
