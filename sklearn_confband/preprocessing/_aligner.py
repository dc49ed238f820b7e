"""Cycles whose phases start at different times, brought to one clock."""

from __future__ import annotations

from collections.abc import Hashable
from dataclasses import fields
from typing import Any

import numpy as np

from .._cycles.aligned import Aligned
from .._cycles.clock import Clock
from .._cycles.phases import MOST_PHASES, Phases
from .._cycles.programmes import count_far
from .._cycles.reference import Cycle, Reference
from .._cycles.sensors import bridged, usual_gaps
from .._data.batch import Batch
from .._support.checks import check_flag, is_count
from .._support.docstrings import fill_docs
from .._support.messages import warn
from .._support.types import Floats, Ints
from ._cycles import CycleTransformer
from ._index import Keys, check_levels, keys_in, keys_of, levels_of

_MOST_POINTS = 2000  # more would only slow the detector, since no spike is lost
_LEAST_CYCLES = 10  # of a recipe: with fewer, a fifth or more of new ones are flagged
_ODD_LENGTH, _ODD_SHARE = 2.0, 0.04  # so many faults would pass for normal
_SHARE_ALIKE = 0.1  # of the cycles must have the commonest sequence of phases


@fill_docs
class Aligner(CycleTransformer, auto_wrap_output_keys=None):  # type: ignore[call-arg]
    """Warp each cycle to a reference cycle, so that its phases meet those of the rest.

    The output has the sensors first. These channels follow, and keep faults of timing
    visible:

    - `pace`: ``log2((1 + r) / 2)``, where the last fifth of the reference, or the
      phase, took r times as long as usual. So 0 is as usual. Tables and plots show r.
    - `off_sequence`, only with `phase`: 100 in a phase that was skipped or that an
      unknown one follows, and else 0.
    - `duration`: in seconds if the columns of `X` are times, in their unit if they are
      numbers, and else in readings. If the training lengths fall into distinct kinds,
      such as a short and a long programme, it is scaled from the nearest kind to that
      of the reference. Tables and plots undo that.

    Groups in the index, such as recipes or machines, get a reference each. They are its
    levels other than that of dates, or else than the last.

    Parameters
    ----------
    n_points : int or "auto", default="auto"
        The length of the result. "auto" is that of the longest reference, which is a
        median length, but at most 2,000. A point that has several readings keeps the
        one that is farthest from the reference.
    phase : label or position of a channel, default=None
        A step tag, as numbers. Each phase is then stretched evenly to its usual length,
        and the tag is left out of the output. None finds the warp from the sensors.

    Attributes
    ----------
    {cycles_}

    See Also
    --------
    find_cycles : Cuts cycles out of a log.
    Resampler : Stretches each cycle evenly.
    sklearn_confband.inspection.report : Answers in each cycle's own time.

    Examples
    --------
    >>> from sklearn_confband.preprocessing import Aligner
    >>> aligner = Aligner().fit([[0, 0, 9, 9, 0], [0, 0, 9, 9, 0], [0, 9, 9, 0, 0]])
    >>> sensor, pace, duration = aligner.transform([[0, 0, 0, 0, 9, 9, 0]])[0]
    >>> sensor, duration
    (array([0., 0., 9., 9., 0.]), array([7., 7., 7., 7., 7.]))
    """

    def __init__(self, n_points: int | str = "auto", *, phase: Any = None) -> None:
        self.n_points = n_points
        self.phase = phase

    @fill_docs
    def fit(self, X: Any, y: object = None) -> Aligner:
        """Learn the reference of each group.

        Parameters
        ----------
        X : list of series, or array-like padded with NaN
            Finished cycles. Each has the shape (length,) or (n_channels, length).
        {y}

        Returns
        -------
        {self}
        """
        asked = self._asked_points()
        batch, values, lengths = self._read_training(X)
        tag = _tag_channel(self.phase, batch)
        gaps = usual_gaps(values, lengths)
        cycles = _cycles(values, lengths, gaps, tag)
        keys = keys_of(batch.index, len(batch))
        grouped = keys.are_groups("Aligner", "reset the index")
        references, odd = {}, 0
        for group, rows in (keys.members() if grouped else {"": [*cycles]}).items():
            if own := [cycles[row] for row in rows if row in cycles]:
                own = own if tag is None else _tagged(own, self.phase, group)
                reference = references[group] = Reference.of(own)
                odd += count_far(reference.programmes, lengths[rows], _ODD_LENGTH)
        _warn_of_few({group: own.size for group, own in references.items()})
        if odd > max(_ODD_SHARE * len(cycles), 2):
            warn(
                f"{odd} of {len(cycles)} cycles last under half or over twice as long "
                "as usual. A detector will take that for normal, and miss cycles that "
                "abort or overrun. Drop them, as find_cycles does with min_length and "
                "drop_cut, or put their recipe in the index."
            )

        self._keep_input(batch, values, lengths, gaps)
        longest = max(len(reference.curve) for reference in references.values())
        self.n_points_ = asked or min(longest, _MOST_POINTS)
        self._tag, self._clock = tag, Clock.of(batch.times)._asdict()
        self._levels = levels_of(batch.index if grouped else None)
        self._references = {
            group: {field.name: getattr(own, field.name) for field in fields(own)}
            for group, own in references.items()
        }
        return self

    def transform(self, X: Any, running: bool = False) -> Any:
        """Align the cycles.

        Parameters
        ----------
        X : list of series, or array-like padded with NaN
            Cycles of any length, with the channels and groups seen at fit.
        running : bool, default=False
            Whether the cycles have yet to end. Each then stops at the point of the
            reference that it fits best, and the rest is NaN. So is its duration, until
            it has run longer than 95% of the training cycles.

        Returns
        -------
        aligned : ndarray or DataFrame
            (n_series, n_channels, n_points). A pandas frame keeps its index, and gets
            (channel, time) columns in the reference's time. With groups they are
            (channel, progress), from 0 to 1.
        """
        return self._joined(*self._align(X, running))

    def _joined(self, batch: Batch, cycles: dict[int, Aligned]) -> Any:
        """Return the output, and empty `cycles`."""
        count = len(self._channels_out(None))
        result = np.full((len(batch), count, self.n_points_), np.nan)
        while cycles:  # each is let go, with its path
            row, cycle = cycles.popitem()
            result[row] = cycle.values
        return self._wrap(result, batch)

    def _transform_running(self, X: Any) -> Any:
        return self.transform(X, running=True)

    def _align(self, X: Any, running: bool) -> tuple[Batch, dict[int, Aligned]]:
        """Return X, and its cycles by row. One with no observation is left out."""
        check_flag("running", running)
        batch, values, lengths = self._read(X, warns=not running)
        clock = Clock(**self._clock)
        clock.check(Clock.of(batch.times))
        references = self._references_of(batch)
        cycles = _cycles(values, lengths, self._gaps, self._tag, running)
        return batch, {
            row: Aligned(cycle, references[row], self.n_points_, clock.step, running)
            for row, cycle in cycles.items()
        }

    def _references_of(self, batch: Batch) -> list[Reference]:
        known = {group: Reference(**own) for group, own in self._references.items()}
        if list(known) == [""]:
            return [known[""]] * len(batch)
        check_levels(batch.index, self._levels, zones=False)
        groups = keys_of(batch.index, len(batch)).groups
        if unknown := [group for group in groups if group not in known]:
            cause = f"the unknown group {unknown[0]!r}" if unknown[0] else "no groups"
            raise ValueError(
                f"X's index has {cause}, and Aligner has references for {len(known)}: "
                f"{list(known)[:5]}. Index X as at fit, or fit again with such cycles."
            )
        return [known[group] for group in groups]

    def _channels_out(self, given: Any) -> list[Any]:
        added = ["pace", *["off_sequence"] * (self._tag is not None), "duration"]
        names = self._named(given, added)
        return [name for i, name in enumerate(names) if i != self._tag]

    def _only_reference(self) -> Reference | None:
        only = list(self._references) == [""]
        return Reference(**self._references[""]) if only else None

    def _times(self) -> tuple[list[Any], str]:
        if (reference := self._only_reference()) is None or len(reference.curve) < 2:
            return super()._times()
        places = np.linspace(0, len(reference.curve) - 1, self.n_points_)
        return Clock(**self._clock).labels(places), "time"

    # What a BandMonitor asks of its steps.

    def _recipe_keys(self, X: Any) -> Keys:
        return keys_in(X)


