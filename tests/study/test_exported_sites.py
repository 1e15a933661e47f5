"""What other tools' exports of sites and centers hold beside their costs."""

import numpy as np
import pandas as pd
import pytest

import geomm
from tests.warned import warned

POINTS = [(0, 0), (10, 0), (20, 0)]
SITES = pd.DataFrame(POINTS, columns=["x", "y"])


def closed(keep, **columns):
    plan = geomm.place(
        POINTS, weight=[1, 2, 3], existing=SITES.assign(**columns), close=1, keep=keep, minimize="mean", crs="none"
    )
    return plan.closed.index.tolist()


def test_each_value_of_keep_protects_more():
    with warned("status is old"):
        assert closed(["status=open", "vital=yes"], status=["open", "old", "old"], vital=["no", "yes", "no"]) == [2]


@pytest.mark.parametrize(("cells", "value"), [([1.0, np.nan, 0.0], "true"), ([True, False, False], "1")])
def test_yes_is_yes_however_it_is_stored(cells, value):
    assert closed(f"vital={value}", vital=cells) == [1]


@pytest.mark.parametrize("heading", ["Cost ($000)", "capex_k", "Custo (R$ mil)", "Price, millions"])
def test_a_heading_in_thousands_is_pointed_out(heading):
    with warned("taken as they stand"):
        plan = geomm.place(POINTS, sites=SITES.assign(**{heading: [3, 4, 5]}), cost=heading, budget=4, crs="none")
    assert plan.cost == 4


def test_the_roles_of_an_arcgis_table_are_named_as_unused():
    plan = geomm.place(POINTS, 1, sites=SITES.assign(FacilityType=[0, 1, 2]), crs="none")
    assert any("not used: FacilityType" in line for line in plan.read_as)


def test_two_sums_with_thousands_marks_are_not_one():
    with pytest.raises(geomm.InputError, match="10,000,20,000"):
        geomm.place(POINTS, sites=POINTS, cost=1e9, budget="10,000,20,000")
    assert geomm.place(POINTS, sites=POINTS, cost=6e6, budget="1,00,00,000").cost == 6e6
