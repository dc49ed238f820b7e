"""Time each kind of fit at its stated limit, in a process of its own."""

from multiprocessing import get_context
from time import perf_counter

from common import peak_mib, print_table, walk

from sklearn_confband import (
    ConfidenceBandDetector,
    MultiBandDetector,
    MultiViewBandDetector,
    RegularizedBandPath,
)

CASES = [
    (ConfidenceBandDetector(), (500_000, 100)),
    (ConfidenceBandDetector(), (1_000_000, 24)),
    (ConfidenceBandDetector(), (100, 500_000)),
    (ConfidenceBandDetector(0.5, method="peel"), (500_000, 100)),
    (ConfidenceBandDetector(0.5), (200_000, 100)),
    (ConfidenceBandDetector(method="exact"), (200_000, 100)),
    (RegularizedBandPath(), (200_000, 100)),
    (MultiBandDetector(), (200_000, 100)),
    (MultiViewBandDetector(), (500_000, 100)),
    (ConfidenceBandDetector(method="inf"), (500_000, 100)),
    (ConfidenceBandDetector(seed="best"), (2000, 250)),
]


def measure(estimator: object, shape: tuple[int, int]) -> list:
    X = walk(*shape)
    start = perf_counter()
    estimator.fit(X)
    seconds = perf_counter() - start
    return [
        f"`{estimator}`",
        f"walk{shape}",
        f"{seconds:.0f}",
        f"{peak_mib() / 1024:.1f}",
    ]


def in_new_process(case: tuple) -> list:
    with get_context("spawn").Pool(1) as pool:
        return pool.apply(measure, case)


if __name__ == "__main__":
    print_table(["fit", "data", "seconds", "peak GiB"], map(in_new_process, CASES))
