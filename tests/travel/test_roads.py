"""By road, against scipy's shortest paths and closed forms."""

import pickle
from functools import partial

import numpy as np
import pytest
import shapely
from hypothesis import given, settings
from hypothesis import strategies as st
from matplotlib.figure import Figure

import geomm
from geomm import GeommWarning, InfeasibleError, InputError, Roads
from tests.brute_force import check_five_questions, smallest_radius
from tests.travel.towns import CORNER, Town, box, lines, points, streets
from tests.warned import may_warn, warned

DIRECTIONS = st.sampled_from(["from", "to"])
# At 36 km/h a meter takes a tenth of a second.
GRID = Roads(lines(streets(6)), speed=36)
ONE_ROAD = Roads(lines([[(0, 0), (6000, 0)]]), speed=36)


@given(st.integers(0, 999), DIRECTIONS, st.integers(1, 3), st.integers(0, 2), st.floats(20, 120), st.floats(0.3, 0.95))
@settings(max_examples=8)
@may_warn("radius=.* is taken as")
def test_every_question_equals_brute_force(seed, direction, n, old, radius, share):
    rng = np.random.default_rng(seed)
    town, people, sites = Town.random(rng), rng.integers(1, 50, 16), rng.permutation(16)[:9]
    options = {"sites": points(town.xy[sites]), "existing": points(town.xy[sites[:old]]) if old else None}
    place = partial(
        geomm.place, points(town.xy), weight=people, roads=town.roads(direction=direction), planar=True, **options
    )
    check_five_questions(place, town.times(direction)[:, sites], people, n, radius, share, range(old))


@given(st.integers(0, 999), DIRECTIONS, st.integers(1, 3))
@settings(max_examples=8)
def test_free_centers_do_no_worse_than_junctions(seed, direction, n):
    town = Town.random(np.random.default_rng(seed))
    options = {"roads": town.roads(direction=direction), "planar": True}
    plan = geomm.place(points(town.xy), n, anywhere=True, **options)
    assert plan.radius <= smallest_radius(town.times(direction), np.ones(16), n) + 1e-6
    assert plan.gap < 1e-6
    assert plan.centers.distance(options["roads"].source.union_all()).max() < 1e-6
    assert geomm.evaluate(points(town.xy), plan, **options).radius == pytest.approx(plan.radius)


@may_warn("roads= spans only")
@given(st.integers(0, 999), DIRECTIONS)
@settings(max_examples=10)
def test_a_region_is_every_point_of_its_roads(seed, direction):
    town = Town.random(np.random.default_rng(seed))
    plan = geomm.evaluate(
        box(-500, -500, 2000, 2000), points(town.xy[[1, 10]]), roads=town.roads(direction=direction), planar=True
    )
    at_ends, along = town.times(direction)[:, [1, 10]].min(axis=1)[town.ends], np.linspace(0, 1, 20_001)[:, None]
    way = town.oneway * (1 if direction == "from" else -1)
    forth = np.where(way >= 0, at_ends[:, 0] + along * town.seconds, np.inf)
    back = np.where(way <= 0, at_ends[:, 1] + (1 - along) * town.seconds, np.inf)
    assert plan.radius == pytest.approx(np.minimum(forth, back).max(), abs=0.01)
    assert plan.roads["distance"].max() == pytest.approx(plan.radius)


@pytest.mark.parametrize(("n", "seconds"), [(1, 300), (2, 150), (5, 60)])
def test_centers_stand_between_junctions(n, seconds):
    plan = geomm.place(box(-10, -100, 6010, 100), n, roads=ONE_ROAD, planar=True)
    assert (plan.radius, plan.unit) == (pytest.approx(seconds, rel=0.03), "s")
    assert plan.radius >= seconds - 1e-6


def test_a_road_along_the_border_is_inside():
    plan = geomm.place(box(0, 0, 6000, 5000), 1, roads=ONE_ROAD)
    assert plan.radius == pytest.approx(300, rel=0.002)


def test_the_leg_to_the_road_counts_at_both_ends():
    people, center = points([(1000, 200), (5000, -30)], name=["a", "b"]), points([(3000, 50)])
    plan = geomm.evaluate(people, center, roads=Roads(ONE_ROAD.source, speed=36, offroad="3.6km/h"), planar=True)
    assert plan.assignment["distance"].tolist() == pytest.approx([50 + 200 + 200, 50 + 200 + 30])
    assert plan.assignment["name"].tolist() == ["a", "b"]
    assert plan.nearest(points([(0, 10)]))["distance"][0] == pytest.approx(50 + 300 + 10)
    by_distance = geomm.evaluate(people, center, roads=Roads(ONE_ROAD.source, by="distance"), planar=True)
    assert by_distance.radius == pytest.approx(2250)


