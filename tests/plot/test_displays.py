import sys
from datetime import date, time

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from sklearn.exceptions import NotFittedError
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler

from sklearn_confband import (
    BandDisplay,
    BandPathDisplay,
    CalibratedBandDetector,
    ConfidenceBandDetector,
    LogMonitor,
    MultiViewBandDetector,
    RegularizedBandPath,
)
from sklearn_confband.inspection import limits
from sklearn_confband.preprocessing import Baseline

from ..helpers import seasonal_days, two_shapes, waves
from ..watch.fleets import fleet, on


def legend(display):
    return [text.get_text() for text in display.figure_.legends[0].get_texts()]


@pytest.mark.parametrize("side", ["both", "upper"])
def test_each_channel_shows_the_flagged_series_and_their_excursions(
    make_detector, side
):
    X = two_shapes(60, m=12).reshape(60, 2, 6)
    X[:, 0, 0] = np.nan
    detector = make_detector(side=side).fit(X)
    new = X[detector.support_][:5].copy()
    new[3, 1, 2:4] = 4
    display = BandDisplay.from_estimator(detector, new)
    display.figure_.canvas.draw()
    assert len(display.ax_) == 2
    assert "3" in legend(display)
    assert_array_equal([line.get_ydata() for line in display.lines_], new[3])
    marks = display.ax_[1].collections[len(display.seed)].get_offsets()
    assert {(2, 4), (3, 4)} <= set(map(tuple, marks.tolist()))


@pytest.mark.parametrize("count", [0, 1, 10_000])
def test_the_legend_stays_short(count):
    detector = ConfidenceBandDetector().fit(waves(50))
    X = np.vstack([detector.seed_, waves(count) + 1 + np.arange(count)[:, None] / 1e3])
    display = BandDisplay.from_estimator(detector, X)
    assert display.figure_.legends[0].get_title().get_text() == f"{count:,} flagged"
    assert len(display.lines_) == min(count, 8)
    assert len(legend(display)) <= 13
    assert (count > 8) == ("9,992 more" in legend(display))


@pytest.mark.parametrize(
    ("columns", "tick"),
    [
        (
            pd.date_range("2024-03-01 06:00", periods=24, freq="h", tz="Asia/Tokyo"),
            "12:00",
        ),
        ([date(2024, month, 1) for month in range(1, 13)], "Mar"),
        ([time(hour) for hour in range(24)], "03:00"),
        (pd.to_timedelta(range(24), unit="h"), "03:00"),
        ([*range(12, 24), *range(12)], "12"),
        (np.arange(24) * 10.0, "100"),
        (["only"], "only"),
    ],
)
def test_the_axis_shows_the_frames_labels(columns, tick):
    days = pd.date_range("2020-01-01", periods=40)
    frame = pd.DataFrame(waves(40, len(columns)), index=days, columns=columns)
    frame.iloc[2] += 5
    path = RegularizedBandPath().fit(frame)
    band, fan = (
        BandDisplay.from_estimator(path, frame),
        BandPathDisplay.from_estimator(path),
    )
    assert legend(band)[2] == "2020-01-03"
    for ax in (band.ax_, fan.ax_[0]):
        ax.figure.canvas.draw()
        ticks = [label.get_text() for label in ax.get_xticklabels()]
        assert tick in ticks
        assert len(ticks) <= 12


def test_a_fill_value_does_not_flatten_the_band():
    X = waves(40)
    X[0, 3] = 1e30
    display = BandDisplay.from_estimator(ConfidenceBandDetector().fit(X), X)
    assert display.ax_.get_ylim()[1] < 2
    fan, curve = BandPathDisplay.from_estimator(RegularizedBandPath().fit(X)).ax_
    assert fan.get_ylim()[1] < 2
    assert curve.get_ylim()[1] < 20


def test_a_pipeline_and_given_axes():
    frame = pd.DataFrame(waves(40), index=[f"day {i}" for i in range(40)])
    pipeline = make_pipeline(StandardScaler(), ConfidenceBandDetector()).fit(frame)
    ax = plt.subplots()[1]
    display = BandDisplay.from_estimator(pipeline, frame, ax=ax)
    assert display.ax_ is ax
    assert set(display.names) == set(frame.index[pipeline.predict(frame) == -1])
    assert BandDisplay.from_estimator(pipeline).names == []


