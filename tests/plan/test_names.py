"""The terminal and the summary say who serves, and who is served worst."""

import geopandas as gpd
import numpy as np
import pandas as pd
import pytest
import shapely

import geomm
from geomm._read.row_names import names_of
from tests.travel.test_land_cover import raster
from tests.travel.towns import box, lines, points

TOWNS = points([(100, 250), (900, 250), (2900, 250)]).assign(
    state_name="Pará", town=["Óbidos", "Faro", "Juruti"], code=["t1", "t2", "t3"]
)
SITES = points([(400, 250), (2300, 250), (1200, 250)]).assign(
    site_type="post", facility_name=["West", "East", "Mid"], code=["s1", "s2", "s3"]
)
WAYS = {
    "straight": (),
    "roads": ("--roads", "roads.gpkg", "--speed", "36km/h"),
    "friction": ("--friction", "surface.tif"),
    "matrix": ("--matrix", "costs.csv::unit=m"),
}


def line(output, start):
    return next(" ".join(text.split()) for text in output.splitlines() if text.startswith(start))


@pytest.mark.parametrize("way", WAYS)
def test_sites_centers_and_points_by_every_distance(cli, way):
    TOWNS.to_file("towns.gpkg")
    SITES.to_file("sites.gpkg")
    SITES[:1].to_file("old.gpkg")
    SITES[1:2].to_file("given.gpkg")
    lines([[(0, 250), (3000, 250)]]).to_file("roads.gpkg")
    raster(0.012)
    apart = np.abs(np.subtract.outer(TOWNS.geometry.x.to_numpy(), SITES.geometry.x.to_numpy()))
    pd.DataFrame(apart, TOWNS["code"], SITES["code"]).to_csv("costs.csv")
    common = ("towns.gpkg", "--sites", "sites.gpkg", "--existing", "old.gpkg", *WAYS[way])
    placed = cli("place", *common, "-n", 1)[1]
    judged = cli("evaluate", *common[: 3 if way == "matrix" else 1], *common[3:], "--centers", "given.gpkg")[1]
    for output in (placed, judged):
        worst = line(output, "Worst served")
        assert worst.startswith("Worst served Juruti") and worst.endswith("by center 2 (East)")
        assert line(output, "1 (existing)").startswith("1 (existing) West") and line(output, "2 ").startswith("2 East")
    assert line(judged, "If one fails").endswith("without center 2 (East)")


def test_the_worst_point_is_among_those_served_and_with_backup_the_farthest_from_its_last():
    assert geomm.evaluate(TOWNS, SITES[:1], share=0.6).summary()["farthest_name"] == "Faro"
    assert geomm.evaluate(TOWNS, SITES[:2], backup=2).summary()["farthest_name"] == "Juruti"


@pytest.mark.parametrize(("weight", "expected"), [(None, "Empty"), ("people", "Far")])
def test_the_tract_of_the_worst_spot(weight, expected):
    tracts = pd.concat([gpd.GeoDataFrame(geometry=box(x, 0, x + 1000, 500).geometry) for x in (0, 1000, 2000)])
    tracts = tracts.assign(NAMELSAD=["Near", "Far", "Empty"], people=[5, 5, 0])
    assert geomm.evaluate(tracts, SITES[:1], weight=weight).summary()["farthest_area"] == expected


def test_with_no_names_the_summary_has_none():
    summary = geomm.place(shapely.box(0, 0, 1, 1), 1).summary()
    assert not {"center_names", "farthest_name", "farthest_area"} & set(summary)


@pytest.mark.parametrize(
    ("columns", "expected"),
    [
        ({"district_name": ["X", "X"], "FacilityName": ["A", "B"]}, ["A", "B"]),
        ({"name": ["A", " "], "name:en": ["a", "B"]}, ["A", "B"]),
        ({"NAME": [101.02, 7.0], "id": [1, 2]}, ["101.02", "7"]),
        ({"CD_MUN": [1, 2], "NM_MUN": ["A", "B"]}, ["A", "B"]),
        ({"Название": ["А", "Б"]}, ["А", "Б"]),
        ({"UCN": [f"Town {c}" for c in "abcdefgh"]}, [f"Town {c}" for c in "abcdefgh"]),
        ({"id": [1, 2], "site_type": ["post", "ward"], "state_name": ["X", "X"]}, [None, None]),
    ],
)
def test_which_column_has_the_names(columns, expected):
    assert names_of(pd.DataFrame(columns)) == expected
