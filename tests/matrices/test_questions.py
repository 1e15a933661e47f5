"""From a matrix: brute force, and tables as routers write them."""

import json
import pickle
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import geomm
from geomm import InfeasibleError, InputError
from tests.brute_force import check_five_questions
from tests.travel.towns import box, points
from tests.warned import may_warn

COSTS = pd.DataFrame(
    [[1, 9, 4], [8, 2, 5], [7, 6, 4.5], [3, 9, 6]], pd.Index(["007", "7", "x", "Ä"], name="zone"), ["a", "b", "c"]
)
LONG = COSTS.reset_index().melt("zone", var_name="site", value_name="minutes")


@given(
    st.integers(0, 999), st.integers(1, 3), st.integers(0, 2), st.integers(1, 12), st.floats(0.3, 0.95), st.booleans()
)
def test_every_question_equals_brute_force(seed, n, old, radius, share, is_sparse):
    rng = np.random.default_rng(seed)
    costs, people = rng.integers(0, 20, (12, 7)).astype(float), rng.integers(1, 9, 12)
    costs[rng.random(costs.shape) < 0.6 * is_sparse] = np.inf
    place = partial(geomm.place, None, matrix=costs, weight=people, existing=list(range(old)) or None)
    check_five_questions(place, costs, people, n, radius, share, range(old))


@may_warn(".*'All' is taken for a total")
@pytest.mark.parametrize(
    "write",
    [
        lambda path: COSTS.to_csv(path),
        lambda path: COSTS.T.to_csv(path),
        lambda path: LONG.pivot_table("minutes", "zone", "site", "sum", margins=True).to_csv(path),
        lambda path: COSTS.to_csv(path, sep=";", decimal=",", encoding="utf-8-sig"),
        lambda path: LONG.to_csv(path, index=False),
        lambda path: LONG.sample(frac=1, random_state=0).to_csv(path),
        lambda path: LONG.set_axis(["to_id", "from_id", "travel_time"], axis=1).to_csv(path, index=False),
    ],
)
def test_rows_are_matched_by_name(write, tmp_path):
    write(tmp_path / "costs.csv")
    demand = points([(0, 0), (0, 900), (900, 0), (900, 900)], code=["x", "Ä", "7", "007"])
    sites = points([(400, 400), (0, 500), (500, 0)], label=["c", "a", "b"])
    plan = geomm.place(demand, 1, matrix=f"{tmp_path}/costs.csv::unit=min", sites=sites)
    assert (plan.radius, plan.unit, plan.chosen.tolist(), plan.centers["label"][0]) == (360, "s", [0], "c")
    assert plan.assignment["distance"].tolist() == [270, 360, 300, 240]
    assert plan.farthest == demand.geometry[1]
    kept_out = geomm.place(demand, 1, matrix=tmp_path / "costs.csv", sites=sites, exclude=box(300, 300, 450, 450))
    assert (kept_out.radius, kept_out.unit) == (8, None)


@pytest.mark.parametrize("matrix", [COSTS, LONG, COSTS.reset_index()])
def test_with_no_coordinates(matrix, tmp_path):
    plan = geomm.place(None, 2, matrix=matrix)
    assert plan.radius == 5 and plan.centers["site"].tolist() == ["a", "c"]
    assert plan.nearest(["7"])["distance"].tolist() == [5]
    assert "map.html" not in [path.name for path in plan.save(tmp_path, "csv")]
    for again in (geomm.load(tmp_path), pickle.loads(pickle.dumps(plan))):
        assert again.assignment.equals(plan.assignment) and again.chosen.tolist() == [0, 2]
    for centers in (plan, tmp_path / "centers.csv", ["c", "a"]):
        assert geomm.evaluate(None, centers, matrix=matrix).radius == 5
    assert geomm.place(None, start=["a", "b"], matrix=matrix).radius == 5
    assert [plan.radius for plan in geomm.sweep(None, [1, 2, 3], matrix=matrix).values()] == [6, 5, 4.5]


def test_three_sites_are_no_long_table():
    costs = pd.DataFrame([[4, 18, 2], [19, 10, 11], [10, 13, None], [19, 19, 8]], list("abcd"), ["N", "S", "E"])
    assert geomm.place(None, 3, matrix=costs).radius == 10


def test_the_command_line(cli):
    LONG.to_csv("costs.csv", index=False)
    Path("zones.csv").write_text("zone,people,county\nx,5,n\n7,1,n\n007,9,s\nÄ,2,s\n", encoding="utf-8")
    matrix = ("--matrix", "costs.csv::unit=min")
    status, output, _ = cli(
        "place", "zones.csv", *matrix, "--weight", "people", "-n", 1, "--radius", "4min", "-o", "out"
    )
    assert status == 0 and "11 served of 17" in output.replace(".00", "")
    each = json.loads(cli("place", "zones.csv", *matrix, "--each", "county", "-n", 1, "--json", "-o", "each")[1])
    assert {county: plan["radius"] for county, plan in each.items()} == {"n": 300, "s": 180}
    assert cli("sweep", *matrix, "-n", "1..2", "-o", "sweep")[0] == 0
    assert geomm.load("sweep")[2].radius == 300 and geomm.load("each")["s"].radius == 180
    assert [row["distance"] for row in json.loads(cli("nearest", "b", *matrix, "--json")[1])] == [540, 120, 360, 540]
    status, _, errors = cli("place", *matrix, "--radius", "4min")
    assert status == 3 and "4.50 min" in errors


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("zone,a,b,c\nx,1,2,3\nx,3,4,5\n", "more than one row named 'x'"),
        ("zone,a,b\nx,1,-2\n", "between x and b is negative"),
        ("zone,a,b\nx,1,far\n", "line 2: the cost 'far' is not a number"),
        ("zone,site,cost\nx,a,1\nx,a,2\n", "second, different cost"),
        ("zone,site,time,distance\nx,a,1,2\n", "::cost="),
        ("1,2\n3,4\n", "no header"),
        ("zone,a,b\n", "empty"),
    ],
)
def test_bad_tables(text, message, tmp_path):
    (tmp_path / "costs.csv").write_text(text)
    with pytest.raises(InputError, match=message):
        geomm.place(None, 1, matrix=tmp_path / "costs.csv")


def test_what_does_not_match_or_cannot_be_reached():
    with pytest.raises(InputError, match="never by order"):
        geomm.place(points(np.eye(4, 2)), 1, matrix=COSTS)
    with pytest.raises(InputError, match="has no demand named 'y'"):
        geomm.place(pd.DataFrame({"zone": ["7", "x", "Ä", "y"]}), 1, matrix=COSTS)
    with pytest.raises(InputError, match="::unit="):
        geomm.place(None, radius="5min", matrix=COSTS)
    with pytest.raises(InfeasibleError, match=r"cannot be reached: .*x"):
        geomm.place(None, 3, matrix=COSTS.drop("x").reindex(COSTS.index))
