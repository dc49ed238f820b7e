"""The tightest band that holds k series."""

from __future__ import annotations

from time import monotonic

import numpy as np
from numpy.typing import ArrayLike

from .._data.layout import Layout
from .._data.reading import read
from .._fit.one_band import BandFit, deadline_after, fit_band, warn_unproven
from .._fit.seeds import fit_seed
from .._fit.sizes import check_fit_size
from .._fit.training import Training
from .._fit.unit import with_unit
from .._solvers.methods import METHODS
from .._support.checks import check_choice, check_count, check_k
from .._support.docstrings import fill_docs
from .._support.limits import SMALL_K_SHARE, is_small_k
from .._support.progress import progress, report
from .._support.types import Floats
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
        proved least. "peel" drops series greedily. "inf" finds the least width. Its
        work is bounded, so on very many series it may end with a gap.
    {seed}
    {time_weights}
    {side}
    {min_run}
    {max_time}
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

    See Also
    --------
    CalibratedBandDetector : Sets the false-alarm rate for new series.
    MultiViewBandDetector : Finds more kinds of fault.
    RegularizedBandPath : Every optimal trade of area against size.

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
        min_run: int = 1,
        min_observations: int | str = "auto",
        max_time: float | None = 60.0,
        verbose: bool = False,
    ) -> None:
        self.k = k
        self.method = method
        self.seed = seed
        self.time_weights = time_weights
        self.side = side
        self.min_run = min_run
        self.min_observations = min_observations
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
        deadline = deadline_after(self.max_time)
        batch = read(X).in_memory()
        cuts = "method='exact'" if method == "exact" else None
        if method == "sum" and is_small_k(
            check_count("k", self.k, len(batch)), len(batch)
        ):
            cuts = f"k below {SMALL_K_SHARE}"
        batch = check_fit_size(batch, seed=self.seed, cuts=cuts)
        training = Training.of(
            batch, self.time_weights, self.side, self.min_run, self.min_observations
        )
        k = check_k(self.k, len(training))
        tried = []

        def fit_round(seed: Floats) -> BandFit:
            fit = fit_band(training, seed, k, method, deadline - monotonic())
            tried.append((fit.bound, fit.gap))
            return fit

        with progress(type(self).__name__, self.verbose):
            report("fitting %d of %d series", k, len(training), always=True)
            _, fit = fit_seed(training, self.seed, fit_round, lambda _, f: f.objective)
            report("area %.6g, gap %.3f%%", fit.band.area, 100 * fit.gap, always=True)

        bands = training.bands([with_unit(training, fit.band)])
        self._store(Layout.of(batch), bands)
        self.support_ = training.spread(bands.labels(training.values) > 0, False)
        self.k_, self.bound_, self.gap_ = k, fit.bound, fit.gap
        # With seed="best", an unfinished proof round another seed counts too.
        bound = min((bound for bound, gap in tried if gap), default=np.inf)
        if method == "exact" and bound < fit.objective:
            warn_unproven(1 - bound / fit.objective, self.max_time)
        return self
