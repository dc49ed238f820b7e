"""Rank anomalies on four suites, beside other detectors at their defaults.

The peers ECOD and ROCKET are run if pyod and aeon are installed.
"""

import argparse
import csv
import warnings
from collections.abc import Callable
from importlib.util import find_spec

import numpy as np
from common import DATA, flatten, print_table
from sklearn.ensemble import IsolationForest
from sklearn.metrics import roc_auc_score
from sklearn.neighbors import LocalOutlierFactor, NearestNeighbors
from sklearn.preprocessing import StandardScaler
from sklearn.svm import OneClassSVM
from suites import SUITES

import sklearn_confband as cb

Oddness = Callable[[np.ndarray, np.ndarray], np.ndarray]
LOSS = 0.05


def ours(make: Callable, **options: object) -> Oddness:
    def oddness(train: np.ndarray, test: np.ndarray) -> np.ndarray:
        model = make(**options)
        if train.ndim == 3 and make is not cb.MultiViewBandDetector:
            sd = np.nanstd(train, axis=(0, 2))[:, None]
            model.set_params(time_weights=1 / np.where(sd > 0, sd, 1))
        return -model.fit(train).score_samples(test)

    return oddness


def flat(oddness: Oddness) -> Oddness:
    def on_rows(train: np.ndarray, test: np.ndarray) -> np.ndarray:
        rows = flatten(train, train)
        return oddness(rows, rows if test is train else flatten(test, train))

    return on_rows


def neighbours(train: np.ndarray, test: np.ndarray) -> np.ndarray:
    model = NearestNeighbors(n_neighbors=5).fit(train)
    return model.kneighbors(None if test is train else test)[0][:, -1]


def lof(train: np.ndarray, test: np.ndarray) -> np.ndarray:
    model = LocalOutlierFactor(min(20, len(train) - 1), novelty=True).fit(train)
    return -(
        model.negative_outlier_factor_ if test is train else model.score_samples(test)
    )


def ecod(train: np.ndarray, test: np.ndarray) -> np.ndarray:
    from pyod.models.ecod import ECOD

    model = ECOD().fit(train)
    return model.decision_scores_ if test is train else model.decision_function(test)


def rocket(train: np.ndarray, test: np.ndarray) -> np.ndarray:
    """Return the 5-NN distance among the features of 500 random convolutions."""
    from aeon.transformations.collection.convolution_based import Rocket

    kernels = Rocket(500, normalise=False, random_state=0).fit(train)
    center, sd = train.mean(), train.std()
    seen = kernels.transform((train - center) / sd)
    scaler = StandardScaler().fit(seen)
    seen = scaler.transform(seen)
    new = (
        seen
        if test is train
        else scaler.transform(kernels.transform((test - center) / sd))
    )
    return neighbours(seen, new)


OURS = {
    "views": ours(cb.MultiViewBandDetector, random_state=0),
    "several bands": ours(cb.MultiBandDetector, random_state=0),
    "one band": ours(cb.ConfidenceBandDetector),
}
PEERS = {
    "IsolationForest": flat(
        lambda a, b: -IsolationForest(random_state=0).fit(a).score_samples(b)
    ),
    "5-NN": flat(neighbours),
    "LOF": flat(lof),
    "OneClassSVM": flat(lambda a, b: -OneClassSVM().fit(a).score_samples(b)),
    **({"ECOD": flat(ecod)} if find_spec("pyod") else {}),
    **({"ROCKET": flat(rocket)} if find_spec("aeon") else {}),
}


def published() -> list[list[str]]:
    """Return the table of Staerman et al., with its header."""
    with open(DATA / "fif" / "published_auc.csv", encoding="utf-8") as file:
        return list(csv.reader(file))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--each", action="store_true", help="print every set")
    each, detectors = parser.parse_args().each, OURS | PEERS
    warnings.simplefilter("ignore")

    def cells(values: np.ndarray) -> list[str]:
        return [f"{value:.3f}" for value in values]

    means, losses, results = [], [], {}
    for suite, sets in SUITES.items():
        results[suite] = {
            name.split("/")[-1]: np.mean(
                [
                    [roc_auc_score(odd, d(a, b)) for d in detectors.values()]
                    for a, b, odd in splits
                ],
                axis=0,
            )
            for name, splits in sets()
        }
        table = np.array(list(results[suite].values()))
        means.append([f"{suite} ({len(table)})", *cells(table.mean(axis=0))])
        for name, row in results[suite].items():
            best = row[len(OURS) :].argmax()
            if row[len(OURS) + best] > row[0] + LOSS:
                losses.append(
                    [
                        suite,
                        name,
                        f"{row[0]:.2f}",
                        f"{list(PEERS)[best]} {row[len(OURS) + best]:.2f}",
                    ]
                )
        if each:
            print_table(
                [suite, *detectors], ([n, *cells(r)] for n, r in results[suite].items())
            )

    print_table(["mean ROC AUC", *detectors], means)
    print_table(["suite", "set", "views", "best peer"], losses)
    header, *rows = published()
    table = np.array([row[1:] for row in rows], dtype=float)
    published_means = dict(zip(header[1:], table.mean(axis=0), strict=True))
    own = np.mean(list(results["fif"].values()), axis=0)[0]
    print_table(
        ["fif", "views", *published_means],
        [["mean", *cells([own, *published_means.values()])]],
    )


if __name__ == "__main__":
    main()
