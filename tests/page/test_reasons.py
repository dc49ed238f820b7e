"""A reason names the channel, the time and the direction of each planted fault."""

import re
from functools import cache

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from pandas.testing import assert_frame_equal
from sklearn.pipeline import make_pipeline

import sklearn_confband as cb
from sklearn_confband._reasons.numbers import duration_text, number_text
from sklearn_confband._reasons.stretches import grown
from sklearn_confband.inspection import report
from sklearn_confband.preprocessing import Aligner, Baseline, Resampler

from ..cycles.ovens import TAGGED, calibrated, ovens, series

TIMES = pd.timedelta_range(0, periods=48, freq="30min")
USUAL = 120 + 30 * np.sin(np.arange(48) / 8)
PART, DAY = slice(20, 32), slice(0, 48)
HIGH, LOW = "above|high", "below|low"
# What is done to kW, where, and a word that the reason must have.
FAULTS = {
    "spike": (lambda x, rng: 5000, slice(20, 21), HIGH),
    "bump": (lambda x, rng: x + 25, PART, HIGH),
    "dip": (lambda x, rng: x - 25, PART, LOW),
    "dead": (lambda x, rng: 0, PART, r"stuck at 0\b"),
    "half all day": (lambda x, rng: x / 2, DAY, LOW),
}
SUBTLE = {
    "small bump": (lambda x, rng: x + 5, PART, HIGH),
    "small dip": (lambda x, rng: x - 5, PART, LOW),
    "low all day": (lambda x, rng: x - 3.5, DAY, "(low|lower than expected) all day"),
    "stuck": (lambda x, rng: x.mean(), slice(6, 20), "stuck at"),
    "noisy": (lambda x, rng: x + 5 * (-1) ** np.arange(len(x)), PART, "noisy"),
}


def days(count, first=0):
    noise = np.random.default_rng(first).normal(size=(count, 2, 48))
    values = [230 + noise[:, 0] / 4, USUAL + 2 * noise[:, 1]]
    dates = pd.date_range(
        pd.Timestamp("2024") + pd.Timedelta(days=first), periods=count
    )
    columns = pd.MultiIndex.from_product([["V", "kW"], TIMES])
    return pd.DataFrame(np.hstack(values), dates, columns)


@cache
def fitted(name):
    views = cb.CalibratedBandDetector(cb.MultiViewBandDetector(random_state=0))
    band = cb.CalibratedBandDetector()
    return {
        "band": band,
        "views": views,
        "baseline": make_pipeline(Baseline(None, scale=True), band),
        "monitor": cb.LogMonitor(),
    }[name].fit(days(60 if name == "monitor" else 200))


def planted(fault):
    change, part, _ = fault
    X, rng = days(6, 60), np.random.default_rng(0)
    values = X.to_numpy(copy=True)
    for row in values[:, 48:]:
        row[part] = change(row[part], rng)
    return pd.DataFrame(values, X.index, X.columns)


@pytest.mark.parametrize(
    ("model", "fault"),
    [(m, f) for m in ("band", "views", "baseline", "monitor") for f in FAULTS]
    + [("views", fault) for fault in SUBTLE]
    + [("monitor", fault) for fault in list(SUBTLE)[:2]],
)
def test_a_planted_fault_is_named(model, fault):
    _, part, word = own = (FAULTS | SUBTLE)[fault]
    table = report(fitted(model), planted(own))
    assert table["flagged"].sum() >= (6 if fault in FAULTS else 4)
    assert table["reason"].isna().tolist() == (~table["flagged"]).tolist()
    for _, row in table[table["flagged"]].iterrows():
        assert re.match(f"kW .*({word})", row["reason"])
        start, end = TIMES.get_indexer([row["start"], row["end"]])
        slack = 0 if fault in FAULTS else 6
        assert part.start - slack <= start <= end < part.stop + slack
        if fault in FAULTS:
            assert (start, end + 1) == (part.start, part.stop)
        assert max(start, part.start) <= min(end, part.stop - 1)
        first, last = (f"{point // 2:02}:{point % 2 * 30:02}" for point in (start, end))
        when = f"at {first}" if start == end else f"from {first} to {last}"
        assert ("all day" if end - start == 47 else when) in row["reason"]


@pytest.mark.parametrize("model", ["band", "views", "baseline", "monitor"])
def test_readings_are_in_the_users_units(model):
    table = report(fitted(model), planted(FAULTS["spike"]))
    assert_allclose(table["expected"], USUAL[20], atol=4)
    for reason in table["reason"]:
        assert (
            reason
            == "kW was above its limit at 10:00: 5,000, where about 140 was expected."
        )


