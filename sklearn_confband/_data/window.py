"""The latest series, in the containers that they came in."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np

from .._support.types import Mask
from .packing import pack, unpack
from .pieces import join, merged, take


@dataclass(frozen=True)
class Window:
    """Copies of the user's rows, oldest first. Nothing changes them or is given them.

    `like` is a row of the history, in whose container all are joined. If it is None,
    the newest piece serves.
    """

    pieces: tuple[Any, ...]
    like: Any

    @classmethod
    def of(cls, X: Any, size: int) -> Window:
        """Return the last `size` series of X."""
        rows = np.arange(len(X))
        return cls((take(X, rows[-size:]),), take(X, rows[-1:]))

    def __len__(self) -> int:
        return sum(map(len, self.pieces))

    def extended(self, X: Any, size: int) -> Window:
        """Return the last `size` series, once X has come. It is kept, not copied."""
        pieces, excess = [*self.pieces, X], len(self) + len(X) - size
        while excess >= len(pieces[0]):
            excess -= len(pieces.pop(0))
        if excess > 0:
            pieces[0] = take(pieces[0], range(excess, len(pieces[0])))
        return Window(tuple(pieces), self.like)

    def series(self, chosen: Mask | None = None) -> Any:
        """Return a copy of some of the series, or of all, as one X."""
        like = self.pieces[-1] if self.like is None else self.like
        try:
            whole = join(list(self.pieces), like)
        except Exception as error:  # each library has classes of its own
            raise ValueError(
                f"the series in the window cannot be joined ({error}). Give them all "
                "in one container, with the same dtypes."
            ) from error
        return take(
            whole, range(len(self)) if chosen is None else np.flatnonzero(chosen)
        )

    def packed(self) -> dict[str, Any]:
        """Return the window as plain values."""
        pieces = [pack(piece) for piece in merged(list(self.pieces))]
        return {"pieces": pieces, "like": pack(self.like)}

    @classmethod
    def unpacked(cls, state: dict[str, Any]) -> Window:
        """Return the window that was packed."""
        return cls(tuple(map(unpack, state["pieces"])), unpack(state["like"]))
