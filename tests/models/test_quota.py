"""Quotas for each district: each form of them, each kind of distance, and what is refused."""

import json
import shutil
from pathlib import Path

import geopandas as gpd
import numpy as np
import pandas as pd
import pytest
import shapely

import geomm
from geomm import Quota
from tests.conftest import DATA
from tests.travel import towns
from tests.warned import warned
from tests.write.report_page import Report

# Without a quota, the two centers stand at 0 and 4, both in the west.
HOMES = [(0, 0), (4, 0)]
SITES = pd.DataFrame({"name": list("abcd"), "x": [0, 2, 4, 9], "y": 0, "side": ["west"] * 3 + ["east"]})
LINE = {"data": HOMES, "sites": SITES, "crs": "none"}


def sides(east=(6, -5, 12, 5), **columns):
    shapes = [shapely.box(-5, -5, 6, 5), shapely.box(*east)]
    return gpd.GeoDataFrame({"name": ["west", "east"], **columns}, geometry=shapes)


def counts(plan):
    return {own["name"]: own["centers"] for own in plan.summary()["quota"]["districts"]}


@pytest.mark.parametrize(
    "quota",
    [
        Quota("SIDE", at_least=1),
        Quota("side", at_most="1"),
        Quota(list(SITES["side"]), 1, 1),
        Quota(SITES["side"], 1),
        Quota(sides(), 1),
        Quota(sides(due=[None, 1]), at_least="due"),
        Quota(sides(cap=["1", ""]), at_most="cap"),
    ],
)
def test_each_form_moves_a_center_east(quota):
    plan = geomm.place(n=2, quota=quota, **LINE)
    assert (sorted(plan.chosen), plan.radius, plan.lower_bound) == ([1, 3], 2, pytest.approx(2))
    assert counts(plan) == {"west": 1, "east": 1}


def test_existing_centers_count_unless_only_the_new_do():
    old = pd.DataFrame({"x": [10], "y": [0], "side": ["east"]})
    assert geomm.place(n=2, existing=old, quota=Quota("side", 1), **LINE).radius == 0
    plan = geomm.place(n=2, existing=old, quota=Quota("side", 1, count="new"), **LINE)
    assert (plan.radius, counts(plan)) == (2, {"west": 1, "east": 1})


def test_the_last_center_of_a_district_does_not_close():
    plan = geomm.place(HOMES, existing=SITES, close=2, quota=Quota("side", 1), crs="none")
    assert (plan.centers["name"].tolist(), counts(plan)) == (["b", "d"], {"west": 1, "east": 1})


def test_a_site_in_no_polygon_is_free_of_the_quota():
    with warned("holds 1 site, such as 'd'"):
        plan = geomm.place(n=2, quota=Quota(sides().iloc[:1], at_most=1), **LINE)
    assert (sorted(plan.chosen), plan.summary()["quota"]["outside"]) == ([1, 3], 1)


@pytest.mark.parametrize(
    ("goal", "new"),
    [({"n": 2}, 2), ({"n": 2, "minimize": "mean"}, 2), ({"radius": 2.5}, 2), ({"budget": 3, "cost": 1}, 3)],
)
def test_a_free_center_goes_to_a_district_with_no_demand(goal, new):
    far = sides((40, 40, 41, 41), due=[1, new - 1])
    plan = geomm.place(HOMES, quota=Quota(far, "due"), crs="none", **goal)
    assert counts(plan) == {"west": 1, "east": new - 1}
    assert shapely.contains_xy(far.geometry[1], *plan.xy.T).sum() == new - 1
    assert plan.mean == pytest.approx(2, rel=0.01)


def test_allowed_land_far_from_the_demand_is_kept():
    far = sides((20, 20, 21, 21))
    assert counts(geomm.place(HOMES, 2, within=far, quota=Quota(far, 1), crs="none")) == {"west": 1, "east": 1}


def test_a_free_center_stops_at_the_border():
    """The best two stand at 1 and 3, and the second must be beyond 3.5."""
    halves = gpd.GeoSeries([shapely.box(0, 0, 3.5, 1), shapely.box(3.5, 0, 4, 1)])
    plan = geomm.place(shapely.box(0, 0, 4, 1), 2, quota=Quota(halves, at_most=1), crs="none")
    assert sorted(plan.xy[:, 0] > 3.5) == [False, True]
    assert plan.radius == pytest.approx(np.hypot(3.5 / 3, 0.5), rel=0.02) and plan.lower_bound <= plan.radius


