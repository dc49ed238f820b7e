"""The step of a log that is cut into periods."""

from __future__ import annotations

import numpy as np

from .._support.types import Floats
from .log import Log, readings_of
from .spacing import ALIKE, JITTER, MISSING, REGULAR, STEPS, round_interval
from .units import DAY, WEEK, Length, longest

_STEP_SAMPLE = 200_000
_APART = 20  # channels whose stamps are this much nearer than their steps are in step
_CLOCK = " If the time of day has its own column, pass time=[date, clock]."


def choose_step(
    step: Length | None, log: Log, channels: list[Floats], period: Length, bare: bool
) -> Length:
    """Return the step given, or the log's own. `bare` dates have no time of day."""
    import pandas as pd

    span, hint = longest(period), _CLOCK * (bare and step is None)
    step = step or _of_channels(log, channels, span)
    if step is None:
        raise ValueError(
            f"The step cannot be told from one time alone. Pass step.{hint}"
        )
    shown = repr(step) if isinstance(step, str) else pd.Timedelta(step, "us")
    if longest(step) >= span:
        longer = "'W'" if longest(step) < WEEK else "None" if step == "Y" else "'Y'"
        raise ValueError(
            f"A step of {shown} is not shorter than the period. Pass a longer one, "
            f"such as period={longer}, or a shorter step.{hint}"
        )
    if isinstance(step, str) and period != "Y":
        raise ValueError(
            f"Steps of {shown} follow the calendar, and do not fit a period of fixed "
            "length. Pass period='Y' or period=None."
        )
    return step


def _of_channels(log: Log, channels: list[Floats], period: int) -> Length | None:
    step = _infer_step(log, period)
    if step is None or len(channels) == 1:
        return step
    fullest = min(channels, key=lambda values: np.count_nonzero(np.isnan(values)))
    own = readings_of(log, fullest)[0]
    alone = len(own) < len(log) and _infer_step(own, period)
    return alone if alone and _APART * longest(step) < longest(alone) < period else step


def _infer_step(log: Log, period: int) -> Length | None:
    """Return the usual gap between one key's readings, or else a round one near it."""
    # Some whole keys, so that their readings are still neighbours.
    some = log.keys[log.heads] % (len(log) // _STEP_SAMPLE + 1) == 0
    if some.any() and not some.all():
        log = log.take(log.spread(some))
    if len(log) > _STEP_SAMPLE:
        last = np.partition(log.instants, _STEP_SAMPLE)[_STEP_SAMPLE]
        log = log.take(log.instants <= last)
    gaps = log.gaps[log.joined & ~log.tied]
    if not len(gaps):
        return None
    distinct, counts = np.unique(gaps, return_counts=True)
    usual, middle = int(distinct[counts.argmax()]), np.median(gaps)
    if middle >= 28 * DAY:
        return "M"
    if counts.max() >= REGULAR * len(gaps) and period % usual == 0 and usual <= middle:
        return usual
    single = np.median(gaps[gaps < MISSING * middle])
    steady = (
        np.mean(np.abs(gaps / single - 1) <= ALIKE) >= REGULAR + 2 / len(gaps) ** 0.5
    )
    if (
        steady
        and (rounded := int(round_interval(np.asarray(single))))
        and period % rounded == 0
    ):
        return rounded
    fitting = STEPS[(1 - JITTER) * middle <= STEPS]
    return int(fitting[0]) if len(fitting) else "M"
