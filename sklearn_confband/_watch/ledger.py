"""All that a monitor remembers: a page of plain arrays, by meter, for each period.

A page is never written once it is in a stored ledger. An update works on a copy of the
list of pages and replaces those that it changes, so it is all or nothing.
"""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from .._support.types import Ints
from .schema import Key, identity

Page = dict[str, np.ndarray]

STATUSES = ("missing", "learning", "incomplete", "normal", "alarm")
MISSING, LEARNING, INCOMPLETE, NORMAL, ALARM = range(5)
REVIEWS = ("fine", "fault")
UNREVIEWED, FINE, FAULT = range(-1, 2)
_HEARD = 0.75  # of the meters; with fewer, the silent ones are dropped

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
    "expected": np.float64("nan"),
    "start": np.int32(-1),
    "end": np.int32(-1),
    # Of an alarm, as its reason tells them.
    "reading": np.float64("nan"),
    "usual": np.float64("nan"),
    "stuck": np.bool_(False),
    "broken": np.bool_(False),
    "at": np.int32(-1),
}
OF_A_FACT = "start", "end", "reading", "usual", "stuck", "broken", "at"


def blank(name: str, like: np.ndarray, shape: tuple[int, ...]) -> np.ndarray:
    """Return a field of a page, for series that have not come."""
    other = np.nan if like.dtype.kind == "f" else UNREVIEWED if name == "review" else 0
    return np.full(shape, RECORD.get(name, other), dtype=like.dtype)


@dataclass
class Ledger:
    """The meters, the first and last period of each, and the pages.

    Every page has the fields of `template`, which has no rows. A page lacks the meters
    that were added after it was written, so that a new one costs no copy of all pages.
    `holidays` are the periods that have ever been listed as such. `judges` are those of
    `judge.refit_if_due`, oldest first.
    """

    template: Page
    keys: list[Key]
    since: Ints
    until: Ints
    pages: dict[int, Page]
    holidays: list[int]
    judges: list[dict[str, Any]]

    def fork(self) -> Ledger:
        """Return a ledger to update, which shares its pages with this one."""
        return replace(
            self,
            since=np.array(self.since),
            until=np.array(self.until),
            pages=dict(self.pages),
            holidays=list(self.holidays),
            judges=list(self.judges),
        )

    def find(self, keys: list[Key]) -> Ints:
        """Return the number of each meter, or -1 for one that is new."""
        numbers = {identity(key): number for number, key in enumerate(self.keys)}
        return np.array([numbers.get(identity(k), -1) for k in keys], dtype=np.intp)

    def admit(self, keys: list[Key]) -> Ints:
        """Return the number of each meter, after adding those that are new."""
        new = [key for key, n in zip(keys, self.find(keys), strict=True) if n < 0]
        never = np.iinfo(np.intp)
        self.keys = [*self.keys, *new]
        self.since = np.append(self.since, np.full(len(new), never.max))
        self.until = np.append(self.until, np.full(len(new), never.min))
        return self.find(keys)

    def in_order(self) -> Ints:
        """Return the meters that have a series, by key and not by when they came."""
        heard = np.flatnonzero(self.until >= min(self.pages)).tolist()
        return np.array(sorted(heard, key=lambda n: _order(self.keys[n])), np.intp)

    def hear(self, period: int, meters: Ints, window: int) -> None:
        """Note that some meters came. One that was silent for a window starts anew."""
        anew = self.until[meters] <= max(period, max(self.pages)) - window
        self.since[meters] = np.where(
            anew, period, np.minimum(self.since[meters], period)
        )
        self.until[meters] = np.maximum(self.until[meters], period)

    def field(self, period: int, name: str) -> np.ndarray:
        """Return a field of a period for all meters, whatever its page has."""
        values = self.pages.get(period, self.template)[name]
        if lacking := len(self.keys) - len(values):
            rest = blank(name, values, (lacking, *values.shape[1:]))
            return np.concatenate([values, rest])
        return values

    def read(self, period: int, meters: Ints, *names: str) -> list[np.ndarray]:
        """Return copies of some fields of a period."""
        return [self.field(period, name)[meters] for name in names]

    def write(self, period: int, meters: Ints, fields: Page) -> None:
        """Replace a period's page by one with other fields for some meters."""
        page = {name: self.field(period, name) for name in self.template}
        for name, values in fields.items():
            page[name] = np.array(page[name])
            page[name][meters] = values
        self.pages[period] = page

    def forget_before(self, first: int) -> None:
        """Drop older periods, and the judges that only they needed."""
        self.pages = {p: page for p, page in self.pages.items() if p >= first}
        self.holidays = [period for period in self.holidays if period >= first]
        stale = sum(judge["start"] <= first for judge in self.judges) - 1
        self.judges = self.judges[max(stale, 0) :]

    def forget_silent(self) -> None:
        """Drop the meters of which no series is left, once that is worth a copy."""
        kept = np.flatnonzero(self.until >= min(self.pages))
        if len(kept) < _HEARD * len(self.keys):
            self.pages = {
                period: {name: self.field(period, name)[kept] for name in page}
                for period, page in self.pages.items()
            }
            self.keys = [self.keys[number] for number in kept]
            self.since, self.until = self.since[kept], self.until[kept]


def _order(key: Key) -> list[tuple[str, Any]]:
    return [(kind, value if kind == "number" else text) for text, kind, value, _ in key]
