"""What `BandDisplay` draws, as arrays in the units of the user."""

from __future__ import annotations

from dataclasses import dataclass, field, replace
from datetime import date
from typing import Any

import numpy as np

from .._bands.fitted import Bands
from .._data.labels import label_text
from .._logs.units import DAY
from .._reasons.finding import Picture
from .._reasons.times import Times, axis_name, series_times
from .._support.checks import check_rates
from .._support.types import Floats, Ints, Mask
from .._units.findings import pictures_of
from .._units.limits import EDGES
from .._units.trace import Trace
from .._watch.inside import Asked
from .._watch.judge import VIEWS
from .._watch.ledger import ALARM, LEARNING
from .._watch.told import Told

_MOST_VALUES = 1 << 18  # in a panel; of more series, an even sample is drawn


@dataclass
class Extras:
    """All that only some displays have. Arrays are by flagged series, as `flagged` is.

    `fan` has the lower and upper edges for each rate. `band_of` names the series whose
    band is drawn, where each has its `own_limits`. `order` has the `count` rows of X,
    worst first. The first have `pictures` and `titles`, and `shares` has how far each
    point of them and a sample of the rest went towards its limit. `passed` has a sample
    of the series that are not flagged, from `passed_rows`. `phases` has the tag at each
    time, and `notes` the units of some channels. `pace` is that channel's position.
    `clock` names the points of series that do not start at midnight.
    """

    checked: bool = True
    units: str | None = None
    weekday: int | None = None
    fan: dict[float, Floats] = field(default_factory=dict)
    band_of: str | None = None
    own_limits: Floats | None = None
    views: list[str] | None = None
    expected: Floats | None = None
    order: Ints | None = None
    count: int = 0
    pictures: list[Picture] = field(default_factory=list)
    titles: list[str] = field(default_factory=list)
    shares: Floats | None = None
    passed: Floats | None = None
    passed_rows: list[int] = field(default_factory=list)
    phases: Floats | None = None
    notes: dict[int, str] = field(default_factory=dict)
    time_name: str | None = None
    pace: int | None = None
    clock: Times | None = None

    def with_times(self, labels: Any) -> Extras:
        """Return it with other labels for the time points."""
        times = series_times(list(labels) or None, len(labels))
        times = times if times.step else times._replace(name=axis_name(labels))
        pictures = [
            replace(
                p, times=times, finding=p.finding and p.finding._replace(times=times)
            )
            for p in self.pictures
        ]
        return replace(self, pictures=pictures, clock=None)


