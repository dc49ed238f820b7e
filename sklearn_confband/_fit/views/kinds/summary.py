"""A view across channels, which sees sensors that disagree with each other."""

from __future__ import annotations

import numpy as np

from ...._support.types import Floats
from .. import features
from ..kernels import mix
from ..references import Sight, usual_rows
from ..series import flat
from .base import Curves, Table, View

_RIDGE = 0.1  # added to the variance of each standardized number
_STILL = 1e-3  # in deviations of the channel: the least spread that a number can have


class Summary(View):
    """The ridge Mahalanobis distance of five numbers a channel.

    The channel to blame is the one whose numbers, if they were free to move, would
    shorten that distance most.
    """

    least_points, pooled = 4, True

    def learn(self, known: Sight) -> Table:
        """Return the inverse covariance, as the axes along which it is not a ridge."""
        numbers = known.whole.feature(features.summaries)
        size = numbers.shape[2]
        numbers = flat(numbers)
        rows = usual_rows(numbers / np.maximum(numbers.std(axis=0), _STILL))
        centre = numbers[rows].mean(axis=0)
        spread = np.maximum(numbers[rows].std(axis=0), _STILL)
        standard = (numbers[rows] - centre) / spread / np.sqrt(len(rows))
        scores, sizes, axes = np.linalg.svd(standard, full_matrices=False)
        shares = sizes**2 / (sizes**2 + _RIDGE)
        # What a reference's squared distance grows by, in a fit without it.
        apart = np.ones(len(numbers) + 1)
        apart[rows] = 1 / np.maximum(1 - scores**2 @ shares - 1 / len(rows), 1e-3)
        axes = axes * np.sqrt(shares)[:, np.newaxis]
        own = axes.reshape(len(axes), -1, size)
        blocks = np.linalg.inv(np.eye(size) - np.einsum("aci,acj->cij", own, own))
        return {
            "centre": centre,
            "spread": spread,
            "axes": axes,
            "apart": apart,
            "blocks": blocks,
        }

    def curves(self, sight: Sight, table: Table) -> Curves:
        """Yield the distance at the channel to blame, and NaN at the others."""
        numbers, axes = sight.whole.feature(features.summaries), table["axes"]
        standard = (flat(numbers) - table["centre"]) / table["spread"]
        pull = standard - _times(_times(standard, axes.T), axes)
        squares = np.maximum((standard * pull).sum(axis=1), 0.0) / _RIDGE
        distance = np.sqrt(squares * table["apart"][sight.own])
        pull = pull.reshape(numbers.shape)
        saved = ((table["blocks"] * pull[:, :, np.newaxis]).sum(axis=3) * pull).sum(2)
        blamed = np.where(sight.counts > 0, saved, -np.inf).argmax(axis=1)
        curve = np.full(numbers.shape[:2], np.nan)
        curve[np.arange(len(curve)), blamed] = distance
        curve[sight.partial.any(axis=1)] = np.nan
        yield "whole", curve[..., np.newaxis]


def _times(rows: Floats, matrix: Floats) -> Floats:
    every = np.tile(np.arange(len(matrix)), (len(rows), 1))
    return mix(len(rows) * matrix.size, np.ascontiguousarray(matrix), every, rows)
