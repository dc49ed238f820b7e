"""What the page says."""

import pickle
import re
import sys
from itertools import groupby

import numpy as np
import pandas as pd
import pytest
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import Normalizer

from sklearn_confband import CalibratedBandDetector, ConfidenceBandDetector, LogMonitor
from sklearn_confband._page.calendar import Calendar
from sklearn_confband._page.checked import Checked
from sklearn_confband._page.events import events_in
from sklearn_confband._watch.ledger import ALARM, NORMAL
from sklearn_confband.inspection import to_html
from sklearn_confband.preprocessing import Aligner, Baseline

from ..cycles.ovens import TAGGED, calibrated, ovens, series
from ..helpers import two_shapes, waves
from ..watch.fleets import changed, date, on
from .pages import NASTY, Read, eventful


def test_a_fleets_record():
    monitor = eventful()[0]
    record, page = monitor.history(), Read(to_html(monitor, max_alarms=2))
    judged = record["status"].isin(["normal", "alarm"]).sum()
    assert "6 meters, Mon 1 Jan 2024 to Sun 10 Mar 2024" in page.top
    assert f"{judged} meter-days checked {record['flagged'].sum()} alarms" in page.top
    assert f"{judged / 100:.1f} expected by chance" in page.top
    assert "Missing (1) c (last came Thu 7 Mar 2024) Still learning (1) f" in page.top
    run, shared = page.events
    assert f"{NASTY}, Tue 20 Feb 2024 to Thu 22 Feb 2024" in run
    assert all(reason in run for reason in record.loc[NASTY]["reason"][50:53])
    assert "Fri 1 Mar 2024: 5 of 5 meters" in shared


def test_a_quiet_night_from_the_record_and_from_series():
    monitor, X = eventful()
    page = to_html(monitor, since=date(69))
    assert page == to_html(monitor, on(X, 69))
    assert Read(page).events == []
    assert "0 alarms" in Read(page).top
    assert "Missing (1) c (last came" in Read(page).top
    with pytest.warns(UserWarning, match="the whole feed is down"):
        assert "have come since Sun 10 Mar 2024" in to_html(monitor, since=date(75))


def test_an_alarm_that_was_called_fine_comes_last():
    monitor = pickle.loads(pickle.dumps(eventful()[0]))
    monitor.review([(NASTY, date(day)) for day in (50, 51, 52)], fault=False)
    events = Read(to_html(monitor, since=date(50))).events
    assert "5 of 5 meters" in events[0]
    assert "reviewed: fine" in events[-1]
    monitor.review(monitor.history().query("flagged").index, fault=False)
    assert "stand" not in Read(to_html(monitor, max_alarms=0)).top


def test_limits_that_cannot_be_worked_out_again_are_not_drawn():
    X = changed(eventful()[1].loc[["a"]], 40, 41, lambda day: 5 * day)
    for window, drawn in ((365, True), (30, False)):
        page = to_html(LogMonitor(window=window).fit(X), max_alarms=1)
        assert "Sat 10 Feb 2024" in Read(page).events[0]
        assert ("within limits" in page) == drawn


@pytest.mark.filterwarnings("ignore:Baseline has not seen the season")
def test_a_fleet_after_a_baseline_has_the_same_events():
    X = eventful()[1].query("meter != 'f'")
    detector = CalibratedBandDetector(false_alarm_rate=0.01)
    model = make_pipeline(Baseline(scale=True), detector).fit(on(X, 0, 49))
    page = Read(to_html(model, on(X, 49, 70), max_alarms=2))
    assert "Missing (1) c (last came Thu 7 Mar 2024)" in page.top
    assert "A run of 3 days" in page.events[0]
    assert "5 of 5 meters" in page.events[1]


def test_cycles_that_have_ended_or_run():
    model = calibrated(Aligner(phase="step")).fit(series(ovens(40), TAGGED))
    X = series([ovens(1, 1, cold=30)[0], ovens(1, 2)[0][:25]], TAGGED)
    page = Read(to_html(model, X, units={"temp": "°C"}, running=True))
    assert "2 cycles checked 1 alarm" in page.top
    (event,) = page.events
    assert "cycle 0 temp was below its limit in phase 20" in event
    assert "temp (°C)" in event
    assert len(Read(to_html(model, X)).events) == 2


def test_every_detector_has_a_page(detector):
    X = two_shapes(60, m=8)
    new = X[detector.fit(X).support_][:3].copy()
    new[1, 5], new[2] = -40, np.nan
    with pytest.warns(UserWarning, match="no observation"):
        page = Read(to_html(detector, new))
    assert "Series 2 There is no reading" in page.events[0]
    assert re.search("Series 1 The reading was below its limit.* -40,", page.events[1])
    assert ("no set rate" in page.top) != hasattr(detector, "false_alarm_rate")


def test_names_stay_text(tmp_path):
    name = "<script>'\"$_$ {{ 1 + 1 }} 水"
    columns = pd.MultiIndex.from_product([[name, "V"], ["<b>", "$x^$", '"', "&lt;"]])
    X = pd.DataFrame(waves(30, 8), [f"{name}{i}" for i in range(30)], columns)
    detector = ConfidenceBandDetector(k=1.0).fit(X)
    X.iloc[7, 1] = 50
    text = to_html(detector, X, tmp_path / "a", title=name, units={name: "<i>$"})
    assert (tmp_path / "a").read_text("utf-8") == text == text._repr_html_()
    page = Read(text)
    assert not {"script", "img"} & page.tags
    assert f"{name}7 {name} was above its limit at $x^$: 50 <i>$" in page.events[0]
    plot = Read(text[text.index("<svg") : text.index("</svg>")])
    assert '<b> $x^$ " &lt;' in plot.top
    assert "<script>'\"$_$" in plot.top
    assert not {"b", "i"} & plot.tags


