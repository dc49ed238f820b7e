"""X on its way through a Pipeline, and curves on their way back."""

from __future__ import annotations

from collections.abc import Callable
from copy import deepcopy
from dataclasses import replace
from functools import cached_property
from typing import Any

import numpy as np

from .._bands.band import MAX_STRETCH
from .._bands.views import ViewBands
from .._data.batch import Batch
from .._data.frames import frame_kind
from .._data.labels import is_span, label_text
from .._data.reading import read
from .._estimators.fitted import Fitted
from .._estimators.pipelines import thawed
from .._reasons.finding import Channel
from .._support.checks import check_flag, is_count
from .._support.messages import warn
from .._support.types import Floats, Ints
from ..preprocessing import Aligner, Baseline
from ..preprocessing._cycles import CycleTransformer, transform
from ..preprocessing._index import Keys, keys_of
from .checking import holds_limits, is_pointwise
from .cycles import OwnTime
from .maps import Maps, maps_of_baseline, maps_of_step

_ByRows = Callable[[Ints | None], Maps]


class Trace:
    """X, which may be None, on its way through the steps to a detector.

    The steps from `first` on can be undone point by point. Answers are in the units of
    what that step is given.
    """

    def __init__(self, fitted: Fitted, X: Any, running: bool = False) -> None:
        self.fitted, self.running = fitted, running
        self.steps = thawed(fitted.steps, CycleTransformer)
        check_flag("running", running)
        self.inputs = [X]
        self._aligned: tuple[Any, ...] = ()  # what the last Aligner made of X
        for step in self.steps:
            self.inputs.append(None if X is None else self._through(step))
        self.batch = None
        if X is not None:
            self.batch = replace(fitted, steps=()).read(self.inputs[-1]).in_memory()
        self._maps: dict[int, _ByRows] = {}
        self._doubted: set[int] = set()
        self.first = len(self.steps)
        while self.first and (maps := self._maps_of(self.first - 1)):
            self.first -= 1
            self._maps[self.first] = maps
        if isinstance(fitted.bands, ViewBands) and self.own_time:
            # Only the value view has answers that can be put on a cycle's own readings.
            self.fitted = replace(fitted, bands=replace(fitted.bands, value_first=True))

    @property
    def obstacle(self) -> Any:
        """The last step that changed the units and is not undone, or None."""
        kept = [
            s for s in self.steps[: self.first] if not isinstance(s, CycleTransformer)
        ]
        return kept[-1] if kept else None

    @cached_property
    def own_time(self) -> OwnTime | None:
        """The way back through an Aligner, if all later steps are undone."""
        step = self.steps[self.first - 1] if self.first else None
        if not isinstance(step, Aligner):
            return None
        if not self.of_cycles:
            warn(
                "The detector gets the Aligner's channels joined into one, so answers "
                "are by column of that output, and not in each cycle's own time. Leave "
                "the output as it is. Views need no scaler; a band has time_weights."
            )
            return None
        return OwnTime(step, *self._aligned)

    @cached_property
    def stretches(self) -> tuple[Floats, Floats]:
        """Each series' raw stretch, NaN if it is unobserved, and the one that flags."""
        bands = self.fitted.bands
        raw = self.fitted.map(self.batch, bands.raw_stretch, np.nan)
        return raw, np.where(np.isnan(raw), MAX_STRETCH, bands.stretch_of(raw))

    @property
    def of_cycles(self) -> bool:
        """Whether answers are on the points of cycles that a step made equally long."""
        return self._stretcher is not None

    @property
    def duration(self) -> int | None:
        """The position of the channel in which a step put each cycle's length."""
        added = self.of_cycles and getattr(self._stretcher, "duration", True)
        return self.fitted.bands.shape[0] - 1 if added else None

    @cached_property
    def times(self) -> Any:
        """The labels of the time points. Spans are slow to take from an index."""
        times = self.labels()[1]
        return list(times) if times is not None and is_span(times[0]) else times

    @cached_property
    def starts(self) -> Ints | None:
        """When each series began on the wall clock, if the index tells."""
        return None if self.keys is None else self.keys.starts

    @cached_property
    def keys(self) -> Keys | None:
        """The groups and dates of the index, if it has any that can be read."""
        try:
            return keys_of(self.index, len(self.series), any_text=False)
        except ValueError:
            return None

    @property
    def varies(self) -> bool:
        """Whether the limits differ from series to series."""
        return any(isinstance(step, Baseline) for step in self.steps[self.first :])

    @property
    def index(self) -> Any:
        """The labels of the series, which a step may have dropped."""
        if frame_kind(self.inputs[0]) == "pandas":
            return self.inputs[0].index
        return None if self.batch is None else self.batch.index

    @cached_property
    def series(self) -> Batch:
        """X in the units of the answer, less any columns of context."""
        given = self.inputs[self.first]
        for step in self.steps[self.first :]:
            if isinstance(step, Baseline):
                given = step._split(given).series
        return read(given).in_memory()

    def labels(self) -> tuple[Any, Any]:
        """Return the labels of channels and times, which a step may have dropped."""
        channels, times = self.fitted.layout.labels(self.batch)
        if self.own_time is not None:
            return self.own_time.channels, self.own_time.aligner._times()[0]
        if times is None and self.batch is not None:
            return self.series.labels(self.fitted.layout.panel)
        if times is None and self.first < len(self.steps):
            names = getattr(self.steps[self.first], "feature_names_in_", None)
            return channels, None if names is None else list(names)
        return channels, times

    @cached_property
    def channels(self) -> list[Channel]:
        """The channels, as a sentence names them."""
        labels, count, step = (
            self.labels()[0],
            self.fitted.bands.shape[0],
            self._stretcher,
        )
        if step is None:
            return [Channel.of(number, labels, count) for number in range(count)]
        labels = step._channels_out(step._known_channels())
        sensors = self.own_time.pace if self.own_time else step._n_channels
        found = [Channel.of(number, labels, sensors) for number in range(count)]
        if sensors == 1 and step._channels is None:
            found[0] = found[0]._replace(name=None)
        return found

    def name(self, row: int) -> str:
        """Return a series as a heading names it."""
        if self.index is None:
            return f"{'Cycle' if self.of_cycles else 'Series'} {row}"
        label, level = self.index[row], getattr(self.index, "name", None)
        if not is_count(label):
            return label_text(label)
        return f"{level if isinstance(level, str) else 'Series'} {label}"

    def seen(self, rows: Ints) -> Floats:
        """Return some series as the detector gets them, as flat rows."""
        batch: Any = self.batch
        return batch.like(batch.values[rows]).rows()[0]

    def values(self, rows: Ints) -> Floats:
        """Return some series as flat rows."""
        return self.series.like(self.series.values[rows]).rows()[0]

    def undo(
        self, curves: Floats, rows: Ints | None = None, outward: int = 0
    ) -> Floats:
        """Return flat curves in the units of the answer, one for each of some `rows`.

        An edge says by `outward` which way is outside, -1 or 1. It then holds exactly
        the values that the steps would map into the band.
        """
        centre = np.broadcast_to(self._seed, curves.shape)
        for number in reversed(
            range(self.first, len(self.steps)) if len(curves) else []
        ):
            maps = self._maps[number](rows)
            undone = maps.undo(curves, centre, outward)
            if outward and not maps.known and number not in self._doubted:
                self._check(number, maps, curves, undone, centre, outward)
            curves, centre = undone, maps.undo(centre, centre, 0)
        return curves

    @cached_property
    def _stretcher(self) -> Any:
        step = self.steps[self.first - 1] if self.first else None
        if not isinstance(step, CycleTransformer):
            return None
        shape = len(step._channels_out(None)), step.n_points_
        return step if self.fitted.bands.shape == shape else None

    def _through(self, step: Any) -> Any:
        given = deepcopy(self.inputs[-1])  # a step may work in place
        if not isinstance(step, Aligner):
            return transform(step, given, self.running)
        batch, cycles = step._align(given, self.running)
        self._aligned = batch.times, cycles
        return step._joined(batch, dict(cycles))

    @cached_property
    def _seed(self) -> Floats:
        return np.nan_to_num(self.fitted.bands.fitted[0].seed)[np.newaxis]

    def _check(self, number: int, *limits: Any) -> None:
        if not holds_limits(*limits):
            self._doubted.add(number)
            warn(
                f"The limits may disagree with predict, since "
                f"{type(self.steps[number]).__name__} maps some values beyond them "
                "back into the band, or the reverse. Pass the detector alone for "
                "limits in the units of that step's output."
            )

    def _maps_of(self, number: int) -> _ByRows | None:
        """Return how to undo a step, if that can be done point by point."""
        step, (given, made) = self.steps[number], self.inputs[number : number + 2]
        if isinstance(step, Baseline):
            return None if given is None else maps_of_baseline(step, given)
        if not hasattr(step, "inverse_transform"):
            return None
        maps = maps_of_step(step, given, made, self.fitted.layout)
        if not maps.known and not is_pointwise(maps, self._near_seed(), given, made):
            return None
        return lambda rows: maps

    def _near_seed(self) -> Floats:
        """Return the seed, and a curve a little above it, as far as they are undone."""
        unit = np.minimum(*self.fitted.bands.fitted[0].unit)
        pair = np.vstack([self._seed, self._seed + 0.01 * unit])
        for later in sorted(self._maps, reverse=True):
            pair = self._maps[later](np.zeros(2, np.intp)).undo(pair, pair, 0)
        return np.nan_to_num(pair)
