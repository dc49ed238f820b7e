"""`set_output` for transformers whose series may have channels.

scikit-learn's own wrapper takes only flat rows, and would lose the column levels
that tell a detector of the channels.
"""

from __future__ import annotations

from importlib import import_module
from typing import Any

import numpy as np
from sklearn import get_config
from sklearn.base import TransformerMixin
from sklearn.utils import Tags
from sklearn.utils.validation import check_is_fitted

from .._data.labels import label_text
from .._estimators.storage import Stored
from .._support.checks import check_choice
from .._support.messages import warn
from .._support.types import Floats


class SeriesTransformer(TransformerMixin, Stored, auto_wrap_output_keys=None):  # type: ignore[call-arg]
    """Base of the transformers. A subclass must pass ``auto_wrap_output_keys=None``."""

    _output: str | None = None

    def set_output(self, *, transform: str | None = None) -> Any:
        """Choose the container that :meth:`transform` and :meth:`fit_transform` give.

        Parameters
        ----------
        transform : {"default", "pandas", "polars"}, default=None
            Channels become (channel, time) columns in pandas. polars has no such
            columns, so it joins them into one series, and warns. None changes nothing.

        Returns
        -------
        self : object
            This estimator.
        """
        if transform is not None:
            choices = ("default", "pandas", "polars")
            self._output = check_choice("transform", transform, choices)
        return self

    def __sklearn_clone__(self) -> Any:
        return super().__sklearn_clone__().set_output(transform=self._output)

    def __sklearn_tags__(self) -> Tags:
        tags = super().__sklearn_tags__()
        tags.input_tags.allow_nan = tags.input_tags.three_d_array = True
        return tags

    def _library(self) -> str | None:
        """Return the library whose frames were asked for, here or for all."""
        output = self._output or get_config()["transform_output"]
        return None if output == "default" else output

    def _frame(self, rows: Floats, index: Any) -> Any:
        """Return flat rows as such a frame."""
        names, library = self.get_feature_names_out(), self._library()
        levels = all(isinstance(name, tuple) for name in names)
        if library == "pandas":
            pandas = import_module(library)
            columns = pandas.MultiIndex.from_tuples(names) if levels else names
            return pandas.DataFrame(rows, index, columns)
        if levels and names[0][0] != names[-1][0]:
            warn(
                f"{type(self).__name__} gives several channels, which a polars frame "
                "joins into one series. Use set_output(transform='pandas')."
            )
        texts = [label_text(name) for name in names]
        return import_module("polars").DataFrame(rows, schema=texts, orient="row")

    def _names_in(self, input_features: Any) -> list[Any]:
        """Return the names of X's columns, after scikit-learn's checks of them."""
        check_is_fitted(self)
        known = getattr(self, "feature_names_in_", None)
        if input_features is None:
            numbered = [f"x{i}" for i in range(self.n_features_in_)]
            return numbered if known is None else list(known)
        if known is not None and list(input_features) != list(known):
            raise ValueError(
                "input_features is not equal to feature_names_in_. Leave it out."
            )
        if len(input_features) != self.n_features_in_:
            raise ValueError(
                "input_features should have length equal to number of features "
                f"({self.n_features_in_}), got {len(input_features)}."
            )
        return list(input_features)


def as_names(labels: Any, channels: Any = None) -> np.ndarray:
    """Return labels as an array of objects, once for each channel if there are any."""
    if channels is not None:
        labels = [(channel, label) for channel in channels for label in labels]
    return np.fromiter(labels, dtype=object, count=len(labels))
