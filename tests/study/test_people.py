"""Sites, weights, population rasters and partial cover, against spopt and independent counts."""

import itertools

import geopandas as gpd
import numpy as np
import pandas as pd
import pulp
import pytest
import rasterio
import shapely
from hypothesis import given, settings
from spopt.locate import LSCP, MCLP, PCenter

import geomm
from tests.conftest import DATA
from tests.shapes import SQUARE, ball_centers, distances, random_points, seeds
from tests.warned import warned
from tools.true_radius import geodesics, planar_radius

TOWNS = DATA / "rio_towns.csv"


def optimum(model):
    return model.solve(pulp.HiGHS(msg=False)).problem.objective.value()


def weighted(points, weights):
    return pd.DataFrame({"x": points[:, 0], "y": points[:, 1], "w": weights})


@pytest.mark.parametrize("seed", range(3))
def test_optima_equal_spopt_s(seed):
    rng = np.random.default_rng(seed)
    points, sites, weights = rng.random((45, 2)), rng.random((22, 2)), rng.integers(1, 100, 45)
    cost = distances(points, sites)
    plan = geomm.place(points, 4, sites=sites)
    assert plan.radius == pytest.approx(optimum(PCenter.from_cost_matrix(cost, 4)))
    assert plan.gap < 1e-6
    reach = 1.05 * cost.min(axis=1).max()
    summary = geomm.place(points, radius=reach, sites=sites).summary()
    assert summary["n"] == summary["n_lower_bound"] == round(optimum(LSCP.from_cost_matrix(cost, reach)))
    summary = geomm.place(weighted(points, weights), 4, radius=0.2, sites=sites, weight="w", crs="none").summary()
    assert summary["people_served"] == pytest.approx(optimum(MCLP.from_cost_matrix(cost, weights, 0.2, 4)))
    assert summary["share_upper_bound"] == pytest.approx(summary["share"])


@settings(max_examples=10)
@given(seeds)
def test_partial_cover_with_free_centers_equals_brute_force(seed):
    points, weights = random_points(2 * seed, 8), np.random.default_rng(seed).integers(1, 9, 8)
    apart, table = distances(ball_centers(points), points), weighted(points, weights)
    pairs = np.minimum(apart[:, None], apart[None]).reshape(-1, 8)
    most = ((pairs <= 0.2) @ weights).max() / weights.sum()
    assert geomm.place(table, 2, radius=0.2, weight="w", crs="none").share == pytest.approx(most)
    order = pairs.argsort(axis=1)
    enough = (weights[order].cumsum(axis=1) >= 0.7 * weights.sum() - 1e-9).argmax(axis=1)
    least = np.sort(pairs, axis=1)[np.arange(len(pairs)), enough].min()
    plan = geomm.place(table, 2, share=0.7, weight="w", crs="none")
    assert plan.radius == pytest.approx(least, rel=1e-6, abs=1e-12)
    assert (plan.lower_bound or 0) <= least + 1e-12
    assert len(geomm.place(table, radius=0.2, share=most, weight="w", crs="none").xy) <= 2


def test_sites_for_a_region_keep_their_attributes():
    sites = gpd.GeoDataFrame({"rent": range(9)}, geometry=shapely.points(random_points(4, 9)))
    plan = geomm.place(SQUARE, 3, sites=sites)
    xy = sites.get_coordinates().to_numpy()
    assert plan.radius == pytest.approx(min(planar_radius(SQUARE, trio) for trio in itertools.combinations(xy, 3)))
    assert np.array_equal(xy[plan.centers.rent.to_numpy(int)], plan.xy)


def test_sites_obey_exclude_and_are_not_chosen_twice():
    sites = [(0.5, 0.5), (0.1, 0.1), (0.9, 0.9), (0.9, 0.9), (0.1, 0.9)]
    with warned("the other centers serve nothing"):
        plan = geomm.place([(0.5, 0.5)], 3, sites=sites, exclude=shapely.box(0.4, 0.4, 0.6, 0.6))
    assert sorted(map(tuple, plan.xy)) == [(0.1, 0.1), (0.1, 0.9), (0.9, 0.9)]
    with pytest.raises(geomm.InputError, match="only 5 sites"):
        geomm.place(SQUARE, 6, sites=sites)


@pytest.mark.parametrize(
    "question", [{"n": 4, "share": "90%"}, {"radius": "25km", "share": "90%"}, {"n": 4, "radius": "25km"}]
)
@pytest.mark.parametrize("more", [{}, {"sites": TOWNS}, {"existing": DATA / "rio_largest_towns.csv"}])
def test_shares_are_confirmed_by_an_independent_count(question, more):
    plan, towns = geomm.place(TOWNS, weight="population", **question, **more), pd.read_csv(TOWNS)
    meters = geodesics(towns[["lon", "lat"]].to_numpy(), plan.xy)
    towns = towns.assign(center=meters.argmin(axis=1), meters=meters.min(axis=1))
    served = towns[towns.meters <= plan.radius * (1 + 1e-9)]
    assert plan.share == pytest.approx(served.population.sum() / towns.population.sum())
    assert plan.share >= (0.9 if "share" in question else 0)
    assert plan.radius <= (25_000 if "radius" in question else np.inf)
    for center, theirs in served.groupby("center"):
        assert plan.centers.people[center] == theirs.population.sum()
        assert plan.centers.mean_dist[center] == pytest.approx(
            np.average(theirs.meters, weights=theirs.population), abs=1e-6
        )


