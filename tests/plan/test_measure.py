"""Radii, cells and circles against closed forms, scipy and pyproj.Geod."""

import geopandas as gpd
import numpy as np
import pytest
import shapely
from hypothesis import given
from hypothesis import strategies as st

import geomm
from tests.conftest import DATA
from tests.shapes import AWKWARD, SQUARE, seeds
from tests.warned import may_have_islets, may_stand_outside, warned
from tools.true_radius import WGS84, geodesic_radius, geodesics, planar_radius

FIJI = shapely.MultiPolygon([shapely.box(177, -19, 180, -16), shapely.box(-180, -19, -178, -16)])
ON_EARTH = {
    "colorado": shapely.box(-109, 37, -102, 41),
    "antimeridian": FIJI,
    "continent": shapely.Polygon([(-70, -10), (-55, -33), (-35, -8), (-50, 0), (-62, 5)]),
    "arctic": shapely.box(30, 45, 179, 78),
    "yard": shapely.box(10, 60, 10.001, 60.0004),
}


def ground_area(shapes):
    dense = shapely.orient_polygons(shapely.segmentize(np.asarray(shapes), 0.01))
    return sum(WGS84.geometry_area_perimeter(shape)[0] for shape in dense if not shape.is_empty)


@may_have_islets
@may_stand_outside
@given(seeds, st.sampled_from(list(AWKWARD)), st.integers(1, 40))
def test_planar_radius_is_exact(seed, name, n):
    region, rng = AWKWARD[name], np.random.default_rng(seed)
    low, high = np.reshape(region.bounds, (2, 2))
    # On a grid, centers repeat and four or more share a circle.
    centers = low + (high - low) * (rng.integers(0, 5, (n, 2)) / 4 if seed % 2 else rng.uniform(-0.2, 1.2, (n, 2)))
    plan = geomm.evaluate(region, centers)
    moved = shapely.transform(region, lambda xy: xy - low)
    assert plan.radius == pytest.approx(planar_radius(moved, centers - low), rel=1e-9)
    assert np.linalg.norm(centers - plan.farthest.coords[0], axis=1).min() == pytest.approx(plan.radius, rel=1e-9)
    assert plan.cells.area.sum() == pytest.approx(region.area, rel=1e-6)
    for center, cell, radius in zip(centers, plan.cells.geometry, plan.centers.radius, strict=True):
        if cell.area > 1e-9 * region.area:
            assert np.linalg.norm(shapely.get_coordinates(cell) - center, axis=1).max() <= radius * (1 + 1e-8)


@given(seeds, st.sampled_from(list(ON_EARTH)), st.integers(1, 8))
def test_geodesic_radius_is_exact(seed, name, n):
    region = ON_EARTH[name]
    centers = gpd.GeoSeries([region]).sample_points(n, rng=seed).get_coordinates().to_numpy()
    plan = geomm.evaluate(region, centers, crs=4326)
    assert plan.radius == pytest.approx(geodesic_radius(region, centers), rel=2e-6)
    assert geodesics(plan.farthest.coords[0], centers).min() == pytest.approx(plan.radius, rel=1e-8)


@pytest.mark.parametrize("crs", [31983, 3857, 5880, "+proj=utm +zone=23 +south +units=us-ft +datum=WGS84"])
def test_the_crs_does_not_change_the_radius(rio, rio_plan, crs):
    plan = geomm.evaluate(rio.segmentize(0.01).to_crs(crs), rio_plan.centers)
    assert plan.unit == "m"
    assert plan.radius == pytest.approx(rio_plan.radius, rel=1e-5)
    assert plan.xy == pytest.approx(rio_plan.centers.to_crs(crs).get_coordinates().to_numpy())


def test_planar_measures_in_the_unit_of_the_crs():
    plan = geomm.evaluate(shapely.box(1e6, 2e5, 1e6 + 600, 2e5 + 800), [(1e6 + 300, 2e5 + 400)], crs=2263, planar=True)
    assert (plan.radius, plan.unit) == (500, "US survey foot")


