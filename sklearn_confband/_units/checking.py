"""Checks of a step that is not known to rise and to work point by point."""

from __future__ import annotations

from typing import Any

import numpy as np

from .._data.reading import read
from .._support.types import Floats
from .maps import Maps

_ROWS, _REAL_ROWS = 20, 200
# Places to try, in distances from the seed to a limit. Past 1 they are outside.
_INSIDE = np.linspace(0, 0.9999, 17)
_PLACES = np.concatenate([_INSIDE, 1 + np.geomspace(1e-4, 1e6, 41), np.arange(2.0, 8)])
_CHECKED_VALUES = 1 << 14  # of the limits, at each place


def is_pointwise(maps: Maps, pair: Floats, given: Any, made: Any) -> bool:
    """Tell whether an inverse rises near the seed, and mixes no points or series.

    `pair` is the seed and a curve above it. `given` and `made` are X round the step.
    """
    moved = np.random.RandomState(0).rand(_ROWS, pair.shape[1]) < 0.5
    curves, step = np.where(moved, pair[1], pair[0]), pair[1] - pair[0]
    try:
        seed, others = maps.inverse(pair[:1]), maps.inverse(curves)
        fine = np.where(moved, others > seed, others == seed).all()
        fine &= (np.abs(maps.forward(others) - curves) <= 0.01 * step).all()
        if given is not None:
            # Without labels and in another order, real series must come out alike.
            before, after = (
                read(X).in_memory().rows(0, _REAL_ROWS)[0][::-1] for X in (given, made)
            )
            seen = ~np.isnan(before)
            again = maps.forward(np.where(seen, before, seed))
            fine &= np.allclose(again[seen], after[seen], 1e-4, 0.01 * step.max(), True)
    except (ValueError, TypeError, LookupError, AttributeError):
        return False
    return bool(fine)


def holds_limits(
    maps: Maps, edges: Floats, limits: Floats, centre: Floats, outward: int
) -> bool:
    """Tell whether values on either side of some limits land on that side of the edges.

    That is all that `predict` looks at. Values where NumPy itself finds the step
    invalid, like the logarithm of a negative one, do not count.
    """
    count = _CHECKED_VALUES // edges.shape[1] + 1
    rows = np.unique(np.linspace(0, len(edges) - 1, count).astype(np.intp))
    edges, limits, centre = edges[rows], limits[rows], np.nan_to_num(centre[rows])
    start = np.nan_to_num(maps.inverse(centre))
    reach = np.where(np.isfinite(limits), np.abs(limits - start), 0.0)
    reach = np.where(reach > 0, reach, np.abs(start) + 1.0)
    shifts = np.random.RandomState(0).randint(len(_PLACES), size=edges.shape)
    wanted = np.isfinite(edges)
    invalid: list[Any] = []
    for turn in range(len(_PLACES)):
        # Each point is at another place, which shows a step that mixes them.
        places = _PLACES[(shifts + turn) % len(_PLACES)] * wanted
        values = np.clip(start + outward * places * reach, *maps.domain)
        invalid.clear()
        try:
            with np.errstate(invalid="call", call=lambda *said: invalid.append(said)):
                mapped = maps.forward(values)
        except ValueError:  # then predict refuses them too
            continue
        wrong = (outward * mapped > outward * edges) != (
            outward * values > outward * limits
        )
        if invalid:
            wrong &= ~np.isnan(mapped)
        if (wrong & wanted).any():
            return False
    return True
