"""Slow, obvious versions of the algorithms. They share no code with the package."""

from fractions import Fraction
from itertools import combinations

import igraph
import numpy as np


def widths(X, seed, rows, weights=1.0, side="both"):
    held = np.vstack([seed, X[list(rows)]])
    seen = ~np.isnan(seed)
    upper = seed if side == "lower" else np.fmax.reduce(held)
    lower = seed if side == "upper" else np.fmin.reduce(held)
    return np.where(seen, upper - lower, 0.0) * weights


def area(X, seed, rows, **options):
    return widths(X, seed, rows, **options).sum()


def mask_area(X, seed, mask, **options):
    return area(X, seed, np.flatnonzero(mask), **options)


def least(X, seed, k, measure=np.sum, **options):
    subsets = combinations(range(len(X)), k)
    return min(measure(widths(X, seed, rows, **options)) for rows in subsets)


def best_of_each_size(X, seed, **options):
    """(area, rows) of the best subset of 0, 1, ..., n rows, with exact areas."""
    n = len(X)
    return [
        min(
            (sum(map(Fraction, widths(X, seed, rows, **options))), rows)
            for rows in combinations(range(n), size)
        )
        for size in range(n + 1)
    ]


def regularized(best, alpha):
    """The largest set that minimises area - alpha * count."""
    _, rows = min(best, key=lambda b: (b[0] - Fraction(alpha) * len(b[1]), -len(b[1])))
    return set(rows)


def path(best):
    """(alpha, rows) of each band: walk along the lower hull of area against size."""
    size = len(regularized(best, 0))
    bands = [(Fraction(0), set(best[size][1]))]
    while size < len(best) - 1:
        slope, back = min(
            ((best[s][0] - best[size][0]) / (s - size), -s)
            for s in range(size + 1, len(best))
        )
        size = -back
        bands.append((slope, set(best[size][1])))
    return bands


def peel(X, seed, k):
    """Peel as the paper has it, which is right only where no values tie."""
    rows = set(range(len(X)))
    while len(rows) > k:
        rows.remove(min(rows, key=lambda row: area(X, seed, rows - {row})))
    return rows


def peel_with_ties(X, seed, k):
    """Every step recomputed: those on an edge share the gap to the next value."""
    excess = np.maximum(np.hstack([X - seed, seed - X]), 0)
    excess = np.maximum(excess - np.sort(excess, axis=0)[k - 1], 0)
    rows = list(range(len(X)))
    while len(rows) > k:
        saving = np.zeros(len(rows))
        for column in excess[rows].T:
            on_edge = column == column.max()
            gap = column.max() - column[~on_edge].max(initial=0)
            saving[on_edge] += gap / on_edge.sum()
        rows.pop(int(saving.argmax()))
    return set(rows)


def find_sum(X, seed, k, bands):
    inner = max((rows for rows in bands if len(rows) <= k), key=len)
    pool = set(range(len(X)))
    if len(inner) <= k - np.sqrt(len(X)):
        pool = min((rows for rows in bands if len(rows) > k), key=len)
    rows = set(inner)
    while len(rows) < k:
        rows.add(min(sorted(pool - rows), key=lambda r: area(X, seed, rows | {r})))
    return rows


def paper_cut(X, seed, alpha):
    """RegBand on the graph of the paper's section 3.2, with the seed as a series."""
    T = np.vstack([X, seed])
    n, m = T.shape
    source, sink, nodes = n, n + 1, n + 2
    edges = []
    for i in range(m):
        p, index, count = np.unique(T[:, i], return_inverse=True, return_counts=True)
        c, a = np.cumsum(count), np.arange(len(p)) + nodes
        nodes += len(p)
        price = m / alpha * np.abs(p - seed[i])
        for j in range(len(p)):
            if p[j] > seed[i]:
                edges.append((a[j - 1], a[j], n - c[j - 1] + price[j - 1]))
            elif p[j] < seed[i]:
                edges.append((a[j + 1], a[j], c[j] + price[j + 1]))
            else:
                edges.append((source, a[j], np.inf))
        edges += [(a[-1], sink, price[-1]), (a[0], sink, price[0])]
        for row in range(n):
            edges += [(a[index[row]], row, 1), (row, a[index[row]], np.inf)]
    tail, head, capacity = np.array(edges).T
    pairs = zip(tail.astype(int).tolist(), head.astype(int).tolist(), strict=True)
    graph = igraph.Graph(nodes, pairs, directed=True)
    # igraph floods the source's edges, so they need a finite stand-in for infinity.
    capacity[np.isinf(capacity)] = capacity[np.isfinite(capacity)].sum() + 1
    side = graph.st_mincut(source, sink, capacity.tolist()).membership
    return {row for row in range(n - 1) if side[row] == side[source]}


def integer_program(X, seed, k):
    """The least area from the plain model: an edge is at least each chosen value."""
    from scipy.optimize import Bounds, LinearConstraint, milp

    excess = np.maximum(np.hstack([X - seed, seed - X]), 0)
    n, d = excess.shape
    rows, columns = np.nonzero(excess)
    A = np.zeros((len(rows), n + d))
    A[np.arange(len(rows)), rows] = excess[rows, columns]
    A[np.arange(len(rows)), n + columns] = -1
    is_row = np.r_[np.ones(n), np.zeros(d)]
    result = milp(
        1 - is_row,
        integrality=is_row,
        bounds=Bounds(0, np.where(is_row, 1, np.inf)),
        constraints=[LinearConstraint(A, ub=0), LinearConstraint(is_row[None], k, k)],
        options={"mip_rel_gap": 0},
    )
    assert result.status == 0
    return mask_area(X, seed, result.x[:n] > 0.5)


def excursions(X, lower, upper):
    """(series, channel, start, end, side, peak) of each run, point by point."""
    runs = []
    for (series, channel, time), value in np.ndenumerate(X):
        low, high = lower[channel, time], upper[channel, time]
        if value > high or value < low:
            side, size = (
                ("above", value - high) if value > high else ("below", low - value)
            )
            last = runs[-1] if runs else [None] * 6
            if [*last[:2], *last[3:5]] == [series, channel, time - 1, side]:
                last[3], last[5] = time, max(last[5], size)
            else:
                runs.append([series, channel, time, time, side, size])
    return [tuple(run) for run in runs]


def leaves_in_a_run(series, lower, upper, length):
    """Whether `length` observed points in a row are outside on one side."""
    for values, low, high in zip(series, lower, upper, strict=True):
        sides = [
            int(value > b) - int(value < a)
            for value, a, b in zip(values, low, high, strict=True)
            if not np.isnan(value) and (a > -np.inf or b < np.inf)
        ]
        for start in range(len(sides) - length + 1):
            if abs(sum(sides[start : start + length])) == length:
                return True
    return False


def opening(heights, length):
    """The best least height among the windows of observed points round each point."""
    seen = np.flatnonzero(~np.isnan(heights))
    opened = np.where(np.isnan(heights), np.nan, 0.0)
    for start in range(len(seen) - length + 1):
        window = seen[start : start + length]
        opened[window] = np.maximum(opened[window], heights[window].min())
    return opened