@pytest.mark.parametrize(
    ("view", "wording"),
    [
        ("level", "kW was low from"),
        ("shape", "kW was lower than expected from"),
        ("activity", "kW moved unusually, and was low from"),
        ("pattern", "kW had an unusual pattern, and was low from"),
        ("spread", "kW had an unusual range of values, and was low from"),
        ("spectrum", "kW had an unusual rhythm, and was low from"),
        ("summary", "kW did not fit the other channels, and was low from"),
    ],
)
def test_each_view_has_its_wording(view, wording):
    X = days(1, 60)
    X.iloc[0, 68:80] -= 90
    detector = cb.MultiViewBandDetector([view], random_state=0).fit(days(60))
    row = report(detector, X).iloc[0]
    assert row["reason"].startswith(f"{wording} 10:00 to 15:30: ")
    at = [TIMES.get_loc(row["time"])] if view == "shape" else PART  # at one reading
    assert row["expected"] == pytest.approx(USUAL[at].mean(), abs=4)


@pytest.mark.parametrize(
    ("readings", "told"),
    [
        (
            [0] * 8,
            "was stuck at 0 throughout, and farthest below its limit at point 5: 0,",
        ),
        (
            [10, 10, 3, 4, 3, 4, 3, 10],
            "was low from point 2 to point 6, and farthest below its limit at point 5",
        ),
        ([11, 12, 11, 12, 11, 900, 11, 12], "above its limit at point 5: 900,"),
        ([50, 60, *[np.nan] * 4, 40, 40], "from point 0 to point 1: up to 60,"),
    ],
)
def test_a_stretch_has_all_of_a_fault_and_no_more(readings, told):
    reach = np.array([12, 12, 12, 12, 12, 1, 12, 12])
    detector = cb.ConfidenceBandDetector(k=1.0).fit(
        [10 - reach, 10 + 0 * reach, 10 + reach]
    )
    assert told in report(detector, [readings])["reason"][0]


def test_down_to_is_said_only_of_the_least_reading():
    usual = np.array([10.0, 100, 1000])
    detector = cb.ConfidenceBandDetector(k=1.0).fit([usual - 5, usual, usual + 5])
    assert (
        ": 200 at point 2, where about 1,000"
        in report(detector, [usual / 5])["reason"][0]
    )


