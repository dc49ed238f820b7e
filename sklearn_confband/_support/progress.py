"""Progress lines for `verbose=True`, without a flag through every solver."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass
from time import perf_counter

_SECONDS_BETWEEN_LINES = 1.0


@dataclass
class _Printer:
    name: str
    start: float
    last: float


# A context variable keeps fits in different threads apart.
_printer: ContextVar[_Printer | None] = ContextVar("printer", default=None)


@contextmanager
def progress(name: str, verbose: bool) -> Iterator[None]:
    """Print what is reported inside this block, if `verbose`."""
    now = perf_counter()
    token = _printer.set(_Printer(name, now, now) if verbose else _printer.get())
    try:
        yield
    finally:
        _printer.reset(token)


def report(message: str, *values: object, always: bool = False) -> None:
    """Print a line of progress, unless one was printed a moment ago."""
    printer = _printer.get()
    if printer is None:
        return
    now = perf_counter()
    if always or now - printer.last >= _SECONDS_BETWEEN_LINES:
        printer.last = now
        elapsed = now - printer.start
        print(f"[{printer.name} {elapsed:.1f}s] {message % values}", flush=True)
