"""What to expect of a series, from columns such as temperature."""

from __future__ import annotations

from hashlib import blake2b
from typing import Any

import numpy as np
from sklearn.base import clone
from sklearn.compose import make_column_transformer
from sklearn.linear_model import RidgeCV
from sklearn.multioutput import MultiOutputRegressor
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import OneHotEncoder, SplineTransformer
from sklearn.utils import get_tags

from .._data.cells import to_array
from .._data.frames import frame_columns, frame_kind
from .._data.labels import label_text
from .._support.averages import median
from .._support.types import Floats, Ints

_HOLE_ROUNDS = 3


def split_context(X: Any, names: list[Any]) -> tuple[Any, Any]:
    """Return the context columns of X, and X without them."""
    kind = frame_kind(X)
    values = None if kind else to_array(X)
    if values is not None and values.ndim != 2:
        raise ValueError("Context columns need a frame or a 2-D array as X.")
    columns: Any = list(range(X.shape[1] if values is None else values.shape[1]))
    if kind:
        columns = frame_columns(X, kind)
    outer = list(columns.get_level_values(0) if kind == "pandas" else columns)
    chosen: list[int] = []
    for name in names:
        among = list(columns) if isinstance(name, tuple) else outer
        found = [i for i, label in enumerate(among) if label == name]
        if not found:
            raise ValueError(f"X has no column {name!r}, which context names. Add it.")
        chosen += found
    rest = [i for i in range(len(outer)) if i not in chosen]
    if values is not None:
        return values[:, chosen], values[:, rest]
    if kind != "pandas":
        context, series = (
            X.select([outer[i] for i in part]) for part in (chosen, rest)
        )
        return (context if kind == "polars" else context.to_pandas()), series
    context, series = X.iloc[:, chosen], X.iloc[:, rest]
    # Labels of mixed types would upset scikit-learn.
    texts = [label_text(label).removesuffix(", ") for label in context.columns]
    left = series.columns
    left = left.remove_unused_levels() if left.nlevels > 1 else left.infer_objects()
    return context.set_axis(texts, axis=1), series.set_axis(left, axis=1)


def check_known(context: Any) -> None:
    """Refuse holes in the context, which the default regressor cannot take."""
    for row, cells in enumerate(np.asarray(context, dtype=object)):
        if any(cell is None or str(cell) in ("nan", "<NA>") for cell in cells):
            label = context.index[row] if frame_kind(context) == "pandas" else row
            raise ValueError(
                f"The context of row {label_text(label)} has a missing value. Fill it "
                "in, or pass a regressor that takes NaN."
            )


def default_regressor(context: Any) -> Any:
    """Return a sum of smooth curves of the numbers, and of an effect for each text."""
    text = np.array([isinstance(cell, str) for cell in np.asarray(context, object)[0]])
    features = make_column_transformer(
        (
            SplineTransformer(n_knots=4, extrapolation="linear"),
            np.flatnonzero(~text).tolist(),
        ),
        (OneHotEncoder(sparse_output=False), np.flatnonzero(text).tolist()),
    )
    return make_pipeline(features, RidgeCV(np.logspace(-3, 3, 7)))


def fit_curves(regressor: Any, context: Any, values: Floats) -> Any:
    """Fit a regressor to whole series. Holes take its own predictions, in rounds."""
    last = regressor[-1] if hasattr(regressor, "steps") else regressor
    if not get_tags(last).target_tags.multi_output:
        regressor = MultiOutputRegressor(regressor)
    elif values.shape[1] == 1:
        values = np.repeat(values, 2, axis=1)  # one column would draw a warning
    holes = np.isnan(values)
    guess = np.nan_to_num(median(values))
    for _ in range(_HOLE_ROUNDS):
        model = clone(regressor).fit(context, np.where(holes, guess, values))
        if not holes.any():
            break
        guess = model.predict(context)
    return model


def take_rows(context: Any, rows: Ints) -> Any:
    """Return some rows of a frame or an array."""
    return context.iloc[rows] if frame_kind(context) == "pandas" else context[rows]


def fingerprints(context: Any, values: Floats) -> list[str]:
    """Return what a training series is known by: its context, and label or values."""
    own: Any = context.index if frame_kind(context) == "pandas" else map(bytes, values)
    return [
        blake2b(
            f"{name} {[str(cell) for cell in cells]}".encode(), digest_size=8
        ).hexdigest()
        for name, cells in zip(own, np.asarray(context, dtype=object), strict=True)
    ]
