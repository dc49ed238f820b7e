"""Bands round several curves made from a series, and one verdict from them all."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, ClassVar, NamedTuple

import numpy as np

from .._support.types import Floats, Ints, Mask
from .band import MAX_STRETCH, Band, last_to_fit
from .fitted import Bands
from .surprise import Tails, oddness_of, stretch_at

_OUT_OF_REACH = 1e6  # a limit at this stretch is shown as none
# The curves of the shape view largely repeat each other, so in each channel all but the
# oddest count at most as this surprise. In a flat channel they are all one number.
_ECHO, _FLAT_ECHO = 5.0, 2.0


class Curve(NamedTuple):
    """One curve of a view. Each of its points stands for times `first` to `last`."""

    view: str
    form: str
    bands: Bands
    first: Ints
    last: Ints


@dataclass(frozen=True, kw_only=True)
class ViewBands(Bands):
    """`fitted` and `limits` are the value view's. `viewer` makes the curves.

    `tails` turn a stretch into a surprise: for its channel, then for its curve's worst
    channel. A curve's *oddness* is that, compressed and divided by `edge`. A row's raw
    stretch is the mean of its highest oddnesses, or the value view's if that is more.
    """

    viewer: Any
    curves: tuple[Curve, ...]
    tails: tuple[Tails, ...]
    edge: float
    gain: float = 1.0  # of a fold's surprises, which are never undone
    value_first: bool = False

    agreeing: ClassVar[int] = 3

    @cached_property
    def limits(self) -> tuple[Band, ...]:
        """The band of the value view, which is open if there is no such view."""
        if self.stored is None and self._has_value:
            return self._limited(0).limits
        return self.stored or self.fitted

    def labels(self, X: Floats) -> Ints:
        """Return +1 for the rows that are normal, or else -1."""
        return np.where(self.raw_stretch(X) > self._level, -1, 1)

    def raw_stretch(self, X: Floats) -> Floats:
        """Return each row's oddness."""
        return self.combined(self.by_curve(self.stretches(X)))

    def stretches(self, X: Any) -> Floats:
        """Return the greatest stretch by row, curve and channel."""
        return self._greatest(self._made(X))

    def by_curve(self, stretches: Floats) -> Floats:
        """Return the oddness of each curve's worst channel."""
        return self.heard(self._oddness(stretches))

    def heard(self, oddness: Floats) -> Floats:
        """Return it given each channel's, with curves that repeat others held down."""
        own = [i for i, curve in enumerate(self.curves) if curve.view == "shape"]
        if own:
            oddness, alike = oddness.copy(), oddness[:, own]
            echo = np.arange(len(own))[:, np.newaxis] != alike.argmax(
                axis=1, keepdims=True
            )
            oddness[:, own] = np.where(echo, np.minimum(alike, self._most_echo), alike)
        return oddness.max(axis=2)

    def combined(self, curves: Floats) -> Floats:
        """Return the raw stretch of rows whose curves are so odd."""
        return self._terms(curves).max(axis=0)

    def evidence(self, X: Floats) -> Floats:
        """Return rows as `Evidence` unpacks them."""
        return self.evidence_of(self.stretches(X), X)

    def evidence_of(self, stretches: Floats, X: Floats) -> Floats:
        """Return it with the value view and the agreement in place of the two sides.

        A channel has its share of the agreement, which the worst one has in full.
        """
        oddness, m = self._oddness(stretches), self.shape[1]
        channels = oddness.max(axis=1)
        top = np.maximum(channels.max(axis=1, keepdims=True), 1e-300)
        agreement = self._terms(self.heard(oddness))[1, :, np.newaxis]
        worst = channels.argmax(axis=1)
        seed = self.fitted[0].seed.reshape(self.shape)[worst]
        away = np.abs(
            X.reshape(-1, *self.shape)[np.arange(len(X)), worst] / 2 - seed / 2
        )
        point = worst * m + np.fmax(away, 0.0).argmax(axis=1)
        value = oddness[:, 0] * self._has_value
        return np.c_[np.zeros(len(X)), point, value, channels / top * agreement]

    def with_factors(self) -> Mask:
        """Return that no factor is in use, since all channels are on one scale."""
        return np.zeros((1, 2, self.shape[0]), dtype=bool)

    def as_plain(self) -> Bands:
        """Return the value view's limits alone."""
        return Bands(self.limits, self.shape, self.checked, self.min_run)

    def hold_when_rounded(self, X: Floats, dtype: str) -> Any:
        """Return the rows that only the value view flags, and only by rounding."""
        others = self._terms(self.by_curve(self.stretches(X)))[1]
        alone = len(self.curves) == self._has_value
        plain = self.as_plain().hold_when_rounded(X, dtype)
        return plain & (alone | (others <= self._level))

    def expected(self, X: Floats) -> Floats | None:
        """Return what the references lead one to expect of each row."""
        return self.viewer.expected(X)

    def excursions(self, X: Floats) -> dict[str, np.ndarray]:
        """Return each run in which a curve is odder than a whole row may be."""
        parts = []
        for number, (curve, rows) in enumerate(self._made(X)):
            part = self._limited(number).excursions(rows)
            part["start"] = curve.first[part["start"]]
            part["end"] = curve.last[part["end"]]
            view = np.full(len(part["series"]), curve.view, "U8")
            parts.append({**part, "view": view})
        table = {name: np.concatenate([p[name] for p in parts]) for name in parts[0]}
        order = np.argsort(table["series"], kind="stable")
        return {name: column[order] for name, column in table.items()}

    def worst(self, X: Floats) -> dict[str, np.ndarray]:
        """Return the worst point of the curve that does most for each row's score.

        `time` is -1 for a curve of the whole series. Where `own_units` is false, the
        value and limit are those of the curve. With `value_first`, it is the value view
        wherever that alone flags the row. `start` and `end` are the times behind it.
        """
        made = list(self._made(X))
        stretches = self._greatest(made)
        oddness = self._oddness(stretches)
        # Where nothing is odd, a curve and channel that the row has must be named.
        seen = [~np.isnan(r).reshape(-1, *c.bands.shape).all(axis=2) for c, r in made]
        ranks = np.where(np.stack(seen, axis=1), oddness, -1.0)
        curves = self.heard(oddness)
        value, agreement = self._terms(curves)
        best = ranks.max(axis=2).argmax(axis=1)
        enough = self.value_first & (value > self._level)
        best[enough | (value > 0) & (value >= agreement)] = 0
        count = min(self.agreeing, len(made))
        # A row can pass with one curve past the level, if the others leave it room.
        room = count * (self._level - agreement) + curves.max(axis=1)
        has_room = (curves.max(axis=1) > self._level) & ((best > 0) | (value == 0))
        room = np.where(has_room, room, 0.0)
        room = np.maximum(room, self._level)[:, np.newaxis, np.newaxis]
        allowed = self._stretch_at(room + np.zeros_like(stretches))
        allowed[(allowed > _OUT_OF_REACH) & (stretches <= allowed)] = np.inf
        parts = []
        for number in np.unique(best) if len(X) else [0]:
            at = np.flatnonzero(best == number)
            channel = ranks[at, number].argmax(axis=1)
            most = allowed[at, number, channel]
            parts.append(self._point(*made[number], at, channel, most, X))
        back = np.argsort(np.argsort(best, kind="stable"))
        found = {
            name: np.concatenate([p[name] for p in parts])[back] for name in parts[0]
        }
        return found | self._activity(made, oddness, found["channel"])

    def _activity(
        self, made: Any, oddness: Floats, channel: Ints
    ) -> dict[str, np.ndarray]:
        """Return the window in which each row's channel moves most unlike others.

        `activity` is how odd that is, as a share of the channel's oddest curve.
        """
        rows = np.arange(len(channel))
        share, logs = np.zeros(len(rows)), np.full(len(rows), np.nan)
        window = np.zeros((len(rows), 2), dtype=np.intp)
        for number, (curve, flat) in enumerate(made):
            if curve.view == "activity":
                own = oddness[rows, :, channel]
                share = np.maximum(
                    share, own[:, number] / np.maximum(own.max(axis=1), 1e-300)
                )
            if (curve.view, curve.form) == ("activity", "window"):
                stretch = curve.bands.point_stretch(0, flat).max(axis=0)[rows, channel]
                at = np.fmax(stretch, -1.0).argmax(axis=1)
                logs = flat.reshape(-1, *curve.bands.shape)[rows, channel, at]
                window = np.c_[curve.first[at], curve.last[at]]
        with np.errstate(over="ignore"):
            return {
                "activity": share,
                "step_ratio": np.exp(logs),
                "step_window": window,
            }

    def _point(
        self, curve: Curve, rows: Floats, at: Ints, channel: Ints, most: Floats, X: Any
    ) -> dict[str, np.ndarray]:
        """Describe the worst point of some rows, whose channel may stretch `most`."""
        # A monitor's limits are not stored, and finding them all would be slow.
        stored = curve.view == "value" and self.stored is not None
        bands = self.as_plain() if stored else curve.bands
        points = np.fmax(curve.bands.point_stretch(0, rows[at]), -1.0)
        points[:, channel[:, np.newaxis] != np.arange(self.shape[0])] = -2.0
        part = curve.bands.point_of(0, rows[at], points)
        side, place = 1 * (part["side"] == "above"), (part["channel"], part["time"])
        point = np.ravel_multi_index(place, bands.shape)
        band = bands.fitted[0]
        part["limit"] = band.reach(side, point, 1.0 if stored else most)
        own = part["own_units"] = np.full(len(at), curve.form == "point")
        if (curve.view, curve.form) == ("shape", "point"):
            expected = self.viewer.expected(X[at])[(np.arange(len(at)), *place)]
            limit, outward = part["limit"] + expected, 2 * side - 1
            # Where min_run has filled a pit, the reading is not what was judged.
            beyond = outward * part["value"] > outward * part["limit"]
            own &= beyond == (outward * X[at, point] > outward * limit)
            part["limit"] = np.where(own, limit, part["limit"])
            part["value"] = np.where(own, X[at, point], part["value"])
        part["start"], part["end"] = curve.first[place[1]], curve.last[place[1]]
        part["form"] = np.full(len(at), curve.form, "U8")
        middle = (curve.first + curve.last) // 2
        part["time"] = np.where(curve.form == "whole", -1, middle[part["time"]])
        return {**part, "view": np.full(len(at), curve.view, "U8")}

    @property
    def _level(self) -> float:
        return 1.0 if self.level is None else self.level

    @property
    def _has_value(self) -> bool:
        return self.curves[0].view == "value"

    @cached_property
    def _most_echo(self) -> Floats:
        known = self.viewer.references.series.reshape(-1, *self.shape)
        is_flat = (known == known[..., :1]).all(axis=(0, 2))
        return np.where(is_flat, _FLAT_ECHO, _ECHO) / self.edge

    def _oddness(self, stretches: Floats) -> Floats:
        """Put stretches by (..., curve, channel) on the scale that all share."""
        return oddness_of(self.tails, stretches, self.gain) / self.edge

    def _stretch_at(self, oddness: Floats) -> Floats:
        """Undo `_oddness`, but for rounding."""
        return stretch_at(self.tails, oddness * self.edge)

    def _terms(self, curves: Floats) -> Floats:
        """Return the value view's oddness and the agreement, given each curve's."""
        top = np.sort(curves, axis=1)[:, -self.agreeing :]
        agreement = np.minimum(top.mean(axis=1), top[:, -1])  # whatever the rounding
        return np.stack([curves[:, 0] * self._has_value, agreement])

    def _made(self, X: Any) -> Iterator[tuple[Curve, Floats]]:
        """Yield each curve that has a band, with its flat rows."""
        wanted = {(curve.view, curve.form): curve for curve in self.curves}
        for name, values in self.viewer.curves(X):
            if curve := wanted.get(name):
                yield curve, values.reshape(len(X), curve.bands.checked.size)

    @staticmethod
    def _greatest(made: Any) -> Floats:
        return np.stack([c.bands.greatest_stretch(rows) for c, rows in made], axis=1)

    @cached_property
    def _allowed(self) -> Floats:
        """The greatest stretch, by curve and channel, that is within the level."""
        start = np.zeros((len(self.curves), self.shape[0]))
        end = start + 2 * MAX_STRETCH
        return last_to_fit(start, end, lambda s: self._oddness(s) <= self._level)

    @cached_property
    def _grown(self) -> dict[int, Bands]:
        return {}

    def _limited(self, number: int) -> Bands:
        """Return a curve's bands, with limits at the level."""
        if number not in self._grown:
            bands = self.curves[number].bands
            most = self._allowed[number].repeat(bands.shape[1])
            band = bands.fitted[0].grow(lambda stretch: ~(stretch > most))
            self._grown[number] = replace(bands, stored=(band,))
        return self._grown[number]
