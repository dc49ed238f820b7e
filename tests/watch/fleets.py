"""Small fleets, and the nightly loop."""

import numpy as np
import pandas as pd

START = pd.Timestamp("2024-01-01")  # a Monday
HOURS = pd.timedelta_range(0, periods=24, freq="h", name="time")


def office(days, seed=0):
    """20 kW, 35 in working hours, with noise of 1."""
    dates = pd.date_range(START, periods=days, name="day")
    busy = np.outer(dates.day_of_week < 5, abs(np.arange(24) - 12.5) < 5)
    noise = np.random.default_rng(seed).normal(size=busy.shape)
    return pd.DataFrame(20 + 15 * busy + noise, dates, HOURS)


def fleet(days, sizes=(1, 3, 40)):
    meters = {
        "abcdefgh"[seed]: size * office(days, seed) for seed, size in enumerate(sizes)
    }
    return pd.concat(meters, names=["meter"])


def date(number):
    return START + pd.Timedelta(days=number)


def day_numbers(X):
    return (X.index.get_level_values(-1) - START).days


def on(X, first, last=None):
    """The rows of one day, or of those from `first` to before `last`."""
    number = day_numbers(X)
    return X[(number >= first) & (number < (last or first + 1))]


def changed(X, first, last, change, meter=None):
    """A copy with a function applied to some days of one meter, or of all."""
    number = day_numbers(X)
    rows = (number >= first) & (number < last)
    if meter is not None:
        rows &= X.index.get_level_values(0) == meter
    X = X.copy()
    X.loc[rows] = change(X.loc[rows])
    return X


def statuses(monitor, first, meter=None):
    table = monitor.history(since=date(first))
    return (table if meter is None else table.loc[meter])["status"].tolist()


def caught(monitor, X):
    return np.mean(monitor.predict(X) == -1)
