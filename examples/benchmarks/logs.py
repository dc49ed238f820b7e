"""Time to_series on ten million readings, beside a plain pivot in pandas.

The readings are those of the real electricity meters, repeated, with their holes.
"""

from collections.abc import Callable
from functools import partial
from time import perf_counter

import numpy as np
import pandas as pd
from common import load, print_table

from sklearn_confband.preprocessing import to_series

METERS, HOURS = 1000, 10_000


def fleet() -> pd.DataFrame:
    real = load("fleets/electricity_2017")
    real = real.reshape(len(real), -1)[np.arange(METERS) % len(real), :HOURS]
    times = pd.date_range("2017-01-01", periods=HOURS, freq="h")
    meters = np.repeat(np.arange(METERS), HOURS)
    return pd.DataFrame(
        {"meter": meters, "t": np.tile(times, METERS), "v": real.ravel()}
    )


def pivot(log: pd.DataFrame) -> pd.DataFrame:
    times = log["t"].dt
    return (
        log["v"].groupby([log["meter"], times.floor("D"), times.hour]).mean().unstack()
    )


def seconds(call: Callable[[], object]) -> float:
    best = np.inf
    for _ in range(3):
        start = perf_counter()
        call()
        best = min(best, perf_counter() - start)
    return best


def main() -> None:
    log = fleet()
    off = pd.to_timedelta(np.random.default_rng(0).integers(-2, 3, len(log)), unit="s")
    text = np.tile(log["t"][:HOURS].dt.strftime("%d.%m.%Y %H:%M"), METERS)
    totals = log.groupby("meter")["v"].cumsum()
    cases = {
        "meter by meter": (log, {}),
        "shuffled": (log.sample(frac=1, random_state=0), {}),
        "stamps 2 s off": (log.assign(t=log["t"] + off), {}),
        "times as text": (log.assign(t=text), {}),
        "sums of 4 hours": (log, {"step": "4h", "agg": "sum"}),
        "running totals": (log.assign(v=totals), {"agg": "diff"}),
        "held values": (log, {"agg": "hold"}),
    }
    plain = seconds(partial(pivot, log))
    print(f"The pivot of the first log takes {plain:.2f} s.\n")
    ratios = [
        f"{seconds(partial(to_series, table, by='meter', **options)) / plain:.1f}"
        for table, options in cases.values()
    ]
    print_table(list(cases), [ratios])


if __name__ == "__main__":
    main()
