"""Backup and the loss of a center, against brute force and closed forms."""

from itertools import combinations_with_replacement

import geopandas as gpd
import numpy as np
import pytest
import shapely
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.spatial.distance import cdist

import geomm
from geomm import InfeasibleError, InputError, Roads
from tests.brute_force import layouts
from tests.models.cases import CASES, SITES
from tests.shapes import SQUARE, ball_centers
from tests.travel.towns import Town, box, lines, points
from tests.warned import may_warn
from tools.true_radius import geodesics


def last_of(costs, backup):
    return np.sort(costs, axis=1)[:, backup - 1] if costs.shape[1] >= backup else np.full(len(costs), np.inf)


def least_radius(case, n, backup):
    return min(last_of(costs, backup).max() for costs in layouts(case.costs, n, range(case.old)))


@given(CASES, st.integers(2, 5), st.integers(2, 3), st.floats(0.4, 0.95))
def test_it_equals_brute_force(case, n, backup, quantile):
    radius = case.radius_at(quantile)
    counts = [k + case.old for k in range(SITES - case.old + 1) if least_radius(case, k, backup) <= radius]
    if counts:
        plan = case.place(radius=radius, backup=backup)
        assert len(plan.xy) == plan.summary()["n_lower_bound"] == counts[0]
    else:
        with pytest.raises(InfeasibleError):
            case.place(radius=radius, backup=backup)
    if (best := least_radius(case, n, backup)) == np.inf:
        with pytest.raises(InfeasibleError):
            case.place(n=n, backup=backup)
        return
    plan = case.place(n=n, backup=backup)
    costs = case.costs[:, case.sites_of(plan)]
    assert len(set(case.sites_of(plan))) == n + case.old
    assert (plan.radius, plan.lower_bound) == pytest.approx((best, best), rel=1e-5)
    assert plan.assignment["back_dist"].tolist() == pytest.approx(last_of(costs, backup), abs=1e-6)
    assert plan.assignment["distance"].tolist() == pytest.approx(costs.min(axis=1), abs=1e-6)
    for need in (1, backup):
        rest = np.array([last_of(np.delete(costs, k, axis=1), need) for k in range(costs.shape[1])])
        radii = case.evaluate(plan, backup=need).centers["radius_wo"].astype(float).fillna(np.inf)
        assert radii.tolist() == pytest.approx(rest.max(axis=1))
        shares = case.evaluate(plan, backup=need, radius=radius).centers["share_wo"]
        assert shares.tolist() == pytest.approx(np.average(rest <= radius, 1, case.people))


@given(st.integers(0, 999), st.integers(2, 3))
@settings(max_examples=10)
def test_the_radius_is_true_on_the_polygon(seed, backup):
    rng = np.random.default_rng(seed)
    region, centers = shapely.MultiPoint(rng.random((5, 2))).buffer(0.2, quad_segs=2), rng.random((6, 2))
    # The farthest spot is a vertex, or lies on a bisector where that meets another or the boundary.
    pairs = centers[np.column_stack(np.triu_indices(6, 1))]
    across = np.diff(pairs, axis=1)[:, :, ::-1] * [1, -1] * 1000
    bisectors = shapely.linestrings(pairs.mean(axis=1, keepdims=True) + across * [[1], [-1]])
    spots = shapely.get_coordinates(
        [region, *shapely.intersection(bisectors[:, None], [region.boundary, *bisectors]).ravel()]
    )
    spots = spots[shapely.dwithin(region, shapely.points(spots), 1e-9)]
    plan = geomm.evaluate(region, centers, backup=backup, anywhere=True)
    assert plan.radius == pytest.approx(last_of(cdist(spots, centers), backup).max(), rel=1e-5)
    assert plan.centers["radius_wo"][0] == pytest.approx(last_of(cdist(spots, centers[1:]), backup).max(), rel=1e-5)


def test_regions(rio):
    assert geomm.place(SQUARE, 8, backup=2).radius <= 2**0.5 / 4 * 1.0001
    assert len(geomm.place(SQUARE, radius=0.36, backup=2).xy) == 8
    sites = np.argwhere(np.ones((3, 3))) / 2
    plan = geomm.place(SQUARE, 5, sites=sites, backup=2)
    assert plan.radius == pytest.approx(5**0.5 / 4, rel=1e-5) and plan.gap < 1e-4
    plan = geomm.place(rio, 5, backup=2)
    spots = np.vstack([geomm.demand(rio, "1km").get_coordinates(), rio.segmentize(0.001).get_coordinates()])
    assert 1 - 1e-5 < plan.radius / last_of(geodesics(spots, plan.xy), 2).max() < 1.002
    assert plan.radius < geomm.place(rio, 2).radius
    assert gpd.GeoSeries(shapely.points(plan.xy)).within(rio.union_all()).all()


