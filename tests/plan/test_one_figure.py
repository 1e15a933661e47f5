"""Each figure of a plan is the one that is counted here, wherever it is shown."""

import pickle
import re

import geopandas as gpd
import numpy as np
import pandas as pd
import pytest
import shapely
from scipy.spatial.distance import cdist

import geomm
from geomm._wording import say_length, say_share, show_length, show_share
from geomm._write.maps.full_scene import full_scene
from tests.conftest import DATA
from tests.study.test_people import cells, write_raster
from tests.travel.towns import points
from tests.write.report_page import Report

RANDOM = np.random.default_rng(5)
PEOPLE = RANDOM.integers(1, 900, 60)
TOWNS = points(RANDOM.uniform(0, 50e3, (60, 2)), name=[f"Town {k}" for k in range(60)], people=PEOPLE, side="all")
SITES = points(RANDOM.uniform(0, 50e3, (14, 2)), price=RANDOM.integers(5, 20, 14))
OLD = points(RANDOM.uniform(0, 50e3, (2, 2)), price=[0, 0])
# By the name of its objective: a question, and what of it `evaluate` takes too.
QUESTIONS = [
    ("radius", {"n": 3}, {}),
    ("radius", {"n": 3}, {"share": 0.8}),
    ("radius", {"n": 4}, {"backup": 2}),
    ("share", {"n": 2}, {"radius": 9000}),
    ("count", {}, {"radius": 20_000}),
    ("count", {}, {"radius": 12_000, "share": 0.7}),
    ("mean", {"n": 3, "minimize": "mean"}, {}),
    ("mean", {"n": 5, "minimize": "mean"}, {"radius": 20_000}),
    ("cost", {}, {"radius": 20_000, "cost": "price"}),
    ("total_cost", {"minimize": "cost"}, {"cost": "price", "travel_cost": 1e-6}),
]
QUESTION_IDS = ["-".join([name, *judged]) for name, _, judged in QUESTIONS]
SHARED = ("radius", "mean", "share", "cost", "total_cost")


def quantile(lengths, part):
    return np.sort(np.repeat(lengths, PEOPLE))[int(np.ceil(part * PEOPLE.sum())) - 1]


def counted(centers, radius=None, share=1, backup=1, cost=None, travel_cost=None):
    lengths = np.sort(cdist(TOWNS.get_coordinates(), centers.get_coordinates()), axis=1)
    nearest, last = lengths[:, 0], lengths[:, backup - 1]
    served = last <= (radius or quantile(last, share))
    figures = {
        "count": len(centers),
        "radius": last[served].max(),
        "mean": np.average(nearest[served], weights=PEOPLE[served]),
        "share": PEOPLE[served].sum() / PEOPLE.sum(),
        "mean_of_all": np.average(nearest, weights=PEOPLE),
        "p90": quantile(nearest, 0.9),
        "worst": last.max(),
        "worst_name": TOWNS["name"][last.argmax()],
    }
    if cost:
        figures["cost"] = centers["price"].sum()
    if travel_cost:
        figures["total_cost"] = figures["cost"] + travel_cost * nearest @ PEOPLE
    return figures


def shared(figures):
    return pytest.approx({name: figures[name] for name in SHARED if name in figures})


def known(entries, suffix=""):
    return {name: entries[name + suffix] for name in SHARED if pd.notna(entries.get(name + suffix))}


def line_of(output, label):
    return re.search(rf"^{label}  +(.*)", output, re.M)[1]


