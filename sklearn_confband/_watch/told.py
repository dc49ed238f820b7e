"""Verdicts of a monitor, with what it takes to tell of them and to draw them."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from .._data.layout import Layout
from .._reasons.finding import Channel, Fact, Finding, Picture
from .._reasons.times import Times, series_times
from .._support.types import Ints
from .judge import VIEWS
from .ledger import (
    ALARM,
    INCOMPLETE,
    LEARNING,
    MISSING,
    OF_A_FACT,
    RECORD,
    UNREVIEWED,
    Page,
)
from .rows import Rows
from .schema import Key
from .verdict import Watch

UNJUDGED = {
    MISSING: "No readings came.",
    LEARNING: "There is too little history to judge it.",
    INCOMPLETE: "Too few readings came to call it normal.",
}
_AS_THEN = 0.25  # of an alarm's distance from what was expected


@dataclass(frozen=True)
class Told:
    """`meters` are positions in `keys`. `rows` are those of X, or None on record."""

    watch: Watch
    keys: list[Key]
    meters: Ints
    periods: Ints
    record: Page
    rows: Rows | None = None

    @classmethod
    def of(cls, watch: Watch, rows: Rows) -> Told:
        """Judge some series."""
        return cls(
            watch, rows.keys, rows.meters, rows.periods, watch.verdicts(rows), rows
        )

    @classmethod
    def on_record(cls, watch: Watch, first: int) -> Told:
        """Return the record from a period on, for each meter from when it began."""
        ledger = watch.ledger
        order = ledger.in_order()
        since = ledger.since[order]
        periods = np.arange(max(first, since.min()), max(ledger.pages) + 1)
        places, rows = np.nonzero(periods >= since[:, np.newaxis])
        meters, record = order[places], {}
        for name in (*RECORD, "review"):
            kind = ledger.template[name].dtype
            table = np.empty((len(periods), len(ledger.keys)), kind)
            for row, period in enumerate(periods.tolist()):
                table[row] = ledger.field(period, name)
            record[name] = table[rows, meters]
        return cls(watch, ledger.keys, meters, periods[rows], record)

    @cached_property
    def labels(self) -> tuple[Any, Any]:
        """The labels of the channels and of the times."""
        return Layout(**self.watch.schema.layout).labels()

    @cached_property
    def channels(self) -> list[Channel]:
        """The channels, as a sentence names them."""
        count = self.watch.schema.layout["panel"][0]
        return [Channel.of(number, self.labels[0], count) for number in range(count)]

    def index(self) -> Any:
        """Return an index like that at fit."""
        return self.watch.schema.make_index(self.keys, self.meters, self.periods)

    def reviews(self) -> Ints:
        """Return the operator's word on each series, as far as it is on record."""
        if self.rows is None:
            return self.record["review"]
        ledger, found = self.watch.ledger, np.full(len(self.meters), UNREVIEWED)
        meters = ledger.find(self.keys)[self.meters]
        for period, at in self.rows.by_period().items():
            known = at[meters[at] >= 0]
            found[known] = ledger.field(period, "review")[meters[known]]
        return found

    def finding(self, row: int) -> Finding:
        """Return what a series with an alarm did."""
        told = {name: self.record[name][row].item() for name in OF_A_FACT}
        fact = Fact(VIEWS[self.record["view"][row]], "off", **told)
        return Finding(fact, self._channel(row), self._times(row))

    def pictures(self, at: Ints) -> list[Picture]:
        """Return those of some series.

        Limits are not on record. They are worked out again, and left out if the past
        has since changed or left the window, so that they would belie the alarm.
        """
        rows, found = self._rows(at), []
        curves = self.watch.limits(rows, [self.watch.rate])[:, :, 0]
        for i, row in enumerate(at.tolist()):
            channel = self._channel(row)
            values = rows.take(np.array([i]))[0][0, channel.number]
            own = curves[:, i, channel.number]
            finding = self.finding(row) if self.record["status"][row] == ALARM else None
            if finding is not None and not self._is_as_then(row, own):
                own[:] = np.nan
                own[1, finding.fact.start : finding.fact.end + 1] = finding.fact.usual
            found.append(
                Picture(finding, channel, self._times(row), values, own[1], own[::2])
            )
        return found

    def _is_as_then(self, row: int, curves: np.ndarray) -> bool:
        """Tell whether the lower, expected and upper curves agree with the record."""
        then = {name: column[row] for name, column in self.record.items()}
        slack = _AS_THEN * abs(then["reading"] - then["usual"])
        if VIEWS[then["view"]] == "value":
            _, expected, _ = now = curves[:, then["time"]]
            slack = min(slack, abs(then["value"] - then["limit"]))
            same = abs(now[2 * then["side"]] - then["limit"]) < slack
            return bool(same and not np.isnan(expected))
        expected = curves[1, then["start"] : then["end"] + 1]
        known = expected[~np.isnan(expected)]
        return bool(len(known) and abs(known.mean() - then["usual"]) <= slack)

    def _rows(self, at: Ints) -> Rows:
        if self.rows is not None:
            return self.rows.part(at)
        ledger, meters, periods = self.watch.ledger, self.meters[at], self.periods[at]
        values, context = (
            np.concatenate(
                [ledger.template[name]]
                + [
                    ledger.field(p, name)[[m]]
                    for p, m in zip(periods, meters, strict=True)
                ]
            )
            for name in ("values", "context")
        )
        return Rows(self.watch.schema, at, self.keys, meters, periods, values, context)

    def _channel(self, row: int) -> Channel:
        return self.channels[max(self.record["channel"][row], 0)]

    def _times(self, row: int) -> Times:
        start = int(self.watch.rhythm.clock.starts(self.periods[row]))
        return series_times(self.labels[1], self.watch.schema.layout["panel"][1], start)
