"""The groups and the dates that an index gives its series."""

from __future__ import annotations

from itertools import product
from typing import Any, NamedTuple

import numpy as np

from .._data.labels import label_text
from .._logs.times import dates_of_level
from .._support.types import Ints


class Keys(NamedTuple):
    """The group of each series, and its wall-clock start if the index has dates."""

    groups: list[str]
    starts: Ints | None

    def members(self) -> dict[str, Ints]:
        """Return the rows of each group."""
        rows: dict[str, list[int]] = {}
        for row, group in enumerate(self.groups):
            rows.setdefault(group, []).append(row)
        return {group: np.array(own) for group, own in rows.items()}

    def share_grouped(self) -> float:
        """Return the share of series that have a group, and are not alone in it."""
        sizes = [len(rows) for group, rows in self.members().items() if group]
        return sum(size for size in sizes if size > 1) / len(self.groups)


def keys_of(index: Any, count: int, any_text: bool = True) -> Keys:
    """Split an index into its last level of dates, and the other levels as groups.

    Without dates, the last level only names the series, unless it is repeated text.
    With `any_text`, labels like "1 May 2024" serve as dates if no other level has any.
    """
    levels = (
        []
        if index is None
        else [index.get_level_values(i) for i in range(index.nlevels)]
    )
    starts = None
    for text, position in product((False, any_text), reversed(range(len(levels)))):
        if (starts := dates_of_level(levels[position], text)) is not None:
            del levels[position]
            break
    if starts is None and levels and (len(levels) > 1 or levels[0].dtype.kind != "O"):
        del levels[-1]
    groups = (
        [label_text(key) for key in zip(*levels, strict=True)]
        if levels
        else [""] * count
    )
    return Keys(groups, starts)
