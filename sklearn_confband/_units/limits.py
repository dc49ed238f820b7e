"""Bands as the rows of a table, in the units and the time of X."""

from __future__ import annotations

import numpy as np

from .._bands.fitted import Bands
from .._support.types import Floats, Ints
from .trace import Trace

EDGES = {"lower": -1, "seed": 0, "upper": 1}  # and which way is outside


def limit_rows(trace: Trace, resized: list[Bands]) -> tuple[Ints, Floats]:
    """Return the series, rate, band, channel and time of each row, and its edges."""
    count = len(trace.series) if trace.varies else 1
    shape = count, len(resized), len(resized[0].fitted), *resized[0].shape
    found = []
    for name, outward in EDGES.items():
        curves = np.reshape(
            [bands.edges(name) for bands in resized], (shape[1] * shape[2], -1)
        )
        rows = np.arange(count).repeat(len(curves)) if trace.varies else None
        found.append(trace.undo(np.tile(curves, (count, 1)), rows, outward))
    edges, own_time = np.reshape(found, (3, *shape)), trace.own_time
    if own_time is not None:
        edges = own_time.readable(edges)
    if own_time is None or trace.batch is None:
        return np.indices(shape).reshape(5, -1), edges.reshape(3, -1)

    places, parts = [np.zeros((5, 0), np.intp)], [np.zeros((3, 0))]
    for row, cycle in own_time.cycles.items():
        pairs = zip(edges[:, row * trace.varies], EDGES.values(), strict=True)
        own = np.stack([cycle.on_own_time(*pair) for pair in pairs])
        place = np.indices((1, *own.shape[1:])).reshape(5, -1)
        place[0] = row
        places.append(place)
        parts.append(own.reshape(3, -1))
    return np.hstack(places), np.hstack(parts)
