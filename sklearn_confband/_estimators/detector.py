"""The tightest band that holds k series."""

from __future__ import annotations

import warnings
from time import monotonic

import numpy as np
from numpy.typing import ArrayLike
from sklearn.exceptions import ConvergenceWarning

from .._band import Band
from .._docs import fill_docs
from .._input import read
from .._limits import check_cut_values, check_search_values
from .._progress import progress, report
from .._solvers.excess import PROOF_RTOL
from .._solvers.methods import METHODS, solve
from .._training import Training
from .._typing import Floats
from .._validation import check_choice, check_count, check_number
from .base import BandEstimator


@fill_docs
class ConfidenceBandDetector(BandEstimator):
    """Find the tightest band that holds k series, and flag those that leave it.

    Use it to clean a data set. On new series it flags more than the share that it
    left out in training: :class:`CalibratedBandDetector` mends that.

    Parameters
    ----------
    {k}
    method : {"sum", "inf", "peel", "exact"}, default="sum"
        "sum" seeks the least area. It is deterministic, never worse than "peel", and
        within sqrt(n) + 1 times the optimum. "exact" carries on until the area is
        proved least. "peel" drops series greedily. "inf" seeks the least width, and
        is within twice that.
    {seed}
    {time_weights}
    {side}
    max_time : float or None, default=60.0
        Seconds after which "exact" gives up the proof, warns, and keeps the best band
        found. The work of "sum" is always finished first. None sets no limit.
    {verbose}

    Attributes
    ----------
    {band_}
    k_ : int
        `k` as a count.
    bound_ : float
        No band of `k_` series round `seed_` has less area (less width, for "inf").
    gap_ : float
        ``1 - bound_ / area_`` (``width_``, for "inf"). 0 means proven optimal.
    {common_}

    References
    ----------
    N. Tatti, "Approximation algorithms for confidence bands for time series".

    Examples
    --------
    >>> from sklearn_confband import ConfidenceBandDetector
    >>> X = [[1, 2, 1], [2, 3, 2], [1, 3, 1], [2, 2, 2], [1, 9, 1]]
    >>> detector = ConfidenceBandDetector(k=4).fit(X)
    >>> detector.predict(X)
    array([ 1,  1,  1,  1, -1])
    >>> detector.area_, detector.gap_
    (3.0, 0.0)
    """

    def __init__(
        self,
        k: float = 0.9,
        *,
        method: str = "sum",
        seed: str | ArrayLike = "median",
        time_weights: ArrayLike | None = None,
        side: str = "both",
        max_time: float | None = 60.0,
        verbose: bool = False,
    ) -> None:
        self.k = k
        self.method = method
        self.seed = seed
        self.time_weights = time_weights
        self.side = side
        self.max_time = max_time
        self.verbose = verbose

    @fill_docs
    def fit(self, X: ArrayLike, y: object = None) -> ConfidenceBandDetector:
        """Find the band.

        Parameters
        ----------
        {X}
        {y}

        Returns
        -------
        {self}
        """
        method = check_choice("method", self.method, METHODS)
        deadline = np.inf
        if self.max_time is not None:
            seconds = check_number("max_time", self.max_time, "[0, inf]", ", or None")
            deadline = monotonic() + seconds
        training = Training.of(read(X), self.time_weights, self.side)
        k = check_count("k", self.k, len(training))
        if method == "exact":
            check_cut_values("method='exact'", training.values.size)
        elif method == "sum":
            check_search_values(k / len(training), training.values.size)

        def objective(band: Band) -> float:
            return float(band.widths.max()) if method == "inf" else band.area

        unproven = []

        def fit_band(seed: Floats) -> tuple[Band, float]:
            chosen, bound = solve(training.deviations(seed), k, method, deadline)
            band = training.band(seed, chosen)
            if bound >= objective(band) * (1 - PROOF_RTOL):
                bound = objective(band)
            unproven.append(bound if bound < objective(band) else np.inf)
            return band, bound

        with progress(type(self).__name__, self.verbose):
            report("fitting %d of %d series", k, len(training), always=True)
            _, (band, bound) = training.fit_seed(
                self.seed, fit_band, lambda _, result: objective(result[0])
            )
            gap = 1 - bound / objective(band) if objective(band) else 0.0
            report("area %.6g, gap %.3f%%", band.area, 100 * gap, always=True)

        self._store(training.batch, [band])
        self.support_ = training.spread(band.holds(training.values), False)
        self.k_, self.bound_, self.gap_ = k, bound, gap
        # With seed="best", an unfinished proof round another seed counts too.
        if method == "exact" and min(unproven) < band.area:
            warnings.warn(
                f"method='exact' stopped without a proof (max_time={self.max_time}). "
                f"The band is at most {1 - min(unproven) / band.area:.3%} above the least "
                "area. Raise max_time or k, or accept the gap.",
                ConvergenceWarning,
                stacklevel=2,
            )
        return self
