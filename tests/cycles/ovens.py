"""Cycles of an oven that heats, holds and cools, each for a time of its own."""

import numpy as np
import pandas as pd
from sklearn.pipeline import make_pipeline

from sklearn_confband import CalibratedBandDetector, MultiViewBandDetector
from sklearn_confband.preprocessing import to_series

SENSORS, TAGGED = ["kW", "temp"], ["kW", "temp", "step"]


def oven(rng, top=80, cold=0, hold=1):
    lengths = rng.integers([8, 15, 8], [20, 30, 14]) * [1, hold, 1]
    ends = [(20, top), (top - cold, top - cold), (top, 20)]
    temp = np.concatenate(
        [np.linspace(*e, n) for e, n in zip(ends, lengths, strict=True)]
    )
    kW, step = np.repeat([[9, 3, 1], [10, 20, 30]], lengths, axis=1)
    noise = rng.normal(0, [[0.05], [0.3]], (2, len(kW)))
    return pd.DataFrame({"kW": kW + noise[0], "temp": temp + noise[1], "step": step})


def ovens(count, seed=0, **options):
    rng = np.random.default_rng(seed)
    return [oven(rng, **options) for _ in range(count)]


def series(cycles, values=SENSORS, by="cycle"):
    """One row a cycle, with a reading every ten seconds."""
    log = pd.concat(
        one.assign(cycle=i, time=pd.to_timedelta(10 * np.arange(len(one)), unit="s"))
        for i, one in enumerate(cycles)
    )
    return to_series(log, by=by, time="time", values=values, period=None, step="10s")


def calibrated(*steps, views=False):
    inner = MultiViewBandDetector(random_state=0) if views else None
    return make_pipeline(*steps, CalibratedBandDetector(inner))
