"""Any container of dates, as a test of which times fall on a holiday."""

from __future__ import annotations

import re
from collections.abc import Container, Iterable
from copy import deepcopy
from datetime import date, datetime
from typing import Any

import numpy as np

from .._logs.times import date_of_text
from .._logs.units import DAY
from .._support.types import Ints, Mask

_ISO_DATE = re.compile(r"\d{4}-\d\d-\d\d(?=[T ])")  # a name may follow
_WHOLE_DATE = re.compile(r"[^\W_]+\W+\w+\W+\w|\d{8}")  # and not only a month


class Holidays:
    """The dates that a container lists, and those that it only knows when asked."""

    def __init__(self, container: Any) -> None:
        self.given, self.listed, self.ask = container is not None, set(), ()
        if container is None:
            return
        column = is_array(container)
        if (
            isinstance(container, str | bytes)
            or not (column or isinstance(container, Container))
            or (column and np.ndim(container) != 1)
        ):
            raise TypeError(
                "holidays must be a container of dates, such as a list, one column of "
                f"a table or holidays.country_holidays('DE'); got a "
                f"{type(container).__name__}."
            )
        if column or isinstance(container, Iterable):
            self.listed = {_to_date(item) for item in container}
        if not column:
            # Asking a calendar of the holidays package for a new year changes it.
            plain = isinstance(container, list | tuple | set | type({}.keys()))
            self.ask = () if plain else deepcopy(container)

    def __call__(self, times: Ints) -> Mask:
        """Return which wall-clock times fall on a holiday."""
        days, back = np.unique(times // DAY, return_inverse=True)
        dates = days.astype("M8[D]").tolist()
        found = np.array([d in self.listed or d in self.ask for d in dates], dtype=bool)
        return found[back].reshape(times.shape)


def is_array(container: Any) -> bool:
    """Tell the containers of NumPy and of the frame libraries."""
    return hasattr(container, "ndim") or hasattr(container, "to_numpy")


def _to_date(item: Any) -> date:
    day = item.as_py() if hasattr(item, "as_py") else item
    if isinstance(day, np.datetime64):
        day = day.astype("M8[D]").item()
    elif getattr(day, "freqstr", None) == "D":
        day = day.start_time
    elif isinstance(day, str) and _WHOLE_DATE.search(day):
        day = date_of_text(iso[0] if (iso := _ISO_DATE.match(day)) else day)
    if not isinstance(day, date) or day != day:  # NaT passes for a date
        raise ValueError(
            f"holidays holds {item!r}, which is not a date. Give dates, or text like "
            "'2024-12-25'."
        )
    return day.date() if isinstance(day, datetime) else day
