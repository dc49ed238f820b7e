"""Run three logs day by day after their first year, asking for 5% false alarms."""

import warnings
from collections.abc import Iterator

import numpy as np
import pandas as pd
from common import DATA, load, print_table

from sklearn_confband import BandMonitor, CalibratedBandDetector
from sklearn_confband.preprocessing import to_series


def logs() -> Iterator[tuple[str, pd.DataFrame]]:
    yield "power", pd.DataFrame(load("power"), pd.to_datetime(load("power", "index")))
    for name in ("pjm_east", "i94"):
        days = to_series(pd.read_csv(DATA / "logs" / f"{name}.csv").iloc[:, :2])
        yield name, days.dropna(thresh=22)


def with_outage(day: pd.DataFrame) -> pd.DataFrame:
    """Return the day with 30% less from noon to six."""
    return day * np.where(np.arange(24) // 6 == 2, 0.7, 1)


def run(model: object, days: pd.DataFrame) -> str:
    model.fit(days[:365])
    flags = []
    for row in range(365, len(days)):
        day = days[row : row + 1]
        flags.append(model.predict(pd.concat([day, with_outage(day)])) == -1)
        if isinstance(model, BandMonitor):
            model.partial_fit(day)
    return "{:.1%} ({:.0%})".format(*np.mean(flags, axis=0))


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    models = {"calibrated once": CalibratedBandDetector(), "monitor": BandMonitor()}
    print("Days flagged, and in brackets the same days with an afternoon's dip.\n")
    print_table(
        ["log", *models],
        ([name, *(run(m, days) for m in models.values())] for name, days in logs()),
    )
