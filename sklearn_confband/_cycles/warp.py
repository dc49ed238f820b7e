"""The cheapest path between a cycle and a reference, by dynamic programming."""

from __future__ import annotations

import numpy as np

from .._support.kernels import Kernel, helper
from .._support.types import Floats, Ints

CAP = 1.0  # in deviations: a larger difference costs no more, so no fault steers
# An open end is chosen as if the last reading lasted for so many more. Else a phase
# that has just begun a little early is cheaper to call a fault than to catch up with.
LASTS = 4.0
# Up to so many cells all are tried. Else a path is found at half the resolution, and
# only those within the radius of it are.
EXACT_CELLS, _RADIUS = 4096, 4


def warp(
    cycle: Floats,
    reference: Floats,
    weights: Floats,
    turn: float,
    *,
    open_end: bool = False,
) -> tuple[Ints, Ints, float]:
    """Return the readings and the points that a path pairs, and its cost.

    Both are by time and channel, in deviations. A pair costs the weighted mean of its
    capped differences, over the channels that both have, and a step that is not
    diagonal costs a `turn`. With an `open_end`, the path stops where it is cheapest.
    """
    (n, channels), m = cycle.shape, len(reference)
    steps = min(n * m, 16 * _RADIUS * (n + m)) * (channels + 1)
    arrays = (np.ascontiguousarray(a, dtype=float) for a in (cycle, reference))
    return _refined(steps, *arrays, weights, float(turn), open_end)


@Kernel
def _refined(
    cycle: Floats, reference: Floats, weights: Floats, turn: float, open_end: bool
) -> tuple[Ints, Ints, float]:
    levels = [(cycle, reference)]
    while len(levels[-1][0]) * len(levels[-1][1]) > EXACT_CELLS:
        levels.append((halved(levels[-1][0]), halved(levels[-1][1])))
    x, y = levels.pop()
    first, last = np.zeros(len(x), np.intp), np.full(len(x), len(y) - 1, np.intp)
    readings, points, cost = _cheapest(x, y, first, last, weights, turn, open_end)
    while len(levels):
        x, y = levels.pop()
        first, last = _corridor(readings, points, len(x), len(y))
        readings, points, cost = _cheapest(x, y, first, last, weights, turn, open_end)
    return readings, points, cost


@helper
def halved(x: Floats) -> Floats:
    """Return the mean of each two rows, or the one that is not NaN."""
    half = np.empty(((len(x) + 1) // 2, x.shape[1]))
    for i in range(len(half)):
        for c in range(x.shape[1]):
            a, b = x[2 * i, c], x[min(2 * i + 1, len(x) - 1), c]
            half[i, c] = b if a != a else a if b != b else (a + b) / 2
    return half


@helper
def _corridor(readings: Ints, points: Ints, n: int, m: int) -> tuple[Ints, Ints]:
    """Return the first and last point that each reading may take, round a half path."""
    low, high = np.empty(n + 1, np.intp), np.empty(n + 1, np.intp)
    for k in range(len(points)):
        back = len(points) - 1 - k
        low[2 * readings[back]] = low[2 * readings[back] + 1] = 2 * points[back]
        high[2 * readings[k]] = high[2 * readings[k] + 1] = 2 * points[k] + 1
    first, last = np.empty(n, np.intp), np.empty(n, np.intp)
    for i in range(n):
        first[i] = max(low[max(i - _RADIUS, 0)] - _RADIUS, 0)
        last[i] = min(high[min(i + _RADIUS, n - 1)] + _RADIUS, m - 1)
    return first, last


@helper
def _cost(x: Floats, y: Floats, weights: Floats, i: int, j: int) -> float:
    cost, count = 0.0, 0.0
    for c in range(x.shape[1]):
        away = abs(x[i, c] - y[j, c])
        if away == away:
            cost += weights[c] * min(away, CAP)
            count += weights[c]
    return cost / count if count else 0.0


@helper
def _cheapest(
    x: Floats,
    y: Floats,
    first: Ints,
    last: Ints,
    weights: Floats,
    turn: float,
    open_end: bool,
) -> tuple[Ints, Ints, float]:
    """Search a corridor. Ties go to the diagonal, then to the last point's waiting."""
    n, m = len(x), len(y)
    moves = np.empty((last - first + 1).sum(), np.int8)
    origin, cell = np.empty(n, np.intp), 0
    # The least cost up to each point, which stands one place on.
    totals = np.full(m + 1, np.inf)
    totals[0] = 0.0
    for i in range(n):
        origin[i] = cell - first[i]
        diagonal, left = totals[first[i]], np.inf
        totals[first[i]] = np.inf
        for j in range(first[i], last[i] + 1):
            above = totals[j + 1]
            best, move = diagonal, 0
            if above + turn < best:
                best, move = above + turn, 1
            if left + turn < best:
                best, move = left + turn, 2
            left = totals[j + 1] = best + _cost(x, y, weights, i, j)
            diagonal, moves[cell] = above, move
            cell += 1

    i, j = n - 1, m - 1
    if open_end:
        for point in range(first[i], last[i] + 1):
            totals[point + 1] += LASTS * _cost(x, y, weights, i, point)
        j = first[i] + np.argmin(totals[first[i] + 1 : last[i] + 2])
    total, k = totals[j + 1], n + m
    readings, points = np.empty(k, np.intp), np.empty(k, np.intp)
    while i >= 0:
        k -= 1
        readings[k], points[k], move = i, j, moves[origin[i] + j]
        i, j = i - int(move != 2), j - int(move != 1)
    return readings[k:], points[k:], total


@Kernel
def farthest(away: Floats, start: Ints, stop: Ints) -> Ints:
    """Return each column's row of greatest size in each range, or -1 if all are NaN."""
    found = np.full((away.shape[1], len(start)), -1, np.intp)
    for k in range(len(start)):
        for c in range(away.shape[1]):
            most = -1.0
            for row in range(start[k], stop[k]):
                if abs(away[row, c]) > most:
                    most, found[c, k] = abs(away[row, c]), row
    return found
