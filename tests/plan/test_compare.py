"""`geomm.compare`, against changes that are counted here."""

import numpy as np
import pandas as pd
import pytest

import geomm
from geomm import InputError
from tests.plan.groups import (
    CENTERS,
    DISTRICTS,
    OTHER_CENTERS,
    boxes,
    check_table,
    counted,
    district_of,
    lattice,
    nearest,
)  # fmt: skip
from tests.plan.test_by import HOMES, LAND, PEOPLE, XY, raster
from tests.travel.towns import CORNER, Town, lines, points


def both(demand, second=None, **options):
    before = geomm.evaluate(demand, points(CENTERS), planar=True, **options)
    return before, geomm.evaluate(demand, points(OTHER_CENTERS), planar=True, **options | (second or {}))


def check_changes(comparison, groups, people, before, after, rtol=1e-9, by=DISTRICTS):
    change, people = np.round(after - before, 7), np.broadcast_to(people, len(before))
    for outcome, own in (("nearer", change < 0), ("farther", change > 0), ("same", change == 0)):
        expected = [people[own].sum(), people[own].sum() / people.sum()]
        expected += (
            [np.average(change[own], weights=people[own]), max(change[own], key=abs)] if own.any() else [np.nan] * 2
        )
        np.testing.assert_allclose(comparison.outcomes.loc[outcome], expected, rtol=max(rtol, 1e-7))
    table = comparison.by(by)
    for side, distances in (("before", before), ("after", after)):
        whole = counted([0] * len(people), people, distances, True).iloc[0][["share", "mean", "p90", "worst"]]
        np.testing.assert_allclose(comparison.figures.loc[whole.index, side], whole, rtol=rtol)
        own = table.rename(columns=lambda name, side=side: name.removesuffix(f"_{side}"))
        check_table(own[own["people"] > 0], counted(groups, people, distances, True), rtol)
    for column, own in (("better_off", change < 0), ("worse_off", change > 0)):
        expected = pd.Series(people * own).groupby(np.array(groups)).sum()
        np.testing.assert_allclose(
            table.loc[expected.index, column], expected, rtol=rtol, atol=rtol * people.sum() / 10
        )


def test_points_in_the_inputs_order_without_those_of_no_weight():
    people = np.where(np.arange(200) % 7, PEOPLE, 0)
    comparison, own = geomm.compare(*both(HOMES.assign(change="theirs"), weight=people)), people > 0
    before, after = nearest(XY[own]), nearest(XY[own], OTHER_CENTERS)
    assert list(comparison.demand.index) == list(np.flatnonzero(own))
    np.testing.assert_allclose(comparison.demand[["before", "after", "change"]].T, [before, after, after - before])
    assert set(comparison.demand["src_change"]) == {"theirs"}
    check_changes(comparison, district_of(XY[own]), people[own], before, after)
    centers = comparison.centers
    statuses = dict(zip(map(tuple, centers.get_coordinates().to_numpy() - CORNER), centers["status"], strict=True))
    assert statuses == {(300, 250): "stays", (1800, 300): "opens", (1500, 700): "goes", (900, 100): "goes"}


def test_the_same_points_in_another_order():
    before, after = both(HOMES, weight="pop")
    shuffled = geomm.evaluate(HOMES.sample(frac=1, random_state=0), after.centers, planar=True, weight="pop")
    pd.testing.assert_frame_equal(geomm.compare(before, shuffled).demand, geomm.compare(before, after).demand)


def test_a_split_point_is_one_row_at_the_mean_of_its_parts():
    homes, centers = points([(0, 0), (90, 0)], pop=[30, 5]), points([(10, 0), (100, 0)])
    plans = [geomm.evaluate(homes, centers, planar=True, weight="pop", capacity=c, split=True) for c in (50, 20)]
    comparison = geomm.compare(*plans)
    np.testing.assert_allclose(comparison.demand[["people", "before", "after"]], [[30, 10, 40], [5, 10, 10]])
    assert comparison.figures.loc["worst"].tolist() == [10, 100, 90]


