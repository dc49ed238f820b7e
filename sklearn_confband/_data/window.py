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
    def of(cls, X: Any, wanted: Mask) -> Window:
        """Return some series of X."""
        return cls((take(X, np.flatnonzero(wanted)),), take(X, np.arange(len(X))[-1:]))

    def __len__(self) -> int:
        return sum(map(len, self.pieces))

    def extended(self, X: Any) -> Window:
        """Return the series once X has come. It is kept, not copied."""
        return Window((*self.pieces, X), self.like)

    def only(self, wanted: Mask) -> Window:
        """Return some of the series."""
        masks = np.split(
            wanted, np.cumsum([len(piece) for piece in self.pieces[:-1]], dtype=int)
        )
        pieces = [
            piece if own.all() else take(piece, np.flatnonzero(own))
            for piece, own in zip(self.pieces, masks, strict=True)
            if own.any()
        ]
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
