"""From raw logs to series that a band can judge."""

from ._baseline import Baseline
from ._resampler import Resampler
from ._to_series import to_series

__all__ = ["Baseline", "Resampler", "to_series"]
