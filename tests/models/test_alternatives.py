"""The next best layouts, and the order in which to build one, against brute force."""

import json
import pickle

import numpy as np
import pandas as pd
import pytest
import shapely
from scipy.spatial.distance import cdist

import geomm
from tests.models.any_mix import truth
from tests.models.any_mix.asking import demand_of, keywords
from tests.models.any_mix.drawing_rules import draw
from tests.models.any_mix.service import layout_of
from tests.warned import warned

RNG = np.random.default_rng(3)
POINTS, SITES, PEOPLE = RNG.uniform(0, 10, (60, 2)), RNG.uniform(0, 10, (12, 2)), RNG.integers(1, 90, 60)


def value(case, layout):
    """Lower is better."""
    return truth.outlay(case, layout) if case.is_cover else truth.value(case, layout) * (-1 if case.seeks_share else 1)


@pytest.mark.filterwarnings("ignore::geomm.GeommWarning")
@pytest.mark.parametrize("seed", range(80))
def test_each_alternative_is_the_best_that_differs_from_those_before(seed):
    case, differ = draw(seed), 1 + (seed % 3 == 0)
    is_too_few = case.n is not None and differ > max(case.n, case.close or 0)
    if case.layout is not None or is_too_few or truth.buys_nothing(case) or not (left := truth.answers(case)):
        return
    plans = geomm.alternatives(demand_of(case), case.n, count=4, differ=differ, workers=1, **keywords(case))
    for plan in plans:
        sites = [*np.delete(np.array(case.existing, dtype=int), plan.closed.index), *plan.chosen]
        assert any(set(one.sites) == set(sites) for one in left)
        assert value(case, layout_of(case, sites)) == pytest.approx(
            min(value(case, one) for one in left), rel=1e-5, abs=0
        )
        left = [one for one in left if len(set(sites) - set(one.sites)) >= differ]
    assert len(plans) == 4 or not left


def test_alternatives_say_what_they_give_up_and_share():
    plans = geomm.alternatives(POINTS, 4, count=3, sites=SITES, weight=PEOPLE, minimize="mean")
    shared = set.intersection(*(set(plan.chosen) for plan in plans))
    for rank, plan in enumerate(plans, 1):
        about = plan.summary()["alternative"]
        assert (about["rank"], about["count"]) == (rank, 3)
        assert about["gives_up"] == pytest.approx(plan.mean / plans[0].mean - 1)
        assert set(plan.chosen[np.array(about["in_all"], dtype=int) - 1]) == shared
        assert plan.lower_bound == plans[0].lower_bound <= plans[0].mean
        assert plan.gap == pytest.approx(plan.mean / plan.lower_bound - 1, abs=1e-12)


def test_free_alternatives_differ_by_the_stated_distance():
    plans = geomm.alternatives(POINTS, 3, count=3, differ=2, differ_by=1.5)
    assert [plan.radius for plan in plans] == sorted(plan.radius for plan in plans)
    assert {plan.summary()["placement"] for plan in plans} == {"anywhere"}
    for first, second in ((0, 1), (0, 2), (1, 2)):
        lengths = cdist(plans[first].xy, plans[second].xy)
        assert max((lengths.min(axis=axis) >= 1.5).sum() for axis in (0, 1)) >= 2


def test_too_few_layouts_are_said():
    with warned("Only 3 layouts of the 5"):
        assert len(geomm.alternatives(POINTS, 1, sites=SITES[:3])) == 3


def test_the_command_saves_alternatives_that_load(cli):
    pd.DataFrame(POINTS, columns=["x", "y"]).assign(name=[f"P{k}" for k in range(60)]).to_csv("p.csv", index=False)
    arguments = "place", "p.csv", "--crs", "none", "--sites", "p.csv", "-n", 3, "--alternatives", 2, "--order"
    status, output, _ = cli(*arguments, "-o", "out")
    assert status == 0 and "Gives up" in output and "in place of" in output
    loaded = geomm.load("out")
    assert list(loaded) == [1, 2] and sorted(loaded[2].centers["order"]) == [1, 2, 3]
    assert loaded[2].radius == json.loads(cli(*arguments, "--json")[1])["2"]["radius"]
    assert "Add --alternatives" in cli("place", "p.csv", "-n", 3, "--differ", 2)[2]


@pytest.mark.parametrize(
    ("options", "figure"),
    [({}, "radius"), ({"minimize": "mean"}, "mean"), ({"radius": 2.5}, "share"), ({"share": 0.8}, "radius")],
)
@pytest.mark.parametrize("old", [0, 2])
def test_each_step_is_the_best_next_center(options, figure, old):
    existing, costs = POINTS[:old] if old else None, np.arange(1.0, 13.0)
    plan = geomm.place(POINTS, 5, sites=SITES, weight=PEOPLE, existing=existing, cost=costs, order=True, **options)

    def figures(ids):
        lengths = cdist(POINTS, plan.xy[[*range(old), *(np.array(ids) - 1)]]).min(axis=1)
        limit = np.sort(np.repeat(lengths, PEOPLE))[int(np.ceil(options.get("share", 1) * PEOPLE.sum())) - 1]
        served = lengths <= options.get("radius", limit)
        mean = np.average(lengths[served], weights=PEOPLE[served])
        return {"radius": lengths[served].max(), "mean": mean, "share": PEOPLE[served].sum() / PEOPLE.sum()}

    steps = pickle.loads(pickle.dumps(plan)).steps
    ids = steps["id"].tolist()
    assert plan.centers["order"].isna().sum() == old
    assert plan.centers.set_index("id")["order"][ids].tolist() == steps.index.tolist() == [1, 2, 3, 4, 5]
    assert steps["cost"].tolist() == np.cumsum(costs[plan.chosen[np.array(ids) - old - 1]]).tolist()
    for k, (_, step) in enumerate(steps.iterrows()):
        assert step[["radius", "mean", "share"]].to_dict() == pytest.approx(figures(ids[: k + 1]))
        others = [figures([*ids[:k], other])[figure] for other in ids[k:]]
        assert step[figure] == pytest.approx(max(others) if figure == "share" else min(others))


def test_the_steps_of_a_region_have_its_true_radius():
    plan = geomm.place(shapely.box(0, 0, 6, 2), 3, sites=[(1, 1), (3, 1), (5, 1)], order=True)
    assert plan.xy[plan.steps["id"][1] - 1].tolist() == [3, 1]
    assert plan.steps["radius"].tolist() == pytest.approx([10**0.5, 10**0.5, 2**0.5])


def test_steps_with_too_little_capacity_serve_a_share():
    plan = geomm.place([(0, 0), (1, 0), (9, 0)], 2, sites=[(0, 0), (9, 0)], capacity=[2, 1], order=True)
    assert plan.steps["share"].tolist() == pytest.approx([2 / 3, 1])
    assert np.isnan(plan.steps["radius"][1]) and plan.steps["radius"][2] == 1
    assert geomm.place([(0, 0), (1, 0)], 1).steps is None
