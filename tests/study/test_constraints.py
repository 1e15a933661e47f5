"""Existing centers, forbidden land, the fewest centers, and three dimensions."""

import json

import geopandas as gpd
import numpy as np
import pytest
import shapely

import geomm
from tests.conftest import DATA
from tests.shapes import CUBE, SQUARE, random_points
from tests.warned import may_overrun
from tools.true_radius import geodesic_radius, geodesics, planar_radius, point_radius
from tools.verify_proof import SavedPlan

both_methods = pytest.mark.parametrize("method", ["hybrid", geomm.NelderMead(restarts=150)])


@both_methods
def test_an_existing_center_stays(method):
    plan = geomm.place(shapely.box(0, 0, 2, 1), 1, existing=[(0.5, 0.5)], method=method)
    summary = plan.summary()
    assert plan.radius == pytest.approx(0.5**0.5, rel=1e-4)
    assert plan.xy[0].tolist() == [0.5, 0.5]
    assert (summary["n"], summary["n_new"], summary["radius_before"]) == (2, 1, pytest.approx(2.5**0.5))


def test_existing_centers_keep_their_attributes_in_any_crs(rio, tmp_path):
    old = gpd.GeoDataFrame(
        {"name": ["Sea", "Land"], "radius": [7, 8], "beds": [1, 2]},
        geometry=shapely.points([(-42, -23.5), (-42, -22)]),
        crs=4326,
    )
    geomm.place(rio, 2, existing=old.to_crs(31983)).save(tmp_path)
    centers = gpd.read_file(tmp_path / "centers.shp")
    assert centers.existing.tolist() == [True, True, False, False]
    assert centers.loc[:1, ["name", "src_radius", "beds"]].to_numpy().tolist() == [["Sea", 7, 1], ["Land", 8, 2]]
    assert centers.get_coordinates().to_numpy()[:2] == pytest.approx(old.get_coordinates().to_numpy())


@both_methods
def test_a_disc_whose_middle_is_excluded(method):
    middle = shapely.Point(0, 0).buffer(0.5, 128)
    plan = geomm.place(shapely.Point(0, 0).buffer(1, 128), 1, exclude=middle, method=method)
    assert plan.radius == pytest.approx(1.5, rel=1e-4)
    assert not middle.intersects(shapely.Point(plan.xy[0]))


@both_methods
@pytest.mark.parametrize("demand", [SQUARE, [(0, 0), (0, 1), (1, 0.5)]])
def test_within_land_far_outside(demand, method):
    plan = geomm.place(demand, 1, within=shapely.box(100, -5, 101, 5), method=method)
    assert plan.radius == pytest.approx(np.hypot(100, 0.5), rel=1e-5)


def test_layers_in_their_own_crs_and_beyond_the_horizon(rio, rio_plan):
    reserves = rio_plan.centers.to_crs(31983).buffer(15_000)
    world = gpd.GeoSeries([shapely.box(100, 0, 179, 60), shapely.box(-44, -80, -43.5, 80)], crs=4326)
    plan = geomm.place(rio, 5, exclude=[reserves, world])
    assert plan.centers.within(rio.union_all()).all()
    assert not plan.centers.to_crs(31983).intersects(reserves.union_all()).any()
    assert not plan.centers.intersects(world.union_all()).any()
    assert plan.radius == pytest.approx(geodesic_radius(rio.union_all(), plan.xy), rel=1e-6)


def test_no_land_left(cli, rio):
    rio.to_crs(3857).buffer(10).to_file("all.gpkg")
    status, _, errors = cli(
        "place", DATA / "brazil_states.shp", "--select", "name=Rio de Janeiro", "-n", 2, "--exclude", "all.gpkg"
    )
    assert status == 3
    assert "No land is left" in errors


@pytest.mark.parametrize(("radius", "n"), [(0.36, 4), (0.35, 5), (0.71, 1), (50, 1)])
def test_fewest_centers_for_the_unit_square(radius, n, tmp_path):
    plan = geomm.place(SQUARE, radius=radius)
    assert len(plan.xy) == plan.summary()["n_lower_bound"] == n
    assert planar_radius(SQUARE, plan.xy) <= radius
    plan.save(tmp_path)
    assert SavedPlan(tmp_path).verify()


@both_methods
def test_fewest_centers_on_the_ground(rio, method):
    plan = geomm.place(rio, radius="90km", method=method, existing=DATA / "rio_largest_towns.csv")
    assert geodesic_radius(rio.union_all(), plan.xy) <= 90_000
    assert 3 < plan.summary()["n_lower_bound"] <= len(plan.xy) <= 7


