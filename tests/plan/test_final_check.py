"""No plan falls short of its request, on remote islands or on a continent."""

import geopandas as gpd
import numpy as np
import pytest
import shapely
from hypothesis import given, settings

import geomm
from geomm._solver.problem import Bound
from geomm._solver.solve import solve
from tests.shapes import SQUARE, island_case, seeds
from tests.warned import may_have_islets, may_stand_outside
from tools.true_radius import geodesic_radius, geodesics, planar_radius


@may_have_islets
@settings(max_examples=16)
@given(seeds)
def test_the_solver_knows_its_radius(seed):
    region, options = island_case(seed)
    plan = geomm.place(region, **options)
    assert plan.radius == pytest.approx(planar_radius(region, plan.xy), rel=1e-9)
    assert plan.radius <= options.get("radius", np.inf) * (1 + 1e-9)
    assert all(step["radius"] >= plan.radius * (1 - 1e-6) for step in plan.run.history)
    if "exclude" in options:
        assert not options["exclude"].contains(plan.centers[~plan.centers.existing].geometry.to_numpy()).any()


@pytest.mark.parametrize(
    ("question", "changes", "fault"),
    [
        ({"radius": 0.4}, {"centers": np.zeros((4, 2))}, "0.4.* was asked for"),
        ({"radius": 0.4, "share": 0.9}, {"centers": np.zeros((1, 2))}, "90% was asked for"),
        ({"n": 2}, {"radius": 0.1}, "the search took its radius"),
        ({"n": 2}, {"radius_bound": Bound(5.0, "area")}, "under its own lower bound"),
        ({"radius": 0.4}, {"count_bound": Bound(9)}, "fewer centers than"),
        ({"n": 1, "radius": 0.4}, {"share_bound": Bound(0.1)}, "more than its own upper bound"),
    ],
)
def test_a_faulty_solver_gives_an_error_and_no_result(monkeypatch, question, changes, fault):
    def faulty(*arguments):
        solution = solve(*arguments)
        vars(solution).update(changes)
        return solution

    monkeypatch.setattr("geomm._run.running.solve", faulty)
    with pytest.raises(geomm.GeommError, match=f"final check: .*{fault}"):
        geomm.place(SQUARE, spacing=0.02, **question)


CONTINENT = shapely.Polygon([(75, 38), (100, 20), (122, 28), (134, 48), (120, 53), (88, 48)])


@pytest.mark.parametrize("n", [1, 3])
def test_geodesics_decide_how_many_centers_a_wide_region_takes(n):
    reached = geomm.place(CONTINENT, n, crs=4326).radius
    plan = geomm.place(CONTINENT, radius=reached * (1 + 1e-5), crs=4326)
    assert len(plan.xy) == n
    assert geodesic_radius(CONTINENT, plan.xy) <= reached * (1 + 1.1e-5)


def test_one_center_for_two_far_points_is_at_the_middle_of_their_geodesic():
    ends = [(-60.0, -50.0), (-45.0, 30.0)]
    assert geomm.place(ends, 1, crs=4326).radius == pytest.approx(geodesics(ends[0], ends[1])[0, 0] / 2, rel=1e-6)


@may_stand_outside
@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize("demand", ["points", "share", "region"])
def test_geodesics_decide_what_sites_can_reach(seed, demand):
    rng = np.random.default_rng(seed)
    towns, sites = (rng.uniform([75, 20], [134, 53], (count, 2)) for count in (200, 12))
    data, options = CONTINENT if demand == "region" else towns, {"sites": sites, "crs": 4326}
    apart = np.sort(geodesics(towns, sites).min(axis=1))
    least = {"points": apart[-1], "share": apart[179], "region": geodesic_radius(CONTINENT, sites)}[demand]
    options |= {"share": 0.9} if demand == "share" else {}
    assert geomm.place(data, radius=least * (1 + 1e-5), **options).radius <= least * (1 + 1e-5)
    with pytest.raises(geomm.InfeasibleError):
        geomm.place(data, radius=least * (1 - 1e-5), **options)


def test_an_unreachable_spot_is_told_apart_from_the_radius():
    towns = gpd.GeoSeries(shapely.points([(0, 10), (0, 17)]), crs=4326)
    with pytest.raises(geomm.InfeasibleError, match=r"it is 774\.453 km.*radius is 774\.451 km"):
        geomm.place(towns, radius=774_451, sites=towns[:1])
