"""Cutting cycles out of a log."""

import numpy as np
import pandas as pd
import polars as pl
import pytest

from sklearn_confband.preprocessing import find_cycles, to_series


def slow_starts(states, max_pause, min_length):
    """Return the start of each row's cycle, for rows that are one unit apart."""
    cycles = []
    for row in np.flatnonzero(states):
        if cycles and row - cycles[-1][1] - 1 <= max_pause:
            cycles[-1][1] = row
        else:
            cycles.append([row, row])
    return {
        row: first
        for first, last in cycles
        for row in range(first, last + 1)
        if last + 1 - first >= min_length
    }


@pytest.mark.filterwarnings("ignore:.*(cut short|No cycle lasts|single row)")
@pytest.mark.parametrize("number", range(20))
def test_it_equals_the_slow_version_for_shuffled_machines(number):
    rng = np.random.default_rng(number)
    states, (pause, least) = rng.random((2, 40)) < 0.4, rng.integers(0, 4, 2)
    times = pd.date_range(
        "2024-03-31 00:40", periods=40, freq="min", tz="Europe/London"
    )
    log = pd.DataFrame(
        {"unit": np.repeat([0, 1], 40), "at": times.append(times), "on": states.ravel()}
    ).sample(frac=1, random_state=number)
    before = log.copy()
    rows = find_cycles(
        log, "on", by="unit", max_pause=f"{pause}min", min_length=f"{least}min"
    )
    assert rows["cycle"].to_dict() == {
        40 * unit + row: times[first]
        for unit in (0, 1)
        for row, first in slow_starts(states[unit], pause, least).items()
    }
    pd.testing.assert_frame_equal(log, before)


def bursts(count):
    minutes = pd.date_range("2024-01-01", periods=30 * count, freq="min")
    watts = np.tile(np.repeat([0, 500, 0], 10), count)
    return pd.DataFrame({"time": minutes, "W": watts})


def test_polars_gives_the_same_cycles():
    log = bursts(3)
    rows = find_cycles(pl.DataFrame(log.to_dict("list")), pl.col("W") > 9)
    assert rows["cycle"].to_list() == find_cycles(log, log["W"] > 9)["cycle"].tolist()
    assert to_series(rows, by="cycle", period=None).shape == (3, 10)


@pytest.mark.parametrize(
    ("dropped", "told"),
    [
        (range(15), "1 of 3 .* an end of the log: 2024-01-01 00:15"),
        (range(75, 90), "1 of 3 .* an end of the log: 2024-01-01 01:10"),
        (range(45, 62), "1 of 3 .* a gap without rows: 2024-01-01 00:40"),
    ],
)
def test_cut_cycles_are_kept_and_named(dropped, told):
    log = bursts(3).drop(dropped)
    with pytest.warns(UserWarning, match=told):
        assert find_cycles(log, log["W"] > 9)["cycle"].nunique() == 3
    assert find_cycles(log, log["W"] > 9, drop_cut=True)["cycle"].nunique() == 2


def test_machines_are_not_joined_in_silence():
    log = pd.concat([bursts(4).assign(unit=name) for name in "ab"], ignore_index=True)
    log.loc[log["unit"] == "b", "W"] = np.roll(bursts(4)["W"], 5)
    with pytest.warns(UserWarning, match="'unit' tells apart"):
        find_cycles(log, log["W"] > 9)


@pytest.mark.parametrize(
    ("active", "options", "cause"),
    [
        ("W", {}, "must be true or false"),
        ([True], {}, "one value for each"),
        (pd.Series([True]), {}, "another index"),
        (bursts(2)["W"] > 9, {"max_pause": 5}, "length of time"),
    ],
)
def test_bad_input_is_refused(active, options, cause):
    with pytest.raises(ValueError, match=cause):
        find_cycles(bursts(2), active, **options)


def test_lengths_between_whole_rows_are_not_rounded_the_wrong_way():
    log = pd.DataFrame({"on": np.repeat([0, 1, 0, 1, 0], [5, 3, 3, 2, 5]) > 0})
    rows = find_cycles(log.astype("category"), "on", max_pause=2.6, min_length=2.4)
    assert rows["cycle"].to_dict() == {5: 5, 6: 5, 7: 5}


def test_dropping_every_cycle_is_warned_of():
    log = bursts(3)
    with pytest.warns(UserWarning, match="leaves none"):
        assert find_cycles(log, log["W"] > 9, max_pause="1h", drop_cut=True).empty
