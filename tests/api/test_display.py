"""What a plan, a batch and a comparison show, and that a batch stays a dict or a list."""

import copy
import json
import pickle
from xml.etree import ElementTree

import geopandas as gpd
import pytest
import shapely

import geomm
from tests.warned import may_warn

TOWNS = gpd.GeoDataFrame(
    {"zone": ["<b>", "<b>", "east", "east"], "price": [5, 7, 9, 20]},
    geometry=shapely.points([(0, 0), (1000, 0), (2000, 0), (10_000, 0)]),
    crs=32633,
)
AMONG = {"sites": TOWNS, "planar": True}
pytestmark = may_warn("A lone point")


def tables(shown):
    page = ElementTree.fromstring(f"<div>{shown._repr_html_()}</div>")
    return [[["".join(cell.itertext()) for cell in row] for row in table.iter("tr")] for table in page]


def column(shown, title):
    ((titles, *rows),) = tables(shown)
    return [row[titles.index(title)] for row in rows]


@pytest.mark.parametrize(
    ("options", "figures"),
    [
        ({"n": 1}, "1 center, radius 8.000 km"),
        ({"radius": 1000}, "2 centers, 100% served within 1.000 km"),
        ({"n": 1, "radius": 1000}, "1 center, 75% served within 1.000 km"),
        ({"n": 1, "share": 0.75}, "1 center, 75% served within 1.000 km"),
        ({"n": 2, "minimize": "mean"}, "2 centers, mean 500.0 m, radius 1.000 km"),
        ({"radius": 1000, "cost": "price"}, "2 centers, cost 27, 100% served within 1.000 km"),
        (
            {"minimize": "cost", "cost": "price", "travel_cost": "3/km"},
            "2 centers, total cost 33, radius 1.000 km, cost 27",
        ),
    ],
)
def test_a_plan_prints_what_was_asked_for(options, figures):
    plan = geomm.place(TOWNS, **options, **AMONG)
    assert str(plan) == repr(plan) == f"<Plan: {figures}>"


def test_batches_show_as_tables(cli):
    swept = geomm.sweep(TOWNS, [1, 2], **AMONG)
    assert (column(swept, "n"), column(swept, "Radius")) == (["1", "2"], ["8.000 km", "1.000 km"])
    assert column(geomm.sweep(TOWNS, budget=["$9", "$27"], cost="price", **AMONG), "Budget") == ["$9", "$27"]
    assert column(geomm.place_each(TOWNS, "zone", 1, **AMONG), "zone") == ["<b>", "east"]
    assert column(geomm.alternatives(TOWNS, 1, count=2, **AMONG), "Radius") == ["8.000 km", "9.000 km"]
    TOWNS.to_file("towns.gpkg")
    assert cli("sweep", "towns.gpkg", "-n", "1..2", "--sites", "towns.gpkg", "--planar", "-o", "out")[0] == 0
    assert tables(geomm.load("out")) == tables(swept)
    figures, outcomes = tables(geomm.compare(swept[1], swept[2]))
    assert ["Worst", "8.000 km", "1.000 km", "-7.000 km"] in figures and outcomes[2][:2] == ["Farther", "1"]


def test_batches_are_a_dict_and_a_list_to_programs():
    swept, ranked = geomm.sweep(TOWNS, [1, 2], **AMONG), geomm.alternatives(TOWNS, 1, count=2, **AMONG)
    for plans, kind in ((swept, dict), (ranked, list)):
        assert isinstance(plans, kind) and plans == kind(plans) == copy.copy(plans) and repr(plans) == repr(kind(plans))
        assert b"geomm._" not in pickle.dumps(plans) and type(pickle.loads(pickle.dumps(plans))) is kind
    assert json.loads(json.dumps(swept, default=lambda plan: plan.radius)) == {"1": 8000, "2": 1000}
    swept["note"] = "mine"
    ranked.clear()
    assert swept._repr_html_() is None and ranked._repr_html_() is None
