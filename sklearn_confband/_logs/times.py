"""The one reader of dates: in a column of any type, in two columns, or in an index."""

from __future__ import annotations

import re
from datetime import date, datetime, timedelta, timezone
from typing import Any, NoReturn

import numpy as np

from .._support.types import Ints
from .clocks import AFTER_CLOCK, UnreadableError, read_clocks
from .messages import refuse_row
from .numbers import NUMBER_LIKE
from .spellings import MONTH, check_offsets, read_texts
from .table import distinct_cells, is_text, mostly, some_cells
from .units import DAY, HOUR, Times, if_any, of_stamps

_DATE_LIKE = re.compile(
    rf".*(\d{{1,4}}([-/.]) ?\d{{1,2}}\2 ?\d{{1,4}}"
    rf"|\d.*\b{MONTH}\b|\b{MONTH}\b.*\d|\d{{8}}[T ]\d|\d{MONTH}\d).*",
    re.I | re.S,
)
_CLOCK_LIKE = re.compile(
    rf"\d\d?(:\d\d(:\d\d([.,]\d+)?)?|(?= ?[ap]m)){AFTER_CLOCK}( ?- ?\d\d?:\d\d)?", re.I
)
_MONTH_NAME = re.compile(
    r"(?<![a-z])(jan(uary)?|feb(ruary)?|mar(ch)?|apr(il)?|may|june?|july?|aug(ust)?"
    r"|sep(t|tember)?|oct(ober)?|(nov|dec)(ember)?)(?![a-z])",
    re.I,
)
_ISO_START = re.compile(
    r"(\d{4}-\d\d-\d\d(?:[T ]\d\d?(?::?\d\d){0,2})?)(?:[.,]\d+)?( ?[AP]M\b)?"
    r"(?![\d:]).*",
    re.I,
)
_PACKED = ("%Y", "%Y%m", "%y%m%d", "%Y%m%d", "%Y%m%d%H", "%Y%m%d%H%M", "%Y%m%d%H%M%S")
_EPOCH_UNITS = {"s": 1e8, "ms": 1e11, "us": 1e14, "ns": 1e17}  # each reached in 1973
_SPREADSHEET_DAYS = (20_000, 80_000)  # 1954 to 2119
_FROM_1900 = 25_567 * DAY  # strptime puts a time without a date in 1900


def holds_times(column: Any) -> bool:
    """Tell a column of dates, or of text that looks like them."""
    if not is_text(column):
        return bool(column.dtype.kind == "M")
    return is_periods(column) or mostly(_DATE_LIKE, some_cells(column))


def holds_clocks(column: Any) -> bool:
    """Tell a column of times of day."""
    if column.dtype.kind == "m":
        return bool(column.notna().any() and column.max() <= timedelta(days=1))
    return is_text(column) and mostly(_CLOCK_LIKE, some_cells(column))


def is_periods(column: Any) -> bool:
    """Tell a column of pandas periods."""
    return bool(column.dtype.name.startswith("period"))


def read_times(columns: list[Any], dayfirst: bool | None, form: str | None) -> Times:
    """Return the times of one column, or of one of dates and one of times of day."""
    if len(columns) == 1:
        return _of_column(columns[0], dayfirst, form)
    dates, clocks = columns[::-1] if holds_clocks(columns[0]) else columns
    split = re.fullmatch(r"(.*?)[\sT,]*(%[HI].*)?", form or "", re.S)
    date_form, clock_form = split.groups() if split else (None, None)
    days = _of_column(dates, dayfirst, date_form or None)
    if (late := (days.wall % DAY != 0) & ~days.missing).any():
        cause = "which has a time of day already. Pass this column alone as time."
        refuse_row(dates, late.argmax(), cause)
    times = _of_clocks(clocks, clock_form)
    missing = days.missing | times.missing
    return times._replace(wall=days.wall + times.wall, missing=missing)


