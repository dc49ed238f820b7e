"""Bands round several curves made from a series, of which it must leave none."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from .._support.types import Floats, Ints, Mask
from .band import MAX_STRETCH, Band
from .factors import rescale
from .fitted import Bands


class Curve(NamedTuple):
    """One curve of a view: its band, and how its stretches compare with the others'.

    `usual` and `spread` are by channel. `first` and `last` are the time points that
    each point of the curve stands for.
    """

    view: str
    form: str
    bands: Bands
    usual: Floats
    spread: Floats
    first: Ints
    last: Ints

    def oddness(self, stretch: Floats) -> Floats:
        """Put stretches by (..., channel, point) on the scale that all curves share.

        That is 2 at the usual stretch and rises by 1 for each spread. Below 1 it bends,
        to stay positive.
        """
        with np.errstate(over="ignore"):
            spreads = (stretch - self.usual[:, None]) / self.spread[:, None]
        return np.where(spreads < -1, -1 / np.minimum(spreads, -1), spreads + 2)


@dataclass(frozen=True, kw_only=True)
class ViewBands(Bands):
    """`fitted` and `limits` are the value view's. A row is flagged by its worst curve.

    `viewer` makes the curves. `edge` is the oddness that has a raw stretch of 1. In
    place of a lower and an upper side, `factors` are for the value view and the others.
    """

    viewer: Any
    curves: tuple[Curve, ...]
    edge: float

    @cached_property
    def limits(self) -> tuple[Band, ...]:
        """The band of the value view, which is open if there is no such view."""
        if self.stored is None and self.curves[0].view == "value":
            return self._limited(self.curves[0]).limits
        return self.stored or self.fitted

    def labels(self, X: Floats) -> Ints:
        """Return +1 for the rows that leave no band, or else -1."""
        return np.where(self.raw_stretch(X) > self._level, -1, 1)

    def raw_stretch(self, X: Floats) -> Floats:
        """Return each row's greatest stretch in any view."""
        return self._by_curve(X).max(axis=(0, 2))

    def evidence(self, X: Floats) -> Floats:
        """Return rows as `Evidence` unpacks them."""
        table = np.zeros((len(X), 2 + 2 * self.shape[0]))
        table[:, 1] = self.as_plain().evidence(X)[:, 1]
        stretches, first = self._by_curve(X), int(self.curves[0].view == "value")
        parts = stretches[:first], stretches[first:]
        table[:, 2:] = np.hstack([part.max(axis=0, initial=0.0) for part in parts])
        return table

    def with_factors(self) -> Mask:
        """Return which factors are in use, as `factors` is laid out."""
        views = {curve.view for curve in self.curves}
        used = np.array([["value" in views], [views != {"value"}]])
        return (used & self.checked.reshape(self.shape).any(axis=1))[np.newaxis]

    def as_plain(self) -> Bands:
        """Return the value view's limits alone."""
        return Bands(self.limits, self.shape, self.checked, self.min_run)

    def hold_when_rounded(self, X: Floats, dtype: str) -> Any:
        """Return the rows that only the value view flags, and only by rounding."""
        others = self._by_curve(X)[self.curves[0].view == "value" :]
        plain = self.as_plain().hold_when_rounded(X, dtype)
        return plain & (others <= self._level).all(axis=(0, 2))

    def expected(self, X: Floats) -> Floats | None:
        """Return what the references lead one to expect of each row."""
        return self.viewer.expected(X)

    def excursions(self, X: Floats) -> dict[str, np.ndarray]:
        """Return each run outside the band of each curve, with the curve's view."""
        parts = []
        for curve, rows in self._made(X):
            part = self._limited(curve).excursions(rows)
            part["start"], part["end"] = (
                curve.first[part["start"]],
                curve.last[part["end"]],
            )
            parts.append(
                {**part, "view": np.full(len(part["series"]), curve.view, "U8")}
            )
        table = {name: np.concatenate([p[name] for p in parts]) for name in parts[0]}
        order = np.argsort(table["series"], kind="stable")
        return {name: column[order] for name, column in table.items()}

    def worst(self, X: Floats) -> dict[str, np.ndarray]:
        """Return the worst point of each row's worst curve, and its view.

        `time` is -1 for a curve of the whole series. Where `own_units` is false, the
        value and limit are those of the curve.
        """
        best, parts = self._by_curve(X).max(axis=2).argmax(axis=0), []
        for number, (curve, rows) in enumerate(self._made(X)):
            at = np.flatnonzero(best == number)
            points = self._raw(
                curve, np.fmax(curve.bands.point_stretch(0, rows[at]), -1)
            )
            part = self._limited(curve).point_of(0, rows[at], points)
            if (curve.view, curve.form) == ("shape", "point"):
                point = np.arange(len(at)), part["channel"], part["time"]
                value = X[at].reshape(-1, *self.shape)[point]
                part["limit"] += self.viewer.expected(X[at])[point]
                part["value"] = value
            middle = (curve.first + curve.last) // 2
            part["time"] = (
                middle[part["time"]] if curve.form != "whole" else np.full(len(at), -1)
            )
            part["own_units"] = np.full(len(at), curve.form == "point")
            parts.append({**part, "view": np.full(len(at), curve.view, "U8")})
        back = np.argsort(np.argsort(best, kind="stable"))
        return {
            name: np.concatenate([p[name] for p in parts])[back] for name in parts[0]
        }

    @property
    def _level(self) -> float:
        return 1.0 if self.level is None else self.level

    def _raw(self, curve: Curve, stretch: Floats) -> Floats:
        raw = np.minimum(curve.oddness(stretch) / self.edge, MAX_STRETCH)
        if self.factors is None:
            return raw
        return rescale(raw, self.factors[0, int(curve.view != "value"), :, np.newaxis])

    def _made(self, X: Floats) -> Iterator[tuple[Curve, Floats]]:
        """Yield each curve that has a band, with its flat rows."""
        wanted = {(curve.view, curve.form): curve for curve in self.curves}
        for name, values in self.viewer.curves(X):
            if name in wanted:
                yield (
                    wanted[name],
                    values.reshape(len(X), wanted[name].bands.checked.size),
                )

    def _by_curve(self, X: Floats) -> Floats:
        stretches = []
        for curve, rows in self._made(X):
            worst = self.viewer.greatest_stretch(curve.bands, rows)
            stretches.append(self._raw(curve, worst[..., np.newaxis])[..., 0])
        return np.array(stretches)

    @cached_property
    def _grown(self) -> dict[tuple[str, str], Bands]:
        return {}

    def _limited(self, curve: Curve) -> Bands:
        """Return a curve's bands, with limits at the level that flags."""

        def fits(stretch: Floats) -> Any:
            panel = np.fmax(stretch, 0.0).reshape(2, *curve.bands.shape)
            return self._raw(curve, panel).reshape(stretch.shape) <= self._level

        name = curve.view, curve.form
        if name not in self._grown:
            self._grown[name] = replace(
                curve.bands, stored=(curve.bands.fitted[0].grow(fits),)
            )
        return self._grown[name]
