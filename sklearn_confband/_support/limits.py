"""Sizes past which a fit is refused, before it can run out of time or memory.

`docs/limits.md` gives the measurements behind them. A value is one time point of one
channel of one series.
"""

from __future__ import annotations

MAX_FIT_VALUES = 50_000_000
MAX_FIT_SERIES = 1_000_000
# For whatever cuts deep into the data.
MAX_CUT_VALUES = 20_000_000
MAX_CUT_SERIES = 200_000
SMALL_K_SHARE = 0.85
MAX_SERIES_VALUES = 500_000
MAX_BEST_SEED_WORK = 1_000_000_000  # series times values, as each series is one fit
MAX_BEST_SEED_SERIES = 5_000
MAX_DASK_FIT_VALUES = 10_000_000
MAX_DASK_STRETCHES = 20_000_000  # calibration and score keep numbers for each series
MAX_DASK_NUMBERS = 200_000_000  # calibration keeps two for each channel, and two more
MAX_TABLE_CELLS = 100_000_000  # for to_series, unless the log is about as large
MAX_CUT_EDGES = 12_000_000
MAX_OPEN_VALUES = 50_000_000  # in the subproblems that a proof has yet to search

SAMPLE_AND_CALIBRATE = (
    "Fit on a random sample of the series, then calibrate on the rest with "
    "CalibratedBandDetector(FrozenEstimator(fitted))."
)


def is_small_k(k: int, n: int) -> bool:
    """Tell whether k is so far below n that the path near it is coarse and slow."""
    return k < int(SMALL_K_SHARE * n)


def check_size(what: str, size: float, limit: int, remedy: str) -> None:
    """Refuse a size above its limit, and say what to do instead."""
    if size > limit:
        raise ValueError(f"{what} is {size:,}, and the limit is {limit:,}. {remedy}")


def check_deep_cuts(work: str, n_series: int, size: float) -> None:
    """Refuse too much data for work that cuts deep into it."""
    remedy = (
        f"{SAMPLE_AND_CALIBRATE} Or use method='peel', or method='sum' with k of "
        f"{SMALL_K_SHARE} or more."
    )
    check_size(f"For {work}, the number of values", size, MAX_CUT_VALUES, remedy)
    check_size(f"For {work}, the number of series", n_series, MAX_CUT_SERIES, remedy)


def check_best_seed(n_series: int, size: float) -> None:
    """Refuse too much work for seed="best"."""
    what = "seed='best' makes one fit a series. The number of series"
    remedy = "Use seed='median', or pass a typical series as the seed."
    check_size(what, n_series, MAX_BEST_SEED_SERIES, remedy)
    check_size(f"{what} times values", n_series * size, MAX_BEST_SEED_WORK, remedy)
