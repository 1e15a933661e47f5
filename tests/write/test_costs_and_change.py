"""Costs, closed centers and standards as they go out: in the plan, its files and the terminal."""

import json
import pickle

import geopandas as gpd
import numpy as np
import pandas as pd
import pytest
from matplotlib.figure import Figure

import geomm
from geomm._plan import words
from geomm._wording import show_money
from geomm._write.maps.chart import sweep_chart
from tests.write.change import NAMES, PEOPLE, SITES, TOWNS, by_standards, for_350, without_two
from tools.verify_proof import SavedPlan

closing = pytest.fixture(without_two, scope="module", name="closing")
FLAGS = ("towns.gpkg", "--weight", "people", "--planar")


@pytest.fixture
def files(tmp_path):
    TOWNS.to_file(tmp_path / "towns.gpkg")
    SITES.to_file(tmp_path / "sites.gpkg")


def facts(plan):
    return dict(words.facts(plan._record.summary))


def test_what_closes_and_what_was_before(closing):
    summary = closing.summary()
    assert closing.closed.index.tolist() == [1, 3]
    assert closing.closed.drop(columns="geometry").to_dict("list") == {
        "cost": [150, 120], "name": ["Birch", "Dale"], "id": ["b", "d"], "src_position": ["north"] * 2,
    }  # fmt: skip
    assert closing.closed.geometry.tolist() == SITES.geometry[[1, 3]].tolist()
    assert summary["closed"][0] == {"position": 1, "name": "Birch", "coordinates": [501_000, 5_000_000], "cost": 150}
    assert (closing.cost, summary["cost_before"], closing.total_cost) == (700, 970, None)
    assert (summary["radius_before"], summary["mean_before"], closing.mean) == (0, 0, pytest.approx(70_000 / 125))
    told = facts(closing)
    assert (told["Closes"], told["Opens"], told["Stays"]) == (
        "2 centers: Birch, Dale",
        "none",
        "3 centers: Ash, Cedar, Elm",
    )
    assert told["Lower bound"].startswith("no choice of 2 to close can have a mean under 560.0 m")
    assert "5 existing centers as they are, at a cost of 970" in told["Before"]
    assert pickle.loads(pickle.dumps(closing)).closed.equals(closing.closed)
    crosses = closing.plot(Figure().subplots()).collections[-1]
    assert np.allclose(crosses.get_offsets(), closing.closed.to_crs(4326).get_coordinates())


@pytest.mark.filterwarnings("ignore:To fit the")
@pytest.mark.parametrize("format", ["shp", "gpkg", "geojson", "kml", "csv"])
def test_the_closed_layer_is_saved_loaded_and_replaced(closing, tmp_path, format):
    closing.save(tmp_path, format)
    layer = (pd.read_csv if format == "csv" else gpd.read_file)(tmp_path / f"closed.{format}").rename(columns=str.lower)
    assert layer[["position", "cost"]].astype(float).to_numpy().tolist() == [[1, 150], [3, 120]]
    assert layer["name"].tolist() == ["Birch", "Dale"]
    pd.testing.assert_frame_equal(geomm.load(tmp_path).closed, closing.closed)
    geomm.evaluate(TOWNS, SITES).save(tmp_path, overwrite=True)
    assert not list(tmp_path.glob("closed.*"))
    assert geomm.load(tmp_path).closed.empty and geomm.load(tmp_path).cost is None


def test_a_matrix_closes_its_centers_by_name(tmp_path):
    matrix = pd.DataFrame([[1, 5, 9], [2, 6, 9], [9, 7, 1]], index=list("pqr"), columns=list("abc"))
    plan = geomm.place(None, 0, matrix=matrix, existing=["b", "c", "a"], close=1)
    plan.save(tmp_path)
    assert pd.read_csv(tmp_path / "closed.csv").to_dict("list") == {"position": [0], "site": ["b"]}
    assert geomm.load(tmp_path).closed.equals(plan.closed)
    assert facts(plan)["Closes"] == "1 center: b"


def test_every_existing_center_may_close(tmp_path):
    plan = geomm.place(TOWNS, 1, sites=SITES, existing=SITES[:1], close=1, **PEOPLE)
    plan.save(tmp_path)
    assert (plan.radius, plan.summary()["radius_before"]) == pytest.approx((17_000, 30_000))
    assert [facts(plan)[label] for label in ("Closes", "Opens", "Stays")] == ["1 center: Ash", "1 center: Dale", "none"]
    assert facts(plan)["Lower bound"].startswith("no layout that moves up to 1 center can do better than 17.00 km")
    checker = SavedPlan(tmp_path)
    assert "under the rules cannot serve all of the demand within 17000" in checker.verify()[0]


def test_a_budget_and_its_bound(tmp_path):
    plan = for_350()
    assert facts(plan)["Cost"] == "$300 of a budget of $350; $50 is left"
    assert facts(plan)["Upper bound"] == "no layout within the budget can serve more"
    assert "n" not in plan.summary()["options"]
    assert plan.centers.filter(like="cost").to_dict("list") == {"cost": [100, 200]}
    plan.save(tmp_path)
    checker = SavedPlan(tmp_path)
    assert checker.verify()[0].startswith("a layout under the rules cannot serve") and not checker.unchecked
    summary = json.loads((tmp_path / "summary.json").read_text())
    (tmp_path / "summary.json").write_text(json.dumps(summary | {"cost": 1}))
    with pytest.raises(geomm.InputError, match="a figure was edited"):
        geomm.load(tmp_path)


