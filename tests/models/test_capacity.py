"""Capacities, against an integer program of scipy's."""

import itertools
import json
import pickle
import re

import numpy as np
import pandas as pd
import pulp
import pytest
import shapely
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.optimize import LinearConstraint, milp
from scipy.spatial.distance import cdist
from spopt.locate import PMedian

import geomm
from geomm import InfeasibleError, InputError, Roads
from tests.conftest import DATA
from tests.models.cases import CASES, SITES, SPOTS
from tests.shapes import SQUARE
from tests.travel.towns import box, lines, points


def optimum(case, split, objective, n=None, radius=1e300, share=1.0):
    """The least "total" or "count", or the most "served"; None if there is no way."""
    is_open = (case.costs <= radius).ravel()
    of_spot, of_site = np.repeat(np.eye(SPOTS), SITES, axis=1), np.tile(np.eye(SITES), SPOTS)
    loads, nothing = case.people @ of_spot, np.zeros(SITES)
    count, served = np.append(np.ones(SITES), 0 * loads), np.append(nothing, loads)
    limits = [
        LinearConstraint(np.hstack([np.zeros((SPOTS, SITES)), of_spot]), 0, 1),
        LinearConstraint(np.hstack([-np.diag(case.capacities), of_site * loads]), ub=0),
        LinearConstraint(served, share * case.people.sum()),
        LinearConstraint(count, 0, SITES if n is None else n + case.old),
    ]
    costs = {
        "count": count,
        "served": -served,
        "total": np.append(nothing, loads * np.where(is_open, case.costs.ravel(), 0)),
    }
    bounds = np.append(np.arange(SITES) < case.old, 0 * loads), np.append(np.ones(SITES), is_open)
    found = milp(
        costs[objective], constraints=limits, bounds=bounds, integrality=count + (not split) * (served > 0),
        options={"mip_rel_gap": 0},
    )  # fmt: skip
    return abs(found.fun) if found.success else None


def least_radius(case, split, n, share):
    radii = np.unique(case.costs[np.isfinite(case.costs)])
    low, high = 0, len(radii)
    while low < high:
        middle = (low + high) // 2
        low, high = (
            (middle + 1, high) if optimum(case, split, "count", n, radii[middle], share) is None else (low, middle)
        )
    return radii[low] if low < len(radii) else None


def checked(case, best, **goal):
    """The plan, whose figures are recomputed from its assignment; None if there is rightly none."""
    if best is None:
        with pytest.raises(InfeasibleError):
            case.place(capacity="beds", **goal)
        return None
    plan = case.place(capacity="beds", **goal)
    table, sites = plan.assignment, case.sites_of(plan)
    assert table.groupby(level=0)["people"].sum().tolist() == pytest.approx(case.people)
    assert goal["split"] or len(table) == SPOTS
    served = table.dropna(subset="center_id")
    center = served["center_id"].to_numpy(dtype=int) - 1
    costs, loads = case.costs[served.index, sites[center]], np.bincount(center, served["people"], len(sites))
    assert len(set(sites)) == len(sites) and (loads <= case.capacities[sites] + 1e-9).all()
    assert served["distance"].tolist() == pytest.approx(costs, abs=1e-6)
    assert plan.centers["load"].tolist() == pytest.approx(loads)
    assert (plan.radius, plan.share) == pytest.approx((costs.max(initial=0), loads.sum() / case.people.sum()), abs=1e-6)
    return plan


@given(CASES, st.booleans(), st.integers(2, 4), st.floats(0.2, 0.9), st.sampled_from([1.0, 1.0, 0.71]))
@settings(max_examples=10)
def test_every_question_equals_an_integer_program(case, split, n, quantile, share):
    radius, total, part = case.radius_at(quantile), case.people.sum(), {} if share == 1 else {"share": share}
    if plan := checked(case, best := least_radius(case, split, n, share), split=split, n=n, **part):
        assert (plan.radius, plan.lower_bound) == pytest.approx((best, best), rel=1e-5, abs=1e-6)
        assert case.evaluate(plan, capacity="beds", split=split, **part).radius == pytest.approx(best, abs=1e-6)
    if plan := checked(
        case, best := optimum(case, split, "count", None, radius, share), split=split, radius=radius, **part
    ):
        assert len(plan.xy) == plan.summary()["n_lower_bound"] == round(best)
    plan = checked(case, best := optimum(case, split, "served", n, radius, 0), split=split, n=n, radius=radius)
    assert (plan.share, plan.summary()["share_upper_bound"]) == pytest.approx((best / total,) * 2, abs=1e-6)
    limit = {"radius": radius} if share == 1 else {}
    if plan := checked(
        case, best := optimum(case, split, "total", n, **limit), split=split, n=n, minimize="mean", **limit
    ):
        assert (plan.mean, plan.lower_bound) == pytest.approx((best / total,) * 2, rel=1e-5)


