"""Times as text, in one spelling for the whole column.

A log has far fewer dates, and times of day, than rows. So text is split into those two
parts, and each distinct part is read once. pandas reads the dates, all in one format.
"""

from __future__ import annotations

import re

import numpy as np

from .._support.types import Ints
from .clocks import (
    AFTER_CLOCK,
    ONE_SPELLING,
    UnreadableError,
    advice_for,
    each_once,
    read_clocks,
)
from .formats import by_format, parse
from .units import Times, microseconds, of_stamps

MONTH = r"(jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)[a-z]*"

_ISO = re.compile(r"\d{4}-\d\d-\d\d([T ])\d\d:\d\d:\d\d(\.\d+)?")
_NOISE = re.compile(
    r"\b(mon|tue|wed|thu|fri|sat|sun)[a-z]*|(?<=\d)(st|nd|rd|th|t\s*$)|\b(at|of)\b"
)
_WITH_COLON = re.compile(
    r"(?<!\d)\d\d?:\d\d(?::\d\d(?:[.,]\d+)?)?(?!:?\d)" + AFTER_CLOCK, re.I
)
_WITHOUT_COLON = re.compile(
    r"(?:(?<=\dT)|(?<=\s)|(?<=^\d{8})(?=\d{4}))\d\d?(?:\.?\d\d){0,2}"
    + f"{AFTER_CLOCK}$",
    re.I,
)
_DIGITS = str.maketrans("123456789", "0" * 9)


def read_texts(texts: list[str], dayfirst: bool | None, form: str | None) -> Times:
    """Return the times of some texts without outer spaces, where "" is missing."""
    if form not in (None, "ISO8601", "mixed"):
        return by_format(texts, str(form), dayfirst)
    iso = _ISO.fullmatch(next(filter(None, texts), ""))
    if iso:
        stamps = parse(texts, f"%Y-%m-%d{iso[1]}%H:%M:%S" + ".%f" * bool(iso[2]))
        if stamps.isna().sum() == texts.count(""):
            return of_stamps(stamps)
    try:
        return _by_parts(texts, dayfirst)
    except UnreadableError as error:
        if form is not None:
            return by_format(texts, form, dayfirst)
        row, cause = error.args
        raise UnreadableError(row, advice_for(texts[row]) or cause) from None


def _by_parts(texts: list[str], dayfirst: bool | None) -> Times:
    # Texts that differ only in their digits have their time of day in the same place.
    joined = "\n".join(texts).translate(_DIGITS).split("\n")
    if len(joined) != len(texts):
        joined = [text.translate(_DIGITS) for text in texts]
    codes, shapes = each_once(joined, list)
    places = _find_clocks(shapes)
    cuts = [places[code] for code in codes.tolist()]
    clocks = [text[cut[0]] for text, cut in zip(texts, cuts, strict=True)]
    dates = [text[cut[1]] for text, cut in zip(texts, cuts, strict=True)]
    if any(shape[cut[2]] for shape, cut in zip(shapes, places, strict=True)):
        ends = (text[cut[2]] for text, cut in zip(texts, cuts, strict=True))
        dates = [start + end for start, end in zip(dates, ends, strict=True)]

    codes, days = each_once(dates, lambda part: _read_dates(part, dayfirst))
    days, missing = days[codes], np.zeros(len(texts), dtype=bool)
    for row in np.flatnonzero(days == np.iinfo(np.int64).min):
        if texts[row]:
            cause = "which has no date. Pass time=[date, clock] with both columns."
            raise UnreadableError(row, cause)
        missing[row] = True
    codes, (times, zoned) = each_once(clocks, read_clocks)
    check_offsets(zoned[codes], missing)
    times = times.take(codes)
    return times._replace(wall=days + times.wall, missing=missing)


def check_offsets(zoned: np.ndarray, missing: np.ndarray) -> None:
    """Refuse times of which only some have an offset from UTC."""
    if zoned.any() and (bare := ~zoned & ~missing).any():
        raise UnreadableError(
            bare.argmax(),
            "which has no offset from UTC, though other rows have. Add it, or cut "
            "theirs off. One spelling must hold for every row.",
        )


def _find_clocks(shapes: list[str]) -> list[tuple[slice, slice, slice]]:
    """Return the time of day of each text, and what comes before and after it."""
    found = [_WITH_COLON.search(shape) for shape in shapes]
    if not any(found):
        found = [_WITHOUT_COLON.search(shape) for shape in shapes]
        found = [f if f and _is_whole(f.string[: f.start()]) else None for f in found]
    spans = [(f.start(), f.start() + len(f[0].rstrip())) if f else None for f in found]
    return [
        (slice(*span), slice(span[0]), slice(span[1], None))
        if span
        else (slice(0), slice(None), slice(0))
        for span in spans
    ]


def _is_whole(date: str) -> bool:
    return bool(re.fullmatch(r"\w+ \w+ \w+|\d{8}", _words(date)))


def _words(date: str) -> str:
    plain = re.sub(MONTH, r"\1", _NOISE.sub("", date.lower()))
    return " ".join(re.findall(r"\d+|[a-z]+", plain))


def _read_dates(texts: list[str], dayfirst: bool | None) -> Ints:
    """Return the midnights, in the one order of day, month and year that fits all."""
    # pandas would also split fewer digits, at a guess.
    words = [re.sub(r"^(\d{4})(\d\d)(\d\d)$", r"\1 \2 \3", _words(t)) for t in texts]
    blank = np.array([not text.strip() for text in texts], dtype=bool)
    orders = {None: ["%d %m", "%m %d"], True: ["%d %m"], False: ["%m %d"]}[dayfirst]
    formats = [
        f"{order} {year}"
        for year in ("%Y", "%y")
        for order in (*orders, "%d %b", "%b %d")
    ]
    formats += ["%Y %m %d", "%Y %b %d", "%Y %m", "%b %Y", "%y %m %d"]
    readings = {form: parse(words, form) for form in formats}
    failures = {form: read.isna() & ~blank for form, read in readings.items()}
    fits = [form for form in formats if not failures[form].any()]
    if not fits:
        nearest = min(formats, key=lambda form: failures[form].sum())
        how = "" if dayfirst is None else f" with dayfirst={dayfirst}"
        cause = f"which is not a date{how}, or not spelled like the others. "
        raise UnreadableError(failures[nearest].argmax(), cause + ONE_SPELLING)
    best = readings[fits[0]]
    for form in fits[1:]:
        other = readings[form]
        # A two-digit year comes first only if that keeps the log as short.
        longer = other.max() - other.min() > best.max() - best.min()
        if form == "%y %m %d" and (longer or dayfirst is not None):
            continue
        if (differs := (other != best) & ~blank).any():
            row = differs.argmax()
            raise UnreadableError(
                row,
                f"which could be {best[row]:%d %B %Y} or {other[row]:%d %B %Y}. Pass "
                "dayfirst=True or dayfirst=False, or else time_format.",
            )
    return microseconds(best)
