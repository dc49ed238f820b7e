"""Time a LogMonitor on a large fleet, beside one IsolationForest a meter.

The fleet is the real electricity meters, repeated with other sizes and 2% of noise.
Each size runs in a process of its own, so that its peak memory is its own. A new meter
joins on one of the nights.
"""

import argparse
import pickle
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context
from time import perf_counter

import numpy as np
import pandas as pd
from common import load, peak_mib, print_table
from sklearn.ensemble import IsolationForest

from sklearn_confband import LogMonitor
from sklearn_confband.inspection import to_html

DAYS, NIGHTS = 365, 7
DATES = pd.date_range("2023-01-02", periods=DAYS + NIGHTS, name="day")


def fleet(meters: int, days: slice, weather: bool = False) -> pd.DataFrame:
    real = np.concatenate([load(f"fleets/electricity_{y}") for y in (2017, 2018)])
    values = np.empty((meters, len(DATES[days]), 24))
    for meter, own in enumerate(values):
        rng = np.random.default_rng(meter)
        own[:] = real[meter % len(real), days] * rng.lognormal()
        own *= np.random.default_rng([meter, days.start]).normal(1, 0.02, own.shape)
    index = pd.MultiIndex.from_product([range(meters), DATES[days]])
    X = pd.DataFrame(values.reshape(-1, 24), index, copy=False)
    if not weather:
        return X
    years = [load(f"fleets/electricity_{y}", "temperature")[days] for y in (2017, 2018)]
    celsius = np.array(years)[np.arange(meters) % len(real) * 2 // len(real)]
    return pd.concat(
        [X, pd.DataFrame(celsius.reshape(-1, 24), index)], axis=1, keys=["kW", "C"]
    )


def seconds(call, *arguments) -> float:
    start = perf_counter()
    call(*arguments)
    return perf_counter() - start


def run_monitor(meters: int, weather: bool = False) -> list[float]:
    """Return the seconds for the fit and for a night, and two sizes over the data's."""
    imports, history = peak_mib(), fleet(meters, slice(0, DAYS), weather)
    monitor, mib = LogMonitor(context=["C"] * weather), history.size * 8 / 2**20

    def night(today: pd.DataFrame) -> None:
        monitor.partial_fit(today).history(since=today.index[0][1])

    fit = seconds(monitor.fit, history)
    nights = [
        seconds(night, fleet(meters + (day > DAYS + 3), slice(day, day + 1), weather))
        for day in range(DAYS, DAYS + NIGHTS)
    ]
    peak = (peak_mib() - imports) / mib
    return [fit, np.mean(nights), peak, len(pickle.dumps(monitor)) / 2**20 / mib]


def run_page(meters: int) -> list[float]:
    """Return the seconds for the fit and for the page of its record, and that in MB."""
    monitor, history = LogMonitor(), fleet(meters, slice(0, DAYS))
    fit, start = seconds(monitor.fit, history), perf_counter()
    size = len(to_html(monitor).encode()) / 1e6
    return [fit, perf_counter() - start, size]


def run_forests(meters: int) -> list[float]:
    history = fleet(meters, slice(0, DAYS)).to_numpy().reshape(meters, DAYS, 24)
    today = fleet(meters, slice(DAYS, DAYS + 1)).to_numpy()
    fit = night = 0.0
    for own, row in zip(history, today, strict=True):
        forest = IsolationForest(random_state=0)
        fit += seconds(forest.fit, own)
        night += seconds(forest.predict, row[np.newaxis])
    return [fit, night]


def apart(function, *arguments) -> list[float]:
    with ProcessPoolExecutor(1, get_context("spawn")) as pool:
        return pool.submit(function, *arguments).result()


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--meters", type=int, default=1000)
    meters = parser.parse_args().meters

    forests, rows = apart(run_forests, meters), []
    rows.append([f"{meters:,} forests", *(f"{s:.3g} s" for s in forests), "", ""])
    for count, weather in ((meters, False), (10 * meters, False), (meters, True)):
        *times, peak, stored = apart(run_monitor, count, weather)
        cells = [
            f"{own:.3g} s" + f" ({own / theirs:.3f})" * (count == meters)
            for own, theirs in zip(times, forests, strict=True)
        ]
        rows.append(
            [
                f"{count:,} meters" + ", with temperature" * weather,
                *cells,
                f"{peak:.1f}",
                f"{stored:.1f}",
            ]
        )
    print_table(["", "fit", "a night", "peak memory / data", "pickle / data"], rows)
    fit, page, size = apart(run_page, meters)
    print(
        f"The year's page: {size:.1f} MB, in {page:.1f} s ({page / fit:.2f} of the fit)"
    )


if __name__ == "__main__":
    main()
