"""From the raw log of a washing machine's plug to alarms.

Written for a washer of tracebase (Reinhardt et al., 2012): a CSV file with the columns
`time`, as 2012-05-16 00:00:10, and `W`. All cycles but the last few are learnt from.
"""

import argparse

import pandas as pd
from sklearn.pipeline import make_pipeline

from sklearn_confband import BandDisplay, CalibratedBandDetector, MultiViewBandDetector
from sklearn_confband.inspection import report
from sklearn_confband.preprocessing import Aligner, find_cycles, to_series

IDLE_WATTS, STEP, CHECKED = 8, "30s", 4


def read_log(path: str) -> pd.DataFrame:
    """Return the log, or say why it is not one."""
    log = pd.read_csv(path)
    if not {"time", "W"} <= set(log) or log["W"].dtype.kind not in "fi":
        raise ValueError(
            f"{path} needs the columns time and W, parted by commas, and plain numbers "
            f"in W. It has {log.dtypes.astype(str).to_dict()}."
        )
    return log


def as_series(rows: pd.DataFrame) -> pd.DataFrame:
    """Return one row a cycle."""
    return to_series(
        rows, by="cycle", time="time", values=["W"], period=None, step=STEP
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("path", help="the CSV file")
    parser.add_argument("--output", default="washer.png", help="where to save the plot")
    args = parser.parse_args()

    log = read_log(args.path)
    active = log["W"] > IDLE_WATTS
    rows = find_cycles(log, active, time="time", max_pause="10min", min_length="20min")
    cycles = as_series(rows)
    print(f"Found {len(cycles)} cycles")
    views = MultiViewBandDetector(random_state=0)
    model = make_pipeline(
        Aligner(), CalibratedBandDetector(views, false_alarm_rate=0.1)
    )
    model.fit(cycles[:-CHECKED])
    print(
        report(model, cycles[-CHECKED:])[["flagged", "p_value", "reason"]].to_string()
    )

    last = rows[rows["cycle"] == rows["cycle"].max()]
    half = last.iloc[: len(last) // 2]
    heater_on = half["W"].mask(half.index > half.index[len(half) * 3 // 4], 2000)
    cases = {
        "half done": (half, True),
        "aborted": (half, False),
        "heater stuck on": (half.assign(W=heater_on), True),
    }
    for name, (part, running) in cases.items():
        row = report(model, as_series(part), running=running).iloc[0]
        print(
            f"{name}: " + (f"flagged. {row['reason']}" if row["flagged"] else "normal")
        )
    display = BandDisplay.from_estimator(model, as_series(part), running=True)
    display.figure_.savefig(args.output, dpi=90)


if __name__ == "__main__":
    main()
