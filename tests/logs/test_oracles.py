"""Held values, gains and counts against a walk through every minute."""

from collections import defaultdict

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from sklearn_confband._logs.log import Log, sort_log
from sklearn_confband.preprocessing import to_series

MINUTE = pd.Timedelta("1min")
# Round the changes of clocks by an hour, and by half of one.
PLACES = [
    (None, "2024-02-27"),
    ("Europe/Berlin", "2024-03-29"),
    ("Europe/Berlin", "2024-10-25"),
    ("Australia/Lord_Howe", "2024-04-05"),
]
CUTS = [("D", "30min"), ("D", "5h"), ("M", "D")]


def events(seed, zone, start, count=150):
    rng = np.random.default_rng(seed)
    times = pd.Timestamp(start, tz=zone) + MINUTE * rng.integers(0, 5760, count)
    values = rng.choice([0, 1, 1, 2.5, 1e30, np.nan], count)
    log = pd.DataFrame({"k": rng.choice(["a", "b"], count), "t": times, "v": values})
    return log.sort_values("t", kind="stable")


def cells_of(minutes, period, step, once=False):
    """Return the cell of each minute, or None in an hour's second pass."""
    wall = minutes.tz_localize(None)
    starts = wall.to_period(period).start_time
    cells = zip(starts, (wall - starts).floor(step), strict=True)
    again = wall.duplicated() & once
    return [None if skip else cell for cell, skip in zip(cells, again, strict=True)]


def assert_cells(series, expected):
    found = {
        (*series.index[row], series.columns[column]): series.iat[row, column]
        for row, column in np.argwhere(series.notna().to_numpy())
    }
    assert found.keys() == expected.keys()
    assert_allclose([found[cell] for cell in expected], list(expected.values()), 1e-6)


@pytest.mark.parametrize(("zone", "start"), PLACES)
@pytest.mark.parametrize(("period", "step"), CUTS)
def test_held_values(zone, start, period, step):
    log = events(len(step), zone, start)
    log = pd.concat([log, log[::9].assign(v=7.0)]).sort_values("t", kind="stable")
    end = log["t"].max() + MINUTE
    log = pd.concat([log, pd.DataFrame({"k": ["a", "b"], "t": end, "v": np.nan})])
    seen = defaultdict(list)
    for key, own in log.groupby("k"):
        minutes = pd.date_range(own["t"].min(), end, freq="min")
        changes, value = dict(zip(own["t"], own["v"], strict=True)), None
        for minute, cell in zip(minutes, cells_of(minutes, period, step), strict=True):
            value = changes.get(minute, value)
            if not np.isnan(value):
                seen[(key, *cell)].append(value)
    found = to_series(log, by="k", period=period, step=step, agg="hold")
    assert_cells(found, {cell: np.mean(values) for cell, values in seen.items()})


@pytest.mark.parametrize(("zone", "start"), PLACES)
@pytest.mark.parametrize(("period", "step"), CUTS)
def test_counts(zone, start, period, step):
    log = events(len(step), zone, start, 400).drop_duplicates(["k", "t"])
    minutes = pd.date_range(log["t"].min(), log["t"].max(), freq="min")
    cells = dict(
        zip(minutes, cells_of(minutes, period, step, step == "30min"), strict=True)
    )
    expected = {(key, *cell): 0 for key in "ab" for cell in cells.values() if cell}
    for row in log.dropna().itertuples():
        if cells[row.t]:
            expected[(row.k, *cells[row.t])] += 1
    assert_cells(
        to_series(log, by="k", period=period, step=step, agg="count"), expected
    )


@pytest.mark.parametrize(("zone", "start"), PLACES)
@pytest.mark.parametrize(("period", "step"), CUTS)
def test_gains_of_a_register_that_is_read_off_the_grid(zone, start, period, step):
    rng = np.random.default_rng(len(step))
    minutes = pd.date_range(f"{start} 00:07", periods=5761, freq="min", tz=zone)
    use = rng.choice([0, 1, 1, 3e9], 288)
    log = pd.DataFrame({"t": minutes[::20], "v": np.r_[0, use.cumsum()]})
    cells = cells_of(minutes, period, step, step == "30min")
    expected = defaultdict(float)
    for cell, gain in zip(cells[:-1], np.repeat(use / 20, 20), strict=True):
        if cell:
            expected[cell] += gain
    for unfinished in (cells[0], cells[-1]):
        expected.pop(unfinished, None)
    log = log.sample(frac=1, random_state=0).assign(k="a")
    found = to_series(log, by="k", period=period, step=step, agg="diff")
    assert_cells(found, {("a", *cell): gain for cell, gain in expected.items()})


@pytest.mark.parametrize("extent", [3, 10**6, 10**16, 2**62])
def test_sorting_is_stable_at_any_size_of_time(extent):
    rng = np.random.default_rng(0)
    keys = rng.integers(0, 40, 3000)
    instants = rng.choice(rng.integers(-extent // 2, extent // 2, 50), 3000)
    instants += rng.integers(0, 3, 3000)
    order = sorted(range(3000), key=lambda row: (keys[row], instants[row]))
    log = sort_log(Log(keys, instants, np.arange(3000)))
    assert_array_equal(log.rows, order)
    assert_array_equal([log.keys, log.instants], [keys[order], instants[order]])
