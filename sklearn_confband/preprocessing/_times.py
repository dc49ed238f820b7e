"""A log's column of times as microseconds, in one spelling for the whole column.

A log has far fewer dates, and times of day, than rows. So text is split into those
two parts, and each distinct part is read once.
"""

from __future__ import annotations

import re
from datetime import date
from typing import Any, NamedTuple

import numpy as np

from .._support.types import Ints, Mask
from ._cells import refuse_row, some_cells

SECOND = 1_000_000
DAY = 86_400 * SECOND

_MONTH = r"(jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)[a-z]*"
_DATE_LIKE = re.compile(
    rf"\d{{1,4}}([-/.]) ?\d{{1,2}}\1 ?\d{{1,4}}"
    rf"|\d.*\b{_MONTH}\b|\b{_MONTH}\b.*\d|\d{{8}}[T ]\d|\d{_MONTH}\d",
    re.I,
)
_NOISE = re.compile(
    r"\b(mon|tue|wed|thu|fri|sat|sun)[a-z]*|(?<=\d)(st|nd|rd|th|t$)|\b(at|of)\b"
)
_CLOCK = re.compile(
    r"(\d\d?):(\d\d)(?::(\d\d)(?:[.,](\d+))?)? ?(?:([ap])\.? ?m\.?)? ?"
    r"(z|utc|gmt)? ?(?:([-+])(\d\d?):?(\d\d)?)?"
)
_CLOCK_WITHOUT_COLON = re.compile(
    r"(?:(?<=\d)T|\s)(\d\d?)(?:\.?(\d\d)(?:\.?(\d\d))?)?(\s?(?:[apAP]\.?[mM]\.?|Z|[-+]\d{4}))?$"
)
# Spellings in which the time of day is not last, or not set apart.
_REWRITES = {
    r"(\d\d?:[\d:.]+(?: ?[apAP][mM])?),? +(.*\d.*)": r"\2 \1",
    r"(.*?)\s(\d\d?:.*?)\s(\d{4})": r"\1 \3 \2",
    r"([^:]*\d{4}):(\d\d:.*)": r"\1 \2",
    r"(\d{8})(\d{4}|\d{6})": r"\1 \2",
}
_ONE_SPELLING = "Mend it, or pass time_format. One spelling must hold for every row."


class Times(NamedTuple):
    """Readings of a clock, how far that clock is ahead of UTC, and the blank rows."""

    wall: Ints
    offset: Ints | None
    missing: Mask


def holds_times(column: Any) -> bool:
    """Tell a column of dates, or of text that looks like them."""
    if column.dtype.kind != "O":
        return bool(column.dtype.kind == "M")
    cells = some_cells(column)
    return 2 * sum(bool(_DATE_LIKE.search(cell)) for cell in cells) > len(cells)


def read_times(column: Any, dayfirst: bool | None, time_format: str | None) -> Times:
    """Return the times of a column of any type."""
    import pandas as pd

    if column.dtype.kind == "M":
        return _of_stamps(pd.DatetimeIndex(column))
    if isinstance(column.dtype, pd.PeriodDtype):
        return _of_stamps(pd.DatetimeIndex(column.dt.start_time))
    if column.dtype.kind != "O" and time_format is None:
        raise ValueError(
            f"Column {column.name!r} holds {column.dtype} values, not dates. Convert "
            "it, as with pd.to_datetime(column, unit='s'), or pass time_format. For "
            "runs that have no dates, pass period=None."
        )
    codes, cells = pd.factorize(column)
    texts = [str(cell).strip() for cell in cells.tolist()]
    try:
        if time_format is not None:
            distinct = _by_format(texts, time_format)
        else:
            objects = len(cells) and isinstance(cells[0], date)
            distinct = _by_parts(texts, None if objects else dayfirst)
    except _UnreadableError as error:
        refuse_row(column, int(np.argmax(codes == error.args[0])), error.args[1])
    wall, offset, missing = distinct
    return Times(
        np.append(wall, 0)[codes],
        None if offset is None else np.append(offset, 0)[codes],
        np.append(missing, True)[codes],
    )


def microseconds(stamps: Any) -> Ints:
    """Return the wall-clock readings of a DatetimeIndex, since 1970."""
    return stamps.tz_localize(None).to_numpy().astype("M8[us]").view(np.int64)


class _UnreadableError(Exception):
    """The position of a text that is not a time, and why."""


def _of_stamps(stamps: Any) -> Times:
    wall = microseconds(stamps)
    offset = (
        None if stamps.tz is None else wall - microseconds(stamps.tz_convert("UTC"))
    )
    return Times(wall, offset, np.asarray(stamps.isna()))


def _by_format(texts: list[str], time_format: str) -> Times:
    import pandas as pd

    zoned = "%z" in time_format
    stamps = pd.to_datetime(texts, format=time_format, errors="coerce", utc=zoned)
    bad = stamps.isna() & np.array([bool(text) for text in texts], dtype=bool)
    if bad.any():
        raise _UnreadableError(
            bad.argmax(), f"which is not time_format={time_format!r}."
        )
    return _of_stamps(stamps)


