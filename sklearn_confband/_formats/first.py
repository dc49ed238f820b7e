"""The detectors of format 1."""

from __future__ import annotations

from typing import Any

import numpy as np

from .._data.labels import encode
from .._data.layout import Layout


def from_format_1(state: dict[str, Any]) -> dict[str, Any]:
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
