"""A layout that is known to exist is found.

GEOMM_PLANTED=2000 draws so many cases, and GEOMM_PLANTED=1@742 draws one, from seed 742.
Most of a search goes into a better layout, so here it gets a fiftieth of its work. GEOMM_EFFORT=1 gives it all.
"""

import os
from dataclasses import replace

import numpy as np
import pytest
import shapely
from scipy.optimize import Bounds, LinearConstraint, milp

import geomm
from geomm._run import running
from geomm._solver.solve import solve
from tests.models.planting import ROUNDING, plant

COUNT, _, FIRST = os.environ.get("GEOMM_PLANTED", "30").partition("@")
EFFORT = float(os.environ.get("GEOMM_EFFORT", "0.02"))
# One tries fewer centers than its backup, and in the other each try at a count fails at once.
AWKWARD = 1438, 1850


@pytest.fixture(autouse=True)
def _with_less_effort(monkeypatch):
    monkeypatch.setattr(running, "solve", lambda problem, *rest: solve(replace(problem, effort=EFFORT), *rest))


def most_served(is_near, weights, options):
    """By an integer program of its own, where there are capacities."""
    is_near = is_near & (is_near.sum(axis=1, keepdims=True) >= options.get("backup", 1))
    if "capacity" not in options:
        return weights[is_near.any(axis=1)].sum()
    spots, centers = is_near.shape
    once = LinearConstraint(np.kron(np.eye(spots), np.ones(centers)), ub=1)
    room = LinearConstraint(np.kron(weights, np.eye(centers)), ub=options["capacity"])
    gains, bounds = np.repeat(weights, centers), Bounds(0, is_near.ravel())
    return -milp(-gains, constraints=[once, room], integrality=not options["split"], bounds=bounds).fun


def check_counts(case, centers, new):
    options = case.options
    existing = shapely.get_coordinates(options["existing"].geometry) if "existing" in options else centers[:0]
    staying, close = centers[: len(centers) - new], options.get("close", 0)
    assert all(np.isclose(existing, center, rtol=0, atol=1e-9).all(axis=1).any() for center in staying)
    if "n" in options:
        assert len(centers) == len(existing) - close + options["n"] and new <= options["n"]
    else:
        assert len(staying) == len(existing) - close
    assert new * options.get("cost", 0) <= options.get("budget", np.inf)


def check_land(case, new):
    options, near = case.options, 1e-5 * np.ptp(case.points)
    for name in {"within", "sites"} & set(options):
        assert shapely.dwithin(options[name].union_all(), new, near).all()
    if "exclude" in options:
        assert not shapely.contains(options["exclude"].union_all().buffer(-near), new).any()
    if case.region is not None and not {"within", "sites"} & set(options):
        assert shapely.dwithin(case.region, new, near).all()


@pytest.mark.filterwarnings("ignore::geomm.GeommWarning")
@pytest.mark.parametrize("seed", sorted({*range(int(FIRST or 0), int(FIRST or 0) + int(COUNT)), *AWKWARD}))
def test_rules_that_a_layout_meets_get_a_plan_that_meets_them(seed):
    case = plant(seed)
    options = case.options
    demand = case.layer(shapely.points(case.points) if case.region is None else [case.region])
    plan = geomm.place(demand, workers=1, crs=None if case.is_on_earth else "none", **options)
    centers, new = shapely.get_coordinates(plan.centers.geometry), int((~plan.centers["existing"]).sum())
    check_counts(case, centers, new)
    check_land(case, shapely.points(centers[len(centers) - new :]))
    assert case.least_apart(centers, new) >= options.get("apart", 0) * (1 - ROUNDING)

    weights = options.get("weight", np.ones(len(case.points)))
    limits = np.reshape(options.get("radius", plan.radius), (-1, 1))
    is_near = case.lengths(case.points, centers) <= limits * (1 + ROUNDING) + 1e-9
    share = most_served(is_near, weights, options) / weights.sum()
    if "radius" in options and "minimize" not in options and {"n", "budget"} & set(options):
        # The largest share was sought. That of a region is an estimate.
        assert share >= plan.share - (2e-4 if case.region is None else 0.02)
    else:
        assert share >= options.get("share", 1) - 2e-4


def test_a_total_cost_takes_no_more_centers_than_a_tight_radius_needs():
    """Three rings, each of which one center reaches only from its very middle."""
    angles = np.linspace(0, 2 * np.pi, 7, endpoint=False)
    ring = 10 * np.column_stack([np.cos(angles), np.sin(angles)])
    points = np.vstack([ring + middle for middle in [(0, 0), (70, 13), (31, 90)]])
    plan = geomm.place(points, radius=10.01, minimize="cost", cost=1e6, travel_cost=1)
    assert len(plan.xy) == 3
