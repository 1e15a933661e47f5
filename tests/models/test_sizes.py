"""Sizes, against brute force and by every kind of distance."""

from itertools import product

import geopandas as gpd
import numpy as np
import pandas as pd
import pytest
import shapely
from scipy.spatial.distance import cdist

import geomm
from geomm import GeommWarning, InfeasibleError, InputError
from tests.conftest import DATA
from tools.verify_proof import SavedPlan

SIZES = [{"size": "post", "cost": 1, "radius": 2.0}, {"size": "clinic", "cost": 3, "radius": 5.0}]
LINE = [(0.0, 0.0), (1.0, 0.0), (10.0, 0.0), (14.0, 0.0), (18.0, 0.0)]


def layouts(sites):
    """Each site's size, or -1."""
    return map(np.array, product(range(-1, len(SIZES)), repeat=sites))


def town(seed):
    rng = np.random.default_rng(seed)
    return 9 * rng.random((14, 2)), 9 * rng.random((5, 2)), rng.integers(1, 9, 14), rng.integers(0, 3, 5)


def way(by_matrix, points, sites):
    return {"data": None, "matrix": cdist(points, sites)} if by_matrix else {"data": points, "sites": sites}


@pytest.mark.parametrize("by_matrix", [False, True])
@pytest.mark.parametrize("seed", range(4))
def test_the_most_people_for_a_budget(seed, by_matrix, tmp_path):
    points, sites, people, own = town(seed)
    radii, costs = (np.array([size[key] for size in SIZES] + [0]) for key in ("radius", "cost"))
    best = max(
        people[(cdist(points, sites) <= radii[layout]).any(axis=1)].sum()
        for layout in layouts(5)
        if (costs[layout] + own)[layout >= 0].sum() <= 6
    )
    plan = geomm.place(**way(by_matrix, points, sites), weight=people, sizes=SIZES, cost=own, budget=6)
    assert plan.share * people.sum() == pytest.approx(best) and plan.objective["gap"] < 1e-6
    built = plan.centers["size"].map({"post": 1, "clinic": 3})
    assert plan.cost == (built + own[plan.chosen]).sum() and len(set(plan.chosen)) == len(plan.chosen)
    plan.save(tmp_path)
    SavedPlan(tmp_path).verify()


def test_the_cheapest_cover_mixes_sizes():
    plan = geomm.place(LINE, sites=LINE, sizes=SIZES)
    assert plan.cost == 4 and sorted(plan.centers["size"]) in (["clinic", "post"], ["post"] * 4)


def test_a_site_holds_one_size_though_two_would_fit_all():
    sizes = pd.DataFrame({"capacity": [2, 3]}, index=["small", "large"])
    plan = geomm.place(LINE[:2] * 2 + LINE[:1], 2, sites=[(0, 0), (7, 0)], sizes=sizes)
    assert sorted(plan.chosen) == [0, 1] and plan.radius == 6
    with pytest.raises(InfeasibleError, match="2 sites can hold one size each"):
        geomm.place(LINE, 3, sites=[(0, 0), (7, 0)], sizes=sizes)


def test_an_existing_center_has_a_size_and_takes_its_whole_site():
    sites = pd.DataFrame(LINE, columns=["x", "y"])
    options = {"sites": sites, "sizes": SIZES, "crs": "none"}
    plan = geomm.place(sites, existing=sites[3:4].assign(size="Post"), **options)
    assert plan.cost == 3 and 3 not in plan.chosen and plan.centers["range"].tolist() == [2.0] * 4
    with pytest.raises(InputError, match=r"has no range.*column size"):
        geomm.place(sites, existing=sites[3:4], **options)
    assert geomm.place(sites, existing=sites[3:4], radius=4, **options).cost == 1


@pytest.mark.parametrize("format", ["shp", "csv"])
def test_a_saved_layout_is_judged_and_run_again_alike(format, tmp_path):
    points, sites, people, own = town(1)
    sites = pd.DataFrame(sites, columns=["x", "y"]).assign(cost=own, size="a plot's own")
    options = {"weight": people, "sites": sites, "sizes": SIZES, "cost": "cost", "crs": "none"}
    plan = geomm.place(points, budget=7, **options)
    plan.save(tmp_path, format=format, bundle=True)
    for again in (geomm.evaluate(points, tmp_path / f"centers.{format}", **options), geomm.run(tmp_path)):
        assert (again.cost, again.share) == (plan.cost, plan.share)
        assert again.centers["size"].tolist() == plan.centers["size"].tolist()
    larger = geomm.evaluate(points, plan.centers.assign(size="clinic"), **options)
    assert larger.cost == (3 + own[plan.chosen]).sum() > plan.cost
    with pytest.raises(InputError, match="has no column size"):
        geomm.evaluate(points, plan.xy, **options)


