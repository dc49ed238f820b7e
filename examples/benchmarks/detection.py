"""Rank anomalies on ten labelled sets, beside other detectors.

The largest class is normal. Training takes 60% of it (800 at most), and enough of the
others to make 5%. The rest is the test set. With --variants, compare our own settings.
"""

import argparse
from collections.abc import Callable, Iterator

import numpy as np
from common import load, print_table
from sklearn.ensemble import IsolationForest
from sklearn.metrics import average_precision_score, roc_auc_score
from sklearn.neighbors import LocalOutlierFactor, NearestNeighbors
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import FunctionTransformer
from sklearn.svm import OneClassSVM

from sklearn_confband import ConfidenceBandDetector, MultiBandDetector

UCR = ("ECG200", "ECG5000", "GunPoint", "ItalyPowerDemand", "TwoLeadECG", "Wafer")
SETS = [f"mitdb_{n}" for n in (100, 106, 119, 208)] + [f"ucr_{name}" for name in UCR]
Oddness = Callable[[np.ndarray, np.ndarray], np.ndarray]


def by(estimator: object) -> Oddness:
    return lambda train, test: -estimator.fit(train).score_samples(test)


def bands(step: Callable | None = None, **options: object) -> Oddness:
    detector = MultiBandDetector(random_state=0, **options)
    return by(make_pipeline(FunctionTransformer(step), detector))


def fifth_neighbour(train: np.ndarray, test: np.ndarray) -> np.ndarray:
    return NearestNeighbors(n_neighbors=5).fit(train).kneighbors(test)[0][:, -1]


def band_depth(train: np.ndarray, test: np.ndarray) -> np.ndarray:
    from skfda import FDataGrid
    from skfda.exploratory.depth import ModifiedBandDepth

    return -ModifiedBandDepth().fit(FDataGrid(train)).transform(FDataGrid(test))


def remove_level(X: np.ndarray) -> np.ndarray:
    return X - np.nanmedian(X, axis=1, keepdims=True)


def add_slopes(X: np.ndarray) -> np.ndarray:
    return np.stack([X, np.gradient(X, axis=1)], axis=1)


def peers() -> dict[str, Oddness]:
    detectors = {
        "several bands": bands(),
        "one band": by(ConfidenceBandDetector()),
        "IsolationForest": by(IsolationForest(random_state=0)),
        "5-NN": fifth_neighbour,
        "OneClassSVM": by(OneClassSVM()),
        "LOF": by(LocalOutlierFactor(novelty=True)),
    }
    try:
        import skfda  # noqa: F401
    except ImportError:
        print("Band depth is left out: it needs scikit-fda with multimethod==1.12.\n")
        return detectors
    return detectors | {"band depth": band_depth}


def variants() -> dict[str, Oddness]:
    return {
        **{f"k={k}": bands(k=k) for k in (0.7, 0.9)},
        **{f"n_bands={n}": bands(n_bands=n) for n in (1, 2)},
        "level removed": bands(remove_level),
        "slopes added": bands(add_slopes),
    }


def splits(name: str, repeats: int, normal_rank: int) -> Iterator[tuple]:
    X, y = load(name), load(name, "y")
    classes, counts = np.unique(y, return_counts=True)
    is_odd = y != classes[np.argsort(-counts, kind="stable")[normal_rank]]
    for repeat in range(repeats):
        rng = np.random.default_rng(repeat)
        normal, odd = (rng.permutation(np.flatnonzero(m)) for m in (~is_odd, is_odd))
        n_normal = min(int(0.6 * len(normal)), 800)
        n_odd = min(round(n_normal * 0.05 / 0.95), len(odd) // 2)
        test = np.r_[normal[n_normal:], odd[n_odd:]]
        yield X[np.r_[normal[:n_normal], odd[:n_odd]]], X[test], is_odd[test]


def rows(detectors: list[Oddness], repeats: int, normal_rank: int) -> Iterator[list]:
    def cells(results: np.ndarray) -> list[str]:
        return [f"{auc:.3f} / {ap:.3f}" for auc, ap in results]

    means = []
    for name in SETS:
        results = []
        for train, test, truth in splits(name, repeats, normal_rank):
            scores = [detector(train, test) for detector in detectors]
            metrics = (roc_auc_score, average_precision_score)
            results.append([[metric(truth, s) for metric in metrics] for s in scores])
        means.append(np.mean(results, axis=0))
        yield [name, *cells(means[-1])]
    yield ["mean", *cells(np.mean(means, axis=0))]


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--repeats", type=int, default=3)
    parser.add_argument("--variants", action="store_true")
    parser.add_argument(
        "--second-class", action="store_true", help="take the second largest as normal"
    )
    args = parser.parse_args()
    chosen = variants() if args.variants else peers()
    print("ROC AUC / average precision.\n")
    table = rows(list(chosen.values()), args.repeats, int(args.second_class))
    print_table(["set", *chosen], table)