def test_existing_centers_may_be_enough():
    summary = geomm.place(SQUARE, radius=0.8, existing=[(0.5, 0.5)]).summary()
    assert (summary["n"], summary["n_new"], summary["n_lower_bound"]) == (1, 0, 1)


def test_a_radius_that_is_met_exactly():
    assert len(geomm.place([(0, 0), (2, 0), (10, 0), (12, 0)], radius=1).xy) == 2


def test_a_spot_out_of_reach_is_named():
    with pytest.raises(geomm.InfeasibleError, match=r"The spot \(1, 1\) is out of reach: it is 1.13138 from"):
        geomm.place(SQUARE, radius=0.9, within=shapely.box(0, 0, 0.2, 0.2))


def test_three_dimensions_combine_with_the_rest():
    assert len(geomm.place(CUBE, radius=0.71).xy) == 2
    assert geomm.place(CUBE, 1, existing=[(0.5, 0.5, 0)]).radius == pytest.approx(0.5**0.5)
    assert geomm.place(CUBE, 2, sites=CUBE).radius == pytest.approx(1)
    assert geomm.place(CUBE, 1, share=0.5).radius == pytest.approx(0.5**0.5)
    points = random_points(0, 200, 3)
    plan = geomm.place(points, 3, method=geomm.NelderMead(restarts=50))
    assert plan.radius == pytest.approx(point_radius(points, plan.xy))
    assert plan.cells is plan.circles is None


def test_a_table_s_z_counts_only_with_3d(cli, tmp_path):
    np.savetxt("cube.csv", CUBE, delimiter=",", header="x,y,z", comments="")
    flat, solid = (
        json.loads(cli("place", "cube.csv", "-n", 2, "--json", *more)[1]) for more in ([], ["--3d", "-o", "out"])
    )
    assert (flat["radius"], solid["radius"]) == pytest.approx((0.5, 0.5**0.5))
    assert gpd.read_file(tmp_path / "out" / "centers.shp").has_z.all()
    assert "cells.shp" not in solid["files"]
    found = json.loads(cli("nearest", "out/centers.shp", "cube.csv", "--3d", "--json")[1])
    assert [point["distance"] for point in found] == pytest.approx([0.5**0.5] * 8)


def test_one_point_beside_land_that_is_vast_for_it():
    lake = shapely.box(0.9, 4.9, 1.1, 5.1)
    plan = geomm.place([(1, 5)], 1, crs=4326, exclude=lake)
    assert plan.radius == pytest.approx(geodesics((1, 5), [(1, 4.9), (1, 5.1)]).min(), rel=1e-6)
    assert not lake.intersects(shapely.Point(plan.xy[0]))
    plan = geomm.place([(1, 5)], 1, crs=4326, within=shapely.box(-20, -30, 20, -10))
    assert plan.lower_bound <= geodesics((1, 5), (1, -10))[0, 0] <= plan.radius < plan.lower_bound * 1.001


@pytest.mark.parametrize("planar", [False, True])
@pytest.mark.parametrize("crs", [4326, 3857])
def test_a_layer_that_spans_the_world(rio, planar, crs):
    world, region = gpd.GeoSeries([shapely.box(-180, -85, 180, 85)], crs=4326).to_crs(crs), rio.to_crs(31983)
    free = geomm.place(region, 1, planar=planar, anywhere=True)
    assert geomm.place(region, 1, planar=planar, within=world).radius == pytest.approx(free.radius, rel=1e-5)
    with pytest.raises(geomm.InfeasibleError):
        geomm.place(region, 1, planar=planar, exclude=world)


@may_overrun
@pytest.mark.parametrize("options", [{}, {"sites": DATA / "rio_towns.csv"}, {"share": 0.9}])
def test_a_radius_is_met_even_with_no_time(options, no_overtime):
    plan = geomm.place(DATA / "rio_towns.csv", radius="30km", time_limit=1e-6, **options)
    assert plan.radius <= 30_000 and plan.share >= options.get("share", 1)


def test_existing_centers_are_not_counted_twice():
    plan = geomm.place(SQUARE, 2, existing=[(0, 0)])
    assert len(geomm.evaluate(SQUARE, plan, existing=[(0, 0)]).xy) == 3
    plan = geomm.place([(0, 0), (9, 9)], 2, sites=[(0, 0), (1, 0), (9, 9), (5, 5)], existing=[(0, 0)])
    assert len(np.unique(plan.xy, axis=0)) == 3
