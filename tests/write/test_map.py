"""The map in a real browser, with every outside request blocked, and the static figure."""

import re

import geopandas as gpd
import numpy as np
import pypdfium2
import pytest
import shapely
from matplotlib.figure import Figure
from playwright.sync_api import expect

import geomm
from tests.conftest import DATA
from tests.shapes import CUBE, SQUARE
from tests.travel.towns import box, lines, points, streets
from tests.write.browser import HOSTILE, THE_MAP, click, color_at, picture, press
from tools.true_radius import geodesics


def test_layers_tooltips_and_look_up(show, rio_plan):
    page = show(rio_plan)
    for kind, count in (("cell", 9), ("circle", 9), ("center", 9), ("outline", 1), ("worst", 1), ("dots", 0)):
        expect(page.locator(f".geomm-{kind}")).to_have_count(count)
    expect(page.locator(".leaflet-control-scale")).to_contain_text("km")
    expect(page.locator(".geomm-panel")).to_contain_text(f"{rio_plan.radius / 1000:.2f} km")
    expect(page.locator(".geomm-panel")).to_contain_text("can do better than")
    page.get_by_text("Layers").click()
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
    expect(page.locator(".geomm-panel h1")).to_have_text("".join(HOSTILE) + ": 5 centers")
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
    page.locator("tr", has_text=HOSTILE[0]).get_by_role("link").click()
    expect(page.locator("h1")).to_have_text(HOSTILE[0] + ": 1 center")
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
    expect(page.locator(".geomm-legend-part")).to_contain_text("hidden by terrain")
    expect(page.get_by_text("Try a change")).to_have_count(0)
    expect(page.locator(".geomm-panel")).to_contain_text("estimated on a raster")


def test_roads_and_the_travel_time_of_a_click(show):
    roads = geomm.Roads(lines([*streets(6), [(100, 130), (300, 130)]]), speed=18)
    plan = geomm.place(box(0, 0, 2000, 2000), 2, roads=roads)
    page = show(plan)
    page.get_by_label("Travel time", exact=True).check()
    expect(page.locator(".geomm-legend-part")).to_contain_text("scrap of road")
    expect(page.locator(".geomm-route")).to_be_visible()
    expect(page.locator(".geomm-band")).to_have_count(len(plan.bands))
    text, spot = click(page, *points([(1000, 1650)]).to_crs(4326).get_coordinates().iloc[0])
    truth = plan.nearest(gpd.GeoSeries([shapely.Point(spot)], crs=4326)).iloc[0]
    assert f"center {truth['center_id']}" in text
    assert 60 * float(re.search(r"([\d.]+) min", text)[1]) == pytest.approx(truth["distance"], rel=0.01)


@pytest.mark.parametrize("demand", [CUBE, [(3, 4)]])
def test_plans_with_little_to_draw(show, demand):
    expect(show(geomm.place(demand, 1)).locator(".geomm-center")).to_be_visible()


def canvas_color(page, selector, x, y):
    """Of a canvas, at these map coordinates."""
    at = page.evaluate(f"{THE_MAP}.latLngToContainerPoint([{y}, {x}])")
    return page.locator(selector).evaluate(
        f"c => [...c.getContext('2d').getImageData({at['x']}, {at['y']}, 1, 1).data]"
    )


def test_the_need_is_shown(show):
    towns = {"data": [(0, 0), (10, 0), (0, 10), (10, 10)], "weight": [500_000, 5000, 9, 9], "radius": 4}
    page = show(geomm.evaluate(centers=[(2, 2)], existing=[(9, 9)], **towns))
    # The first dot is ten times as wide as the second, which is left out.
    assert canvas_color(page, ".geomm-dots", 0.2, 0)[3] > 0 == canvas_color(page, ".geomm-dots", 9.8, 0)[3]
    assert canvas_color(page, ".geomm-dots", 10, 0)[0] > 200 > canvas_color(page, ".geomm-dots", 0, 0)[0]
    cell, unit = page.locator(".geomm-cell").nth(1).bounding_box(), page.locator(".geomm-circle").nth(1).bounding_box()
    assert cell["width"] / unit["width"] == pytest.approx(6.2 / (2 * 8**0.5), rel=0.02)
    page.get_by_label("Distance", exact=True).check()
    expect(page.locator(".geomm-legend-part")).to_contain_text("≤ 4")
    shades = [canvas_color(page, ".geomm-shades", x, 2) for x in (2.5, 3.5, 5.5, 6.5)]
    assert sum(shades[0]) > sum(shades[1]) > sum(shades[2]) > sum(shades[3]) == 0
    page.get_by_label("Before").check()
    expect(page.locator(".geomm-center")).to_have_count(1)
    expect(page.locator(".geomm-headline")).to_contain_text("0.001%")
    assert canvas_color(page, ".geomm-shades", 2.5, 2)[3] == 0 and canvas_color(page, ".geomm-dots", 0, 0)[0] > 200


