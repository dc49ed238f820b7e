"""A picture as SVG whose names are text, and which needs no outside file."""

from __future__ import annotations

import io
import re
import warnings

from .._plot.picture import draw_picture
from .._reasons.finding import Picture

_SIZE = 4.4, 2.5  # inches, so that it stays readable on a phone
_MARGINS = {"left": 0.18, "right": 0.94, "bottom": 0.19}
_STYLE = {
    "svg.fonttype": "none",
    "font.size": 10.5,
    "font.sans-serif": ["DejaVu Sans"],
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.formatter.limits": (-4, 5),
}


def svg_of(picture: Picture, label: str, number: int) -> str:
    """Return an element, with ids that differ from those of any other `number`."""
    from matplotlib import style
    from matplotlib.figure import Figure

    text, own = io.StringIO(), _STYLE | {"svg.hashsalt": str(number)}
    with style.context(["default", own]), warnings.catch_warnings():
        # The browser draws the text, with fonts of its own.
        warnings.filterwarnings(
            "ignore", "Glyph .* missing|Matplotlib currently does not"
        )
        figure = Figure(_SIZE)
        figure.subplots_adjust(top=0.93 if picture.phases is None else 0.8, **_MARGINS)
        draw_picture(figure.add_subplot(), picture, label)
        figure.savefig(text, format="svg", transparent=True)
    # Matplotlib has escaped all text, so these match only its own markup.
    whole = text.getvalue()
    box = re.findall(r'viewBox="[^"]*"', whole)[0]
    body = whole[whole.index('<g id="figure_1">') :]
    return f"<svg {box}>" + re.sub(r'<g id="[^"]*"', "<g", body)
