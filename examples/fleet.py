"""Watch a fleet that is too large for one machine, on a Dask cluster.

The meters are split into shards by a hash of their names, and each shard has a
LogMonitor in a file. A task reads its own part of a Parquet log, so only verdicts pass
through the client. The log is simulated, and has an outage on the second night.
"""

import argparse
import zlib
from pathlib import Path
from tempfile import TemporaryDirectory

import dask
import joblib
import numpy as np
import pandas as pd
from dask.distributed import Client, LocalCluster

from sklearn_confband import LogMonitor
from sklearn_confband.preprocessing import to_series

DAYS = pd.date_range("2024-01-01", periods=123)
NIGHTS, OUTAGE = DAYS[-3:], DAYS[-2]
DAY = pd.Timedelta(days=1)


def shard_of(meter: str, shards: int) -> int:
    """Return a shard that stays the same in every process, as `hash` does not."""
    return zlib.crc32(meter.encode()) % shards


def simulate(folder: Path, meters: int, shards: int) -> None:
    rng = np.random.default_rng(0)
    times = pd.date_range(DAYS[0], periods=48 * len(DAYS), freq="30min")
    running = ~((times.normalize() == OUTAGE) & (times.hour // 3 == 4))
    for meter in (f"M{number}" for number in range(meters)):
        profile = 2 + np.sin(times.hour.to_numpy() / 3.82 + rng.uniform(0, 6))
        kw = rng.lognormal() * profile * rng.lognormal(0, 0.1, len(times)) * running
        log = pd.DataFrame({"meter": meter, "time": times, "kW": kw})
        part = folder / "log" / f"shard={shard_of(meter, shards)}"
        part.mkdir(parents=True, exist_ok=True)
        log.to_parquet(part / f"{meter}.parquet")


def run_night(part: Path, models: Path, day: pd.Timestamp) -> pd.DataFrame:
    """Bring one shard's monitor up to a day. A task that is retried does no harm."""
    path = models / f"{part.name}.joblib"
    if path.exists():
        monitor, first = joblib.load(path), day - 6 * DAY
    else:
        monitor, first = LogMonitor(), day - 364 * DAY
    wanted = [("time", ">=", first), ("time", "<", day + DAY)]
    log = pd.read_parquet(part, columns=["meter", "time", "kW"], filters=wanted)
    if len(log):
        monitor.partial_fit(to_series(log, by="meter", step="30min"))
    # A worker that dies while it writes must leave the last file whole.
    joblib.dump(monitor, path.with_suffix(".new"))
    path.with_suffix(".new").replace(path)
    return monitor.history(since=day)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--meters", type=int, default=40)
    parser.add_argument("--shards", type=int, default=4)
    args = parser.parse_args()

    # On a real cluster, connect the client to it and use a folder all workers see.
    with (
        TemporaryDirectory() as name,
        LocalCluster(
            n_workers=2, threads_per_worker=1, dashboard_address=None
        ) as cluster,
        Client(cluster),
    ):
        folder, tables = Path(name), []
        simulate(folder, args.meters, args.shards)
        parts = sorted((folder / "log").iterdir())
        for day in NIGHTS:
            tables += dask.compute(
                *(dask.delayed(run_night)(part, folder, day) for part in parts)
            )

    record = pd.concat(tables)
    alarms = record.query("flagged")
    outages = (alarms.index.get_level_values("day") == OUTAGE).sum()
    print(f"Caught {outages} of {args.meters} outages")
    normal = len(record) - args.meters
    print(f"{len(alarms) - outages} false alarms in {normal} normal days")


if __name__ == "__main__":
    main()