def test_by_a_matrix_an_existing_center_has_the_label_of_its_site():
    plan = geomm.place(None, 1, matrix=[[0, 2, 4, 9], [4, 2, 0, 5]], existing=[0], quota=Quota([7, 7, 7, 8], None, 1))
    assert (plan.chosen.tolist(), counts(plan)) == ([3], {"7": 1, "8": 1})


def test_among_the_nodes_of_roads():
    stops = [(0, 0), (1000, 0), (2000, 0), (5000, 0)]
    roads = geomm.Roads(towns.lines([stops[k : k + 2] for k in range(3)]), speed=36)
    homes = towns.points(np.array([stops[0], stops[2]]))
    halves = pd.concat([towns.box(-500, -500, 3000, 500), towns.box(3000, -500, 6000, 500)])
    plan = geomm.place(homes, 2, roads=roads, planar=True, quota=Quota(halves, 1))
    assert (plan.radius, list(counts(plan).values())) == (pytest.approx(100), [1, 1])


def test_among_the_places_for_masts():
    park = gpd.read_file(DATA / "park.geojson")
    west, south, east, north = park.total_bounds
    strip = gpd.GeoSeries([shapely.box(west, south, west + (east - west) / 4, north)], crs=park.crs)
    plan = geomm.place(park, 2, radius="2km", terrain=DATA / "park_elevation.tif", quota=Quota(strip, 2))
    assert shapely.contains_xy(strip[0], *plan.xy.T).all()


def test_sweeps_and_alternatives_keep_it():
    swept = geomm.sweep(budget=[2, 3], cost=1, quota=Quota("side", 1), **LINE)
    assert [(plan.radius, counts(plan)["east"]) for plan in swept.values()] == [(2, 1), (0, 1)]
    plans = geomm.alternatives(n=2, count=3, quota=Quota("side", 1), **LINE)
    assert sorted(sorted(plan.chosen) for plan in plans) == [[0, 3], [1, 3], [2, 3]]


@pytest.mark.parametrize("per", ["side", sides()])
def test_each_plan_owes_centers_only_to_its_own_districts(per):
    homes = pd.DataFrame({"x": [0, 4, 8, 10], "y": 0, "state": list("AABB")})
    plans = geomm.place_each(homes, "state", 1, sites=SITES, crs="none", quota=Quota(per, 1))
    assert [plan.chosen.tolist() for plan in plans.values()] == [[1], [3]]


