"""What a click on the map answers, against the plan's own assignment."""

import re

import geopandas as gpd
import numpy as np
import pytest
import shapely
from playwright.sync_api import expect

import geomm
from tests.conftest import DATA
from tests.shapes import SQUARE
from tests.travel.towns import lines, points, streets
from tests.write.browser import HOSTILE, THE_MAP, click, middle_of

SPOTS = [(400 * x, 400 * y) for x in range(4) for y in range(3)]
TOWNS = points(SPOTS, name=[*HOSTILE, *"EFGHIJKL"], people=100 + 37 * np.arange(12), limit=[300, 900] * 6)
# Each stands on a town, and hides it.
CLINICS = points([SPOTS[1], SPOTS[4], SPOTS[11]], name=["West", "Middle", "East"])
FULL = {"capacity": 1000, "split": True, "radius": "5km"}
ROADS = geomm.Roads(lines(streets(4)), speed=18)
MATRIX = np.random.default_rng(0).uniform(1, 9, (12, 3))
PLANS = {
    "split": FULL,
    "whole": {"capacity": 1000, "radius": "5km"},
    "split by road": FULL | {"roads": ROADS, "radius": "3min"},
    "standards": {"radius": "limit::unit=m"},
    "backup": {"backup": 2, "radius": "700m"},
    "matrix": {"matrix": MATRIX, "sites": CLINICS, "radius": 3},
}


def click_in_view(page, x, y, zoom="undefined"):
    page.evaluate(f"{THE_MAP}.stop().setView([{y}, {x}], {zoom}, {{animate: false}}), null")
    return click(page, x, y)[0]


def answers(page, plan):
    """Each town's rows of the assignment, and the card that a click on it opens."""
    for name, rows in plan.assignment.to_crs(4326).groupby("name"):
        click_in_view(page, *rows.get_coordinates().iloc[0])
        yield name, rows, page.locator(".leaflet-popup-content .geomm-cards > div:last-child").last.inner_text()


def check_every_town(page, plan):
    for name, rows, text in answers(page, plan):
        assert text.startswith(f"{name}\n") and f"People\t{rows['people'].sum():,.0f}\n" in text
        served = rows.dropna(subset="center_id")
        assert ("Not served" in text) == (len(served) < len(rows))
        named = [*served["center_id"], *served.get("back_id", [])]
        assert [int(number) for number in re.findall(r"[Cc]enter (\d+)", text)] == named
        if len(rows) > 1:
            parts = np.array(re.findall(r"([\d.]+) \(([\d.]+)%\)", text), dtype=float)
            assert parts == pytest.approx(np.column_stack([rows["people"], 100 * rows["part"]]), abs=0.051)


@pytest.mark.parametrize("kind", PLANS)
def test_every_town_gets_its_assignment(show, kind, tmp_path):
    plan = geomm.evaluate(TOWNS, CLINICS, weight="people", **PLANS[kind])
    assert 0 < plan.share < 1 and plan.assignment["name"].duplicated().any() == ("split" in kind)
    plan.save(tmp_path / "first", "gpkg")
    check_every_town(show(geomm.load(tmp_path / "first"), format="gpkg"), plan)


def test_a_sweep_answers_for_the_plan_on_view_also_after_back(show, cli, tmp_path):
    TOWNS.to_file("towns.gpkg")
    options = ["--weight", "people", "--capacity", 2000, "--split", "--format", "gpkg", "-o", "sweep"]
    cli("sweep", "towns.gpkg", "-n", "2,3", "--sites", "towns.gpkg", *options)
    page, plans = show(tmp_path / "sweep"), geomm.load(tmp_path / "sweep")
    page.get_by_label("Layout").select_option(index=1)
    check_every_town(page, plans[3])
    page.get_by_text("Layers").click()
    page.get_by_label("Lines to centers").uncheck()
    page.goto("about:blank")
    page.go_back()
    # The browser puts old choices back after the page has loaded.
    page.wait_for_timeout(200)
    count = (2, 3)[page.get_by_label("Layout").evaluate("menu => menu.selectedIndex")]
    expect(page.locator(".geomm-center")).to_have_count(count)
    expect(page.locator(".geomm-flows")).to_have_count(int(page.get_by_label("Lines to centers").is_checked()))


def test_a_marker_opens_one_box_and_the_worst_spot_is_in_the_region(show, rio_plan):
    page = show(rio_plan)
    for marker, heading in (
        (page.locator(".geomm-center").nth(3), "Center 4"),
        (page.locator(".geomm-worst"), "Worst"),
    ):
        page.mouse.click(*middle_of(marker))
        expect(page.locator(".leaflet-popup, .leaflet-tooltip")).to_have_text([re.compile(f"^{heading}")])
    page.get_by_text("Layers").click()
    page.get_by_label("Worst-served point").uncheck()
    text = click(page, rio_plan.farthest.x, rio_plan.farthest.y)[0]
    assert text.startswith("Served by") and "Note" not in text


def test_ground_with_too_few_centers_in_range_is_not_served(show):
    page = show(geomm.evaluate(SQUARE, [(0.3, 0.5), (0.7, 0.5)], backup=2, radius=0.5))
    assert click(page, 0.45, 0.3)[0].startswith("Served by center 1")
    assert "fewer than 2 centers" in click(page, 0.1, 0.5)[0]


def test_land_that_a_full_center_turns_away_is_in_no_area(show):
    plan = geomm.evaluate(SQUARE, [(0.2, 0.2)], capacity=0.3, radius=2, spacing=0.2, split=True)
    page, cells = show(plan), plan.assignment.drop_duplicates("geometry", keep=False)
    for is_served, some in cells[cells.within(SQUARE.buffer(-0.05))].groupby(cells["center_id"].notna()):
        text = click(page, *some.get_coordinates().iloc[-int(not is_served)])[0]
        assert text.startswith("In the area of center 1" if is_served else "Outside the service areas")


def test_with_terrain_a_click_names_the_mast_in_sight(show):
    masts = gpd.GeoSeries(shapely.points([(-105.75, 40.38), (-105.65, 40.3), (-105.6, 40.38)]), crs=4326)
    plan = geomm.evaluate(DATA / "park.geojson", masts, radius="30km", terrain=DATA / "park_elevation.tif")
    page, cells = show(plan), plan.assignment
    nearest = plan.nearest(cells[["geometry"]])["center_id"].to_numpy()
    cells = cells.assign(mast=cells["center_id"].fillna(0))
    for cell in cells[cells["mast"] != nearest].groupby("mast").sample(2, random_state=0).itertuples():
        text = click_in_view(page, *cell.geometry.coords[0], zoom=14)
        assert (f"Served by center {cell.mast}" if cell.mast else "hidden by terrain") in text
