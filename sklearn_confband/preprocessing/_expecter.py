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
from ._index import check_levels, keys_of, levels_of

FEW_SERIES = 3  # of a group: with fewer, an earlier fit that had more is better
_FORMS: dict[str, Callable[..., Any]] = {
    form.__name__: form for form in (Calendar, Median, Regression, FoldedRegression)
}


@dataclass(frozen=True)
class Expecter:
    """Its fields are plain values. `fits` and `scales` are by group, or else by "".

    `grouped` and `dated` say what is read from the index. `encoder` is None if there
    are no columns of context, or the regressor takes them as they are. With `weekdays`,
    it gets those of the dates too. `sizes` counts each group's series, and `levels` has
    the name and time zone of each level of the index.
    """

    form: str
    grouped: bool
    dated: bool
    weekdays: bool = False
    encoder: dict[str, Any] | None = None
    fits: dict[str, dict[str, Any]] = field(default_factory=dict)
    scales: dict[str, Floats] = field(default_factory=dict)
    sizes: dict[str, int] = field(default_factory=dict)
    levels: list[tuple[str, str]] = field(default_factory=list)

    @classmethod
    def for_data(
        cls, batch: Batch, split: Split, context: Any, regressor: Any, scale: bool
    ) -> Expecter:
        """Choose the form, from the parameters of a Baseline."""
        names = [context] if context is None or isinstance(context, str) else context
        asked = "index" in list(names) and "index" not in split.widths
        by_group = isinstance(context, str) and context == "groups"
        used = asked or by_group or (scale and split.widths)
        keys = keys_of(batch.index if used else None, len(batch))
        dated = keys.starts is not None
        grouped = keys.are_groups("Baseline", "pass context=None")
        if by_group and not (grouped or dated):
            warn(
                "context='groups' finds none in X's index, so one median is expected "
                "of all series. Put the group in a level before the one that names the "
                "series, or pass context=None."
            )
        levels = levels_of(batch.index if used else None)
        if not split.widths:
            form = "Calendar" if dated and asked else "Median"
            return cls(form, grouped, dated and (asked or grouped), levels=levels)
        if not asked:
            _warn_of_index(batch, context, grouped)
        encoder = vars(Encoder.fit(split)) if needs_numbers(regressor) else None
        weekdays, dated = dated and asked, dated and (asked or grouped)
        return cls("Regression", grouped, dated, weekdays, encoder, levels=levels)

    def read(self, batch: Batch, split: Split) -> tuple[Rows, dict[str, Ints]]:
        """Return the series with their context, and the rows of each group."""
        index = batch.index if self.grouped or self.dated else None
        check_levels(index, self.levels, zones=self.form != "Median")
        keys = keys_of(index, len(batch), any_text=self.dated)
        if self.dated and keys.starts is None and self.form != "Median":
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
        return replace(self, fits=fits, sizes=sizes)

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
                "these dates, or use LogMonitor to judge series as they come. For "
                "recipes or machines whose dates do not matter, pass context='groups'."
            )
        if self.grouped:
            _warn_of_unknown_points(rows, members, expected)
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
        """Return a copy that also knows the groups that an earlier fit knew better."""
        if earlier.grouped and not self.grouped:
            raise ValueError(
                "most groups of the Baseline have only one series in the window, which "
                "they all share. Raise window to several series for each group."
            )
        sizes = earlier.sizes
        kept = [g for g in sizes if self.sizes.get(g, 0) < min(sizes[g], FEW_SERIES)]
        if self._reading() != earlier._reading():
            if self.grouped and (lost := [g for g in kept if g and g not in self.fits]):
                warn(
                    f"Baseline forgets {len(lost)} groups with no series left in the "
                    f"window, such as {lost[0]!r}, since the texts or holes of the "
                    "context have changed. Fit again if they come back."
                )
            return self
        return replace(
            self,
            fits=self.fits | {group: earlier.fits[group] for group in kept},
            scales=self.scales | {g: earlier.scales[g] for g in kept if self.scales},
            sizes=self.sizes | {group: sizes[group] for group in kept},
        )

    def _reading(self) -> list[Any]:
        """Return all that must be equal for one's fits to serve the other."""
        flags = self.encoder and (self.encoder["texts"], self.encoder["blank"])
        return [self.form, self.grouped, self.dated, bool(self.scales), flags]

    def _forms(self, members: dict[str, Ints]) -> Iterator[tuple[Form, Ints]]:
        for group, own in members.items():
            if group not in self.fits:
                seen = [name for name in self.fits if name]
                if not group:
                    raise ValueError(
                        f"Baseline was fitted on groups, such as {seen[0]!r}, and X's "
                        "index has none. Pass a pandas frame that is indexed as at fit."
                    )
                raise ValueError(
                    f"Baseline has not seen the group {group!r} of X's index. It knows "
                    f"{len(seen)} groups: {seen[:5]}. Index X as at fit, or fit again "
                    "with series of this group."
                )
            yield _FORMS[self.form](**self.fits[group]), own


def _warn_of_unknown_points(
    rows: Rows, members: dict[str, Ints], expected: Floats
) -> None:
    lost = np.isnan(expected) & ~np.isnan(rows.values)
    if groups := [group for group, own in members.items() if lost[own].any()]:
        warn(
            f"{len(groups)} groups have readings at time points where the fit had none "
            f"of theirs, such as {groups[0]!r}. Nothing is expected there, so those "
            "readings are not checked. Fit again with such readings."
        )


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
