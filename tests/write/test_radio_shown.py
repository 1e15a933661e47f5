"""The signal and the links in a plan's files, on its map and in its report."""

import pickle
import re
from xml.etree import ElementTree

import geopandas as gpd
import numpy as np
import pandas as pd
import pytest
import rasterio
import shapely
from geopandas.testing import assert_geodataframe_equal
from playwright.sync_api import expect

import geomm
from tests.travel.towns import CORNER, points
from tests.write.browser import click, color_at, picture
from tests.write.report_page import Report
from tests.write.ridge import GATEWAY, LAND, SITES, TOWNS, height, write_heights

MASTS = SITES.iloc[[0, 2, 4]]
# The middles of cells in both valleys.
PROBES = points([(1300, 1500), (3900, 6900), (4700, 900), (7700, 7100), (9100, 1300), (10_300, 5100)])


@pytest.fixture(scope="module")
def heights(tmp_path_factory):
    return write_heights(tmp_path_factory.mktemp("ridge") / "heights.tif")


def judged(demand, heights, power="30dBm", **options):
    radio = geomm.Radio("900MHz", power=power, signal="-71dBm")
    return geomm.evaluate(demand, MASTS, terrain=heights, radio=radio, **options)


@pytest.fixture(scope="module")
def plan(heights):
    return judged(LAND, heights, links=geomm.Links("7km", GATEWAY, frequency="5.8GHz"))


@pytest.fixture(scope="module")
def probed(heights):
    """Measured as demand, which does not go through the grid."""
    probes = geomm.evaluate(PROBES, MASTS, terrain=heights, radio=geomm.Radio("900MHz", power="30dBm")).assignment
    assert probes["center_id"].nunique() == 3 and 0 < (probes["signal"] < -71).sum() < len(probes)
    return probes


def test_the_rasters_hold_each_cells_signal_and_server(plan, probed, tmp_path):
    plan.save(tmp_path, "gpkg")
    xy = [*probed.get_coordinates().to_numpy(), CORNER + 100]
    with rasterio.open(tmp_path / "signal.tif") as signal, rasterio.open(tmp_path / "shadow.tif") as shadow:
        *values, outside = signal.sample(xy)
        assert np.array(values) == pytest.approx(probed[["signal", "center_id"]].to_numpy(float), abs=0.02)
        assert np.isnan(outside).all() and signal.descriptions[0] == "signal (dBm)"
        assert np.ravel(list(shadow.sample(xy))).tolist() == [*(probed["signal"] < -71), 255]
    with pytest.warns(geomm.GeommWarning, match="cell in signal.tif"):
        assert plan.nearest(PROBES)["distance"].to_numpy() == pytest.approx(probed["distance"], abs=0.02)


def test_with_no_power_the_raster_holds_the_loss(heights, probed, tmp_path):
    geomm.evaluate(LAND, MASTS, terrain=heights, radio=geomm.Radio("900MHz"), radius="105dB").save(tmp_path)
    with rasterio.open(tmp_path / "signal.tif") as raster:
        losses = [values[0] for values in raster.sample(probed.get_coordinates().to_numpy())]
    assert losses == pytest.approx(30 - probed["signal"], abs=0.02)
    steps = ElementTree.parse(tmp_path / "signal.qml").findall(".//item")
    assert [(float(step.get("value")), step.get("label")) for step in steps[-3:-1]] == [
        (100, "90 to 100 dB"),
        (105, "100 to 105 dB"),
    ]


def test_a_plan_comes_back_whole(plan, tmp_path):
    plan.save(tmp_path / "first", "gpkg")
    assert plan.summary()["radio"]["frequency_mhz"] == 900 and plan.circles is None
    assert gpd.read_file(tmp_path / "first" / "links.gpkg").geom_equals(plan.links).all()
    reports = []
    for k, again in enumerate([plan, geomm.load(tmp_path / "first"), pickle.loads(pickle.dumps(plan))]):
        assert_geodataframe_equal(again.links, plan.links)
        again.save(folder := tmp_path / str(k), "gpkg")
        assert (folder / "signal.tif").read_bytes() == (tmp_path / "first" / "signal.tif").read_bytes()
        reports.append(Report(again.report(folder / "report.html")[0]).html.partition("How this was made")[0])
    assert len(set(reports)) == 1
    (tmp_path / "first" / "plan.npz").unlink()
    with pytest.raises(geomm.InputError, match="a plan with radio cannot be read from its layers"):
        geomm.load(tmp_path / "first")


def test_a_click_gives_the_signal_and_the_colors_match_the_legend(plan, probed, show):
    page = show(plan)
    page.add_style_tag(content=".geomm-faded { opacity: 1 !important } .leaflet-top-pane { display: none }")
    keys = page.locator(".geomm-legend-part > span")
    colors = keys.locator("i").evaluate_all("keys => keys.map(key => key.style.color.match(/\\d+/g).map(Number))")
    legend, shot = dict(zip(map(tuple, colors), keys.all_inner_texts(), strict=True)), picture(page)
    probes = probed.to_crs(4326)
    for probe in probes.itertuples():
        key = legend[tuple(color_at(page, shot, *probe.geometry.coords[0]))]
        ends = [-float(end) for end in re.findall(r"−(\d+)", key)]
        low, high = (-np.inf, ends[0]) if "shadow" in key else (*ends, np.inf)[:2]
        assert low <= probe.signal <= high
    for probe in probes.itertuples():
        text = click(page, *probe.geometry.coords[0])[0]
        assert text.startswith(f"Best server: center {probe.center_id}") and ("shadow" in text) == (probe.signal < -71)
        assert float(re.search(r"(\S+) dBm", text)[1]) == pytest.approx(probe.signal, abs=0.07)
    assert click(page, *points([(100, 2000)]).to_crs(4326).geometry[0].coords[0])[0].startswith("Outside the plan")


