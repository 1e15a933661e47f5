"""`Plan.by`, against figures that are counted here."""

import pickle
import shutil

import geopandas as gpd
import numpy as np
import pandas as pd
import pyproj
import pytest
import rasterio
import shapely

import geomm
from geomm import InputError
from tests.conftest import DATA
from tests.plan.groups import (
    CENTERS,
    DISTRICTS,
    boxes,
    check_table,
    check_totals,
    counted,
    district_of,
    lattice,
    nearest,
)  # fmt: skip
from tests.released.archives import archive_of
from tests.travel.towns import CORNER, CRS, Town, lines, points
from tests.warned import warned

RNG = np.random.default_rng(1)
XY, PEOPLE = RNG.uniform((0, 0), (2000, 1000), (200, 2)), RNG.uniform(1, 50, 200)
KINDS = RNG.choice(["urban", "rural", " ", None], 200)
GROUPS = [kind if kind in ("urban", "rural") else "(blank)" for kind in KINDS]
HOMES = points(XY, pop=PEOPLE, kind=KINDS)
LAND = boxes((0, 0, 2000, 1000))


def judged(demand, **options):
    return geomm.evaluate(demand, points(CENTERS), planar=True, **options)


def kept(plan, folder):
    plan.save(folder, "csv", tiles=None)
    return plan, pickle.loads(pickle.dumps(plan)), geomm.load(folder)


def raster(path, values, step):
    transform = rasterio.Affine(step, 0, CORNER[0], 0, -step, CORNER[1] + step * len(values))
    profile = {"height": len(values), "width": values.shape[1], "count": 1, "dtype": "float64"}
    with rasterio.open(path, "w", crs=CRS, transform=transform, **profile) as file:
        file.write(values[::-1], 1)
    return path


def test_points_by_column_and_by_district_however_the_plan_is_kept(tmp_path):
    distances = nearest(XY)
    for plan in kept(judged(HOMES, weight="pop", radius=400), tmp_path):
        check_table(plan.by("KIND"), counted(GROUPS, PEOPLE, distances, distances <= 400))
        check_table(
            table := plan.by(DISTRICTS, name="name"), counted(district_of(XY), PEOPLE, distances, distances <= 400)
        )
    assert list(table.index) == ["West", "South", "North", "(no district)"]
    assert table.attrs == {"unit": "m", "kind": "people", "exact": True, "read_as": []}


def test_districts_in_another_crs_in_a_zip(tmp_path):
    (tmp_path / "in").mkdir()
    DISTRICTS.to_crs(4326).to_file(tmp_path / "in" / "wards.shp")
    table = judged(HOMES).by(shutil.make_archive(tmp_path / "wards", "zip", tmp_path / "in"))
    check_table(table, counted(district_of(XY), 1, nearest(XY), True))
    assert any("named by name" in line for line in table.attrs["read_as"])


def test_a_border_counts_once_and_an_overlap_warns():
    plan = judged(points([(800, 500), (800, 700), (1000, 500), (1600, 0)]))
    assert plan.by(DISTRICTS)["people"].to_dict() == {"West": 2, "South": 2, "North": 0}
    with warned(r"overlap \(a and b\)"):
        table = plan.by(boxes((0, 0, 900, 1000), (700, 0, 1600, 1000), name=["a", "b"]))
    assert table["people"].to_dict() == {"a": 2, "b": 2}


def test_features_of_one_name_are_one_district_and_blank_codes_stay_whole():
    with pytest.warns(geomm.GeommWarning, match=r"same code count as one district \(7\)"):
        table = judged(HOMES).by(DISTRICTS.assign(code=[7, 7, None]), name="code")
    groups = pd.Series(district_of(XY)).replace({"West": 7, "South": 7, "North": "(blank)"})
    check_table(table, counted(list(groups), 1, nearest(XY), True))


def test_districts_across_the_antimeridian():
    xy = np.array([(179.5, -17), (-179.5, -17), (-179.2, -17.1)])
    districts = gpd.GeoSeries([shapely.box(179, -18, 180, -16), shapely.box(180, -18, 181, -16)], crs=4326)
    table = geomm.evaluate(xy, [(179.9, -17)], crs=4326).by(districts)
    meters = pyproj.Geod(ellps="WGS84").inv(*xy.T, np.full(3, 179.9), np.full(3, -17))[2]
    check_table(table, counted([1, 2, 2], 1, meters, True))


def test_backup_and_standards():
    expected = counted(GROUPS, 1, nearest(XY), True)
    expected["worst"] = counted(GROUPS, 1, nearest(XY, rank=2), True)["worst"]
    check_table(table := (plan := judged(HOMES, backup=2)).by("kind"), expected)
    check_totals(plan, table)
    limits = np.where(KINDS == "urban", 200.0, 500.0)
    check_table(judged(HOMES, radius=limits).by("kind"), counted(GROUPS, 1, nearest(XY), nearest(XY) <= limits))