def _of_column(column: Any, dayfirst: bool | None, form: str | None) -> Times:
    import pandas as pd

    if column.dtype.kind == "M":
        return of_stamps(pd.DatetimeIndex(column))
    if is_periods(column):
        return of_stamps(pd.DatetimeIndex(column.dt.start_time))
    if column.dtype.kind == "m" or form == "%s" or not (form or is_text(column)):
        _refuse_undated(column)
    codes, cells = distinct_cells(column)
    if isinstance(cells, pd.CategoricalIndex):
        cells = cells.astype(cells.categories.dtype)
    if cells.dtype.kind == "M" or is_periods(cells):
        return _of_column(cells.to_series(), None, None).take(codes)
    if len(cells) and isinstance(cells[0], date):
        dayfirst = form = None
    try:
        return read_texts(_as_texts(cells, form), dayfirst, form).take(codes)
    except UnreadableError as error:
        row, cause = error.args
        sample = some_cells(column)
        numbers = mostly(NUMBER_LIKE, sample) and not mostly(_DATE_LIKE, sample)
        if form is None and numbers and "dayfirst=True" not in cause:
            _refuse_undated(column, np.argmax(codes == row), cause)
        refuse_row(column, np.argmax(codes == row), cause)


def _as_texts(cells: Any, form: str | None) -> list[str]:
    if cells.dtype.kind not in "iuf" or (cells.to_numpy(dtype=float) % 1).any():
        return [str(cell).strip() for cell in cells.tolist()]
    # As a number, 010224 has lost its first digit.
    padded = form and not form.startswith("%Y")
    width = len(datetime(2000, 1, 1).strftime(str(form))) if padded else 0
    return [str(int(cell)).zfill(width) for cell in cells.tolist()]


def _of_clocks(column: Any, form: str | None) -> Times:
    import pandas as pd

    if column.dtype.kind == "m":
        times = of_stamps(pd.TimedeltaIndex(column) + pd.Timestamp(0))
        return times._replace(closing=if_any(times.wall == DAY))
    if column.dtype.kind == "M":
        times = of_stamps(pd.DatetimeIndex(column))
        # A spreadsheet gives its times a date long ago, and 24:00 the day after.
        day = times.wall[~times.missing].min(initial=DAY) // DAY * DAY
        closing = (times.wall == day + DAY) & (day <= 0)
        wall = np.where(closing, DAY, times.wall % DAY)
        return times._replace(wall=wall, closing=if_any(closing))
    codes, cells = distinct_cells(column)
    try:
        if form is not None and not (len(cells) and hasattr(cells[0], "hour")):
            times = read_texts(_as_texts(cells, form), None, form)
            return times._replace(wall=times.wall + _FROM_1900).take(codes)
        if cells.dtype.kind in "iuf":
            return _of_hours(cells.to_numpy(dtype=float)).take(codes)
        times, zoned = read_clocks(_as_texts(cells, None))
        check_offsets(zoned, times.missing)
    except UnreadableError as error:
        refuse_row(column, np.argmax(codes == error.args[0]), error.args[1])
    return times.take(codes)


def _of_hours(hours: np.ndarray) -> Times:
    if (odd := (hours % 1 != 0) | (hours < 0) | (hours > 24)).any():
        raise UnreadableError(
            odd.argmax(),
            "which is not a whole hour from 0 to 24. For 1330 as 13:30, pass "
            "time_format='%H%M', after any format of the dates, as in '%Y%m%d %H%M'. "
            "Other numbers need their unit, as in column * pd.Timedelta('30min').",
        )
    missing = np.zeros(len(hours), dtype=bool)
    return Times(hours.astype(np.intp) * HOUR, missing, closing=if_any(hours == 24))


