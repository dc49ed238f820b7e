"""Check batches of unequal length, with ten sensors each.

Written for the 71 dryer batches of Garcia-Munoz (2004), as the package process-improve
distributes them: one row a reading, with the columns `batch_id` and `ClockTime`.
"""

import argparse

import numpy as np
import pandas as pd
from sklearn.pipeline import make_pipeline

from sklearn_confband import BandDisplay, CalibratedBandDetector, ConfidenceBandDetector
from sklearn_confband.inspection import report
from sklearn_confband.preprocessing import Resampler, to_series


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("path", help="the CSV file")
    parser.add_argument("--output", default="dryer.png", help="where to save the plot")
    args = parser.parse_args()

    log = pd.read_csv(args.path).astype({"batch_id": str})
    batches = to_series(log, by="batch_id", time="ClockTime", period=None)
    resampler = Resampler()
    # Each sensor has its own unit, so its width counts in standard deviations.
    stretched = resampler.fit_transform(batches)
    spread = np.nanstd(
        stretched.to_numpy().reshape(len(batches), -1, resampler.n_points_), axis=(0, 2)
    )
    detector = ConfidenceBandDetector(time_weights=1 / spread[:, np.newaxis])
    model = make_pipeline(
        resampler, CalibratedBandDetector(detector, false_alarm_rate=0.1)
    )
    for batch, reason in report(model.fit(batches), batches)["reason"].dropna().items():
        print(f"batch {batch}: {reason}")

    # One batch, stopped after a third of its time, and run at a third of its pace.
    one = log[log["batch_id"] == log["batch_id"].iloc[0]].drop(columns="ClockTime")
    faulty = pd.concat(
        [
            one.iloc[: len(one) // 3].assign(batch_id="aborted"),
            one.loc[one.index.repeat(3)].assign(batch_id="overrun"),
        ]
    )
    new = to_series(faulty, by="batch_id", period=None)
    for name, row in report(model, new).iterrows():
        verdict = "flagged" if row["flagged"] else "normal"
        value, limit = row["value"], row["limit"]
        print(f"{name}: {verdict}, {row['channel']} is {value:.4g}, limit {limit:.4g}")
    BandDisplay.from_estimator(model, new).figure_.savefig(args.output, dpi=90)


if __name__ == "__main__":
    main()
