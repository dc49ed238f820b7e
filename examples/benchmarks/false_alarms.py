"""Measure false alarms on unseen series, and what is caught at that rate.

Every detector is calibrated alike: by a conformal quantile of its scores on five
shuffled folds. Faults are planted in one channel of each unseen series.
"""

import argparse
import warnings
from collections.abc import Callable, Iterator

import numpy as np
from common import PAPER_SETS, flatten, load, print_table
from sklearn.ensemble import IsolationForest
from sklearn.model_selection import KFold, ShuffleSplit
from sklearn.neighbors import NearestNeighbors

import sklearn_confband as cb

MESSY = ("lam_etch", "hydraulic_pump_leak", "screw_torque_1000", "dutch_power_days")
SETS = (*PAPER_SETS, "nyc_taxi", *(f"labelled/{name}" for name in MESSY))
Score = Callable[[np.ndarray], np.ndarray]


def forest(train: np.ndarray) -> Score:
    model = IsolationForest(random_state=0).fit(train)
    return lambda X: -model.score_samples(X)


def neighbours(train: np.ndarray) -> Score:
    model = NearestNeighbors(n_neighbors=5).fit(train)
    return lambda X: model.kneighbors(X)[0][:, -1]


def mean_and_sd(train: np.ndarray) -> Score:
    center, sd = train.mean(axis=0), np.maximum(train.std(axis=0), 1e-9)
    return lambda X: (np.abs(X - center) / sd).max(axis=1)


def peer(fit: Callable[[np.ndarray], Score]) -> Callable:
    def calibrate(train: np.ndarray, rate: float) -> Score:
        flat = flatten(train, train)
        folds = KFold(5, shuffle=True, random_state=0).split(flat)
        held = np.concatenate([fit(flat[a])(flat[b]) for a, b in folds])
        rank = int(np.ceil((1 - rate) * (len(held) + 1))) - 1
        limit, score = np.append(np.sort(held), np.inf)[rank], fit(flat)
        return lambda X: score(flatten(X, train)) > limit

    return calibrate


def ours(make: Callable) -> Callable:
    def calibrate(train: np.ndarray, rate: float) -> Score:
        sd = np.nanstd(train, axis=(0, 2))[:, None]
        detector = make(1 / np.where(sd > 0, sd, 1))
        model = cb.CalibratedBandDetector(detector, false_alarm_rate=rate).fit(train)
        return lambda X: model.predict(X) == -1

    return calibrate


DETECTORS = {
    "one band": ours(lambda weights: cb.ConfidenceBandDetector(time_weights=weights)),
    "views": ours(lambda _: cb.MultiViewBandDetector(random_state=0)),
    "IsolationForest": peer(forest),
    "5-NN": peer(neighbours),
    "mean ± z sd": peer(mean_and_sd),
}


def faulty(test: np.ndarray, train: np.ndarray) -> list[np.ndarray]:
    """Return the series with a bump, with a gross shift, and with a dead sensor."""
    rng = np.random.default_rng(0)
    low, high = np.nanmin(train, axis=(0, 2)), np.nanmax(train, axis=(0, 2))
    usual = np.sqrt(np.nanmean((train - np.nanmedian(train, axis=0)) ** 2, axis=(0, 2)))
    bump, gross, dead = test.copy(), test.copy(), test.copy()
    for row, channel in enumerate(rng.choice(np.flatnonzero(high > low), len(test))):
        seen = np.flatnonzero(np.isfinite(test[row, channel]))
        part, sign = np.array_split(seen, 8)[rng.integers(8)], rng.choice([-1, 1])
        bump[row, channel, part] += sign * 4 * usual[channel]
        gross[row, channel, part] += sign * (high - low)[channel]
        dead[row, channel, seen] = low[channel]
    return [bump, gross, dead]


def rows(rate: float) -> Iterator[list]:
    def cells(shares: np.ndarray) -> list[str]:
        return [f"{a:.1f}: {b:.0f} / {c:.0f} / {d:.0f}" for a, b, c, d in 100 * shares]

    means = []
    for name in SETS:
        X = load(name)
        X = (X[load(name, "y") == 0] if "/" in name else X)[:900]
        X, results = X.reshape(len(X), -1, X.shape[-1]), []
        for a, b in KFold(3, shuffle=True, random_state=1).split(X):
            tests = [X[b], *faulty(X[b], X[a])]
            alarms = [calibrate(X[a], rate) for calibrate in DETECTORS.values()]
            results.append([[alarm(test).mean() for test in tests] for alarm in alarms])
        means.append(np.mean(results, axis=0))
        yield [name.split("/")[-1], *cells(means[-1])]
    yield ["mean", *cells(np.mean(means, axis=0))]


def areas() -> Iterator[list]:
    """Compare the calibrated band with two that promise 10% and do not keep it."""
    for name in PAPER_SETS:
        X, results = load(name), []
        for a, b in ShuffleSplit(10, test_size=0.3, random_state=0).split(X):
            model = cb.CalibratedBandDetector(false_alarm_rate=0.1).fit(X[a])
            bands = [(m.lower_, m.upper_) for m in (model, model.estimator_)]
            bands.append(np.quantile(X[a], [0.05, 0.95], axis=0))
            results.append(
                [
                    [
                        ((X[b] < lower) | (X[b] > upper)).any(axis=1).mean(),
                        (upper - lower).sum(),
                    ]
                    for lower, upper in bands
                ]
            )
        yield [name, *(f"{r:.1%} ({area:.1f})" for r, area in np.mean(results, axis=0))]


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--rate", type=float, default=0.05)
    warnings.simplefilter("ignore")
    print("Percent flagged. Undamaged: bump / gross / dead.\n")
    print_table(["set", *DETECTORS], rows(parser.parse_args().rate))
    print_table(["set", "calibrated", "k=0.9", "pointwise quantiles"], areas())