def test_the_layers_switch_and_a_link_tells_its_figures(plan, show):
    page, link = show(plan), plan.links.to_crs(4326).iloc[-1]
    text = click(page, *link.geometry.centroid.coords[0])[0]
    assert text.startswith(f"Link {link['id']}: center {link['from_id']} to") and "Fresnel" in text
    assert float(re.search(r"([\d.]+) km", text)[1]) == pytest.approx(link["length"] / 1000, abs=1e-3)
    page.get_by_label("Best server").check()
    expect(page.locator(".geomm-servers")).to_be_visible()
    expect(page.locator(".geomm-signal")).to_have_count(0)
    page.get_by_text("Layers").click()
    for name, selector, count in (("Links", "link", 3), ("Gateways", "gateway", 1), ("Shadows", "shadows", 1)):
        expect(page.locator(f".geomm-{selector}")).to_have_count(count)
        page.get_by_label(name, exact=True).uncheck()
        expect(page.locator(f".geomm-{selector}")).to_have_count(0)


def test_a_profile_shows_the_ground_and_the_fresnel_zone_to_scale(plan, tmp_path):
    page = Report(plan.report(tmp_path / "report.html")[0])
    assert page.csv("links")["length_m"].tolist() == pytest.approx(plan.links["length"].tolist())
    plan.save(tmp_path)
    plan.save(tmp_path, overwrite=True)
    assert not list(tmp_path.glob("report*"))
    figures = re.findall(r'<figure class="profile">.*?</figure>', page.html, re.S)
    for figure, link in zip(figures, plan.links.itertuples(), strict=True):
        ticks = re.findall(r'<path d="M\d+ ([\d.]+)H[^>]*><text[^>]*>([\d,]+) m', figure)
        meters = np.poly1d(np.polyfit(*np.array(ticks, dtype=float).T, 1))
        ground, zone = (
            np.array(re.findall(r"([\d.]+),([\d.]+)", re.search(f'"{name}" points="(.*?)"', figure)[1]), dtype=float)
            for name in ("ground", "zone")
        )
        half, km = len(ground) // 2, link.length / 1000
        along = (ground[:half, 0] - ground[0, 0]) / np.ptp(ground[:, 0])
        east = np.interp(along, [0, 1], shapely.get_coordinates(link.geometry)[:, 0] - CORNER[0])
        bulge = 500 * km**2 * along * (1 - along) / (6371 * 4 / 3)
        assert meters(ground[:half, 1]) == pytest.approx(height(east) + bulge, abs=4)
        width = meters(zone[:half, 1]) - meters(zone[half:, 1][::-1])
        assert width.max() / 2 == pytest.approx(17.31 * np.sqrt(km / 4 / 5.8), abs=0.4)


def test_links_with_no_terrain_have_no_profile(show, tmp_path):
    plan = geomm.evaluate(TOWNS, MASTS, links=geomm.Links("7km", GATEWAY))
    assert plan.links["clearance"].isna().all() and plan.links["gateway"].notna().any()
    page = Report(plan.report(tmp_path / "report.html")[0])
    assert len(page.rows("links")) == 3 and "Fresnel" not in page.html
    expect(show(plan).locator(".geomm-link")).to_have_count(3)
    assert geomm.evaluate(TOWNS, MASTS).links is None


def test_more_power_is_a_gain_of_as_many_decibels(heights):
    change = geomm.compare(*(judged(TOWNS, heights, power) for power in ("30dBm", "36dBm")))
    assert change.demand["change"].to_numpy() == pytest.approx(-6)
    rows = pd.Series(re.findall(r"Mean signal</th><td>(\S+) dBm</td><td>(\S+) dBm", change._repr_html_())[0])
    assert rows.astype(float).diff()[1] == pytest.approx(6)


def test_each_centers_size_is_shown(cli, show, tmp_path):
    TOWNS.to_file("towns.gpkg")
    SITES[["name", "geometry"]].to_file("sites.gpkg")
    (tmp_path / "sizes.csv").write_text("size,cost,radius\npost,1,3.2km\nclinic,3,5.5km\n")
    status, output, errors = cli("place", "towns.gpkg", "--sites", "sites.gpkg", "--sizes", "sizes.csv", "-o", "out")
    assert status == 0, errors
    plan = geomm.load("out")
    sizes = plan.centers["size"].tolist()
    assert re.findall(r"(?m)^\d+ +[A-E] +(\w+)", output) == sizes
    assert [row[2] for row in Report(plan.report("report.html")[0]).rows("centers")[:-1]] == sizes
    page = show(tmp_path / "out")
    expect(page.locator(".geomm-table td:nth-child(3)")).to_have_text(sizes)
    page.locator(".geomm-center").first.hover()
    assert re.findall(r"(?i)size\s+(\w+)", page.locator(".leaflet-tooltip").inner_text()) == sizes[:1]