def test_each_part_of_a_split_point_counts_at_its_own_distance():
    homes = points([(0, 0), (90, 0), (500, 0)], pop=[30, 5, 7], side=["west", "east", "east"])
    plan = geomm.evaluate(
        homes, points([(10, 0), (100, 0)]), planar=True, weight="pop", capacity=20, split=True, radius=150
    )
    distances, served = np.array([10, 100, 10, 400.0]), [True, True, True, False]
    check_table(plan.by("side"), counted(["west", "west", "east", "east"], [20, 10, 5, 7], distances, served))


def test_a_bare_region():
    cells, plan = lattice(5), judged(LAND)
    expected = counted(district_of(cells), 25, nearest(cells), True)
    table = plan.by(DISTRICTS)
    check_table(table, expected, rtol=0.015)
    check_totals(plan, table)
    assert table["people"].sum() == pytest.approx(2e6) and table.attrs["exact"]
    edges = np.stack(np.mgrid[0:2001:4, 0:1001:4], axis=-1).reshape(-1, 2).astype(float)
    for name, shape in zip(DISTRICTS["name"], DISTRICTS.geometry, strict=True):
        worst = nearest(edges[shapely.intersects_xy(shape, *(edges + CORNER).T)]).max()
        assert worst - 1e-6 <= table.loc[name, "worst"] <= worst + 3
    with warned("overlap"):
        nested = plan.by(boxes((1000, 0, 2000, 1000), (0, 0, 2000, 1000)))
    assert nested["worst"].to_dict() == pytest.approx(
        {1: np.hypot(500, 700), 2: nearest(edges[edges[:, 0] <= 1000]).max()}, abs=3
    )
    check_table(judged(DISTRICTS, spacing=20).by("name"), expected.drop("(no district)"), rtol=0.02)
    within = judged(LAND, radius=400, spacing=10).by(DISTRICTS)
    check_table(within, counted(district_of(cells), 25, nearest(cells), nearest(cells) <= 400), rtol=0.02)
    assert not within.attrs["exact"]


def test_a_region_on_the_ground_by_its_neighbors_too(rio_plan):
    table = rio_plan.by(DATA / "brazil_states.shp", name="name")
    assert len(table) == 27 and list(table.dropna(subset="worst").index) == ["Rio de Janeiro"]
    check_totals(rio_plan, table.dropna())


def test_tracts_keep_their_people_even_if_tiny_or_overlapping(tmp_path):
    tracts = boxes(
        (0, 0, 1000, 1000), (800, 0, 2000, 1000), (1200, 301, 1201, 302), pop=[1000, 3000, 70], ward=["a", "b", "c"]
    )
    cells = lattice(5)
    a, b = cells[cells[:, 0] < 1000], cells[cells[:, 0] > 800]
    counts = [len(a), len(b), 1]
    xy, people = np.vstack([a, b, (1200.5, 301.5)]), np.repeat(np.divide([1000, 3000, 70], counts), counts)
    with warned("lie on each other"):
        made = judged(tracts, weight="pop", spacing=10)
    for plan in kept(made, tmp_path):
        check_table(table := plan.by("ward"), counted(np.repeat(list("abc"), counts), people, nearest(xy), True), 0.01)
        np.testing.assert_allclose(table["people"], [1000, 3000, 70])
        check_totals(plan, table)
    check_table(plan.by(DISTRICTS), counted(district_of(xy), people, nearest(xy), True), 0.01)


def test_a_population_raster_with_cells_over_the_coast(tmp_path):
    people, cells = RNG.uniform(1, 9, (10, 20)), lattice(100)
    plan = judged(LAND, population=(file := raster(tmp_path / "people.tif", people, 100)))
    check_table(plan.by(DISTRICTS), counted(district_of(cells), people.T.ravel(), nearest(cells), True), 1e-6)
    coast = boxes((0, 70, 800, 1000), (800, 70, 2000, 1000), name=["a", "b"])
    plan = judged(coast, population=file)
    check_table(table := plan.by(coast), plan.by("name"))
    assert table["people"].sum() == pytest.approx(plan.summary()["people"])


def test_points_by_road():
    town = Town.random(np.random.default_rng(3))
    seconds, sides = town.times()[:, [2, 13]].min(axis=1), list("abcd" * 4)
    homes = points(town.xy, pop=PEOPLE[:16], side=sides)
    plan = geomm.evaluate(homes, points(town.xy[[2, 13]]), planar=True, weight="pop", roads=town.roads(), radius="1min")
    check_table(plan.by("side"), counted(sides, PEOPLE[:16], seconds, seconds <= 60), 1e-5)


