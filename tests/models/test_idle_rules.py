"""A rule that the best layout keeps anyway changes neither its value nor its gap, on a thousand towns."""

import numpy as np
import pytest

import geomm
from tests.travel.towns import lines, points

pytestmark = pytest.mark.filterwarnings("ignore::geomm.GeommWarning")

RNG = np.random.default_rng(0)
XY = RNG.uniform(0, 10_000, (1000, 2))
TOWNS = points(XY, people=RNG.integers(1, 500, 1000))
SITES, COSTS, HALVES = TOWNS[:60], RNG.integers(50, 150, 60), np.where(XY[:60, 0] < 5000, "west", "east")
BLOCKS = [[(x, y), (x + 1000, y)] for x in range(0, 10_000, 1000) for y in range(0, 10_001, 1000)]
STREETS = lines([*BLOCKS, *([end[::-1] for end in block] for block in BLOCKS)])
SETTINGS = {
    "plain": {},
    "capacities": {"capacity": int(1.15 * TOWNS["people"].sum() / 6), "split": True},
    "by road": {"roads": geomm.Roads(STREETS, speed=36, by="distance")},
}
GOALS = {"radius": {}, "mean": {"minimize": "mean"}, "share": {"radius": 2000}}


@pytest.mark.parametrize("goal", GOALS)
@pytest.mark.parametrize("setting", SETTINGS)
def test_it_moves_no_value_by_over_half_a_percent_nor_a_gap_by_over_a_point(setting, goal):
    options = {"sites": SITES, "weight": "people", "planar": True, **SETTINGS[setting], **GOALS[goal]}
    plan = geomm.place(TOWNS, 6, **options)
    counts = np.unique(HALVES[plan.chosen], return_counts=True)[1]
    idle = {
        "apart": "1m",
        "cost": COSTS,
        "budget": int(COSTS[plan.chosen].sum()) + 20,
        "quota": geomm.Quota(HALVES, at_least=1, at_most=int(counts.max()) + 1),
    }
    ruled = geomm.place(TOWNS, 6, **options, **idle).objective
    assert ruled["value"] == pytest.approx(plan.objective["value"], rel=0.005)
    assert ruled["gap"] == pytest.approx(plan.objective["gap"], abs=0.01)
