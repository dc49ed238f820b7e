"""The loops behind the views. Each row is worked alone, so no other can change it.

A matrix product would be as fast, but rounds a row by its place in the matrix.
"""

from __future__ import annotations

import numpy as np
from numpy.typing import NDArray

from ..._support.kernels import Kernel, helper
from ..._support.types import Floats, Ints

Singles = NDArray[np.float32]

# numba's cache is keyed by this file, so all that a kernel reads must stand in it.
_LANES = 32  # more than any count of neighbours
_CHASE = 0.02  # keeps a mix from chasing a point that is far from all its neighbours


@Kernel
def window_means(curves: Floats, starts: Ints, width: int) -> Floats:
    """Return the means of windows of each row, NaN where under half is observed."""
    means = np.empty((len(curves), len(starts)))
    total, count = np.zeros(curves.shape[1] + 1), np.zeros(curves.shape[1] + 1)
    for row in range(len(curves)):
        running, seen = 0.0, 0.0
        for point in range(curves.shape[1]):
            value = curves[row, point]
            running += value if value == value else 0.0
            seen += 1.0 if value == value else 0.0
            total[point + 1], count[point + 1] = running, seen
        for window in range(len(starts)):
            start = starts[window]
            seen = count[start + width] - count[start]
            mean = (total[start + width] - total[start]) / seen
            means[row, window] = mean if 2 * seen >= width else np.nan
    return means