def sample_of(rows: Ints, n_timepoints: int) -> Ints:
    """Return all rows, or as many as a panel can take, evenly spaced."""
    most = min(len(rows), _MOST_VALUES // n_timepoints + 1)
    return rows[np.linspace(0, len(rows) - 1, most).round().astype(np.intp)]


def gather_drawing(
    trace: Trace, rates: Any, labelled: int
) -> tuple[dict[str, Any], Extras]:
    """Return the arguments of a `BandDisplay`, and its extras."""
    bands, batch, index = trace.fitted.bands, trace.batch, trace.index
    extras = Extras(checked=batch is not None, weekday=_weekday(index))
    if trace.obstacle is not None:
        extras.units = f"after {type(trace.obstacle).__name__}"
    order = rows = np.zeros(0, dtype=np.intp)
    seen = values = np.empty((0, bands.checked.size))
    if batch is not None:
        stretch = trace.stretches[1]
        order = np.argsort(-stretch, kind="stable")
        rows = order[: np.count_nonzero(stretch > 1)]
        seen, values = trace.seen(rows), trace.values(rows)
        passed = sample_of(order[len(rows) :], bands.shape[1])
        extras.passed = trace.values(passed).reshape(len(passed), *bands.shape)
        extras.passed_rows = passed.tolist()
    names = order.tolist() if index is None else list(index[order])

    def edges(of: Bands, name: str) -> Floats:
        curves = of.edges(name).reshape(len(of.fitted), -1)
        worst = order[:1].repeat(len(curves)) if trace.varies else None
        return trace.undo(curves, worst, EDGES[name]).reshape(-1, *of.shape)

    for rate, resized in zip(*trace.fitted.bands_at(rates), strict=False):
        extras.fan[rate] = np.stack([edges(resized, "lower"), edges(resized, "upper")])
    panel, first = (len(rows), *bands.shape), rows[:0]
    extras.order, extras.count = order, len(order)
    if len(order) and not trace.of_cycles:
        extras.clock = _clock(
            trace.times, bands.shape[1], trace.starts, order[0], trace.varies
        )
    blamed = None
    if len(rows) and (expected := bands.expected(seen)) is not None:
        extras.expected = trace.undo(expected.reshape(seen.shape), rows).reshape(panel)
        blamed = bands.worst(seen)
        extras.views, first = blamed["view"].tolist(), rows[:labelled]
    if len(order) and (trace.varies or trace.own_time is not None):
        extras.band_of, first = label_text(names[0]), order[:labelled]
        crossed = seen - bands.signed_excess(seen).reshape(seen.shape)
        extras.own_limits = trace.undo(crossed, rows).reshape(panel)
        X = trace.seen(np.r_[first, sample_of(order[len(first) :], bands.shape[1])])
        own = np.stack([bands.edges(name) for name in EDGES])[:, bands.nearest(X)]
        extras.shares = _shares(X.reshape(own.shape[1:]), *own)
    if len(first):
        extras.pictures = pictures_of(trace, first)
    extras.titles = [trace.name(row) for row in order[: max(len(first), 1)]]
    channels, times = trace.labels()
    return {
        **{name: edges(bands, name) for name in EDGES},
        "flagged": values.reshape(panel),
        "outside": _outside(bands, seen, blamed) & ~np.isnan(values.reshape(panel)),
        "names": names[: len(rows)],
        "times": times,
        "channels": channels,
    }, extras


def gather_watched(
    asked: Asked, rates: Any, labelled: int
) -> tuple[dict[str, Any], Extras]:
    """Return the same for a LogMonitor. A mean that is to blame is marked whole."""
    watch, rows, step = asked
    if not len(rows):
        raise ValueError("X has no series, so there is no band to draw. Give one.")
    told, m = Told.of(watch, rows), watch.schema.layout["panel"][1]
    record = told.record
    # Of series with nothing to judge, one whose meter has limits comes first.
    order = np.lexsort((record["status"] == LEARNING, record["score"]))
    count = np.count_nonzero(record["status"] == ALARM)
    flagged, first = order[:count], order[:labelled]
    fan = [] if rates is None else check_rates(rates)
    curves = watch.limits(rows.part(order[: max(count, 1)]), [watch.rate, *fan])
    lower, expected, upper = curves[:, :, 0]
    values, view = rows.take(flagged)[0], record["view"][flagged]

    own_limits = np.clip(values, lower[:count], upper[:count])
    outside = (own_limits != values) & (view == 0)[:, np.newaxis, np.newaxis]
    for number in np.flatnonzero(view > 0):
        channel, start, end = (
            record[n][flagged[number]] for n in ("channel", "start", "end")
        )
        outside[number, channel, start : end + 1] = True
    sample = np.r_[first, sample_of(order[len(first) :], m)]
    own = watch.limits(rows.part(sample), [watch.rate])[:, :, 0]
    return {
        "seed": expected[:1],
        "lower": lower[:1],
        "upper": upper[:1],
        "flagged": values,
        "outside": outside & ~np.isnan(values),
        "names": list(rows.index[flagged]),
        "times": told.labels[1],
        "channels": told.labels[0],
    }, Extras(
        units=None if step is None else f"after {type(step).__name__}",
        weekday=_weekday(rows.index),
        fan={rate: curves[::2, :1, i] for i, rate in enumerate(fan, 1)},
        band_of=label_text(rows.index[order[0]]),
        own_limits=own_limits,
        views=[VIEWS[number] for number in view],
        count=len(order),
        clock=_clock(
            told.labels[1], m, watch.rhythm.clock.starts(rows.periods), order[0], True
        ),
        pictures=told.pictures(first),
        titles=list(map(label_text, rows.index[first])),
        shares=_shares(rows.take(sample)[0], *own),
        passed=rows.take(sample_of(order[count:], m))[0],
    )


def _shares(values: Floats, lower: Floats, seed: Floats, upper: Floats) -> Floats:
    """Return how far each row's farthest channel went from the seed to its limits."""
    with np.errstate(divide="ignore", invalid="ignore", over="ignore"):
        shares = (values - seed) / np.where(values > seed, upper - seed, seed - lower)
    shares[values == seed] = 0.0
    farthest = np.fmax.reduce(np.abs(shares), axis=2, initial=0.0).argmax(axis=1)
    return shares[np.arange(len(shares)), farthest]


def _outside(bands: Bands, X: Floats, worst: dict[str, np.ndarray] | None) -> Mask:
    """Mark the runs outside the band, and those of the view and channel at fault."""
    runs, m = bands.excursions(X), bands.shape[1]
    local: Any = slice(None)
    if worst is not None:
        local = runs["end"] - runs["start"] < m - 1
        for name in ("view", "channel"):
            local &= runs[name] == worst[name][runs["series"]]
        local |= runs["view"] == "value"
    series, channel = runs["series"][local], runs["channel"][local]
    changes: Ints = np.zeros((len(X), bands.shape[0], m + 1), dtype=np.intp)
    np.add.at(changes, (series, channel, runs["start"][local]), 1)
    np.add.at(changes, (series, channel, runs["end"][local] + 1), -1)
    return np.cumsum(changes, axis=2)[..., :m] > 0


def _clock(
    times: Any, count: int, starts: Ints | None, worst: int, own: bool
) -> Times | None:
    """Return the worst series' times, if its band is its `own` or all start alike."""
    if starts is None or not starts[worst] % DAY:
        return None
    if not own and np.ptp(starts % DAY):
        return None
    found = series_times(times, count, starts[worst])
    return found if found.step else None


def _weekday(index: Any) -> int | None:
    """Return the weekday on which all series start, if their index has one."""
    starts = [] if index is None else index.get_level_values(-1).unique()
    if not len(starts) or not isinstance(starts[0], date):
        return None
    days = {start.weekday() for start in starts}
    return days.pop() if len(days) == 1 else None
