"""The format of pickled estimators.

To change what a fitted estimator stores, raise `FORMAT_VERSION`, convert older states
in `restore`, and add a folder of stored models under `tests/stored_models`.
"""

from __future__ import annotations

from typing import Any

import numpy as np

FORMAT_VERSION = 2
_KEY = "_format_version"


def stamp(state: dict[str, Any]) -> dict[str, Any]:
    """Return an estimator's state, marked with this release's format."""
    return {**state, _KEY: FORMAT_VERSION}


def restore(name: str, state: dict[str, Any]) -> dict[str, Any]:
    """Return a stored state in this release's format, or refuse a newer one."""
    state = dict(state)
    version = state.pop(_KEY)
    if version > FORMAT_VERSION:
        raise ValueError(
            f"This {name} was stored in format version {version}, but this release "
            f"of sklearn-confband reads formats up to {FORMAT_VERSION}. Upgrade "
            "sklearn-confband, or fit the model again."
        )
    return _from_format_1(state) if version == 1 else state


def _from_format_1(state: dict[str, Any]) -> dict[str, Any]:
    """Express the old scoring in today's terms, so that no score changes."""
    calibrated = "false_alarm_rate" in state
    if calibrated:
        state.setdefault("verbose", False)
    else:
        state |= {"min_run": 1, "min_observations": "auto"}
    if "offset_" not in state:
        return state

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
