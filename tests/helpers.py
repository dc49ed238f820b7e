"""Inputs that several test files use."""

import os
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from sklearn.base import clone

from sklearn_confband import (
    CalibratedBandDetector,
    ConfidenceBandDetector,
    MultiBandDetector,
    RegularizedBandPath,
)

METHODS = ("sum", "inf", "peel", "exact")

ROOT = Path(__file__).resolve().parents[1]
DATA = Path(os.environ.get("CONFBAND_DATA", ROOT.parent / "shared" / "data"))


def data_file(name):
    if not (DATA / name).exists():
        pytest.skip(
            f"{name} is public data kept outside the project: set CONFBAND_DATA"
        )
    return DATA / name


def load(name, key="X"):
    with np.load(data_file(f"{name}.npz")) as file:
        return file[key]


def tiny(number, max_rows=8):
    """A tiny input and its median. Odd numbers are full of ties.

    Values are multiples of a power of two, so that the oracles' areas are exact.
    """
    rng = np.random.default_rng(number)
    shape = rng.integers(1, max_rows + 1), rng.integers(1, 5)
    if number % 2:
        X = rng.integers(-2, 3, shape).astype(float)
    else:
        X = np.round(rng.standard_t(3, shape) * 2**16) / 2**16
    return X, np.median(X, axis=0)


def medium(number, n, m):
    """Series of unequal spread. In turn: plain, rounded, two shapes, repeated rows."""
    rng = np.random.default_rng(number)
    X = rng.normal(size=(n, m)).cumsum(axis=1) * rng.lognormal(0, 0.4, (n, 1))
    if number % 4 == 1:
        X = X.round()
    elif number % 4 == 2:
        X[: n // 3] += 8 * rng.normal(size=m)
    elif number % 4 == 3:
        X = X[rng.integers(0, n // 2, n)].round(1)
    return X


def waves(n, m=24, seed=0, noise=0.1, phase=0.0):
    rng = np.random.default_rng(seed)
    return np.sin(np.linspace(0, 2 * np.pi, m) + phase) + rng.normal(0, noise, (n, m))


def rows_of(mask):
    return set(np.flatnonzero(mask).tolist())


def inside(detector, X):
    """Whether some band holds each series, straight from the edges."""
    X = np.asarray(X, dtype=float)
    lower = detector.lower_.reshape(-1, 1, X[0].size)
    upper = detector.upper_.reshape(lower.shape)
    flat = X.reshape(len(X), -1)
    return (~((flat < lower) | (flat > upper)).any(axis=2)).any(axis=0)


def detectors(**options):
    """One of each kind of estimator, unfitted. `options` reach the inner one."""
    multi = MultiBandDetector(random_state=0, **options)
    return [
        *(ConfidenceBandDetector(method=method, **options) for method in METHODS),
        RegularizedBandPath(**options),
        multi,
        CalibratedBandDetector(ConfidenceBandDetector(**options), false_alarm_rate=0.1),
        CalibratedBandDetector(clone(multi), false_alarm_rate=0.1, cv=3),
    ]


def two_shapes(n=120, seed=0, **options):
    """Two thirds of one wave, then a third of its opposite."""
    other = waves(n // 3, seed=seed + 1000, phase=np.pi, **options)
    return np.vstack([waves(n - n // 3, seed=seed, **options), other])


NAMES = [*METHODS, "path", "multi", "calibrated", "calibrated multi"]


def seasonal_days(n, seed=0):
    """Days of eight points, with a season, and higher on working days."""
    dates = pd.date_range("2023-01-02", periods=n, name="day")
    season = 10 * np.cos(2 * np.pi * dates.day_of_year.to_numpy() / 365)
    work = np.outer(dates.day_of_week < 5, [0, 0, 10, 20, 20, 20, 10, 0])
    noise = np.random.default_rng(seed).normal(size=(n, 8))
    hours = pd.to_timedelta(range(0, 24, 3), unit="h")
    return pd.DataFrame(50 + season[:, None] + work + noise, dates, hours)


def sweep_everything(monkeypatch):
    """Send even tiny inputs the way of large ones."""
    for module in ("cuts.regband", "cuts.enumreg", "area.search", "area.dive"):
        monkeypatch.setattr(f"sklearn_confband._solvers.{module}.SWEEP_FROM", 1)
    monkeypatch.setattr("sklearn_confband._solvers.sweeps._PER_ROW", 2)