def test_the_search_alone_equals_spopt(monkeypatch):
    monkeypatch.setattr("geomm._solver.methods.assignment_program._WORK_PER_PAIR", 10**12)
    rng = np.random.default_rng(3)
    xy, people = rng.random((42, 2)), rng.integers(1, 20, 30)
    model = PMedian.from_cost_matrix(cdist(xy[:30], xy[30:]), people, 4, facility_capacities=np.full(12, 85))
    model.problem.solve(pulp.HiGHS(msg=False, gapRel=0))
    plan = geomm.place(xy[:30], 4, sites=xy[30:], weight=people, capacity=85, minimize="mean")
    assert plan.mean * people.sum() == pytest.approx(model.problem.objective.value())


def test_free_centers():
    row = [(0, 0), (1, 0), (2, 0), (10, 0)]
    plan = geomm.place(row, 2, capacity=2)
    assert plan.radius == pytest.approx(4) and plan.centers["load"].tolist() == [2, 2]
    assert all(
        plan.cells.geometry[k - 1].intersects(spot) for k, spot in plan.assignment[["center_id", "geometry"]].values
    )
    assert geomm.place(row, 2, capacity=3).radius == pytest.approx(1)
    assert geomm.place(row, radius=1, capacity=2).summary()["n"] == 3
    assert geomm.place(row, radius=9, capacity=1).summary()["n_lower_bound"] == 4
    assert geomm.place(row, 2, radius=1, capacity=2).share == 0.75
    assert geomm.place(row, 3, share=0.75, capacity=1).radius == 0
    city = geomm.place([(0, 0), (9, 0)], 4, weight=[25, 5], capacity=10, split=True)
    assert city.radius == 0 and sorted(city.assignment["people"]) == [5, 5, 10, 10]


def test_an_area_is_shared_evenly():
    plan = geomm.place(SQUARE, 2, capacity=0.5)
    assert plan.radius == pytest.approx(5**0.5 / 4, rel=0.01) and not plan.summary()["exact"]
    judged = geomm.evaluate(SQUARE, [(0.1, 0.5), (0.3, 0.5)], capacity=0.5, minimize="mean")
    assert judged.cells.area.tolist() == pytest.approx([0.5, 0.5], abs=0.01)


def test_bundles_of_much_demand(monkeypatch):
    monkeypatch.setattr("geomm._solver.methods.bundles._MOST_BUNDLES", 120)
    monkeypatch.setattr("geomm._solver.methods.bundles._MOST_SPOTS", 120)
    rng = np.random.default_rng(0)
    xy, people = rng.random((900, 2)), rng.integers(1, 9, 900)
    for options in ({"sites": xy[:60]}, {"split": True}):
        plan = geomm.place(xy, radius=0.45, weight=people, capacity=1200, **options)
        table = plan.assignment
        assert len(plan.xy) == 4 and table.groupby("center_id")["people"].sum().max() <= 1200 + 1e-6
        assert np.linalg.norm(xy[table.index] - plan.xy[table["center_id"] - 1], axis=1).max() == pytest.approx(
            plan.radius
        )


@pytest.mark.parametrize(("capacity", "count"), [(999, 2), (120, 4)])
def test_a_share_that_is_only_just_within_reach(monkeypatch, capacity, count):
    monkeypatch.setattr("geomm._solver.methods.bundles._MOST_BUNDLES", 40)
    xy, sites = np.random.default_rng(0).random((900, 2)), np.repeat([(0.25, 0.5), (0.75, 0.5)], 3, axis=0)
    share = (cdist(xy, sites).min(axis=1) <= 0.25).mean() - 0.005
    sites += np.arange(6)[:, None] * 1e-6
    assert len(geomm.place(xy, radius=0.25, share=share, sites=sites, capacity=capacity).xy) == count


def test_a_radius_that_leaves_no_one_out_keeps_the_least_mean():
    xy = [(920, 72), (923, 36), (87, 126), (478, 375), (103, 621), (512, 619), (111, 41), (954, 57), (876, 838)]
    people, centers, beds = (
        np.array([10, 18, 13, 18, 1, 18, 10, 15, 13]),
        [(275, 944), (751, 45), (971, 748)],
        [15, 60, 61],
    )
    ways = np.array(list(itertools.product(range(3), repeat=9)))
    lengths = cdist(xy, centers)[np.arange(9), ways]
    fits = np.all([(ways == k) @ people <= beds[k] for k in range(3)], axis=0) & (lengths.max(axis=1) <= 850)
    plan = geomm.evaluate(xy, centers, weight=people, capacity=beds, minimize="mean", radius=850)
    assert plan.mean == pytest.approx((lengths[fits] @ people).min() / people.sum())


@pytest.mark.parametrize("side", [1, 1000.02, 70_000.1])
def test_the_capacity_that_an_error_asks_for_is_enough(side):
    def evaluate(capacity):
        centers = side * np.array([(0.2, 0.2), (0.5, 0.8), (0.8, 0.2)])
        options = {"crs": 32631, "planar": True, "spacing": side / 10, "minimize": "mean"}
        return geomm.evaluate(shapely.box(0, 0, side, side), centers, capacity=capacity, **options)

    with pytest.raises(InfeasibleError, match="Too little capacity") as error:
        evaluate("0.01m2")
    assert "share=" not in str(error.value)
    asked = re.search(r"capacity= to (.*) each", str(error.value))[1]
    assert evaluate(asked.replace(",", "")).share == 1


