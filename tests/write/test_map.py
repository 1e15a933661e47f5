"""The map in a real browser, with every outside request blocked, and the static figure."""

import os
import re
import shutil

import geopandas as gpd
import numpy as np
import pytest
import shapely
from matplotlib.figure import Figure
from playwright.sync_api import expect, sync_playwright

import geomm
from tests.conftest import DATA
from tests.shapes import CUBE, SQUARE
from tests.travel.towns import box, lines, points, streets
from tools.true_radius import geodesics

HOSTILE = [
    "</script><script>window.hacked=1</script>",
    "<img src=x onerror=window.hacked=1>",
    "`${6*7}`",
    "{{6*7}}{% x %}",
]
THE_MAP = "Object.values(window).find(value => value instanceof L.Map)"


@pytest.fixture(scope="module")
def browser():
    found = next(filter(None, map(shutil.which, ("chromium", "chromium-browser", "google-chrome"))), None)
    if found is None:
        (pytest.fail if os.environ.get("GEOMM_REQUIRE_BROWSER") else pytest.skip)(
            "no Chromium on PATH: browser tests need one"
        )
    with sync_playwright() as playwright:
        flags = [
            "--disable-background-networking",
            "--disable-component-update",
            "--host-resolver-rules=MAP * ~NOTFOUND",
        ]
        yield playwright.chromium.launch(executable_path=found, args=flags)


@pytest.fixture
def show(browser, tmp_path):
    """Opens a plan's map or a folder's, and at the end checks that nothing went wrong in the page."""
    page, problems = browser.new_page(viewport={"width": 1200, "height": 800}), []

    def block(route):
        if "tile.openstreetmap.org" not in route.request.url:
            problems.append(f"asked for {route.request.url}")
        route.abort()

    page.route(lambda url: not url.endswith("map.html") and not url.startswith("data:"), block)
    page.on("pageerror", lambda error: problems.append(error))
    page.on("console", lambda line: "tile.openstreetmap.org" in line.location["url"] or problems.append(line.text))

    def open_map(plan):
        folder = plan.save(tmp_path / "out")[0].parent if isinstance(plan, geomm.Plan) else plan
        page.goto((folder / "map.html").as_uri())
        return page

    yield open_map
    assert problems == []
    assert page.evaluate("window.hacked") is None
    page.close()


def click(page, x, y):
    """Click the pixel at these map coordinates; returns the popup's text and where the click really was."""
    pixel = page.evaluate(f"{THE_MAP}.latLngToContainerPoint([{y}, {x}])")
    spot = page.evaluate(f"{THE_MAP}.containerPointToLatLng([{pixel['x']}, {pixel['y']}])")
    page.mouse.click(pixel["x"], pixel["y"])
    return page.locator(".leaflet-popup-content").last.inner_text(), (spot["lng"], spot["lat"])


def test_layers_tooltips_and_look_up(show, rio_plan):
    page = show(rio_plan)
    for kind, count in (("cell", 9), ("circle", 9), ("center", 9), ("outline", 1), ("worst", 1), ("dots", 0)):
        expect(page.locator(f".geomm-{kind}")).to_have_count(count)
    expect(page.locator(".leaflet-control-scale")).to_contain_text("km")
    expect(page.locator(".geomm-panel")).to_contain_text(f"{rio_plan.radius / 1000:.2f} km")
    expect(page.locator(".geomm-panel")).to_contain_text("can do better than")
    page.get_by_label("Circles").uncheck()
    expect(page.locator(".geomm-circle")).to_have_count(0)
    page.get_by_label("Demand points").check()
    assert page.locator(".geomm-dots").evaluate(
        "c => c.getContext('2d').getImageData(0, 0, c.width, c.height).data.some(v => v)"
    )
    page.locator(".geomm-center").nth(3).hover()
    expect(page.locator(".leaflet-tooltip")).to_contain_text(
        f"Center 4Radius{rio_plan.centers.radius[3] / 1000:.2f} km"
    )
    text, spot = click(page, -42.3, -22.3)
    meters = geodesics(spot, rio_plan.xy)[0]
    assert f"Served by center {meters.argmin() + 1}" in text
    assert float(re.search(r"([\d.]+) km", text)[1]) == pytest.approx(meters.min() / 1000, abs=0.01)


