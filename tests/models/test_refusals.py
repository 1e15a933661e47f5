"""That no layout exists is said only with a proof, and a plan may build nothing."""

import itertools
import pickle

import geopandas as gpd
import numpy as np
import pandas as pd
import pytest
import shapely
from scipy.spatial.distance import cdist, pdist

import geomm
from geomm._plan import steps

ENDS = [(0, 0), (100, 0)]
ORIGIN = np.array([500_000, 5_000_000])


def refusal(*args, **options):
    with pytest.raises(geomm.InfeasibleError) as caught:
        geomm.place(*args, **options)
    return caught.value


def xy(plan):
    return shapely.get_coordinates(plan.centers.geometry)


def test_whether_it_is_proved_survives_pickling():
    for proved in (True, False):
        error = pickle.loads(pickle.dumps(geomm.InfeasibleError("Why.", proved=proved)))
        assert (str(error), error.proved) == ("Why.", proved)


def test_standards_that_leave_a_sliver_are_met():
    plan = geomm.place(ENDS, 1, radius=[30.1, 70], minimize="mean")
    assert (cdist(xy(plan), ENDS) <= [30.1, 70]).all()


def test_the_least_total_cost_meets_a_radius_that_is_barely_possible():
    points = np.random.default_rng(3).uniform(0, 100, (60, 2))
    radius = 1.001 * geomm.place(points, 4).radius
    plan = geomm.place(points, 4, radius=radius, minimize="cost", cost=1, travel_cost=1)
    assert cdist(points, xy(plan)).min(axis=1).max() <= radius


@pytest.mark.filterwarnings("ignore::geomm.GeommWarning")
def test_centers_that_must_be_far_apart_take_the_corners():
    plan = geomm.place([(50, 50), (40, 60)], 4, radius=1, apart=99.9, within=shapely.box(0, 0, 100, 100))
    assert pdist(xy(plan)).min() >= 99.9


def test_more_small_standards_than_a_sample_has_places_are_met():
    points = np.random.default_rng(0).uniform(0, 100, (5000, 2))
    limits = np.where(np.arange(5000) % 250, 60, 0.001)
    plan = geomm.place(points, radius=limits)
    assert (cdist(points, xy(plan)).min(axis=1) <= limits).all()


def test_existing_centers_back_up_what_no_allowed_land_reaches():
    plan = geomm.place(ENDS, radius=5, backup=2, existing=[(0, 1), (1, 0)], within=shapely.box(90, -5, 110, 5))
    assert len(plan.centers) == 4 and np.sort(cdist(ENDS, xy(plan)))[:, 1].max() <= 5


def test_what_a_sample_of_the_land_refuses_is_not_proved():
    error = refusal(ENDS, 1, radius=[30, 69], minimize="mean")
    assert not error.proved and str(error).startswith("No layout was found")


@pytest.mark.parametrize(
    "options",
    [
        {"n": 1, "radius": [30, 69], "minimize": "mean", "sites": [(0, 0), (30, 0), (100, 0)]},
        {"n": 1, "radius": 49, "minimize": "mean"},
        {"n": 1, "radius": 49, "minimize": "cost", "cost": 1, "travel_cost": 1},
        {"radius": [5, 200], "within": shapely.box(10, -5, 20, 5)},
        {"n": 1, "capacity": 1},
    ],
)
def test_what_holds_for_all_allowed_places_is_proved(options):
    assert refusal(ENDS, **options).proved


def test_the_nodes_of_roads_prove_nothing_about_the_places_between_them():
    ends = ORIGIN + np.array([(0, 0), (1000, 0)])
    road = gpd.GeoDataFrame(geometry=[shapely.linestrings(ends)], crs=32633)
    homes = gpd.GeoSeries(shapely.points(ends), crs=32633)
    options = {"roads": geomm.Roads(road, speed="36km/h"), "planar": True, "radius": "51s", "minimize": "mean"}
    middle = gpd.GeoSeries(shapely.points([ends.mean(axis=0)]), crs=32633)
    assert geomm.place(homes, 1, sites=middle, **options).radius == pytest.approx(50)
    error = refusal(homes, 1, **options | {"radius": "49s"})
    assert not error.proved and "Only the roads' nodes were tried" in str(error)
    assert refusal(homes, 1, sites=homes, **options).proved


