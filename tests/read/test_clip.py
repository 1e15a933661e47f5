"""--clip: only the demand within polygons or a box."""

import json

import geopandas as gpd
import numpy as np
import pandas as pd
import pytest
import shapely

import geomm
from tests.warned import warned

HOME, OVERSEAS = shapely.box(10, 50, 10.6, 50.4), shapely.box(-53, 3, -52, 4)
TOWNS = pd.DataFrame({"name": list("abc"), "lon": [10.1, 10.5, -52.5], "lat": [50.1, 50.3, 3.5], "people": [5, 7, 11]})


def layer(*shapes, **columns):
    return gpd.GeoDataFrame(columns, geometry=list(shapes), crs=4326)


@pytest.mark.parametrize(
    "clip",
    [(-5, 41, 12, 52), "-5,41,12,52", layer(HOME.buffer(1)), layer(HOME.buffer(1)).to_crs(32632), HOME.buffer(1)],
)
def test_a_country_without_its_overseas_parts(clip):
    plan = geomm.place(layer(shapely.MultiPolygon([HOME, OVERSEAS])), 2, clip=clip)
    assert plan.radius == pytest.approx(geomm.place(layer(HOME), 2).radius, rel=1e-6)
    assert list(geomm.demand(TOWNS, weight="people", clip=clip)["people"]) == [5, 7]


@pytest.mark.parametrize("crs", [4326, 32632])
def test_a_tract_that_is_cut_keeps_its_share(crs):
    tracts = layer(HOME.segmentize(0.01), shapely.box(11, 50, 12, 51), people=[600, 77]).to_crs(crs)
    points = geomm.demand(tracts, weight="people", clip=(-170, -80, 10.2, 80))
    assert points["people"].sum() == pytest.approx(200, rel=1e-4)
    assert points.to_crs(4326).total_bounds[2] < 10.2001


def test_a_box_across_the_antimeridian():
    points = pd.DataFrame({"lon": [179.5, -179.5, -170.5], "lat": [-17.1, -17.2, -17.3]})
    assert len(geomm.demand(points, clip=(179, -18, -179, -16))) == 2
    island = shapely.Polygon([(179, -17), (-179, -17), (-179, -16), (179, -16)])
    with warned(None):
        cells = geomm.demand(layer(island, people=[100]), weight="people", clip=(179.5, -18, -179.5, -15))
    assert cells["people"].sum() == pytest.approx(50, rel=1e-4)


def test_several_boxes_are_joined():
    assert list(geomm.demand(TOWNS, weight="people", clip=["10,50,10.2,51", (-60, 0, -50, 5)])["people"]) == [5, 11]


def test_a_plane_is_clipped_in_its_own_units():
    assert geomm.place(shapely.box(0, 0, 600, 800), 1, clip=(0, 0, 300, 400)).radius == pytest.approx(250)
    assert geomm.place(np.array([(0, 0), (400, 0), (900, 0)]), 1, clip=[-1, -1, 500, 1]).radius == pytest.approx(200)


def test_with_a_matrix_and_for_each():
    matrix = pd.DataFrame([[1, 5], [2, 5], [90, 6]], list("abc"), ["near", "far"])
    assert geomm.place(TOWNS, 1, matrix=matrix, clip=(0, 40, 20, 60)).radius == 2
    assert list(geomm.place_each(TOWNS, "name", 1, clip=(0, 40, 20, 60))) == ["a", "b"]


@pytest.mark.parametrize(
    ("clip", "message"),
    [
        ((0, 0, 1, 1), "Nothing of"),
        ((1, 2, 3), "west, south"),
        ("0,60,20,40", "west, south"),
        ((0, 0, 5e5, 6e6), "degrees"),
    ],
)
def test_bad_boxes(clip, message):
    with pytest.raises(geomm.InputError, match=message):
        geomm.demand(TOWNS, clip=clip)


def test_on_the_command_line(cli):
    TOWNS.to_csv("towns.csv", index=False)
    layer(HOME).to_file("home.gpkg")
    for clip in ("-5.5,41,12,52", "home.gpkg"):
        assert json.loads(cli("demand", "towns.csv", "--weight", "people", "--clip", clip, "--json")[1])["people"] == 12
