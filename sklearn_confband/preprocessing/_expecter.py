"""A fitted `Baseline`: one form for each group, and how X is read for them."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import dataclass, field, replace
from functools import partial
from typing import Any

import numpy as np

from .._data.batch import Batch
from .._formats.baseline import FoldedRegression
from .._support.messages import warn
from .._support.types import Floats, Ints
from ._context import Encoder, Split, needs_numbers, with_dates
from ._forms.calendar import Calendar
from ._forms.groups import Median
from ._forms.regression import FOLDS, Regression
from ._forms.rows import Form, Rows
from ._index import Keys, keys_of

_FORMS: dict[str, Callable[..., Any]] = {
    form.__name__: form for form in (Calendar, Median, Regression, FoldedRegression)
}


@dataclass(frozen=True)
class Expecter:
    """Its fields are plain values. `fits` and `scales` are by group, or else by "".

    `grouped` and `dated` say what is read from the index. `encoder` is None if there
    are no columns of context, or the regressor takes them as they are. With `weekdays`,
    it gets those of the dates too.
    """

    form: str
    grouped: bool
    dated: bool
    weekdays: bool = False
    encoder: dict[str, Any] | None = None
    fits: dict[str, dict[str, Any]] = field(default_factory=dict)
    scales: dict[str, Floats] = field(default_factory=dict)

    @classmethod
    def for_data(
        cls, batch: Batch, split: Split, context: Any, regressor: Any, scale: bool
    ) -> Expecter:
        """Choose the form, from the parameters of a Baseline."""
        names = [context] if context is None or isinstance(context, str) else context
        asked = "index" in list(names) and "index" not in split.widths
        used = asked or (scale and split.widths)
        keys = keys_of(batch.index if used else None, len(batch))
        dated = keys.starts is not None
        grouped = any(keys.groups) if dated else _are_groups(keys)
        if not split.widths:
            return cls("Calendar" if dated else "Median", grouped, dated)
        if not asked:
            _warn_of_index(batch, context, grouped)
        encoder = vars(Encoder.fit(split)) if needs_numbers(regressor) else None
        weekdays = dated and asked
        return cls(
            "Regression", grouped, weekdays or (dated and grouped), weekdays, encoder
        )

    def read(self, batch: Batch, split: Split) -> tuple[Rows, dict[str, Ints]]:
        """Return the series with their context, and the rows of each group."""
        index = batch.index if self.grouped or self.dated else None
        keys = keys_of(index, len(batch), any_text=self.dated)
        if self.dated and keys.starts is None:
            raise ValueError(
                "Baseline was fitted with dates in the index, and X has none. Pass a "
                "pandas frame that is indexed as at fit."
            )
        columns = split.columns
        if self.encoder is not None:
            columns = Encoder(**self.encoder).numbers(split, batch.index)
        if self.weekdays and keys.starts is not None:
            columns = with_dates(columns, keys.starts)
        return Rows(batch.rows()[0], keys.starts, columns), keys.members()

    def fit(
        self, rows: Rows, members: dict[str, Ints], regressor: Any, count: int
    ) -> Expecter:
        """Return a copy with a fit for each group."""
        observed = np.asarray(~np.isnan(rows.values).all(axis=1))
        sizes = {group: int(observed[own].sum()) for group, own in members.items()}
        least = min(sizes, key=sizes.__getitem__)
        if self.form == "Regression" and sizes[least] < FOLDS:
            raise ValueError(
                f"A regressor needs at least {FOLDS} series; got n_samples="
                f"{sizes[least]}{f' in the group {least!r}' * self.grouped}. Give "
                "more, or pass context=None."
            )
        if self.grouped and (alone := [g for g in sizes if sizes[g] == 1]):
            warn(
                f"{len(alone)} groups have only one series, such as {alone[0]!r}. With "
                "nothing to compare it with, it has no residual in fit_transform and "
                "cannot be judged. Give more series of those groups, or drop them."
            )
        fitters: dict[str, Callable[[Rows], Form]] = {
            "Median": Median.fit,
            "Calendar": partial(Calendar.fit, count=count),
            "Regression": partial(Regression.fit, regressor=regressor),
        }
        fit = fitters[self.form]
        fits = {group: vars(fit(rows.take(own))) for group, own in members.items()}
        return replace(self, fits=fits)

    def expected(self, rows: Rows, members: dict[str, Ints]) -> Floats:
        """Return what is expected of new series."""
        expected, unseen = np.empty_like(rows.values), np.zeros(len(rows.values), bool)
        for form, own in self._forms(members):
            expected[own] = form.expected(rows.take(own))
            if isinstance(form, Calendar) and rows.starts is not None:
                unseen[own] = form.out_of_season(rows.starts[own])
        if unseen.any() and rows.starts is not None:
            first = rows.starts[unseen].min().astype("M8[us]").astype("M8[D]")
            warn(
                f"Baseline has not seen the season of {unseen.sum()} series (the first "
                f"is {first}), so it expects another's, and they may be flagged for "
                "that. It is for looking back: fit it on series from both sides of "
                "these dates, or use LogMonitor to judge series as they come."
            )
        return expected

    def held_out(self, rows: Rows, members: dict[str, Ints]) -> Floats:
        """Return what is expected of the training series, each by the others."""
        if self.form == "Median" and not self.grouped:
            # One curve for all moves the seed with the series, and changes no score.
            return self.expected(rows, members)
        expected = np.empty_like(rows.values)
        for form, own in self._forms(members):
            expected[own] = form.held_out(rows.take(own))
        return expected

    def scale_of(self, rows: Rows, members: dict[str, Ints]) -> Floats:
        """Return what each value's residual is divided by."""
        if not self.scales:
            return np.broadcast_to(1.0, rows.values.shape)
        scale = np.empty_like(rows.values)
        for group, own in members.items():
            channels = self.scales[group]
            scale[own] = channels.repeat(scale.shape[1] // len(channels))
        return scale

    def with_groups_of(self, earlier: Expecter) -> Expecter:
        """Return a copy that also knows the groups that only an earlier fit had."""
        if self._reading() != earlier._reading():
            return self
        scales = earlier.scales | self.scales
        return replace(self, fits=earlier.fits | self.fits, scales=scales)

    def _reading(self) -> list[Any]:
        """Return all that must be equal for one's fits to serve the other."""
        flags = self.encoder and (self.encoder["texts"], self.encoder["blank"])
        return [self.form, self.grouped, self.dated, bool(self.scales), flags]

    def _forms(self, members: dict[str, Ints]) -> Iterator[tuple[Form, Ints]]:
        for group, own in members.items():
            if group not in self.fits:
                seen = [name for name in self.fits if name]
                raise ValueError(
                    f"Baseline has not seen the group {group!r} of X's index. It knows "
                    f"{len(seen)} groups: {seen[:5]}. Index X as at fit, or fit again "
                    "with series of this group."
                )
            yield _FORMS[self.form](**self.fits[group]), own


def _warn_of_index(batch: Batch, context: Any, grouped: bool) -> None:
    """Warn if columns of context make a Baseline pass over what the index says."""
    with suppress(ValueError):  # an index that is not used need not be readable
        keys = keys_of(batch.index, len(batch))
        parts = ["dates"] * (keys.starts is not None)
        parts += ["groups"] * (not grouped and keys.share_grouped() > 0.5)
        if parts:
            warn(
                f"With columns as context, Baseline ignores the {' and '.join(parts)} "
                f"in the index. To use them, pass context={[*context, 'index']!r}. To "
                "judge dated series as they come, use LogMonitor(context=...)."
            )


def _are_groups(keys: Keys) -> bool:
    """Tell labels that most series share from names, of which a few may repeat."""
    share = keys.share_grouped()
    if 0 < share <= 0.5:
        name = next(g for g, rows in keys.members().items() if len(rows) > 1)
        warn(
            f"Some labels of the index repeat, such as {name!r}, but most series have "
            "one of their own. So Baseline reads them as names, not as groups. Pass "
            "context=None if that is right, or else give each group several series."
        )
    return share > 0.5
