"""Stretches of series in bands that were fitted without them."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

import numpy as np
from sklearn.base import clone
from sklearn.model_selection import GroupKFold, KFold, check_cv
from sklearn.utils.parallel import Parallel, delayed

from .._data.batch import Batch
from .._support.checks import check_least, is_count, is_number
from .._support.types import Floats, Ints
from .base import BandEstimator


def make_splits(
    cv: Any, batch: Batch, y: Any, groups: Any
) -> Iterator[tuple[Ints, Ints]]:
    """Yield the rows to train on and to hold out, for any form of `cv`."""
    cv, rows = 5 if cv is None else cv, np.arange(len(batch))
    if is_count(cv):
        check_least("cv", cv, 2, ", a splitter or a list of splits")
        if len(rows) == 1:
            return
        cv = KFold(min(cv, len(rows))) if groups is None else GroupKFold(cv)
    elif isinstance(cv, str):
        raise ValueError(
            f"cv={cv!r} is not an int, a splitter or a list of splits. To "
            "calibrate a fitted detector, wrap it in FrozenEstimator."
        )
    for train, test in check_cv(cv).split(batch.values, y, groups):
        if np.isin(rows[test], rows[train]).any():
            raise ValueError(
                "A split of cv tests on series that it also trains on, which would "
                "make the band too tight. Keep the two parts apart."
            )
        yield rows[train], rows[test]


def cross_stretches(
    detector: BandEstimator,
    batch: Batch,
    splits: list[tuple[Ints, Ints]],
    n_jobs: int | None,
) -> tuple[Ints, Floats]:
    """Return held-out rows, and their stretches in bands fitted without them."""
    values, observed = batch.rows()
    values = values.reshape(len(values), *batch.shape)
    folds = [(train[observed[train]], test[observed[test]]) for train, test in splits]
    folds = [(train, test) for train, test in folds if len(train) and len(test)]
    n = int(observed.sum())
    stretches = Parallel(n_jobs=n_jobs)(
        delayed(_held_out_stretches)(
            _for_fold(detector, len(train), n), values, train, test
        )
        for train, test in folds
    )
    rows = np.concatenate([np.zeros(0, dtype=np.intp), *(test for _, test in folds)])
    return rows, np.concatenate([np.zeros(0), *stretches])


def _for_fold(detector: BandEstimator, n_fold: int, n_all: int) -> BandEstimator:
    """Return a copy that asks as much of a fold as the detector asks of all series."""
    copy: BandEstimator = clone(detector)
    for name, value in detector.get_params().items():
        if name in ("k", "min_band_size") and is_count(value):
            copy.set_params(**{name: value / n_all})
        elif name == "alpha" and is_number(value):
            copy.set_params(alpha=value * n_all / n_fold)
    return copy


def _held_out_stretches(
    detector: BandEstimator, values: Floats, train: Ints, test: Ints
) -> Floats:
    detector.fit(values[train])
    return detector._fitted().raw_stretches(Batch(values[test]), None)
