"""What `BandDisplay` draws, as arrays in the units of the user."""

from __future__ import annotations

from dataclasses import dataclass, field
from datetime import date
from typing import Any

import numpy as np

from .._bands.fitted import Bands
from .._data.labels import label_text
from .._data.layout import Layout
from .._support.checks import check_rates
from .._support.types import Floats, Ints, Mask
from .._units.trace import Trace
from .._watch.inside import Asked
from .._watch.judge import VIEWS, window_width
from .._watch.ledger import ALARM, LEARNING


@dataclass
class Extras:
    """All that only some displays have. Arrays are by flagged series, as `flagged` is.

    `fan` has the lower and upper edges for each rate. `band_of` names the series whose
    band is drawn, where each has its `own_limits`. `order` has the rows of X, worst
    first. Of cycles, the worst is drawn as `passed` if none is flagged. `phases` has
    the tag at each time, and `notes` the units of some channels. `pace` is the
    position of that channel.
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
    passed: Floats | None = None
    phases: Floats | None = None
    notes: dict[int, str] = field(default_factory=dict)
    time_name: str | None = None
    pace: int | None = None


def gather_drawing(trace: Trace, rates: Any) -> tuple[dict[str, Any], Extras]:
    """Return the arguments of a `BandDisplay`, and its extras."""
    bands, batch, index = trace.fitted.bands, trace.batch, trace.index
    extras = Extras(checked=batch is not None, weekday=_weekday(index))
    if trace.obstacle is not None:
        extras.units = f"after {type(trace.obstacle).__name__}"
    order = rows = np.zeros(0, dtype=np.intp)
    seen = values = np.empty((0, bands.checked.size))
    if batch is not None:
        stretch = trace.fitted.map(batch, bands.stretch, np.inf)
        order = np.argsort(-stretch, kind="stable")
        rows = order[: np.count_nonzero(stretch > 1)]
        seen, values = batch.like(batch.values[rows]).rows()[0], trace.values(rows)
    names = order.tolist() if index is None else list(index[order])

    def edges(of: Bands, name: str) -> Floats:
        curves = of.edges(name).reshape(len(of.fitted), -1)
        worst = order[:1].repeat(len(curves)) if trace.varies else None
        return trace.undo(
            curves, worst, {"lower": -1, "upper": 1}.get(name, 0)
        ).reshape(-1, *of.shape)

    for rate, resized in zip(*trace.fitted.bands_at(rates), strict=False):
        extras.fan[rate] = np.stack([edges(resized, "lower"), edges(resized, "upper")])
    panel = (len(rows), *bands.shape)
    extras.order = order
    if trace.varies or (trace.own_time is not None and len(order)):
        extras.band_of = label_text(names[0])
        crossed = seen - bands.signed_excess(seen).reshape(seen.shape)
        extras.own_limits = trace.undo(crossed, rows).reshape(panel)
    if len(rows) and (expected := bands.expected(seen)) is not None:
        extras.expected = trace.undo(expected.reshape(seen.shape), rows).reshape(panel)
        extras.views = bands.worst(seen)["view"].tolist()
    channels, times = trace.labels()
    return {
        **{name: edges(bands, name) for name in ("seed", "lower", "upper")},
        "flagged": values.reshape(panel),
        "outside": _outside(bands, seen) & ~np.isnan(values.reshape(panel)),
        "names": names[: len(rows)],
        "times": times,
        "channels": channels,
    }, extras


def gather_watched(asked: Asked, rates: Any) -> tuple[dict[str, Any], Extras]:
    """Return the same for a LogMonitor. A window that is to blame is marked whole."""
    watch, rows, step = asked
    if not len(rows):
        raise ValueError("X has no series, so there is no band to draw. Give one.")
    record = watch.verdicts(rows)
    # Of series with nothing to judge, one whose meter has limits comes first.
    order = np.lexsort((record["status"] == LEARNING, record["score"]))
    count = np.count_nonzero(record["status"] == ALARM)
    shown, flagged = rows.part(order[: max(count, 1)]), order[:count]
    fan = [] if rates is None else check_rates(rates)
    curves = watch.limits(shown, [watch.rate, *fan])
    lower, expected, upper = curves[:, :, 0]
    values = rows.take(flagged)[0]
    view, channel, time = (record[n][flagged] for n in ("view", "channel", "time"))

    own_limits = np.clip(values, lower[:count], upper[:count])
    outside = (own_limits != values) & (view == 0)[:, np.newaxis, np.newaxis]
    width = window_width(values.shape[-1])
    for row in np.flatnonzero(view == VIEWS.index("window")):
        start = time[row] - (width - 1) // 2
        outside[row, channel[row], start : start + width] = True
    channels, times = Layout(**watch.schema.layout).labels()
    return {
        "seed": expected[:1],
        "lower": lower[:1],
        "upper": upper[:1],
        "flagged": values,
        "outside": outside & ~np.isnan(values),
        "names": list(rows.index[flagged]),
        "times": times,
        "channels": channels,
    }, Extras(
        units=None if step is None else f"after {type(step).__name__}",
        weekday=_weekday(rows.index),
        fan={rate: curves[::2, :1, i] for i, rate in enumerate(fan, 1)},
        band_of=label_text(shown.index[0]),
        own_limits=own_limits,
        views=[VIEWS[number] for number in view],
        expected=expected[:count] if count > 1 else None,
    )


def _outside(bands: Bands, X: Floats) -> Mask:
    """Mark the runs outside the band, and those of the view and channel at fault."""
    runs, m = bands.excursions(X), bands.shape[1]
    local: Any = slice(None)
    if "view" in runs:
        worst = bands.worst(X)
        local = runs["end"] - runs["start"] < m - 1
        for name in ("view", "channel"):
            local &= runs[name] == worst[name][runs["series"]]
        local |= runs["view"] == "value"
    series, channel = runs["series"][local], runs["channel"][local]
    changes: Ints = np.zeros((len(X), bands.shape[0], m + 1), dtype=np.intp)
    np.add.at(changes, (series, channel, runs["start"][local]), 1)
    np.add.at(changes, (series, channel, runs["end"][local] + 1), -1)
    return np.cumsum(changes, axis=2)[..., :m] > 0


def _weekday(index: Any) -> int | None:
    """Return the weekday on which all series start, if their index has one."""
    starts = [] if index is None else index.get_level_values(-1).unique()
    if not len(starts) or not isinstance(starts[0], date):
        return None
    days = {start.weekday() for start in starts}
    return days.pop() if len(days) == 1 else None
