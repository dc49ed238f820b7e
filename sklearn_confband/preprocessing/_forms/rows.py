"""What the forms are given, and what they all can do."""

from __future__ import annotations

from typing import Any, NamedTuple, Protocol
from zlib import crc32

import numpy as np

from ..._data.pieces import take
from ..._support.types import Floats, Ints


class Rows(NamedTuple):
    """Flat series, with their wall-clock starts and columns of context if in use."""

    values: Floats
    starts: Ints | None = None
    columns: Any = None

    def checksums(self) -> Ints:
        """Return a number for each series that is as good as random, to break ties."""
        return np.array([crc32(row.tobytes()) for row in self.values])

    def take(self, rows: Ints) -> Rows:
        """Return some of the series."""
        return Rows._make(None if part is None else take(part, rows) for part in self)


class Form(Protocol):
    """A fit for one group. It is a dataclass, whose fields are what is stored."""

    def expected(self, rows: Rows) -> Floats:
        """Return what is expected of new series."""

    def held_out(self, rows: Rows) -> Floats:
        """Return what is expected of the training series, each by the others alone."""
