"""Watch real fleets for a year after 180 days of history, asking for 2% alarms.

Each day is also judged with four faults planted in it, which nothing learns from. They
count on days with at least half of the meter's mean load.
"""

import argparse
from collections.abc import Callable
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd
from common import DATA, load, print_table
from joblib import Parallel, delayed
from sklearn.ensemble import IsolationForest

from sklearn_confband import LogMonitor

HISTORY, RATE, REFIT = 180, 0.02, 61
FLEETS = ("electricity_2017", "electricity_2018", "gas", "water")
HOURS = pd.timedelta_range(0, periods=24, freq="h")
COLUMNS = "flagged, worst meter, worst month, dead, half, surge, left on, caught, blind"


def planted(X: np.ndarray) -> np.ndarray:
    """Return the days as they are, dead, halved, with a surge, and left on at night."""
    first = np.random.default_rng(1).integers(21, size=(*X.shape[:2], 1))
    hour = np.arange(24)
    surge = X + day_means(X)[..., np.newaxis] * ((hour - first) // 4 == 0)
    left_on = X.copy()
    left_on[..., :6] = np.fmax.reduce(X, axis=2, keepdims=True) + 0 * X[..., :6]
    return np.stack([X, 0 * X, X / 2, surge, left_on])


def day_means(X: np.ndarray) -> np.ndarray:
    return np.ma.masked_invalid(X).mean(axis=2).filled(np.nan)


def by_monitor(name: str, days: np.ndarray, weather: bool = False) -> np.ndarray:
    dates = pd.date_range(str(load(name, "start")), periods=days.shape[2])
    celsius = load(name, "temperature") if weather else None

    def frame(X: np.ndarray, when: slice) -> pd.DataFrame:
        index = pd.MultiIndex.from_product([range(len(X)), dates[when]])
        channels = {"load": pd.DataFrame(X[:, when].reshape(-1, 24), index, HOURS)}
        if weather:
            same = np.tile(celsius[when], (len(X), 1))
            channels["celsius"] = pd.DataFrame(same, index, HOURS)
        return pd.concat(channels, axis=1)

    monitor = LogMonitor(false_alarm_rate=RATE, context=["celsius"] * weather)
    monitor.fit(frame(days[0], slice(HISTORY)))
    flags = np.zeros(days.shape[:3], dtype=bool)
    for day in range(HISTORY, len(dates)):
        cases = [frame(X, slice(day, day + 1)) for X in days]
        flags[..., day] = monitor.predict(pd.concat(cases)).reshape(len(days), -1) < 0
        monitor.partial_fit(cases[0])
    return flags


def by_forests(name: str, days: np.ndarray) -> np.ndarray:
    """Refit each meter's forest on its last year, every two months."""
    flags = np.zeros(days.shape[:3], dtype=bool)
    for meter, own in enumerate(days.swapaxes(0, 1)):
        own = np.where(np.isnan(own), np.nanmedian(own[0, :HISTORY], axis=0), own)
        for day in range(HISTORY, own.shape[1], REFIT):
            forest = IsolationForest(contamination=RATE, random_state=0)
            forest.fit(own[0, max(day - 365, 0) : day])
            for case, rows in enumerate(own[:, day : day + REFIT]):
                flags[case, meter, day : day + REFIT] = forest.predict(rows) < 0
    return flags


def figures(name: str, judge: Callable[..., np.ndarray]) -> list[float]:
    X = load(name)
    flags = judge(name, planted(X))[..., HISTORY:]
    means = day_means(X)
    whole = (np.isfinite(X).sum(axis=2) >= 20)[:, HISTORY:]
    busy = whole & (means >= np.nanmean(means, axis=1, keepdims=True) / 2)[:, HISTORY:]
    false = pd.DataFrame(flags[0] * 1.0).where(whole)
    month = false.mean().rolling(30, min_periods=20).mean().max()
    caught = [flagged[busy].mean() for flagged in flags[1:]]
    dead = pd.DataFrame(flags[1] * 1.0).where(busy).mean(axis=1).dropna()
    alarms = flags[0][whole].mean(), false.mean(axis=1).max(), month
    return [*alarms, *caught, np.mean(caught), (dead < 0.5).mean()]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("files", nargs="*", type=Path, help="other fleets, as .npz")
    files = parser.parse_args().files
    names = [str(path.resolve().with_suffix("")) for path in files]
    names = names or [f"fleets/{name}" for name in FLEETS]
    judges = {"LogMonitor": by_monitor, "forests": by_forests}
    if all("temperature" in np.load(DATA / f"{name}.npz") for name in names):
        judges["with temperature"] = partial(by_monitor, weather=True)

    rows = []
    for title, judge in judges.items():
        found = Parallel(-1)(delayed(figures)(name, judge) for name in names)
        labels = [*(Path(name).name for name in names), "**mean**"]
        for label, row in zip(labels, [*found, np.mean(found, axis=0)], strict=True):
            rows.append([title, label, *(f"{100 * share:.1f}" for share in row)])
    print_table(["", "fleet", *COLUMNS.split(", ")], rows)


if __name__ == "__main__":
    main()
