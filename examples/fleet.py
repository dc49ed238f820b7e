"""Fit one calibrated detector per meter on a Dask cluster, and score a Parquet set.

The meters are simulated. A data set has one row for each meter and day, with the
columns `meter`, `day` and one for each half hour.
"""

import argparse
from pathlib import Path
from tempfile import TemporaryDirectory

import dask
import dask.dataframe as dd
import joblib
import numpy as np
import pandas as pd
from dask.distributed import Client, LocalCluster

from sklearn_confband import CalibratedBandDetector

TIMES = [f"{slot // 2:02}:{slot % 2 * 30:02}" for slot in range(48)]
RATE = 0.01


def simulate(folder: Path, meters: int) -> None:
    """Write a year of history and a new month, in which day 7 has an outage."""
    rng = np.random.default_rng(0)
    for meter in range(meters):
        profile = 2 + np.sin(np.linspace(0, 2 * np.pi, 48) + rng.uniform(0, 6))
        for part, count in (("history", 365), ("new", 30)):
            days = pd.DataFrame(
                profile * rng.lognormal(0, 0.1, (count, 48)), columns=TIMES
            )
            if part == "new":
                days.loc[7, "12:00":"14:30"] = 0.0
            (folder / part).mkdir(exist_ok=True)
            days = days.assign(meter=meter, day=range(count))
            days.to_parquet(folder / part / f"{meter}.parquet")


def fit_meter(folder: Path, meter: int) -> None:
    """Read, fit and store on the worker, so that no data passes through the client."""
    days = pd.read_parquet(folder / "history", filters=[("meter", "==", meter)])
    detector = CalibratedBandDetector(false_alarm_rate=RATE).fit(days[TIMES])
    joblib.dump(detector, folder / "models" / f"{meter}.joblib")


def score_partition(days: pd.DataFrame, models: Path) -> pd.DataFrame:
    p_values = np.empty(len(days))
    for meter, rows in days.groupby("meter").indices.items():
        detector = joblib.load(models / f"{meter}.joblib")
        p_values[rows] = detector.p_values(days[TIMES].iloc[rows])
    return days[["meter", "day"]].assign(p_value=p_values)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--meters", type=int, default=20)
    meters = parser.parse_args().meters

    # On a real cluster, connect the client to it and use a folder all workers see.
    with (
        TemporaryDirectory() as name,
        LocalCluster(
            n_workers=2, threads_per_worker=1, dashboard_address=None
        ) as cluster,
        Client(cluster),
    ):
        folder = Path(name)
        simulate(folder, meters)
        (folder / "models").mkdir()
        dask.compute(
            [dask.delayed(fit_meter)(folder, meter) for meter in range(meters)]
        )

        meta = {"meter": int, "day": int, "p_value": float}
        new = dd.read_parquet(folder / "new")
        scores = new.map_partitions(score_partition, folder / "models", meta=meta)
        alarms = scores[scores["p_value"] <= RATE].compute()

    outages = int((alarms["day"] == 7).sum())
    print(f"Caught {outages} of {meters} outages")
    print(f"{len(alarms) - outages} false alarms in {29 * meters} normal days")


if __name__ == "__main__":
    main()
