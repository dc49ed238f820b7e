"""Every regularized band at once."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike
from sklearn.utils.validation import check_is_fitted

from .._data.layout import Layout
from .._data.reading import read
from .._fit.advice import warn_empty
from .._fit.envelope import deviations, envelope, trimmed
from .._fit.seeds import fit_seed
from .._fit.sizes import check_fit_size
from .._fit.training import Training
from .._fit.unit import with_unit
from .._solvers.cuts.enumreg import whole_path
from .._solvers.excess import Excess
from .._support.checks import check_alpha, share_of
from .._support.docstrings import fill_docs
from .._support.progress import progress, report
from .._support.types import Floats, Ints
from .base import DEFAULT_COVERAGE, BandEstimator


class _Path(NamedTuple):
    levels: Ints
    alphas: Floats
    sizes: Ints
    areas: Floats


@fill_docs
class RegularizedBandPath(BandEstimator):
    """Find all bands that minimise ``area - alpha * count``, and use one of them.

    The bands are nested, and each has the least area for the number of series that
    it holds. Not every number has a band.

    Parameters
    ----------
    alpha : float or "auto", default="auto"
        The area worth paying for one more series, in the units of `X`. "auto" takes
        the smallest band that holds 90% of the series, rounded down.
    {seed}
    {time_weights}
    {side}
    {min_run}
    {verbose}

    Attributes
    ----------
    {band_}
    alpha_ : float
        The alpha in use.
    alphas_, sizes_, areas_ : ndarray of shape (n_bands,)
        The path, ascending. Band i is the answer for
        ``alphas_[i] <= alpha < alphas_[i + 1]``. Band 0 is the seed's own.
    levels_ : ndarray of shape (n_series,)
        The first band that holds each training series. It is ``len(alphas_)`` for a
        series with no observation, which none holds.
    {common_}

    See Also
    --------
    ConfidenceBandDetector : A band for any number of series.
    BandPathDisplay : Draws the path.

    Examples
    --------
    >>> from sklearn_confband import RegularizedBandPath
    >>> path = RegularizedBandPath(alpha=2, seed=[0]).fit([[1], [1], [3], [9]])
    >>> path.alphas_, path.sizes_
    (array([0. , 0.5, 2. , 6. ]), array([0, 2, 3, 4]))
    >>> path.upper_, path.band(0.5)
    (array([3.]), (array([0.]), array([1.])))
    """

    def __init__(
        self,
        alpha: float | str = "auto",
        *,
        seed: str | ArrayLike = "median",
        time_weights: ArrayLike | None = None,
        side: str = "both",
        min_run: int = 1,
        min_observations: int | str = "auto",
        verbose: bool = False,
    ) -> None:
        self.alpha = alpha
        self.seed = seed
        self.time_weights = time_weights
        self.side = side
        self.min_run = min_run
        self.min_observations = min_observations
        self.verbose = verbose

    @fill_docs
    def fit(self, X: ArrayLike, y: object = None) -> RegularizedBandPath:
        """Find the whole path.

        With ``seed="best"`` the seed is the one of least ``area - alpha * count``, or
        for "auto" the one whose path is lowest at 90% of the series.

        Parameters
        ----------
        {X}
        {y}

        Returns
        -------
        {self}
        """
        auto = isinstance(self.alpha, str) and self.alpha == "auto"
        alpha = 0.0 if auto else check_alpha(self.alpha, ", or 'auto'")
        batch = check_fit_size(read(X), seed=self.seed, cuts="the whole path")
        training = Training.of(
            batch, self.time_weights, self.side, self.min_run, self.min_observations
        )
        k = share_of(DEFAULT_COVERAGE, len(training))

        def find_path(seed: Floats) -> _Path:
            levels, alphas = whole_path(
                Excess.from_deviations(deviations(training, seed))
            )
            counts = np.bincount(levels, minlength=len(alphas))
            return _Path(levels, alphas, np.cumsum(counts), np.cumsum(alphas * counts))

        def cost(seed: Floats, path: _Path) -> float:
            if auto:
                return float(np.interp(k, path.sizes, path.areas))
            return float((path.areas - alpha * path.sizes).min())

        with progress(type(self).__name__, self.verbose):
            report("finding the path of %d series", len(training), always=True)
            seed, path = fit_seed(training, self.seed, find_path, cost)
            report("%d bands", len(path.alphas), always=True)

        if auto:
            alpha = float(path.alphas[np.searchsorted(path.sizes, k)])
        inside = path.alphas[path.levels] <= alpha
        bands = training.bands([with_unit(training, envelope(training, seed, inside))])
        steps = _edge_steps(training, seed, path.levels)

        self._store(Layout.of(batch), bands)
        self._step_band, self._step_point, self._step_edge = steps
        self.support_ = training.spread(bands.labels(training.values) > 0, False)
        self.levels_ = training.spread(path.levels, len(path.alphas))
        self.alphas_, self.sizes_, self.areas_ = path.alphas, path.sizes, path.areas
        self.alpha_ = alpha
        if not self.support_.any():
            remedy = f"Raise alpha to {path.alphas[1]:.6g} or more, or use 'auto'."
            warn_empty(f"The band of alpha={alpha:.6g}", remedy)
        return self

    def band(self, alpha: float) -> tuple[Floats, Floats]:
        """Return any band of the path, without a refit.

        Parameters
        ----------
        alpha : float
            The area worth paying for one more series, such as one of `alphas_`. It
            is not a level of confidence, nor a position on the path.

        Returns
        -------
        lower, upper : ndarray of the shape of one series
            The edges that a fit with this `alpha` round `seed_` would give.
        """
        check_is_fitted(self)
        taken = self.alphas_[self._step_band] <= check_alpha(alpha)
        points, edges = self._step_point[taken], self._step_edge[taken]
        lower, upper = (
            np.where(np.isinf(edge), edge, self.seed_).ravel()
            for edge in (self.lower_, self.upper_)
        )
        np.minimum.at(lower, points, edges)
        np.maximum.at(upper, points, edges)
        return lower.reshape(self.seed_.shape), upper.reshape(self.seed_.shape)


def _edge_steps(
    training: Training, seed: Floats, levels: Ints
) -> tuple[Ints, Ints, Floats]:
    """Return the band, point and new edge of every move that an edge makes.

    That is far smaller than all the bands, which can be as large as the data.
    """
    order = np.argsort(levels, kind="stable")
    bands, starts = np.unique(levels[order], return_index=True)
    ranked = trimmed(training, seed, order)
    own = envelope(training, seed, np.zeros(len(levels), dtype=bool))
    steps = []
    for outward, start in ((np.fmin, own.lower), (np.fmax, own.upper)):
        # reduceat would walk down the columns, which is several times slower.
        own_edges = [outward.reduce(rows) for rows in np.split(ranked, starts[1:])]
        edges = outward.accumulate(np.vstack([start, *own_edges]))
        band, point = np.nonzero(edges[1:] != edges[:-1])
        steps.append((bands[band], point, edges[band + 1, point]))
    band, point, edge = (np.concatenate(part) for part in zip(*steps, strict=True))
    return band, point, edge
