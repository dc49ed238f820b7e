"""What a series did that views flag: it lay to one side, or it moved otherwise.

Most views give one distance for the whole series. Its errors and its activity then
tell where that came from.
"""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np

from .._bands.runs import cut_short_peaks
from .._bands.views import ViewBands
from .._support.types import Floats
from .stretches import Stretch, movement, offset

_AS_ODD = 0.75  # of the oddest curve: activity that is so odd is worth telling of
_ONE_SIDED = 0.6  # errors whose mean is this share of their mean size are an offset
_LEAST_NOISE = 4  # steps; a spike has two


class Diagnosis(NamedTuple):
    """The `kind` is "off", "noisy" or "steady". `ratio` is of steps to usual ones."""

    kind: str
    stretch: Stretch
    ratio: float = np.nan


def diagnose(
    bands: ViewBands, worst: dict[str, Any], X: Floats, expected: Floats
) -> Diagnosis:
    """Diagnose one row, given its `worst`, and its curves in the channel to blame."""
    channel = worst["channel"]
    unit = bands.fitted[0].unit.mean(axis=0).reshape(bands.shape)[channel]
    checked = bands.checked.reshape(bands.shape)[channel]
    with np.errstate(over="ignore", invalid="ignore"):
        errors = np.where(checked, (X - expected) / unit, np.nan)
        if bands.min_run > 1:
            errors = cut_short_peaks(errors, np.zeros(()), bands.min_run)
        moves = worst["view"] == "activity" or worst["activity"] >= _AS_ODD
        if moves and (moved := _moved(worst, np.where(checked, X, np.nan), errors)):
            return moved
    sign = {"upper": 1, "lower": -1}.get(bands.viewer.frame.side, 0)
    if worst["view"] == "shape" and worst["form"] in ("point", "window"):
        sign = 1 if worst["side"] == "above" else -1
    near = int(worst["start"]), int(worst["end"])
    return Diagnosis("off", offset(errors, near, sign))


def _moved(worst: dict[str, Any], values: Floats, errors: Floats) -> Diagnosis | None:
    """Return noise or steadiness, unless an offset explains the steps."""
    ratio, (first, last) = float(worst["step_ratio"]), worst["step_window"].tolist()
    if not 0 < ratio < np.inf:
        return None
    start, end = stretch = movement(values, (first, last), ratio)
    own, read = (
        c[start : end + 1][~np.isnan(c[start : end + 1])] for c in (errors, values)
    )
    if len(read) < 3:
        return None
    if ratio < 1 and (read == read[0]).all():
        return Diagnosis("steady", stretch, ratio)
    if abs(own.sum()) > _ONE_SIDED * np.abs(own).sum():
        return None
    if ratio > 1 and end - start < _LEAST_NOISE:
        return None
    return Diagnosis("noisy" if ratio > 1 else "steady", stretch, ratio)
