"""The paper's figures, and others that need the public data."""

import numpy as np
import pytest
from numpy.testing import assert_array_equal

import sklearn_confband as cb

from .. import oracles
from ..helpers import load, rows_of


@pytest.mark.parametrize(
    ("name", "area", "first", "count"),
    [
        ("power", 114.661533, 1102, 66),
        ("ecg_normal", 309.830, 1289, 74),
        ("ecg_pvc", 462.355, 484, 22),
    ],
)
def test_the_path(name, area, first, count):
    path = cb.RegularizedBandPath().fit(load(name))
    assert (path.sizes_[1], len(path.sizes_) - 1) == (first, count)
    assert path.areas_[-1] == pytest.approx(area)


@pytest.mark.parametrize(
    ("name", "k", "find_sum", "peel", "width", "least"),
    [
        ("power", 1275, 81.346467, 83.504400, 4.699867, 81.227700),
        ("power", 1346, 90.452433, 93.069733, 5.081967, 90.452433),
        ("ecg_normal", 1356, 160.240, 161.115, 1.595, 160.240),
        ("ecg_normal", 1431, 177.300, 178.190, 1.670, 177.300),
        ("ecg_pvc", 468, 371.190, 369.970, 3.045, 367.980),
        ("ecg_pvc", 494, 387.650, 387.995, 3.755, 387.650),
    ],
)
def test_the_papers_six_cases(name, k, find_sum, peel, width, least):
    X = load(name)
    seed = np.median(X, axis=0)
    assert oracles.mask_area(X, seed, cb.find_sum(X, k)) <= find_sum * 1.001
    assert oracles.mask_area(X, seed, cb.peel(X, k)) <= peel * 1.005
    widths = oracles.widths(X, seed, rows_of(cb.find_inf(X, k)))
    assert widths.max() == pytest.approx(width)
    default = cb.ConfidenceBandDetector(k).fit(X)
    assert default.bound_ <= least * (1 + 1e-6)
    assert default.area_ == pytest.approx(least)
    exact = cb.ConfidenceBandDetector(k, method="exact").fit(X)
    assert (exact.area_, exact.gap_) == (pytest.approx(least), 0)


@pytest.mark.parametrize("name", ["ucr_ItalyPowerDemand", "ucr_Wafer", "growth"])
def test_the_default_is_near_the_optimum_where_the_path_is_coarse(name):
    X = load(name)
    exact = cb.ConfidenceBandDetector(method="exact").fit(X)
    assert cb.ConfidenceBandDetector().fit(X).area_ <= exact.area_ * 1.003


@pytest.mark.parametrize("random_state", range(3))
def test_taxi_bands_part_working_days_from_weekends(random_state):
    X, weekend = load("nyc_taxi"), ~np.is_busday(load("nyc_taxi", "index"))
    multi = cb.MultiBandDetector(random_state=random_state).fit(X)
    band = multi.predict_band(X)
    assert multi.n_bands_ == 2
    assert (band == weekend).mean() > 0.95
    assert_array_equal(band[weekend], 1)
    assert multi.areas_.max() < cb.ConfidenceBandDetector(multi.k).fit(X).area_


@pytest.mark.parametrize(
    ("name", "widths"),
    [
        ("power", [4.113833, 4.552233]),
        ("ecg_normal", [1.475, 1.58]),
        ("ecg_pvc", [2.89, 3.695]),
    ],
)
def test_the_least_widths_are_proved(name, widths):
    for k, width in zip((0.9, 0.95), widths, strict=True):
        fitted = cb.ConfidenceBandDetector(k, method="inf").fit(load(name))
        assert (fitted.width_, fitted.gap_) == (pytest.approx(width), 0)
