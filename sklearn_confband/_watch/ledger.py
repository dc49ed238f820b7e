"""All that a monitor remembers: a page of plain arrays, by meter, for each period.

A page is never written once it is in a stored ledger. An update works on a copy of the
list of pages and replaces those that it changes, so it is all or nothing.
"""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from .._support.types import Ints, Mask
from .rows import Key, identity

Page = dict[str, np.ndarray]

STATUSES = ("missing", "learning", "incomplete", "normal", "alarm")
MISSING, LEARNING, INCOMPLETE, NORMAL, ALARM = range(5)
REVIEWS = ("fine", "fault")
UNREVIEWED, FINE, FAULT = range(-1, 2)

# What an operator was told. It changes only when the series itself does.
RECORD: dict[str, Any] = {
    "status": np.int8(MISSING),
    "score": np.float64("nan"),
    "p_value": np.float64("nan"),
    "channel": np.int32(-1),
    "time": np.int32(-1),
    "side": np.int8(-1),
    "view": np.int8(-1),
    "value": np.float64("nan"),
    "limit": np.float64("nan"),
}


def blank(name: str, like: np.ndarray, shape: tuple[int, ...]) -> np.ndarray:
    """Return a field of a page, for series that have not come."""
    other = np.nan if like.dtype.kind == "f" else UNREVIEWED if name == "review" else 0
    return np.full(shape, RECORD.get(name, other), dtype=like.dtype)


@dataclass
class Ledger:
    """Meters in the order of their keys, the period each began in, and the pages.

    Every page has the fields of `template`, which has no rows. `holidays` are the
    periods that were such when they came. `judges` are those of `judge.refit_if_due`,
    oldest first.
    """

    template: Page
    keys: list[Key]
    since: Ints
    pages: dict[int, Page]
    holidays: list[int]
    judges: list[dict[str, Any]]

    def fork(self) -> Ledger:
        """Return a ledger to update, which shares its pages with this one."""
        lists = {"holidays": list(self.holidays), "judges": list(self.judges)}
        return replace(
            self, since=np.array(self.since), pages=dict(self.pages), **lists
        )

    def find(self, keys: list[Key]) -> Ints:
        """Return the number of each meter, or -1 for one that is new."""
        numbers = {identity(key): number for number, key in enumerate(self.keys)}
        return np.array([numbers.get(identity(k), -1) for k in keys], dtype=np.intp)

    def admit(self, keys: list[Key]) -> Ints:
        """Return the number of each meter, after making room for those that are new."""
        new = [key for key, n in zip(keys, self.find(keys), strict=True) if n < 0]
        if new:
            self._renumber(sorted([*self.keys, *new], key=_order))
        return self.find(keys)

    def write(self, period: int, meters: Ints, fields: Page) -> None:
        """Replace a period's page by one with other fields for some meters."""
        page = dict(self.pages.get(period) or self._blank_page(len(self.keys)))
        for name, values in fields.items():
            page[name] = np.array(page[name])
            page[name][meters] = values
        self.pages[period] = page

    def read(self, period: int, meters: Ints | slice, *names: str) -> list[np.ndarray]:
        """Return some fields of a period, which may have no page."""
        page = self.pages.get(period) or self._blank_page(len(self.keys), names)
        return [page[name][meters] for name in names]

    def forget_before(self, first: int) -> None:
        """Drop older periods, and the judges that only they needed."""
        self.pages = {p: page for p, page in self.pages.items() if p >= first}
        self.holidays = [period for period in self.holidays if period >= first]
        stale = sum(judge["start"] <= first for judge in self.judges) - 1
        self.judges = self.judges[max(stale, 0) :]

    def forget_silent(self) -> None:
        """Drop the meters of which no series is left."""
        heard = np.any([p["status"] != MISSING for p in self.pages.values()], axis=0)
        if not heard.all():
            self._renumber([self.keys[number] for number in np.flatnonzero(heard)])

    def _blank_page(self, count: int, names: tuple[str, ...] = ()) -> Page:
        return {
            name: blank(name, like, (count, *like.shape[1:]))
            for name, like in self.template.items()
            if name in names or not names
        }

    def _renumber(self, keys: list[Key]) -> None:
        old = self.find(keys)
        kept = old >= 0
        for period, page in self.pages.items():
            self.pages[period] = moved = self._blank_page(len(keys))
            for name, values in page.items():
                moved[name][kept] = values[old[kept]]
        self.keys = keys
        self.since = np.append(self.since, np.iinfo(np.intp).max)[old]


def _order(key: Key) -> list[tuple[str, Any]]:
    return [(kind, value if kind == "number" else text) for text, kind, value, _ in key]


class Past:
    """The pages of the `reach` periods before one, newest first."""

    def __init__(self, ledger: Ledger, period: int, reach: int) -> None:
        periods = sorted((p for p in ledger.pages if 0 < period - p <= reach))[::-1]
        self.ledger, self.period = ledger, period
        self.periods = np.array(periods, dtype=np.intp)
        self.ages = period - self.periods
        self.pages = [ledger.pages[p] for p in periods]
        self.holiday = np.isin(self.periods, ledger.holidays)

    def table(self, name: str) -> np.ndarray:
        """Return a field with one value a series, by period and meter."""
        values = [page[name] for page in self.pages]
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

    def latest(self, meters: Ints, rows: Mask, count: int, among: Any = None) -> Pick:
        """Choose each meter's latest `count` series in some periods.

        `among` marks the series to choose from, and is by default all that are usable.
        """
        at = np.flatnonzero(rows)
        chosen = (self.usable if among is None else among)[at][:, meters]
        rank = np.cumsum(chosen, axis=0, dtype=np.int32)
        row, column = np.nonzero(chosen & (rank <= count))
        return Pick(self, meters, count, at[row], column, rank[row, column] - 1)


@dataclass(frozen=True)
class Pick:
    """Some series of each of some meters: their rows in a `Past`, columns and ranks."""

    past: Past
    meters: Ints
    count: int
    row: Ints
    column: Ints
    rank: np.ndarray

    def __getitem__(self, name: str) -> np.ndarray:
        """Return a field by rank and meter, blank where a meter has too few series."""
        like = self.past.ledger.template[name]
        found = blank(name, like, (self.count, len(self.meters), *like.shape[1:]))
        for page, rank, column, meters in self._parts:
            found[rank, column] = page[name][meters]
        return found

    def of(self, table: np.ndarray) -> np.ndarray:
        """Return the same of a table of the `Past`, with 0 where there is no series."""
        found = np.zeros((self.count, len(self.meters)), dtype=table.dtype)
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
