"""The format of pickled estimators.

To change what a fitted estimator stores, raise `FORMAT_VERSION`, convert older states
in `_formats`, and add a folder of stored models under `tests/stored_models`.
"""

from __future__ import annotations

from contextlib import suppress
from typing import Any

import numpy as np
from sklearn.base import BaseEstimator, clone
from sklearn.pipeline import Pipeline

from .._data.frames import is_instance
from .._data.reading import labelled
from .._formats.upgrade import upgrade

FORMAT_VERSION = 3
_KEY = "_format_version"


class Stored(BaseEstimator):
    """An estimator whose pickles carry a format version, and no frames once fitted."""

    def __getstate__(self) -> dict[str, Any]:
        state = {**super().__getstate__(), _KEY: FORMAT_VERSION}
        fitted = "n_features_in_" in state
        return state | _plain_parameters(state) if fitted else state

    def __setstate__(self, state: dict[str, Any]) -> None:
        state = dict(state)
        version = state.pop(_KEY)
        if version > FORMAT_VERSION:
            raise ValueError(
                f"This {type(self).__name__} was stored in format version {version}, "
                f"but this release of sklearn-confband reads formats up to "
                f"{FORMAT_VERSION}. Upgrade sklearn-confband, or fit the model again."
            )
        super().__setstate__(
            state if version == FORMAT_VERSION else upgrade(state, version)
        )


def _plain_parameters(parameters: dict[str, Any]) -> dict[str, Any]:
    """Return arrays for the parameters that are or hold labelled containers.

    Their labels were checked at fit, and would tie a file to a release of pandas.
    """
    plain: dict[str, Any] = {}
    for key, value in parameters.items():
        name = key.rpartition("__")[2]
        if name == "context" and is_instance(value, "pandas", "Index"):
            plain[key] = list(value)
        elif name in ("seed", "seeds", "time_weights"):
            with suppress(TypeError, ValueError):
                values, axes = labelled(value, name)
                if any(labels is not None for labels in axes):
                    plain[key] = np.array(values)
    inner: Any = parameters.get("estimator")
    # A frozen estimator is fitted, and sees to itself.
    if isinstance(inner, Stored | Pipeline) and (
        changed := _plain_parameters(inner.get_params())
    ):
        plain["estimator"] = clone(inner).set_params(**changed)
    return plain
