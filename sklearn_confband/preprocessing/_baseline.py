"""Subtracting what is expected of each series."""

from __future__ import annotations

from dataclasses import replace
from typing import Any

import numpy as np
from sklearn.utils.validation import check_is_fitted

from .._data.batch import Batch
from .._data.frames import frame_columns, frame_kind
from .._data.layout import Layout
from .._data.reading import read
from .._data.tables import like_input
from .._estimators.fitted import keep_layout, read_like
from .._support.checks import check_flag, check_least
from .._support.docstrings import fill_docs
from .._support.types import Floats
from ._context import Split, split_context
from ._expecter import Expecter
from ._index import Keys, keys_in
from ._output import SeriesTransformer, as_names
from ._scales import Errors


@fill_docs
class Baseline(SeriesTransformer, auto_wrap_output_keys=None):  # type: ignore[call-arg]
    """Subtract what is expected of each series, given its date, group or context.

    A day is then odd for its weekday and season, not against the whole year. In
    :meth:`fit_transform`, which a Pipeline calls, no series helps to predict itself. So
    training series and new ones leave residuals of the same size.

    With dates it is for looking back, and stores the training series. To judge dated
    series as they come, use :class:`~sklearn_confband.LogMonitor`.

    Parameters
    ----------
    context : "index", "groups", list of column labels or None, default="index"
        "index" reads dates from the index, and its other levels as groups such as
        meters or recipes. With None, or an index that says nothing, the expected
        series is the median. With "groups" it is the median of its group, and dates
        only name the series.

        A list names columns of `X`, such as temperature or a holiday flag, that
        `regressor` predicts the series from. They may have holes and texts, and are
        left out of the output. Add "index" to the list to use the weekday and hour
        too, and to give each group a regression of its own.
    regressor : scikit-learn regressor, default=None
        Used with a list of columns. None is a ridge regression on splines of the
        numbers and on indicators of the texts.
    n_neighbors : int, default=9
        With dates, the expected series is the median of so many others of its group:
        of the same weekday, nearest in the year, and of near years by preference.
    scale : bool, default=False
        Also divide by the usual error of each group and channel, so that one band fits
        small groups and large ones. Groups are then read with a list of columns too.

    Attributes
    ----------
    n_features_in_ : int
        ``X.shape[1]`` at fit.
    feature_names_in_ : ndarray of str
        The columns of `X` at fit. Set only if they were all strings.

    See Also
    --------
    to_series : Gives frames with such an index.
    sklearn_confband.LogMonitor : Expects each day from the days before it.
    sklearn_confband.inspection.report : Undoes this step, to answer in your units.

    Examples
    --------
    >>> import pandas as pd
    >>> from sklearn_confband.preprocessing import Baseline
    >>> dates = pd.date_range("2024-01-01", periods=70)
    >>> days = pd.DataFrame({9: 5.0 * (dates.day_of_week < 5), 21: 1.0}, index=dates)
    >>> holiday = pd.DataFrame({9: 0.0, 21: 1.0}, index=[pd.Timestamp("2024-02-05")])
    >>> Baseline().fit(days).transform(holiday).to_numpy()
    array([[-5.,  0.]])
    """

    _layout: dict[str, Any]
    _state: dict[str, Any]

    def __init__(
        self,
        context: Any = "index",
        *,
        regressor: Any = None,
        n_neighbors: int = 9,
        scale: bool = False,
    ) -> None:
        self.context = context
        self.regressor = regressor
        self.n_neighbors = n_neighbors
        self.scale = scale

    @fill_docs
    def fit(self, X: Any, y: object = None) -> Baseline:
        """Learn what to expect.

        Parameters
        ----------
        {X}
        {y}

        Returns
        -------
        {self}
        """
        self._fit(X, residuals=False)
        return self

    @fill_docs
    def fit_transform(self, X: Any, y: object = None) -> Any:
        """Fit, and return each series less what the others lead one to expect of it.

        With groups or columns of context, this differs from ``fit(X).transform(X)``,
        where each series has had its say in what is expected.

        Parameters
        ----------
        {X}
        {y}

        Returns
        -------
        residuals : ndarray or DataFrame
            Like `X`, without the context columns.
        """
        return self._result(*self._fit(X, residuals=True))

    @fill_docs
    def expected(self, X: Any) -> Any:
        """Return what is expected of each series. Its own values play no part.

        Parameters
        ----------
        {X}

        Returns
        -------
        expected : ndarray or DataFrame
            Like `X`, without the context columns. NaN where nothing is known.
        """
        batch, expected, _ = self._expect(X)
        return like_input(expected, batch)

    @fill_docs
    def transform(self, X: Any) -> Any:
        """Return the series less what is expected of them, scaled if asked.

        Parameters
        ----------
        {X}

        Returns
        -------
        residuals : ndarray or DataFrame
            Like `X`, without the context columns.
        """
        batch, expected, scale = self._expect(X)
        return self._result(batch, (batch.rows()[0] - expected) / scale)

    def inverse_transform(self, X: Any, *, context: Any = None) -> Any:
        """Undo :meth:`transform`.

        Parameters
        ----------
        X : array-like
            Residuals, with the index that they had.
        context : array-like, default=None
            The rows that were transformed. It is needed if the context is in columns,
            unless `X` has those columns too.

        Returns
        -------
        series : ndarray or DataFrame
            Without the context columns.
        """
        batch, expected, scale = self._expect(X if context is None else context)
        residuals = batch if context is None else read(X).in_memory()
        if len(residuals) != len(batch):
            raise ValueError(
                f"X has {len(residuals)} series, and context has {len(batch)}. Pass "
                "the rows that were transformed."
            )
        return like_input(residuals.rows()[0] * scale + expected, batch)

    def get_feature_names_out(self, input_features: Any = None) -> np.ndarray:
        """Return the labels of the output's columns.

        Parameters
        ----------
        input_features : array-like of str, default=None
            The names of the columns of `X`, if it had none at fit.

        Returns
        -------
        labels : ndarray of object
            The labels seen at fit, of whatever type. If there were none, they are
            `input_features` or else "x0", "x1" and so on, less those of the context.
        """
        names, layout = self._names_in(input_features), Layout(**self._layout)
        channels, times = layout.labels()
        if len(layout.shape) == 2:
            if not self._library():
                return as_names(names)
            return as_names(times or range(layout.shape[1]), channels or names)
        if times is None:
            places = self._split(np.arange(len(names))[np.newaxis]).series[0]
            if self._state["form"] == "FoldedRegression":  # as format 2 named them
                places = range(len(places))
            times = [names[place] for place in places]
        return as_names(times, channels)

    def _split(self, X: Any) -> Split:
        return split_context(X, self.context)

    def _fit(self, X: Any, *, residuals: bool) -> tuple[Batch, Any]:
        """Fit, and return the series with their held-out `residuals` if asked."""
        count = check_least("n_neighbors", self.n_neighbors, 1)
        check_flag("scale", self.scale)
        split = self._split(X)
        batch = read(split.series).in_memory()
        if not batch.rows()[1].any():
            raise ValueError("X has no observation: every value is missing.")
        if split.columns is None and self.regressor is not None:
            raise ValueError("regressor needs context to be a list of columns of X.")

        expecter = Expecter.for_data(
            batch, split, self.context, self.regressor, self.scale
        )
        rows, members = expecter.read(batch, split)
        expecter, left = expecter.fit(rows, members, self.regressor, count), None
        if residuals or self.scale or len(members) > 1:
            expected = expecter.held_out(rows, members)
            if self.scale or len(members) > 1:
                errors = Errors(rows.values, expected, batch.panel[0])
                if self.scale:
                    expecter = replace(expecter, scales=errors.scales(members))
                else:
                    errors.warn_if_unlike(members)
            if self.regressor is not None:
                held_out, fitted = (
                    Errors(rows.values, curves, batch.panel[0])
                    for curves in (expected, expecter.expected(rows, members))
                )
                held_out.warn_if_flattered(fitted)
            left = (rows.values - expected) / expecter.scale_of(rows, members)

        self._state = vars(expecter)
        keep_layout(self, Layout.of(batch))
        self.n_features_in_ += sum(split.widths.values())
        if split.widths and hasattr(self, "feature_names_in_"):
            names = frame_columns(X, str(frame_kind(X)))
            self.feature_names_in_ = as_names(list(names))
        return batch, left

    def _expect(self, X: Any) -> tuple[Batch, Floats, Floats]:
        """Return the series of X, what is expected of them, and their scale."""
        check_is_fitted(self)
        split, expecter = self._split(X), Expecter(**self._state)
        series = read(split.series) if split.widths else X
        batch = read_like(self, Layout(**self._layout), series).in_memory()
        found = expecter.read(batch, split)
        return batch, expecter.expected(*found), expecter.scale_of(*found)

    def _result(self, batch: Batch, residuals: Floats) -> Any:
        if self._library():
            return self._frame(residuals, batch.index)
        return like_input(residuals, batch)

    # What a BandMonitor asks of its steps.

    def _looks_back(self) -> bool:
        return self._state["form"] == "Calendar"

    def _recipe_keys(self, X: Any) -> Keys | None:
        by_group = isinstance(self.context, str) and self.context == "groups"
        return keys_in(X) if by_group else None

    def _carry_over(self, earlier: Baseline) -> None:
        mine, theirs = Expecter(**self._state), Expecter(**earlier._state)
        joined = mine.with_groups_of(theirs)
        kept = any(fit is not mine.fits.get(g) for g, fit in joined.fits.items())
        if kept and self._layout["panel"] != earlier._layout["panel"]:
            raise ValueError(
                "the series that reach the Baseline have changed in length, so it "
                "would lose the groups that are rare in the window. Fix n_points of "
                "the step before it."
            )
        self._state = vars(joined)
