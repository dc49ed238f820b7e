"""The groups and the dates that an index gives its series."""

from __future__ import annotations

from itertools import product
from typing import Any, NamedTuple

import numpy as np

from .._data.frames import frame_kind
from .._data.labels import label_text
from .._logs.times import dates_of_level
from .._support.messages import warn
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
        return sum(size for size in sizes if size > 1) / max(len(self.groups), 1)

    @property
    def grouped(self) -> bool:
        """Whether most series share their labels. Of names, only a few may repeat."""
        return self.share_grouped() > 0.5 if self.starts is None else any(self.groups)

    def are_groups(self, owner: str, remedy: str) -> bool:
        """Return `grouped`, with a warning if names repeat."""
        if not self.grouped and self.share_grouped():
            name = next(g for g, rows in self.members().items() if len(rows) > 1)
            warn(
                f"Some labels of the index repeat, such as {name!r}, but most series "
                f"have one of their own. So {owner} reads them as names, not as "
                f"groups. If that is right, {remedy}. Else give each group several "
                "series."
            )
        return self.grouped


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
    if (
        starts is None
        and levels
        and (len(levels) > 1 or levels[0].dtype.kind not in "OU")
    ):
        del levels[-1]
    groups = (
        [label_text(key) for key in zip(*levels, strict=True)]
        if levels
        else [""] * count
    )
    return Keys(groups, starts)


def keys_in(X: Any) -> Keys:
    """Return the keys of series in any container."""
    return keys_of(X.index if frame_kind(X) == "pandas" else None, len(X))


def levels_of(index: Any) -> list[tuple[str, str]]:
    """Return the name and the time zone of each level, "" where it has none."""
    levels = [] if index is None else getattr(index, "levels", [index])
    return [
        (str(level.name or ""), str(getattr(level, "tz", None) or ""))
        for level in levels
    ]


def check_levels(index: Any, known: list[tuple[str, str]], zones: bool = True) -> None:
    """Refuse groups in another order than at fit, and warn of another time zone."""
    given = levels_of(index)
    # Dates are found wherever they stand.
    dates = [
        str(own.name) for own in getattr(index, "levels", []) if hasattr(own, "day")
    ]
    names, own = ([n for n, _ in part if n not in dates] for part in (known, given))
    if own != names and sorted(own) == sorted(names):
        raise ValueError(
            f"The levels of X's index, {own}, come in another order than at fit. Pass "
            f"X.reorder_levels({[name for name, _ in known]})."
        )
    now, at_fit = ({zone for _, zone in part if zone} for part in (given, known))
    if zones and now and at_fit and now != at_fit:
        warn(
            f"The dates of X are in {min(now)}, and were in {min(at_fit)} at fit. "
            "Baseline goes by the wall clock, so convert them with tz_convert."
        )
