"""Fitting one band round one seed, with its proof."""

from __future__ import annotations

import warnings
from functools import partial
from time import monotonic
from typing import NamedTuple

import numpy as np
from sklearn.exceptions import ConvergenceWarning

from .._bands.band import Band
from .._solvers.excess import PROOF_RTOL
from .._solvers.methods import solve
from .._support.checks import check_number
from .._support.types import Floats, Mask
from .envelope import deviations, envelope
from .training import Training


class BandFit(NamedTuple):
    """A band, its area or width, and a bound on the least that this could be."""

    band: Band
    objective: float
    bound: float

    @property
    def gap(self) -> float:
        """Share of the objective that a better band might save."""
        return 1 - self.bound / self.objective if self.objective else 0.0


def fit_band(
    training: Training,
    seed: Floats,
    k: int,
    method: str,
    seconds: float,
    among: Mask | None = None,
) -> BandFit:
    """Fit the band of k series, chosen `among` some rows or among all."""
    chosen, bound = np.zeros(len(training), dtype=bool), 0.0
    if k:
        rows = slice(None) if among is None else among
        chosen[rows], bound = solve(
            partial(deviations, training, seed, rows), k, method, seconds
        )
    band = envelope(training, seed, chosen)
    objective = float(band.widths.max()) if method == "inf" else band.area
    proven = bound >= objective * (1 - PROOF_RTOL)
    return BandFit(band, objective, objective if proven else bound)


def deadline_after(max_time: float | None) -> float:
    """Return the reading of `time.monotonic` at which `max_time` runs out."""
    if max_time is None:
        return np.inf
    return monotonic() + check_number("max_time", max_time, "[0, inf]", ", or None")


def warn_unproven(gap: float, max_time: float | None) -> None:
    """Warn that method="exact" ended with a gap."""
    warnings.warn(
        f"method='exact' stopped without a proof (max_time={max_time}). Up to "
        f"{gap:.3%} of the area might still be saved. Raise max_time or k, or accept "
        "the gap.",
        ConvergenceWarning,
        stacklevel=3,
    )
