"""The whole page, from its template."""

from __future__ import annotations

from collections.abc import Mapping
from importlib import import_module
from itertools import islice
from typing import Any

import numpy as np

from .._data.labels import label_text
from .._reasons.finding import Finding, Picture
from .._reasons.numbers import counted
from .._reasons.sentences import sentence
from .._support.types import Ints
from .._watch.ledger import REVIEWS
from .checked import Checked
from .events import Event, events_in
from .grid import grid_of
from .summary import about, summary_of
from .svg import svg_of

_MOST_LISTED = 30  # alarms of one event


class Page(str):
    """The text of a page, which a notebook shows as one."""

    __slots__ = ()

    def __repr__(self) -> str:
        return f"<HTML page of {len(self):,} characters>"

    def _repr_html_(self) -> str:
        return str(self)


def page_of(checked: Checked, title: str | None, units: Any, most: int) -> Page:
    """Return it, with at most so many events."""
    template = _environment().get_template("page.html")
    writer, events = _Writer(checked, units), events_in(checked)
    shown, calendar = events[:most], checked.calendar
    pictures = checked.pictures(np.array([event.rows[0] for event in shown], np.intp))
    listed = [writer.listed(event) for event in shown]
    findings = iter(checked.findings(np.concatenate([np.zeros(0, np.intp), *listed])))
    cards = [
        writer.card(event, picture, number)
        | {"listed": writer.lines(rows, list(islice(findings, len(rows))))}
        for number, (event, picture, rows) in enumerate(
            zip(shown, pictures, listed, strict=True)
        )
    ]
    has_grid = calendar is not None and len(np.unique(calendar.periods)) > 1
    return Page(
        template.render(
            title="Alarms" if title is None else title,
            checked=checked,
            summary=summary_of(checked, events),
            grid=grid_of(calendar, checked.status) if calendar and has_grid else None,
            n_events=len(events),
            cards=cards,
        )
    )


def _environment() -> Any:
    try:
        jinja2 = import_module("jinja2")
        import_module("matplotlib")
    except ImportError as error:
        raise ImportError(
            "to_html needs the 'plot' extra: pip install jinja2 matplotlib"
        ) from error
    environment = jinja2.Environment(
        loader=jinja2.PackageLoader(__package__, "."),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters |= {"counted": counted, "number": "{:,}".format}
    return environment


class _Writer:
    """Puts events into words, with the names of the channels' units."""

    def __init__(self, checked: Checked, units: Any) -> None:
        self.checked, self.channels = checked, list(checked.channels)
        first = self.channels[0]
        if isinstance(units, str) and first.among == 1:
            units = {0: units}
        if not isinstance(units := {} if units is None else units, Mapping):
            raise TypeError(
                "units must map channels to the names of their units, as in "
                f"{{'power': 'kW'}}; got {units!r}."
            )
        numbers = {str(channel.number): channel.number for channel in self.channels}
        numbers |= {
            channel.name: channel.number for channel in self.channels if channel.name
        }
        unknown = [name for name in map(label_text, units) if name not in numbers]
        if first.name is None and len(unknown) == 1:
            # to_series keeps no name for a single channel.
            self.channels[0], numbers[unknown[0]] = first._replace(name=unknown[0]), 0
        elif unknown:
            raise ValueError(
                f"units has {unknown[0]!r}, which is no channel. Name some of "
                f"{[channel.name or channel.number for channel in self.channels]}."
            )
        self.units = {numbers[label_text(name)]: str(units[name]) for name in units}
        if checked.after is not None:
            self.units = {}

    def listed(self, event: Event) -> Ints:
        """Return the alarms to list: a meter's by date, and many meters' by rank."""
        rows, calendar = event.rows[:_MOST_LISTED], self.checked.calendar
        if len(rows) == 1 or calendar is None:
            return rows[:0]
        return rows if event.shared else rows[np.argsort(calendar.periods[rows])]

    def lines(self, rows: Ints, findings: list[Finding]) -> list[tuple[str, str]]:
        """Return the name and the sentence of each of some alarms."""
        return [
            (self.checked.name(row), self._sentence(finding))
            for row, finding in zip(rows, findings, strict=True)
        ]

    def card(self, event: Event, picture: Picture, number: int) -> dict[str, Any]:
        """Return what the page shows of an event, given its worst alarm's picture."""
        checked, worst = self.checked, event.rows[0]
        finding: Any = picture.finding
        name = self.channels[picture.channel.number].name or "reading"
        unit = self.units.get(picture.channel.number)
        label = unit if unit == name else f"{name} ({unit})" if unit else name
        reviews = np.unique(checked.review[event.rows])
        return {
            **self._heading(event),
            "worst": checked.name(worst) if len(event.rows) > 1 else None,
            "reason": self._sentence(finding),
            "reviews": [REVIEWS[review] for review in reviews if review >= 0],
            "alarms": len(event.rows),
            "svg": svg_of(picture, str(label), number),
            "shared": event.shared,
            "view": finding.fact.view,
            "has_limits": np.isfinite(picture.limits).any(),
            "is_timing": picture.channel.number != finding.channel.number,
        }

    def _heading(self, event: Event) -> dict[str, Any]:
        checked, calendar = self.checked, self.checked.calendar
        if calendar is None or len(event.rows) == 1:
            return {"heading": checked.name(event.rows[0]), "lead": None}
        periods = calendar.periods[event.rows]
        dates = calendar.dates(periods.min(), periods.max())
        if not event.shared:
            meter = calendar.keys[calendar.meters[event.rows[0]]]
            lead = f"A run of {counted(len(periods), checked.noun)} with an alarm."
            return {"heading": ", ".join(filter(None, [meter, dates])), "lead": lead}
        among = checked.judged & np.isin(calendar.periods, periods)
        hit, meters = (
            len(np.unique(calendar.meters[own])) for own in (event.rows, among)
        )
        return {
            "heading": f"{dates}: {hit:,} of {meters:,} meters",
            "lead": f"{counted(len(periods), 'alarm')} came together, where chance "
            f"would give about {about(checked.rate * among.sum())}. Look for a common "
            "cause, such as a holiday, the weather or the data feed.",
        }

    def _named(self, finding: Finding) -> Finding:
        also = finding.also and self._named(finding.also)
        return finding._replace(
            channel=self.channels[finding.channel.number], also=also
        )

    def _sentence(self, finding: Finding) -> str:
        return sentence(self._named(finding), self.units)
