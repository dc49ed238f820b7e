"""Four suites of labelled data. A set is a list of (train, test, which are odd)."""

from collections.abc import Iterator

import numpy as np
from common import DATA, load

Split = tuple[np.ndarray, np.ndarray, np.ndarray]
Suite = Iterator[tuple[str, list[Split]]]
PLANTED_IN = ("power", "ecg_normal", "nyc_taxi", "ucr_Wafer", "ucr_ECG5000")
PLANTED_IN += ("ucr_ItalyPowerDemand", "ucr_GunPoint")


def names(*patterns: str) -> list[str]:
    paths = [path for pattern in patterns for path in sorted(DATA.glob(pattern))]
    return [path.relative_to(DATA).as_posix().removesuffix(".npz") for path in paths]


def in_largest_class(name: str) -> np.ndarray:
    try:
        y = load(name, "y")
    except KeyError:
        return np.ones(len(load(name)), dtype=bool)
    classes, counts = np.unique(y, return_counts=True)
    return y == classes[counts.argmax()]


def mixed_split(
    rows: np.ndarray, normal: np.ndarray, share: float, seed: int
) -> tuple[np.ndarray, np.ndarray]:
    """Return rows for training, of which a share are not normal, and rows to test."""
    order = np.random.default_rng(seed).permutation(rows)
    good, bad = order[normal[order]], order[~normal[order]]
    n_good = min(int(0.6 * len(good)), 400)
    n_bad = min(int(n_good * share / (1 - share)), len(bad) // 2)
    test = np.append(good[n_good : n_good + 300], bad[n_bad : n_bad + 300])
    return np.append(good[:n_good], bad[:n_bad]), test


def classes() -> Suite:
    """Take the largest class as normal, with 5% of others in training."""
    for name in names("mitdb_*.npz", "ucr_*.npz", "classes/*.npz"):
        X, normal, splits = load(name), in_largest_class(name), []
        complete = np.flatnonzero(np.isfinite(X).all(axis=1))
        for seed in (10, 11):
            train, test = mixed_split(complete, normal, 0.05, seed)
            splits.append((X[train], X[test], ~normal[test]))
        yield name, splits


def labelled() -> Suite:
    """Fit and score each set of true anomalies whole, as when cleaning it."""
    for name in ["nyc_taxi", *names("labelled/*.npz")]:
        X = load(name)
        yield name, [(X, X, load(name, "y") > 0)]


def fif() -> Suite:
    """Take the splits of Staerman et al. (2019)."""
    for name in names("fif/*.npz"):
        X, n = load(name), int(load(name, "n_train"))
        yield name, [(X[:n], X[n:], load(name, "y")[n:] > 0)]


def with_faults(X: np.ndarray, sd: float, rng: np.random.Generator) -> np.ndarray:
    """Give the series in turn a spike, bump, stuck sensor, noise, step and warp."""
    m, faulty = X.shape[1], []
    time, length = np.arange(m), max(m // 8, 3)
    for number, x in enumerate(X):
        size, at = rng.choice([-sd, sd]), rng.integers(m - 2 * length)
        since = time - at
        faults = [
            x + 5 * size * (since == 0),
            x + 3 * size * np.sin(np.pi * np.clip((since + 0.5) / length, 0, 1)),
            np.where((since >= 0) & (since < 2 * length), x[at], x),
            x + rng.normal(0, 0.75 * sd, m),
            x + 1.5 * size * (time >= m // 4 + at // 2),
            np.interp(
                time + np.sign(size) * 0.08 * m * np.sin(np.pi * time / m), time, x
            ),
        ]
        faulty.append(faults[number % len(faults)])
    return np.array(faulty)


def planted() -> Suite:
    """Plant faults in copies of real series, and in 5% of those in training."""
    for name in PLANTED_IN:
        rng = np.random.default_rng(10)
        X = rng.permutation(load(name)[in_largest_class(name)])
        n = min(int(0.6 * len(X)), 400)
        train, test = X[:n], X[n : n + 200]
        sd = 1.25 * np.median(np.abs(train - np.median(train, axis=0)).mean(axis=0))
        train[: n // 20] = with_faults(train[: n // 20], sd, rng)
        faulty = with_faults(test[:60].repeat(6, axis=0), sd, rng)
        odd = np.arange(len(test) + len(faulty)) >= len(test)
        yield name, [(train, np.vstack([test, faulty]), odd)]


SUITES = {suite.__name__: suite for suite in (classes, labelled, fif, planted)}
