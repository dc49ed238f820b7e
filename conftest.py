"""Settings for the tests and the doctests."""

import gc
import os
from collections.abc import Iterator

import matplotlib
import matplotlib.pyplot as plt
import pytest

matplotlib.use("Agg")
# Each core has a worker already. The workers and their programs inherit this.
for _pool in ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS"):
    os.environ.setdefault(_pool, "1")


def pytest_collection_finish() -> None:
    """Spare the garbage collector all that was imported, which lives to the end."""
    gc.freeze()
    gc.set_threshold(20_000)


@pytest.fixture(autouse=True)
def _close_figures() -> Iterator[None]:
    yield
    plt.close("all")
