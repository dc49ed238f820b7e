"""Subtracting what is expected of each series."""

from __future__ import annotations

from typing import Any

import numpy as np
from sklearn.base import TransformerMixin
from sklearn.utils import Tags
from sklearn.utils.validation import check_is_fitted

from .._data.batch import Batch
from .._data.frames import frame_kind
from .._data.layout import Layout
from .._data.reading import read
from .._data.tables import like_input
from .._estimators.fitted import keep_layout, read_like
from .._estimators.storage import Stored
from .._support.averages import median
from .._support.checks import check_least
from .._support.docstrings import fill_docs
from .._support.types import Floats
from . import _regression
from ._calendar import context_of, like_days

_FOLDS = 5


@fill_docs
class Baseline(TransformerMixin, Stored):
    """Subtract what is expected of each series, given its date or other context.

    A day is then odd for its weekday and season, not against the whole year. With a
    context, a series never helps to predict itself, so training series and new ones
    leave residuals of the same size. With dates, the training series are stored.

    Parameters
    ----------
    context : "index", list of column labels or None, default="index"
        "index" reads dates from a pandas index, and its other levels as groups such
        as meters. A list names columns of `X`, such as temperature or a holiday flag,
        that `regressor` predicts the series from. They are left out of the output.
        With None, or an index that says nothing, the expected series is the median.
    regressor : scikit-learn regressor, default=None
        Used with a list of columns. None is a ridge regression on splines of the
        numbers and on indicators of the texts.
    n_neighbors : int, default=9
        With dates, the expected series is the median of so many others of its group:
        of the same weekday, nearest in the year, and of near years by preference.

    Attributes
    ----------
    n_features_in_ : int
        ``X.shape[1]`` at fit.
    feature_names_in_ : ndarray of str
        The columns of `X` at fit. Set only if they were all strings.

    See Also
    --------
    to_series : Gives frames with such an index.
    sklearn_confband.inspection.report : Undoes this step, to answer in your units.

    Examples
    --------
    >>> import pandas as pd
    >>> from sklearn_confband.preprocessing import Baseline
    >>> dates = pd.date_range("2024-01-01", periods=70)
    >>> days = pd.DataFrame({9: 5.0 * (dates.day_of_week < 5), 21: 1.0}, index=dates)
    >>> holiday = pd.DataFrame({9: 0.0, 21: 1.0}, index=[pd.Timestamp("2024-04-01")])
    >>> Baseline().fit(days).transform(holiday).to_numpy()
    array([[-5.,  0.]])
    """

    _layout: dict[str, Any]

    def __init__(
        self, context: Any = "index", *, regressor: Any = None, n_neighbors: int = 9
    ) -> None:
        self.context = context
        self.regressor = regressor
        self.n_neighbors = n_neighbors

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
        check_least("n_neighbors", self.n_neighbors, 1)
        context, series = self._split(X)
        batch = read(series).in_memory()
        values, observed = batch.rows()
        if not observed.any():
            raise ValueError("X has no observation: every value is missing.")
        if context is not None:
            self._memory = self._fit_regressors(context, values, observed)
        elif self.regressor is not None:
            raise ValueError("regressor needs context to be a list of columns of X.")
        else:
            self._memory = self._fit_groups(batch, values)
        keep_layout(self, Layout.of(batch))
        if context is not None:
            self.n_features_in_ += context.shape[1]
            if hasattr(self, "feature_names_in_"):
                names = X.schema.names if frame_kind(X) == "pyarrow" else X.columns
                self.feature_names_in_ = np.array(list(names), dtype=object)
        return self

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
        batch, _, expected = self._expect(X)
        return like_input(expected, batch)

    @fill_docs
    def transform(self, X: Any) -> Any:
        """Return the series less what is expected of them.

        Parameters
        ----------
        {X}

        Returns
        -------
        residuals : ndarray or DataFrame
            Like `X`, without the context columns.
        """
        batch, values, expected = self._expect(X)
        return like_input(values - expected, batch)

    def inverse_transform(self, X: Any, *, context: Any = None) -> Any:
        """Add back what is expected.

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
        if context is None:
            batch, values, expected = self._expect(X)
        else:
            batch, _, expected = self._expect(context)
            values, _ = read(X).rows()
        return like_input(values + expected, batch)

    def get_feature_names_out(self, input_features: Any = None) -> np.ndarray:
        """Return the labels of the output's columns.

        Parameters
        ----------
        input_features : None
            Ignored.

        Returns
        -------
        labels : ndarray of object
            The labels seen at fit, of whatever type, or else "x0", "x1" and so on.
        """
        check_is_fitted(self)
        channels, labels = Layout(**self._layout).labels()
        if labels is None or len(self._layout["shape"]) > 1:
            labels = [f"x{i}" for i in range(self._layout["shape"][0])]
        elif channels is not None:
            labels = [(channel, time) for channel in channels for time in labels]
        return np.fromiter(labels, dtype=object, count=len(labels))

    def __sklearn_tags__(self) -> Tags:
        tags = super().__sklearn_tags__()
        tags.input_tags.allow_nan = tags.input_tags.three_d_array = True
        return tags

    def _split(self, X: Any) -> tuple[Any, Any]:
        """Return the context columns, if any are named, and the series."""
        if self.context is None or (
            isinstance(self.context, str) and self.context == "index"
        ):
            return None, X
        if not isinstance(self.context, list | tuple | np.ndarray) and not hasattr(
            self.context, "nlevels"
        ):
            raise ValueError(
                "context must be 'index', None or a list of columns, such as "
                f"[{self.context!r}]; got {self.context!r}."
            )
        if not len(self.context):
            return None, X
        context, series = _regression.split_context(X, list(self.context))
        if self.regressor is None:
            _regression.check_known(context)
        return context, series

    def _fit_groups(self, batch: Batch, values: Floats) -> dict[str, Any]:
        index = batch.index if isinstance(self.context, str) else None
        groups, starts = context_of(index, len(batch))
        # Text that never repeats names the series, not their groups.
        grouped = any(groups) and (starts is not None or len(set(groups)) < len(groups))
        members = _rows_by_group(groups if grouped else [""] * len(groups))
        return {
            "grouped": grouped,
            "dated": starts is not None,
            "groups": {
                group: (None, median(values[rows]))
                if starts is None
                else (starts[rows], values[rows])
                for group, rows in members.items()
            },
        }

    def _fit_regressors(
        self, context: Any, values: Floats, observed: Any
    ) -> dict[str, Any]:
        """Fit one model for new series, and one without each fold of these."""
        regressor = self.regressor
        if regressor is None:
            regressor = _regression.default_regressor(context)
        if observed.sum() < _FOLDS:
            raise ValueError(
                f"A regressor needs at least {_FOLDS} series; got n_samples="
                f"{observed.sum()}. Give more, or pass context=None."
            )
        prints = _regression.fingerprints(context, values)
        draws = np.random.RandomState(0).permutation(len(prints)) % _FOLDS
        fold_of = dict(zip(prints, draws.tolist(), strict=True))
        folds = np.array([fold_of[key] for key in prints])
        models = []
        for fold in range(_FOLDS + 1):
            rows = np.flatnonzero(observed & (folds != fold))
            part = _regression.take_rows(context, rows)
            models.append(_regression.fit_curves(regressor, part, values[rows]))
        return {
            "models": models,
            "folds": fold_of,
            "unseen": np.isnan(values).all(axis=0),
        }

    def _expect(self, X: Any) -> tuple[Batch, Floats, Floats]:
        """Return the series of X, their flat rows, and what is expected of those."""
        check_is_fitted(self)
        context, series = self._split(X)
        layout, memory = Layout(**self._layout), self._memory
        batch = read_like(
            self, layout, series if context is None else read(series)
        ).in_memory()
        values, _ = batch.rows()
        expected = np.empty_like(values)
        if context is not None:
            prints = _regression.fingerprints(context, values)
            folds = np.array([memory["folds"].get(key, _FOLDS) for key in prints])
            for fold in np.unique(folds):
                rows = np.flatnonzero(folds == fold)
                curves = memory["models"][fold].predict(
                    _regression.take_rows(context, rows)
                )
                expected[rows] = curves[:, : values.shape[1]]
            expected[:, memory["unseen"]] = np.nan
            return batch, values, expected

        used = memory["grouped"] or memory["dated"]
        groups, starts = context_of(
            batch.index if used else None, len(batch), any_text=memory["dated"]
        )
        if memory["dated"] and starts is None:
            raise ValueError(
                "Baseline was fitted with dates in the index, and X has none. Pass a "
                "pandas frame that is indexed as at fit."
            )
        for group, members in _rows_by_group(groups).items():
            if group not in memory["groups"]:
                seen = [name for name in memory["groups"] if name]
                raise ValueError(
                    f"Baseline has not seen the group {group!r} of X's index. It knows "
                    f"{len(seen)} groups: {seen[:5]}. Index X as at fit, or fit again "
                    "with series of this group."
                )
            known, curves = memory["groups"][group]
            if known is not None and starts is not None:
                curves = like_days(starts[members], known, curves, self.n_neighbors)
            expected[members] = curves
        return batch, values, expected


def _rows_by_group(groups: list[str]) -> dict[str, list[int]]:
    members: dict[str, list[int]] = {}
    for row, group in enumerate(groups):
        members.setdefault(group, []).append(row)
    return members
