"""A known frame, written out as a log in each form, comes back as it was."""

import numpy as np
import pandas as pd
import pytest
from pandas.testing import assert_frame_equal

from sklearn_confband.preprocessing import to_series

KEYS = ["east", "north", "west"]
CUTS = [("1D", "1h"), ("1D", "15min"), ("8h", "30min"), ("1h", "1min"), ("7D", "6h")]


class Known:
    """A frame of whole numbers with many ties, and its cells as rows of a log."""

    def __init__(self, seed, offset="0h"):
        self.rng = rng = np.random.default_rng(seed)
        self.period, step = CUTS[seed % len(CUTS)]
        self.step, period = pd.Timedelta(step), pd.Timedelta(self.period)
        monday = pd.Timestamp("2024-01-15") + pd.Timedelta(offset)
        starts = pd.date_range(monday, periods=rng.integers(3, 7), freq=period)
        index = pd.MultiIndex.from_product(
            [KEYS, starts.as_unit("us")],
            names=["meter", "day" if self.period == "1D" else "start"],
        )
        columns = pd.Index(np.arange(period // self.step) * self.step, name="time")
        sizes = np.repeat([1, 40, 1e6], len(starts))[:, np.newaxis]
        values = 4 * sizes * rng.integers(0, 6, (len(index), len(columns)))
        self.frame = pd.DataFrame(values, index, columns)
        self.log = pd.DataFrame(
            {
                "meter": index.get_level_values(0).repeat(len(columns)),
                "t": (
                    index.get_level_values(1).values[:, None] + columns.values
                ).ravel(),
                "v": values.ravel(),
            }
        )

    def lose(self, rows):
        """Blank the cells of some rows of the log."""
        lost = np.zeros(self.frame.size, dtype=bool)
        lost[rows] = True
        self.frame = self.frame.mask(lost.reshape(self.frame.shape))

    def some(self, count=6):
        """Return rows that are neither neighbours nor at the end of a key."""
        each = len(self.log) // len(KEYS)
        rows = np.flatnonzero(np.isin(self.log.index % each, range(2, each - 3, 4)))
        return self.rng.choice(rows, count, replace=False)

    def jittered(self, log):
        off = self.rng.uniform(-2, 2, len(log)).round(3)
        return log.assign(t=log["t"] + pd.to_timedelta(off, unit="s"))

    def quarters(self):
        """Return four readings for each cell, which add up to it."""
        log = self.log.assign(v=self.log["v"] / 4)
        return pd.concat(log.assign(t=log["t"] + i * self.step / 4) for i in range(4))

    def totals(self):
        log = self.log.assign(v=5e4 + self.log.groupby("meter")["v"].cumsum())
        first = self.log.groupby("meter").head(1).assign(v=5e4)
        return pd.concat([log.assign(t=log["t"] + self.step), first], ignore_index=True)

    def check(self, log, **options):
        log = log.sample(frac=1, random_state=self.rng).reset_index(drop=True)
        before = log.copy()
        found = to_series(log, by="meter", period=self.period, **options)
        assert_frame_equal(
            found,
            self.frame,
            check_column_type=False,
            check_index_type=False,
            rtol=1e-12,
        )
        assert_frame_equal(log, before)


@pytest.fixture(params=range(10))
def known(request):
    return Known(request.param)


def test_stamps_near_a_grid(known):
    known.lose(lost := known.some())
    known.check(known.jittered(known.log.drop(index=lost)))


def test_stamps_near_a_grid_that_is_finer_than_the_step(known):
    log = known.quarters()
    log = known.jittered(log) if known.step > pd.Timedelta("1min") else log
    known.check(log, step=known.step, agg="sum")


def test_stamps_that_close_their_interval(known):
    log = known.log.assign(t=known.log["t"] + known.step)
    known.check(log, stamps="end")
    known.check(known.jittered(log), stamps="end")
    last = log["t"] - pd.Timedelta("1s")
    known.check(log.assign(t=last))
    clock = log["t"].dt.strftime(" %H:%M").replace(" 00:00", " 24:00")
    text = log.assign(t=last.dt.strftime("%d.%m.%Y") + clock)
    known.check(text, stamps="end", dayfirst=True)
    known.check(text, stamps="end", time_format="%d.%m.%Y %H:%M")


@pytest.mark.parametrize("offset", ["6h", "-2h", "390min"])
@pytest.mark.parametrize("seed", range(5))
def test_periods_that_start_later(seed, offset):
    known = Known(seed, offset)
    known.check(known.jittered(known.log), offset=offset)
    known.check(known.totals(), offset=offset, agg="diff")


def test_registers(known):
    log = known.totals()
    known.check(log, agg="diff")
    known.check(known.jittered(log), agg="diff")
    known.check(pd.concat([log, log[::3]]), agg="diff")


def test_registers_with_resets_and_gaps(known):
    log, rows = known.totals(), known.some()
    resets, gaps = np.sort(rows[:2]), rows[2:]
    for row in resets:
        later = (log["meter"] == log["meter"][row]) & (log["t"] >= log["t"][row])
        log.loc[later, "v"] -= log["v"][row - 1] + known.log["v"][row] + 1e-3
    idle = known.log["v"].to_numpy()[[gaps, gaps + 1]].sum(axis=0) == 0
    known.lose([*resets, *gaps[~idle], *gaps[~idle] + 1])
    log["v"] = log["v"].round(3)
    found = to_series(log.drop(index=gaps), by="meter", period=known.period, agg="diff")
    np.testing.assert_allclose(found, known.frame, atol=1e-6)


def test_changes_only(known):
    known.lose(lost := known.some())
    log = known.log.assign(v=known.log["v"].mask(known.log.index.isin(lost)))
    changed = log["v"] != log.groupby("meter")["v"].shift()
    changed.iloc[-1] = True  # one row shows how long the log ran
    known.check(log[changed], step=known.step, agg="hold")


def test_sums_with_lost_and_doubled_rows(known):
    log = known.quarters().reset_index(drop=True)
    known.lose(lost := known.some())
    log = log.drop(index=lost + len(known.log) * known.rng.integers(0, 4, len(lost)))
    known.check(log, step=known.step, agg="sum")
    with pytest.warns(UserWarning, match="exact copy.*left out"):
        known.check(pd.concat([log, log[::7]]), step=known.step, agg="sum")


def test_events(known):
    counts = known.rng.poisson(1.5, len(known.log))
    counts[[0, -1]] = 1
    known.frame[:] = counts.reshape(known.frame.shape)
    log = known.log.loc[known.log.index.repeat(counts), ["meter", "t"]]
    log["t"] += known.step * known.rng.random(len(log)).round(6).clip(0, 0.999)
    known.check(log, step=known.step, agg="count")


def test_a_date_and_a_clock(known):
    t, log = known.log["t"].dt, known.log.drop(columns="t")
    dates = [t.strftime("%d %b %Y"), t.normalize(), t.date, t.to_period("D")]
    clocks = [t.strftime("%I:%M %p"), t.time, known.log["t"] - t.normalize()]
    clocks.append(t.strftime("%H%M"))
    for turn, date in enumerate(dates):
        clock = clocks[(turn + known.rng.integers(4)) % 4]
        known.check(log.assign(d=date, c=clock), time=["d", "c"])
    numbers = log.assign(d=t.strftime("%d%m%y").astype(int), c=100 * t.hour + t.minute)
    known.check(numbers, time=["d", "c"], time_format="%d%m%y %H%M")


def test_a_zone_for_each_key(known):
    zones = known.log["meter"].map(
        dict(zip(KEYS, ["+05:30", "Z", "-08:00"], strict=True))
    )
    log = known.log.assign(t=known.log["t"].dt.strftime("%Y-%m-%dT%H:%M") + zones)
    for options in (
        {},
        {"time_format": "%Y-%m-%dT%H:%M%z"},
        {"time_format": "ISO8601"},
    ):
        known.check(log, agg="sum", **options)


def test_arrow_text_periods_and_units(known):
    pytest.importorskip("pyarrow")
    arrow = known.log.astype(str).convert_dtypes(dtype_backend="pyarrow")
    known.check(arrow)
    known.check(known.log.assign(t=known.log["t"].dt.to_period("min")))
    known.check(known.log.assign(t=known.log["t"].astype("category")))
    known.check(known.log.assign(v=known.log["v"].map("{} kWh".format)), values="v")


@pytest.mark.parametrize("axis", ["dates", "durations", "numbers", "text"])
def test_runs(known, axis):
    expected = known.frame.to_numpy()
    run, place = np.divmod(known.log.index, expected.shape[1])
    log = known.log.assign(run=run).drop(columns="meter")
    step = known.step if axis in ("dates", "durations") else 0.1
    if axis != "dates":
        log["t"] = (place * step).astype(str) if axis == "text" else place * step
    if axis in ("dates", "durations"):
        log = known.jittered(log)
    log = log.sample(frac=1, random_state=known.rng)
    found = to_series(log, by="run", time="t", period=None, step=step)
    np.testing.assert_array_equal(found, expected)
    assert found.columns[3] == (0.3 if step == 0.1 else 3 * step)
