"""What a monitor remembers of the labels of its input."""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np

from .._data.labels import Label, decode
from .._support.types import Ints
from .clock import Clock

Key = tuple[Label, ...]


def identity(key: Key) -> tuple[str, ...]:
    """Return what tells meters apart. 7, 7.0 and "7" are one, as after a CSV file."""
    return tuple(
        str(int(value)) if kind == "number" and value % 1 == 0 else text
        for text, kind, value, _ in key
    )


class Schema(NamedTuple):
    """How the frame at fit was laid out, as plain values.

    `names` are those of the index, whose dates are at `date_level` and like `zone` if
    they had one. `places` has the position among the `context` columns of each
    variable at each time point.
    """

    names: list[Label | None]
    date_level: int
    zone: Label | None
    unit: str
    layout: dict[str, Any]
    clock: tuple[int, ...]
    variables: list[Label]
    context: list[Label]
    places: Ints

    def make_index(self, keys: list[Key], meters: Ints, periods: Ints) -> Any:
        """Return an index like that at fit."""
        import pandas as pd

        dates = pd.DatetimeIndex(Clock(*self.clock).starts(periods).astype("M8[us]"))
        dates = dates.as_unit(self.unit)  # pandas 2 does not match up other units
        if self.zone is not None:
            dates = dates.tz_localize(
                # By name, so that pandas takes its own kind of zone.
                self.zone[3][0] or decode(self.zone).tzinfo,
                ambiguous=np.ones(len(dates), dtype=bool),
                nonexistent="shift_forward",
            )
        levels = [
            pd.Index([decode(key[i]) for key in keys], tupleize_cols=False).take(meters)
            for i in range(len(self.names) - 1)
        ]
        levels.insert(self.date_level, dates)
        names = [name and decode(name) for name in self.names]
        if len(levels) == 1:
            return dates.rename(names[0])
        return pd.MultiIndex.from_arrays(levels, names=names)
