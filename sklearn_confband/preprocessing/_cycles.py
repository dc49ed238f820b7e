"""What the transformers of unequal cycles share: their input, and their labels."""

from __future__ import annotations

import sys
from typing import Any

import numpy as np
from sklearn.utils.validation import check_is_fitted

from .._cycles.sensors import lengths_of, mostly_missing
from .._data.batch import Batch
from .._data.labels import check_same_labels, decode, encode, label_text
from .._data.mistakes import warn_of_layout
from .._data.reading import read_padded
from .._support.checks import check_least
from .._support.messages import warn
from .._support.types import Floats, Ints, Mask
from ._output import SeriesTransformer, as_names

_RARELY = 0.1  # a sensor that more of the training cycles lack is not missed later


class CycleTransformer(SeriesTransformer, auto_wrap_output_keys=None):  # type: ignore[call-arg]
    """Base of those that take series of any length, and give `n_points_` of each."""

    n_points: int | str
    n_points_: int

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
        channels = self._channels_out(self._known_channels())
        flat = self._channels is None and len(channels) == 1
        if flat and self._fitted_on_frame:
            return as_names(self._times()[0])
        if flat:
            return as_names([f"resampler{i}" for i in range(self.n_points_)])
        if self._fitted_on_frame or self._library():
            return as_names(self._times()[0], channels)
        return as_names(list(map(str, channels)))

    def _channels_out(self, given: Any) -> list[Any]:
        raise NotImplementedError

    def _transform_running(self, X: Any) -> Any:
        raise ValueError(
            f"running=True needs an Aligner, since {type(self).__name__} stretches "
            "half a cycle as if it were whole. Fit again with Aligner in its place."
        )

    def _times(self) -> tuple[list[Any], str]:
        """Return the labels of the output's points, and what they are called."""
        return np.linspace(0, 1, self.n_points_).round(9).tolist(), "progress"

    def _known_channels(self) -> list[Any] | None:
        return None if self._channels is None else list(map(decode, self._channels))

    def _named(self, given: Any, added: list[str]) -> list[Any]:
        """Return the names of the input's channels, and of some that are added."""
        if given is None:
            count = self._n_channels
            given = ["value"] if count == 1 else [f"x{i}" for i in range(count)]
        return [*given, *(name + "_" * (name in list(given)) for name in added)]

    def _asked_points(self) -> int | None:
        if isinstance(self.n_points, str) and self.n_points == "auto":
            return None
        return check_least("n_points", self.n_points, 1, ", or 'auto'")

    def _read_training(self, X: Any) -> tuple[Batch, Floats, Ints]:
        batch = read_padded(X).in_memory()
        warn_of_layout(batch)
        values, lengths = _with_lengths(batch)
        if not lengths.any():
            raise ValueError("X has no observation: every value is missing.")
        return batch, values, lengths

    def _keep_input(
        self, batch: Batch, values: Floats, lengths: Ints, gaps: Ints
    ) -> None:
        self.n_features_in_, self._n_channels = batch.shape[0], batch.panel[0]
        self._channels = None if batch.channels is None else encode(batch.channels)
        self._fitted_on_frame = batch.kind == "pandas"
        self._gaps = gaps
        rarely = mostly_missing(values, lengths, self._gaps).mean(axis=0) < _RARELY
        self._steady = rarely | self.__dict__.pop("_was_steady", False)
        self.__dict__.pop("feature_names_in_", None)
        if batch.has_names:
            self.feature_names_in_ = as_names(list(map(str, batch.columns)))

    def _follow(self, earlier: Any) -> None:
        """Go on missing a sensor that has been dead for much of a monitor's window."""
        self._was_steady = earlier._steady

    def _read(self, X: Any, warns: bool = True) -> tuple[Batch, Floats, Ints]:
        """Return X, its values by series, channel and time, and their lengths."""
        check_is_fitted(self)
        batch = read_padded(X).in_memory()
        if batch.panel[0] != self._n_channels:
            known = self._known_channels()
            names = f" For a log, give to_series values={known}." if known else ""
            given = "" if batch.channels is None else f", {list(batch.channels)}"
            raise ValueError(
                f"X has {batch.panel[0]} channels{given}, but {type(self).__name__} "
                f"was fitted on {self._n_channels}. Give the same ones, padded with "
                f"NaN if missing.{names}"
            )
        if batch.channels is not None and self._channels is not None:
            labels = encode(batch.channels)
            check_same_labels(
                labels, self._channels, "channels of X", "channels at fit"
            )
        values, lengths = _with_lengths(batch)
        if warns:
            self._warn_of_lost(batch, mostly_missing(values, lengths, self._gaps))
        return batch, values, lengths

    def _warn_of_lost(self, batch: Batch, missing: Mask) -> None:
        rows, channels = np.nonzero(missing & self._steady)
        if len(rows):
            name = self._named(batch.channels, [])[channels[0]]
            first = rows[0] if batch.index is None else batch.index[rows[0]]
            warn(
                f"In {len(set(rows))} of {len(batch)} cycles, a sensor lacks a third "
                f"or more of its usual readings. The first is {label_text(first)}, in "
                f"{name!r}. What is missing is not judged, so check that sensor."
            )

    def _wrap(self, result: Floats, batch: Batch) -> Any:
        """Return series by channel and point, in the container that is due."""
        rows = result.reshape(len(result), result.shape[1] * result.shape[2])
        if self._library():
            return self._frame(rows, batch.index)
        flat = result.shape[1] == len(batch.shape) == 1 and batch.channels is None
        if batch.kind != "pandas":
            return rows if flat else result

        pandas, (times, name) = sys.modules["pandas"], self._times()
        columns = pandas.Index(times, name=name)
        if not flat:
            columns = pandas.MultiIndex.from_product(
                [self._channels_out(batch.channels), columns], names=["channel", name]
            )
        return pandas.DataFrame(rows, batch.index, columns)


def transform(step: Any, X: Any, running: bool) -> Any:
    """Pass series, which may have yet to end, through any step of a Pipeline."""
    if running and isinstance(step, CycleTransformer):
        return step._transform_running(X)
    return step.transform(X)


def _with_lengths(batch: Batch) -> tuple[Floats, Ints]:
    values = batch.rows()[0].reshape(len(batch), *batch.panel)
    return values, lengths_of(values)
