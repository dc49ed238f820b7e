"""The format of pickled estimators.

To change what a fitted estimator stores, raise `FORMAT_VERSION`, convert older states
in `Stored`, and add a folder of stored models under `tests/stored_models`.
"""

from __future__ import annotations

from contextlib import suppress
from copy import copy
from typing import Any

import numpy as np
from sklearn.base import BaseEstimator

from .._data.labels import encode
from .._data.layout import Layout
from .._data.reading import labelled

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
        super().__setstate__(_from_format_1(state) if version == 1 else state)


def _plain_parameters(parameters: dict[str, Any]) -> dict[str, Any]:
    """Return arrays for the parameters that are or hold labelled containers.

    Their labels were checked at fit, and would tie a file to a release of pandas.
    """
    plain: dict[str, Any] = {}
    for name in {"seed", "seeds", "time_weights"} & set(parameters):
        with suppress(TypeError, ValueError):
            values, axes = labelled(parameters[name], name)
            if any(labels is not None for labels in axes):
                plain[name] = np.array(values)
    inner = parameters.get("estimator")
    if isinstance(inner, Stored) and (changed := _plain_parameters(inner.get_params())):
        plain["estimator"] = copy(inner).set_params(**changed)
    return plain


def _from_format_1(state: dict[str, Any]) -> dict[str, Any]:
    """Express the old scoring in today's terms, so that no score changes."""
    calibrated = "false_alarm_rate" in state
    if calibrated:
        state.setdefault("verbose", False)
    else:
        state |= {"min_run": 1, "min_observations": "auto"}
    if "offset_" not in state:
        return state

    shape, columns = state["_weights"].shape, state.pop("_columns")
    names = state.get("feature_names_in_")
    state["_layout"] = Layout(
        shape,
        (shape[0] if len(shape) == 2 else 1, shape[-1]),
        times=None if columns is None else encode(columns),
        names=None if names is None else list(names),
    )._asdict()

    # An excess was measured in the band's own half-width, or a floor if it had none.
    size = state["_weights"].size
    seed, lower, upper, floor = (
        array.reshape(-1, 1, size)
        for array in (
            state["seed_"],
            state["lower_"],
            state["upper_"],
            state.pop("_floor"),
        )
    )
    with np.errstate(over="ignore"):
        halves = np.concatenate([seed - lower, upper - seed], axis=1)
    state["_unit"] = np.where(halves > 1e-9 * floor, halves, floor)
    state |= {"_checked": np.ones(size, dtype=bool), "_min_run": 1}
    if calibrated:
        state |= {"_factors": None, "_level": state["stretch_"]}
    return state
