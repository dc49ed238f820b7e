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
from .fairness import Norms, find_norms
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
from .scale import Scale, summarize
from .schema import Schema
from .stacks import known
from .threshold import Pool

_COMPLETE = 0.8  # of a channel's usual readings, so that a clock change does no harm
_CHUNK_VALUES = 1 << 15  # of the series that are judged together
_OPEN = -np.inf, np.nan, np.inf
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
        "readings": ("f4", (panel[0], 1)),
        "miss": ("f4", panel),
        "error": ("f4", panel),
        "miss_size": ("f8", (panel[0], 1)),
        "error_size": ("f8", (panel[0], 1)),
        "scaled": ("f2", panel),
        "peak": ("f4", ()),
        "stretch": ("f4", by_view),
        "in_units": ("f8", by_view),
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
        return period in self.ledger.holidays or bool(self.new_holidays([period]))

    def new_holidays(self, periods: list[int]) -> set[int]:
        """Return those of some periods that are holidays, and not yet noted as such."""
        clock, numbers = self.rhythm.clock, np.array(periods, dtype=np.intp)
        found = numbers[self.holidays(clock.starts(numbers)) & clock.within_day]
        return set(found.tolist()) - set(self.ledger.holidays)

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
        if self.left_out is not None:
            values = np.where(self.left_out, np.nan, values)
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
        found = np.stack([np.full(shape, end) for end in _OPEN])
        for at in self._chunks(meters):
            expect = self._forecast(meters[at], context[at])
            found[1, at] = expect.expected[:, np.newaxis]
            if self.bands is None or not self.pool.ready:
                continue
            norms = self._norms(meters[at], self.bands, expect).now
            for number, rate in enumerate(rates):
                edges = value_limits(expect, self.bands, self.pool.level(rate) * norms)
                found[0, at, number], found[2, at, number] = edges
        if self.left_out is not None:
            found[..., self.left_out] = np.reshape(_OPEN, (3, 1, 1, 1, 1))
        return found

    def _chunks(self, meters: Ints) -> list[Ints]:
        at = np.flatnonzero(meters >= 0) if self.past.pages else meters[:0]
        step = _CHUNK_VALUES // int(np.prod(self.watch.schema.layout["panel"])) + 1
        return [at[first : first + step] for first in range(0, len(at), step)]

    def _forecast(self, meters: Ints, context: Floats) -> Forecast:
        past, rhythm, places = self.past, self.watch.rhythm, self.watch.schema.places
        slopes = Context(past, rhythm, meters, places, context) if len(places) else None
        return forecast(past, rhythm, meters, self.holiday, slopes)

    def _norms(self, meters: Ints, bands: Judge, expect: Forecast) -> Norms:
        return find_norms(self.past, self.watch.rhythm, meters, bands, expect.scale)

    def _status(
        self, values: Floats, scaled: Floats, scale: Scale
    ) -> tuple[Ints, Mask]:
        """Return the status of series in bounds, and which are whole enough to rank."""
        present, judged = (
            np.count_nonzero(~np.isnan(curves), axis=2) for curves in (values, scaled)
        )
        share = _COMPLETE * (1 if self.left_out is None else 1 - self.left_out.mean())
        counts = (present >= share * scale.readings[..., 0]).all(axis=1)
        checked = True if self.bands is None else self.bands.checked
        counts &= (checked & ~np.isnan(scaled)).any(axis=(1, 2))
        # A channel that has gone silent for good is missed, but ranks no less.
        whole = counts & (present >= share * scale.last_readings[..., 0]).all(axis=1)
        new = np.isnan(scale.size).all(axis=(1, 2))
        new |= (judged < _COMPLETE * present).any(axis=1)
        return np.select([new, ~whole], [LEARNING, INCOMPLETE], NORMAL), counts

    def _judge(self, meters: Ints, values: Floats, context: Floats) -> Page:
        expect = self._forecast(meters, context)
        scaled = expect.scaled(values)
        status, counts = self._status(values, scaled, expect.scale)
        found = expect.lessons(values) | {
            "scaled": np.clip(scaled, -_MAX_HALF, _MAX_HALF),
            "peak": np.where(counts, np.abs(known(scaled)).max(axis=(1, 2)), np.nan),
        }
        if self.bands is None:
            return found

        gain = values.shape[-1] / np.maximum(expect.scale.readings, 1)
        curves = self.bands.curves(scaled, gain)
        points = self.bands.stretches(scaled, curves)
        stretch = np.stack([np.fmax.reduce(p, axis=-1, initial=0.0) for p in points], 1)
        norms = self._norms(meters, self.bands, expect)
        scores = (stretch / norms.now).max(axis=(1, 2, 3))
        scores[np.isnan(scaled).all(axis=(1, 2))] = 0
        found |= norms.lessons(stretch) | {"rank": np.where(counts, scores, np.nan)}
        if not self.pool.ready:
            return found

        level = self.pool.level(self.watch.rate)
        odd = scores > level
        ratio = scores / level
        found |= {
            "odd": odd,
            "status": np.where(odd, ALARM, status),
            # Rounding must not bring a series that is outside back to the edge.
            "score": 0 - np.where(odd, np.maximum(ratio, np.nextafter(1, 2)), ratio),
            "p_value": np.where(
                scores > 0, self.pool.p_values(scores, self.watch.rate), 1.0
            ),
        }
        case = Case(self.bands, expect, values, scaled, curves, gain, level * norms.now)
        return found | case.worst(points, odd)
