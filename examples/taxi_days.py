"""Cut a long time-stamped CSV into days, and show where the odd ones went wrong.

Written for nyc_taxi.csv, the half-hourly passenger counts of the NYC Taxi and
Limousine Commission, in data/realKnownCause of the Numenta Anomaly Benchmark
(https://github.com/numenta/NAB). Any CSV with the columns `timestamp`
and `value` will do.
"""

import argparse
import codecs

import numpy as np
import pandas as pd

from sklearn_confband import BandDisplay, ConfidenceBandDetector
from sklearn_confband.preprocessing import to_series


def read_log(path: str, decimal: str | None) -> pd.DataFrame:
    """Return the two columns as text."""
    with open(path, "rb") as file:
        is_utf16 = file.read(2) in (codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)
    encoding = "utf-16" if is_utf16 else "utf-8-sig"
    with open(path, encoding=encoding) as file:
        header = next((line for line in file if line.strip()), "")
    separator = max(",;\t", key=header.count)
    table = pd.read_csv(
        path, sep=separator, dtype=str, encoding=encoding, skipinitialspace=True
    )
    table = table.rename(columns=lambda name: name.strip().lower())
    if not {"timestamp", "value"} <= set(table.columns):
        raise ValueError(f"its columns are {list(table.columns)}")

    # Read as it stands, this would be silently wrong by a factor of 1000.
    dotted = table["value"].str.fullmatch(r"-?[1-9]\d{0,2}\.\d{3}\s*", na=False)
    if separator != "," and dotted.any() and decimal is None:
        raise ValueError(
            f"the dot in {table['value'][dotted].iloc[0]} may mark thousands. Pass "
            "--decimal"
        )
    return table[["timestamp", "value"]]


def read_days(
    path: str,
    timezone: str,
    step: str | None = "30min",
    decimal: str | None = None,
    dayfirst: bool | None = None,
) -> pd.DataFrame:
    """Return one row a day and one column a time of day."""
    days = to_series(
        read_log(path, decimal),
        time="timestamp",
        values="value",
        step=step,
        tz=timezone,
        decimal=decimal,
        dayfirst=dayfirst,
    )
    # This source adds up both passes of the hour that the clock repeats, which would
    # look like a surge. So the hours of a clock change count as not observed.
    times = pd.DatetimeIndex(
        np.add.outer(days.index.to_numpy(), days.columns.to_numpy()).ravel()
    )
    odd = times.tz_localize(timezone, ambiguous="NaT", nonexistent="NaT").isna()
    return days.mask(odd.reshape(days.shape)).dropna(how="all")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("path", help="the CSV file")
    parser.add_argument("--timezone", default="America/New_York")
    parser.add_argument("--step", default="30min", help="time between points")
    parser.add_argument("--output", default="taxi.png", help="where to save the plot")
    parser.add_argument("--decimal", choices=[".", ","], help="the decimal mark")
    parser.add_argument("--dayfirst", action=argparse.BooleanOptionalAction)
    args = parser.parse_args()

    try:
        days = read_days(
            args.path, args.timezone, args.step, args.decimal, args.dayfirst
        )
    except (OSError, ValueError) as error:
        parser.error(
            f"cannot read {args.path}: {str(error).splitlines()[0]}\nIt must be UTF-8 "
            "or UTF-16, and start with a header that names the columns timestamp "
            "(like 2014-07-01 00:30:00) and value (like 1234.5)."
        )
    print(f"{len(days)} days, {days.isna().sum().sum()} points not observed")

    detector = ConfidenceBandDetector(k=0.95).fit(days)
    print("Flagged days:", *days.index[detector.predict(days) == -1].date)
    table = detector.explain(days)
    for end in ("start", "end"):
        table[end] = (table["series"] + table[end]).dt.time
    print(table.to_string(index=False))

    display = BandDisplay.from_estimator(detector, days, max_labels=6)
    display.ax_.set(xlabel="time of day", ylabel="passengers")
    display.figure_.savefig(args.output, dpi=110)


if __name__ == "__main__":
    main()
