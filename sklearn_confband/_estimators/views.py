"""One band for each of several views of the series."""

from __future__ import annotations

from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from sklearn.utils import check_random_state

from .._bands.fitted import Bands
from .._data.batch import Batch
from .._data.layout import Layout
from .._data.reading import read
from .._fit.sizes import check_fit_size
from .._fit.training import Training
from .._fit.views.curves import SERIES_FOR_VIEWS
from .._fit.views.fitting import ViewFitter, view_bands
from .._fit.views.kinds import VIEWS
from .._formats.views import spread_bands
from .._support.checks import check_choice, check_k
from .._support.docstrings import fill_docs
from .._support.progress import progress, report
from .._support.types import Floats, Ints
from .base import BandEstimator


@fill_docs
class MultiViewBandDetector(BandEstimator):
    """Fit a band for each of several views of the series, and flag those outside.

    A view is a curve made from a series: its values, what is left once the most
    similar training series are subtracted, how much it moves, and others. Together they
    see faults that stay inside one band, such as a stuck sensor or a small shift all
    day. Each curve's stretch is turned into how rare it is, and a series is as odd as
    its three oddest curves agree, or as its values alone are. The level that flags is
    set to hold `k` series. Calibrate the detector to control its false alarms.

    A fitted model stores up to 384 training series as references. None is its own
    reference, so training series score like new ones. Channels need no weights.

    Parameters
    ----------
    views : "auto" or list of str, default="auto"
        Any of "value", "level", "shape", "activity", "pattern", "spread", "spectrum"
        and "summary". "auto" takes all that the data allows: with under 5 series only
        "value", and with one `side` the first three.
    {k}
    {time_weights}
    {side}
    {min_run}
    random_state : int, RandomState or None, default=None
        Draws the references, and above 1,000 series those that the bands are fitted
        on. Pass an int for the same result every time.
    {n_jobs}
    {verbose}

    Attributes
    ----------
    views_ : list of str
        The views in use.
    seed_, lower_, upper_ : ndarray of the shape of one series
        The band of the value view, and its seed. A series outside it is flagged, and
        one inside may be flagged by another view.
    area_, width_ : float
        Sum and maximum of its widths. Several channels count in their own deviations.
    k_ : int
        `k` as a count.
    {common_}

    See Also
    --------
    ConfidenceBandDetector : The value view alone, with a proof of its area.
    CalibratedBandDetector : Sets the false-alarm rate.

    Examples
    --------
    >>> import numpy as np
    >>> from sklearn_confband import MultiViewBandDetector
    >>> X = np.random.default_rng(0).normal(size=(200, 24))
    >>> detector = MultiViewBandDetector(random_state=0).fit(X)
    >>> stuck = X[:1] / 2
    >>> stuck[0, 8:16] = 0.3
    >>> detector.predict(stuck), "activity" in detector.explain(stuck)["view"]
    (array([-1]), True)
    """

    def __init__(
        self,
        views: str | list[str] = "auto",
        *,
        k: float = 0.8,
        time_weights: ArrayLike | None = None,
        side: str = "both",
        min_run: int = 1,
        min_observations: int | str = "auto",
        random_state: int | np.random.RandomState | None = None,
        n_jobs: int | None = None,
        verbose: bool = False,
    ) -> None:
        self.views = views
        self.k = k
        self.time_weights = time_weights
        self.side = side
        self.min_run = min_run
        self.min_observations = min_observations
        self.random_state = random_state
        self.n_jobs = n_jobs
        self.verbose = verbose

    @fill_docs
    def fit(self, X: ArrayLike, y: object = None) -> MultiViewBandDetector:
        """Choose the references, and find the band of each view.

        Parameters
        ----------
        {X}
        {y}

        Returns
        -------
        {self}
        """
        self._fit(check_fit_size(read(X)))
        return self

    @fill_docs
    def fit_predict(self, X: ArrayLike, y: object = None, **kwargs: Any) -> Ints:
        """Fit, then label the same series.

        Parameters
        ----------
        {X}
        {y}
        **kwargs : dict
            Passed to :meth:`fit`.

        Returns
        -------
        labels : ndarray of shape (n_series,)
            +1 or -1.
        """
        return self.fit(X, **kwargs)._training_labels(X)

    def _fit(self, batch: Batch) -> tuple[ViewFitter, Floats]:
        """Fit, and return what folds can share, and each series' raw stretch or NaN."""
        training = Training.of(
            batch, self.time_weights, self.side, self.min_run, self.min_observations
        )
        k = check_k(self.k, len(training))
        views = _check_views(self.views, training)
        with progress(type(self).__name__, self.verbose):
            report(
                "fitting %d views of %d series", len(views), len(training), always=True
            )
            random = check_random_state(self.random_state)
            fitter = ViewFitter.of(training, views, k, random)
            state, scores = fitter.fit(self.n_jobs)

        bands = view_bands(state)
        self._store(Layout.of(batch), bands)
        self._views, self.k_ = state, k
        self.views_ = list(dict.fromkeys(curve.view for curve in bands.curves))
        self.support_ = training.spread(scores <= 1, False)
        return fitter, training.spread(scores, np.nan)

    def _bands(self) -> Bands:
        make = view_bands if "tails" in self._views else spread_bands
        return replace(make(self._views), stored=super()._bands().limits)


def _check_views(views: Any, training: Training) -> list[str]:
    """Return the views to use, in their fixed order."""
    n, m = len(training), training.batch.panel[1]
    obstacles = {}
    for view, kind in VIEWS.items():
        if view != "value" and n < SERIES_FOR_VIEWS:
            obstacles[view] = f"{SERIES_FOR_VIEWS} series, and n_samples={n}"
        elif m < kind.least_points:
            obstacles[view] = f"{kind.least_points} time points, and X has {m}"
        elif training.side != "both" and not kind.one_sided:
            obstacles[view] = "side='both'"
    if isinstance(views, str) and views == "auto":
        return [view for view in VIEWS if view not in obstacles]
    if not isinstance(views, list | tuple | set | np.ndarray) or not len(views):
        raise ValueError(f"views must be 'auto' or a list of names; got {views!r}.")
    for view in views:
        if check_choice("Each of views", view, VIEWS) in obstacles:
            raise ValueError(
                f"views has {view!r}, which needs {obstacles[view]}. Drop it."
            )
    return [view for view in VIEWS if view in views]
