"""One period: its forecasts, bands and threshold, put together to judge its series."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from .._support.types import Floats, Ints, Mask
from .blame import Case, value_limits
from .context import Context
from .expect import Forecast, forecast
from .holidays import Holidays
from .judge import Judge, judge_at
from .ledger import (
    ALARM,
    INCOMPLETE,
    LEARNING,
    NORMAL,
    RECORD,
    Ledger,
    Page,
    blank,
)
from .past import Past
from .rhythm import Rhythm
from .rows import Rows
from .scale import summarize
from .schema import Schema
from .stacks import known
from .threshold import OWN_CAP, Pool, own_norms

_COMPLETE = 0.8  # of a channel's usual readings, so that a clock change does no harm
_CHUNK_VALUES = 1 << 15  # of the series that are judged together
_MAX_HALF = float(np.finfo("f2").max)


def page_template(schema: Schema, views: int) -> Page:
    """Return the fields of a page, with no rows."""
    panel = schema.layout["panel"]
    by_view = views, 2, panel[0]
    fields = {
        # As the series came, and the operator's word.
        "values": ("f8", panel),
        "context": ("f8", (len(schema.context),)),
        "seen": ("?", ()),
        "summary": ("f8", (2, panel[0], 1)),
        "review": ("i1", ()),
        # What later periods learn from. It is worked out anew when the past changes.
        "miss": ("f4", panel),
        "error": ("f4", panel),
        "miss_size": ("f8", (panel[0], 1)),
        "error_size": ("f8", (panel[0], 1)),
        "scaled": ("f2", panel),
        "peak": ("f4", ()),
        "stretch": ("f4", by_view),
        "capped": ("f4", by_view),
        "rank": ("f8", ()),
        "odd": ("?", ()),
    }
    return {
        name: np.empty((0, *shape), kind) for name, (kind, shape) in fields.items()
    } | {name: np.empty(0, value.dtype) for name, value in RECORD.items()}


@dataclass(frozen=True)
class Watch:
    """A ledger, with the settings that it is read by."""

    ledger: Ledger
    schema: Schema
    rhythm: Rhythm
    rate: float
    holidays: Holidays
    offsets: Ints | None  # of the time points, if a period can hold a holiday in part

    def is_holiday(self, period: int) -> bool:
        """Tell a period of at most a day that starts on a holiday."""
        if period in self.ledger.pages:
            return period in self.ledger.holidays
        clock = self.rhythm.clock
        return clock.within_day and bool(
            self.holidays(clock.starts(np.array([period])))
        )

    def holiday_points(self, period: int) -> Mask | None:
        """Return the points of a longer period that fall on a holiday, if any can."""
        if self.offsets is None:
            return None
        start = self.rhythm.clock.starts(np.array(period))
        return self.holidays(start + self.offsets)

    def nights(self, rows: Rows) -> Iterator[tuple[Night, Ints, Ints, Floats, Floats]]:
        """Yield each period, and the positions, meters, values and context in it."""
        meters = self.ledger.find(rows.keys)[rows.meters]
        for period, at in rows.by_period().items():
            yield Night(self, period), at, meters[at], *rows.take(at)

    def verdicts(self, rows: Rows) -> Page:
        """Return the record that each series would get. Nothing is learnt."""
        found = {name: np.full(len(rows), value) for name, value in RECORD.items()}
        for night, at, meters, values, context in self.nights(rows):
            judged = night.judge(meters, values, context)
            for name, column in found.items():
                column[at] = judged[name]
        return found

    def limits(self, rows: Rows, rates: list[float]) -> Floats:
        """Return lower, expected and upper curves, by row, rate, channel and point."""
        found = np.empty((3, len(rows), len(rates), *self.schema.layout["panel"]))
        for night, at, meters, _, context in self.nights(rows):
            found[:, at] = night.limits(meters, context, rates)
        return found


class Night:
    """All that is known before one period. A meter that is new has the number -1."""

    def __init__(self, watch: Watch, period: int) -> None:
        self.watch, self.period = watch, period
        self.past = Past(watch.ledger, period, watch.rhythm.reach)
        self.holiday = watch.is_holiday(period)
        self.left_out = watch.holiday_points(period)
        state = judge_at(watch.ledger.judges, period)
        self.bands = None if state is None else Judge(state)

    @cached_property
    def pool(self) -> Pool:
        """The scores that those of this period are ranked among."""
        return Pool(self.past, self.watch.rate)

    def judge(self, meters: Ints, values: Floats, context: Floats) -> Page:
        """Return the record of some series, and what later periods learn from them."""
        found = {
            name: blank(name, like, (len(meters), *like.shape[1:]))
            for name, like in self.watch.ledger.template.items()
            if name not in ("values", "context", "review")
        }
        found["status"][:], found["score"][:], found["p_value"][:] = LEARNING, 0, 1
        found["seen"][:] = ~np.isnan(values).all(axis=(1, 2))
        found["summary"] = summarize(values)
        for at in self._chunks(meters):
            for name, part in self._judge(meters[at], values[at], context[at]).items():
                found[name][at] = part
        return found

    def limits(self, meters: Ints, context: Floats, rates: list[float]) -> Floats:
        """Return the value view's curves, as `Watch.limits` does."""
        shape = len(meters), len(rates), *self.watch.schema.layout["panel"]
        found = np.stack([np.full(shape, end) for end in (-np.inf, np.nan, np.inf)])
        for at in self._chunks(meters):
            expect = self._forecast(meters[at], context[at])
            found[1, at] = expect.expected[:, np.newaxis]
            if self.bands is None or not self.pool.ready:
                continue
            norms = own_norms(self.past, self.watch.rhythm, meters[at], self.bands)[1]
            for number, rate in enumerate(rates):
                edges = value_limits(expect, self.bands, self.pool.level(rate) * norms)
                found[0, at, number], found[2, at, number] = edges
        return found

    def _chunks(self, meters: Ints) -> list[Ints]:
        at = np.flatnonzero(meters >= 0) if self.past.pages else meters[:0]
        step = _CHUNK_VALUES // int(np.prod(self.watch.schema.layout["panel"])) + 1
        return [at[first : first + step] for first in range(0, len(at), step)]

    def _forecast(self, meters: Ints, context: Floats) -> Forecast:
        past, rhythm, places = self.past, self.watch.rhythm, self.watch.schema.places
        slopes = Context(past, rhythm, meters, places, context) if len(places) else None
        expect = forecast(past, rhythm, meters, self.holiday, slopes)
        if self.left_out is not None:
            expect.scale.size[..., self.left_out] = np.nan
            expect.expected[..., self.left_out] = np.nan
        return expect

    def _judge(self, meters: Ints, values: Floats, context: Floats) -> Page:
        expect = self._forecast(meters, context)
        scaled, usual = expect.scaled(values), expect.scale.readings
        present, judged = ~np.isnan(values), ~np.isnan(scaled)
        share = 1.0 if self.left_out is None else 1 - self.left_out.mean()
        enough = present.sum(axis=2, keepdims=True) >= _COMPLETE * share * usual
        complete = enough.all(axis=(1, 2)) & present.any(axis=(1, 2))
        blind = np.asarray(np.isnan(expect.scale.size).all(axis=2))
        learning = blind.all(axis=1) | (blind & present.any(axis=2)).any(axis=1)
        counts = complete & judged.any(axis=(1, 2))
        found = expect.lessons(values) | {
            "scaled": np.clip(scaled, -_MAX_HALF, _MAX_HALF),
            "peak": np.where(counts, np.abs(known(scaled)).max(axis=(1, 2)), np.nan),
        }
        if self.bands is None:
            return found

        gain = values.shape[-1] / np.maximum(usual, 1)
        curves = self.bands.curves(scaled, gain)
        points = self.bands.stretches(scaled, curves)
        stretch = np.stack([np.fmax.reduce(p, axis=-1, initial=0.0) for p in points], 1)
        sizes = self.bands.sizes
        lasting, norms = own_norms(self.past, self.watch.rhythm, meters, self.bands)
        scores = np.where(judged.any(axis=(1, 2)), (stretch / norms).max((1, 2, 3)), 0)
        found |= {
            "stretch": stretch * sizes,
            "capped": np.minimum(stretch, OWN_CAP * lasting) * sizes,
            "rank": np.where(counts, scores, np.nan),
        }
        if not self.pool.ready:
            return found

        level = self.pool.level(self.watch.rate)
        odd = scores > level
        ratio = scores / level
        found |= {
            "odd": odd,
            "status": np.select(
                [odd, learning, ~counts], [ALARM, LEARNING, INCOMPLETE], NORMAL
            ),
            # Rounding must not bring a series that is outside back to the edge.
            "score": 0 - np.where(odd, np.maximum(ratio, np.nextafter(1, 2)), ratio),
            "p_value": np.where(
                scores > 0, self.pool.p_values(scores, self.watch.rate), 1.0
            ),
        }
        case = Case(self.bands, expect, values, scaled, curves, gain, level * norms)
        return found | case.worst(points, odd)