@pytest.mark.parametrize("question", [{"budget": 250}, {"radius": "4km"}])
def test_one_cost_for_all_has_the_usual_proof(tmp_path, question):
    geomm.place(TOWNS, sites=SITES, cost=100, planar=True, **question).save(tmp_path)
    checker = SavedPlan(tmp_path)
    assert len(checker.verify()) == 1 and not checker.unchecked


def test_the_cheapest_cover_and_the_least_total():
    told = facts(geomm.place(TOWNS, sites=SITES, cost="cost", radius="4km", **PEOPLE))
    assert told["Centers"] == "3 for a radius of 4.000 km; proved the cheapest"
    assert told["Lower bound"].startswith("no layout can serve everyone for less than 620 ")
    # Ash and Dale cost 220, and leave 10 × 1 + 40 × 3 + 5 × 17 km of travel.
    plan = geomm.place(TOWNS, sites=SITES, cost="cost", minimize="cost", travel_cost="1/km", **PEOPLE)
    assert plan.total_cost == pytest.approx(435)
    assert facts(plan)["Total cost"] == "435: 220 to open, and 215 for the travel at 1 per person per km"
    assert facts(plan)["Lower bound"].startswith("no layout can have a total cost under 435 ")


def test_a_users_own_costs_are_kept_and_an_earlier_plans_are_not_charged_again():
    first = geomm.evaluate(TOWNS, SITES[:2], cost=7, travel_cost="2/km", **PEOPLE)
    assert first.centers.filter(like="cost").to_dict("list") == {"cost": [7, 7], "src_cost": [100, 150]}
    assert first.total_cost == pytest.approx(14 + 2 * (40 * 9 + 20 * 12 + 5 * 29))
    second = geomm.evaluate(TOWNS, SITES[4:], existing=first.centers, cost="cost", **PEOPLE)
    assert second.cost == 400 and any("paid already" in line for line in second.read_as)
    assert second.centers["src_cost"][:2].tolist() == [100, 150]


def test_standards_and_ranges(tmp_path):
    plan = by_standards()
    plan.save(tmp_path)
    assignment = geomm.load(tmp_path).assignment
    assert assignment["standard"].tolist() == [2000, 2000, 2000, 2000, 25_000]
    assert assignment["center_id"].isna().tolist() == [name == "Dale" for name in NAMES]
    assert facts(plan)["Served"] == "84% of the people within their own standard (2.000 km to 25.00 km)"
    ranged = geomm.evaluate(TOWNS, SITES.iloc[[0, 2]].assign(range=[14, 1]), radius="range::unit=km", **PEOPLE)
    assert ranged.centers.filter(like="range").to_dict("list") == {"range": [14_000, 1000], "src_range": [14, 1]}
    assert ranged.cells.geometry[0].contains(TOWNS.geometry[3])


def test_a_sweep_over_budgets(cli, files, tmp_path):
    money = ("--sites", "sites.gpkg", "--cost", "cost", "--budget", "100,250.5,1000", "--radius", "2km")
    status, output, _ = cli("sweep", *FLAGS, *money, "-o", "out")
    assert status == 0 and "Budget" in output and "Upper bound" in output
    table = pd.read_csv(tmp_path / "out" / "summary.csv")
    assert table[["budget", "share"]].to_numpy() == pytest.approx(np.array([[100, 0.48], [250.5, 0.64], [1000, 1]]))
    plans = geomm.load(tmp_path / "out")
    assert list(map(repr, plans)) == ["100", "250.5", "1000"]
    assert table["cost"].tolist() == [plan.cost for plan in plans.values()]
    assert "Budget 250.50: 64% served" in (tmp_path / "out" / "map.html").read_text(encoding="utf-8")
    (ax,) = sweep_chart("budget", {key: plan._record.summary for key, plan in plans.items()}).axes
    assert ax.lines[0].get_xydata() == pytest.approx(np.array([[100, 48], [250.5, 64], [1000, 100]]))
    assert [label.get_text() for label in ax.texts] == ["+16", "+36"]


def test_a_sweep_over_the_number_closed(cli, files, tmp_path):
    status, output, _ = cli("sweep", *FLAGS, "--existing", "sites.gpkg", "--close", "0..2", "-o", "out")
    assert status == 0 and "To close" in output
    plans = geomm.load(tmp_path / "out")
    assert {key: (len(plan.closed), round(plan.radius)) for key, plan in plans.items()} == {
        0: (0, 0), 1: (1, 1000), 2: (2, 3000),
    }  # fmt: skip


def test_each_plan_of_a_batch_has_its_cost(cli, tmp_path):
    TOWNS.assign(side=list("wweee")).to_file("towns.gpkg")
    output = cli("place", *FLAGS, "--each", "side", "-n", 1, "--cost", "€1,200.50", "-o", "out")[1]
    assert output.count("€1,200.50") == 2
    assert pd.read_csv(tmp_path / "out" / "summary.csv")["cost"].tolist() == [1200.5, 1200.5]


@pytest.mark.parametrize(
    ("value", "currency", "text"),
    [(0, None, "0"), (0.4, "$", "$0.40"), (0.00123, "€", "€0.00123"), (1200.5, "R$", "R$ 1,200.50"),
     (2_500_000.4, "USD", "USD 2,500,000"), (0.125, None, "0.125")],
)  # fmt: skip
def test_sums_in_words(value, currency, text):
    assert show_money(value, currency) == text
