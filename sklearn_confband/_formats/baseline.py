"""A `Baseline` of format 2."""

from __future__ import annotations

import sys
from dataclasses import dataclass
from hashlib import blake2b
from typing import Any

import numpy as np

from .._data.frames import frame_kind
from .._data.pieces import take
from .._support.types import Floats, Mask


def upgrade_baseline(state: dict[str, Any]) -> dict[str, Any]:
    """Return the state with one fit for each group, as an `Expecter` has them."""
    memory = state.pop("_memory")
    if "models" in memory:
        form, fits = "FoldedRegression", {"": memory}
    else:
        form = "Calendar" if memory["dated"] else "Median"
        fits = {
            group: {"curve": values}
            if starts is None
            else {"starts": starts, "values": values, "count": state["n_neighbors"]}
            for group, (starts, values) in memory["groups"].items()
        }
    read = {name: memory.get(name, False) for name in ("grouped", "dated")}
    sizes = dict.fromkeys(fits, sys.maxsize)  # unknown, and taken to be enough
    return state | {"_state": {"form": form, "fits": fits, "sizes": sizes, **read}}


@dataclass(frozen=True)
class FoldedRegression:
    """A model without each fold of the training series, and a last one for new series.

    A training series is known by a fingerprint of its context, and label or values.
    """

    models: list[Any]
    folds: dict[str, int]
    unseen: Mask

    def expected(self, rows: Any) -> Floats:
        """Return the prediction of the model that has not seen each series."""
        values, _, columns = rows
        own: Any = (
            columns.index if frame_kind(columns) == "pandas" else map(bytes, values)
        )
        folds = np.full(len(values), len(self.models) - 1)
        named = zip(own, np.asarray(columns, object), strict=True)
        for row, (name, cells) in enumerate(named):
            text = f"{name} {[str(cell) for cell in cells]}"
            key = blake2b(text.encode(), digest_size=8).hexdigest()
            folds[row] = self.folds.get(key, folds[row])
        expected = np.empty_like(values)
        for fold in np.unique(folds):
            at = np.flatnonzero(folds == fold)
            curves = self.models[fold].predict(take(columns, at))
            expected[at] = curves[:, : values.shape[1]]
        expected[:, self.unseen] = np.nan
        return expected