def test_the_table_sorts_and_flies(show):
    plan = geomm.place(DATA / "rio_towns.csv", 5, weight="population", sites=DATA / "rio_towns.csv")
    page, by_people = show(plan), plan.centers.sort_values("people", ascending=False)
    expect(page.locator("h1")).to_have_text("Rio towns: 5 centers")
    for _ in range(2):
        page.locator("th").get_by_role("button", name="People").click()
    expect(page.locator(".geomm-table tbody td:nth-child(2)")).to_have_text(list(by_people["name"]))
    page.locator(".geomm-table tbody button").first.press("Enter")
    expect(page.locator(".leaflet-tooltip")).to_contain_text(by_people["name"].iloc[0])
    assert list(page.evaluate(f"{THE_MAP}.getCenter()").values()) == pytest.approx(
        by_people[["lat", "lon"]].iloc[0], abs=0.01
    )


def test_circles_are_round_and_the_page_fits_a_phone_and_a_sheet(show):
    page = show(geomm.place(SQUARE, 1))
    xy = np.array(re.findall(r"(-?[\d.]+) (-?[\d.]+)", page.locator(".geomm-circle").get_attribute("d")), dtype=float)
    assert np.ptp(np.linalg.norm(xy - (xy.min(axis=0) + xy.max(axis=0)) / 2, axis=1)) < 0.1
    assert page.pdf(format="A4").count(b"/Type /Page\n") == 1
    page.set_viewport_size({"width": 390, "height": 750})
    page.reload()
    assert page.locator(".leaflet-container").bounding_box()["height"] > 0.75 * 750
    assert page.evaluate("document.documentElement.scrollWidth") == 390


@pytest.mark.parametrize("is_trial", [False, True])
def test_the_sheet_has_the_service_areas(show, is_trial):
    page = show(geomm.evaluate(SQUARE, [(0.5, 0.5)], sites=[(0.5, 0.5), (0.2, 0.2)]))
    if is_trial:
        press(page, "Try a change")
    sheet = pypdfium2.PdfDocument(page.pdf(format="A4"))[0].render(scale=0.5).to_numpy()[..., :3]
    assert (np.ptp(sheet, axis=2) > 20).mean() > 0.1


@pytest.mark.parametrize("is_weighted", [False, True])
def test_a_crowd_of_dots_does_not_hide_the_map(show, is_weighted):
    points = np.random.default_rng(0).random((120_000, 2))
    weights = np.where(points[:, 0] < 0.2, 50, 1) if is_weighted else None
    page = show(geomm.evaluate(points, [(0.5, 0.5)], weight=weights))
    town, country = (color_at(page, picture(page), x, 0.5).mean() for x in (0.1, 0.8))
    assert country > 150
    assert (town < country - 8) == is_weighted


def test_figure_and_notebook(rio_plan):
    ax = rio_plan.plot(Figure().subplots())
    assert [text.get_text() for text in ax.texts] == list("123456789")
    assert ax.get_xlim()[0] < -44.5 and ax.get_xlim()[1] > -41
    assert "<iframe" in rio_plan._repr_html_()
    assert "tile.openstreetmap" not in rio_plan.explore(tiles=None).get_root().render()


def test_centers_on_one_spot_can_each_be_seen_and_clicked(show):
    twins = points([(500, 500)] * 3 + [(1500, 500)] * 2).assign(name=list("ABCDE"))
    homes = points([(0, 0), (0, 1000), (900, 400), (2000, 0), (2100, 1000)]).assign(name=list("vwxyz"))
    page = show(geomm.evaluate(homes, twins, capacity=1))
    for k, name in enumerate("ABCDE"):
        # Playwright clicks only what is on top.
        page.locator(".geomm-center").nth(k).click(timeout=5000)
        expect(page.locator(".leaflet-popup-content").last).to_contain_text(f"Center {k + 1}: {name}")
        page.locator(".leaflet-popup-close-button").last.click()
    page.locator(".geomm-table tbody tr").nth(4).click()
    expect(page.locator(".leaflet-tooltip").last).to_contain_text("Center 5: E")
    expect(page.locator(".geomm-panel")).to_contain_text("z at (")


@pytest.mark.parametrize(("made_in", "planar"), [(4326, False), (31983, False), (31983, True)])
@pytest.mark.parametrize("crs", [31983, "EPSG:3857", 4326])
def test_the_figure_fits_layers_in_the_crs_that_is_given(made_in, planar, crs):
    region = gpd.GeoSeries([shapely.box(-44, -23, -42, -22).segmentize(0.05)], crs=4326).to_crs(made_in)
    plan = geomm.evaluate(region, region.centroid if made_in != 4326 else [(-43, -22.5)], planar=planar)
    ax = plan.plot(Figure().subplots(), crs=crs)
    layers = [plan.cells.to_crs(crs), region.to_crs(crs), plan.circles.to_crs(crs)]
    for patch, layer in zip(ax.patches, layers, strict=True):
        drawn, truth = shapely.Polygon(patch.get_path().vertices), layer.geometry[0]
        assert drawn.symmetric_difference(truth).area < 1e-3 * truth.area
    assert ax.texts[0].xy == pytest.approx(plan.centers.to_crs(crs).geometry[0].coords[0])


def test_a_figure_in_a_crs_needs_a_plan_that_has_one():
    with pytest.raises(geomm.InputError, match="has no CRS"):
        geomm.evaluate(SQUARE, [(0.5, 0.5)]).plot(crs=3857)
    with pytest.raises(geomm.InputError, match="only in its own CRS"):
        geomm.place(CUBE, 1, crs=32632).plot(crs=3857)
