"""The state of a stored estimator, brought to today's format."""

from __future__ import annotations

from typing import Any

import numpy as np

from .baseline import upgrade_baseline
from .first import from_format_1


def upgrade(state: dict[str, Any], version: int) -> dict[str, Any]:
    """Return a state that gives the scores that it gave. Its keys tell whose it is."""
    if version == 1:
        return from_format_1(state)
    if "n_neighbors" in state:
        state.setdefault("scale", False)
    if config := state.pop("_sklearn_output_config", None):
        state["_output"] = config["transform"]
    if "_memory" in state:
        return upgrade_baseline(state)
    if "n_points_" in state:
        # It gave arrays their channels whatever scikit-learn's global setting.
        state.setdefault("_output", "default")
        state.setdefault("_fitted_on_frame", state["_channels"] is not None)
        # Every gap was a hole, and so was each point beside one.
        state |= {"_gaps": np.ones(state["_n_channels"], int), "_reach": 0.0}
        state["_steady"] = np.zeros(state["_n_channels"], bool)
    if "_rows" in state:
        # Only an update needs the rows, and their library with them.
        state["_window"] = {"rows": state.pop("_rows"), "form": state.pop("_form")}
    return state
