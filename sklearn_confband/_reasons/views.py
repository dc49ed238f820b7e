"""What a series did that views flag: it lay to one side, or it moved otherwise.

Most views give one distance for the whole series. Its errors and its activity then
tell where that came from.
"""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np

from .._bands.runs import cut_short_peaks
from .._bands.views import ViewBands
from .._support.averages import median
from .._support.types import Floats
from .stretches import Stretch, movement, offset

_AS_ODD = 0.75  # of the oddest curve: activity that is so odd is worth telling of
_ONE_SIDED = 0.6  # errors whose mean is this share of their mean size are an offset
_AS_WELL = 1.25  # times the mix's median error, some of which it gains by fitting noise
_LEAST_NOISE = 4  # steps; a spike has two


class Diagnosis(NamedTuple):
    """The `kind` is "off", "noisy" or "steady". `ratio` is of steps to usual ones."""

    kind: str
    stretch: Stretch
    ratio: float = np.nan


def better_guess(X: Floats, seed: Floats, mix: Any) -> Floats:
    """Return the seed for the channels that it fits about as well as a mix does.

    A fault drags the mix of references with it, which would then understate it.
    """
    values = X.reshape(seed.shape) / 2
    near, far = (
        median(np.abs(values - guess / 2).reshape(-1, seed.shape[2]).T)
        for guess in (mix, seed)
    )
    return np.where((far > _AS_WELL * near).reshape(*seed.shape[:2], 1), mix, seed)


def diagnose(
    bands: ViewBands, worst: dict[str, Any], X: Floats, expected: Floats
) -> Diagnosis:
    """Diagnose one row, given its `worst`, and its curves in the channel to blame."""
    channel, near = worst["channel"], (int(worst["start"]), int(worst["end"]))
    unit = bands.fitted[0].unit.mean(axis=0).reshape(bands.shape)[channel]
    checked = bands.checked.reshape(bands.shape)[channel]
    with np.errstate(over="ignore", invalid="ignore"):
        errors = np.where(checked, (X - expected) / unit, np.nan)
        if bands.min_run > 1:
            errors = cut_short_peaks(errors, np.zeros(()), bands.min_run)
        moves = worst["view"] == "activity" or worst["activity"] >= _AS_ODD
        moved = _moved(worst, np.where(checked, X, np.nan), errors) if moves else None
    if moved and moved.stretch[0] <= near[1] and near[0] <= moved.stretch[1]:
        return moved
    sign = {"upper": 1, "lower": -1}.get(bands.viewer.frame.side, 0)
    if worst["view"] == "shape" and worst["form"] in ("point", "window"):
        own = 1 if worst["side"] == "above" else -1
        # Where a fault dragged the mix, the view may blame a part that is sound.
        agrees = own * np.nansum(np.sign(errors[near[0] : near[1] + 1])) > 0
        sign, near = (own, near) if agrees else (sign, (0, len(errors) - 1))
    return Diagnosis("off", offset(errors, near, sign))


def may_be_noise(worst: dict[str, Any]) -> bool:
    """Tell whether a row's activity is high, and nearly the oddest thing about it."""
    return bool(worst.get("activity", 0) >= _AS_ODD and worst["step_ratio"] > 1)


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