@pytest.mark.parametrize("name", ON_EARTH)
def test_cells_tile_the_region_and_circles_are_geodesic(name):
    region = ON_EARTH[name]
    plan = geomm.place(region, 3, crs=4326)
    cells, circles = plan.cells, plan.circles
    assert shapely.contains_xy(region, *plan.xy.T).all()
    assert cells.is_valid.all() and circles.is_valid.all()
    assert ground_area(cells.geometry) == pytest.approx(ground_area([region]), rel=1e-5)
    assert cells.union_all().symmetric_difference(region).area < 1e-5 * region.area
    assert cells["area"].sum() == pytest.approx(ground_area([region]), rel=2e-3)
    for center, circle, radius in zip(plan.xy, circles.geometry, circles.radius, strict=True):
        ring = shapely.get_coordinates(circle)
        assert geodesics(ring[np.abs(ring[:, 0]) < 180], center) == pytest.approx(radius, rel=1e-6)


@pytest.mark.parametrize("crs", [4326, 3031])
def test_a_polar_cap(crs):
    cap = gpd.GeoSeries([shapely.box(-180, -90, 180, -70)], crs=4326)
    if crs != 4326:
        cap = gpd.GeoSeries([shapely.Point(0, 0).buffer(np.abs(cap.to_crs(crs).total_bounds).max(), 256)], crs=crs)
    plan = geomm.place(cap, 1)
    assert plan.radius == pytest.approx(WGS84.inv(0, -90, 0, -70)[2], rel=1e-5)
    assert plan.cells.union_all().symmetric_difference(cap[0]).area < 1e-4 * cap[0].area
    assert plan.circles.is_valid.all()
    assert plan.circles.union_all().symmetric_difference(cap[0]).area < 1e-3 * cap[0].area


def test_a_projection_that_tears_at_the_antimeridian():
    fiji = gpd.GeoSeries([FIJI], crs=4326).to_crs(3857)
    plan = geomm.place(fiji, 1)
    assert plan.radius == pytest.approx(geomm.place(FIJI, 1, crs=4326).radius, rel=1e-5)
    assert plan.cells.area.sum() == pytest.approx(fiji.area.sum(), rel=1e-5)
    assert fiji.area.sum() < plan.circles.area.sum() < 3 * fiji.area.sum()


def test_demand_keeps_every_islet():
    points = geomm.demand(AWKWARD["islets"], spacing=0.05).union_all()
    for part in AWKWARD["islets"].geoms:
        assert part.distance(points) < 1e-12
    assert shapely.dwithin(AWKWARD["islets"], points.geoms, 1e-12).all()


def test_demand_count_follows_the_spacing(rio):
    inside = geomm.demand(rio, spacing="2km").within(rio.union_all().buffer(-1e-6)).sum()
    assert inside == pytest.approx(ground_area(rio.geometry) / 4e6, rel=0.01)


def test_nearest_is_geodesic(rio_plan):
    towns = rio_plan.nearest(DATA / "rio_towns.csv")
    meters = geodesics(towns[["lon", "lat"]].to_numpy(), rio_plan.xy)
    assert list(towns.center_id) == list(meters.argmin(axis=1) + 1)
    assert towns["distance"].to_numpy() == pytest.approx(meters.min(axis=1))
    assert towns.name[0] == "Rio de Janeiro"


def test_points_per_center_add_up():
    with warned("1 center outside the region"):
        plan = geomm.evaluate(SQUARE, [(0.2, 0.5), (0.8, 0.5), (9, 9)], spacing=0.1)
    assert plan.centers.n_points.sum() == len(geomm.demand(SQUARE, spacing=0.1))
    assert plan.centers.loc[2, ["radius", "n_points", "area"]].tolist() == [0, 0, 0]