def _refuse_undated(column: Any, row: Any = None, cause: str = "") -> NoReturn:
    """Refuse durations or numbers, with the conversion that their size suggests."""
    import pandas as pd

    kind, remedy = "durations", "Add the time at which they start."
    if column.dtype.kind != "m":
        texts = [re.sub(r"\.0$", "", cell) for cell in some_cells(column)]
        form = next((form for form in _PACKED if _fits(texts, form)), None)
        if form == "%Y%m%d" and row is not None:
            refuse_row(column, row, cause)
        size = pd.to_numeric(pd.Series(texts, dtype=object), errors="coerce").median()
        units = [unit for unit, least in _EPOCH_UNITS.items() if size >= least]
        number = "pd.to_numeric(column)" if is_text(column) else "column"
        kind, remedy = "numbers", "Convert them with pd.to_datetime."
        if form:
            remedy = f"If they are {_spelled(form)}, pass time_format={form!r}."
        elif units:
            remedy = (
                f"If they count from 1970, convert them with pd.to_datetime({number}, "
                f"unit={units[-1]!r}, utc=True), and pass tz."
            )
        elif _SPREADSHEET_DAYS[0] < size < _SPREADSHEET_DAYS[1]:
            remedy = (
                f"If they are a spreadsheet's, convert them with pd.to_datetime("
                f"{number}, unit='D', origin='1899-12-30').dt.round('ms')."
            )
    raise ValueError(
        f"Column {column.name!r} holds {kind}, not dates. {remedy} For runs that have "
        "no dates, pass period=None."
    ) from None


def _spelled(form: str) -> str:
    return f"dates like {datetime(2024, 12, 31, 23, 59, 59):{form}}"


def _fits(texts: list[str], form: str) -> bool:
    """Tell whether nearly all texts are digits that spell a likely date in a format."""
    import pandas as pd

    width = len(datetime(2000, 1, 1).strftime(form))
    whole = [text for text in texts if len(text) == width and text.isdigit()]
    years = pd.to_datetime(whole, format=form, errors="coerce").year
    return bool(((years >= 1900) & (years < 2100)).sum() > 0.9 * len(texts))


def dates_of_level(level: Any, any_text: bool = True) -> Ints | None:
    """Return a level of an index as wall-clock times, or None if it has no dates.

    Text like "2024-05-01" always counts, and other spellings with `any_text`. Those
    with a month's name must have a day, and are just names unless all can be read.
    """
    first = level[0] if len(level) else None
    column, named = level.to_series(index=np.arange(len(level))), False
    if isinstance(first, str) and re.match(r"\d{4}-\d\d-\d\d", first):
        column = column.map(_iso_start, na_action="ignore")
    elif isinstance(first, str):
        named = not re.match(r"\d+([-/.])\d+\1\d+", first)
        whole = _MONTH_NAME.search(first) and len(re.findall(r"\d+", first)) > 1
        if not any_text or (named and not whole):
            return None
    elif not (level.dtype.kind == "M" or is_periods(level) or isinstance(first, date)):
        return None
    try:
        times = _of_column(column, None, None)
    except ValueError as error:
        if named:
            return None
        cause = str(error).partition(". ")[0]
        raise ValueError(
            f"The index holds dates as text that is not clear. {cause}. Convert them "
            "with pd.to_datetime and their format."
        ) from None
    if times.missing.any():
        raise ValueError("The index has a missing date. Fill it in, or drop the row.")
    return times.wall


def _iso_start(label: Any) -> str:
    """Return a label's date and time to the second, whatever follows them."""
    found = _ISO_START.fullmatch(str(label))
    return found[1] + (found[2] or "") if found else str(label)


def date_of_text(text: str) -> datetime | None:
    """Return the time of one text, or None unless it can mean only one."""
    try:
        times = read_texts([text.strip()], None, None)
    except UnreadableError:
        return None
    if times.missing[0]:
        return None
    time = datetime(1970, 1, 1) + timedelta(microseconds=int(times.wall[0]))
    if times.ahead is None:
        return time
    return time.replace(tzinfo=timezone(timedelta(microseconds=int(times.ahead[0]))))