def test_what_was_not_checked_is_not_called_quiet():
    monitor, X = eventful()
    page = Read(to_html(monitor, on(X, 69) * np.nan)).top
    assert "0 meter-days checked" in page
    assert "Nothing could be checked" in page
    X = waves(30, 8).reshape(30, 2, 4)
    detector = ConfidenceBandDetector(k=1.0).fit(X)
    X[3, 1] = np.nan
    page = Read(to_html(detector, X)).top
    assert "No alarms, but 1 series could not be checked" in page
    assert "Too few readings (1) Series 3" in page
    assert "feed" not in Read(to_html(monitor, eventful()[1][:0])).top
    with pytest.raises(ValueError, match="twice"):
        to_html(monitor, pd.concat([on(eventful()[1], 69)] * 2))


def test_chance_counts_the_series_that_lack_a_sensor():
    X = waves(600, 8).reshape(600, 2, 4)
    X[np.arange(600) % 5 > 0, 1] = np.nan
    model = CalibratedBandDetector().fit(X[:300])
    page = Read(to_html(model, X[300:], max_alarms=0)).top
    assert "300 series checked" in page
    assert "15 expected by chance" in page


def test_names_that_never_repeat_are_no_meters():
    index = [[f"lot {i}" for i in range(30)], pd.date_range("2024", periods=30)]
    X = pd.DataFrame(waves(30, 8), index)
    page = Read(to_html(ConfidenceBandDetector(k=1.0).fit(X), X)).top
    assert "30 series checked" in page
    assert "Missing" not in page


def test_no_unit_is_put_on_numbers_that_a_step_changed():
    X = waves(30, 8)
    model = make_pipeline(Normalizer(), ConfidenceBandDetector(k=29)).fit(X)
    with pytest.warns(UserWarning, match="cannot be undone"):
        page = Read(to_html(model, X, units="kW"))
    assert "after the step Normalizer" in page.top
    assert "kW" not in page.events[0]


def test_chance_goes_by_the_rate_in_force():
    X = waves(99, 8)
    model = CalibratedBandDetector().fit(X).set_params(false_alarm_rate=0.5)
    assert "5 expected by chance" in Read(to_html(model, X, max_alarms=0)).top


@pytest.mark.parametrize(
    ("step", "name"),
    [
        ("8h", "Fri 5 Jan 2024 14:00\N{EN DASH}22:00"),
        ("7D", "week of Mon 1 Apr 2024"),
        ("YS", "2037"),
    ],
)
def test_a_period_is_named_whole(step, name):
    start = "2024-01-01 06:00" if step == "8h" else "2024"
    X = pd.DataFrame(waves(20, 8), pd.date_range(start, periods=20, freq=step))
    detector = ConfidenceBandDetector(k=1.0).fit(X)
    X.iloc[13] += 9
    assert Read(to_html(detector, X)).events[0].startswith(f"1. {name} The reading")


def test_mistakes(monkeypatch):
    X = waves(30, 8).reshape(30, 2, 4)
    detector = ConfidenceBandDetector().fit(X)
    for options, error, text in [
        ({}, TypeError, "Only a LogMonitor has a record"),
        ({"X": "page.html"}, TypeError, "path='page.html'"),
        ({"X": X, "since": "2024"}, ValueError, "Drop it"),
        ({"X": X, "units": "kW"}, TypeError, "must map channels"),
        ({"X": X, "units": {"kW": "kW"}}, ValueError, "no channel"),
        ({"X": X, "max_alarms": -1}, ValueError, "max_alarms"),
    ]:
        with pytest.raises(error, match=text):
            to_html(detector, **options)
    monkeypatch.setitem(sys.modules, "jinja2", None)
    with pytest.raises(ImportError, match="'plot' extra"):
        to_html(detector, X)


@pytest.mark.parametrize("seed", range(20))
def test_events_equal_a_walk_through_the_calendar(seed):
    rng = np.random.default_rng(seed)
    cells = rng.choice(5, (4, 30), p=[0.3, 0.1, 0.1, 0.3, 0.2])
    cells[:, rng.integers(30, size=3)] = ALARM
    meters, periods = np.indices(cells.shape).reshape(2, -1)
    calendar = Calendar(None, list("abcd"), meters, periods, None)
    stretch, none = 1 + rng.random(120), np.full(120, -1)
    checked = Checked(
        "day", cells.ravel(), stretch, none, 0.001, True, *[None] * 4, calendar
    )

    hit = (cells == ALARM).sum(axis=0) >= 3
    wanted = [
        {(m, p) for p in days for m in range(4) if cells[m, p] == ALARM}
        for many, days in groupby(range(30), hit.__getitem__)
        if many
    ]
    for meter, own in enumerate(cells):
        runs, last = [[]], 0
        for period in np.flatnonzero(own >= NORMAL):
            if own[period] == NORMAL or period - last > 8:
                runs.append([])
            runs[-1] += [period] * int(own[period] == ALARM)
            last = period
        wanted += [{(meter, p) for p in run} for run in runs if not hit[run].all()]
    found = [{divmod(row, 30) for row in event.rows} for event in events_in(checked)]
    assert sorted(map(sorted, found)) == sorted(map(sorted, wanted))