def _by_parts(texts: list[str], dayfirst: bool | None) -> Times:
    import pandas as pd

    first = next(filter(None, texts), "")
    if re.fullmatch(r"\d{4}-\d\d-\d\d[T ]\d\d:\d\d:\d\d(\.\d+)?", first):
        iso = f"%Y-%m-%d{first[10]}%H:%M:%S" + ".%f" * ("." in first)
        stamps = pd.to_datetime(texts, format=iso, errors="coerce")
        if not stamps.hasnans:
            return _of_stamps(stamps)
    for pattern, order in _REWRITES.items():
        if re.fullmatch(pattern, first):
            texts = [re.sub(f"^{pattern}$", order, text) for text in texts]
            first = re.sub(pattern, order, first)
    if ":" not in first and re.search(r"\d{4}\S*(T|\s+)\d", first):
        texts = [_CLOCK_WITHOUT_COLON.sub(_with_colons, text) for text in texts]

    # Two characters before the first colon, the time of day starts.
    cuts = [text.find(":") for text in texts]
    cuts = [
        len(text) if cut < 2 else cut - 1 - text[cut - 2].isdigit()
        for text, cut in zip(texts, cuts, strict=True)
    ]
    parts = []
    for starts in (True, False):
        part = [
            t[:cut] if starts else t[cut:] for t, cut in zip(texts, cuts, strict=True)
        ]
        codes, distinct = pd.factorize(np.array(part, dtype=object))
        try:
            parts.append(
                (_dates(distinct, dayfirst) if starts else _clocks(distinct))[codes]
            )
        except _UnreadableError as error:
            position = np.argmax(codes == error.args[0])
            raise _UnreadableError(position, error.args[1]) from None
    days, (clock, offset, zoned) = parts[0], parts[1].T
    missing = np.array([not text for text in texts], dtype=bool)
    undated = (days == np.iinfo(np.int64).min) & ~missing
    if undated.any():
        raise _UnreadableError(
            undated.argmax(), "which has no date. Join the dates to it."
        )
    if zoned.any() and not zoned[~missing].all():
        raise _UnreadableError(
            np.argmax((zoned == 0) & ~missing),
            "which has no offset from UTC, though other rows have. " + _ONE_SPELLING,
        )
    return Times(days + clock, offset if zoned.any() else None, missing)


def _with_colons(clock: re.Match[str]) -> str:
    return f" {clock[1]}:{clock[2] or '00'}:{clock[3] or '00'}{clock[4] or ''}"


def _clocks(texts: Any) -> Ints:
    """Return the time since midnight, the offset from UTC, and if there was one."""
    table = np.zeros((len(texts), 3), dtype=np.intp)
    for row, text in enumerate(texts):
        found = _CLOCK.fullmatch(" ".join(text.lower().split()) or "0:00")
        if not found:
            raise _UnreadableError(
                row, "whose time of day is unclear. " + _ONE_SPELLING
            )
        hour, minute, second, fraction, half, utc, sign, hours, minutes = found.groups(
            ""
        )
        seconds = 60 * int(minute) + int(second or 0)
        total = (
            3600 * (int(hour) % 12 + 12 * (half == "p") if half else int(hour))
            + seconds
        )
        if (
            total > 86_400
            or seconds > 3600
            or int(second or 0) > 60
            or (half and int(hour) > 12)
        ):
            raise _UnreadableError(row, "whose time of day does not exist. Mend it.")
        offset = (3600 * int(hours or 0) + 60 * int(minutes or 0)) * int(sign + "1")
        clock = total * SECOND + int(fraction.ljust(6, "0")[:6])
        table[row] = clock, offset * SECOND, bool(utc or sign)
    return table


def _dates(texts: Any, dayfirst: bool | None) -> Ints:
    """Return the midnights, in the one order of day, month and year that fits all."""
    import pandas as pd

    words = [
        " ".join(
            re.findall(
                r"\d+|[a-z]+", re.sub(_MONTH, r"\1", _NOISE.sub("", text.lower()))
            )
        )
        for text in texts
    ]
    blank = np.array([not text.strip() for text in texts], dtype=bool)
    orders = {None: ["%d %m", "%m %d"], True: ["%d %m"], False: ["%m %d"]}[dayfirst]
    formats = [
        f"{order} {year}"
        for year in ("%Y", "%y")
        for order in (*orders, "%d %b", "%b %d")
    ]
    formats += ["%Y %m %d", "%Y %b %d", "%Y%m%d", "%Y %m", "%b %Y", "%y %m %d"]
    readings = {
        form: pd.to_datetime(words, format=form, errors="coerce") for form in formats
    }
    failures = {form: read.isna() & ~blank for form, read in readings.items()}
    fits = [form for form in formats if not failures[form].any()]
    if not fits:
        nearest = min(formats, key=lambda form: failures[form].sum())
        how = "" if dayfirst is None else f" with dayfirst={dayfirst}"
        cause = f"which is not a date{how}, or not spelled like the others. "
        raise _UnreadableError(failures[nearest].argmax(), cause + _ONE_SPELLING)
    best = readings[fits[0]]
    for form in fits[1:]:
        other = readings[form]
        # A two-digit year comes first only if that keeps the log as short.
        longer = other.max() - other.min() > best.max() - best.min()
        if form == "%y %m %d" and (longer or dayfirst is not None):
            continue
        if (differs := (other != best) & ~blank).any():
            row = differs.argmax()
            raise _UnreadableError(
                row,
                f"which could be {best[row]:%d %B %Y} or {other[row]:%d %B %Y}. Pass "
                "dayfirst=True or dayfirst=False, or else time_format.",
            )
    return microseconds(best)