@pytest.mark.parametrize(("name", "asked", "judged"), QUESTIONS, ids=QUESTION_IDS)
def test_every_figure_is_the_same_wherever_it_is_shown(cli, tmp_path, name, asked, judged):
    for layer, table in (("towns", TOWNS), ("sites", SITES), ("old", OLD)):
        table.to_file(f"{layer}.gpkg")
    common = {"weight": "people", "planar": True, **judged}
    plan = geomm.place("towns.gpkg", sites="sites.gpkg", existing="old.gpkg", order=True, **asked, **common)
    centers = pd.concat([OLD, SITES.iloc[plan.chosen]], ignore_index=True)
    true, before = counted(centers, **judged), counted(OLD, **judged)

    plan.save("out", "csv")
    for same in (plan, geomm.load("out"), pickle.loads(pickle.dumps(plan))):
        assert known({figure: getattr(same, figure) for figure in SHARED}) == shared(true)
        assert dict(same.objective) == same.summary()["objective"] == dict(plan.objective)
    assert known(plan.summary()) == shared(true)
    assert known(plan.summary(), "_before") == shared(before)
    assert (plan.objective.name, plan.objective.value) == (name, pytest.approx(true[name]))
    assert plan.objective.bound == pytest.approx(true[name], rel=1e-5) and plan.objective.gap < 1e-5

    for step, row in plan.steps.iterrows():
        built = centers.iloc[[0, 1, *(plan.steps["id"].iloc[:step] - 1)]]
        assert known(row) == shared(counted(built, **judged))

    today, again = geomm.evaluate(TOWNS, OLD, **common), geomm.evaluate(TOWNS, centers, **common)
    assert known(again.summary()) == shared(true) and again.objective is None
    group, figures = plan.by("side").iloc[0], geomm.compare(today, plan).figures
    of_all = [true["share"], true["mean_of_all"], true["p90"], true["worst"]]
    assert group[["share", "mean", "p90", "worst"]].tolist() == pytest.approx(of_all)
    assert figures["after"][["share", "mean", "p90", "worst"]].tolist() == pytest.approx(of_all)
    for side, own in (("before", before), ("after", true)):
        assert known({**figures[side], "mean": figures[side].get("mean_served", figures[side]["mean"])}) == shared(own)

    radius, mean = (show_length(true[figure], "m") for figure in ("radius", "mean"))
    output = cli("run", "out/study.toml")[1]
    assert line_of(output, "Radius").startswith(radius) and line_of(output, "Mean").startswith(mean)
    assert line_of(output, "Mean").endswith("of those served") == (true["share"] < 1)
    assert line_of(output, "Worst served").startswith(true["worst_name"] + " ")
    scene = full_scene(geomm.load("out")._record)
    assert {radius, mean} <= {text for _, text in scene["headline"]}
    assert show_length(before["mean"], "m") in {text for _, text in scene["headlineBefore"]}
    assert scene["worst"]["name"] == true["worst_name"]
    assert scene["facts"] == [(label, line_of(output, label)) for label, _ in scene["facts"]]

    page = Report(plan.report(tmp_path / "report.html", by="side")[0])
    words = {figure: " ".join(say_length(true[figure], "m").split()) for figure in ("mean", "p90")}
    assert f"is {words['mean']}" in page.answer and true["worst_name"] in page.answer
    assert f"nine tenths within {words['p90']}" in " ".join(page.html.split())
    assert page.csv("districts").iloc[0, 2:].tolist() == pytest.approx(of_all)
    assert page.csv("worst_served").iloc[0][["place", "trip_m"]].tolist() == [
        true["worst_name"],
        pytest.approx(true["worst"]),
    ]
    table = page.csv("centers").dropna(subset="mean_m")
    assert np.average(table["mean_m"], weights=table["people"]) == pytest.approx(true["mean"])
    assert page.csv("steps")["mean_m"].tolist() == pytest.approx(plan.steps["mean"].tolist())
    if true["share"] < 1:
        assert line_of(output, "Served").startswith(show_share(true["share"]))
        assert f"{say_share(true['share'])} of the people".replace(".0%", "%") in page.answer


def test_a_comparison_says_whom_each_mean_counts(cli):
    towns = points(np.array([(0, 0), (2000, 0), (10_000, 0)]))
    for folder, row in (("before", 0), ("after", 1)):
        geomm.evaluate(towns, towns.iloc[[row]], radius=2500, planar=True).save(folder, "csv")
    output = cli("compare", "before", "after", "-o", "change", "--format", "csv")[1]
    assert line_of(output, "Mean of those served").split()[:4] == ["1.000", "km", "1.000", "km"]
    assert line_of(output, "Mean of all reached").split()[:4] == ["4.000", "km", "3.333", "km"]


