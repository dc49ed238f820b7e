import sys
from datetime import date, time

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_array_equal
from sklearn.exceptions import NotFittedError
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler

from sklearn_confband import (
    BandDisplay,
    BandPathDisplay,
    ConfidenceBandDetector,
    RegularizedBandPath,
)

from ..helpers import two_shapes, waves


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
    assert len(legend(display)) <= 12
    assert (count > 8) == ("9,992 more (200 drawn)" in legend(display))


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
