"""A fleet with known events, and a reader of its page."""

from functools import cache
from html.parser import HTMLParser

from sklearn_confband import LogMonitor

from ..watch.fleets import changed, day_numbers, fleet

NASTY = """<img src="http://localhost:9/x" onerror='alert(1)'> $\\oops{$ & </svg>"""


@cache
def eventful():
    """Meter b is high on days 50 to 52, all are low on day 60, and c stops after 66."""
    X = fleet(70, sizes=(1, 3, 40, 7, 2, 5))
    X = changed(X, 50, 53, lambda days: 9 * days, "b")
    X = changed(X, 60, 61, lambda days: days / 2)
    meter, day = X.index.get_level_values(0), day_numbers(X)
    X = X[~((meter == "c") & (day > 66)) & ~((meter == "f") & (day < 68))]
    X = X.rename(index={"b": NASTY}, level=0)
    return LogMonitor(false_alarm_rate=0.01).fit(X), X


class Read(HTMLParser):
    """The tags of a page, its text, and the text of each event."""

    def __init__(self, page):
        super().__init__()
        self.tags, self.parts, self.hidden = set(), [""], False
        self.feed(page)
        self.top, *self.events = (" ".join(part.split()) for part in self.parts)

    def handle_starttag(self, tag, attributes):
        self.tags.add(tag)
        self.hidden = tag == "style"
        self.parts += [""] * (tag == "article")

    def handle_data(self, data):
        self.parts[-1] += "" if self.hidden else f" {data}"
