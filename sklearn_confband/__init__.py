"""Outlier detection for whole time series with provably tight confidence bands."""

from ._estimators.calibrated import CalibratedBandDetector
from ._estimators.detector import ConfidenceBandDetector
from ._estimators.path import RegularizedBandPath
from ._functions import find_inf, find_sum, peel, regularized_band

__version__ = "0.1.0"
