"""Measure the share of unseen normal series that each kind of band flags."""

import argparse
from collections.abc import Iterator

import numpy as np
from common import PAPER_SETS, load, print_table
from sklearn.model_selection import KFold, ShuffleSplit

from sklearn_confband import (
    CalibratedBandDetector,
    ConfidenceBandDetector,
    MultiBandDetector,
)


def outcome(test: np.ndarray, lower: np.ndarray, upper: np.ndarray) -> list[float]:
    return [((test < lower) | (test > upper)).any(axis=1).mean(), (upper - lower).sum()]


def mean_and_sd(train: np.ndarray, rate: float) -> tuple[np.ndarray, np.ndarray]:
    """Return mean +/- z sd, with z calibrated on five folds as ours is."""
    z = np.empty(len(train))
    for fit, held in KFold(5).split(train):
        center, sd = train[fit].mean(axis=0), train[fit].std(axis=0)
        z[held] = (np.abs(train[held] - center) / sd).max(axis=1)
    rank = int(np.ceil((1 - rate) * (len(z) + 1))) - 1
    half = np.sort(z)[rank] * train.std(axis=0)
    return train.mean(axis=0) - half, train.mean(axis=0) + half


def one_split(train: np.ndarray, test: np.ndarray, rate: float) -> list[list[float]]:
    detectors = [
        CalibratedBandDetector(false_alarm_rate=rate),
        CalibratedBandDetector(
            MultiBandDetector(random_state=0), false_alarm_rate=rate
        ),
        ConfidenceBandDetector(1 - rate),
    ]
    return [
        *([(d.fit(train).predict(test) == -1).mean(), d.area_] for d in detectors),
        outcome(test, *np.quantile(train, [rate / 2, 1 - rate / 2], axis=0)),
        outcome(test, *mean_and_sd(train, rate)),
    ]


def rows(repeats: int) -> Iterator[list]:
    for rate in (0.1, 0.01):
        for name in PAPER_SETS:
            X = load(name)
            splits = ShuffleSplit(repeats, test_size=0.3, random_state=0).split(X)
            means = np.mean([one_split(X[a], X[b], rate) for a, b in splits], axis=0)
            yield [f"{rate:.0%}", name, *(f"{r:.1%} ({area:.1f})" for r, area in means)]


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--repeats", type=int, default=20)
    print("Mean rate over random 70/30 splits, and area in brackets.\n")
    header = ["asked", "set", "calibrated", "several bands, calibrated", "raw band"]
    header += ["pointwise quantiles", "mean ± z sd"]
    print_table(header, rows(parser.parse_args().repeats))