@pytest.mark.parametrize(("weight", "second"), [(None, {}), ("pop", {"spacing": 40})])
def test_a_bare_region_and_tracts_however_they_are_sampled(weight, second):
    tracts, cells = boxes((0, 0, 800, 1000), (800, 0, 2000, 1000), pop=[8000, 6000]), lattice(5)
    comparison = geomm.compare(*both(tracts, second, spacing=10, weight=weight))
    people = 25 if weight is None else np.where(cells[:, 0] < 800, 0.25, 0.125)
    check_changes(comparison, district_of(cells), people, nearest(cells), nearest(cells, OTHER_CENTERS), 0.02)
    assert any("sample the region differently" in line for line in comparison.read_as) == bool(second)


def test_a_population_raster(tmp_path):
    people, cells = PEOPLE.reshape(10, 20), lattice(100)
    comparison = geomm.compare(*both(LAND, population=raster(tmp_path / "people.tif", people, 100)))
    check_changes(comparison, district_of(cells), people.T.ravel(), nearest(cells), nearest(cells, OTHER_CENTERS), 1e-6)


def test_points_by_road():
    town, sides = Town.random(np.random.default_rng(3)), list("abcd" * 4)
    homes = points(town.xy, pop=PEOPLE[:16], side=sides)
    layouts = [2, 13], [2, 7]
    plans = [geomm.evaluate(homes, points(town.xy[k]), planar=True, weight="pop", roads=town.roads()) for k in layouts]
    before, after = (town.times()[:, k].min(axis=1) for k in layouts)
    check_changes(geomm.compare(*plans), sides, PEOPLE[:16], before, after, 1e-5, "side")


def test_a_regions_roads_which_each_layout_cuts_at_its_own_centers():
    roads, x = geomm.Roads(lines([[(0, 200), (2000, 200)]]), by="distance"), np.arange(0.5, 2000)
    plans = [geomm.evaluate(LAND, points([(at, 200)]), planar=True, roads=roads, spacing=5) for at in (333, 1501)]
    groups = district_of(np.column_stack([x, 0 * x]))
    check_changes(geomm.compare(*plans), groups, 1, np.abs(x - 333), np.abs(x - 1501), 0.02)


def test_a_matrix_with_places_that_are_cut_off_or_newly_reached():
    costs = pd.DataFrame({"p": [1, 5, np.nan, 8, np.nan], "q": [4, 2, 6, np.nan, np.nan]}, index=list("ABCDE"))
    before = geomm.evaluate(None, ["p"], matrix=costs, radius=9)
    after = geomm.evaluate(None, ["q"], matrix=costs[::-1], radius=9)
    comparison = geomm.compare(before, after)
    assert list(comparison.demand["outcome"]) == ["farther", "nearer", "newly reached", "cut off", "out of reach"]
    np.testing.assert_array_equal(comparison.demand["change"], [3, -3, np.nan, np.nan, np.nan])
    assert comparison.centers[["name", "status"]].to_numpy().tolist() == [["q", "opens"], ["p", "goes"]]
    assert comparison.better_and_worse == (0.4, 0.4)


def test_plans_that_cannot_be_compared_are_refused_with_the_cause():
    def plan(demand, **options):
        return geomm.evaluate(demand, points(CENTERS), planar=True, **options)

    homes, land = plan(HOMES, weight="pop"), plan(LAND, spacing=50)
    moved = points(XY + (np.arange(200) == 5)[:, None], pop=PEOPLE)
    road = lines([[(0, 500), (2000, 500)]], kmh=[30])
    for first, second, cause in [
        (homes, plan(HOMES), "people, and the second points with no weights"),
        (homes, plan(HOMES[1:], weight="pop"), r"first has [\d,]+ people"),
        (homes, plan(HOMES, weight=PEOPLE[::-1]), "people in the first, and"),
        (homes, plan(moved, weight="pop"), "in the second it has weight 0 or is missing"),
        (plan(HOMES), plan(moved), "second has no point"),
        (plan(HOMES), plan(HOMES[1:]), "200 points, and the second 199"),
        (
            homes,
            plan(HOMES, weight="pop", roads=geomm.Roads(road, speed="kmh")),
            "meters, and the second in travel time",
        ),
        (land, plan(boxes((0, 0, 1900, 1000)), spacing=50), "are not the same"),
        (plan(LAND, spacing=50, capacity=1e6), plan(LAND, spacing=60, capacity=1e6), "same spacing="),
        (homes, {"a": homes}, "not a dict"),
    ]:
        with pytest.raises(InputError, match=cause):
            geomm.compare(first, second)
