"""From series to the curves of their views."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from ..._support.types import Floats
from .frame import Frame
from .kinds import VIEWS, View
from .references import References, Sight
from .series import Series

Name = tuple[str, str]  # of a curve: its view, and its form


@dataclass(frozen=True)
class Viewer:
    """All that it takes to make curves. `tables` has what each view in use learnt."""

    frame: Frame
    references: References
    tables: dict[str, dict[str, Any]]
    kinds: dict[str, View] = field(default_factory=lambda: VIEWS)
    sighted: type[Sight] = Sight

    @classmethod
    def of(cls, sample: Series, frame: Frame, views: list[str]) -> Viewer:
        """Choose references from a sample in random order, and let the views learn."""
        none = np.zeros((0, 0))
        viewer = cls(frame, References(none, none, none), {view: {} for view in views})
        if views == ["value"]:
            return viewer
        references, rows = References.among(sample)
        viewer = replace(viewer, references=references)
        known = viewer.sight(sample.take(rows))
        return replace(viewer, tables={v: VIEWS[v].learn(known) for v in views})

    @classmethod
    def from_state(cls, state: dict[str, Any]) -> Viewer:
        """Return the viewer that gave a `state`."""
        frame, references = Frame(**state["frame"]), References(**state["references"])
        return cls(frame, references, state["tables"])

    def state(self) -> dict[str, Any]:
        """Return it as plain values."""
        frame, references = vars(self.frame), vars(self.references)
        return {"frame": frame, "references": references, "tables": self.tables}

    def sight(self, series: Series) -> Sight:
        """Return series beside the references."""
        # Partial series are passed over only if some view will judge what they have.
        judged = any(self.kinds[view].in_units for view in self.tables)
        return self.sighted(series, self.frame, self.references, judged)

    def curves(self, X: Floats | Series) -> Iterator[tuple[Name, Floats]]:
        """Yield each curve of flat rows, by row, channel and point or window."""
        sight = self.sight(X if isinstance(X, Series) else Series.of(X, self.frame))
        for view, table in self.tables.items():
            for form, values in self.kinds[view].curves(sight, table):
                yield (view, form), values

    def expected(self, X: Floats) -> Floats:
        """Return what the shape view compares each row with, in the units of X."""
        frame = self.frame
        if list(self.tables) == ["value"]:
            return np.broadcast_to(frame.median, (len(X), *frame.median.shape))
        shape: Any = self.kinds["shape"]
        mixed = shape.expected(self.sight(Series.of(X, frame)))
        return np.where(frame.checked, frame.unscaled(mixed), np.nan)
