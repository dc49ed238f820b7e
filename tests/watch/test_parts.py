"""Each of the monitor's algorithms against a slow, obvious version."""

import warnings
from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from sklearn_confband import LogMonitor
from sklearn_confband._watch import context, stacks
from sklearn_confband._watch.threshold import Pool
from sklearn_confband._watch.verdict import Night

from .fleets import START


def rough(rng, shape):
    """Values full of ties, holes and huge numbers."""
    pool = [-1e30, -1, 0, 0, 1, 1, 2, 2.5, 1e30, np.nan, np.nan]
    return np.where(rng.random(shape) < 0.5, rng.choice(pool, shape), rng.random(shape))


def quietly(function, *arguments, **options):
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", RuntimeWarning)
        return function(*arguments, **options)


@pytest.mark.parametrize("dtype", ["f4", "f8"])
@pytest.mark.parametrize("kernel", [False, True])
@pytest.mark.parametrize("depth", [3, 5, 28])
def test_order_statistics_equal_numpys(depth, kernel, dtype, monkeypatch):
    monkeypatch.setattr(stacks, "_SORT_UP_TO", 0 if kernel else np.inf)
    stack = rough(np.random.default_rng(depth), (depth, 7, 90)).astype(dtype)
    stack[:, 0, 0] = np.nan
    for part in (stack, np.nan_to_num(stack)):
        for share in (0.5, 0.85, 0.95):
            expected = quietly(np.nanquantile, part.astype(float), share, axis=0)
            # Between 1 and 1e30, the last bit of a position is a large number.
            slack = np.where(np.abs(part) > 1e20, 1e16, 0).max(axis=0) + 1e-12
            away = np.abs(stacks.quantile(part, share) - expected)
            assert_array_equal(np.isnan(away), np.isnan(expected))
            assert not (away > slack).any()
        assert_array_equal(stacks.nth_largest(part, 3), -np.sort(-part, axis=0)[2])


def test_window_means_equal_a_loop():
    values = np.random.default_rng(0).integers(-3, 4, (4, 2, 11)).astype(float)
    for width in (1, 4, 11):
        loop = [values[..., i : i + width].mean(-1) for i in range(12 - width)]
        assert_allclose(stacks.window_means(values, width), np.stack(loop, -1))


@pytest.mark.parametrize("seed", range(12))
def test_the_pool_equals_a_weighted_count(seed):
    rng, rate = np.random.default_rng(seed), [0.002, 0.02, 0.3][seed % 3]
    ranks = rng.lognormal(0, 0.6, (60, 1 + seed)).round(1 if seed % 2 else 9)
    ranks[rng.random(ranks.shape) < 0.1] = np.nan
    ranks[rng.random(ranks.shape) < 0.1] = 0
    ranks[10], ranks[20:40, 0] = 1e9, 7
    odd = ranks > 3
    pool = Pool(SimpleNamespace(ranks=ranks, scored=ranks == ranks, odd=odd), rate)

    live, weights = ranks > 0.1, np.zeros(ranks.shape)
    for period, meter in zip(*np.nonzero(live), strict=True):
        weights[period, meter] = 1
        if odd[period, meter]:
            own = 3 * rate * live[:, meter].sum() / odd[:, meter].sum()
            day = max(0.1 * rate * live.sum(), 1) / odd[period].sum()
            weights[period, meter] = min(own, day, 1)

    def by_rank(score):
        return (1 + weights[ranks >= score].sum()) / (1 + weights.sum())

    start, middle = (
        max(score for score in ranks[live] if by_rank(score) > share)
        for share in (0.1, 0.5)
    )
    start = min(start, 4 * middle, 10)
    power = np.log(5) / np.log(max(start / middle, 1.5))
    scores = np.concatenate([np.unique(ranks[live]), rng.lognormal(0, 2, 50)])
    expected = np.array(
        [
            min(by_rank(s), 0.1 * (start / s) ** power if s > start else 1)
            for s in scores
        ]
    )
    assert_allclose(pool.p_values(scores, rate), expected)
    clear = ~np.isclose(expected, rate)
    assert_array_equal((scores > pool.level(rate))[clear], (expected <= rate)[clear])