def test_a_share_of_the_area_says_that_it_is_an_estimate():
    plan = geomm.place(SQUARE, 1, share=0.5)
    assert plan.radius == pytest.approx((0.5 / np.pi) ** 0.5, rel=3e-3)
    assert not plan.summary()["exact"] and plan.lower_bound is None
    assert geomm.place(SQUARE, 4, radius=0.25).share == pytest.approx(np.pi / 4, rel=0.01)
    assert geomm.evaluate(SQUARE, [(0, 0)], radius=1).share == pytest.approx(np.pi / 4, rel=3e-3)


def test_a_share_out_of_reach_says_what_can_be_served():
    with pytest.raises(geomm.InfeasibleError, match="only 50% of the demand"):
        geomm.place([(0, 0), (9, 9)], radius=1, share=0.9, sites=[(0, 0.5)])


def write_raster(path, values, crs=32723, cell=100.0, corner=(500_000, 7_500_000), nodata=-1):
    transform = rasterio.Affine(cell, 0, corner[0], 0, -cell, corner[1])
    height, width = values.shape
    with rasterio.open(
        path, "w", height=height, width=width, count=1, dtype=values.dtype, crs=crs, transform=transform, nodata=nodata
    ) as raster:
        raster.write(values, 1)
    return path


def cells(first_column, first_row, last_column, last_row):
    """A region in the raster's cell coordinates."""
    x, y = 500_000 + 100 * np.array([first_column, last_column]), 7_500_000 - 100 * np.array([last_row, first_row])
    return gpd.GeoSeries([shapely.box(x[0], y[0], x[1], y[1])], crs=32723)


def test_population_counts_overlapping_cells_in_the_raster_s_own_crs(tmp_path):
    people = np.arange(400, dtype="float32").reshape(20, 20)
    people[5, 5] = -1
    path = write_raster(tmp_path / "people.tif", people)
    expected = people[2:9, 3:12].clip(0).sum()
    for region in (cells(3, 2, 12, 9), cells(3.8, 2.9, 11.1, 8.2), cells(3.8, 2.9, 11.1, 8.2).to_crs(4326)):
        plan = geomm.place(region, 2, population=path)
        assert plan.summary()["people"] == plan.centers.people.sum() == expected
        assert plan.centers.within(region[0]).all()


def test_merging_cells_conserves_people(tmp_path, monkeypatch):
    monkeypatch.setattr("geomm._read.rasters.people.MOST_INHABITED", 500)
    monkeypatch.setattr("geomm._read.rasters.people.BLOCK", 64)
    people = np.random.default_rng(0).integers(0, 9, (150, 170)).astype("int16")
    plan = geomm.place(cells(0, 0, 170, 150), 2, population=write_raster(tmp_path / "people.tif", people))
    assert plan.summary()["people"] == people.sum()
    assert plan.summary()["demand"]["points"] <= 500
    # The bound holds for the cells as they were before the merge.
    monkeypatch.undo()
    assert 0 < plan.lower_bound < geomm.place(cells(0, 0, 170, 150), 2, population=tmp_path / "people.tif").radius
    assert plan.gap > 0.1


def test_a_raster_that_misses_the_region(tmp_path):
    path = write_raster(tmp_path / "people.tif", np.ones((10, 10), "int16"))
    with pytest.warns(geomm.GeommWarning, match="misses 50% of the region"):
        assert geomm.demand(cells(0, 0, 20, 10), population=path).people.sum() == 100
    with pytest.raises(geomm.InputError, match="does not overlap"):
        geomm.demand(cells(30, 0, 40, 10), population=path)


def test_population_across_the_antimeridian(tmp_path):
    path = write_raster(tmp_path / "world.tif", np.ones((180, 360), "int16"), 4326, 1.0, (-180, 90))
    assert geomm.demand(shapely.box(177.5, -3.5, 182.5, -0.5), crs=4326, population=path).people.sum() == 6 * 4


@pytest.mark.parametrize("bad", [-1, np.nan])
def test_a_bad_weight_is_named(bad):
    with pytest.raises(geomm.InputError, match="line 2: the weight w"):
        geomm.place(weighted(np.eye(2), [1, bad]), 1, weight="w")


def test_partial_cover_meets_a_radius_exactly():
    assert geomm.place([(0, 0), (10, 0)], 1, radius=5).share == 1
    assert len(geomm.place([(0, 0), (10, 0), (100, 0)], radius=5, share=0.6).xy) == 1


@pytest.mark.parametrize("options", [{}, {"capacity": 9}])
def test_the_gap_of_the_fewest_centers_is_about_the_share(options):
    points = [(-1, 0), (0, 0), (1, 0), (8, 0), (100, 0)]
    plan = geomm.place(points, radius=10, share=0.6, sites=points, **options)
    assert (plan.radius, plan.share, plan.summary()["radius_for_share"]) == pytest.approx((8, 0.8, 1))
    assert (plan.lower_bound, plan.gap) == pytest.approx((1, 0), abs=1e-5)


def test_evaluate_says_that_a_share_is_missed(cli, tmp_path):
    (tmp_path / "points.csv").write_text("x,y\n0,0\n100,0\n")
    (tmp_path / "center.csv").write_text("x,y\n1,0\n")
    output = cli("evaluate", "points.csv", "--centers", "center.csv", "--radius", 5, "--share", "90%")[1]
    assert "50% of the points within 5.00000, short of 90%" in output


def test_a_generous_radius_still_gives_a_close_layout():
    assert geomm.place(TOWNS, 2, radius="500km").radius == pytest.approx(geomm.place(TOWNS, 2).radius, rel=1e-4)
    assert geomm.place([(0, 0), (2, 0), (100, 0)], 1, radius=10).xy[0] == pytest.approx([1, 0])


def test_a_raster_too_coarse_for_the_radius_is_flagged():
    with pytest.warns(geomm.GeommWarning, match="coarse for this radius"):
        geomm.place(SQUARE, radius=0.2, share=0.9, spacing=0.4)
