"""Cut a long time-stamped CSV into days, and show where the odd ones went wrong.

Written for nyc_taxi.csv, the half-hourly passenger counts of the NYC Taxi and
Limousine Commission, in data/realKnownCause of the Numenta Anomaly Benchmark
(https://github.com/numenta/NAB). Any CSV with the columns `timestamp` (ISO 8601)
and `value` will do.
"""

import argparse
import codecs

import numpy as np
import pandas as pd

from sklearn_confband import BandDisplay, ConfidenceBandDetector


def read_series(path: str, timezone: str) -> pd.Series:
    """Return the values by local wall-clock time."""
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
    table = table[["timestamp", "value"]].dropna(how="all")

    # Strict, since a guessed date order or decimal mark could be silently wrong.
    dotted = table["value"].str.fullmatch(r"-?[1-9]\d{0,2}\.\d{3}\s*", na=False)
    if separator != "," and dotted.any():
        raise ValueError(
            f"the dot in {table['value'][dotted].iloc[0]} may mark thousands"
        )
    values = pd.to_numeric(table["value"]).to_numpy(dtype=float)
    if np.isnan(values).all() or np.isinf(values).any():
        raise ValueError("the column value is empty, or has an infinity")
    text = table["timestamp"].str.strip()
    if text.isna().any():
        raise ValueError(f"data row {text.isna().idxmax() + 1} has no timestamp")
    has_offset = text.str.contains(r":\d\d(?:\.\d+)? ?(?:Z|[+-]\d\d:?\d\d)$").all()
    times = pd.DatetimeIndex(pd.to_datetime(text, format="ISO8601", utc=has_offset))
    if has_offset:
        times = times.tz_convert(timezone).tz_localize(None)
    return pd.Series(values, index=times)


def cut_into_days(series: pd.Series, timezone: str, step: str) -> pd.DataFrame:
    """Return one row a day and one column a time of day."""
    # Gaps become NaN, which costs no area. Filling them would invent data.
    regular = series.resample(step).mean()
    # People live by the wall clock, so days are cut by it. When clocks change, an hour
    # is skipped or comes twice. This file adds the two passes up, which would look like
    # a surge, so both kinds of hour count as not observed.
    local = regular.index.tz_localize(timezone, ambiguous="NaT", nonexistent="NaT")
    table = regular.mask(local.isna()).to_frame("value")
    table["day"], table["time"] = table.index.normalize(), table.index.time
    return table.pivot(index="day", columns="time", values="value").dropna(how="all")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("path", help="the CSV file")
    parser.add_argument("--timezone", default="America/New_York")
    parser.add_argument("--step", default="30min", help="time between points")
    parser.add_argument("--output", default="taxi.png", help="where to save the plot")
    args = parser.parse_args()

    try:
        series = read_series(args.path, args.timezone)
    except (OSError, ValueError) as error:
        parser.error(
            f"cannot read {args.path}: {str(error).splitlines()[0]}\nIt must be UTF-8 "
            "or UTF-16, and start with a header that names the columns timestamp "
            "(like 2014-07-01 00:30:00) and value (like 1234.5)."
        )
    days = cut_into_days(series, args.timezone, args.step)
    print(f"{len(days)} days, {days.isna().sum().sum()} points not observed")

    detector = ConfidenceBandDetector(k=0.95).fit(days)
    print("Flagged days:", *days.index[detector.predict(days) == -1].date)
    print(detector.explain(days).to_string(index=False))

    display = BandDisplay.from_estimator(detector, days, max_labels=6)
    display.ax_.set(xlabel="time of day", ylabel="passengers")
    display.figure_.savefig(args.output, dpi=110)


if __name__ == "__main__":
    main()