def test_an_aborted_cycle_is_not_blamed_on_a_sensor():
    model = calibrated(Aligner(), views=True).fit(series(ovens(60)))
    table = report(model, series([one[: len(one) // 2] for one in ovens(10, 1)]))
    assert table["reason"].str.match("The cycle was too (short|fast)").all()


def test_a_cycle_of_usual_length_that_lacks_its_end_was_cut_short():
    rng = np.random.default_rng(0)
    lengths = rng.integers(25, 56, 60)
    cycles = [np.r_[np.linspace(0, 10, n), np.full(n // 3, -3.0)] for n in lengths]
    model = calibrated(Aligner()).fit([c + rng.normal(0, 0.05, len(c)) for c in cycles])
    reason = report(model, [np.linspace(0, 10, 44)])["reason"][0]
    assert reason.startswith("The cycle was cut short at reading 43, without the last")


def test_no_sensors_fault_is_hidden_by_a_cycles_length():
    model = calibrated(Aligner()).fit(series(ovens(60)))
    one = ovens(1, 1)[0]
    warm = one.assign(temp=one["temp"] + 15 * (one.index >= len(one) - 6))
    short = one[::2].assign(kW=lambda own: own["kW"].mask(own.index == 10, 500))
    first, second = report(model, series([warm, short]))["reason"]
    assert re.match("temp was (above|high)", first)
    assert re.match("kW was above its limit.* 500, .* In all, the cycle took", second)


def test_the_farthest_reading_is_quoted_whatever_decides_a_run():
    X = np.array([[-1.0] * 8, [0] * 8, [1] * 8])
    detector = cb.ConfidenceBandDetector(k=1.0, min_run=3).fit(X)
    reason = report(detector, [[3, 2, 3, 0.9, 0.9, 9, 3, 0]])["reason"][0]
    assert "farthest above its limit at point 5: 9," in reason


def test_an_unknown_phase_early_in_a_known_one_is_named():
    model = calibrated(Aligner(phase="step")).fit(series(ovens(30), TAGGED))
    one = ovens(1, 1)[0]
    one.loc[3:4, "step"] = 99
    row = report(model, series([one], TAGGED)).iloc[0]
    assert "out of sequence in phase 99, from 30 s to 40 s" in row["reason"]
    assert row["phase"] == 99


def test_the_usual_duration_is_not_that_of_like_cycles():
    rng = np.random.default_rng(0)
    views = cb.MultiViewBandDetector(["shape"], random_state=0)
    model = make_pipeline(Resampler(), views)
    model.fit([rng.normal(size=n) for n in rng.integers(67, 74, 60)])
    table = report(model, [rng.normal(size=n) for n in (30, 60, 80)])
    assert table["reason"].str.contains("where about 70 is usual").all()


def test_the_record_keeps_the_reason_of_its_night():
    X = planted(FAULTS["dip"])[:1]
    monitor = cb.LogMonitor().fit(days(60))
    before = report(monitor, X)
    monitor.partial_fit(X).partial_fit(3 * days(60)[-9:])
    assert_frame_equal(monitor.history()[-1:][before.columns], before, check_freq=False)


@pytest.mark.parametrize(
    ("starts", "columns", "when"),
    [
        ("2024-01-01 22:00", pd.to_timedelta(range(8), "h"), "from 00:00 to 01:00"),
        (
            "2024-01-03",
            pd.to_timedelta(range(0, 96, 12), "h"),
            "from Thu 00:00 to Thu 12:00",
        ),
        (None, pd.to_timedelta(range(0, 800, 100), "ms"), "from 0.2 s to 0.3 s"),
        (None, pd.Index(range(8), name="hour"), "from hour 2 to hour 3"),
        (None, list("abcdefgh"), "from c to d"),
    ],
)
def test_times_are_told_as_the_user_has_them(starts, columns, when):
    X = pd.DataFrame(np.zeros((1, 8)), starts and pd.to_datetime([starts]), columns)
    detector = cb.ConfidenceBandDetector(k=1.0).fit(X)
    X.iloc[0, 2:4] = 7
    assert when in report(detector, X)["reason"].iloc[0]


@pytest.mark.parametrize("views", [False, True])
def test_faults_of_cycles_are_named(views):
    model = calibrated(Aligner(phase="step"), views=views).fit(
        series(ovens(60), TAGGED)
    )
    one = ovens(1, 1)[0]
    step = one["step"]
    faults = {
        "kW was above its limit in phase 30": one.assign(
            kW=one["kW"] + 4 * (step == 30)
        ),
        "temp was below its limit in phase 20": one.assign(
            temp=one["temp"] - 20 * (step == 20)
        ),
        "too slow in phase 30": one.loc[one.index.repeat(1 + 4 * (step == 30))],
        "skipped phase 20": one[step != 20],
        "out of sequence in phase 99": one.assign(step=step.replace(30, 99)),
    }
    table = report(model, series(faults.values(), TAGGED))
    for (wanted, cycle), (_, row) in zip(faults.items(), table.iterrows(), strict=True):
        assert wanted in row["reason"]
        own = np.flatnonzero(cycle["step"] == int(wanted[-2:]))
        if len(own):
            assert (row["start"].seconds, row["end"].seconds) == (
                10 * own[0],
                10 * own[-1],
            )
    hung = series([one.loc[one.index.repeat(1 + 9 * (step == 20))][:120]], TAGGED)
    assert "too slow in phase 20" in report(model, hung, running=True)["reason"][0]


@pytest.mark.parametrize("step", [Aligner(), Resampler()], ids=repr)
def test_a_duration_is_told_as_one(step):
    model = calibrated(step, views=True).fit([np.ones(n) for n in [39, 40, 41] * 10])
    short, long = report(model, [np.ones(20), np.ones(60)])["reason"]
    assert re.match(
        "The cycle was too (fast|short: it took 20 readings, where about 40)", short
    )
    assert re.match(
        "The cycle was too (slow|long: it took 60 readings, where about 40)", long
    )


@pytest.mark.parametrize(
    ("number", "beside", "text"),
    [
        (5003.7, 121.0, "5,000"),
        (230.26, 229.9, "230.26"),
        (-0.012345, 1.0, "-0.0123"),
        (999.9, 0.0, "1,000"),
        (-0.0, 1.0, "0"),
        (1.234e30, 1.0, "1.23e+30"),
        (1e308, -1e308, "1e+308"),
    ],
)
def test_numbers_are_rounded_but_told_apart(number, beside, text):
    assert number_text(number, 3, beside) == text


def test_durations_carry_when_they_are_rounded():
    texts = [duration_text(seconds, 2) for seconds in (0.25, 200, 3599.7, 7290, 90_000)]
    assert texts == ["0.25 s", "3 min 20 s", "1 h", "2 h 2 min", "1 d 1 h"]


@pytest.mark.parametrize("seed", range(10))
def test_a_stretch_equals_the_best_of_all(seed):
    rng = np.random.default_rng(seed)
    gains, point = rng.choice([-1e9, -2, -1, 0, 0, 1, 1, 2], 12), int(rng.integers(12))
    every = [(a, b) for a in range(point + 1) for b in range(point, 12)]
    best = max(
        every, key=lambda ends: (gains[ends[0] : ends[1] + 1].sum(), ends[0] - ends[1])
    )
    assert grown(gains, point) == best
