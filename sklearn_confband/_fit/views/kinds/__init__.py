"""The views. A new one is a subclass of `View`, and a line in `VIEWS`."""

from .. import features
from .base import View
from .comparisons import Activity, Comparison, Spread
from .plain import Level, Value
from .shape import Shape
from .summary import Summary

__all__ = ["VIEWS", "View"]

VIEWS: dict[str, View] = {
    "value": Value(),
    "level": Level(),
    "shape": Shape(),
    "activity": Activity(features.steps, logarithmic=True),
    "pattern": Comparison(features.pattern),
    "spread": Spread(features.quantiles),
    "spectrum": Comparison(features.powers, logarithmic=True, least_points=8),
    "summary": Summary(),
}
