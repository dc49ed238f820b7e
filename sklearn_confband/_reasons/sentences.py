"""A finding as one sentence."""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping

from .finding import Fact, Finding
from .numbers import duration_text, number_text
from .times import Times

# What a reading below and above the expected one is called, by the view that saw it.
_SIDES = {
    "value": ("was below its limit", "was above its limit"),
    "shape": ("was lower than expected", "was higher than expected"),
    "window": ("stayed low", "stayed high"),
}
_PLAINLY = "was low", "was high"
# Views that judge something other than the level say first what that is.
_LEADS = {
    "pattern": "had an unusual pattern",
    "spread": "had an unusual range of values",
    "spectrum": "had an unusual rhythm",
    "summary": "was unusual overall",
    "estimator": "looked unusual",
}
_DISAGREES = "did not fit the other channels"
_THE_END = 0.95  # of a cycle: a rush that reaches so far is a missing end


def sentence(finding: Finding, units: Mapping[int, str] | None = None) -> str:
    """Return it, with the name of its channel's unit after each reading."""
    unit = (units or {}).get(finding.channel.number)
    told = WORDINGS[finding.fact.kind](finding, f" {unit}" if unit else "") + "."
    if (also := finding.also) is None:
        return told
    if also.fact.kind not in ("duration", "overdue"):
        return f"{told} That may explain the alarm: {sentence(also, units)}"
    took, usual = _lengths(also.fact, also.times, "")
    did = "has run for" if also.fact.kind == "overdue" else "took"
    return f"{told} In all, the cycle {did} {took}, where about {usual} is usual."


def _off(finding: Finding, unit: str) -> str:
    fact, times = finding.fact, finding.times
    if math.isnan(fact.reading):
        return _told(finding, "was unusual")
    high = fact.reading > fact.usual
    reading = number_text(fact.reading, 3, fact.usual) + unit
    worst = (
        times.when(fact.at, fact.at).removesuffix(times.tail) if fact.at >= 0 else ""
    )
    if fact.broken:
        did = f"was stuck at {reading}" if fact.stuck else _PLAINLY[high]
        told = (
            f"{_told(finding, did)}, and farthest {('below', 'above')[high]} its limit"
        )
        return f"{told} {worst}: {reading}, {_expected(fact, unit)}"
    if fact.stuck:
        reading = f"stuck at {reading}"
    elif worst:
        reading += f" {worst}"
    elif fact.end > fact.start and fact.view == "value":
        reading = f"{('down', 'up')[high]} to {reading}"
    elif fact.end > fact.start:
        reading += " on average"
    did = "moved unusually, and " * (fact.view == "activity")
    did += _SIDES.get(fact.view, _PLAINLY)[high]
    return f"{_told(finding, did)}: {reading}, {_expected(fact, unit)}"


def _noisy(finding: Finding, unit: str) -> str:
    did = "left its limits, and " * (finding.fact.view == "value") + "was noisy"
    return f"{_told(finding, did)}: it moved {_times(finding.fact, 'much')}"


def _steady(finding: Finding, unit: str) -> str:
    fact = finding.fact
    if not fact.stuck:
        told = _told(finding, "was unusually steady")
        return f"{told}: it moved {_times(fact, 'much')}"
    told = _told(
        finding, f"was stuck at {number_text(fact.reading, 3, fact.usual)}{unit}"
    )
    return f"{told}, {_expected(fact, unit)}"


def _pace(finding: Finding, unit: str) -> str:
    fact = finding.fact
    did = "slow" if fact.ratio > 1 else "fast"
    return (
        f"The cycle was too {did} {_where(finding)}: that took {_times(fact, 'long')}"
    )


def _duration(finding: Finding, unit: str) -> str:
    fact, long = finding.fact, finding.fact.reading > finding.fact.usual
    took, usual = _lengths(fact, finding.times, unit)
    told = f"The cycle was too {'long' if long else 'short'}: it took {took}"
    if fact.kind == "overdue":
        told = f"The cycle is overdue: it has run for {took}"
    told += f", where about {usual} is usual"
    if (fact.start, fact.end) == (0, finding.times.count - 1) and math.isnan(
        fact.phase
    ):
        return told
    at_the_end = fact.end + 1 >= _THE_END * finding.times.count and math.isnan(
        fact.phase
    )
    did = "too slow" if long else "cut short" if at_the_end else "too fast"
    return f"{told}. It was {did} {_where(finding)}"


def _skipped(finding: Finding, unit: str) -> str:
    fact = finding.fact
    did = "ended before" if fact.start == finding.times.count - 1 else "skipped"
    when = finding.times.when(fact.start, fact.end)
    return f"The cycle {did} phase {fact.phase:.15g}, {when}".removesuffix(", ")


def _unfinished(finding: Finding, unit: str) -> str:
    fact, times = finding.fact, finding.times
    share = round(100 * fact.ratio)
    when = times.when(fact.end, fact.end)
    return (
        f"The cycle was cut short {when}, without the last {share}% of its usual course"
    )


def _stray(finding: Finding, unit: str) -> str:
    return f"The cycle was out of sequence {_where(finding)}"


def _empty(finding: Finding, unit: str) -> str:
    return "There is no reading to check"


WORDINGS: dict[str, Callable[[Finding, str], str]] = {
    "off": _off,
    "noisy": _noisy,
    "steady": _steady,
    "pace": _pace,
    "duration": _duration,
    "overdue": _duration,
    "skipped": _skipped,
    "unfinished": _unfinished,
    "stray": _stray,
    "empty": _empty,
}


def _told(finding: Finding, did: str) -> str:
    """Return who did what, and when."""
    fact, channel = finding.fact, finding.channel
    lead = _LEADS.get(fact.view)
    if fact.view == "summary" and channel.among > 1:
        lead = _DISAGREES
    subject = channel.name or "The reading"
    words = [subject, lead and f"{lead}, and", did, _where(finding)]
    return " ".join(filter(None, words))


def _where(finding: Finding) -> str:
    fact = finding.fact
    when = finding.times.when(fact.start, fact.end)
    return (
        when
        if math.isnan(fact.phase)
        else f"in phase {fact.phase:.15g}, {when}".removesuffix(", ")
    )


def _expected(fact: Fact, unit: str) -> str:
    return f"where about {number_text(fact.usual, 2, fact.reading)}{unit} was expected"


def _times(fact: Fact, what: str) -> str:
    if fact.ratio > 1:
        return f"{number_text(fact.ratio, 2, 1.0)} times as {what} as usual"
    return f"{number_text(round(100 * fact.ratio, 1), 2, 100.0)}% as {what} as usual"


def _lengths(fact: Fact, times: Times, unit: str) -> list[str]:
    """Return how long a cycle took, and how long one usually takes."""
    pair = fact.reading, fact.usual
    if times.step:
        rounded = [duration_text(float(f"{s:.3g}") if s < 60 else s, 2) for s in pair]
        return rounded if len(set(rounded)) > 1 else list(map(duration_text, pair))
    if times.noun != "time":
        return [f"{pair[0]:,.0f} readings", f"{pair[1]:,.0f}"]
    return [number_text(a, 3, b) + unit for a, b in (pair, pair[::-1])]
