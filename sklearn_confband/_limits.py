"""Sizes past which a fit is refused, before it can run out of time or memory.

`docs/limits.md` gives the measurements behind them. A value is one time point of one
channel of one series.
"""

from __future__ import annotations

MAX_FIT_VALUES = 50_000_000
MAX_CUT_VALUES = 20_000_000  # for whatever cuts deep into the data
SMALL_K_SHARE = 0.85
MAX_SERIES_VALUES = 500_000
MAX_BEST_SEED_WORK = 1_000_000_000  # series times values, as each series is one fit
MAX_DASK_FIT_VALUES = 10_000_000
MAX_CUT_EDGES = 12_000_000
MAX_PROGRAM_VALUES = 500_000  # larger programs are not given to HiGHS

SAMPLE_AND_CALIBRATE = (
    "Fit on a random sample of the series, then calibrate on the rest with "
    "CalibratedBandDetector(FrozenEstimator(fitted))."
)


def check_size(what: str, size: int, limit: int, remedy: str) -> None:
    """Refuse a size above its limit, and say what to do instead."""
    if size > limit:
        raise ValueError(f"{what} is {size:,}, and the limit is {limit:,}. {remedy}")


def check_cut_values(what: str, size: int) -> None:
    """Refuse too many values for work that cuts deep into the data."""
    remedy = (
        f"Use method='sum' with k of {SMALL_K_SHARE} or more, or method='peel'. Or: "
    )
    what = f"For {what}, the number of values"
    check_size(what, size, MAX_CUT_VALUES, remedy + SAMPLE_AND_CALIBRATE)


def check_method_values(method: str, share: float, size: int) -> None:
    """Refuse too many values for a method that is to hold this share of the series."""
    if method == "exact":
        check_cut_values("method='exact'", size)
    elif method == "sum" and share < SMALL_K_SHARE - 1e-3:  # k was rounded down
        check_cut_values(f"k below {SMALL_K_SHARE}", size)
