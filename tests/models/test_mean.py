"""The least mean, against brute force, spopt and closed forms."""

import numpy as np
import pulp
import pytest
import shapely
from hypothesis import given
from hypothesis import strategies as st
from scipy.optimize import minimize
from scipy.spatial.distance import cdist
from spopt.locate import PMedian

import geomm
from geomm import InfeasibleError, InputError, Roads
from geomm._geo.crs import WGS84
from geomm._geo.frames import frame_around
from geomm._geo.metric import metric_of
from geomm._solver.costs.straight import Straight
from geomm._solver.fixed_charge.tables import Room
from tests.brute_force import fewest, layouts
from tests.models.cases import CASES
from tests.shapes import SQUARE
from tests.travel.towns import box, lines
from tools.true_radius import geodesics


def least_mean(case, n, radius=1e300):
    nearest = (costs.min(axis=1) for costs in layouts(case.costs, n, range(case.old)))
    return min((np.average(one, weights=case.people) for one in nearest if one.max() <= radius), default=None)


@given(CASES, st.integers(1, 3), st.floats(0.2, 0.8))
def test_it_equals_brute_force(case, n, quantile):
    radius = case.radius_at(quantile)
    count = fewest(case.costs, case.people, radius, fixed=range(case.old))
    for goal, best in (
        ({"n": n}, least_mean(case, n)),
        ({"n": n, "radius": radius}, least_mean(case, n, radius)),
        ({"radius": radius}, count and least_mean(case, count - case.old, radius)),
    ):
        if best is None:
            with pytest.raises(InfeasibleError):
                case.place(minimize="mean", **goal)
            continue
        plan = case.place(minimize="mean", **goal)
        costs = case.costs[:, case.sites_of(plan)].min(axis=1)
        assert (plan.mean, plan.radius) == pytest.approx((np.average(costs, weights=case.people), costs.max()))
        assert (plan.mean, plan.lower_bound) == pytest.approx((best, best), rel=1e-5)
        assert plan.lower_bound <= best * (1 + 1e-9) and plan.summary()["bound_on"] == "mean"


@pytest.fixture(scope="module")
def town():
    rng = np.random.default_rng(0)
    xy, people = rng.random((260, 2)), rng.integers(1, 99, 200)
    costs = cdist(xy[:200], xy[200:])
    model = PMedian.from_cost_matrix(costs, people, 8)
    model.problem.solve(pulp.HiGHS(msg=False, gapRel=0))
    return {"data": xy[:200], "sites": xy[200:], "weight": people}, model.problem.objective.value() / people.sum()


def test_it_equals_spopt(town):
    plan = geomm.place(n=8, minimize="mean", **town[0])
    assert plan.mean == pytest.approx(town[1]) and 0.99 * town[1] < plan.lower_bound <= town[1] * (1 + 1e-9)
    assert geomm.place(n=8, minimize="mean", gap="5%", **town[0]).summary()["gap_proved"]


def test_the_bound_holds_on_a_sample_of_sites_and_merged_demand(town, monkeypatch):
    for name, value in {"FEW_PAIRS": 50, "_LEAST_CANDIDATES": 20, "_LEAST_PER_CENTER": 1}.items():
        monkeypatch.setattr(f"geomm._solver.fixed_charge.tables.{name}", value)
    small = {"FEW_PAIRS": 50, "AMPLE": Room(500, 1e9, 300, 1e9), "_LEAST_LEADERS": 60, "_LEADERS_PER_CENTER": 1}
    for name, value in small.items():
        monkeypatch.setattr(f"geomm._solver.fixed_charge.tabulation.{name}", value)
    plan = geomm.place(n=8, minimize="mean", **town[0])
    assert 0.8 * town[1] < plan.lower_bound <= town[1] <= plan.mean * (1 + 1e-9) < 1.05 * town[1]


def test_one_free_center_is_the_geometric_median():
    square = geomm.place(SQUARE, 1, minimize="mean")
    assert square.xy[0] == pytest.approx([0.5, 0.5], abs=1e-4)
    assert square.mean == pytest.approx((2**0.5 + np.arcsinh(1)) / 6, rel=1e-4)
    assert (square.radius, square.lower_bound) == (pytest.approx(0.5**0.5, rel=1e-3), None)
    triangle, cells = shapely.Polygon([(0, 0), (4, 0), (0, 1)]), (np.argwhere(np.ones((1200, 300))) + 0.5) / 300
    inside = cells[shapely.contains_xy(triangle, *cells.T)]
    truth = minimize(lambda center: cdist(inside, [center]).mean(), [1, 0.3]).x
    assert geomm.place(triangle, 1, minimize="mean").xy[0] == pytest.approx(truth, abs=0.004)
    # Fermat's point, and a point with half of the weight.
    assert geomm.place([(-1, 0), (1, 0), (0, 3)], 1, minimize="mean").xy[0] == pytest.approx([0, 3**-0.5], abs=1e-4)
    assert geomm.place([(-1, 0), (1, 0), (0, 3)], 1, minimize="mean", weight=[1, 1, 2]).xy.tolist() == [[0, 3]]


def test_the_compromise_with_free_centers(rio):
    pair = {"data": [(0, 0), (10, 0)], "n": 1, "weight": [9, 1], "minimize": "mean"}
    assert geomm.place(**pair, radius=7).xy[0] == pytest.approx([3, 0], abs=1e-3)
    with pytest.raises(InfeasibleError, match=r"No layout of 1 new center .* the least radius found is 5\.0"):
        geomm.place(**pair, radius=4)
    worst, mean = geomm.place(rio, 4), geomm.place(rio, 4, minimize="mean")
    between = geomm.place(rio, 4, minimize="mean", radius=(limit := (worst.radius + mean.radius) / 2))
    assert mean.mean < between.mean < (worst.mean + mean.mean) / 2 and between.radius <= limit
    assert between.centers.within(rio.union_all()).all()


def test_by_road_and_in_a_sweep():
    roads = Roads(lines([[(0, 0), (6000, 0)]]), speed=36)
    plans = geomm.sweep(box(0, -9, 6000, 9), [1, 2, 3], minimize="mean", roads=roads, planar=True)
    assert [plan.mean for plan in plans.values()] == pytest.approx([150, 75, 50], rel=0.002)


def test_every_plan_has_its_mean():
    assert geomm.place(SQUARE, 4).mean == pytest.approx((2**0.5 + np.arcsinh(1)) / 12, rel=1e-3)
    assert geomm.evaluate([(0, 1), (0, 4), (0, 9)], [(0, 0)], weight=[2, 1, 5], radius=5).summary()["mean"] == 2


@pytest.mark.parametrize("degrees", [0.1, 5, 20, 50])
def test_lengths_are_within_their_doubt(degrees):
    lonlat = np.random.default_rng(0).uniform(-degrees, degrees, (60, 2)) + np.array([170, 35])
    frame = frame_around(lonlat, WGS84, planar=False)
    points, metric, truth = frame.to_frame(lonlat), metric_of(frame), geodesics(lonlat[:30], lonlat[30:])
    found = Straight(metric, points[:30], points[30:]).table(np.arange(30), np.arange(30))
    assert (np.abs(found - truth) <= metric.doubt(truth) * truth + 1e-7).all()


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"minimize": "median"}, "cannot be 'median'"),
        ({"share": 0.9}, "takes no share="),
        ({"method": "nelder-mead"}, "not for minimize=.mean."),
        ({"gap": 0.1}, "only among candidates"),
    ],
)
def test_refusals(options, message):
    with pytest.raises(InputError, match=message):
        geomm.place(SQUARE, 2, **{"minimize": "mean", **options})
