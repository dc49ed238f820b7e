"""What is left of "choose k rows" once some rows have been decided."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from ..._support.types import Floats, Ints, Mask
from ..cuts.enumreg import Bracket
from ..cuts.regband import cut, largest_band
from ..excess import PROOF_RTOL, Excess
from ..subsets import MAX_ROWS, best_by_table


@dataclass(frozen=True)
class Subproblem:
    """Choose `k` more rows of `excess`, which are `rows` of the whole problem.

    `inside` marks the rows of the whole problem already chosen, and `paid` is the
    area already bought. `k` is 0 when nothing is left to decide.
    """

    excess: Excess
    k: int
    rows: Ints
    inside: Mask
    paid: float

    @classmethod
    def whole(cls, excess: Excess, k: int) -> Subproblem:
        """Return the whole problem, with its core bought."""
        n = excess.n_rows
        return cls(excess, k, np.arange(n), np.zeros(n, dtype=bool), 0.0)._buy_core()

    @property
    def is_easy(self) -> bool:
        """Whether every choice can simply be tried."""
        return self.k == 0 or len(self.rows) <= MAX_ROWS

    def solved(self) -> Mask:
        """Return the best rows of the whole problem, given one that is easy."""
        return (
            self.expand(best_by_table(self.excess, self.k)) if self.k else self.inside
        )

    def decide(self, inside: Mask, outside: Mask) -> Subproblem:
        """Take some rows in and leave others out. At least k must not be left out."""
        bought = self._buy(self.excess.envelope(inside))
        return bought._close(inside, outside)._buy_core()

    def expand(self, chosen: Mask) -> Mask:
        """Turn a choice of open rows into a choice for the whole problem."""
        whole = self.inside.copy()
        whole[self.rows[chosen]] = True
        return whole

    def screen(self, totals: Floats, area: float) -> Subproblem:
        """Decide the rows that all sets agree on whose totals are within an `area`."""
        ranked = np.partition(totals, [self.k - 1, self.k])
        last, following = ranked[self.k - 1 : self.k + 1]
        slack = max(area - ranked[: self.k].sum(), 0.0)
        slack += PROOF_RTOL * (self.paid + self.k * last)
        return self.decide(totals < following - slack, totals > last + slack)

    def prune(self, bands: Bracket, area: float) -> Subproblem:
        """Decide the rows that all sets within an `area` agree on.

        Going against the path on a row that enters at alpha' costs at least
        |alpha' - alpha| over the bound. Leaving rows out raises the core, which
        usually settles most inner rows at no cost. Where it will not, a cut over them
        does.
        """
        slack = area - bands.bound
        inside, outside = np.zeros_like(bands.inner), ~bands.outer
        rest = self.excess.beyond(bands.outer)
        outside[~bands.outer] = ~largest_band(rest, bands.alpha + slack)
        few_left_out = 2 * outside.sum() < len(self.rows) - self.k
        if few_left_out and slack < bands.alpha:
            inner = self.excess.take(bands.inner)
            inside[bands.inner] = cut(inner, bands.alpha - slack)
        return self.decide(inside, outside) if (inside | outside).any() else self

    def split(self, bands: Bracket) -> list[Subproblem]:
        """Divide the choices by whether they reach one level between the two bands.

        The level is one that costs much to reach and shuts many rows out otherwise,
        so that the bound rises on both sides.
        """
        excess, inner = self.excess, self.excess.envelope(bands.inner)
        between = excess.entries(
            bands.outer[excess.row] & (excess.value > inner[excess.column])
        )
        price = between.value - inner[between.column]
        at = (price * np.sqrt(between.ranks() + 1)).argmax()
        column, level = between.column[at], between.value[at]

        envelope = np.zeros(excess.n_columns)
        envelope[column] = level
        parts = [self._buy(envelope)._buy_core()]
        reaching = np.zeros(excess.n_rows, dtype=bool)
        reaching[excess.row[(excess.column == column) & (excess.value >= level)]] = True
        if excess.n_rows - reaching.sum() >= self.k:
            parts.append(self.decide(np.zeros_like(reaching), reaching))
        return parts

    def _buy(self, envelope: Floats) -> Subproblem:
        paid = self.paid + float(envelope.sum())
        return replace(self, excess=self.excess.contract(envelope), paid=paid)

    def _close(self, inside: Mask, outside: Mask) -> Subproblem:
        still_open = ~(inside | outside)
        return Subproblem(
            self.excess.take(still_open),
            max(self.k - int(inside.sum()), 0),
            self.rows[still_open],
            self.expand(inside),
            self.paid,
        )

    def _buy_core(self) -> Subproblem:
        """Buy what any k open rows reach, and take the rows that this makes free."""
        if self.k == 0:
            return self
        bought = self._buy(self.excess.core(self.k))
        free = bought.excess.free()
        return bought._close(free, np.zeros_like(free))
