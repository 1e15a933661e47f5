"""The map in headless Chromium: its size, how soon a drag is redrawn, and its estimates against `evaluate`."""

import tempfile
from pathlib import Path

import numpy as np
from playwright.sync_api import sync_playwright

import geomm
from benchmarks.common import DATA, header, percent, region, row
from tests.write.browser import downloaded, drag, launched, middle_of, press, tried

# From a move of the mouse to the end of the frame that shows it.
TIME_MOVES = """
window.redraws = [];
addEventListener("mousemove", (move) => requestAnimationFrame(() => {
  const channel = new MessageChannel();
  channel.port1.onmessage = () => redraws.push(performance.now() - move.timeStamp);
  channel.port2.postMessage(0);
}), true);
"""


def cases():
    rng, island = np.random.default_rng(0), DATA / "regions" / "sao_miguel"
    yield "Rio de Janeiro", 9, {"data": region("Rio de Janeiro")}, {}
    yield "Pará", 30, {"data": region("Pará")}, {}
    yield "Alaska", 30, {"data": region("Alaska")}, {}
    people = {"data": next(island.glob("*.gpkg")), "population": next(island.glob("*count*.tif"))}
    yield "São Miguel's people within 5 km", 6, people, {"radius": 5000}
    points = {"data": rng.normal((10, 50), 1.5, (50_000, 2)), "crs": 4326, "weight": rng.pareto(1.5, 50_000) + 1}
    yield "50,000 weighted points", 100, points, {}


def main():
    header("Map", "n", "Size", "Redraw: median, slowest", "Radius off by", "Share off by")
    with sync_playwright() as playwright:
        browser = launched(playwright)
        for name, n, place, cutoff in cases():
            plan, page = geomm.place(n=n, **place, **cutoff), browser.new_page(viewport={"width": 1200, "height": 800})
            with tempfile.TemporaryDirectory() as folder:
                plan.save(folder, tiles=None)
                page.goto(Path(folder, "map.html").as_uri())
                press(page, "Try a change")
                drag(page, page.locator(".geomm-center").first, 20, 20)
                x, y = middle_of(page.locator(".geomm-center").last)
                page.mouse.move(x, y)
                page.mouse.down()
                page.evaluate(TIME_MOVES)
                for step in range(1, 21):
                    page.mouse.move(x + 4 * step, y - 2 * step)
                    page.wait_for_timeout(100)
                page.mouse.up()
                times, file = page.evaluate("redraws"), downloaded(page, Path(folder))
                radius = geomm.evaluate(centers=file, **place, **cutoff).radius
                share = geomm.evaluate(centers=file, radius=cutoff.get("radius", plan.radius), **place).share
                size = f"{Path(folder, 'map.html').stat().st_size / 1000:,.0f} kB"
            redraw = f"{np.median(times):.0f} ms, {max(times):.0f} ms"
            row(name, n, size, redraw, percent(tried(page, "radius"), radius), percent(tried(page, "share"), share))


if __name__ == "__main__":
    main()
