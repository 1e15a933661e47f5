import os

import pytest
from playwright.sync_api import sync_playwright

import geomm
from tests.write.browser import chromium, launched


@pytest.fixture(scope="module")
def browser():
    if chromium() is None:
        (pytest.fail if os.environ.get("GEOMM_REQUIRE_BROWSER") else pytest.skip)("browser tests need Chromium on PATH")
    with sync_playwright() as playwright:
        yield launched(playwright)


@pytest.fixture
def show(browser, tmp_path):
    """Opens a plan's map, a folder's or an address. Requests are blocked; those for tiles are kept in `show.tiles`."""
    page, problems = browser.new_page(viewport={"width": 1200, "height": 800}), []

    def block(route):
        (open_map.tiles if route.request.url.endswith(".png") else problems).append(route.request)
        route.abort()

    def open_map(plan, **options):
        if isinstance(plan, geomm.Plan):
            plan = plan.save(tmp_path / "out", overwrite=True, **options)[0].parent
        page.goto(plan if isinstance(plan, str) else (plan / "map.html").as_uri())
        return page

    open_map.tiles = []
    page.route(lambda url: not url.startswith(("file:", "data:", "blob:", "http://127.0.0.1:")), block)
    page.on("pageerror", lambda error: problems.append(error))
    page.on(
        "console",
        lambda line: line.type != "error" or line.location["url"].endswith(".png") or problems.append(line.text),
    )
    yield open_map
    assert problems == []
    assert page.evaluate("window.hacked") is None
    page.close()
