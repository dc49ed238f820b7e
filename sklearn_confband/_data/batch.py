"""Series with their labels, as rows of floats with NaN for what is missing."""

from __future__ import annotations

import warnings
from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from .._support.limits import (
    MAX_DASK_FIT_VALUES,
    MAX_DASK_NUMBERS,
    MAX_DASK_STRETCHES,
    SAMPLE_AND_CALIBRATE,
    check_size,
)
from .._support.types import Floats, Mask
from .frames import is_instance

# Small enough for the temporaries of a chunk to stay in the processor's cache.
_CHUNK_VALUES = 1 << 16


@dataclass(frozen=True)
class Batch:
    """Series as they were given. `values` is not copied, so it may be a memmap.

    `kind` is the library of a frame and `columns` its own labels. `index`, `channels`
    and `times` label the axes, and `dims` names them. `bits` is the precision that
    the values came in. A `derived` batch is ours, so it gets no advice.
    """

    values: Any
    kind: str | None = None
    index: Any = None
    columns: Any = None
    channels: Any = None
    times: Any = None
    dims: tuple[str, ...] | None = None
    bits: int = 64
    derived: bool = False

    def __len__(self) -> int:
        return int(self.values.shape[0])

    @property
    def shape(self) -> tuple[int, ...]:
        """Shape of one series."""
        return tuple(self.values.shape[1:])

    @property
    def panel(self) -> tuple[int, int]:
        """Shape of one series as (n_channels, n_timepoints), even if it is flat."""
        if len(self.shape) == 2:
            return self.shape[0], self.shape[1]
        count = 1 if self.channels is None else len(self.channels)
        return count, self.shape[0] // count

    def labels(self, panel: tuple[int, ...]) -> tuple[Any, Any]:
        """Return the labels of channels and times, for a fit that saw this shape."""
        if tuple(panel) == self.panel:
            return self.channels, self.times
        return None, self.columns if panel[0] == 1 else None

    def like(self, values: np.ndarray) -> Batch:
        """Return other series, flat or not, with the same channels and times."""
        shaped = values.reshape(len(values), *self.shape)
        return replace(self, values=shaped, index=None, derived=True)

    @property
    def size(self) -> float:
        """Number of values, or NaN for a Dask array of unknown length."""
        return self.values.size

    @property
    def is_lazy(self) -> bool:
        """Whether the values are a Dask array."""
        return is_instance(self.values, "dask.array", "Array")

    @property
    def has_names(self) -> bool:
        """Whether the columns are all strings, the only labels scikit-learn tracks."""
        columns = self.columns
        return columns is not None and all(isinstance(name, str) for name in columns)

    def chunks(self) -> Iterator[tuple[int, Floats, Mask]]:
        """Yield each chunk's first row number, flat rows, and which are observed."""
        step = max(_CHUNK_VALUES // int(np.prod(self.shape)), 1)
        for start in range(0, max(len(self), 1), step):
            yield start, *self.rows(start, start + step)

    def rows(self, start: int = 0, stop: int | None = None) -> tuple[Floats, Mask]:
        """Return some series as flat float64 rows, and which have an observation."""
        block = self.values[start:stop]
        with np.errstate(over="ignore"):
            block = np.ma.filled(block.astype(np.float64, copy=False), np.nan)
        flat = np.ascontiguousarray(block).reshape(len(block), int(np.prod(self.shape)))
        finite = np.isfinite(flat)
        if finite.all():
            return flat, np.ones(len(flat), dtype=bool)
        if np.isinf(flat).any():
            row, *point = np.argwhere(np.isinf(block))[0].tolist()
            raise ValueError(
                f"X contains infinity, first at position {(start + row, *point)}. "
                "Replace it with NaN if the point was not observed."
            )
        return flat, np.asarray(finite.any(axis=1))

    def check_gatherable(self, numbers: int = 1) -> None:
        """Refuse a Dask array for which even a few `numbers` a series are too many."""
        if self.is_lazy:
            count = self.values.shape[0]
            if np.isnan(count):
                sizes = self.values.map_blocks(
                    lambda block: np.full((1,) * block.ndim, len(block)),
                    chunks=(1,) * self.values.ndim,
                    dtype=int,
                )
                count = int(sizes.compute().sum(axis=0).max())
            what = "This call keeps numbers for each series. The number of series"
            limit = min(MAX_DASK_STRETCHES, MAX_DASK_NUMBERS // numbers)
            check_size(what, count, limit, "Pass a sample of them.")

    def in_memory(self) -> Batch:
        """Compute a Dask array, if it is known to be small."""
        if not self.is_lazy:
            return self
        if np.isnan(self.size):
            raise ValueError(
                "This call needs all of X in memory, and the size of this Dask array "
                f"is unknown. Call X.compute_chunk_sizes(). {SAMPLE_AND_CALIBRATE}"
            )
        check_size(
            "This call needs all of X in memory. The size of the Dask array",
            self.size,
            MAX_DASK_FIT_VALUES,
            f"Call X.compute() if it fits. Otherwise: {SAMPLE_AND_CALIBRATE}",
        )
        return replace(self, values=self.values.compute())


def warn_unobserved(observed: Mask, outcome: str) -> None:
    """Warn about series that have no observation."""
    rows = np.flatnonzero(~observed)
    if len(rows):
        warnings.warn(
            f"{len(rows)} series with no observation that the band can check (the "
            f"first is row {rows[0]}): {outcome}. Drop such series to silence this "
            "warning.",
            UserWarning,
            stacklevel=4,
        )
