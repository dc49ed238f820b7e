"""Outlier detection for whole time series with provably tight confidence bands."""

from . import inspection, metrics, preprocessing
from ._estimators.calibrated import CalibratedBandDetector
from ._estimators.detector import ConfidenceBandDetector
from ._estimators.monitor import BandMonitor
from ._estimators.multi import MultiBandDetector
from ._estimators.path import RegularizedBandPath
from ._estimators.views import MultiViewBandDetector
from ._functions import find_inf, find_sum, peel, regularized_band
from ._plot.band import BandDisplay
from ._plot.path import BandPathDisplay
from ._watch.monitor import LogMonitor

__version__ = "0.3.0"

__all__ = [
    "BandDisplay",
    "BandMonitor",
    "BandPathDisplay",
    "CalibratedBandDetector",
    "ConfidenceBandDetector",
    "LogMonitor",
    "MultiBandDetector",
    "MultiViewBandDetector",
    "RegularizedBandPath",
    "find_inf",
    "find_sum",
    "inspection",
    "metrics",
    "peel",
    "preprocessing",
    "regularized_band",
]
