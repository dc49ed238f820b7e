"""Data and tables for the benchmarks.

Public data is read from the folder in CONFBAND_DATA; `docs/benchmarks.md` lists it.
"""

import os
import resource
import sys
from collections.abc import Iterable, Sequence
from pathlib import Path

import numpy as np

ROOT = Path(__file__).resolve().parents[2]
DATA = Path(os.environ.get("CONFBAND_DATA", ROOT.parent / "shared" / "data"))
PAPER_SETS = ("power", "ecg_normal", "ecg_pvc")


def walk(n: int, m: int) -> np.ndarray:
    """Return noisy random walks of unequal spread."""
    rng = np.random.default_rng(0)
    X = np.cumsum(rng.standard_normal((n, m)), 1) / np.sqrt(m)
    X *= np.exp(0.3 * rng.standard_normal((n, 1)))
    X += 0.3 * rng.standard_normal((n, m))
    return X


def load(name: str, key: str = "X") -> np.ndarray:
    """Return a public data set, or a simulated one with a name like "walk(100, 24)"."""
    if name.startswith("walk("):
        return walk(*map(int, name[5:-1].split(",")))
    path = DATA / f"{name}.npz"
    if not path.exists():
        sys.exit(f"{path.name} not found. Set CONFBAND_DATA to the folder that has it.")
    with np.load(path) as file:
        return file[key].astype(float) if key == "X" else file[key]


def flatten(X: np.ndarray, train: np.ndarray) -> np.ndarray:
    """Return rows for detectors that take no channels or holes, as fairly as we can."""
    if X.ndim == 3:
        sd = np.nanstd(train, axis=(0, 2))[:, None]
        X, train = (A / np.where(sd > 0, sd, 1) for A in (X, train))
    X, train = X.reshape(len(X), -1), train.reshape(len(train), -1)
    usual = np.isnan(train).mean(axis=0) < 0.5
    X = X[:, usual]
    return np.where(np.isnan(X), np.nanmedian(train[:, usual], axis=0), X)


def band_widths(X: np.ndarray, chosen: np.ndarray) -> np.ndarray:
    """Return the widths of the band round the median and the chosen rows."""
    return np.ptp(np.vstack([X[chosen], np.median(X, axis=0)]), axis=0)


def peak_mib() -> float:
    """Return the most memory that this process has held."""
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    return peak / (2**20 if sys.platform == "darwin" else 2**10)


def print_table(header: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    """Print a Markdown table, row by row as they are measured."""
    print("|", " | ".join(header), "|")
    print("|---" * len(header) + "|")
    for row in rows:
        print("|", " | ".join(map(str, row)), "|", flush=True)
    print()
