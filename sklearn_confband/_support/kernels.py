"""Hot loops, written once: interpreted while the work is small, else run by numba.

Kernels use no fast math and no threads, so both ways give the same bits. numba is not
even imported until there is more work than it takes to load it.
"""

from __future__ import annotations

from collections.abc import Callable
from contextlib import suppress
from functools import update_wrapper
from threading import Lock
from typing import Any, TypeVar

import numpy as np

from .progress import report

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
        self.compiled: Callable[..., Any] | None = None
        self.cached = True
        update_wrapper(self, function)

    def __call__(self, steps: int, *arguments: Any) -> Any:
        """Run the loop."""
        Kernel.steps_left = Kernel.steps_left - steps if steps <= _SMALL_CALL else -1
        if Kernel.steps_left >= 0:
            with np.errstate(all="ignore"):
                return self.function(*arguments)
        if self.cached:
            try:
                return self._compiled()(*arguments)
            except MemoryError:
                raise
            except Exception as error:
                # numba lets through whatever a full disk or a damaged file raises,
                # before the loop starts. An error of the loop itself comes again below.
                report("compiling without numba's cache: %r", error, always=True)
                self._give_up_cache()
        return self._compiled()(*arguments)

    def _compiled(self) -> Callable[..., Any]:
        with _lock:
            self.compiled = self.compiled or _compile(self.function, self.cached)
            return self.compiled

    def _give_up_cache(self) -> None:
        with _lock, suppress(Exception):
            self.cached, self.compiled = False, None
            # This only empties the cache's index, so the next process starts afresh.
            _compile(self.function, cache=True).recompile()


def _compile(function: Callable[..., Any], cache: bool) -> Any:
    import numba
    from numba.extending import register_jitable

    while _unregistered:
        register_jitable(error_model="numpy")(_unregistered.pop())
    return numba.njit(cache=cache, nogil=True, error_model="numpy")(function)
