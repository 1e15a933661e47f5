"""The folder, the command and the map of a comparison; and who goes where under capacities."""

import json

import geopandas as gpd
import numpy as np
import pandas as pd
import pytest
from matplotlib.figure import Figure

import geomm
from geomm._write.maps.change_scale import Scale
from tests.plan.groups import boxes
from tests.travel.towns import points
from tests.write.browser import HOSTILE, THE_MAP, click, color_at, picture

NAMES = [HOSTILE[0], "=1+1", HOSTILE[1]]
HOMES = points([(0, 0), (1000, 300), (2000, 0)], name=NAMES, pop=[10, 20, 30])
WARDS = boxes((-100, -100, 1500, 400), (1500, -100, 2100, 400), ward=["@west", HOSTILE[1]])


@pytest.fixture(scope="module")
def folders(tmp_path_factory):
    folder = tmp_path_factory.mktemp("plans")
    for name, xy in (("before", [(0, 200), (1000, 500)]), ("after", [(2000, 200), (1000, 500)])):
        geomm.evaluate(HOMES, points(xy), weight="pop", planar=True).save(folder / name, "gpkg")
    WARDS.to_file(folder / "wards.gpkg")
    return folder / "before", folder / "after", folder / "wards.gpkg"


def test_the_command_prints_and_saves(cli, folders, tmp_path):
    before, after, wards = folders
    status, output, errors = cli("compare", before, after, "-o", "out", "--by", wards, "--name", "ward")
    step, out = np.hypot(1000, 500) - 200, tmp_path / "out"
    assert (status, errors) == (0, "")
    assert "1 stays, 1 opens, 1 goes" in output and "-918.0 m" in output and "@west" in output
    demand = gpd.read_file(out / "demand.shp")
    assert list(demand["name"]) == NAMES and list(demand["change"]) == pytest.approx([step, 0, -step])
    groups = pd.read_csv(out / "groups.csv")
    assert groups["ward"][0] == "'@west" and list(groups["mean_change"]) == pytest.approx([step / 3, -step])
    assert list(gpd.read_file(out / "districts.shp")["mean_chg"]) == pytest.approx([step / 3, -step])
    summary = json.loads((out / "summary.json").read_text(encoding="utf-8"))
    assert summary["figures"]["mean"]["change"] == pytest.approx(-step / 3)
    assert sorted(summary["files"]) == sorted(path.name for path in out.iterdir())
    assert {"map.html", "report.html", "figures.csv", "outcomes.csv", "centers.shp"} <= set(summary["files"])
    assert json.loads(cli("compare", before, after, "--json")[1])["outcomes"] == summary["outcomes"]
    for arguments, message in [
        ((before, after, "-o", "out"), "holds an earlier result"),
        ((before, after, "-o", before, "--overwrite"), "input"),
        ((before, "out"), "holds a comparison"),
        ((before, after, "--name", "ward"), "Add --by"),
    ]:
        status, _, errors = cli("compare", *arguments)
        assert status == 2 and message in errors
    assert cli("compare", before, after, "-o", "out", "--overwrite", "--format", "csv")[0] == 0
    assert pd.read_csv(out / "demand.csv")["name"][1] == "'=1+1" and not (out / "districts.shp").exists()


def test_a_matrix_with_no_coordinates_is_saved_as_tables(tmp_path):
    plans = [geomm.evaluate(None, [k], matrix=np.array([[1.0, 4], [5, 2], [3, 3]])) for k in (0, 1)]
    saved = geomm.compare(*plans).save(tmp_path)
    assert "map.html" not in [path.name for path in saved]
    assert list(pd.read_csv(tmp_path / "demand.csv")["change"]) == [3, -3, 0]


def test_the_scale_is_the_same_on_both_sides():
    change = np.array([-600, -200, -90, -30, 0, 30, 90, 200, 600, np.nan, np.nan, np.nan])
    before, after = np.append(np.ones(9), [np.nan, 1, np.nan]), np.append(np.ones(9), [1, np.nan, np.nan])
    scale = Scale((1, 2, 5), 60, "min")
    texts = np.array(scale.described()["texts"])[scale.classes(before, after, change)]
    spans = ["up to 1 min", "1 to 2 min", "2 to 5 min", "over 5 min"]
    nearer, farther = [f"{span} nearer" for span in spans[::-1]], [f"{span} farther" for span in spans]
    assert list(texts) == [*nearer, "no change", *farther, "newly reached", "cut off", "out of reach"]
    assert Scale.of(np.array([-400.0, 400]), "s") == scale


def rgb(color):
    return list(bytes.fromhex(color[1:]))


def test_the_map_colors_gains_and_losses(show, folders, tmp_path):
    comparison = geomm.compare(*folders[:2])
    comparison.save(tmp_path / "out", by=folders[2], name="ward", tiles=None)
    page, spots = show(tmp_path / "out"), HOMES.to_crs(4326).get_coordinates().to_numpy()
    shot, colors = picture(page), Scale((1, 2, 5), 1, None).described()["colors"]
    for spot, k in zip(spots, (8, 4, 0), strict=True):
        assert color_at(page, shot, *spot) == pytest.approx(rgb(colors[k]), abs=3)
    assert [page.locator(f".leaflet-marker-pane .geomm-{one}").count() for one in ("stays", "opens", "goes")] == [1] * 3
    assert click(page, *spots[0])[0].split("\n")[0] == HOSTILE[0]
    page.get_by_label("Mean by district").check()
    page.wait_for_function(f"!{THE_MAP}._panAnim?._inProgress && !document.querySelector('.leaflet-popup')")
    text = click(page, *spots[0])[0]
    assert "@west" in text and "+306.0 m" in text
    assert HOSTILE[1] in page.locator(".geomm-panel").inner_text()


def test_capacities_show_who_goes_where(show):
    homes = points([(0, 0), (600, 600)], pop=[30, 5])
    centers = points([(300, -300), (1000, 600)])
    plan = geomm.evaluate(homes, centers, weight="pop", capacity=20, split=True)
    whole_lines, split_lines = plan.plot(Figure().subplots()).collections[:2]
    assert (len(whole_lines.get_segments()), len(split_lines.get_segments())) == (1, 2)
    page = show(plan, tiles=None)
    on_map = points([(20, -20), (-20, 20), (600, 600), (600, 0)]).to_crs(4326).get_coordinates().to_numpy()
    shot = picture(page)
    larger, smaller, whole, empty = (color_at(page, shot, *spot) for spot in on_map)
    assert list(smaller) == list(whole) != list(larger)
    assert list(empty) == rgb("#f6f7f9")
    inked = "c => c.getContext('2d').getImageData(0, 0, c.width, c.height).data.filter(v => v).length"
    assert page.locator(".geomm-flows").evaluate(inked) > 1000
    assert "part of a split point" in page.locator(".geomm-legend-part").inner_text()