@may_warn("roads= spans only")
@given(st.integers(0, 999))
@settings(max_examples=6)
def test_every_point_of_the_roads(seed):
    town = Town.random(np.random.default_rng(seed))
    plan = geomm.evaluate(
        box(-500, -500, 2000, 2000), points(town.xy[[1, 7, 10]]), roads=town.roads(), backup=2, planar=True
    )
    at_ends, along = town.times()[:, [1, 7, 10]][town.ends].transpose(1, 2, 0), np.linspace(0, 1, 9001)[:, None, None]
    forth = np.where(town.oneway >= 0, at_ends[0] + along * town.seconds, np.inf)
    back = np.where(town.oneway <= 0, at_ends[1] + (1 - along) * town.seconds, np.inf)
    assert plan.radius == pytest.approx(np.sort(np.minimum(forth, back), axis=1)[:, 1].max(), abs=0.02)


def test_existing_centers_may_be_enough():
    assert len(geomm.place(SQUARE, radius=1, backup=2, existing=[(0.4, 0.5), (0.6, 0.5)]).xy) == 2


def test_on_one_road():
    plan = geomm.place(box(0, -9, 6000, 9), 4, backup=2, roads=Roads(lines([[(0, 0), (6000, 0)]]), speed=36))
    assert plan.radius == pytest.approx(150, rel=0.03) and len(np.unique(plan.xy, axis=0)) == 4


@pytest.mark.parametrize("on_sites", [True, False])
def test_backup_with_a_share_the_mean_or_capacities(on_sites):
    towns = [(0, 0), (2, 0), (20, 0), (22, 0)]
    options = {"data": towns, "weight": [5, 4, 1, 2], "backup": 2, "sites": towns if on_sites else None}
    # On sites, a town's second center is in the next town. Free centers can stand together, halfway between the two.
    across = 2 if on_sites else 1
    assert geomm.place(n=2, share=0.75, **options).radius == pytest.approx(across, rel=1e-5)
    assert geomm.place(n=3, radius=2.5, **options).share == pytest.approx(0.75)
    assert len(geomm.place(radius=2.5, share=0.8, **options).xy) == 4
    assert geomm.place(n=2, minimize="mean", **options).mean == pytest.approx(10 / 12, rel=1e-4)
    within = geomm.place(n=4, minimize="mean", radius=2.5, **options)
    assert (within.mean, within.radius) == pytest.approx((0, 2), abs=1e-4)
    roomy = geomm.place(n=4, capacity=5, **options)
    assert roomy.radius == pytest.approx(across, rel=1e-5) and roomy.centers["load"].max() <= 5


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("lists_discs", [True, False])
def test_free_centers_may_stand_together_to_serve_a_share(seed, lists_discs, monkeypatch):
    monkeypatch.setattr("geomm._solver.continuous.free_coverage.FreeCoverage.can_list", lambda *_: lists_discs)
    rng = np.random.default_rng(seed)
    towns, people = rng.random((7, 2)), rng.integers(1, 20, 7)
    holds = np.unique(cdist(towns, ball_centers(towns)) <= 0.25, axis=1)
    trios = list(combinations_with_replacement(range(holds.shape[1]), 3))
    most = (people @ (holds[:, trios].sum(axis=2) >= 2)).max() / people.sum()
    summary = geomm.place(towns, 3, radius=0.25, weight=people, backup=2).summary()
    assert summary["share"] == pytest.approx(most) and summary["share_upper_bound"] >= most - 1e-12


def test_capacities_that_leave_room_cost_nothing():
    towns = np.random.default_rng(0).random((60, 2))
    options = {"data": towns, "sites": towns, "radius": 0.25, "backup": 2}
    assert len(geomm.place(capacity=9, **options).xy) == len(geomm.place(**options).xy)
    assert geomm.place(n=8, capacity=12, **options).share == pytest.approx(geomm.place(n=8, **options).share)


def test_a_long_search_for_the_fewest_ends_in_a_plan():
    towns = [(26, 10), (29, 41), (81, 45), (9, 33), (60, 81), (72, 99), (18, 88), (5, 55), (27, 20), (65, 30)]
    rules = {"weight": [11, 5, 3, 15, 9, 13, 13, 18, 9, 5], "backup": 2, "capacity": 23, "split": True}
    # An integer program on a fine grid of sites gives 6.
    assert len(geomm.place(towns, radius=32.37, time_limit=3, crs="none", **rules).xy) == 6


def test_refusals_and_words(cli):
    with pytest.raises(InfeasibleError, match="needs 3 centers for every spot, and there are only 2"):
        geomm.place(SQUARE, 2, backup=3)
    with pytest.raises(InputError, match="backup="):
        geomm.place(SQUARE, 4, backup=0)
    points([(0, 0), (100, 0), (500, 0)]).to_file("masts.gpkg")
    assert (
        "400.0 m at worst, without center 3" in cli("evaluate", "masts.gpkg", "--centers", "masts.gpkg", "--planar")[1]
    )