def test_a_regions_roads(tmp_path):
    roads = geomm.Roads(lines([[(0, 0), (2000, 0)]]), by="distance")
    x = np.arange(0.5, 2000)
    expected = counted(district_of(np.column_stack([x, 0 * x])), 1, x, True)
    for plan in kept(geomm.evaluate(LAND, points([(0, 0)]), planar=True, roads=roads, spacing=5), tmp_path):
        check_table(table := plan.by(DISTRICTS).dropna(), expected, 0.01)
        check_totals(plan, table)
    assert table["people"].sum() == pytest.approx(2000) and not table.attrs["exact"]


@pytest.mark.parametrize("way", ["friction", "terrain"])
def test_a_region_on_a_rasters_cells(way, tmp_path):
    cells = lattice(25)
    if way == "friction":
        options = {"friction": f"{raster(tmp_path / 'f.tif', np.ones((40, 80)), 25)}::unit=s/m"}
    else:
        options = {"terrain": raster(tmp_path / "t.tif", np.full((40, 80), 100.0), 25), "radius": 3000}
    table = judged(LAND, **options).by(DISTRICTS)
    check_table(table, counted(district_of(cells), 625, nearest(cells), True), 0.05)


def test_a_matrix_with_no_coordinates_and_places_out_of_reach():
    costs = pd.DataFrame({"p": [1, 5, np.nan, 8, np.nan], "q": [4, 2, np.nan, 9, np.nan]}, index=list("ABCDE"))
    zones = pd.DataFrame({"id": list("EDCBA"), "pop": [5, 4, 3, 2, 1], "side": ["z", "y", "y", "x", "x"]})
    made = geomm.evaluate(zones, ["p", "q"], matrix=costs, weight="pop", radius=3)
    distances = np.array([1, 2, np.inf, 8, np.inf])
    check_table(made.by("side"), counted(list("xxyyz"), [1, 2, 3, 4, 5], distances, distances <= 3))
    with pytest.raises(InputError, match="no coordinates"):
        made.by(DISTRICTS)


def test_bad_groups():
    plan = judged(HOMES)
    for groups, name, message in [
        ("knd", None, "Did you mean 'kind'"),
        ("kind", "name", "Drop the name"),
        ("wards.gpkg", None, "wards.gpkg"),
        (DISTRICTS, "nam", "Did you mean 'name'"),
        (HOMES, None, "takes polygons"),
        (HOMES["kind"], None, "name of a column"),
    ]:
        with pytest.raises(InputError, match=message):
            plan.by(groups, name)
    with warned("no district holds any"):
        assert plan.by(boxes((2001, 0, 2100, 9)))["people"].to_dict() == {1: 0, "(no district)": 200}


def test_older_folders_give_what_they_can_and_say_what_they_lack(tmp_path):
    halves = gpd.GeoSeries([shapely.box(9, 49, 10.3, 51), shapely.box(10.3, 49, 12, 51)], crs=4326)
    for format in (1, 2):
        shutil.unpack_archive(archive_of(format), tmp_path / str(format))
    for name in ("2/region", "2/capacity", "2/mean"):
        plan = geomm.load(tmp_path / name)
        check_totals(plan, plan.by(halves))
    old = geomm.load(tmp_path / "1/gpkg")
    assert old.by(halves)["worst"].max() == old.radius
    for name, groups, lack in [
        ("2/region", "name", "columns"),
        ("2/terrain", halves, "size"),
        ("1/plane", "z", "demand"),
    ]:
        with pytest.raises(InputError, match=f"saved without (the|its) {lack}.*Make it again"):
            geomm.load(tmp_path / name).by(groups)


@pytest.mark.parametrize("seed", range(3))
def test_the_worst_of_a_district_is_on_land_among_many_holes(seed):
    rng = np.random.default_rng(seed)
    lakes = shapely.union_all(shapely.buffer(shapely.points(rng.random((150, 2))), 0.04, quad_segs=1))
    land, centers = shapely.box(0, 0, 1, 1).difference(lakes), rng.random((1, 2))
    squares = [shapely.box(x / 6, y / 6, (x + 1) / 6, (y + 1) / 6) for x in range(6) for y in range(6)]
    table = geomm.evaluate(land, centers, anywhere=True).by(gpd.GeoSeries(squares))
    corners = [shapely.get_coordinates(square.intersection(land)) for square in squares]
    assert table["worst"].tolist() == pytest.approx([np.hypot(*(own - centers).T).max() for own in corners], rel=1e-9)
