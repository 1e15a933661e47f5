"""Trying a change on the map: the page's estimates against `evaluate` on what it downloads."""

import json

import geopandas as gpd
import numpy as np
import pandas as pd
import pyproj
import pytest
import shapely
from playwright.sync_api import expect

import geomm
from tests.conftest import DATA
from tests.shapes import SQUARE
from tests.warned import may_overrun, warned
from tests.write.browser import HOSTILE, THE_MAP, color_at, downloaded, drag, picture, press, tried

RIO = {"data": DATA / "brazil_states.shp", "select": {"name": "Rio de Janeiro"}}
# A mainland, and a chain of islands across the antimeridian.
ALASKA = shapely.union_all(
    [shapely.box(-165, 58, -141, 70), *shapely.buffer(shapely.points([(x, 52) for x in (173, 179, -177, -170)]), 0.6)]
)
CASES = {
    "region": (RIO, {}),
    "antimeridian": ({"data": ALASKA, "crs": 4326}, {}),
    "raster": ({**RIO, "population": DATA / "rio_population.tif"}, {"radius": 30_000}),
    "share of towns": ({"data": DATA / "rio_towns.csv", "weight": "population"}, {"share": 0.9}),
    "plane": (
        {"data": shapely.box(5e5, 0, 5e5 + 3, 2).difference(shapely.box(5e5 + 1, 0.5, 5e5 + 2, 2))},
        {"radius": 0.6},
    ),
    "pole": ({"data": shapely.box(-180, -90, 180, -70), "crs": 4326}, {}),
    "planar": ({"data": gpd.GeoSeries([shapely.box(1e6, 7e6, 2e6, 8e6)], crs=3857), "planar": True}, {}),
}


def trying(show, plan):
    press(page := show(plan), "Try a change")
    return page


@may_overrun
@pytest.mark.parametrize("name", CASES)
def test_the_figures_are_those_of_evaluate(show, name, tmp_path):
    place, cutoff = CASES[name]
    plan = geomm.place(n=5, time_limit=0.3, **place, **cutoff)
    page = trying(show, plan)
    markers = page.locator(".geomm-center")
    assert (tried(page, "radius"), tried(page, "share")) == pytest.approx((plan.radius, plan.share), rel=0.005)
    drag(page, markers.nth(1), 45, -30)
    page.mouse.click(350, 470)
    markers.nth(3).dblclick()
    press(page, "Add")
    press(page, "Undo")
    expect(markers).to_have_count(5)
    file = downloaded(page, tmp_path)
    assert file.suffix == (".csv" if name == "plane" else ".geojson")
    judged = geomm.evaluate(centers=file, anywhere=True, **place, **cutoff)
    within = geomm.evaluate(centers=file, anywhere=True, radius=cutoff.get("radius", plan.radius), **place)
    assert not np.allclose(judged.xy, plan.xy, rtol=0, atol=1e-3)
    found = [tried(page, figure) for figure in ("radius", "share", "mean")]
    assert found == pytest.approx([judged.radius, within.share, judged.mean], rel=0.005)
    expect(page.locator(".geomm-trial")).to_contain_text("estimates")


@may_overrun
@pytest.mark.parametrize("cutoff", [{}, {"radius": 25_000}])
def test_repainting_what_changed_gives_the_whole_picture(show, cutoff):
    page = trying(show, geomm.place(n=20, time_limit=0.3, **RIO, **cutoff))
    markers, first = page.locator(".geomm-center"), picture(page)
    drag(page, markers.nth(1), 45, -30)
    markers.nth(7).dblclick()
    press(page, "Add")
    drag(page, markers.nth(12), -200, 150)
    press(page, "Undo")
    patched = picture(page)
    page.evaluate(f"{THE_MAP}.fire('zoomstart').fire('moveend'), null")
    assert (abs(patched - first) > 40).any(axis=2).sum() > 3000
    assert (abs(patched - picture(page)) > 40).any(axis=2).sum() < 10


