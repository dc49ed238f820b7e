"""The format of pickled estimators.

To change what a fitted estimator stores, raise `FORMAT_VERSION`, convert older states
in `restore`, and add a folder of stored models under `tests/stored_models`.
"""

from __future__ import annotations

from typing import Any

FORMAT_VERSION = 1
_KEY = "_format_version"


def stamp(state: dict[str, Any]) -> dict[str, Any]:
    """Return an estimator's state, marked with this release's format."""
    return {**state, _KEY: FORMAT_VERSION}


def restore(name: str, state: dict[str, Any]) -> dict[str, Any]:
    """Return a stored state in this release's format, or refuse a newer one."""
    state = dict(state)
    version = state.pop(_KEY)
    if version > FORMAT_VERSION:
        raise ValueError(
            f"This {name} was stored in format version {version}, but this release "
            f"of sklearn-confband reads formats up to {FORMAT_VERSION}. Upgrade "
            "sklearn-confband, or fit the model again."
        )
    return state