def test_roads_outside_the_region_carry_traffic():
    detour = Roads(lines([[(0, 0), (0, 5000), (1000, 5000), (1000, 0)]]), speed=36)
    with warned("roads= spans only"):
        plan = geomm.evaluate(box(-50, -50, 1050, 100), points([(0, 0)]), roads=detour, planar=True)
    assert plan.radius == pytest.approx(1100)


def test_lines_join_at_shared_vertices_and_not_where_they_cross():
    loop = [(-1000, 0), (-1000, -1000), (0, -1000)]
    for across, meters in (([(-1000, 0), (1000, 0)], 6000), ([(-1000, 0), (0, 0), (1000, 0)], 2000)):
        roads = Roads(lines([across, [(0, -1000), (0, 0), (0, 1000)], loop]), by="distance")
        plan = geomm.evaluate(points([(0, 1000)]), points([(1000, 0)]), roads=roads, planar=True)
        assert plan.radius == pytest.approx(meters)


def test_a_scrap_does_not_decide_the_answer():
    roads = Roads(lines([*streets(6), [(100, 30), (300, 30)]]), speed=36, offroad=3.6)
    plan = geomm.evaluate(points([(200, 31)]), points([(0, 0)]), roads=roads, planar=True)
    assert plan.radius == pytest.approx(20 + 31)
    assert plan.summary()["travel"]["scraps"] == pytest.approx(200)


def test_an_island_needs_a_center_of_its_own():
    roads = Roads(lines([*streets(6), *streets(3, corner=(9000, 0))]), speed=36)
    towns = points([(0, 0), (2000, 2000), (9400, 400)], name=["a", "b", "isle"])
    with pytest.raises(InfeasibleError, match=r"at least 2 new centers.*cannot be reached.*Raise n="):
        geomm.place(towns, 1, roads=roads)
    assert geomm.place(towns, 2, roads=roads, planar=True).radius == pytest.approx(200)
    with pytest.raises(InfeasibleError, match=r"1 point of the demand cannot be reached: .*isle.*share=.66\.66%."):
        geomm.place(towns, 1, roads=roads, sites=towns[:2])
    judged = geomm.evaluate(towns, towns[:1], roads=roads, radius="1h")
    assert judged.assignment["center_id"].isna().tolist() == [False, False, True]
    assert judged.summary()["travel"]["stranded_points"] == 1


def test_who_is_far_from_a_road_is_counted():
    with pytest.warns(GeommWarning, match=r"1 point of the demand is over 500\.0 m from any road"):
        plan = geomm.place(points([(0, 0), (400, 0), (400, -900)], pop=[1, 1, 70]), 1, weight="pop", roads=GRID)
    assert plan.summary()["travel"]["far_people"] == 70


def test_constraints_hold():
    region, west = box(0, 0, 2000, 2000), box(-10, -10, 700, 2010)
    assert geomm.place(region, 2, roads=GRID, within=west).centers.within(west[0].buffer(0.01)).all()
    assert not geomm.place(region, 2, roads=GRID, exclude=west).centers.intersects(west[0]).any()
    start = points([(400, 400), (1600, 1600), (1600, 400)])
    assert geomm.place(region, start=start, roads=GRID).radius < geomm.evaluate(region, start, roads=GRID).radius
    assert geomm.place(region, 4, roads=GRID, gap="2%").summary()["gap_proved"]


