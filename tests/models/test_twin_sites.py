"""Sites on one spot are different sites."""

import geopandas as gpd
import numpy as np
import pandas as pd
import pytest
import shapely

import geomm
from tests.warned import warned

HOMES = [(0, 1), (1, 0)]
SITES = [(0, 0), (0, 0), (50, 0)]
BEDS = {"sites": SITES, "weight": [5, 5], "capacity": [1, 10, 10]}


def layer(xy, **columns):
    return gpd.GeoDataFrame(columns, geometry=shapely.points(xy), crs=32633)


@pytest.mark.parametrize("goal", [{"n": 1}, {"n": 1, "minimize": "mean"}, {"radius": 2}, {"n": 1, "radius": 2}])
def test_the_larger_twin_is_chosen(goal):
    plan = geomm.place(HOMES, **goal, **BEDS)
    assert (plan.radius, plan.share, plan.chosen.tolist()) == (pytest.approx(1), 1, [1])


def test_twins_back_each_other_up():
    plan = geomm.place(HOMES, 2, sites=SITES, backup=2)
    assert (plan.radius, sorted(plan.chosen)) == (pytest.approx(1), [0, 1])


def test_every_site_can_be_chosen():
    assert sorted(geomm.place([*HOMES, (2, 2)], 3, sites=SITES).chosen) == [0, 1, 2]
    assert sorted(geomm.place(shapely.box(0, 0, 50, 1), 3, sites=SITES).chosen) == [0, 1, 2]


def test_an_existing_center_takes_one_site_of_its_spot():
    plan = geomm.place(HOMES, 1, sites=SITES, existing=[(0, 0)], backup=2)
    assert (plan.radius, plan.chosen.tolist()) == (pytest.approx(1), [1])


def test_an_existing_center_takes_the_twin_with_its_capacity():
    plan = geomm.place(HOMES, 1, sites=SITES, existing=[(0, 0)], weight=[5, 5], capacity=[1, 10, 1, 10])
    assert (plan.radius, plan.chosen.tolist()) == (pytest.approx(1), [0])


def test_a_plan_is_judged_and_started_from_on_its_own_twin():
    plan = geomm.place(HOMES, 1, **BEDS)
    judged = geomm.evaluate(HOMES, plan, **BEDS)
    assert (judged.chosen.tolist(), judged.centers.capacity.tolist()) == ([1], [10])
    assert geomm.place(HOMES, start=plan.centers, **BEDS).chosen.tolist() == [1]


def test_a_center_that_could_be_either_twin_is_asked_about():
    with pytest.warns(geomm.GeommWarning, match="sites with different capacities"):
        plan = geomm.place(HOMES, 1, existing=[(0, 0)], **BEDS)
    assert plan.centers.capacity.tolist() == [1, 10]


def test_twins_by_road():
    origin = np.array([500_000, 5_000_000])
    road = gpd.GeoDataFrame(geometry=[shapely.linestrings(origin + np.array([(0, 0), (5000, 0)]))], crs=32633)
    homes = layer(origin + np.array([(100, 0), (200, 0)]), people=[5, 5])
    sites = layer(origin + np.array([(0, 0), (0, 0), (5000, 0)]), name=["annex", "main", "far"], beds=[1, 10, 10])
    options = {"roads": geomm.Roads(road, speed="36km/h"), "sites": sites, "planar": True}
    plan = geomm.place(homes, 1, weight="people", capacity="beds", **options)
    assert (plan.radius, plan.chosen.tolist(), plan.centers["name"].tolist()) == (pytest.approx(20), [1], ["main"])
    plan = geomm.place(homes, 1, backup=2, existing=sites[1:2], **options)
    assert (plan.radius, plan.chosen.tolist()) == (pytest.approx(20), [0])


def test_a_judged_twin_is_not_taken_for_the_existing_center_beside_it():
    sites = layer(SITES, name=["annex", "main", "far"])
    plan = geomm.evaluate(layer(HOMES), sites[1:], sites=sites, existing=sites[:1], backup=2, planar=True)
    assert (plan.radius, plan.chosen.tolist()) == (pytest.approx(1), [1, 2])


def test_an_existing_center_that_is_free_to_keep_does_not_take_a_twin_that_is_free_to_open():
    sites = pd.DataFrame({"x": [0, 0, 5], "y": 0, "name": ["free", "taken", "dear"], "cost": [0, 70, 9]})
    existing = sites.iloc[[1]].drop(columns="cost")
    options = {"sites": sites, "existing": existing, "cost": "cost", "crs": "none"}
    plan = geomm.place([(0, 0), (5, 0)], 1, minimize="cost", travel_cost=0, **options)
    assert (plan.chosen.tolist(), plan.total_cost) == ([0], 0)


def upgrade(distance, heading="name"):
    """A clinic of 700 for 1,500 people, and a wing of 800 that could be built on it."""
    origin = np.array([500_000, 5_000_000])
    spots = origin + np.array([(0, 0), (100, 0), (5000, 0)])
    homes = layer(spots[:2], people=[900, 600], name=["Alder", "Birch"])
    today = layer(spots[:1], **{heading: ["Alder clinic"]}, beds=[700])
    sites = layer(spots[[0, 2]], **{heading: ["New wing", "New clinic"]}, beds=[800, 400], price=[100, 100])
    options = {"weight": "people", "existing": today, "sites": sites, "capacity": "beds", "cost": "price"}
    options.update(split=True, radius=200, planar=True)
    if distance == "roads":
        road = gpd.GeoDataFrame(geometry=[shapely.linestrings(spots)], crs=32633)
        options.update(roads=geomm.Roads(road, speed="36km/h"), radius="20s")
    return homes, options


@pytest.mark.parametrize(("distance", "heading"), [("line", "name"), ("line", "Facility"), ("roads", "name")])
def test_a_site_with_its_own_name_is_its_own_on_an_existing_centers_spot(distance, heading):
    homes, options = upgrade(distance, heading)
    plan = geomm.place(homes, budget=100, **options)
    assert (plan.share, plan.chosen.tolist(), plan.cost) == (1, [0], 100)
    assert geomm.evaluate(homes, plan, **options).centers.capacity.tolist() == [700, 800]
    # The first of these stands where the existing center does, and is not that center.
    both = options.pop("sites")
    assert geomm.evaluate(homes, both, **options).centers.capacity.tolist() == [700, 800, 400]


def test_a_site_with_an_existing_centers_name_is_that_center():
    homes, options = upgrade("line")
    options["sites"]["name"] = [" ALDER  Clinic", "New clinic"]
    with warned("give it a name of its own"):
        assert geomm.place(homes, 1, **options).chosen.tolist() == [1]


def test_a_center_does_not_get_the_capacity_of_a_site_with_another_name():
    homes, options = upgrade("line")
    today = options.pop("existing").drop(columns="beds")
    with pytest.raises(geomm.InputError, match=r"Alder clinic.* has no capacity"):
        geomm.evaluate(homes, today, **options)


def test_in_a_matrix_a_site_with_another_name_needs_a_column_of_its_own():
    homes, options = upgrade("line")
    costs = pd.DataFrame({"Alder clinic": [0, 9], "New wing": [0, 9], "New clinic": [900, 900]}, index=homes["name"])
    assert geomm.place(homes, budget=100, matrix=costs, **options).share == 1
    with pytest.warns(geomm.GeommWarning, match="sites with other names: 'New wing'"):
        geomm.place(homes, budget=100, matrix=costs.drop(columns="Alder clinic"), **options)