def test_the_ninetieth_percentile_leaves_out_what_nothing_reaches(tmp_path):
    costs = pd.DataFrame({"North": [*range(1, 11), np.inf]}, index=[f"Town {k}" for k in range(11)])
    plan = geomm.place(None, 1, matrix=costs, radius=5)
    assert geomm.compare(plan, plan).figures.loc["p90", "after"] == 9
    assert "half are within 5, and nine tenths within 9." in Report(plan.report(tmp_path / "r.html")[0]).html


def test_the_steps_and_the_existing_centers_of_a_region_have_its_share_within_the_radius():
    sites = [(3, 1), (5, 1)]
    plan = geomm.place(shapely.box(0, 0, 6, 2), radius=1.5, existing=[(1, 1)], sites=sites, order=True)
    grid = np.mgrid[0.005:6:0.01, 0.005:2:0.01].reshape(2, -1).T
    built = [(1, 1), plan.xy[plan.steps["id"][1] - 1]]
    shares = [(cdist(grid, built[:count]).min(axis=1) <= 1.5).mean() for count in (1, 2)]
    assert [plan.summary()["share_before"], plan.steps["share"][1]] == pytest.approx(shares, abs=0.003)


def test_those_whom_capacities_shut_out_are_the_worst_served(tmp_path):
    xy = np.array([(0, 0), (1000, 0), *((6000 + 1000 * k, 0) for k in range(12))])
    towns = points(xy, name=["Alba", "City", *(f"Farm {k}" for k in range(12))], people=[50, 7000] + [3] * 12)
    plan = geomm.evaluate(towns, towns[:1], weight="people", planar=True, radius=5000, capacity=100)
    worst = plan.summary()["worst_served"]
    assert (worst["name"], worst["distance"], worst["turned_away"]) == ("City", pytest.approx(1000), True)
    page = Report(plan.report(tmp_path / "r.html")[0])
    assert [(row[0], row[1], row[3]) for row in page.rows("worst_served")[:2]] == [
        ("City", "7,000", "no room"), ("Farm 11", "3", "not served"),
    ]  # fmt: skip
    assert "In all, 7,036 people are not served." in page.html
    assert page.csv("curve")["share"].max() == pytest.approx(50 / 7086)
    plan.save(tmp_path / "out", "gpkg")
    mark = gpd.read_file(tmp_path / "out" / "worst.gpkg").iloc[0]
    assert (mark.geometry, mark["label"], pd.isna(mark["center_id"])) == (towns.geometry[1], "City, not served", True)


def test_of_the_land_that_no_mast_reaches_the_remotest_is_the_worst_served(tmp_path):
    terrain = geomm.Terrain(write_raster(tmp_path / "dem.tif", np.zeros((9, 60), "float32")))
    plan = geomm.evaluate(cells(0, 0, 60, 9), [(500_050, 7_499_950)], radius="2km", terrain=terrain)
    assert plan.summary()["worst_served"]["coordinates"] == pytest.approx([505_950, 7_499_150])


def test_the_largest_share_has_a_gap_with_a_count_as_with_a_budget():
    options = {"sites": SITES, "weight": "people", "planar": True, "radius": 9000}
    for plan in (geomm.place(TOWNS, 2, **options), geomm.place(TOWNS, budget=2, cost=1, **options)):
        assert plan.gap == plan.objective.gap == pytest.approx(plan.summary()["share_upper_bound"] / plan.share - 1)


def test_a_count_of_masts_is_never_bounded_by_nothing(cli):
    homes = np.random.default_rng(0).uniform([-105.8, 40.25], [-105.6, 40.45], (60, 2))
    pd.DataFrame(homes, columns=["lon", "lat"]).to_csv("homes.csv", index=False)
    options = ["--terrain", DATA / "park_elevation.tif", "--radius", "20km", "--share", "70%", "--format", "csv"]
    output = cli("place", "homes.csv", *options, "-o", "out")[1]
    # In a straight line one mast would do, and no more than that is proved.
    assert line_of(output, "Centers").endswith("the fewest found")
    objective = geomm.load("out").objective
    assert (objective.bound, objective.gap) == (1, objective.value - 1) and objective.value > 1