@pytest.mark.parametrize("size", [1e-3, 1, 1e7])
def test_a_plane_of_any_size(show, size):
    page = show(geomm.evaluate(shapely.box(0, 0, size, size), np.array([(0.2, 0.5), (0.8, 0.5)]) * size))
    assert 400 < page.locator(".geomm-outline").bounding_box()["width"] < 800
    text, _ = click(page, 0.8 * size, 0.1 * size)
    assert "center 2" in text
    assert float(text.split()[-1].replace(",", "")) == pytest.approx(0.4 * size, rel=0.01)


@pytest.mark.parametrize("region", [shapely.box(175, -20, 185, -12), shapely.box(-180, -90, 180, -70)])
def test_the_antimeridian_and_a_pole_are_drawn_whole(show, region):
    outline = show(geomm.place(region, 3, crs=4326)).locator(".geomm-outline")
    size = outline.bounding_box()
    assert 0.7 < size["width"] / size["height"] < 1.4
    assert outline.get_attribute("d").count("M") == 1


def test_hostile_names_stay_text(show):
    old = gpd.GeoDataFrame(
        {HOSTILE[2]: HOSTILE}, geometry=shapely.points([(0.1 + 0.2 * k, 0.2) for k in range(4)]), crs=4326
    )
    region = gpd.GeoDataFrame({"name": ["".join(HOSTILE)]}, geometry=[SQUARE], crs=4326)
    page = show(geomm.place(region, 1, existing=old, select={"name": "".join(HOSTILE)}))
    expect(page.locator(".geomm-panel summary")).to_have_text("".join(HOSTILE) + ": 5 centers")
    for k, name in enumerate(HOSTILE):
        page.locator(".geomm-existing").nth(k).hover()
        expect(page.locator(".leaflet-tooltip").last).to_contain_text(HOSTILE[2] + name)


def test_overview_maps(show, cli, tmp_path):
    gpd.GeoDataFrame({"name": HOSTILE}, geometry=[shapely.box(k, 0, k + 1, 1) for k in range(4)], crs=4326).to_file(
        "a.gpkg"
    )
    cli("place", "a.gpkg", "--each", "name", "-n", 1, "-o", "each")
    page = show(tmp_path / "each")
    expect(page.locator(".geomm-center")).to_have_count(4)
    assert HOSTILE[1] in click(page, 1.2, 0.2)[0]
    cli("sweep", "a.gpkg", "-n", "1,4", "-o", "sweep")
    page = show(tmp_path / "sweep")
    expect(page.locator(".geomm-center")).to_have_count(1)
    page.get_by_label("Layout").select_option(index=1)
    expect(page.locator(".geomm-center")).to_have_count(4)


def test_shadows_and_the_share_curve(show):
    page = show(
        geomm.evaluate(DATA / "park.geojson", [(-105.7, 40.35)], radius="9km", terrain=DATA / "park_elevation.tif")
    )
    for selector in (".geomm-shadow", ".geomm-curve"):
        expect(page.locator(selector)).to_be_visible()
    expect(page.get_by_label("Left out")).to_be_visible()
    expect(page.locator(".geomm-panel")).to_contain_text("estimated on a raster")


def test_roads_and_the_travel_time_of_a_click(show):
    roads = geomm.Roads(lines([*streets(6), [(100, 130), (300, 130)]]), speed=18)
    plan = geomm.place(box(0, 0, 2000, 2000), 2, roads=roads)
    page = show(plan)
    for label in ("Roads by center", "Roads by time", "Bands of time", "Scraps"):
        page.get_by_label(label).check()
    expect(page.locator(".geomm-route")).to_be_visible()
    expect(page.locator(".geomm-band")).to_have_count(len(plan.bands))
    text, spot = click(page, *points([(1000, 1650)]).to_crs(4326).get_coordinates().iloc[0])
    truth = plan.nearest(gpd.GeoSeries([shapely.Point(spot)], crs=4326)).iloc[0]
    assert f"center {truth['center_id']}" in text
    assert 60 * float(re.search(r"([\d.]+) min", text)[1]) == pytest.approx(truth["distance"], rel=0.01)


@pytest.mark.parametrize("demand", [CUBE, [(3, 4)]])
def test_plans_with_little_to_draw(show, demand):
    expect(show(geomm.place(demand, 1)).locator(".geomm-center")).to_be_visible()


def test_figure_and_notebook(rio_plan):
    ax = rio_plan.plot(Figure().subplots())
    assert [text.get_text() for text in ax.texts] == list("123456789")
    assert ax.get_xlim()[0] < -44.5 and ax.get_xlim()[1] > -41
    assert "<iframe" in rio_plan._repr_html_()
    assert "tile.openstreetmap" not in rio_plan.explore(tiles=None).get_root().render()
