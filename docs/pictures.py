"""Draw the picture of each page in `jobs`, by running that page."""

import doctest
from pathlib import Path

if __name__ == "__main__":
    docs = Path(__file__).parent
    for page in sorted(docs.glob("jobs/*.md")):
        names: dict = {}
        for example in doctest.DocTestParser().get_examples(page.read_text("utf-8")):
            exec(example.source, names)
        names["display"].figure_.savefig(docs / "images" / f"{page.stem}.png", dpi=100)
