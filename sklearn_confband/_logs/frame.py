"""The cells of each channel, set out as a frame."""

from __future__ import annotations

from typing import Any

import numpy as np

from .grid import Cells, check_size, group
from .layouts import Layout


def to_frame(layout: Layout, channels: list[Cells], names: list[Any]) -> Any:
    """Return a row for each run, or for each period that has a value."""
    import pandas as pd

    grid, width = layout.grid, layout.grid.width
    channels = channels if grid.runs else [_valued(cells) for cells in channels]
    found = [group(cells.numbers // width) for cells in channels]
    if grid.runs:
        rows = np.arange(len(grid.base))
    else:
        rows = np.unique(np.concatenate([own for own, _, _ in found]))
        check_size(len(rows) * width, grid.most)
    table = np.full((len(rows), len(names), width), np.nan)
    for channel, (numbers, values) in enumerate(channels):
        own, starts, _ = found[channel]
        # How far each row's cells are from their place in the table.
        shift = (np.searchsorted(rows, own) * len(names) + channel - own) * width
        sizes = np.diff(starts, append=len(numbers))
        table.reshape(-1)[numbers + np.repeat(shift, sizes)] = values
    places = np.arange(width)
    if grid.runs:
        places = _places_of_runs(layout, channels)
        table, places = table[:, :, places[0] : places[-1] + 1], places - 1
    columns = layout.columns(places)
    if len(names) > 1:
        columns = pd.MultiIndex.from_product(
            [names, columns], names=["channel", columns.name]
        )
    values = table.reshape(len(rows), len(columns))
    return pd.DataFrame(values, index=layout.rows(rows), columns=columns, copy=False)


def _valued(cells: Cells) -> Cells:
    holes = np.isnan(cells.values)
    return Cells(cells.numbers[~holes], cells.values[~holes]) if holes.any() else cells


def _places_of_runs(layout: Layout, channels: list[Cells]) -> Any:
    """Return the places from the first that any run uses to the last."""
    grid = layout.grid
    if grid.step == 1 and layout.first is not None:  # a row of holes is still a step
        return np.arange(1, grid.width - 1)
    used = [cells.numbers % grid.width for cells in channels if len(cells.numbers)]
    low = layout.first or min((int(places.min()) for places in used), default=1)
    return np.arange(low, max((int(places.max()) for places in used), default=low) + 1)
