"""Looking up each meter's earlier series in a ledger."""

from __future__ import annotations

from functools import cached_property
from typing import Any

import numpy as np

from .._support.types import Ints, Mask
from .ledger import FAULT, FINE, Ledger, Page, blank


class Past:
    """The pages of the `reach` periods before one, newest first."""

    def __init__(self, ledger: Ledger, period: int, reach: int) -> None:
        periods = sorted(p for p in ledger.pages if 0 < period - p <= reach)[::-1]
        self.ledger, self.period = ledger, period
        self.periods = np.array(periods, dtype=np.intp)
        self.ages = period - self.periods
        self.pages = [ledger.pages[p] for p in periods]
        self.holiday = np.isin(self.periods, ledger.holidays)

    def table(self, name: str) -> np.ndarray:
        """Return a field with one value a series, by period and meter."""
        values = [self.ledger.field(period, name) for period in self.periods.tolist()]
        shape = len(self.pages), len(self.ledger.keys)
        return np.array(values, self.ledger.template[name].dtype).reshape(shape)

    @cached_property
    def review(self) -> np.ndarray:
        """The operator's word on each series."""
        return self.table("review")

    @cached_property
    def usable(self) -> Mask:
        """Which series have a reading and are no fault. Nothing learns from others."""
        return self.table("seen") & (self.review != FAULT)

    @cached_property
    def odd(self) -> Mask:
        """Which usable series are out of bounds, by all that is known now."""
        return self.table("odd") & self.usable

    @cached_property
    def accepted(self) -> Mask:
        """Which of those the operator called fine."""
        return self.odd & (self.review == FINE)

    @cached_property
    def ranks(self) -> np.ndarray:
        """The scores of the series that are usable and complete, and else NaN."""
        ranks = self.table("rank")
        ranks[~self.usable] = np.nan
        return ranks

    @cached_property
    def scored(self) -> Mask:
        """Which series have such a score."""
        return ~np.isnan(self.ranks)

    def latest(self, meters: Ints, rows: Mask, count: int, among: Any = None) -> Pick:
        """Choose each meter's latest `count` series in some periods.

        `among` marks the series to choose from, and is by default all that are usable.
        """
        among = self.usable if among is None else among
        return Pick(self, meters, np.flatnonzero(rows), count, among)


class Pick:
    """The series that `Past.latest` chose. Index it by the name of a field.

    Most meters have all of the newest periods, which are copied a page at a time. Only
    the `gappy` ones are looked up series by series.
    """

    def __init__(
        self, past: Past, meters: Ints, rows: Ints, count: int, among: Mask
    ) -> None:
        self.past, self.meters, self.count = past, meters, count
        self.newest = rows[:count]
        self.gappy = np.flatnonzero(~among[self.newest][:, meters].all(axis=0))
        if len(self.gappy) == len(meters):
            self.newest = rows[:0]
        chosen = among[:, meters[self.gappy]][rows]
        rank = np.cumsum(chosen, axis=0, dtype=np.int32)
        row, column = np.nonzero(chosen & (rank <= count))
        self.row, self.column = rows[row], self.gappy[column]
        self.rank = rank[row, column] - 1

    def __getitem__(self, name: str) -> np.ndarray:
        """Return a field by rank and meter, blank where a meter has too few series."""
        like, pages = self.past.ledger.template[name], self.past.pages
        found = np.empty((self.count, len(self.meters), *like.shape[1:]), like.dtype)
        # A meter that a page lacks is gappy, so what is taken in its place is dropped.
        for row, out in zip(self.newest.tolist(), found, strict=False):
            pages[row][name].take(self.meters, 0, out, "clip")
        found[len(self.newest) :] = found[:, self.gappy] = blank(name, like, ())
        for page, rank, column, meters in self._parts:
            found[rank, column] = page[name][meters]
        return found

    def of(self, table: np.ndarray) -> np.ndarray:
        """Return the same of a table of the `Past`, with 0 where there is no series."""
        found = np.zeros((self.count, len(self.meters)), dtype=table.dtype)
        found[: len(self.newest)] = table[self.newest][:, self.meters]
        found[:, self.gappy] = 0
        found[self.rank, self.column] = table[self.row, self.meters[self.column]]
        return found

    @cached_property
    def _parts(self) -> list[tuple[Page, Any, Any, Any]]:
        starts = np.flatnonzero(np.diff(self.row, prepend=-1)).tolist()
        meters = self.meters[self.column]
        return [
            (
                self.past.pages[self.row[a]],
                self.rank[a:b],
                self.column[a:b],
                meters[a:b],
            )
            for a, b in zip(starts, [*starts[1:], len(self.row)], strict=False)
        ]
