"""The training series that others are compared with."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.spatial.distance import cdist

from ..._support.types import Floats, Ints, Mask
from . import features
from .frame import Frame
from .kernels import mix, nearest, ridge_weights
from .series import Series, filled, flat

MAX_REFERENCES = 384
# The most isolated series are left out, lest like faults vouch for each other: a share
# and so many more, but at most the last share. More would cost the rare normal kinds.
_ISOLATED, _MORE, _MOST_ISOLATED = 0.05, 3, 0.12
_ISOLATION_RANK = 5
_MIXED, _RIDGE = 20, 0.1


@dataclass(frozen=True)
class References:
    """Flat scaled series, their outlines, and the squared distances between those."""

    series: Floats
    outlines: Floats
    apart: Floats

    @classmethod
    def among(cls, sample: Series) -> tuple[References, Ints]:
        """Choose them from a sample in random order, and say which rows they are."""
        outlines = flat(sample.feature(features.outline))
        rows = usual_rows(outlines)[:MAX_REFERENCES]
        known = filled(outlines)[rows]
        series = filled(flat(sample.scaled))[rows]
        return cls(series, known, cdist(known, known, "sqeuclidean")), rows


class Sight:
    """Series beside the references. Each view asks for what it needs.

    Unless it is `choosy`, no series is `partial`.
    """

    def __init__(
        self, series: Series, frame: Frame, references: References, choosy: bool
    ) -> None:
        self.series, self.frame, self.references = series, frame, references
        self._choosy = choosy

    @cached_property
    def outlines(self) -> Floats:
        """The flat outline of each series.

        A hole beside a switch would move a mean. So points with a hole are dropped,
        unless they are most of a channel's.
        """
        outlines = self.series.feature(features.outline)
        if not self.has_holes:
            return flat(outlines)
        seen = ~np.isnan(outlines)
        holed = seen & (features.outline(1.0 * np.isnan(self.series.scaled)) > 0)
        holed &= (2 * holed.sum(axis=2) <= seen.sum(axis=2))[..., np.newaxis]
        return flat(np.where(holed, np.nan, outlines))

    @property
    def own(self) -> Ints:
        """The reference that each series is, or -1."""
        return self._looked_up[0]

    @property
    def neighbours(self) -> Ints:
        """The nearest other references, nearest first."""
        return self._looked_up[1]

    def mixed(self) -> Floats:
        """Return the ridge-weighted mix of its neighbours that is most like each."""
        _, neighbours, squares = self._looked_up
        known, steps = self.references, neighbours.size * neighbours.shape[1] ** 2
        points = self.outlines, known.outlines, known.apart
        weights = ridge_weights(steps, *points, neighbours, squares, _RIDGE)
        steps = neighbours.size * known.series.shape[1]
        mixed = mix(steps, known.series, neighbours, weights)
        return mixed.reshape(self.series.scaled.shape)

    @cached_property
    def counts(self) -> Ints:
        """The number of observations, by series and channel."""
        scaled = self.series.scaled
        if np.isnan(scaled.sum()):
            return np.count_nonzero(~np.isnan(scaled), axis=2)
        return np.full(scaled.shape[:2], scaled.shape[2])

    @property
    def has_holes(self) -> bool:
        """Whether any series lacks a point."""
        return bool((self.counts < self.series.scaled.shape[2]).any())

    @property
    def partial(self) -> Mask:
        """Which channels lack too much to be judged as a whole."""
        return (self.counts < self.frame.enough) & self._choosy

    @cached_property
    def whole(self) -> Series:
        """The series, with their holes borrowed from the nearest reference."""
        scaled = self.series.scaled
        if not self.has_holes:
            return self.series
        closest = self.references.series[self.neighbours[:, 0]].reshape(scaled.shape)
        return Series(self.series.values, np.where(np.isnan(scaled), closest, scaled))

    @cached_property
    def _looked_up(self) -> tuple[Ints, Ints, Floats]:
        known, none = self.references.outlines, np.full(len(self.series), -1)
        count = min(_MIXED + 1, len(known))
        found, squares = neighbours_of(self.outlines, known, none, count)
        itself = squares[:, :1] == 0
        return (
            np.where(itself[:, 0], found[:, 0], -1),
            np.where(itself, found[:, 1:], found[:, :-1]),
            np.where(itself, squares[:, 1:], squares[:, :-1]),
        )


def neighbours_of(
    points: Floats, known: Floats, own: Ints, count: int
) -> tuple[Ints, Floats]:
    """Return each point's nearest rows of `known` but its own, and how far, squared."""
    columns, rows = (np.ascontiguousarray(a, np.float32) for a in (known.T, points))
    return nearest(len(rows) * known.size, rows, columns, own, count)


def usual_rows(points: Floats) -> Ints:
    """Return all rows but those that are farthest from their neighbours."""
    own, rank = np.arange(len(points)), min(_ISOLATION_RANK, len(points) - 1)
    isolation = neighbours_of(points, filled(points), own, rank)[1][:, -1]
    share = min(_ISOLATED + _MORE / len(points), _MOST_ISOLATED)
    return own[isolation <= np.quantile(isolation, 1 - share, method="higher")]
