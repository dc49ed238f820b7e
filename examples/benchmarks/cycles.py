"""Plant faults in real cycles, and judge them stretched, aligned and running."""

import warnings
from collections.abc import Iterator
from typing import Any

import numpy as np
from common import load, print_table
from sklearn.model_selection import KFold
from sklearn.pipeline import make_pipeline

from sklearn_confband import (
    CalibratedBandDetector,
    ConfidenceBandDetector,
    MultiViewBandDetector,
)
from sklearn_confband.inspection import report
from sklearn_confband.preprocessing import Aligner, Resampler

SETS = (
    *(f"cycles/{name}" for name in ("washer", "dishwasher", "genesis")),
    *(f"faults/{name}" for name in ("cmu_wafer", "cmu_ecg", "hrss_standard")),
    *("faults/st_wafer_d2", "faults/unscrewing", "labelled/lam_etch"),
)
MOST_CYCLES, LOOKS = 150, 20
Cycles = list[np.ndarray]


def good_cycles(name: str) -> Cycles:
    """Return a sample of a set's normal cycles, without their padding."""
    X = load(name)
    X = X.reshape(len(X), -1, X.shape[-1])
    X = X if name.startswith("cycles") else X[load(name, "y") == 0]
    sample = np.random.default_rng(1).permutation(X)[:MOST_CYCLES]
    return [x[:, : np.flatnonzero(np.isfinite(x).any(axis=0))[-1] + 1] for x in sample]


def faulty(x: np.ndarray, span: np.ndarray, rng: Any) -> Iterator[np.ndarray]:
    """Yield a cycle with an offset, aborted, and with a slow part."""
    n, sensor = x.shape[1], rng.choice(np.flatnonzero(span))
    part = np.zeros(n, dtype=bool)
    part[rng.integers(n - n // 5) + np.arange(n // 5)] = True
    moved = x.copy()
    moved[sensor, part] += rng.choice([-0.2, 0.2]) * span[sensor]
    yield from (moved, x[:, : int(0.6 * n)], x.repeat(1 + 2 * part, axis=1))


def fitted(step: Any, views: bool, train: Cycles) -> Any:
    """Return a Pipeline that is calibrated to 5%."""
    spread = np.nanstd(step.fit_transform(train), axis=(0, 2))[:, np.newaxis]
    band = ConfidenceBandDetector(time_weights=1 / np.where(spread > 0, spread, 1))
    inner = MultiViewBandDetector(random_state=0) if views else band
    return make_pipeline(step, CalibratedBandDetector(inner)).fit(train)


def figures(cycles: Cycles, kind: type, views: bool) -> Iterator[list[float]]:
    """Yield each fold's shares flagged: good, the faults, and good while running."""
    rng = np.random.default_rng(1)
    for rows in KFold(5, shuffle=True, random_state=1).split(cycles):
        train, test = ([cycles[i] for i in part] for part in rows)
        model = fitted(kind(), views, train)
        span = np.ptp(np.nanquantile(np.hstack(train), [0.01, 0.99], axis=1), axis=0)
        faults = zip(*(faulty(x, span, rng) for x in test), strict=True)
        flags = [model.predict(list(X)) == -1 for X in (test, *faults)]
        if kind is Aligner:
            looks = []
            for share in np.arange(1, LOOKS) / LOOKS:
                so_far = [x[:, : int(share * x.shape[1]) + 1] for x in test]
                looks.append(report(model, so_far, running=True)["flagged"])
            flags += [looks[LOOKS // 2 - 1], np.any([*looks, flags[0]], axis=0)]
        yield [np.mean(flagged) for flagged in flags]


def main() -> None:
    warnings.simplefilter("ignore")
    sets, rows = [good_cycles(name) for name in SETS], []
    for views in (False, True):
        for kind in (Resampler, Aligner):
            shares = [list(figures(cycles, kind, views)) for cycles in sets]
            cells = [f"{100 * share:.1f}" for share in np.mean(shares, axis=(0, 1))]
            detector = "views" if views else "one band"
            rows.append([detector, kind.__name__, *cells, "", ""][:8])
    faults = "offset", "aborted", "slow"
    header = ["detector", "step", "good", *faults, "half done", f"{LOOKS} looks"]
    print_table(header, rows)


if __name__ == "__main__":
    main()
