"""What the user has said about a log."""

from __future__ import annotations

from typing import Any, NamedTuple

from .units import Length


class Options(NamedTuple):
    """The arguments of `to_series`, checked as far as they can be without the table."""

    time: Any
    values: Any
    by: list[Any]
    period: Length | None
    step: Any
    offset: int
    stamps: str
    zone: Any
    agg: str
    dayfirst: bool | None
    time_format: str | None
    decimal: str | None
    na_values: Any