def test_forbidden_land_keys_undo_and_reset(show, tmp_path):
    options = {"exclude": shapely.box(0.4, 0, 0.6, 1), "existing": [(0.1, 0.1)]}
    plan = geomm.place(SQUARE, 2, **options)
    page = trying(show, plan)
    at = page.evaluate(f"{THE_MAP}.latLngToContainerPoint([0.5, 0.5])")
    page.mouse.click(at["x"], at["y"])
    expect(page.get_by_role("status")).to_have_text("Center 4 is on excluded land.")
    for _ in range(3):
        page.locator(".geomm-center").last.press("Shift+ArrowLeft")
    expect(page.locator(".geomm-forbidden")).to_have_count(0)
    file = downloaded(page, tmp_path)
    assert geomm.place(SQUARE, start=file, **options).radius <= tried(page, "radius") * 1.001
    assert len(geomm.place(SQUARE, 1, existing=file).xy) == 5
    for _ in range(9):
        page.locator(".geomm-center").last.press("Shift+ArrowLeft")
    expect(page.get_by_role("status")).to_have_text("Center 4 is outside the region.")
    page.locator(".geomm-center").last.press("Delete")
    assert tried(page, "count") == 3
    page.keyboard.press("Control+z")
    assert tried(page, "count") == 4
    press(page, "Reset")
    assert tried(page, "radius") == pytest.approx(plan.radius, rel=1e-5)
    press(page, "Done")
    expect(page.locator(".geomm-cell")).to_have_count(3)


def is_gray(color):
    return np.ptp(color) < 15


def test_land_is_gray_exactly_beyond_the_reach_also_about_a_pole(show):
    plan = geomm.evaluate(shapely.box(30, 45, 179, 81), [(100, 66)], crs=4326, radius=3_000_000)
    page = trying(show, plan)
    shot, lon, lat = picture(page), *np.meshgrid(np.arange(35.0, 178, 10), np.arange(47.0, 81, 4))
    lengths = pyproj.Geod(ellps="WGS84").inv(np.full(lon.shape, 100.0), np.full(lon.shape, 66.0), lon, lat)[2]
    is_clear = (abs(lengths - 3e6) > 1.5e5) & (lengths > 4e5)
    grays = np.array([is_gray(color_at(page, shot, *spot)) for spot in zip(lon[is_clear], lat[is_clear], strict=True)])
    assert 0 < grays.sum() < len(grays)
    assert (grays == (lengths[is_clear] > 3e6)).all()


def test_with_a_share_the_picture_is_that_of_the_plans_reach(show):
    page = trying(show, geomm.evaluate(shapely.box(0, 0, 4, 1), [(0.5, 0.5), (2, 0.5), (3.5, 0.5)], share=0.9))
    page.locator(".geomm-center").last.dblclick()
    expect(page.locator(".geomm-compare")).to_contain_text("Radius for 90%")
    assert [is_gray(color_at(page, picture(page), x, 0.2)) for x in (1.8, 3.0)] == [False, True]


def test_add_chooses_a_spot_where_a_center_may_stand(show, tmp_path):
    lake = shapely.box(0.8, 0.8, 1.1, 1.1)
    page = trying(show, geomm.place(SQUARE, 1, exclude=lake))
    for _ in range(5):
        press(page, "Add")
    expect(page.locator(".geomm-forbidden")).to_have_count(0)
    points = shapely.points(pd.read_csv(downloaded(page, tmp_path))[["x", "y"]].to_numpy())
    assert len(points) == 6 and shapely.covers(SQUARE.difference(lake), points).all()


def test_add_takes_a_free_site_among_those_left_out(show, tmp_path):
    towns = [(0, 0), (0.9, 0), (5, 0), (6, 3)]
    plan = geomm.place(towns, 1, radius=1, weight=[100, 100, 50, 1], sites=[(0, 0), (0.9, 0.6), (5, 0.5), (6, 3)])
    press(page := trying(show, plan), "Add")
    assert pd.read_csv(downloaded(page, tmp_path))[["x", "y"]].to_numpy().tolist() == [[0, 0], [5, 0.5]]
    assert tried(page, "share") == pytest.approx(250 / 251)


def test_a_center_snaps_to_a_site(show, tmp_path):
    page = trying(show, geomm.place(SQUARE, 1, sites=[(0.5, 0.5), (0.75, 0.5)]))
    step = page.evaluate(f"{THE_MAP}.latLngToContainerPoint([0, 0.25]).x - {THE_MAP}.latLngToContainerPoint([0, 0]).x")
    drag(page, page.locator(".geomm-center"), step / 2, 0)
    expect(page.get_by_role("status")).to_have_text("Center 1 is on no site.")
    drag(page, page.locator(".geomm-center"), step / 2 + 5, 4)
    assert geomm.evaluate(SQUARE, downloaded(page, tmp_path)).xy.tolist() == [[0.75, 0.5]]


