"""The paper's algorithms as functions, with no refinement."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ._data.reading import read
from ._fit.envelope import deviations, envelope
from ._fit.seeds import fit_seed
from ._fit.sizes import check_fit_size
from ._fit.training import Training
from ._solvers.area import find_sum as greedy
from ._solvers.area import peel as peeling
from ._solvers.cuts import regband
from ._solvers.excess import Excess
from ._solvers.width import find_inf as nearest
from ._support.checks import check_alpha, check_k
from ._support.docstrings import fill_docs
from ._support.types import Floats, Mask


@fill_docs
def find_sum(X: ArrayLike, k: float, *, seed: str | ArrayLike = "median") -> Mask:
    """Choose k series with FindSum, within sqrt(n) + 1 times the least area.

    It takes the largest regularized band of at most k series and adds the cheapest
    series one by one. :class:`ConfidenceBandDetector` does better.

    Parameters
    ----------
    {X}
    {k}
    {seed}

    Returns
    -------
    {chosen}

    See Also
    --------
    peel : Works from the other end.

    Examples
    --------
    >>> from sklearn_confband import find_sum
    >>> find_sum([[0], [-1], [2], [2]], 2, seed=[0])
    array([ True,  True, False, False])
    """
    training = Training.of(check_fit_size(read(X), seed=seed, cuts="find_sum"))
    count = check_k(k, len(training))
    return _choose(
        training, seed, lambda d: greedy.find_sum(Excess.from_deviations(d), count)
    )


@fill_docs
def find_inf(X: ArrayLike, k: float, *, seed: str | ArrayLike = "median") -> Mask:
    """Choose k series with FindInf, within twice the least width.

    They are the k whose largest distance from the seed is smallest.

    Parameters
    ----------
    {X}
    {k}
    {seed}

    Returns
    -------
    {chosen}

    See Also
    --------
    ConfidenceBandDetector : With ``method="inf"``, it finds the least width.

    Examples
    --------
    >>> from sklearn_confband import find_inf
    >>> find_inf([[2, 2], [0, 3], [1, 0]], 2, seed=[0, 0])
    array([ True, False,  True])
    """
    training = Training.of(check_fit_size(read(X), seed=seed))
    count = check_k(k, len(training))
    return _choose(training, seed, lambda d: nearest.find_inf(d, count).chosen, np.max)


@fill_docs
def peel(X: ArrayLike, k: float, *, seed: str | ArrayLike = "median") -> Mask:
    """Choose k series with Peel: drop the one that saves most area, and repeat.

    Series that share an edge of the band share what dropping them all would save, so
    twins do not protect each other. Peel has no guarantee.

    Parameters
    ----------
    {X}
    {k}
    {seed}

    Returns
    -------
    {chosen}

    See Also
    --------
    find_sum : Has a guarantee.

    Examples
    --------
    >>> from sklearn_confband import peel
    >>> peel([[0], [1], [2], [100], [100]], 3)
    array([ True,  True,  True, False, False])
    """
    training = Training.of(check_fit_size(read(X), seed=seed))
    count = check_k(k, len(training))
    return _choose(
        training, seed, lambda d: peeling.peel(Excess.from_deviations(d, count), count)
    )


@fill_docs
def regularized_band(
    X: ArrayLike, alpha: float, *, seed: str | ArrayLike = "median"
) -> Mask:
    """Choose the series that minimise ``area - alpha * count`` (RegBand), exactly.

    On a tie it chooses the largest set.

    Parameters
    ----------
    {X}
    alpha : float
        The area worth paying for one more series, in the units of `X`.
    {seed}

    Returns
    -------
    {chosen}

    See Also
    --------
    RegularizedBandPath : The answer for every alpha.

    Examples
    --------
    >>> from sklearn_confband import regularized_band
    >>> regularized_band([[0], [1], [1], [9]], 0.5, seed=[0])
    array([ True,  True,  True, False])
    """
    price = check_alpha(alpha)
    training = Training.of(check_fit_size(read(X), seed=seed, cuts="regularized_band"))
    return _choose(
        training,
        seed,
        lambda d: regband.largest_band(Excess.from_deviations(d), price),
        alpha=price,
    )


def _choose(
    training: Training,
    seed: Any,
    solver: Callable[[Floats], Mask],
    measure: Callable[[Floats], Any] = np.sum,
    alpha: float = 0.0,
) -> Mask:
    def cost(candidate: Floats, chosen: Mask) -> float:
        size = measure(envelope(training, candidate, chosen).widths)
        return float(size) - alpha * int(chosen.sum())

    _, chosen = fit_seed(
        training, seed, lambda s: solver(deviations(training, s)), cost
    )
    return training.spread(chosen, False)