def test_the_path_display_shows_nested_bands_and_the_curve():
    X = (waves(200) * np.random.default_rng(0).lognormal(0, 0.5, (200, 1))).reshape(
        200, 2, 12
    )
    path = RegularizedBandPath().fit(X)
    display = BandPathDisplay.from_estimator(path, max_bands=4)
    assert [len(ax.collections) for ax in display.ax_] == [4, 4, 0]
    assert (np.diff(display.upper, axis=0) >= 0).all()
    assert_array_equal(display.ax_[1].lines[1].get_ydata(), path.upper_[1])
    assert_array_equal(
        display.ax_[2].lines[0].get_data(), [path.sizes_[1:], path.areas_[1:]]
    )
    lone = BandPathDisplay.from_estimator(RegularizedBandPath().fit([[1, 2]]))
    assert list(lone.shown) == [0]


def test_errors(monkeypatch):
    detector = ConfidenceBandDetector()
    with pytest.raises(NotFittedError):
        BandDisplay.from_estimator(detector)
    detector.fit(waves(20))
    with pytest.raises(TypeError, match="Use BandDisplay"):
        BandPathDisplay.from_estimator(detector)
    with pytest.raises(ValueError, match="times has 2 labels"):
        BandDisplay.from_estimator(detector, times=[1, 2])
    with pytest.raises(ValueError, match="ax must hold 1"):
        BandDisplay.from_estimator(detector, ax=plt.subplots(2)[1])
    monkeypatch.setitem(sys.modules, "matplotlib.pyplot", None)
    with pytest.raises(ImportError, match="'plot' extra"):
        BandDisplay.from_estimator(detector)


def texts(display):
    display.figure_.canvas.draw()
    return {text.get_text() for text in display.figure_.findobj(plt.Text)}


def test_names_stay_text():
    columns = pd.MultiIndex.from_product([["_kW", "$_b_$"], ["_t", "$_c_$"]])
    index = pd.MultiIndex.from_product([["_run", "cost_$_a_$"], range(15)])
    frame = pd.DataFrame(waves(30, 4), index, columns)
    frame.iloc[[0, 15]] += 9
    path = RegularizedBandPath().fit(frame)
    wanted = {"_kW", "$_b_$", "_t", "$_c_$"}
    assert wanted | {"_run, 0", "cost_$_a_$, 0"} <= texts(
        BandDisplay.from_estimator(path, frame)
    )
    assert wanted <= texts(BandPathDisplay.from_estimator(path))


def test_a_descending_axis_is_numeric():
    frame = pd.DataFrame(waves(30, 5), columns=[900.0, 500, 300, 200, 150])
    left, right = BandDisplay.from_estimator(
        ConfidenceBandDetector().fit(frame)
    ).ax_.get_xlim()
    assert left >= 900 > 150 >= right


def test_a_week_is_shown_in_days():
    mondays = pd.date_range("2024-01-01", periods=30, freq="7D")
    weeks = pd.DataFrame(waves(30, 168), mondays, pd.to_timedelta(range(168), "h"))
    detector = ConfidenceBandDetector().fit(weeks)
    assert {"Mon", "Sun"} <= texts(BandDisplay.from_estimator(detector, weeks))
    assert {"day 1", "day 7"} <= texts(BandDisplay.from_estimator(detector))


def test_a_fan_in_a_given_colour_and_no_count_without_data():
    model = CalibratedBandDetector().fit(waves(100))
    display = BandDisplay.from_estimator(
        model, false_alarm_rate=[0.5, 0.05], color="red"
    )
    assert legend(display) == ["holds 95%", "holds 50%", "band", "typical"]
    assert display.figure_.legends[0].get_title().get_text() == ""
    wide, narrow = display.ax_.collections
    assert_array_equal(wide.get_facecolor()[0, :3], [1, 0, 0])
    heights = [np.ptp(band.get_paths()[0].vertices[:, 1]) for band in (wide, narrow)]
    assert heights[0] > heights[1]


def test_it_draws_through_a_baseline_in_the_users_units():
    days = seasonal_days(120)
    model = make_pipeline(Baseline(), CalibratedBandDetector()).fit(days)
    new = days.iloc[[2, 5]].copy()
    new.iloc[1, 4] += 15
    display = BandDisplay.from_estimator(model, new)
    assert_array_equal(display.lines_[0].get_ydata(), new.iloc[1])
    assert_allclose(display.upper[0, 0], limits(model, new[1:])["upper"])
    assert legend(display)[:2] == ["band for 2023-01-07", "expected"]
    assert BandDisplay.from_estimator(model).ax_.get_ylabel() == "after Baseline"


