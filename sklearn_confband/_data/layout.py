"""How the training series were laid out, which later ones must match."""

from __future__ import annotations

from typing import Any, NamedTuple

from .batch import Batch
from .labels import Label, check_same_labels, decode, encode, label_text


class Layout(NamedTuple):
    """The parts of a `Batch` that are not its series, as plain values.

    `names` are the columns of a frame, if scikit-learn would track them.
    """

    shape: tuple[int, ...]
    panel: tuple[int, int]
    channels: list[Label] | None = None
    times: list[Label] | None = None
    names: list[str] | None = None
    dims: tuple[str, ...] | None = None
    bits: int = 64

    @classmethod
    def of(cls, batch: Batch) -> Layout:
        """Return the layout of some series."""
        return cls(
            batch.shape,
            batch.panel,
            None if batch.channels is None else encode(batch.channels),
            None if batch.times is None else encode(batch.times),
            list(map(str, batch.columns)) if batch.has_names else None,
            batch.dims,
            batch.bits,
        )

    @property
    def has_channels(self) -> bool:
        """Whether X had an axis or a column level for them, even of one."""
        return len(self.shape) == 2 or self.channels is not None

    def check(self, batch: Batch, owner: str) -> None:
        """Refuse series of another shape, or with other labels."""
        dims = batch.dims or ()
        if self.dims and dims != self.dims and set(dims) == set(self.dims):
            raise ValueError(
                f"The dimensions of X, {dims}, come in another order than at fit. Pass "
                f"X.transpose{self.dims}."
            )
        if batch.shape != self.shape:
            if batch.panel == self.panel and self.panel[0] > 1:
                now, at_fit = (
                    "a 3-D array" if len(part.shape) > 1 else "a frame"
                    for part in (batch, self)
                )
                raise ValueError(
                    f"X reaches {owner} as {now} of shape {batch.shape} a series, "
                    f"and was {at_fit} at fit. Give it in the same form."
                )
            cause = f"X has series of shape {batch.shape}, but {owner} is expecting "
            cause += f"series of shape {self.shape}"
            if len(batch.shape) == len(self.shape) == 1:
                cause = f"X has {batch.shape[0]} features, but {owner} is expecting "
                cause += f"{self.shape[0]} features as input"
            raise ValueError(
                f"{cause}. Give the same time points as at fit, padded with NaN where "
                "there is no value."
            )
        if batch.panel != self.panel:
            if batch.times is not None and self.times is not None:
                given, known = Layout.of(batch)._flat(), self._flat()
                check_same_labels(given, known, "columns of X", "columns at fit")
            return
        times = "columns" if batch.kind else "time points"
        for labels, stored, what in (
            (batch.channels, self.channels, "channels"),
            (batch.times, self.times, times),
        ):
            if labels is not None and stored is not None:
                check_same_labels(
                    encode(labels), stored, f"{what} of X", f"{what} at fit"
                )

    def labels(self, batch: Batch | None = None) -> tuple[Any, Any]:
        """Return the labels of channels and times: the batch's, or else the stored."""
        given = (None, None) if batch is None else batch.labels(self.panel)
        channels, times = (
            own if own is not None or stored is None else list(map(decode, stored))
            for own, stored in zip(given, (self.channels, self.times), strict=True)
        )
        return channels, times

    def name_channel(self, channel: int) -> str:
        """Return a channel as a message names it."""
        if self.channels:
            return f"channel {self.channels[channel][0]}"
        return f"channel {channel}" if self.panel[0] > 1 else "the series"

    def name_point(self, point: int) -> str:
        """Return a position in a flat row as a message names it."""
        channel, time = divmod(point, self.panel[1])
        name = (
            f"time point {label_text(decode(self.times[time])) if self.times else time}"
        )
        return f"{name} of {self.name_channel(channel)}" if self.panel[0] > 1 else name

    def _flat(self) -> list[Label]:
        if self.channels is None:
            return self.times or []
        channels, times = self.labels()
        return encode((channel, time) for channel in channels for time in times)
