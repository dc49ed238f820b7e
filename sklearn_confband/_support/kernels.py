"""Hot loops, written once: interpreted while the work is small, else run by numba.

Kernels use no fast math and no threads, so both ways give the same bits. numba is not
even imported until there is more work than it takes to load it.
"""

from __future__ import annotations

from collections.abc import Callable
from functools import update_wrapper
from threading import Lock
from typing import TYPE_CHECKING, Any, TypeVar

import numpy as np

if TYPE_CHECKING:
    from .compiling import Compiled

Function = TypeVar("Function", bound=Callable[..., Any])

# Steps of one call, and of all calls in a process. A million take about two seconds.
_SMALL_CALL, _SMALL_TOTAL = 20_000, 1_000_000

_unregistered: list[Callable[..., Any]] = []
_lock = Lock()


def helper(function: Function) -> Function:
    """Let kernels call a function. It must be in their file, which keys the cache."""
    _unregistered.append(function)
    return function


class Kernel:
    """A loop over arrays. Call it with a rough count of steps, then its input."""

    steps_left = _SMALL_TOTAL

    def __init__(self, function: Callable[..., Any]) -> None:
        self.function = function
        self._compiled: Compiled | None = None
        self._prepared: set[tuple[Any, ...]] = set()
        update_wrapper(self, function)

    def __call__(self, steps: int, *arguments: Any) -> Any:
        """Run the loop."""
        Kernel.steps_left = Kernel.steps_left - steps if steps <= _SMALL_CALL else -1
        if Kernel.steps_left >= 0:
            with np.errstate(all="ignore"):
                return self.function(*arguments)
        kinds = tuple(map(_kind, arguments))
        with _lock:
            self._compiled = self._compiled or _compile(self.function)
            if kinds not in self._prepared:
                self._compiled.prepare(arguments)
                self._prepared.add(kinds)
        return self._compiled.run(*arguments)


def _kind(value: Any) -> Any:
    """Tell inputs apart as `numba.typeof` does, which is too slow for each call."""
    if not isinstance(value, np.ndarray):
        return type(value)
    flags = value.flags
    return (
        value.dtype,
        value.ndim,
        flags.c_contiguous,
        flags.f_contiguous,
        flags.behaved,
    )


def _compile(function: Callable[..., Any]) -> Compiled:
    from .compiling import Compiled, register

    while _unregistered:
        register(_unregistered.pop())
    return Compiled(function)