GOALS = [{}, {"radius": 5}, {"minimize": "mean"}, {"minimize": "cost", "travel_cost": 1}, {"share": 0.9}]
OFFERS = [{"cost": 100}, {"cost": 100, "sites": [(9, 0)]}, {"cost": [100, 70], "sites": [(9, 0), (8, 0)]}]


@pytest.mark.parametrize("offer", [*OFFERS, {"cost": 1, "sites": [(1, 0)]}])
@pytest.mark.parametrize("goal", GOALS)
def test_a_budget_that_buys_nothing_leaves_the_existing_centers(goal, offer):
    plan = geomm.place([(0, 0), (10, 0)], existing=[(1, 0)], budget=50, **goal, **offer)
    assert (xy(plan).tolist(), plan.cost) == ([[1, 0]], 0)
    assert (plan.radius, plan.share) == pytest.approx((1, 0.5) if "radius" in goal else (9, 1))


def test_a_plan_that_builds_nothing_is_saved_loaded_drawn_and_judged(tmp_path):
    region, existing = (gpd.GeoSeries([shape], crs=4326) for shape in (shapely.box(0, 0, 1, 1), shapely.Point(0, 0)))
    plan = geomm.place(region, existing=existing, cost=100, budget=50, order=True)
    plan.save(tmp_path / "out")
    loaded = geomm.load(tmp_path / "out")
    assert (loaded.radius, len(loaded.centers)) == (pytest.approx(156_899.6, rel=1e-5), 1)
    assert "1 center" in str(loaded) and (tmp_path / "out" / "map.html").exists()
    loaded.report(tmp_path / "report.html")
    assert "157" in (tmp_path / "report.html").read_text(encoding="utf-8")
    for options in ({}, {"existing": existing}):
        judged = geomm.evaluate(region, loaded, cost="price", **options)
        assert (judged.cost, len(judged.centers)) == (0, 1)


@pytest.mark.parametrize("offer", OFFERS)
@pytest.mark.parametrize("duty", [{"radius": 5, "minimize": "mean"}, {"capacity": 1}, {"backup": 2}])
def test_existing_centers_that_fall_short_are_refused_for_the_budget(duty, offer):
    error = refusal([(0, 0), (10, 0)], existing=[(1, 0)], budget=50, **duty, **offer)
    assert error.proved and "budget=50 buys nothing: the cheapest center costs" in str(error)


@pytest.mark.parametrize("suffix", ["shp", "gpkg", "csv"])
def test_a_plans_own_centers_cost_what_the_plan_did(tmp_path, suffix):
    sites = pd.DataFrame({"x": [99, 50], "y": 0, "price": [5, 3]})
    plan = geomm.place(ENDS, 1, crs="none", existing=[(1, 0)], sites=sites, cost="price")
    plan.save(tmp_path / "out", format=suffix)
    saved = next(path for path in sorted((tmp_path / "out").glob(f"*.{suffix}")) if path.stem in ("centers", "plan"))
    source = f"{saved}::centers" if suffix == "gpkg" else saved
    for options in ({"cost": "price"}, {"cost": 5}, {"cost": "price", "existing": [(1, 0)]}):
        assert geomm.evaluate(ENDS, source, crs="none", **options).cost == plan.cost == 5


@pytest.mark.parametrize("name", ["n", "budget", "close"])
@pytest.mark.parametrize("values", [lambda: range(1, 10**12), lambda: itertools.repeat(1)])
def test_an_endless_sweep_is_refused(name, values):
    with pytest.raises(geomm.InputError, match="takes at most"):
        geomm.sweep(ENDS, cost=1, **{name: values()})


def test_an_order_that_runs_out_of_time_is_finished_without_figures(monkeypatch, tmp_path):
    monkeypatch.setattr(steps, "_OVERTIME", -1)
    monkeypatch.setattr(steps, "_OVERTIME_SECONDS", 0)
    points = [(0, 0), (10, 0), (20, 0)]
    with pytest.warns(geomm.GeommWarning, match="ran out after 0 steps of order=True"):
        plan = geomm.place(points, 3, weight=[1, 5, 3], sites=points, radius=1, cost=2, order=True, time_limit=60)
    assert xy(plan)[plan.steps["id"] - 1, 0].tolist() == [10, 20, 0]
    assert plan.steps["cost"].tolist() == [2, 4, 6]
    np.testing.assert_array_equal(plan.steps["share"], [np.nan, np.nan, 1])
    plan.report(tmp_path / "report.html")
    assert ">nan" not in (tmp_path / "report.html").read_text(encoding="utf-8")
