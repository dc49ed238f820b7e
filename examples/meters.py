"""Watch many meters from one log, day by day.

The log is simulated: one row for each meter and hour, out of order and with gaps. In
the last month, each meter runs through one Sunday as if it were a working day.
"""

import argparse

import numpy as np
import pandas as pd
from sklearn.pipeline import make_pipeline

from sklearn_confband import BandMonitor, ConfidenceBandDetector
from sklearn_confband.inspection import report
from sklearn_confband.preprocessing import Baseline, to_series

ZONE, START, FAULT = "Europe/Berlin", "2024-10-01", pd.Timestamp("2024-10-13")


def simulate(meters: int) -> pd.DataFrame:
    rng = np.random.default_rng(0)
    times = pd.date_range("2024-04-01", "2024-10-31 23:00", freq="h", tz=ZONE)
    working = (times.day_of_week < 5) | (times.date == FAULT.date())
    load = 10 + 8 * (working & (times.hour >= 8) & (times.hour < 18))
    logs = [
        pd.DataFrame(
            {
                "meter": f"M{meter}",
                "time": times,
                "kW": rng.uniform(0.8, 1.2) * load + rng.normal(0, 0.7, len(times)),
            }
        )
        for meter in range(meters)
    ]
    return pd.concat(logs).sample(frac=0.98, random_state=0)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--meters", type=int, default=10)
    meters = parser.parse_args().meters

    # A monitor wants its series oldest first.
    days = to_series(simulate(meters), by="meter", tz=ZONE).sort_index(level="day")
    is_new = days.index.get_level_values("day") >= START
    monitor = BandMonitor(
        make_pipeline(Baseline(), ConfidenceBandDetector()),
        false_alarm_rate=0.02,
        window=180 * meters,
        refit_every=14 * meters,
    ).fit(days[~is_new])

    reports = []
    for _, today in days[is_new].groupby(level="day"):
        reports.append(report(monitor, today))
        monitor.partial_fit(today)
    alarms = pd.concat(reports).query("flagged")
    print(alarms.round({"score": 2, "p_value": 3, "value": 1, "limit": 1}).to_string())
    caught = (alarms.index.get_level_values("day") == FAULT).sum()
    print(f"Caught {caught} of {meters} faults")
    print(f"{len(alarms) - caught} false alarms in {is_new.sum() - meters} normal days")


if __name__ == "__main__":
    main()
