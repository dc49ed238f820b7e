"""The rows of a log, sorted by key and time."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from .._support.types import Floats, Ints, Mask


@dataclass(frozen=True)
class Log:
    """For each reading: the number of its key, its instant, and its row in the table.

    Instants never run back, as a wall clock does. Arrays that have one value for each
    key are in the order of `heads`.
    """

    keys: Ints
    instants: Ints
    rows: Ints

    def __len__(self) -> int:
        return len(self.keys)

    def take(self, which: Any) -> Log:
        """Return some of the readings."""
        return Log(self.keys[which], self.instants[which], self.rows[which])

    def at(self, instants: Ints) -> Log:
        """Return the same readings at other instants."""
        return Log(self.keys, instants, self.rows)

    @cached_property
    def joined(self) -> Mask:
        """Whether each reading but the last is followed by one of its key."""
        return self.keys[1:] == self.keys[:-1]

    @cached_property
    def gaps(self) -> Ints:
        """The time to the next reading, which means nothing unless `joined`."""
        return np.diff(self.instants)

    @cached_property
    def tied(self) -> Mask:
        """Whether the next reading has the same key and instant."""
        return self.joined & (self.gaps == 0)

    @cached_property
    def heads(self) -> Ints:
        """The first reading of each key."""
        return starts_of(~self.joined)

    @cached_property
    def sizes(self) -> Ints:
        """The number of readings of each key."""
        return np.diff(self.heads, append=len(self))

    @property
    def tails(self) -> Ints:
        """The last reading of each key."""
        return self.heads + self.sizes - 1

    def spread(self, each: Any) -> Any:
        """Return a value of each key for each of its readings."""
        if (each == each[0]).all():
            return np.broadcast_to(each[0], len(self))
        return np.repeat(each, self.sizes)

    def owners(self, at: Ints) -> Ints:
        """Return where in `heads` the keys of some readings are."""
        return np.searchsorted(self.heads, at, "right") - 1

    def count(self, pairs: Mask) -> Ints:
        """Count, for each key, the pairs of neighbours of which something is true."""
        found = np.append(pairs & self.joined, False)
        return np.add.reduceat(found, self.heads, dtype=np.intp)

    @property
    def stamps(self) -> tuple[Log, Ints]:
        """The first reading of each key and instant, and how many there are."""
        if self.tied.any():
            return self._stamps
        # Not kept, since a log that refers to itself is not freed at once.
        return self, np.broadcast_to(np.intp(1), len(self))

    @cached_property
    def _stamps(self) -> tuple[Log, Ints]:
        first = starts_of(~self.tied)
        return self.take(first), np.diff(first, append=len(self))


def readings_of(log: Log, values: Floats) -> tuple[Log, Floats]:
    """Return the part of a log that has a value in one column, and those values."""
    if len(log) < len(values) or (log.rows[1:] < log.rows[:-1]).any():
        values = values[log.rows]
    holes = np.isnan(values)
    return (log.take(~holes), values[~holes]) if holes.any() else (log, values)


def starts_of(changes: Mask) -> Ints:
    """Return where stretches start, given which neighbours are in different ones."""
    return np.flatnonzero(np.append(True, changes))


def sort_log(log: Log) -> Log:
    """Sort by key and instant. Ties keep the order of their rows."""
    if (log.keys[1:] >= log.keys[:-1]).all() and not (
        log.joined & (log.gaps < 0)
    ).any():
        return log
    low = int(log.instants.min())
    extent = int(log.instants.max()) - low + 1
    size = extent * (int(log.keys.max()) + 1)
    if size >= 2**63:
        return log.take(np.lexsort((log.instants, log.keys)))
    both = log.keys * extent + (log.instants - low)
    # Sorting numbers is several times as fast as finding their order. So the position
    # rides in the low bits. What that pushes out is put right on nearly sorted data.
    bits = len(log).bit_length()
    lost = max(size.bit_length() + bits - 63, 0)
    order = np.sort((both >> lost << bits) | np.arange(len(log))) & ((1 << bits) - 1)
    both = both[order]
    if (both[1:] < both[:-1]).any():
        again = np.argsort(both, kind="stable")
        order, both = order[again], both[again]
    keys, instants = np.divmod(both, extent)
    return Log(keys, instants + low, log.rows[order])


def number_keys(keys: list[Any], count: int) -> tuple[Ints, Any]:
    """Return the number of each reading's key, and the keys in their order."""
    import pandas as pd

    if not keys:
        return np.zeros(count, dtype=np.intp), pd.RangeIndex(1)
    if all(isinstance(key.dtype, np.dtype) and key.dtype != object for key in keys):
        # Most logs come key by key, and then a row of each stretch is enough.
        arrays = [key.to_numpy() for key in keys]
        changes = np.any([array[1:] != array[:-1] for array in arrays], axis=0)
        if 2 * (np.count_nonzero(changes) + 1) < count:
            first = starts_of(changes)
            codes, labels = number_keys([key.iloc[first] for key in keys], len(first))
            return np.repeat(codes, np.diff(first, append=count)), labels
    keys = [key.reset_index(drop=True) for key in keys]
    groups = keys[0].groupby(keys, observed=True)
    labels = groups.size().index.set_names([key.name for key in keys])
    return groups.ngroup().to_numpy(), labels
