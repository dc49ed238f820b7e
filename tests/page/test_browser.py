"""The page in Chromium."""

import os
import shutil

import pytest

from sklearn_confband.inspection import to_html

from .pages import NASTY, eventful


@pytest.fixture(scope="module")
def browser():
    path = shutil.which("chromium") or shutil.which("chromium-browser")
    try:
        from playwright.sync_api import sync_playwright
    except ImportError:
        path = None
    if path is None:
        give_up = (
            pytest.fail if os.environ.get("CONFBAND_NEEDS_BROWSER") else pytest.skip
        )
        give_up("needs Chromium on the PATH, and playwright from the dev extra")
    with sync_playwright() as driver:
        yield driver.chromium.launch(executable_path=path)


@pytest.mark.parametrize("width", [1200, 360])
def test_it_shows_its_events_and_asks_no_host(browser, tmp_path, width):
    file, said, asked = tmp_path / "page.html", [], []
    to_html(eventful()[0], path=file, title=NASTY, units={NASTY: NASTY}, max_alarms=3)
    # The page's own policy would hide a request that it should never try.
    context = browser.new_context(
        viewport={"width": width, "height": 800}, bypass_csp=True, offline=True
    )
    tab = context.new_page()
    for event in ("console", "pageerror", "dialog"):
        tab.on(event, lambda message: said.append(message))
    tab.on("request", lambda request: asked.append(request.url))
    tab.goto(file.as_uri())

    assert (said, asked) == ([], [file.as_uri()])
    assert tab.title() == tab.inner_text("h1") == NASTY
    events = tab.locator(".event").all()
    assert len(events) == 3
    assert NASTY in events[0].inner_text()
    for event in events:
        box = event.locator("svg").bounding_box()
        assert 300 < box["width"] < width
        assert box["height"] > 150
    assert tab.evaluate("document.documentElement.scrollWidth") <= width


def test_folded_alarms_are_printed(browser):
    tab = browser.new_page()
    tab.set_content(to_html(eventful()[0], max_alarms=1))
    assert not tab.locator(".event li").first.is_visible()
    tab.emulate_media(media="print")
    assert tab.locator(".event details").bounding_box()["height"] > 100
