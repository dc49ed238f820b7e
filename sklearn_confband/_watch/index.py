"""A pandas index as the keys of meters and the starts of periods."""

from __future__ import annotations

import re
import sys
from typing import Any, NoReturn

import numpy as np

from .._data.labels import Label, decode, encode, label_text
from .._logs.times import date_of_text, dates_of_level
from .._logs.units import DAY
from .._support.types import Ints
from .clock import Clock
from .schema import Key, Schema, identity


def read_date(since: Any, known: Schema) -> int:
    """Return the period that a date or a time lies in."""
    import pandas as pd

    try:
        if isinstance(since, str):
            since = date_of_text(re.sub(r"^\d{4}$", r"\g<0>-01", since)) or since
        starts = None if isinstance(since, str) else _starts(pd.Index([since]), known)
    except ValueError:
        starts = None
    if starts is None:
        raise ValueError(
            f"since must be a date, or text like '2024-03-01'; got {since!r}."
        )
    return int(Clock(*known.clock).floor(starts)[0])


def _starts(level: Any, known: Schema | None) -> Ints | None:
    """Return a level of dates on the wall clock that they had at fit, or None."""
    if getattr(level, "tz", None) is not None and known and known.zone is not None:
        level = level.tz_convert(decode(known.zone).tzinfo)
    return dates_of_level(level)


def refuse_undated(cause: str) -> NoReturn:
    """Refuse input that has no dates."""
    raise ValueError(
        "LogMonitor needs a pandas frame with the date of each series in its index, as "
        f"preprocessing.to_series gives; {cause}. If the dates are in a column, pass "
        "X.set_index([meter, date]). For series without dates, use BandMonitor."
    )


def split_index(
    index: Any, known: Schema | None
) -> tuple[list[Any], int, Ints, Label | None]:
    """Return the levels of keys, and the position, values and zone of that of dates."""
    if known is not None:
        index = _in_order(index, [name and decode(name) for name in known.names])
    levels = [index.get_level_values(i) for i in range(index.nlevels)]
    if known is not None and not len(index):
        return [], known.date_level, np.zeros(0, dtype=np.intp), known.zone
    # Dates before text that may only look like them, such as the register 1.8.0.
    order = sorted(range(len(levels)), key=lambda i: (not _is_text(levels[i]), i))
    for position in [known.date_level] if known else reversed(order):
        if (starts := _starts(levels[position], known)) is not None:
            zone = _zone(levels.pop(position))
            return levels, position, starts, zone
    refuse_undated(f"its index has {label_text(index[0])!r}")


def _is_text(level: Any) -> bool:
    return isinstance(level[0], str)


def _zone(level: Any) -> Label | None:
    """Return a date in a level's zone, if that can be stored: named, or fixed."""
    if (zone := getattr(level, "tz", None)) is None:
        return None
    label = encode(level[:1])[0]
    return label if label[3][0] or zone.utcoffset(None) is not None else None


def check_zone(schema: Schema) -> None:
    """Refuse periods so short that a clock change would skip or repeat a whole one."""
    clock = Clock(*schema.clock)
    changes = schema.zone and decode(schema.zone).tzinfo.utcoffset(None) is None
    if changes and clock.length <= DAY // 24:
        raise ValueError(
            f"Periods of {clock.name} do not fit the wall clock of a zone, which skips "
            "and repeats hours. Convert the index with tz_convert('UTC'), or cut the "
            "log with to_series."
        )


def _in_order(index: Any, names: list[Any]) -> Any:
    """Return an index with its levels in the order that they had at fit."""
    given = list(index.names)
    if given == names or (not len(index) and len(given) != len(names)):
        return index
    if len(given) == len(set(names)) == len(names) and set(given) == set(names):
        return index.reorder_levels(names)
    moved = any(
        name is not None and name in names and names.index(name) != place
        for place, name in enumerate(given)
    )
    if moved or len(given) != len(names):
        raise ValueError(
            f"The index of X has the levels {given}, and at fit it had {names}. Index "
            "X alike. To select one meter and keep its level, use X.loc[[meter]]."
        )
    return index


def number_meters(levels: list[Any], count: int) -> tuple[list[Key], Ints]:
    """Return the distinct keys, and the position of each series' key among them."""
    if not levels:
        return [()] * bool(count), np.zeros(count, dtype=np.intp)
    pandas, meters = sys.modules["pandas"], np.zeros(count, dtype=np.intp)
    for level in levels:
        codes, distinct = pandas.factorize(level)
        if (codes < 0).any():
            raise ValueError(
                f"The level {level.name!r} of the index has a missing key, first in "
                f"row {codes.argmin()}. Fill it in, or drop the row."
            )
        meters = pandas.factorize(meters * len(distinct) + codes)[0]
    first = np.unique(meters, return_index=True)[1]
    keys = list(zip(*(_plain(level[first]) for level in levels), strict=True))
    if len({identity(key) for key in keys}) < len(keys):
        raise ValueError(
            "Some keys in the index of X differ only in their type, like 7 and '7'. "
            "Convert them to one type, and rename them if they are different meters."
        )
    return keys, meters


def _plain(level: Any) -> list[Label]:
    # Booleans would come back as 0 and 1.
    return [
        (*label[:2], value, None) if isinstance(value, bool) else label
        for label, value in zip(encode(level), level, strict=True)
    ]
