"""One band for each normal shape."""

from __future__ import annotations

import warnings
from time import monotonic
from typing import Any

import numpy as np
from joblib import effective_n_jobs
from numpy.typing import ArrayLike
from sklearn.exceptions import ConvergenceWarning
from sklearn.utils import check_random_state
from sklearn.utils.parallel import Parallel, delayed

from .._data.chunks import map_rows
from .._data.curves import check_curves
from .._data.layout import Layout
from .._data.reading import read
from .._fit.advice import warn_empty
from .._fit.envelope import deviations
from .._fit.one_band import deadline_after, fit_band, warn_unproven
from .._fit.seeds import check_seed
from .._fit.shapes.clumps import find_clumps
from .._fit.shapes.groups import find_groups
from .._fit.shapes.space import Space, distances
from .._fit.sizes import check_fit_size
from .._fit.training import Training
from .._fit.unit import with_unit
from .._solvers.area.budget import area_curve, share_drops
from .._support.averages import median
from .._support.checks import check_choice, check_count, check_k, check_least
from .._support.docstrings import fill_docs
from .._support.progress import progress, report
from .._support.types import Floats, Ints, Mask
from .base import BandEstimator


@fill_docs
class MultiBandDetector(BandEstimator):
    """Fit one band round each normal shape, and flag series that no band holds whole.

    Each training series belongs to the nearest seed. The bands hold `k` series in
    all, and leave the others out wherever that saves most area, within limits that
    keep a small or noisy shape from being given up whole. The default `k` is chosen
    to rank anomalies well. Calibrate the detector to control its false alarms.

    Parameters
    ----------
    n_bands : int or "auto", default="auto"
        "auto" gives a band to each group that a thinly populated valley parts from
        the others, so one shape gives one band. With 1, or one given seed, the band
        is that of :class:`ConfidenceBandDetector`, and no clump is left out.
    {k}
    seeds : "auto" or array-like of shape (n_bands, ...), default="auto"
        One series for each band. "auto" finds them by k-medians.
    min_band_size : int or float, default=0.08
        The fewest series that make a normal shape, as a count or a share like `k`.
        A smaller clump of look-alike series gets no band, and is not counted into one
        unless `k` leaves no choice. A given seed always gets its band.
    method : {"sum", "peel", "exact"}, default="sum"
        How each band is fitted, as in :class:`ConfidenceBandDetector`.
    {time_weights}
    {side}
    {min_run}
    {max_time}
    random_state : int, RandomState or None, default=None
        Controls the search for seeds. Pass an int for the same result every time.
    {n_jobs}
    {verbose}

    Attributes
    ----------
    n_bands_ : int
        The number of bands. Found ones come largest group first.
    seed_, lower_, upper_ : ndarray of shape (n_bands, ...)
        Each band and its seed.
    areas_, sizes_ : ndarray of shape (n_bands,)
        Each band's area, and how many of the training series inside are nearest to it.
    area_, width_ : float
        The sum of the areas, and the largest width of any band.
    k_ : int
        `k` as a count.
    {common_}

    See Also
    --------
    MultiViewBandDetector : Ranks abnormal series better.
    CalibratedBandDetector : Sets the false-alarm rate.

    Examples
    --------
    >>> import numpy as np
    >>> from sklearn_confband import MultiBandDetector
    >>> noise = np.random.default_rng(0).normal(0, 0.1, size=(100, 4))
    >>> X = noise + np.repeat([[0], [5]], [60, 40], axis=0)
    >>> detector = MultiBandDetector(random_state=0).fit(X)
    >>> new = [[0, 0, 0, 0], [5, 5, 5, 5], [0, 0, 5, 5]]
    >>> detector.predict(new), detector.predict_band(new[:2])
    (array([ 1,  1, -1]), array([0, 1]))
    """

    def __init__(
        self,
        n_bands: int | str = "auto",
        *,
        k: float = 0.8,
        seeds: str | ArrayLike = "auto",
        min_band_size: float = 0.08,
        method: str = "sum",
        time_weights: ArrayLike | None = None,
        side: str = "both",
        min_run: int = 1,
        min_observations: int | str = "auto",
        max_time: float | None = 60.0,
        random_state: int | np.random.RandomState | None = None,
        n_jobs: int | None = None,
        verbose: bool = False,
    ) -> None:
        self.n_bands = n_bands
        self.k = k
        self.seeds = seeds
        self.min_band_size = min_band_size
        self.method = method
        self.time_weights = time_weights
        self.side = side
        self.min_run = min_run
        self.min_observations = min_observations
        self.max_time = max_time
        self.random_state = random_state
        self.n_jobs = n_jobs
        self.verbose = verbose

    @property
    def seeds_(self) -> Floats:
        """The same as `seed_`, under the name of the parameter."""
        return self.seed_

    @fill_docs
    def fit(self, X: ArrayLike, y: object = None) -> MultiBandDetector:
        """Find the shapes and their bands.

        Parameters
        ----------
        {X}
        {y}

        Returns
        -------
        {self}
        """
        method = check_choice("method", self.method, ("sum", "peel", "exact"))
        deadline = deadline_after(self.max_time)
        batch = check_fit_size(read(X), cuts=type(self).__name__)
        training = Training.of(
            batch, self.time_weights, self.side, self.min_run, self.min_observations
        )
        k = check_k(self.k, len(training))

        with progress(type(self).__name__, self.verbose), Parallel(self.n_jobs) as run:
            report("grouping %d series", len(training), always=True)
            seeds, groups = self._groups(training, k)
            report("fitting %d bands", len(seeds), always=True)
            counts = _share(training, seeds, groups, k, run)
            # Workers get a duration, since their clocks may not be ours.
            turns = -(-np.arange(len(seeds), 0, -1) // effective_n_jobs(self.n_jobs))
            fits = run(
                delayed(fit_band)(
                    training,
                    seed,
                    int(count),
                    method,
                    (deadline - monotonic()) / left,
                    group,
                )
                for seed, count, group, left in zip(
                    seeds, counts, groups, turns, strict=True
                )
            )

        bands = training.bands(
            [
                with_unit(training, fit.band, group if len(fits) > 1 else None)
                for fit, group in zip(fits, groups, strict=True)
            ]
        )
        held = bands.labels(training.values) > 0
        nearest = map_rows(batch, bands.nearest, bands.checked, -1, None)
        self._store(Layout.of(batch), bands, stacked=True)
        self.support_ = training.spread(held, False)
        self.sizes_ = np.bincount(nearest[self.support_], minlength=len(fits))
        self.areas_ = np.array([fit.band.area for fit in fits])
        self.n_bands_, self.k_ = len(fits), k
        if not self.sizes_.all():
            which = f"Band {self.sizes_.argmin()}"
            warn_empty(which, "Raise k, lower n_bands, or leave out its seed.")
        if method == "exact" and any(fit.gap for fit in fits):
            warn_unproven(
                1 - sum(fit.bound for fit in fits) / self.area_, self.max_time
            )
        return self

    @fill_docs
    def predict_band(self, X: ArrayLike) -> Ints:
        """Return the band that holds each series, or else the nearest.

        Of bands that hold it, that is the one in which its stretch is least. If none
        does, it is the one that it leaves by the least area.

        Parameters
        ----------
        {X}

        Returns
        -------
        band : ndarray of shape (n_series,)
            Index into `lower_` and `upper_`, or -1 for a series with no observation.
        """
        fitted = self._fitted()
        return fitted.map(X, fitted.bands.nearest, -1)

    def _groups(self, training: Training, k: int) -> tuple[Floats, list[Mask]]:
        """Return the seeds, and the series that each one's band may choose from."""
        n, values = len(training), training.values
        min_size = check_count("min_band_size", self.min_band_size, n)
        random = check_random_state(self.random_state)
        seeds = _check_seeds(self.seeds, training)
        n_bands = _check_n_bands(self.n_bands, seeds, min_size, n)
        if n_bands == 1:
            only = training.median[np.newaxis] if seeds is None else seeds
            return only, [np.ones(n, dtype=bool)]

        space = Space.of(training)
        points = space.place(values)
        clumped, isolation = find_clumps(points, min_size, random)
        given = seeds is not None
        if seeds is None:
            rows = np.flatnonzero(~clumped)
            rows = rows if len(rows) else np.arange(n)
            group = find_groups(points[rows], n_bands, min_size, random)
            by_size = np.argsort(-np.bincount(group), kind="stable")
            seeds = np.array([median(values[rows[group == g]]) for g in by_size])
            seeds = np.where(np.isnan(seeds), training.median, seeds)
            _warn_if_fewer(len(seeds), n_bands, min_size)

        nearest = distances(points, space.place(seeds)).argmin(axis=1)
        groups = [nearest == band for band in range(len(seeds))]
        for members in groups:
            # A clump that was given a seed of its own is a shape.
            if given and 2 * clumped[members].sum() > members.sum():
                clumped[members], isolation[members] = False, 0
        # Clumps must not use up the places that wilder lone series need.
        furthest = np.argsort(-isolation, kind="stable")[: n - k]
        candidate = np.ones(n, dtype=bool)
        candidate[furthest[clumped[furthest]]] = False
        return seeds, [members & candidate for members in groups]


def _share(
    training: Training, seeds: Floats, groups: list[Mask], k: int, run: Parallel
) -> Ints:
    """Return how many series each band is to hold."""
    if len(groups) == 1:
        return np.array([k])
    sizes = np.array([group.sum() for group in groups])
    curves = run(
        delayed(area_curve)(deviations(training, seed, group), k / sizes.sum())
        for seed, group in zip(seeds, groups, strict=True)
    )
    return sizes - share_drops(curves, int(sizes.sum()) - k)


def _check_seeds(seeds: Any, training: Training) -> Floats | None:
    if isinstance(seeds, str) and seeds == "auto":
        return None
    given = None if np.isscalar(seeds) else check_curves("seeds", seeds, training.batch)
    if given is None or given.ndim != len(training.batch.shape) + 1 or not len(given):
        raise ValueError(
            "seeds must be 'auto' or an array with one series for each band, each of "
            f"shape {training.batch.shape}. It is not a random seed: see random_state."
        )
    return np.array([check_seed(training, seed, "Each of seeds") for seed in given])


def _check_n_bands(
    n_bands: Any, seeds: Floats | None, min_size: int, n: int
) -> int | None:
    if isinstance(n_bands, str) and n_bands == "auto":
        return None if seeds is None else len(seeds)
    check_least("n_bands", n_bands, 1, ", or 'auto'")
    if seeds is not None and len(seeds) != n_bands:
        raise ValueError(
            f"n_bands={n_bands}, but there are {len(seeds)} seeds. Leave n_bands at "
            "'auto' when you give seeds."
        )
    if seeds is None and n_bands * min_size > n:
        raise ValueError(
            f"n_bands={n_bands} groups of at least {min_size} need more than "
            f"n_samples={n} series. Lower n_bands or min_band_size."
        )
    return int(n_bands)


def _warn_if_fewer(found: int, n_bands: int | None, min_size: int) -> None:
    if n_bands and found < n_bands:
        warnings.warn(
            f"Found {found} distinct groups of at least {min_size} series, not "
            f"n_bands={n_bands}. Lower n_bands or min_band_size, or give seeds.",
            ConvergenceWarning,
            stacklevel=4,
        )
