"""Checks of parameters. Each error names the parameter and what it accepts."""

from __future__ import annotations

import warnings
from collections.abc import Collection
from numbers import Integral, Real
from typing import Any

import numpy as np

_MANY_SERIES = 20


def is_number(value: object) -> bool:
    """Tell real numbers from everything else, booleans included."""
    return isinstance(value, Real) and not isinstance(value, bool | np.timedelta64)


def is_count(value: object) -> bool:
    """Tell integers from everything else, booleans included."""
    return isinstance(value, Integral) and is_number(value)


def check_choice(name: str, value: object, choices: Collection[str]) -> str:
    """Return `value` if it is one of the choices."""
    if not isinstance(value, str) or value not in choices:
        options = ", ".join(map(repr, choices))
        raise ValueError(f"{name} must be one of {options}; got {value!r}.")
    return value


def check_flag(name: str, value: object) -> None:
    """Refuse all but True and False."""
    if not isinstance(value, bool | np.bool_):
        raise TypeError(f"{name} must be True or False; got {value!r}.")


def check_number(name: str, value: Any, interval: str, hint: str = "") -> float:
    """Return `value` as a float if it lies in an interval written like "(0, 1]"."""
    message = f"{name} must be a number in {interval}{hint}; got {value!r}."
    if not is_number(value):
        raise TypeError(message)
    low, high = map(float, interval[1:-1].split(","))
    above = value >= low if interval[0] == "[" else value > low
    below = value <= high if interval[-1] == "]" else value < high
    if not (above and below):
        raise ValueError(message)
    return float(value)


def check_rates(rates: Any) -> list[float]:
    """Return one false-alarm rate, or several, as a list."""
    given = list(rates) if np.ndim(rates) else [rates]
    return [check_number("false_alarm_rate", r, "(0, 1)") for r in given or [None]]


def share_of(share: float, n: float) -> int:
    """Return a share of n, rounded down but at least 1, so that 0.29 of 100 is 29."""
    # Through its digits, since float32(0.29) is far below 0.29.
    written = float(str(share)) if isinstance(share, np.floating) else float(share)
    return max(int(written * n * (1 + 1e-12)), 1)


def check_count(name: str, value: Any, n: int) -> int:
    """Return a count of series, from a count or a share of the n observed."""
    if not is_count(value):
        check_number(name, value, "(0, 1]", " as a share, or an int as a count")
        return share_of(value, n)
    if not 1 <= int(value) <= n:
        raise ValueError(
            f"{name}={value} is out of range: as a count it must be from 1 to the "
            f"number of series with an observation, n_samples={n}. Pass a float in "
            "(0, 1] for a share."
        )
    return int(value)


def check_least(name: str, value: Any, least: int, hint: str = "") -> int:
    """Return `value` if it is an int of at least `least`."""
    if not is_count(value) or value < least:
        raise ValueError(f"{name} must be an int from {least} up{hint}; got {value!r}.")
    return int(value)


def check_alpha(alpha: Any, hint: str = "") -> float:
    """Return alpha as a finite float that is not negative."""
    return check_number("alpha", alpha, "[0, inf)", hint)


def check_k(k: Any, n: int) -> int:
    """Return `k` as a count, and warn if 1 was likely meant as a share."""
    count = check_count("k", k, n)
    if is_count(k) and count == 1 and n >= _MANY_SERIES:
        warnings.warn(
            f"k=1 is a count: the band holds one of {n} series. To hold them all, "
            "pass k=1.0.",
            UserWarning,
            stacklevel=3,
        )
    return count