@pytest.mark.parametrize("quota", [Quota(sides(due=[0, 1]), "due"), Quota(list(SITES["side"]), 1), Quota("side", 1)])
def test_a_bundle_runs_again_and_the_saved_plan_tells_the_quota(quota, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    # A folder may have the name of the column, or of a label.
    for name in ("side", "west"):
        Path(name).mkdir()
    plan = geomm.place(n=2, quota=quota, **LINE)
    plan.save("plan", bundle=True)
    assert geomm.load("plan").summary()["quota"] == geomm.run("plan").summary()["quota"] == plan.summary()["quota"]
    assert geomm.run("plan", quota=None).radius == 0


def test_the_command_line_and_the_report(cli):
    SITES.to_csv("sites.csv", index=False)
    sides(due=[1, 1]).to_wkt().to_csv("sides.csv", index=False)
    words = "sites.csv", "-n", 2, "--sites", "sites.csv", "--crs", "none", "--per", "sides.csv", "--at-least", "due"
    status, output, errors = cli("place", *words, "-o", "plan", "--bundle")
    assert status == 0, errors
    assert "at least 1 center in each of 2 districts" in output and "west: 1, east: 1" in output
    Path("sides.csv").unlink()
    shutil.move("plan", "moved")
    assert json.loads(cli("run", "moved", "--json")[1])["quota"]["districts"][1] == {
        "name": "east", "at_least": 1, "at_most": None, "centers": 1, "new": 1,
    }  # fmt: skip
    plan = geomm.place("sites.csv", 2, sites="sites.csv", crs="none", quota=Quota("side", 1, 2, "new"))
    report = Report(plan.report("report.html")[0])
    assert "1 to 2 new centers in each of 2 districts" in report.html
    assert "--per side --at-least 1 --at-most 2 --count new" in " ".join(report.command)
    assert "applies only with --per" in cli("place", "sites.csv", "-n", 2, "--at-most", 1)[2]


@pytest.mark.parametrize(
    ("quota", "options", "message"),
    [
        ("side", {}, "takes a geomm.Quota"),
        (Quota(3, 1), {}, "takes a column, polygons or a label"),
        (Quota("side"), {}, r"needs Quota\(at_least=\) or Quota\(at_most=\)"),
        (Quota("side", 2, 1), {}, r"Quota\(at_least=2\) is more than"),
        (Quota("side", "1.5"), {}, "must be a whole number"),
        (Quota("side", 1, count="old"), {}, r"Quota\(count=\) cannot be 'old'"),
        (Quota("sides", 1), {}, "no column of the sites .* Did you mean 'side'"),
        (Quota("sides.gpkg", 1), {}, "does not exist"),
        (Quota("side", "due"), {}, "names a column of polygons"),
        (Quota(sides(), "due"), {}, "has no column 'due'"),
        (Quota(sides(due=[1, 0.5]), "due"), {}, "'east' has '0.5' in due"),
        (Quota(sides(due=[1, 3]), "due", 2), {}, "'east' is to have at least 3 and at most 2"),
        (Quota(sides((5, -5, 12, 5)), 1), {}, "'west' and 'east' overlap"),
        (Quota(["w", "w", " ", "e"], 1), {}, "no district for 'c'"),
        (Quota(["w", "w", "W", "e"], 1), {}, "'W' and 'w', which differ only in case"),
        (Quota(["w", "e"], 1), {}, "2 labels, for 4 sites"),
        (Quota(SITES["side"][::-1], 1), {}, "in another order"),
        (Quota("side", 1), {"existing": [(1, 1)]}, "existing=: .* no district .* Quota.count=.new.."),
        (Quota("side", 1), {"existing": SITES, "sites": None}, "new centers have no district"),
        (Quota(sides(), 1), {"data": None, "sites": None, "crs": None, "matrix": np.eye(3)}, "no coordinates"),
        (Quota(sides(), 1), {"sites": None, "method": "nelder-mead"}, r"not for Quota\(per=\)"),
    ],
)
def test_bad_input(quota, options, message):
    with pytest.raises(geomm.InputError, match=message):
        geomm.place(**{"n": 2, **LINE, **options}, quota=quota)


@pytest.mark.parametrize(
    ("quota", "options", "message", "proved"),
    [
        (Quota("side", 1), {"n": 1}, "need 2 new centers .* Raise n= to 2", True),
        (Quota(sides(), 1), {"n": 1, "sites": None}, "need 2 new centers", True),
        (Quota("side", 1), {"budget": 1, "cost": 1}, "buys at most 1", True),
        (Quota("side", 2), {"n": 4}, "too few sites .* in 'east'", True),
        (Quota("side", None, 1), {"n": 3}, "room for 2 new centers", True),
        (Quota(sides(), None, 1), {"n": 3, "sites": None, "within": sides()}, "room for 2 new centers", True),
        (Quota("side", None, 1), {"n": 1, "existing": SITES[:2]}, "already more than .* in 'west'", True),
        (Quota("side", None, 1), {"existing": SITES[:3], "close": 1, "keep": [0, 1]}, "protects more", True),
        (Quota(sides(), 1), {"n": 2, "sites": None, "within": sides()[:1]}, "no allowed land .* in 'east'", False),
        (Quota("side", None, 1), {"radius": 1}, r"No layout meets Quota\(at_most=1\) and serves everyone", True),
        (Quota(sides(), None, 1), {"radius": 1, "sites": None}, "No layout was found that meets", False),
    ],
)
def test_a_quota_that_cannot_be_kept(quota, options, message, proved):
    with pytest.raises(geomm.InfeasibleError, match=message) as caught:
        geomm.place(**{**LINE, **options}, quota=quota)
    assert caught.value.proved == proved


def test_a_label_that_may_stand_for_no_value_is_named():
    with pytest.warns(geomm.GeommWarning, match="takes 'NA' for the name of a district"):
        geomm.place(None, 2, matrix=np.eye(3), quota=Quota(["north", "NA", "north"], at_least=1))
