"""Huge costs among small ones, and shares within capacities."""

import numpy as np
import pytest

import geomm
from tests.brute_force import layouts
from tests.models.any_mix.checks import check
from tests.models.any_mix.drawing import Case


def with_huge_costs(seed, shape, huge):
    rng = np.random.default_rng(seed)
    costs = np.where(rng.random(shape) < 0.2, huge * rng.uniform(1, 2, shape), rng.uniform(1, 60, shape).round(1))
    return costs, rng.integers(40, 1000, shape[0])


@pytest.mark.parametrize("split", [False, True])
@pytest.mark.parametrize("huge", [1e9, 1e12, 1e15])
def test_huge_costs_do_not_hide_the_least_mean_within_capacities(huge, split):
    for seed in range(3):
        costs, people = with_huge_costs(seed, (7, 6), huge)
        capacities = np.full(6, people.sum() * 2 // 5)
        check(Case(costs, None, None, people, 1.0, capacities, split=split, n=3, by_mean=True))


@pytest.mark.parametrize("huge", [1e15, 1e30, 1e200])
def test_huge_costs_do_not_hide_the_least_mean_or_keep_the_search_going(huge):
    for seed in range(4):
        costs, people = with_huge_costs(seed, (19, 14), huge)
        best = min(np.average(one.min(axis=1), weights=people) for one in layouts(costs, 3))
        plan = geomm.place(None, 3, matrix=costs, weight=people, minimize="mean")
        assert (plan.mean, plan.lower_bound) == pytest.approx((best, best))


def test_the_radius_for_a_share_is_not_that_of_serving_the_most():
    plan = geomm.place(None, matrix=[[1], [9]], weight=[5, 6], capacity=6, radius=10, share=0.4)
    assert (plan.radius, plan.summary()["radius_for_share"], plan.gap) == (9, 1, 0)


def test_existing_centers_that_hold_the_share_need_no_new_one():
    costs = [[1, 1], [2, 2], [2, 2]]
    plan = geomm.place(None, matrix=costs, weight=[6, 5, 5], capacity=10, radius=3, share=0.6, existing=[0])
    summary = plan.summary()
    assert (summary["n_new"], summary["n_lower_bound"], plan.share) == (0, 1, 10 / 16)


@pytest.mark.parametrize("rules", [{"capacity": 3}, {"backup": 2}])
def test_existing_centers_may_be_enough_where_they_hold_every_site(rules):
    sites = [(0, 0), (0, 2)]
    assert geomm.place([(0, 1)], radius=2, sites=sites, existing=sites, **rules).summary()["n_new"] == 0
    with pytest.raises(geomm.InfeasibleError):
        geomm.place([(0, 1)], radius=0.5, sites=sites, existing=sites, **rules)


@pytest.mark.parametrize("far", [1e6, 1e9, 1e12])
def test_bounds_allow_for_the_digits_that_a_far_point_takes(far):
    points = [(0, 0.001), (0.003, 0.002), (0.002, 0), (far, 0.001)]
    options = {"sites": [(0, 0), (0.001, 0), (0.003, 0), (far, 0)], "crs": "none"}
    assert geomm.place(points, 2, capacity=3, **options).lower_bound <= 0.002 * 2**0.5
    assert geomm.place(points, 2, minimize="mean", **options).lower_bound <= (0.003 * 2**0.5 + 0.002) / 4


def test_costs_near_the_largest_float_are_no_way():
    costs = np.array([[1, 2, 1.1e308], [1.2e308, 1.3e308, 3], [4, 1.4e308, 1.5e308]])
    assert geomm.place(None, 2, matrix=costs, minimize="mean").mean == pytest.approx(8 / 3)
    with pytest.raises(geomm.InfeasibleError):
        geomm.place(None, 1, matrix=costs)