def test_the_radius_that_an_error_asks_for_is_enough():
    options = {"data": [(0, 0), (1, 1.0000001)], "n": 1, "sites": [(0, 0), (1, 1.0000001)], "minimize": "mean"}
    with pytest.raises(InfeasibleError, match=r"found is 1\.41422\. Raise radius= to that"):
        geomm.place(radius=1, **options)
    assert geomm.place(radius=1.41422, **options).share == 1


@pytest.mark.parametrize("name", ["weight", "capacity"])
def test_a_series_in_another_order_is_refused(name):
    towns = pd.DataFrame({"x": [0, 5, 9], "y": 0, "people": [3, 4, 5]})
    with pytest.raises(InputError, match=f"{name} is a Series whose index is in another order"):
        geomm.place(towns[::-1], 1, sites=towns[::-1], **{name: towns["people"]})
    assert geomm.place(towns[::-1], 1, sites=towns[::-1], **{name: towns["people"][::-1]}).radius == 5


def test_by_road_the_map_follows_the_assignment(tmp_path):
    roads, towns = Roads(lines([[(0, 0), (6000, 0)]]), speed=36), points([(1000, 0), (2000, 0), (2900, 0), (5000, 0)])
    plan = geomm.evaluate(towns, points([(0, 0), (6000, 0)]), roads=roads, capacity=2, planar=True)
    plan.save(tmp_path)
    for one in (plan, geomm.load(tmp_path), pickle.loads(pickle.dumps(plan))):
        assert one.assignment["center_id"].tolist() == [1, 1, 2, 2] and one.radius == pytest.approx(310)
        assert one.cells.geometry[1].intersects(towns.geometry[2])
        assert one.roads.clip(box(2700, -1, 2800, 1))["center_id"].tolist() == [2]
        assert one.nearest(towns)["center_id"].tolist() == [1, 1, 1, 2]
    assert geomm.place(box(0, -9, 6000, 9), radius="1h", roads=roads, capacity="2.1km").centers["load"].size == 3


def test_where_capacities_come_from():
    row, sites = [(0, 0), (1, 0), (2, 0), (3, 0)], pd.DataFrame({"x": [0, 3, 1], "y": 0, "capacity": [1, 3, None]})
    for capacity in ([1, 3, 1], ["capacity", 1]):
        plan = geomm.place(row, 2, sites=sites, capacity=capacity)
        assert sorted(plan.centers["capacity"]) == [1, 3] and plan.radius == 2
        assert geomm.evaluate(row, plan, capacity="capacity").radius == 2
    mixed = geomm.place(row, 1, existing=sites[:1], capacity=["capacity", "3"])
    assert (mixed.centers["capacity"].tolist(), mixed.radius) == ([1, 3], pytest.approx(1))
    for options, message in (
        ({"capacity": "capacity", "sites": sites}, r"\(1, 0\) .* has no capacity"),
        ({"capacity": "beds", "sites": sites}, "beds"),
        ({"capacity": "capacity", "existing": sites[:1]}, "new centers have no capacity"),
        ({"capacity": [1, 2], "sites": sites}, "2 values, for 3 sites"),
        ({"capacity": [1, -2, 9], "sites": sites}, "capacity of -2"),
        ({"capacity": "5km2"}, "bare number"),
        ({"capacity": "45,500"}, "Write 45500"),
        ({"capacity": 0}, "above 0"),
        ({"split": True}, "needs capacity="),
    ):
        with pytest.raises(InputError, match=message):
            geomm.place(row, 2, **options)


def test_the_command_line(cli):
    towns = ("place", DATA / "rio_towns.csv", "--weight", "population", "--sites", DATA / "rio_towns.csv")
    status, _, errors = cli(*towns, "-n", 9, "--capacity", 3000000)
    assert status == 3 and "'Rio de Janeiro' in line 2 has 6,747,815 people" in errors and "--split" in errors
    status, _, errors = cli(*towns, "-n", 3, "--capacity", 3000000, "--split")
    assert status == 3 and "3 centers can hold 9,000,000 people" in errors and "Raise -n to 6" in errors
    status, output, _ = cli(*towns, "-n", 7, "--capacity", 3000000, "--split", "-o", "out", "--time-limit", 1)
    assert status == 0 and " of 3,000,000" in output
    again = cli("evaluate", *towns[1:4], "--centers", "out/centers.shp", "--capacity", "capacity", "--split", "--json")
    assert json.loads(again[1])["radius"] == pytest.approx(geomm.load("out").radius)
    with pytest.raises(InfeasibleError, match=r"to fit the demand.*split=True"):
        geomm.place([(0, 0), (1, 0), (2, 0)], 2, weight=[2, 2, 2], capacity=3)