def test_on_the_nodes_of_roads(tmp_path):
    street = gpd.GeoSeries([shapely.LineString([(x, 0), (x + 1000, 0)]) for x in range(0, 18_000, 1000)], crs=32632)
    towns = gpd.GeoSeries(shapely.points(1000 * np.array([*LINE, (12.0, 0.0), (16.0, 0.0)])), crs=32632)
    sizes = [{"size": "post", "cost": 2, "radius": "0.6km"}, {"size": "clinic", "cost": 3, "radius": "4.1km"}]
    plan = geomm.place(towns, roads=geomm.Roads(street, by="distance"), sizes=sizes, cost=10)
    assert plan.cost == 25 and plan.objective["gap"] == 0 and plan.centers["size"].tolist() == ["post", "clinic"]
    plan.save(tmp_path)
    assert geomm.load(tmp_path).centers["size"].tolist() == ["post", "clinic"]


def test_a_taller_mast_is_built_where_it_pays():
    park = {"terrain": DATA / "park_elevation.tif", "radius": "8km"}
    sites = geomm.demand(DATA / "park.geojson", "5km")[:12]
    sizes = [{"size": "low", "cost": 1, "mast": 5}, {"size": "tall", "cost": 1.5, "mast": "200m"}]
    plan = geomm.place(DATA / "park.geojson", 1, sites=sites, sizes=sizes, **park)
    tall = geomm.Terrain(park.pop("terrain"), mast=200)
    assert plan.centers["size"].tolist() == ["tall"]
    assert plan.share == geomm.place(DATA / "park.geojson", 1, sites=sites, terrain=tall, **park).share


@pytest.mark.parametrize(
    "text",
    [
        "size,cost,radius\npost,1500,2km\nclinic,4000,5500 m\n",
        "Name;Price (€);Range (km)\npost;1.500,00;2\nclinic;4.000,00;5,5\n",
        'size\tcost\tradius_m\npost\t"$1,500.00"\t2000\nclinic\t"$4,000.00"\t5.5km\n\n',
    ],
)
def test_tables_as_they_are_written(text, tmp_path):
    (tmp_path / "sizes.csv").write_text(text, encoding="utf-8")
    points = 1000 * np.array([(0.0, 0.0), (5.0, 0.0), (50.0, 0.0)])
    plan = geomm.place(points, sites=points[[0, 2]], sizes=tmp_path / "sizes.csv", crs=32632)
    assert plan.centers[["size", "cost", "range"]].to_numpy().tolist() == [["clinic", 4000, 5500], ["post", 1500, 2000]]


@pytest.mark.parametrize(
    ("text", "options", "message"),
    [
        ("size,radius\na,5\n", {}, "radius of 'a' has no unit"),
        ("size,radius\na,5km\nA,6km\n", {}, "a name of its own"),
        ("size,radius,cost\na,5km,\nb,6km,2\n", {}, "'a' has no cost"),
        ("size,radius,cost\na,5km,-1\n", {}, "0 or more"),
        ("size,radius\na,-5km\n", {}, "radius of 'a' must be"),
        ("size,radius\na,5min\n", {}, "is a time"),
        ("size,colour\na,red\n", {}, "needs a column size"),
        ("size,mast\na,30\n", {"n": 1}, "needs terrain="),
        ("size,power\na,30dBm\n", {"n": 1}, r"needs Radio\(frequency=\)"),
        ("size,radius\na,5km\n", {"radius": "4km"}, "could only be that of existing"),
        ("size,radius\na,5km\n", {"sites": None}, "needs places to choose from"),
    ],
)
def test_what_cannot_be_used(text, options, message, tmp_path):
    (tmp_path / "sizes.csv").write_text(text)
    with pytest.raises(InputError, match=message):
        geomm.place(LINE, **{"sites": LINE, "sizes": tmp_path / "sizes.csv", "crs": 32632, **options})


def test_a_column_that_is_not_used_is_named():
    with pytest.warns(GeommWarning, match="staff is not used"):
        geomm.place(LINE, sites=LINE, sizes=[size | {"staff": 3} for size in SIZES])
