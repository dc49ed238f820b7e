"""Compiling a loop with numba, whatever state its cache is in.

numba lets a full disk raise, and runs a damaged file as it is, which can end the
process. So each file of the cache gets a checksum, and one that fails it is deleted.
"""

from __future__ import annotations

from collections.abc import Callable
from contextlib import suppress
from hashlib import sha256
from pathlib import Path
from typing import Any

import numba
from numba.extending import register_jitable

from .progress import report

_OPTIONS: dict[str, Any] = {"nogil": True, "error_model": "numpy"}


def register(function: Callable[..., Any]) -> None:
    """Let compiled loops call a function."""
    register_jitable(error_model=_OPTIONS["error_model"])(function)


class Compiled:
    """A loop's machine code, for each kind of input that it was prepared for."""

    told = False  # of a failed cache, which is said once in a process

    def __init__(self, function: Callable[..., Any]) -> None:
        self._function = function
        try:
            self.run, self._cached = numba.njit(cache=True, **_OPTIONS)(function), True
        except RuntimeError:
            self._do_without("no folder for it is writable")

    def prepare(self, arguments: tuple[Any, ...]) -> None:
        """Load or compile the code for some input, so that `run` touches no file."""
        if self.run is self._function:  # NUMBA_DISABLE_JIT is set
            return
        signature = tuple(map(numba.typeof, arguments))
        if self._cached and signature not in self.run.signatures:
            try:
                self._prepare_cached(signature)
            except OSError as error:
                if error.errno is None:  # not the disk's: a caller's timeout, say
                    raise
                self._do_without(str(error))
        self.run.compile(signature)

    def _prepare_cached(self, signature: tuple[Any, ...]) -> None:
        for file in self._unsealed():
            file.unlink(missing_ok=True)
        self.run.compile(signature)
        for file in self._unsealed():
            with suppress(FileNotFoundError):  # another process may be mending it
                _seal(file).write_bytes(sha256(file.read_bytes()).digest())

    def _unsealed(self) -> list[Path]:
        """Return the loop's files that have no checksum, or another one."""
        folder, name = Path(self.run.stats.cache_path), self._function.__name__
        return [file for file in folder.glob(f"*.{name}-*.nb[ci]") if not _sound(file)]

    def _do_without(self, cause: str) -> None:
        self.run, self._cached = numba.njit(**_OPTIONS)(self._function), False
        if not Compiled.told:
            Compiled.told = True
            message = "compiling without a cache (%s). Set NUMBA_CACHE_DIR to keep one."
            report(message, cause, always=True)


def _seal(file: Path) -> Path:
    return file.with_name(f"{file.name}.sha256")


def _sound(file: Path) -> bool:
    try:
        return _seal(file).read_bytes() == sha256(file.read_bytes()).digest()
    except (FileNotFoundError, PermissionError):
        return False