@Kernel
def running_medians(curves: Floats, width: int) -> Floats:
    """Return the median of the `width` observations round each. Holes are stepped over.

    Near an end, the window stays whole and stops moving.
    """
    medians = np.full(curves.shape, np.nan)
    for row in range(len(curves)):
        places = np.flatnonzero(curves[row] == curves[row])
        values, size = curves[row][places], min(width, len(places))
        ranked = np.full(size, np.inf)
        for last in range(len(places)):
            at = size - 1
            if last >= size:
                at = 0
                while ranked[at] != values[last - size]:
                    at += 1
            while at > 0 and ranked[at - 1] > values[last]:
                ranked[at], at = ranked[at - 1], at - 1
            while at < size - 1 and ranked[at + 1] < values[last]:
                ranked[at], at = ranked[at + 1], at + 1
            ranked[at] = values[last]
            if last >= size - 1:
                first = 0 if last == size - 1 else last - size // 2
                stop = len(places) if last == len(places) - 1 else last - size // 2 + 1
                for point in places[first:stop]:
                    medians[row, point] = ranked[size // 2]
    return medians


@Kernel
def five_numbers(curves: Floats) -> Floats:
    """Return each row's mean, deviation, extremes and mean step. It has no holes."""
    numbers, m = np.empty((len(curves), 5)), curves.shape[1]
    for row in range(len(curves)):
        first = least = most = before = curves[row, 0]
        total, squares, steps = 0.0, 0.0, 0.0
        for value in curves[row]:
            total += value - first
            squares += (value - first) * (value - first)
            steps += abs(value - before)
            least, most, before = min(least, value), max(most, value), value
        mean = total / m
        numbers[row, 0], numbers[row, 2], numbers[row, 3] = first + mean, least, most
        numbers[row, 1] = np.sqrt(max(squares / m - mean * mean, 0.0))
        numbers[row, 4] = steps / (m - 1)
    return numbers


@Kernel
def nearest(
    points: Singles, known: Singles, own: Ints, count: int
) -> tuple[Ints, Floats]:
    """Return each row's nearest columns of `known` but its `own`, and how far."""
    found = np.empty((len(points), count), dtype=np.intp)
    squares = np.empty((len(points), count))
    size = known.shape[1]
    padded = np.full(-(-size // _LANES) * _LANES, np.inf, dtype=np.float32)
    distance, axes = padded[:size], np.empty(len(known), dtype=np.intp)
    values, places = np.empty_like(padded), np.empty(len(padded), dtype=np.intp)
    for row in range(len(points)):
        point, seen = points[row], 0
        for axis in range(len(known)):
            axes[seen] = axis
            seen += 1 if point[axis] == point[axis] else 0
        distance[:] = 0
        # Four axes at a time, since a pass over the distances costs more than its sums.
        for first in range(0, seen - 3, 4):
            a, b, c, d = axes[first], axes[first + 1], axes[first + 2], axes[first + 3]
            at_a, at_b, at_c, at_d = point[a], point[b], point[c], point[d]
            for other in range(size):
                w, x = at_a - known[a, other], at_b - known[b, other]
                y, z = at_c - known[c, other], at_d - known[d, other]
                distance[other] += (w * w + x * x) + (y * y + z * z)
        for a in axes[seen - seen % 4 : seen]:
            at_a = point[a]
            for other in range(size):
                distance[other] += (at_a - known[a, other]) * (at_a - known[a, other])
        if own[row] >= 0:
            distance[own[row]] = np.inf
        _keep_least(padded, values, places, found[row], squares[row])
    return found, squares


@helper
def _keep_least(
    distance: Singles, values: Singles, places: Ints, found: Ints, least: Floats
) -> None:
    """Write the least distances in order, by counting: a sort would branch too much."""
    values[:_LANES] = np.inf
    for start in range(0, len(distance), _LANES):
        block = distance[start : start + _LANES]
        for lane in range(_LANES):
            values[lane] = min(values[lane], block[lane])
    # So many lanes have a distance within this bound, so no greater one is wanted.
    bound = np.float32(0)
    for lane in range(_LANES):
        if _count_below(values, _LANES, values[lane]) < len(found):
            bound = max(bound, values[lane])
    kept = 0
    for place in range(len(distance)):
        values[kept], places[kept] = distance[place], place
        kept += 1 if distance[place] <= bound else 0
    found[:] = -1
    for candidate in range(kept):
        rank = _count_below(values, kept, values[candidate])
        while rank < len(found) and found[rank] >= 0:  # a tie goes to the first
            rank += 1
        if rank < len(found):
            found[rank], least[rank] = places[candidate], values[candidate]


@helper
def _count_below(values: Singles, length: int, value: np.float32) -> int:
    count = 0
    for place in range(length):
        count += 1 if values[place] < value else 0
    return count


@Kernel
def mix(curves: Floats, neighbours: Ints, weights: Floats) -> Floats:
    """Return weighted sums of some curves."""
    mixed = np.zeros((len(neighbours), curves.shape[1]))
    for row in range(len(neighbours)):
        total = mixed[row]
        for place in range(neighbours.shape[1]):
            weight, curve = weights[row, place], curves[neighbours[row, place]]
            for point in range(len(total)):
                total[point] += weight * curve[point]
    return mixed


@Kernel
def ridge_weights(
    points: Floats,
    known: Floats,
    apart: Floats,
    neighbours: Ints,
    squares: Floats,
    ridge: float,
) -> Floats:
    """Return weights that sum to 1, with which neighbours come closest to each point.

    The products of their offsets from the point follow from squared distances: from
    the point (`squares`) and between them (`apart`, unless the point has holes).
    """
    count = neighbours.shape[1]
    weights, gram = np.empty((len(points), count)), np.empty((count, count))
    for row in range(len(points)):
        near, seen = neighbours[row], np.flatnonzero(points[row] == points[row])
        spread = 0.0
        for i in range(count):
            for j in range(i + 1):
                between = apart[near[i], near[j]]
                if len(seen) < points.shape[1]:
                    between = 0.0
                    for axis in seen:
                        step = known[near[i], axis] - known[near[j], axis]
                        between += step * step
                gram[i, j] = (squares[row, i] + squares[row, j] - between) / 2
                spread += between
        penalty = ridge * spread / (count * count) + _CHASE * squares[row, count - 1]
        for i in range(count):
            gram[i, i] += penalty if penalty > 0 else 1.0
        _solve_for_ones(gram, weights[row])
    return weights


@helper
def _solve_for_ones(gram: Floats, weights: Floats) -> None:
    """Solve by Cholesky's method, in the lower triangle, and scale to a sum of 1."""
    count = len(weights)
    for i in range(count):
        for j in range(i + 1):
            left = gram[i, j]
            for k in range(j):
                left -= gram[i, k] * gram[j, k]
            # The diagonal is kept inverted.
            gram[i, j] = 1 / np.sqrt(left) if i == j else left * gram[j, j]
        left = 1.0
        for k in range(i):
            left -= gram[i, k] * weights[k]
        weights[i] = left * gram[i, i]
    total = 0.0
    for i in range(count - 1, -1, -1):
        for k in range(i + 1, count):
            weights[i] -= gram[k, i] * weights[k]
        weights[i] *= gram[i, i]
        total += weights[i]
    for i in range(count):
        weights[i] /= total
