"""Costs, closing, standards and spacing where brute force ends: against an integer program, and with free centers."""

from dataclasses import replace
from fractions import Fraction
from functools import cache

import numpy as np
import pytest
import shapely
from scipy.spatial.distance import cdist, pdist

import geomm
from geomm._solver.fixed_charge import search, tables, tabulation
from tests.models.any_mix import program
from tests.models.any_mix.asking import ask
from tests.models.any_mix.case import Case

pytestmark = pytest.mark.filterwarnings("ignore::geomm.GeommWarning")

QUESTIONS = {
    "share within a budget": {"budget": 120, "radius": 2.0},
    "mean within a budget, apart": {"budget": 160, "by_mean": True, "apart": 3.0},
    "cheapest cover with backup": {"radius": 4.0, "backup": 2},
    "cheapest share": {"radius": 2.5, "share": Fraction(4, 5)},
    "least total": {"rate": 0.1, "by_mean": True},
    "moving for the mean": {"existing": (0, 1, 2, 3, 4), "n": 2, "close": 2, "keep": (0,), "by_mean": True},
    "least total with capacities": {"rate": 0.1, "by_mean": True, "capacities": np.full(24, 250), "split": True},
}


def town(question):
    rng = np.random.default_rng(1)
    points, sites = rng.uniform(0, 10, (40, 2)), rng.uniform(0, 10, (24, 2))
    case = Case(cdist(points, sites), points, sites, rng.integers(1, 50, 40), 1.0, prices=rng.integers(15, 60, 24))
    return replace(case, **QUESTIONS[question])


def figure_and_bound(case, plan):
    """Lower is better."""
    summary = plan.summary()
    if case.seeks_share:
        return -plan.share, -summary["share_upper_bound"]
    return summary[summary["bound_on"]], plan.lower_bound


@cache
def least(question):
    case = town(question)
    return program.optimum(case) * (-1 if case.seeks_share else 1)


@pytest.mark.parametrize("question", QUESTIONS)
def test_the_answer_and_its_bound_are_those_of_an_integer_program(question):
    case = town(question)
    assert figure_and_bound(case, ask(case)) == pytest.approx((least(question),) * 2, rel=1e-6)


@pytest.mark.parametrize("question", QUESTIONS)
@pytest.mark.parametrize("has_all_candidates", [True, False])
def test_a_bound_holds_where_the_tables_leave_much_out(question, has_all_candidates, monkeypatch):
    """The limits are lowered until this small case is treated as one of millions of pairs is."""
    limits = {
        "FEW_PAIRS": 50,
        "_MOST_SPOTS": 10,
        "_FIRST_WITNESSES": (3, 5),
        "_LEAST_LEADERS": 12,
        "_LEADERS_PER_CENTER": 1,
    }
    for name, value in limits.items():
        monkeypatch.setattr(tabulation, name, value)
    monkeypatch.setattr(search, "_MOST_ENTRIES", 150)
    monkeypatch.setattr(search, "_LEAST_CORE", 4)
    monkeypatch.setattr("geomm._solver.fixed_charge.goals.usual_work", lambda problem: 4e6)
    monkeypatch.setattr("geomm._solver.fixed_charge.attempt._THIN_SLICE", 1e6)
    monkeypatch.setattr("geomm._study.problems._MOST_TABULATED", 0)
    if not has_all_candidates:
        for name in ("AMPLE", "SMALL"):
            monkeypatch.setattr(tabulation, name, tables.Room(130, 1e9, 80, 1e9))
        for name, value in {"FEW_PAIRS": 50, "_LEAST_PER_CENTER": 1, "_LEAST_CANDIDATES": 21}.items():
            monkeypatch.setattr(tables, name, value)
    case = town(question)
    (figure, bound), best = figure_and_bound(case, ask(case)), least(question)
    assert bound <= best + 1e-9 * abs(best) <= figure + 2e-9 * abs(best)
    assert figure <= best + 0.15 * abs(best)


@pytest.mark.parametrize(
    "options", [{"radius": 50}, {"n": 0}, {"n": 0, "radius": 50}, {"n": 0, "radius": 6}, {"n": 0, "share": 0.99}]
)
def test_among_equals_the_center_that_fewest_people_need_closes(options):
    """The point at 40 decides the goal, or is beyond it, whichever of the first three closes."""
    points, people = [(0, 0), (5, 0), (10, 0), (40, 0)], [100, 50, 1, 30]
    existing = [(0, 0), (5, 0), (10, 0), (20, 0)]
    assert geomm.place(
        points, weight=people, existing=existing, close=1, keep=[3], **options
    ).closed.index.tolist() == [2]


def test_a_free_center_moves_to_where_it_is_needed():
    points = [(0, 0), (2, 0), (100, 0), (104, 0)]
    plan = geomm.place(points, 1, existing=[(1, 0), (3, 3)], close=1)
    assert plan.closed.index.tolist() == [1]
    assert plan.xy == pytest.approx(np.array([(1, 0), (102, 0)]), abs=1e-5)
    assert plan.lower_bound <= 2 <= plan.radius * (1 + 1e-9)


def test_free_centers_keep_apart():
    """Two centers 3 apart in a 4 by 1 box do best half a unit from its ends."""
    plan = geomm.place(shapely.box(0, 0, 4, 1), 2, apart=3.0, time_limit=2)
    assert pdist(plan.xy)[0] >= 3
    assert plan.lower_bound <= np.hypot(1, 0.5) * (1 + 1e-9) and plan.radius == pytest.approx(
        np.hypot(1.5, 0.5), rel=0.1
    )


def test_one_free_center_meets_unequal_standards():
    """Only a small lens is within all three, and it holds no point, nor any middle of two."""
    points, standards = np.array([(0, 0), (10, 0), (2, 6.0)]), np.array([2.4, 8.2, 5.2])
    plan = geomm.place(points, radius=standards)
    assert len(plan.xy) == 1 and (cdist(points, plan.xy)[:, 0] <= standards).all()


def test_the_cheapest_cover_of_a_region_serves_all_of_it():
    """The site at 0.999 is cheaper, and would leave a thousandth of the edge out of reach."""
    plan = geomm.place(shapely.box(0, 0, 4, 2), radius=1.41425, sites=[(1, 1), (3, 1), (0.999, 1)], cost=[5, 4, 2])
    assert (sorted(plan.chosen), plan.cost, plan.lower_bound) == ([0, 1], 9, 9)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"budget": 2}, "buys nothing: the cheapest center costs 3. Raise it to 3 or more"),
        ({"n": 2, "budget": 6}, "the cheapest such layout costs 7. Raise budget= to that, or lower n= to 1"),
        ({"budget": 8, "radius": 1, "minimize": "mean"}, "budget=12, or radius=10.*would be enough"),
        ({"n": 3, "apart": 15}, r"No layout meets n=3 and apart=15.*n=2, or apart=(9\.9|10)"),
        ({"existing": [(0, 1), (20, 1)], "close": 3}, "only 2 existing centers. Lower close= to 2"),
        ({"existing": [(0, 1), (20, 1)], "close": 2}, "leaves none at all"),
        ({"radius": [1, 1, 1], "sites": [(0, 0), (10, 0), (25, 0)]}, r"1 point of the demand has no site within"),
    ],
)
def test_rules_that_conflict_say_what_would_be_enough(options, message):
    points = [(0, 0), (10, 0), (20, 0)]
    with pytest.raises(geomm.GeommError, match=message):
        geomm.place(points, **{"sites": points, "cost": [3, 4, 5]} | options)