def test_the_view_that_flagged_a_series_is_named():
    detector = MultiViewBandDetector(k=0.99, random_state=0).fit(waves(200, noise=1))
    new = waves(1, seed=1, noise=0.8)
    new[0, 6:15] = 0.2
    display = BandDisplay.from_estimator(detector, new)
    assert {"0 (activity)", "expected of it"} <= set(legend(display))
    assert display.outside[0, 0, 7:14].all()


def test_axes_have_labels_and_frame_the_data_not_a_far_limit():
    X = np.vstack([waves(40), np.full(24, 500.0)])
    detector = ConfidenceBandDetector(k=1.0).fit(X)
    ax = BandDisplay.from_estimator(detector, X[:1]).ax_
    assert (ax.get_xlabel(), ax.get_ylabel()) == ("point", "value")
    assert X[0].max() < ax.get_ylim()[1] < 5
    assert any(np.array_equal(line.get_ydata(), X[0]) for line in ax.lines)
    spike = X[:1] + 90 * np.eye(24)[3]
    tight = ConfidenceBandDetector().fit(X[:40])
    assert BandDisplay.from_estimator(tight, spike).ax_.get_ylim()[1] > 90


def test_each_meter_is_drawn_against_its_own_limits():
    X = fleet(41, sizes=(1, 30, 900, 5, 7))
    monitor, today = LogMonitor().fit(on(X, 0, 40)), on(X, 40).copy()
    today.iloc[0, 9:12] *= 4
    today.iloc[1, 3] = 0
    display = BandDisplay.from_estimator(monitor, today, max_labels=3)
    first, second, third, rest = display.figure_.axes
    assert first is display.ax_
    assert "above its limit from 09:00 to 11:00" in first.get_title()
    assert first.get_ylim()[1] < 200
    assert_array_equal(display.lines_[1].get_ydata(), today.iloc[1])
    assert display.lines_[1].axes is second
    assert_allclose(second.lines[0].get_ydata(), limits(monitor, today[1:2])["seed"])
    assert third.get_title().endswith("Not flagged.")
    assert len(rest.collections[-1].get_paths()) == 2
    given = BandDisplay.from_estimator(monitor, today, ax=plt.subplots()[1])
    assert (len(given.figure_.axes), len(given.lines_)) == (1, 2)


def test_a_fault_inside_the_band_is_shaded_and_told():
    detector = MultiViewBandDetector(k=0.99, random_state=0).fit(waves(200, noise=1))
    new = waves(1, seed=1, noise=0.8)
    new[0, 6:15] = 0.2
    _, own = BandDisplay.from_estimator(detector, new).figure_.axes
    assert "stuck at 0.2 from point 6 to point 14" in own.get_title().replace("\n", " ")
    shaded = own.patches[0].get_extents().transformed(own.transData.inverted())
    assert_allclose(shaded.intervalx, [5.5, 14.5])


def test_a_monitor_marks_only_the_readings_that_are_outside():
    X = fleet(41, sizes=(1,))
    monitor, today = LogMonitor().fit(on(X, 0, 40)), on(X, 40).copy()
    upper = limits(monitor, today)["upper"].to_numpy()
    today.iloc[0, 5:10] = upper[5:10] + np.array([9, -0.1, -0.1, -0.1, 9])
    outside = BandDisplay.from_estimator(monitor, today).outside
    assert np.flatnonzero(outside).tolist() == [5, 9]


def test_all_panels_have_the_users_times_and_every_line_is_listed():
    columns = pd.MultiIndex.from_product([["a", "b"], pd.to_timedelta(range(8), "h")])
    X = pd.DataFrame(
        waves(40, 16), pd.date_range("2024-01-01 22:00", periods=40), columns
    )
    model = make_pipeline(Baseline(None), ConfidenceBandDetector(k=1.0)).fit(X)
    new = X[:3] + 9 * np.eye(16)[11]
    display = BandDisplay.from_estimator(model, new)
    assert display.ax_[1].get_xticklabels()[0].get_text() == "22:00"
    assert "at 01:00" in display.ax_[0].get_title()
    drawn = [line.get_ydata() for line in display.lines_]
    assert_array_equal(drawn, np.vstack(display.flagged.swapaxes(0, 1)))
    assert not display.plot(max_labels=0).lines_
    years = BandDisplay.from_estimator(model, new, times=range(2000, 2008))
    assert "at 2003" in years.figure_.axes[-1].get_title().replace("\n", " ")