@pytest.mark.parametrize("crs", [4326, None])
def test_names_stay_text(show, crs, tmp_path):
    names = [*HOSTILE, '=1+1,"x"']
    old = gpd.GeoDataFrame({"name": names}, geometry=shapely.points([(0.1 + 0.2 * k, 0.2) for k in range(5)]), crs=crs)
    with warned(crs is None and "has no CRS"):
        page = trying(show, geomm.evaluate(gpd.GeoSeries([SQUARE], crs=crs), [(0.5, 0.8)], existing=old))
    drag(page, page.locator(".geomm-center").nth(1), 0, 170)
    expect(page.get_by_role("status")).to_contain_text(HOSTILE[1])
    expect(page.locator(".geomm-table td:nth-child(2)")).to_have_text([*names, ""])
    file = downloaded(page, tmp_path)
    if crs:
        assert [feature["properties"]["name"] for feature in json.loads(file.read_text())["features"]] == [*names, None]
    else:
        assert pd.read_csv(file)["name"].tolist()[:5] == [*HOSTILE, "'" + names[-1]]
        assert file.read_bytes().startswith(b"\xef\xbb\xbfid,x,y")


@pytest.mark.parametrize("options", [{"capacity": 2}, {"backup": 2}, {"matrix": np.eye(3), "sites": np.eye(3, 2)}])
def test_other_plans_have_no_button(show, options):
    page = show(geomm.place(np.eye(3, 2), 2, **options))
    expect(page.locator(".geomm-center")).to_have_count(2)
    expect(page.get_by_text("Try a change")).to_have_count(0)


TOWNS = np.random.default_rng(0).random((30, 2))
OLD = [(0.2, 0.2), (0.25, 0.2), (0.8, 0.3), (0.5, 0.8)]
AMONG_TOWNS = {"data": TOWNS, "sites": TOWNS, "weight": np.arange(1, 31)}
OFFERED = {
    "region": {"data": SQUARE, "n": 3},
    "allowed land": {"data": SQUARE, "n": 3, "within": shapely.box(0, 0, 0.7, 1), "existing": OLD},
    "fewest": {"data": TOWNS, "radius": 0.3},
    "largest share": AMONG_TOWNS | {"n": 3, "radius": 0.2},
    "mean, in order": AMONG_TOWNS | {"n": 3, "minimize": "mean", "order": True},
    "share": AMONG_TOWNS | {"n": 3, "share": 0.8},
    "radius 0": {"data": TOWNS[:3], "n": 3},
    "closing": AMONG_TOWNS | {"n": 0, "existing": OLD, "close": 1, "minimize": "mean"},
    "moving": AMONG_TOWNS | {"n": 1, "existing": OLD, "close": 2, "radius": 0.3},
    "closing in a region": {"data": SQUARE, "n": 0, "existing": OLD, "close": 1},
    "tracts": {"data": gpd.GeoDataFrame({"w": [1, 5]}, geometry=[SQUARE, shapely.box(1, 0, 2, 1)], crs=4326)}
    | {"n": 3, "weight": "w", "spacing": "10km"},
}


@pytest.mark.parametrize("kind", OFFERED)
def test_every_kind_of_plan_survives_a_change(show, kind):
    """The fixture fails on any error of the page."""
    plan = geomm.place(**OFFERED[kind])
    page = trying(show, plan)
    markers, first = page.locator(".geomm-center"), tried(page, "mean")
    expect(page.locator(".geomm-cell, .geomm-closed")).to_have_count(0)
    drag(page, markers.last, 40, -30)
    assert tried(page, "mean") != first
    markers.first.press("Delete")
    assert tried(page, "count") == markers.count() == len(plan.xy) - 1
    press(page, "Reset")
    assert tried(page, "mean") == first
    expect(page.locator(".geomm-table tbody tr")).to_have_count(len(plan.xy))
    press(page, "Done")
    expect(markers).to_have_count(len(plan.xy) + len(plan.closed))
