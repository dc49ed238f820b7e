"""Watch many meters from one log, as a nightly job would.

The log is simulated: one row for each meter and hour, out of order and with gaps. The
meters differ in size a hundredfold, and their load follows the temperature. In the
last month, all run through one Sunday as if it were a working day. Then one falls
silent, and a new one is installed.
"""

import argparse
import pickle

import numpy as np
import pandas as pd

from sklearn_confband import LogMonitor
from sklearn_confband.inspection import to_html
from sklearn_confband.preprocessing import to_series

ZONE, HOLIDAYS = "Europe/Berlin", ["2024-05-01", "2024-05-09", "2024-10-03"]
START, FAULT, CHANGE = pd.to_datetime(["2024-10-01", "2024-10-13", "2024-10-28"])
WEEK = pd.Timedelta(days=7)


def simulate(meters: int) -> pd.DataFrame:
    rng = np.random.default_rng(0)
    times = pd.date_range("2024-04-01", "2024-10-31 23:00", freq="h", tz=ZONE)
    days = times.tz_localize(None).normalize()
    working = (times.day_of_week < 5) & ~days.isin(pd.to_datetime(HOLIDAYS))
    busy = (working | (days == FAULT)) & (times.hour >= 8) & (times.hour < 18)
    weather = rng.normal(0, 3, days.nunique())[days.factorize()[0]]
    celsius = 10 - 8 * np.cos(times.day_of_year.to_numpy() / 58) + weather
    load = 10 + 8 * busy + 0.3 * (25 - celsius)
    logs = []
    for meter, size in enumerate(np.geomspace(1, 100, meters + 1)):
        kw = size * (load + rng.normal(0, 0.7, len(times)))
        log = pd.DataFrame({"meter": f"M{meter}", "time": times, "kW": kw})
        logs.append(log.assign(celsius=celsius))
    logs[0], logs[-1] = logs[0][days < CHANGE], logs[-1][days >= CHANGE]
    return pd.concat(logs).sample(frac=0.98, random_state=0)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--meters", type=int, default=10)
    parser.add_argument(
        "--output", default="meters.html", help="where to save the page"
    )
    args = parser.parse_args()
    meters = args.meters

    days = to_series(simulate(meters), by="meter", step="h", tz=ZONE)
    dates = days.index.get_level_values("day")
    monitor = LogMonitor(context=["celsius"], holidays=HOLIDAYS)
    stored = pickle.dumps(monitor.fit(days[dates < START]))

    for today in pd.date_range(START, dates.max()):
        # A week each night picks up late readings. What came before changes nothing.
        monitor = pickle.loads(stored)
        monitor.partial_fit(days[(dates > today - WEEK) & (dates <= today)])
        if today == FAULT:  # an operator confirms these, so they are never learnt
            monitor.review(monitor.history(since=today).index, fault=True)
        stored = pickle.dumps(monitor)

    month = monitor.history(since=START)
    alarms = month.query("flagged")
    for (meter, day), reason in alarms["reason"].items():
        print(f"{meter}, {day:%Y-%m-%d}: {reason}")
    to_html(monitor, path=args.output, since=START)
    print(month["status"].value_counts().to_string())
    caught = (alarms.index.get_level_values("day") == FAULT).sum()
    print(
        f"Caught {caught} of {meters} faults, with {len(alarms) - caught} false alarms"
    )


if __name__ == "__main__":
    main()
