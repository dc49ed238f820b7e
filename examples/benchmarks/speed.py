"""Time fit_predict and predict on real sets, as multiples of IsolationForest's.

With --growth, show instead how time and memory grow, and what a first call costs.
"""

import argparse
import os
import subprocess
import sys
from collections.abc import Callable, Iterator
from multiprocessing import get_context
from tempfile import TemporaryDirectory
from time import perf_counter

import numpy as np
from common import load, peak_mib, print_table
from sklearn.ensemble import IsolationForest

import sklearn_confband as cb

CLASSES = (
    "Crop",
    "FordA",
    "Mallat",
    "FaceAll",
    "ChlorineConcentration",
    "NonInvasiveFetalECGThorax1",
)
SETS = (
    "power",
    "ecg_normal",
    "mitdb_208",
    "ucr_ECG5000",
    *(f"classes/{name}" for name in CLASSES),
    "large/screw_torque",
    "large/hydraulic",
)
GROWTH = ("walk(10000, 96)", "walk(100000, 96)")
ESTIMATORS = {
    "default": cb.ConfidenceBandDetector(),
    "k=0.75": cb.ConfidenceBandDetector(0.75),
    "least width": cb.ConfidenceBandDetector(method="inf"),
    "whole path": cb.RegularizedBandPath(),
    "views": cb.MultiViewBandDetector(random_state=0),
}
ESTIMATORS["calibrated views"] = cb.CalibratedBandDetector(ESTIMATORS["views"])
FIRST_CALL = """
import time, numpy as np, sklearn_confband as cb
X, start = np.random.default_rng(0).normal(size=(1500, 96)), time.perf_counter()
cb.{}().fit(X)
print(f"{{time.perf_counter() - start:.1f}} s")
"""


def seconds(call: Callable, X: np.ndarray, runs: int = 2) -> float:
    times = []
    for _ in range(runs):
        start = perf_counter()
        call(X)
        times.append(perf_counter() - start)
    return min(times)


def real_sets() -> Iterator[list]:
    ratios = []
    for name in SETS:
        X = load(name)
        forest, rows = IsolationForest(), X.reshape(len(X), -1)
        fit, predict = (
            seconds(forest.fit_predict, rows, 3),
            seconds(forest.predict, rows, 5),
        )
        ratios.append(
            [seconds(model.fit_predict, X) / fit for model in ESTIMATORS.values()]
        )
        ratios[-1] += [
            seconds(ESTIMATORS[n].predict, X, 5) / predict for n in ("default", "views")
        ]
        shape = " x ".join(map(str, X.shape))
        yield [name.split("/")[-1], shape, *(f"{r:.2f}" for r in ratios[-1])]
    yield [
        "geometric mean",
        "",
        *(f"{r:.2f}" for r in np.exp(np.log(ratios).mean(axis=0))),
    ]


def alone(name: str, data: str) -> str:
    X = load(data)
    time, peak = seconds(ESTIMATORS[name].fit_predict, X), peak_mib()
    ratio = time / seconds(IsolationForest().fit_predict, X)
    return f"{ratio:.1f} ({time:.1f} s, {peak:.0f} MiB)"


def growth() -> Iterator[list]:
    for data in GROWTH:
        with get_context("spawn").Pool(1, maxtasksperchild=1) as pool:
            yield [data, *(pool.apply(alone, (name, data)) for name in ESTIMATORS)]


def first_calls() -> Iterator[list]:
    for name in ("ConfidenceBandDetector", "MultiViewBandDetector"):
        with TemporaryDirectory() as cache:
            command = [sys.executable, "-c", FIRST_CALL.format(name)]
            env = os.environ | {"NUMBA_CACHE_DIR": cache}
            yield [
                name,
                *(
                    subprocess.check_output(command, env=env, text=True).strip()
                    for _ in range(2)
                ),
            ]


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--growth", action="store_true")
    if parser.parse_args().growth:
        print_table(["data", *ESTIMATORS], growth())
        print_table(["first fit", "empty cache", "new process"], first_calls())
    else:
        print_table(
            ["set", "shape", *ESTIMATORS, "predict", "views' predict"], real_sets()
        )