@pytest.mark.parametrize("seed", range(3))
def test_forecasts_equal_a_loop_over_meters_and_points(seed):
    """With holes, days that never came, faults, ties and huge values."""
    rng, days = np.random.default_rng(seed), 70
    values = rng.integers(0, 5, (3, days, 4)).astype(float)
    values[rng.random(values.shape) < 0.15] = np.nan
    values[rng.random((3, days)) < 0.1] = np.nan
    values[0, 50, 1] = 1e30
    index = pd.MultiIndex.from_product([range(3), pd.date_range(START, periods=days)])
    X = pd.DataFrame(values.reshape(-1, 4), index).dropna(how="all")
    faults = X.index[rng.random(len(X)) < 0.1]
    monitor = LogMonitor().fit(X).review(faults, fault=True)
    values[index.isin(faults).reshape(3, days)] = np.nan
    watch = monitor._watch()
    night = Night(watch, max(watch.ledger.pages) + 1)
    found = night._forecast(np.arange(3), np.empty((3, 0)))

    for meter, own in enumerate(values):

        def earlier(day, count, every=1, own=own):
            came = [d for d in range(day - every, -1, -every) if (own[d] >= 0).any()]
            return came[:count]

        def base(day, own=own, earlier=earlier):
            stack = np.vstack([own[earlier(day, 5, 7)], np.full(4, np.nan)])
            return quietly(np.nanmedian, stack, axis=0)

        def expected(day, own=own, earlier=earlier, base=base):
            misses = np.nan_to_num([own[d] - base(d) for d in earlier(day, 3)])
            low, middle, high = sorted(misses.mean(axis=1))
            share = np.clip(0.7 * middle, low, high) / middle if middle else 0.7
            carried = np.clip(
                share * np.median(misses, 0), misses.min(0), misses.max(0)
            )
            seen = np.vstack([own[earlier(day, 28)], base(day)])
            return np.clip(base(day) + carried, np.nanmin(seen, 0), np.nanmax(seen, 0))

        def level(day, own=own, earlier=earlier):
            return np.quantile(np.nanmean(own[earlier(day, 28)], axis=1), 0.85)

        def weight(day, expected=expected, level=level):
            return (np.abs(expected(day)) / level(day) + 0.1) ** 0.25

        def error(day, own=own, earlier=earlier, base=base, expected=expected):
            week = np.nan_to_num([own[d] - base(d) for d in earlier(day, 7)])
            ended = base(day) + np.clip(0, week.min(0), week.max(0))
            ended = np.clip(ended, *np.sort([base(day), expected(day)], axis=0))
            usual = np.sort([ended, expected(day)], axis=0)
            return np.abs(own[day] - np.clip(own[day], *usual))

        errors = [error(d) / weight(d) for d in earlier(days, 28)]
        by_point, sizes = (
            np.nanquantile(errors, 0.85, axis=0),
            np.nanmax(errors, axis=1),
        )
        usual = np.quantile(sizes, 0.85)
        scale = np.maximum(weight(days) * (by_point + by_point.mean()) / 2, usual / 5)
        scale *= min(2 * max(np.median(sizes), *sizes[:2]) / usual, 1)
        assert_allclose(found.base[meter, 0], base(days))
        assert_allclose(found.expected[meter, 0], expected(days), atol=1e-5)
        assert_allclose(found.scale.size[meter, 0], scale, rtol=1e-4)

    scaled = rng.normal(0, 3, found.base.shape)
    assert_allclose(found.scaled(found.unscaled(scaled)), scaled)


def test_slopes_equal_a_ridge_regression_at_each_point():
    rng = np.random.default_rng(0)
    features = rng.integers(-2, 3, (20, 2, 3, 13)).astype(float)
    changes = 1e30 * rng.integers(-3, 4, (20, 2, 2, 13))
    changes[rng.random(changes.shape) < 0.3] = np.nan
    slopes = context._fit_slopes(features, changes)
    for meter, channel in np.ndindex(2, 2):
        rows = []
        for point in range(13):
            near = slice(max(point - 1, 0), point + 2)
            y = changes[:, meter, channel, near].ravel()
            A = features[:, meter, :, near].swapaxes(1, 2).reshape(-1, 3)
            rows.append((A[y == y], y[y == y]))
        variance = np.mean([(A**2).mean(axis=0) for A, _ in rows], axis=0)
        for point, (A, y) in enumerate(rows):
            # Sums over three points count as their mean.
            ridge = np.diag(0.02 * (A**2).sum(axis=0) + 3 * variance)
            expected = np.linalg.solve(A.T @ A + ridge, A.T @ y)
            assert_allclose(slopes[:, meter, channel, point], expected, atol=1e20)
