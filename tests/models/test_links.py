"""Links: relays, gateways and hops with each kind of distance, what a plan says of them, and what is refused."""

import geopandas as gpd
import numpy as np
import pandas as pd
import pytest
from scipy.sparse.csgraph import connected_components
from scipy.spatial.distance import cdist

import geomm
from geomm import Links
from tests.study.test_people import write_raster
from tests.warned import warned

# Two homes 10 apart, and a site at every whole number from the one to the other.
SITES = pd.DataFrame({"x": range(11), "y": 0})
LINE = {"data": [(0, 0), (10, 0)], "sites": SITES, "crs": "none"}


def is_one_network(xy, length):
    return connected_components(cdist(xy, xy) <= length * (1 + 1e-9))[0] == 1


def test_relays_join_one_network_and_are_named():
    plan = geomm.place(radius=0.5, links=Links(2.5), **LINE)
    assert (sorted(plan.chosen), plan.summary()["n_lower_bound"]) == ([0, 2, 4, 6, 8, 10], 6)
    links = plan.summary()["links"]
    assert sorted(plan.chosen[np.array(links["relays"]) - 1]) == [2, 4, 6, 8]
    assert (links["count"], links["longest"], links["gateways"], links["unlinked"]) == (5, 2, None, [])
    assert "Relay ids" in plan._repr_html_() and "the centers form one network" in str(plan.summary()["read_as"])


def test_a_gateway_serves_no_one_and_an_existing_center_does():
    assert len(geomm.place(radius=0.5, links=Links(5, gateways=[(0, 0)]), **LINE).chosen) == 3
    assert sorted(geomm.place(radius=0.5, existing=[(0, 0)], links=Links(5), **LINE).chosen) == [5, 10]


def test_hops_limit_how_far_out_a_center_stands():
    radii = [geomm.place(n=4, existing=[(0, 0)], links=Links(2, hops=hops), **LINE).radius for hops in (2, 3, 9)]
    assert radii == [6, 4, 2]


def test_a_budget_is_not_spent_on_a_relay_that_leads_nowhere():
    options = {"existing": [(0, 0)], "cost": [0, *range(1, 12)], "minimize": "mean", "links": Links(5)} | LINE
    assert sorted(geomm.place(budget=60, **options).chosen) == [5, 10]


def test_a_gateway_that_closes_links_no_one():
    options = {"existing": [(0, 0), (7, 0)], "n": 1, "close": 1, "minimize": "mean"} | LINE
    assert geomm.place(**options).mean == 0
    assert geomm.place(links=Links(3), **options).mean == 1.5


@pytest.mark.parametrize(
    ("options", "message"),
    [
        (
            {"radius": 1, "links": Links(2, [(0, 0)], hops=3)},
            r"hops=3\), only 7 of the 11 sites can be linked to a gateway, which leaves 1 point .*\(10, 0\).*hops=",
        ),
        ({"n": 1, "links": Links(2, [(0, 9)])}, "none of the 11 sites can be linked to a gateway"),
        ({"n": 2, "links": Links(0.5)}, "only 1 of the 11 sites can be linked into one network.* lower n="),
        ({"n": 3, "radius": 1, "minimize": "mean", "links": Links(2)}, r"No layout meets n=3 and Links.* n=5"),
    ],
)
def test_a_refusal_names_what_cannot_be_linked(options, message):
    with pytest.raises(geomm.InfeasibleError, match=message) as caught:
        geomm.place(**options, **LINE)
    assert caught.value.proved


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"links": 3}, "takes a geomm.Links"),
        ({"links": Links(0)}, "above 0"),
        ({"links": Links("5min")}, "is a time"),
        ({"links": Links(3, [(0, 0)], hops=0)}, "whole number"),
        ({"links": Links(3, hops=2)}, "there is none"),
        ({"links": Links(3, frequency="5.8GHz")}, "terrain"),
        ({"links": Links(3), "data": None, "sites": None, "crs": None, "matrix": np.ones((2, 3))}, "no coordinates"),
    ],
)
def test_bad_input(options, message):
    with pytest.raises(geomm.InputError, match=message):
        geomm.place(n=2, **(LINE | options))


def test_evaluate_names_the_centers_that_have_no_link():
    with warned("2 centers cannot be linked to a gateway: 3"):
        plan = geomm.evaluate(centers=[(1, 0), (3, 0), (5, 0), (10, 0)], links=Links(2, [(0, 0)], hops=2), **LINE)
    links = plan.summary()["links"]
    assert (links["count"], links["most_hops"], links["unlinked"]) == (2, 2, [3, 4])
    assert "Unlinked" in plan._repr_html_()


def test_free_centers_are_strung_out_between_far_towns():
    plan = geomm.place([(0, 0), (30, 40)], radius=1, links=Links(10.5), crs="none")
    assert len(plan.xy) == 6 and is_one_network(plan.xy, 10.5)
    plan = geomm.place([(0, 0), (1, 1), (2, 0)], radius=2, links=Links(10.5, gateways=[(1, -30)]), crs="none")
    assert len(plan.xy) == 3 and is_one_network(np.vstack([plan.xy, (1, -30)]), 10.5)


def test_a_long_chain_on_a_grid_is_proved():
    sites = np.mgrid[:41, :9].reshape(2, -1).T
    plan = geomm.place([(40, 4), (20, 4)], radius=0.5, sites=sites, links=Links(2.1, [(0, 4)]), crs="none")
    assert len(plan.xy) == plan.summary()["n_lower_bound"] == 20


def test_among_too_many_links_some_candidates_are_searched():
    rng = np.random.default_rng(0)
    sites, homes = rng.random((6000, 2)), [(0, 0), (1, 1), (0, 1)]
    plan = geomm.place(homes, 3, sites=sites, minimize="mean", links=Links(0.4), crs="none", time_limit=2)
    assert is_one_network(plan.xy, 0.4) and plan.lower_bound <= plan.mean < 0.5


def at(*columns):
    return gpd.GeoSeries.from_xy(500_050 + 100 * np.array(columns), [7_499_550] * len(columns), crs=32723)


def test_a_ridge_in_the_fresnel_zone_takes_a_relay_or_a_higher_frequency(tmp_path):
    heights = np.zeros((9, 101), "float32")
    heights[:, 50] = 20
    terrain = geomm.Terrain(write_raster(tmp_path / "dem.tif", heights), mast=30)
    options = {"data": at(99, 100), "radius": "1km", "sites": at(50, 100), "terrain": terrain}
    # The ridge and the earth's bulge of 1.47 m leave 8.53 m, where the zone's radius is 11.37 m at 5.8 GHz.
    plan = geomm.place(links=Links("20km", at(0)), **options)
    assert plan.chosen.tolist() == [1] and "5.8 GHz" in str(plan.summary()["read_as"])
    assert plan.summary()["links"]["least_clearance"] == pytest.approx(8.53 / 11.37, rel=2e-3)
    # At 2.4 GHz it is 17.67 m.
    plan = geomm.place(links=Links("20km", at(0), frequency="2.4GHz"), **options)
    assert (sorted(plan.chosen), plan.summary()["links"]["most_hops"]) == ([0, 1], 2)
    with pytest.raises(geomm.InputError, match="beyond the elevation model"):
        geomm.place(links=Links("20km", at(-30)), **options)