def test_sweep_each_and_a_cluster_agree_with_place(client):
    town = Town.random(np.random.default_rng(1))
    demand, options = points(town.xy, half=np.arange(16) // 8), {"roads": town.roads(), "planar": True}
    options["sites"] = demand
    best = {n: smallest_radius(town.times(), np.ones(16), n) for n in (1, 2, 3)}
    assert {n: plan.radius for n, plan in geomm.sweep(demand, best, **options).items()} == pytest.approx(best)
    halves = [smallest_radius(times, np.ones(8), 2) for times in np.split(town.times(), 2)]
    for executor in (None, client):
        plans = geomm.place_each(demand, "half", 2, executor=executor, **options)
        assert [plan.radius for plan in plans.values()] == pytest.approx(halves)
    region = box(0, 0, 2000, 2000)
    assert geomm.place(region, 5, roads=GRID, executor=client).radius == geomm.place(region, 5, roads=GRID).radius


@pytest.fixture(scope="module")
def plan():
    return geomm.place(box(0, 0, 2000, 2000), 3, roads=GRID)


def test_the_layers(plan):
    assert plan.circles is None
    assert plan.cells.area.sum() == pytest.approx(4e6, rel=1e-3)
    assert plan.roads.length.sum() == pytest.approx(24_000, rel=1e-3)
    middles = plan.roads.assign(geometry=plan.roads.interpolate(0.5, normalized=True))
    assert plan.nearest(middles[["geometry"]])["center_id"].tolist() == middles["center_id"].tolist()
    own_cells = plan.cells.geometry.to_numpy()[middles["center_id"].to_numpy(dtype=int) - 1]
    assert shapely.dwithin(own_cells, middles.geometry.to_numpy(), 20).all()
    assert plan.bands["to_dist"].is_monotonic_increasing and plan.bands["to_dist"].iloc[-1] >= plan.radius
    assert len(plan.plot(Figure().subplots()).texts) == 3


@pytest.mark.parametrize("format", ["shp", "gpkg", "geojson", "kml", "csv"])
def test_it_opens_again_whole(plan, format, tmp_path):
    plan.save(tmp_path, format)
    spot = points([(700, 333)])
    for again in (geomm.load(tmp_path), pickle.loads(pickle.dumps(plan))):
        assert again.roads.equals(plan.roads) and again.bands.equals(plan.bands)
        assert again.nearest(spot).equals(plan.nearest(spot))
    again = geomm.evaluate(box(0, 0, 2000, 2000), tmp_path / f"centers.{format}", roads=GRID)
    assert again.radius == pytest.approx(plan.radius, rel=1e-4)


def test_the_command_line(cli):
    GRID.source.to_file("roads.gpkg")
    points([(0, 0), (2000, 2000), (0, 2000)], name=["a", "b", "c"]).to_file("towns.gpkg")
    by_road = ("--roads", "roads.gpkg", "--speed", "36km/h")
    status, output, _ = cli("place", "towns.gpkg", *by_road, "--radius", "4min", "-o", "out", "--format", "csv")
    assert status == 0 and "1 for a radius of 4.00 min; proved the fewest" in output and "3.33 min" in output
    assert cli("nearest", "out/centers.csv", "towns.gpkg", *by_road)[1].count("3.33 min") >= 2
    status, _, errors = cli("place", "towns.gpkg", *by_road, "--radius", "5km")
    assert status == 2 and "--by distance" in errors
    assert cli("place", "towns.gpkg", "-n", 1, "--mode", "walk")[0] == 2


CROSSING = lines([path for k in range(8) for path in ([(k * 99, -9), (k * 99, 999)], [(-9, k * 99), (999, k * 99)])])


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"roads": Roads(lines(streets(3, corner=(90_000, 0))), speed=9)}, "misses the input"),
        ({"roads": Roads(CROSSING, speed=9)}, "hardly connect"),
        ({"roads": lines(streets(3), highway="footway")}, "is open for driving"),
        ({"roads": points([(0, 0)])}, "no lines"),
        ({"roads": Roads(GRID.source, mode="fly")}, "Roads.mode=. cannot be 'fly'"),
        ({"roads": Roads(GRID.source, speed="pace")}, "pace"),
        ({"roads": Roads(lines(streets(2), way=list("abcd")), oneway="way", speed=9)}, "not know as a direction"),
        ({"roads": GRID, "matrix": [[1]]}, "do not go together"),
        ({"roads": GRID, "method": "nelder-mead"}, "straight line"),
        ({"roads": GRID, "terrain": "dem.tif", "radius": 9}, "do not go together"),
    ],
)
def test_refusals(options, message):
    with pytest.raises(InputError, match=message):
        geomm.place(box(0, 0, 900, 900), 2, **options)


def test_a_graph_and_its_graphml(tmp_path):
    import networkx as nx

    graph = nx.MultiDiGraph(crs="epsg:32632")
    for node, (x, y) in enumerate(CORNER + np.array([(0, 0), (1000, 0), (1000, 1000)])):
        graph.add_node(node, x=x, y=y)
    for first, seconds in enumerate([50.0, 70.0, 200.0]):
        graph.add_edge(first, (first + 1) % 3, travel_time=seconds, highway="residential", oneway=True)
    nx.write_graphml(graph, tmp_path / "town.graphml")
    for source in (graph, tmp_path / "town.graphml"):
        for direction, seconds in (("from", 120), ("to", 200)):
            plan = geomm.evaluate(points([(1000, 1000)]), points([(0, 0)]), roads=Roads(source, direction=direction))
            assert plan.radius == pytest.approx(seconds)
