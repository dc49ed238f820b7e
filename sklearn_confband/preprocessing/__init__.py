"""From raw logs to series that a band can judge."""

from ._aligner import Aligner
from ._baseline import Baseline
from ._find_cycles import find_cycles
from ._resampler import Resampler
from ._to_series import to_series

__all__ = ["Aligner", "Baseline", "Resampler", "find_cycles", "to_series"]
