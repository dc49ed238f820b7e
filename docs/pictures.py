"""Draw the picture of each page in `jobs`, by running that page. Needs Chromium."""

import doctest
import shutil
from pathlib import Path


def photograph(page: str, path: Path) -> None:
    """Save the top of a page, as a browser shows it."""
    # Here, since the doctests import this file without the dev extra.
    from playwright.sync_api import sync_playwright

    with sync_playwright() as driver:
        browser = driver.chromium.launch(executable_path=shutil.which("chromium"))
        tab = browser.new_page(viewport={"width": 960, "height": 1250})
        tab.set_content(page)
        tab.screenshot(path=path)


if __name__ == "__main__":
    docs = Path(__file__).parent
    for page in sorted(docs.glob("jobs/*.md")):
        names: dict = {}
        for example in doctest.DocTestParser().get_examples(page.read_text("utf-8")):
            exec(example.source, names)
        picture = docs / "images" / f"{page.stem}.png"
        if "display" in names:
            names["display"].figure_.savefig(picture, dpi=100)
        else:
            photograph(names["page"], picture)
