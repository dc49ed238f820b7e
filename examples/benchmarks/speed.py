"""Time ours and its peers, as multiples of IsolationForest's time on the same data.

Each cell runs in a process of its own: once for the peak memory, then in turns with
IsolationForest. With --growth, show how ours grows with n, m and a smaller k.
"""

import argparse
import sys
from collections.abc import Callable, Iterator
from multiprocessing import get_context
from time import perf_counter

import numpy as np
from common import PAPER_SETS, ROOT, load, peak_mib, print_table
from sklearn.ensemble import IsolationForest
from sklearn.neighbors import LocalOutlierFactor

from sklearn_confband import (
    ConfidenceBandDetector,
    MultiBandDetector,
    RegularizedBandPath,
)

SETS = (*PAPER_SETS, "walk(10000, 96)", "walk(100000, 96)")
GROWTH = ("walk(1000, 96)", "walk(1000, 960)", "walk(200, 2000)", "walk(200, 20000)")
ESTIMATORS = {
    "default": ConfidenceBandDetector,
    "k=0.5": lambda: ConfidenceBandDetector(0.5),
    "whole path": RegularizedBandPath,
    "several bands": lambda: MultiBandDetector(random_state=0),
    "IsolationForest": IsolationForest,
    "LocalOutlierFactor": LocalOutlierFactor,
}
PAPER, PREDICT = "paper's graph, one cut", "predict, against the forest's"
FDA = {
    "scikit-fda boxplot": "BoxplotOutlierDetector",
    "scikit-fda MS-plot": "MSPlotOutlierDetector",
}
# Past this many series these take minutes.
MAX_SERIES = {PAPER: 2000, "LocalOutlierFactor": 10_000} | dict.fromkeys(FDA, 10_000)


def task(name: str, X: np.ndarray) -> Callable[[], object]:
    if name in ESTIMATORS:
        return lambda: ESTIMATORS[name]().fit_predict(X)
    if name in FDA:
        from skfda import FDataGrid
        from skfda.exploratory import outliers

        return lambda: getattr(outliers, FDA[name])().fit_predict(FDataGrid(X))
    if name == PAPER:
        sys.path.insert(0, str(ROOT))
        from tests.oracles import paper_cut

        path = RegularizedBandPath().fit(X)
        return lambda: paper_cut(X, path.seed_, path.alpha_)
    fitted = ConfidenceBandDetector(method="inf").fit(X)
    return lambda: fitted.predict(X)


def seconds(run: Callable[[], object]) -> float:
    start = perf_counter()
    run()
    return perf_counter() - start


def measure(name: str, data: str) -> str:
    X = load(data)
    if len(X) > MAX_SERIES.get(name, np.inf):
        return "not run"
    try:
        ours = task(name, X)
    except ImportError:
        return "not installed"
    first, peak = seconds(ours), peak_mib()
    if name == PREDICT:
        fitted = IsolationForest().fit(X)
        pairs = [(seconds(ours), seconds(lambda: fitted.predict(X))) for _ in range(7)]
        return f"{np.median([a / b for a, b in pairs]):.2f}"
    forest = task("IsolationForest", X)
    times = (
        [first] if first > 15 else (seconds(ours) for _ in range(3 if first > 2 else 7))
    )
    pairs = [(time, seconds(forest)) for time in times]
    ratio, time = np.median([a / b for a, b in pairs]), np.median(pairs, axis=0)[0]
    return f"{ratio:.2f} ({time:.2f} s, {peak:.0f} MiB)"


def in_new_process(name: str, data: str) -> str:
    with get_context("spawn").Pool(1) as pool:
        return pool.apply(measure, (name, data))


def rows(names: list[str], sets: list[str]) -> Iterator[list]:
    for data in sets:
        yield [data, *(in_new_process(name, data) for name in names)]


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--sets", nargs="+", help='names, or "walk(n, m)"')
    parser.add_argument("--growth", action="store_true")
    args = parser.parse_args()

    print("Median multiple of IsolationForest's time (time, peak of the process).\n")
    if args.growth:
        names = ["default", "k=0.5", "whole path"]
        print_table(["data", *names], rows(names, args.sets or GROWTH))
        print_table(["data", "k=0.5"], rows(["k=0.5"], args.sets or SETS[3:]))
    else:
        for names in (
            ["default", "whole path", "several bands", PREDICT],
            ["IsolationForest", "LocalOutlierFactor", PAPER, *FDA],
        ):
            print_table(["data", *names], rows(names, args.sets or SETS))