def _warn_of_few(sizes: dict[str, int]) -> None:
    if few := [
        group for group, size in sizes.items() if group and size < _LEAST_CYCLES
    ]:
        warn(
            f"In {len(few)} of {len(sizes)} groups there are under {_LEAST_CYCLES} "
            f"cycles, as in {few[0]!r} with {sizes[few[0]]}. So few do not show how "
            "cycles vary, and many new ones will be flagged. Give more, or drop them."
        )


def _cycles(
    values: Floats, lengths: Ints, gaps: Ints, tag: int | None, running: bool = False
) -> dict[int, Cycle]:
    tags = None if tag is None else values[:, tag]
    if tag is not None:
        values, gaps = np.delete(values, tag, axis=1), np.delete(gaps, tag)
    values = bridged(values, lengths, gaps, running)
    return {
        row: Cycle(
            values[row, :, :length].T,
            None if tags is None else Phases.of(tags[row, :length]),
        )
        for row, length in enumerate(lengths.tolist())
        if length
    }


def _tag_channel(phase: Any, batch: Batch) -> int | None:
    if phase is None:
        return None
    count = batch.panel[0]
    names = list(range(count) if batch.channels is None else batch.channels)
    if count < 2:
        raise ValueError(
            f"phase={phase!r} needs the tag and a sensor as channels, and X has one. "
            "List both in the values of to_series, with the tag as numbers."
        )
    if isinstance(phase, Hashable) and not isinstance(phase, bool) and phase in names:
        return names.index(phase)
    if is_count(phase) and -count <= phase < count:
        return int(phase % count)
    raise ValueError(
        f"phase={phase!r} is not one of X's channels, {names}. List it in the values "
        "of to_series. If it is text, map it to numbers first."
    )


def _tagged(cycles: list[Cycle], phase: Any, group: str) -> list[Cycle]:
    """Return the cycles that have a tag, and refuse one that tells of no phases."""
    cycles = [c for c in cycles if c.phases and not np.isnan(c.phases.tags[0])]
    phases, where = (
        [c.phases for c in cycles if c.phases],
        f" of {group!r}" * bool(group),
    )
    if not phases:
        raise ValueError(
            f"No cycle{where} has a value of phase={phase!r}. Fill it in, or pass "
            "phase=None to find the warp from the sensors."
        )
    usual = list(Phases.usual(phases).tags)
    alike = sum(list(own.tags) == usual for own in phases)
    if len(usual) > MOST_PHASES or alike < _SHARE_ALIKE * len(phases):
        raise ValueError(
            f"phase={phase!r} does not look like a step tag: its commonest sequence "
            f"has {len(usual)} phases, and only {alike} of {len(phases)} cycles{where} "
            "follow it. Put recipes in the index. If to_series averaged the tag, give "
            "it agg='last'. Or pass phase=None to find the warp from the sensors."
        )
    return cycles
