"""Warnings for data in another library's layout, which would be fitted all wrong."""

from __future__ import annotations

import calendar
import re
import warnings
from typing import Any

from .batch import Batch
from .labels import encode

_TIME_AXIS = re.compile(r"t|time.*|.*_time|steps?|hours?|minutes?|seconds?|lags?", re.I)
_VARIABLE = re.compile(r"(var|dim|channel|sensor)_?\d+|\D*", re.I)
_CALENDAR = {name.lower() for name in (*calendar.month_abbr[1:], *calendar.day_abbr)}
_MANY_CHANNELS = 6


def warn_of_layout(batch: Batch) -> None:
    """Warn if the axes of X do not seem to mean what they are taken to."""
    message = None if batch.derived else _mistake(batch)
    if message:
        warnings.warn(message, UserWarning, stacklevel=4)


def _mistake(batch: Batch) -> str | None:
    n_channels, m = batch.panel
    if batch.dims and _TIME_AXIS.fullmatch(batch.dims[-1]):
        return None
    # The first axis may well be dates, with the time of day last.
    named = batch.dims[1:-1] if batch.dims else ()
    if any(_TIME_AXIS.fullmatch(dim) for dim in named):
        return (
            f"X has the dimensions {batch.dims}, but time must come last. Pass "
            f"X.transpose(..., {named[0]!r})."
        )
    swapped = _are_times(batch.channels) and _are_variables(batch.times)
    if len(batch.shape) == 2:
        tall = n_channels >= max(2 * m, _MANY_CHANNELS) or m == 1 < n_channels
        if swapped or (tall and not _are_variables(batch.channels)):
            return (
                f"X is read as {n_channels} channels of {m} time points. If it is "
                "(series, time, channel), as in tslearn, scikit-fda and lists of "
                "frames with a column a sensor, pass np.transpose(X, (0, 2, 1))."
            )
    elif swapped:
        return (
            "The columns of X are read as (channel, time), but look like (time, "
            "channel). Pass X.swaplevel(axis=1).sort_index(axis=1)."
        )
    elif _is_long_panel(batch):
        return (
            f"X looks like a long panel, as in sktime, but is read as {len(batch):,} "
            f"series of {m} time points. For one series a row, pass X.unstack()."
        )
    elif getattr(batch.times, "nlevels", 1) == 2 and _are_variables(
        batch.times.levels[0]
    ):
        return (
            "The columns of X are read as one channel, since they are not every "
            "(channel, time) in that order. For channels, pass X.reindex(columns="
            "pd.MultiIndex.from_product(X.columns.levels))."
        )
    return None


def _are_times(labels: Any) -> bool:
    """Tell times, and numbers other than the positions that pandas gives by default."""
    if labels is None or (
        len(labels) < _MANY_CHANNELS and list(labels) == list(range(len(labels)))
    ):
        return False
    return all(label[1] not in ("text", "tuple") for label in encode(labels))


def _are_variables(labels: Any) -> bool:
    return (
        labels is not None
        and all(
            isinstance(label, str) and _VARIABLE.fullmatch(label) for label in labels
        )
        and not all(label[:3].lower() in _CALENDAR for label in labels)
    )


def _is_long_panel(batch: Batch) -> bool:
    index = batch.index
    if getattr(index, "nlevels", 1) < 2 or batch.channels is not None:
        return False
    points = len(index) / index.droplevel(-1).nunique()
    if index.names[-1] == "timepoints":
        return True
    if points <= 1 or _are_times(batch.times):
        return False
    return _are_variables(batch.times) or batch.panel[1] <= 3
