"""How series lie in bands that were fitted without them."""

from __future__ import annotations

from collections.abc import Iterator
from itertools import starmap
from typing import Any

import numpy as np
from sklearn.base import clone
from sklearn.model_selection import GroupKFold, PredefinedSplit, check_cv
from sklearn.utils.parallel import Parallel, delayed

from .._data.batch import Batch
from .._fit.advice import collect_empty, warn_empty
from .._fit.views.fitting import ViewFitter
from .._support.checks import check_least, is_count, is_number
from .._support.progress import report
from .._support.types import Floats, Ints
from .base import BandEstimator
from .views import MultiViewBandDetector


def make_splits(
    cv: Any, batch: Batch, y: Any, groups: Any
) -> Iterator[tuple[Ints, Ints]]:
    """Yield the rows to train on and to hold out, for any form of `cv`."""
    cv, rows = 5 if cv is None else cv, np.arange(len(batch))
    if is_count(cv):
        check_least("cv", cv, 2, ", a splitter or a list of splits")
        if len(rows) == 1:
            return
        cv = (
            _spanning(min(cv, len(rows)), len(rows))
            if groups is None
            else GroupKFold(cv)
        )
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


def _spanning(n_folds: int, n: int) -> PredefinedSplit:
    """Deal each run of `n_folds` rows out to the folds, in an order that never changes.

    Dealing them in turn would give a fold all the Mondays of a working week.
    """
    draws = np.random.RandomState(0).random_sample((-(-n // n_folds), n_folds))
    return PredefinedSplit(np.argsort(draws, axis=1).ravel()[:n])


def cross_fit(
    detector: BandEstimator,
    batch: Batch,
    splits: list[tuple[Ints, Ints]],
    n_jobs: int | None,
) -> tuple[Ints, Floats, Floats | None]:
    """Fit the detector. Return held-out rows, and evidence from fits without them.

    The last item has each series' raw stretch in the whole fit, if that came with it.
    """
    raw, nearest = None, np.zeros(len(batch))
    if type(detector) is MultiViewBandDetector:
        fitter, raw = detector._fit(batch)
        observed = ~np.isnan(raw)
        scale = detector._views["edge"], detector._views["usual"]
        places = np.cumsum(observed) - 1

        def task(train: Ints, test: Ints) -> Any:
            return delayed(_hold_out_views)(fitter, places[train], places[test], *scale)
    else:
        fitted = detector.fit(batch)._fitted()
        nearest = fitted.evidence(batch, None)[:, 0]
        observed, values = ~np.isnan(nearest), batch.rows()[0]
        if not fitted.bands.checked.all():
            values = np.where(fitted.bands.checked, values, np.nan)

        def task(train: Ints, test: Ints) -> Any:
            copy = _for_fold(detector, len(train), int(observed.sum()))
            return delayed(_hold_out)(copy, batch.like(values[train]), values[test])

    folds = [(train[observed[train]], test[observed[test]]) for train, test in splits]
    folds = [(train, test) for train, test in folds if len(train) and len(test)]
    tables, empty = [np.zeros((0, 2 + 2 * batch.panel[0]))], 0
    parallel = Parallel(n_jobs=n_jobs, return_as="generator")
    for table, is_empty in parallel(starmap(task, folds)):
        tables.append(table)
        empty += is_empty
        report("held out fold %d of %d", len(tables) - 1, len(folds), always=True)
    if empty:
        which = f"In {empty} of {len(folds)} folds, a band"
        warn_empty(which, "Raise alpha or k, or give more series.")

    rows = np.concatenate([np.zeros(0, dtype=np.intp), *(test for _, test in folds)])
    table = np.concatenate(tables)
    seen = ~np.isnan(table[:, 0])
    # A fold numbers its bands in its own way.
    table[:, 0] = nearest[rows]
    return rows[seen], table[seen], raw


def _for_fold(detector: BandEstimator, n_fold: int, n_all: int) -> BandEstimator:
    """Return a copy that asks as much of a fold as the detector asks of all series."""
    # Points that the whole fit ignores are blanked, and a fold must check the others.
    copy: BandEstimator = clone(detector).set_params(min_observations=1, verbose=False)
    for name, value in detector.get_params().items():
        if name in ("k", "min_band_size") and is_count(value):
            copy.set_params(**{name: value / n_all})
        elif name == "alpha" and is_number(value):
            copy.set_params(alpha=value * n_all / n_fold)
    return copy


def _hold_out(
    detector: BandEstimator, train: Batch, test: Floats
) -> tuple[Floats, bool]:
    """Return the evidence of the test rows, and whether a band held no series."""
    with collect_empty() as empty:
        detector.fit(train)
    return detector._fitted().evidence(train.like(test), None), bool(empty)


def _hold_out_views(fitter: ViewFitter, *fold: Any) -> tuple[Floats, bool]:
    return fitter.hold_out(*fold), False
