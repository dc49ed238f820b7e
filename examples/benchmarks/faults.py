"""Find real faults of machines and batches, beside what process engineers use."""

import warnings
from collections.abc import Iterator

import numpy as np
from common import load, print_table
from detection import OURS, PEERS
from sklearn.covariance import LedoitWolf
from sklearn.decomposition import PCA
from sklearn.impute import SimpleImputer
from sklearn.metrics import roc_auc_score
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler
from suites import mixed_split, names

from sklearn_confband.preprocessing import Resampler

RATE, IN_TRAINING, SEEDS = 0.05, 0.03, range(10, 15)


def pca(train: np.ndarray, test: np.ndarray) -> np.ndarray:
    """Return the higher of Hotelling's T² and Q, each over its limit in training."""
    rows = [X.reshape(len(X), -1) for X in (train, test)]
    impute = SimpleImputer(strategy="median", keep_empty_features=True).fit(rows[0])
    known, new = map(impute.transform, rows)
    # Without a floor, a point that hardly moves would rule both charts.
    floor = 0.01 * known.reshape(train.shape).std(axis=(0, 2)).repeat(train.shape[2])
    scale = np.maximum(known.std(axis=0), np.where(floor > 0, floor, 1))
    every = np.vstack([known, new]) / scale
    model = PCA(0.9, whiten=True, svd_solver="full").fit(every[: len(known)])
    parts = model.transform(every)
    left = every - model.inverse_transform(parts)
    charts = np.square(parts).sum(axis=1), np.square(left).sum(axis=1)
    ratios = [chart / np.quantile(chart[: len(known)], 1 - RATE) for chart in charts]
    return np.maximum(*ratios)[len(known) :]


def summaries(train: np.ndarray, test: np.ndarray) -> np.ndarray:
    """Return the Mahalanobis distance of five numbers a channel, and the length."""

    def numbers(X: np.ndarray) -> np.ndarray:
        five = [f(X, axis=2) for f in (np.nanmean, np.nanstd, np.nanmin, np.nanmax)]
        five.append(np.nanmean(np.abs(np.diff(X)), axis=2))
        return np.column_stack([*five, length(X)])

    ready = make_pipeline(SimpleImputer(strategy="median"), StandardScaler())
    model = LedoitWolf().fit(ready.fit_transform(numbers(train)))
    return model.mahalanobis(ready.transform(numbers(test)))


def length(X: np.ndarray) -> np.ndarray:
    return X.shape[2] - np.isfinite(X).any(axis=1)[:, ::-1].argmax(axis=1)


DETECTORS = {
    "views": OURS["views"],
    "summaries": summaries,
    "PCA": pca,
    **{name: PEERS[name] for name in ("IsolationForest", "5-NN", "LOF")},
}


def figures(name: str) -> Iterator[list[tuple[float, float]]]:
    """Yield each detector's AUC and the share that it catches, for each split."""
    X, normal = load(name), load(name, "y") == 0
    X = X.reshape(len(X), -1, X.shape[-1])
    for seed in SEEDS:
        train, test = mixed_split(np.arange(len(X)), normal, IN_TRAINING, seed)
        raw, odd = (X[train], X[test]), ~normal[test]
        step = Resampler(duration=bool(np.ptp(length(raw[0])))).fit(raw[0])
        even = [step.transform(part) for part in raw]
        scores = [d(*(raw if d is summaries else even)) for d in DETECTORS.values()]
        yield [
            (roc_auc_score(odd, s), np.mean(s[odd] > np.quantile(s[~odd], 1 - RATE)))
            for s in scores
        ]


def main() -> None:
    warnings.simplefilter("ignore")
    table = {
        name.split("/")[-1]: np.mean(list(figures(name)), axis=0)
        for name in names("faults/*.npz")
    }
    table["**mean**"] = np.mean(list(table.values()), axis=0)
    rows = (
        [name, *(f"{auc:.3f}: {100 * caught:.0f}" for auc, caught in row)]
        for name, row in table.items()
    )
    print_table(["set", *DETECTORS], rows)


if __name__ == "__main__":
    main()
