"""A step tag as a sequence of phases, and how it fits the usual sequence."""

from __future__ import annotations

from collections import Counter
from difflib import SequenceMatcher
from typing import NamedTuple

import numpy as np

from .._support.types import Floats, Ints

MOST_PHASES = 500


class Phases(NamedTuple):
    """Each run of one tag, and the readings at which they start and the last ends."""

    tags: Floats
    edges: Ints

    @classmethod
    def of(cls, tags: Floats) -> Phases:
        """Read a tag, which holds through its holes. If it is all holes, it is NaN."""
        read = np.flatnonzero(~np.isnan(tags))
        changes = read[1:][tags[read[1:]] != tags[read[:-1]]]
        first = read[0] if len(read) else 0
        return cls(tags[np.r_[first, changes]], np.r_[0, changes, len(tags)])

    @classmethod
    def usual(cls, cycles: list[Phases]) -> Phases:
        """Return the commonest sequence, with each phase at its median length."""
        sequences = [tuple(cycle.tags) for cycle in cycles]
        tags = Counter(sequences).most_common(1)[0][0]
        alike = [c.edges for c, s in zip(cycles, sequences, strict=True) if s == tags]
        lengths = np.quantile(np.diff(alike), 0.5, axis=0, method="higher")
        return cls(np.array(tags), np.r_[0, np.cumsum(lengths)])

    def each(self) -> Floats:
        """Return the tag of each reading."""
        return self.tags.repeat(np.diff(self.edges))

    def most_unlike(self, usual: Phases, running: bool) -> float:
        """Return the tag that has done most to make a cycle longer, or shorter."""
        tags, kinds = np.unique(np.r_[self.tags, usual.tags], return_inverse=True)
        gained = np.bincount(kinds, np.r_[np.diff(self.edges), -np.diff(usual.edges)])
        longer = running or gained.sum() >= 0
        return float(tags[gained.argmax() if longer else gained.argmin()])

    def places_in(self, usual: Phases) -> Ints:
        """Return which of the usual phases each of these is, or -1."""
        own, known = self.tags[: 2 * MOST_PHASES].tolist(), usual.tags.tolist()
        if self.tags.tolist() == known[: len(self.tags)]:
            return np.arange(len(own))
        places = np.full(len(self.tags), -1)
        matcher = SequenceMatcher(None, own, known, autojunk=False)
        for first, place, size in matcher.get_matching_blocks():
            places[first : first + size] = np.arange(place, place + size)
        return places


def evenly(n: int, m: int) -> tuple[Ints, Ints, Ints]:
    """Return the pairs that stretch n readings over m points, and their anchors."""
    steps = np.arange(max(n, m))
    readings, points = (_scaled(steps, len(steps), count) for count in (n, m))
    return readings, points, _scaled(readings, n, m) if n > 1 else points


def _scaled(places: Ints, count: int, other: int) -> Ints:
    """Return the nearest of `other` places to some of `count`, ends to ends."""
    last = max(count - 1, 1)
    return (2 * places * (other - 1) + last) // (2 * last)
