"""Where a judged series is worst, and its limits there, in the meter's own units."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from .._reasons.facts import excursion, fact_of
from .._reasons.stretches import offset
from .._support.types import Floats, Ints, Mask
from .expect import Forecast
from .judge import VIEWS, Judge
from .ledger import OF_A_FACT, RECORD, Page
from .stacks import known, mean_in_time

_OUTWARD = 1 + 1e-9  # so that rounding leaves no unflagged value outside its limits


def value_limits(expect: Forecast, bands: Judge, allowed: Floats) -> list[Floats]:
    """Return the lower and upper limits of the value view, given its top stretches."""
    edges = []
    for side, sign in enumerate((-1, 1)):
        reach = bands.halves[0][side] * allowed[:, 0, side, :, np.newaxis] * _OUTWARD
        edge = np.nextafter(expect.unscaled(sign * reach), sign * np.inf)
        edges.append(known(edge, sign * np.inf))
    return edges


@dataclass(frozen=True)
class Case:
    """Some judged series. `allowed` is the top stretch by view, side and channel."""

    bands: Judge
    expect: Forecast
    values: Floats
    scaled: Floats
    curves: list[Floats]
    gain: Floats
    allowed: Floats

    def worst(self, points: list[Floats], odd: Mask) -> Page:
        """Return where each series is worst. A mean is blamed only if no point is."""
        rows = np.arange(len(odd))
        shares = [p / self.allowed[:, v, ..., None] for v, p in enumerate(points)]
        # An open side has no limit to tell of.
        shares[0] = np.where(np.isinf(self.bands.halves[0]), np.nan, shares[0])
        flat = [known(share, -np.inf).reshape(len(rows), -1) for share in shares]
        tops = np.stack([share.max(axis=1) for share in flat])
        view = np.where(odd & (tops[0] <= 1), tops.argmax(axis=0), 0)

        side, channel, time = np.unravel_index(
            self._point(flat[0]), shares[0].shape[1:]
        )
        edges = np.stack(value_limits(self.expect, self.bands, self.allowed))
        found = {
            "view": view,
            "side": side,
            "channel": channel,
            "time": time,
            "value": self.values[rows, channel, time],
            "limit": edges[side, rows, channel, time],
            "expected": self.expect.expected[rows, channel, time],
            "start": time.copy(),
            "end": time.copy(),
        }
        for number in np.unique(view[view > 0]):
            at = np.flatnonzero(view == number)
            place = np.unravel_index(
                flat[number][at].argmax(1), shares[number].shape[1:]
            )
            describe: Callable[..., Page] = self._mean if number < 3 else self._extra
            for name, part in describe(number, at, *place).items():
                found[name][at] = part
        found |= self._reasons(found, odd, edges)
        none = tops[0] == -np.inf
        return {name: np.where(none, RECORD[name], c) for name, c in found.items()}

    def _reasons(self, found: Page, odd: Mask, edges: Floats) -> Page:
        """Return the stretch of each alarm, and what its readings did there."""
        told = {
            n: np.array(found.get(n, np.full(len(odd), RECORD[n]))) for n in OF_A_FACT
        }
        for row in np.flatnonzero(odd):
            place, side = (row, found["channel"][row]), found["side"][row]
            view, values = VIEWS[found["view"][row]], self.values[place]
            near, expected = (
                (found["start"][row], found["end"][row]),
                self.expect.expected[place],
            )
            if view == "value":
                fact = excursion(
                    values, expected, edges[:, row, place[1]], int(side), int(near[0])
                )
            else:
                sign = 0 if side < 0 else 2 * side - 1
                stretch = offset(self.curves[0][place], near, sign)
                fact = fact_of(view, stretch, values, expected)
            for name in OF_A_FACT:
                told[name][row] = getattr(fact, name)
        return told

    def _point(self, shares: Floats) -> Ints:
        """Return each row's greatest share. Of ties, the least error decides a run."""
        signed = np.stack([-self.scaled, self.scaled], axis=1).reshape(shares.shape)
        tied = shares == shares.max(axis=1, keepdims=True)
        return np.where(tied, known(signed, np.inf), np.inf).argmin(axis=1)

    def _mean(
        self, view: int, at: Ints, side: Ints, channel: Ints, start: Ints
    ) -> Page:
        """Tell of the mean reading in a window, and the mean at which it would pass."""
        points, sign = np.arange(self.values.shape[-1]), 2 * side - 1
        width = self.bands.width if view == 1 else len(points)
        errors, values = self.curves[0][at, channel], self.values[at, channel]
        inside = (points >= start[:, None]) & (points < start[:, None] + width)
        inside &= ~np.isnan(errors)
        edge = self.bands.halves[view][side, channel, start]
        edge *= self.allowed[at, view, side, channel]
        excess = sign * self.curves[view][at, channel, start] - edge
        # The errors on the side to blame shrink alike, until the mean is on its edge.
        guilty = np.where(inside & (sign[:, None] * errors > 0), errors, 0.0)
        total = sign * guilty.sum(axis=1) * self.gain[at, channel, 0] / width
        moved = np.zeros(self.scaled.shape)
        moved[at, channel] = (
            self.scaled[at, channel] - guilty * (excess / total)[:, None]
        )
        limits = np.where(guilty != 0, self.expect.unscaled(moved)[at, channel], values)
        value, limit, expected = (
            mean_in_time(np.where(inside, curve, np.nan))[:, 0]
            for curve in (values, limits, self.expect.expected[at, channel])
        )
        time = start + (width - 1) // 2 if view == 1 else np.full(len(at), -1)
        place = {"side": side, "channel": channel, "time": time}
        place |= {"start": start, "end": start + width - 1}
        return place | {"value": value, "limit": limit, "expected": expected}

    def _extra(self, view: int, at: Ints, *place: Ints) -> Page:
        """Tell of the point that the user's detector blames. It has no limit there."""
        worst = self.bands.worst_of_extra(self.scaled[at])
        channel, time = worst["channel"], worst["time"]
        curves = self.expect.expected[at, channel]
        expected = np.where(
            time < 0, mean_in_time(curves)[:, 0], curves[range(len(at)), time]
        )
        value = np.where(time < 0, np.nan, self.values[at, channel, time])
        away = value - expected
        return {
            "side": np.select([away > 0, away < 0], [1, 0], -1),
            "channel": channel,
            "time": time,
            "value": value,
            "limit": np.full(len(at), np.nan),
            "expected": expected,
            "start": worst["start"],
            "end": worst["end"],
        }
