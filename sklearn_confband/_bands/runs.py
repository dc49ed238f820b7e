"""Where series leave their band."""

from __future__ import annotations

import numpy as np

from .._support.types import Floats


def excursions(signed_excess: Floats, n_timepoints: int) -> dict[str, np.ndarray]:
    """Return, by position, each unbroken run of flat rows outside their band."""
    excess = signed_excess.ravel()
    sign = np.sign(excess)
    at = np.flatnonzero(sign)
    opens = (at % n_timepoints == 0) | (sign[at - 1] != sign[at])
    first = np.flatnonzero(opens)
    series, point = np.divmod(at[first], signed_excess.shape[1])
    channel, start = np.divmod(point, n_timepoints)
    return {
        "series": series,
        "start": start,
        "end": start + np.diff(first, append=len(at)) - 1,
        "side": np.where(sign[at[first]] > 0, "above", "below"),
        "peak": np.maximum.reduceat(np.abs(excess[at]), first),
        "channel": channel,
    }
