"""The warp, against every path."""

from functools import cache

import numpy as np
import pytest

from sklearn_confband._cycles.programmes import usual_lengths
from sklearn_confband._cycles.warp import CAP, EXACT_CELLS, LASTS, warp

TURN = 1 / 16  # like the values, exact in binary, so that ties are true ties


def pair_cost(a, b, weights):
    both = [c for c in range(len(a)) if not np.isnan(a[c] - b[c])]
    total = sum(weights[c] for c in both)
    return sum(weights[c] * min(abs(a[c] - b[c]), CAP) for c in both) / (total or 1)


def slow_warp(x, y, weights, open_end):
    @cache
    def best(i, j):
        if min(i, j) < 0:
            return (0.0 if i == j else np.inf), ()
        ways = (0.0, i - 1, j - 1), (TURN, i - 1, j), (TURN, i, j - 1)
        cost, path = min(
            ((best(*at)[0] + turn, best(*at)[1]) for turn, *at in ways),
            key=lambda way: way[0],
        )
        return cost + pair_cost(x[i], y[j], weights), (*path, (i, j))

    if not open_end:
        return best(len(x) - 1, len(y) - 1)
    ends = [best(len(x) - 1, j) for j in range(len(y))]
    held = [LASTS * pair_cost(x[-1], point, weights) for point in y]
    return min(
        ((cost + more, path) for (cost, path), more in zip(ends, held, strict=True)),
        key=lambda end: end[0],
    )


@pytest.mark.parametrize("open_end", [False, True])
def test_it_equals_the_slow_version(open_end):
    rng = np.random.default_rng(0)
    values = [0, 0, 0.25, 0.5, 1, 3, 1e300, -1e300, np.nan]
    for _ in range(150):
        channels = rng.integers(4)
        x, y = (rng.choice(values, (rng.integers(1, 9), channels)) for _ in "xy")
        weights = rng.choice([0, 0.5, 1], channels)
        readings, points, cost = warp(x, y, weights, TURN, open_end=open_end)
        least, path = slow_warp(x, y, weights, open_end)
        assert cost == least
        assert tuple(zip(readings, points, strict=True)) == path


@pytest.mark.parametrize("open_end", [False, True])
def test_a_coarse_path_leads_to_the_cheapest(open_end):
    levels = np.array([[0.0], [3], [1], [4], [0], [2]])
    y = levels.repeat([15, 20, 15, 10, 20, 20], axis=0)
    x = levels.repeat([30, 10, 10, 25, 10, 25], axis=0)[: 70 if open_end else None]
    assert len(x) * len(y) > EXACT_CELLS
    readings, points, cost = warp(x, y, np.ones(1), TURN, open_end=open_end)
    assert cost == slow_warp(x, y, [1], open_end)[0]
    assert (x[readings] == y[points]).all()


@pytest.mark.parametrize(
    ("lengths", "usual"),
    [
        ([7], [7]),
        ([3] * 10 + [5] * 10, [4]),
        (list(range(50, 201)), [125]),
        ([60] * 40 + [200] * 3, [60]),
        ([60] * 30 + [200] * 10, [60, 200]),
        ([60] * 600 + list(range(70, 200, 5)) + [200] * 400, [60, 200]),
    ],
)
def test_programmes_are_common_lengths_that_lie_apart(lengths, usual):
    assert usual_lengths(lengths).tolist() == usual
