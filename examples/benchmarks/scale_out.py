"""Score more series than the workers can hold, and check each label in memory."""

import argparse
from time import perf_counter

import dask
import dask.array as da
import numpy as np
from common import peak_mib
from dask.distributed import Client, LocalCluster

from sklearn_confband import CalibratedBandDetector

BLOCK, POINTS = 100_000, 48


def block(number: int) -> np.ndarray:
    return np.random.default_rng(number).standard_normal((BLOCK, POINTS))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--blocks", type=int, default=50, help=f"of {BLOCK} series")
    numbers = range(1, parser.parse_args().blocks + 1)

    detector = CalibratedBandDetector().fit(block(0)[:5000])
    parts = [dask.delayed(block)(number) for number in numbers]
    X = da.concatenate([da.from_delayed(p, (BLOCK, POINTS), float) for p in parts])
    options = {
        "threads_per_worker": 1,
        "memory_limit": "1GiB",
        "dashboard_address": None,
    }
    with LocalCluster(n_workers=2, **options) as cluster, Client(cluster) as client:
        start = perf_counter()
        labels = detector.predict(X).compute()
        seconds = perf_counter() - start
        peak = max(client.run(peak_mib).values())

    start = perf_counter()
    expected = np.concatenate([detector.predict(block(number)) for number in numbers])
    alone = perf_counter() - start
    np.testing.assert_array_equal(labels, expected)
    print(f"{len(labels):,} series ({X.nbytes / 2**30:.2f} GiB): the same labels")
    print(f"{(labels < 0).mean():.2%} flagged; the busiest worker held {peak:.0f} MiB")
    print(f"Two workers: {len(labels) / seconds:,.0f} series a second")
    print(f"One process: {len(labels) / alone:,.0f} series a second")
    print("Both include making the data.")


if __name__ == "__main__":
    main()
