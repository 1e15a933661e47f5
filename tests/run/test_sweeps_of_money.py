"""Sweeps over budgets and over the number closed, against every layout."""

import itertools
import json

import numpy as np
import pandas as pd
import pytest
from scipy.spatial.distance import cdist

import geomm
from geomm import InfeasibleError, InputError
from tests.travel.towns import points
from tests.warned import warned

RNG = np.random.default_rng(3)
DEMAND, SITES = RNG.uniform(0, 100, (20, 2)), RNG.uniform(0, 100, (6, 2))
COSTS = np.array([3, 4, 5, 3, 7, 6])
LAYOUTS = [list(some) for size in range(1, 7) for some in itertools.combinations(range(6), size)]


def nearest(layout):
    return cdist(DEMAND, SITES[layout]).min(axis=1)


def test_each_budget_buys_the_largest_share():
    with warned("No plan for a budget of 2:"):
        plans = geomm.sweep(DEMAND, budget=[12.5, 2, "$7", 3.0], sites=SITES, cost=COSTS, radius=30)
    assert list(map(repr, plans)) == ["3", "7", "12.5"]
    for budget, plan in plans.items():
        best = max((nearest(layout) <= 30).mean() for layout in LAYOUTS if COSTS[layout].sum() <= budget)
        assert plan.share == pytest.approx(best)
        assert plan.cost <= plan.summary()["options"]["budget"] == budget
    with warned("budget of 1:"), pytest.raises(InfeasibleError):
        geomm.sweep(DEMAND, budget=[1, 2], sites=SITES, cost=COSTS)


def test_closing_on_the_command_line(cli):
    pd.DataFrame(DEMAND, columns=["x", "y"]).to_csv("demand.csv", index=False)
    pd.DataFrame(SITES, columns=["x", "y"]).assign(name=list("abcdef")).to_csv("today.csv", index=False)
    options = "--crs none --existing today.csv --close 0..3 --keep name=a --minimize mean --json -o out"
    plans = json.loads(cli("sweep", "demand.csv", *options.split())[1])
    assert list(geomm.load("out")) == [0, 1, 2, 3]
    for close in range(4):
        best = min(nearest(layout).mean() for layout in LAYOUTS if len(layout) == 6 - close and 0 in layout)
        assert plans[str(close)]["mean"] == pytest.approx(best)


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"n": [1, 2], "budget": [5, 6]}, "not both n= and budget="),
        ({"n": 2, "budget": 5}, "or a list as budget or close"),
        ({"budget": []}, "at least one budget"),
    ],
)
def test_exactly_one_thing_varies(options, cause):
    with pytest.raises(InputError, match=cause):
        geomm.sweep(DEMAND, cost=1, **options)


def test_each_feature_has_its_own_part_of_the_standards():
    xy = np.array([[0, 0], [0, 0], [900, 0], [900, 0]]) + np.array([[0, 0], [0, 5000]] * 2)
    plans = geomm.place_each(points(xy, side=list("abab")), "side", sites=points(xy), radius=[100, 1000, 100, 1000])
    assert {side: len(plan.centers) for side, plan in plans.items()} == {"a": 2, "b": 1}
