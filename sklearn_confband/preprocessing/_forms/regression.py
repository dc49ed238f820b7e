"""What to expect of a series, from columns such as temperature."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np
from sklearn.base import clone
from sklearn.compose import make_column_transformer
from sklearn.linear_model import RidgeCV
from sklearn.multioutput import MultiOutputRegressor
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import MinMaxScaler, SplineTransformer
from sklearn.utils import get_tags

from ..._support.averages import median
from ..._support.types import Floats, Mask
from .rows import Rows

FOLDS = 5
_HOLE_ROUNDS = 3


@dataclass(frozen=True)
class Regression:
    """A fitted `model` of whole series. `unseen` marks points that none has.

    `regressor` is the user's own, or None.
    """

    model: Any
    unseen: Mask
    regressor: Any

    @classmethod
    def fit(cls, rows: Rows, regressor: Any) -> Regression:
        """Fit on the series that have an observation."""
        holes: Any = np.isnan(rows.values)
        values, _, columns = rows.take(np.flatnonzero(~holes.all(axis=1)))
        unfitted = _default_regressor(columns) if regressor is None else regressor
        try:
            model = _fit_curves(unfitted, columns, values)
        except ValueError as error:
            if not any(isinstance(c, str) for c in np.asarray(columns, object).flat):
                raise
            raise ValueError(
                f"The regressor failed on a context that holds texts ({error}). Put it "
                "in a Pipeline after an encoder, such as OneHotEncoder, or pass "
                "regressor=None."
            ) from error
        return cls(model, holes.all(axis=0), regressor)

    def expected(self, rows: Rows) -> Floats:
        """Return the model's prediction."""
        curves = np.asarray(self.model.predict(rows.columns))
        return np.where(self.unseen, np.nan, curves[:, : len(self.unseen)])

    def held_out(self, rows: Rows) -> Floats:
        """Predict each fold by a fit on the others.

        Rows are dealt out in the order of their context. So a rare context is spread
        over the folds, and neither labels nor positions have a say.
        """
        order = np.lexsort((rows.checksums(), *np.asarray(rows.columns).astype(str).T))
        folds = np.argsort(order) % FOLDS
        expected = np.full(rows.values.shape, np.nan)
        for fold in range(FOLDS):
            own, others = np.flatnonzero(folds == fold), np.flatnonzero(folds != fold)
            if not np.isnan(rows.values[others]).all():
                fit = Regression.fit(rows.take(others), self.regressor)
                expected[own] = fit.expected(rows.take(own))
        return expected


def _default_regressor(numbers: Floats) -> Any:
    """Return a sum of a smooth curve of each number, and of an effect for each flag."""
    smooth = np.array([len(np.unique(column)) > 2 for column in numbers.T])
    features = make_column_transformer(
        (
            SplineTransformer(n_knots=4, extrapolation="linear"),
            np.flatnonzero(smooth).tolist(),
        ),
        (MinMaxScaler(), np.flatnonzero(~smooth).tolist()),
    )
    model = make_pipeline(features, RidgeCV(np.logspace(-3, 3, 7)))
    return model.set_output(transform="default")


def _fit_curves(regressor: Any, columns: Any, values: Floats) -> Any:
    """Fit a regressor to whole series. Holes take its own predictions, in rounds."""
    last = regressor[-1] if hasattr(regressor, "steps") else regressor
    if not get_tags(last).target_tags.multi_output:
        regressor = MultiOutputRegressor(regressor)
    elif values.shape[1] == 1:
        values = np.repeat(values, 2, axis=1)  # one column would draw a warning
    holes = np.isnan(values)
    guess = np.nan_to_num(median(values))
    for _ in range(_HOLE_ROUNDS):
        model = clone(regressor).fit(columns, np.where(holes, guess, values))
        if not holes.any():
            break
        guess = model.predict(columns)
    return model
