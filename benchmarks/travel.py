"""By road, over a cost surface and from a matrix. Arguments name the tables to make; the default is all."""

import sys
import tempfile
from pathlib import Path

import geopandas as gpd
import networkx as nx
import numpy as np
import osmium
import pandas as pd
import shapely
from scipy.sparse.csgraph import dijkstra

import geomm
from benchmarks.common import DATA, ROOT, command, header, pmed, row, table, timed
from benchmarks.networks import grid_city

TRAVEL = DATA / "travel"
POA_CELLS, POA_ROADS = TRAVEL / "porto_alegre" / "poa_hexgrid.csv", TRAVEL / "porto_alegre" / "poa.osm.pbf"
SAN_FRANCISCO = {
    "data": TRAVEL / "spopt" / "SF_demand_205_centroid_uniform_weight.csv",
    "sites": TRAVEL / "spopt" / "SF_store_site_16_longlat.csv",
    "matrix": TRAVEL / "spopt" / "SF_network_distance_candidateStore_16_censusTract_205_new.csv",
    "weight": "POP2000",
}


def times_between(points, **travel):
    """A row for each start."""
    plans = (geomm.evaluate(points, points[k : k + 1], radius=1e9, **travel) for k in range(len(points)))
    return pd.DataFrame([plan.assignment["distance"].to_numpy() for plan in plans], points.index, points.index)


def compare(name, times, starts, ends, seconds):
    ratios = (times.stack()[list(zip(starts, ends, strict=True))].to_numpy() / seconds)[seconds > 0]
    shares = (f"{np.mean(np.abs(ratios - 1) <= limit):.1%}" for limit in (0.1, 0.25))
    row(name, f"{len(ratios):,}", f"{np.nanmedian(ratios):.3f}", *shares)


def accuracy():
    header("Against", "Trips", "Median ratio", "Within 10%", "Within 25%")
    for place, extract, profile, mode in (
        ("liechtenstein", TRAVEL / "osm" / "liechtenstein.osm.pbf", "car", "drive"),
        ("porto_alegre", POA_ROADS, "car", "drive"),
        ("porto_alegre", POA_ROADS, "foot", "walk"),
    ):
        points = pd.read_csv(TRAVEL / "osrm" / f"{place}_points.csv", index_col="id")
        trips = pd.read_csv(TRAVEL / "osrm" / f"{place}_{profile}.csv")
        times = times_between(points, crs=4326, roads=geomm.Roads(extract, mode))
        compare(f"OSRM, {place}, {profile}", times, trips["from_id"], trips["to_id"], trips["seconds"].to_numpy())
    facilities = gpd.read_file(TRAVEL / "accessmod" / "facilities.gpkg")
    trips = pd.read_csv(TRAVEL / "accessmod" / "referral_times.csv")
    facilities.index = facilities["cat"] if "cat" in facilities else range(1, len(facilities) + 1)
    times = times_between(facilities, friction=TRAVEL / "accessmod" / "friction_min_per_m.tif")
    compare("AccessMod, Malawi", times, trips["from__cat"], trips["to__cat"], 60.0 * trips["time_m"].to_numpy())


def extent_of(path):
    """The middle of a network, as a region."""
    if ".osm" in path.name:
        nodes = osmium.FileProcessor(path, osmium.osm.NODE)
        xy, crs = np.array([(node.lon, node.lat) for node in nodes]), 4326
    elif path.suffix == ".graphml":
        xy, crs = np.array([(node["x"], node["y"]) for node in nx.read_graphml(path).nodes.values()], float), 4326
    else:
        lines = gpd.read_file(path, layer=0)
        xy, crs = lines.get_coordinates().to_numpy(), lines.crs
    return gpd.GeoSeries([shapely.box(*np.quantile(xy, [0.05, 0.95], axis=0).ravel())], crs=crs)


def files():
    header("Network, n = 5", "Outcome")
    patterns = ("osm/*", "coquimbo/*.shp", "lines/*streets.shp", "lines/*.gpkg", "graphml/*")
    for path in (path for pattern in patterns for path in sorted(TRAVEL.glob(pattern))):
        try:
            plan = geomm.place(extent_of(path), 5, roads=path)
            row(path.name, f"{plan.radius / 60:.1f} min, gap {plan.gap:.1%}")
        except geomm.GeommError as error:
            row(path.name, error)


def whole(name, *arguments):
    with tempfile.TemporaryDirectory() as folder:
        summary, seconds, megabytes = command("place", *arguments, "-o", folder)
        page = Path(folder, "map.html").stat().st_size / 1e6
    figures = f"{summary['radius'] / 60:.2f} min", f"{summary['gap']:.1%}", f"{seconds:.1f} s", f"{megabytes:,.0f} MB"
    row(name, summary["n"], *figures, f"{page:.1f} MB")


def commands():
    header("Whole command", "n", "Radius", "Proved gap", "Time", "Memory", "Map")
    poa = (POA_CELLS, "--weight", "population", "--roads", POA_ROADS)
    for n in (10, 50):
        whole("Porto Alegre", *poa, "-n", n)
    for n in (10, 50):
        whole("Porto Alegre, `--offroad 100km/h`", *poa, "--offroad", "100km/h", "-n", n)
    zones, streets = (ROOT / "data" / f"coquimbo_{name}.shp.zip" for name in ("zones", "roads"))
    whole(
        "Coquimbo's tracts, `--share 90%`",
        zones,
        "--weight",
        "population",
        "--roads",
        streets,
        "--share",
        "90%",
        "-n",
        4,
    )
    senegal = TRAVEL / "senegal"
    whole("Senegal", senegal / "SEN_AOI_buffer.geojson", "--friction", senegal / "SEN_friction_surface.tif", "-n", 20)
    for junctions in (100_000, 1_000_000):
        with tempfile.TemporaryDirectory() as folder:
            for layer, name in zip(grid_city(junctions), ("roads", "city"), strict=True):
                layer.to_file(f"{folder}/{name}.gpkg")
            whole(f"{junctions:,} junctions", f"{folder}/city.gpkg", "--roads", f"{folder}/roads.gpkg", "-n", 50)


def matrices():
    header("Matrix", "Cases", "Optimum reached and proved", "Longest time")
    runs = [(case, *timed(geomm.place, None, case.n, matrix=pmed(case.instance))) for case in table("pmed.csv")]
    matched = sum(plan.radius == plan.lower_bound == case.radius for case, plan, _ in runs)
    row("OR-Library pmed", len(runs), matched, f"{max(seconds for *_, seconds in runs):.2f} s")
    results = []
    for case in table("san_francisco.csv"):
        plan, seconds = timed(geomm.place, n=case.n, **SAN_FRANCISCO)
        results.append((np.allclose([plan.radius, plan.lower_bound], case.radius), seconds))
        plan, seconds = timed(geomm.place, n=case.n, radius=5000, **SAN_FRANCISCO)
        is_proved = np.isclose(plan.summary()["share_upper_bound"], plan.share)
        results.append((is_proved and plan.summary()["people_served"] == case.people_within_5km, seconds))
    matched, seconds = np.transpose(results)
    row("San Francisco: radius, and people within 5 km", len(results), int(matched.sum()), f"{seconds.max():.2f} s")


def beside_spopt():
    """Both are given the same lines in memory, and the junctions nearest to the cells as demand and as sites."""
    from scipy.sparse import coo_array
    from scipy.spatial import cKDTree

    from benchmarks.rivals import spopt_p_center

    cells = pd.read_csv(POA_CELLS).query("population > 0")
    roads = geomm.place(cells, 2, crs=4326, roads=geomm.Roads(POA_ROADS, "walk")).roads.query("not scrap").to_crs(31982)
    roads = roads[["geometry"]].set_precision(0.01).line_merge().explode().to_frame("geometry")
    xy = roads.get_coordinates()
    nodes, ids = np.unique(xy.to_numpy(), axis=0, return_inverse=True)
    owners = np.repeat(np.arange(len(roads)), roads.count_coordinates())
    steps = np.unique(np.column_stack([ids[:-1], ids[1:]])[owners[:-1] == owners[1:]], axis=0)
    graph = coo_array((np.linalg.norm(nodes[steps[:, 0]] - nodes[steps[:, 1]], axis=1), steps.T), (len(nodes),) * 2)
    cells = gpd.points_from_xy(cells["lon"], cells["lat"], crs=4326).to_crs(31982)
    spots = cKDTree(nodes).query(np.column_stack([cells.x, cells.y]))[1]
    spots = pd.unique(spots[np.argsort(np.linalg.norm(nodes[spots] - nodes[spots].mean(axis=0), axis=1))])

    def theirs(some):
        costs = dijkstra(graph, directed=False, indices=some)[:, some]
        chosen, is_solved = spopt_p_center(costs, 10, 120)
        return costs[:, chosen].min(axis=1).max() if is_solved else None

    header("Middle cells of Porto Alegre, n = 10", "scipy and spopt", "geomm, proved", "Sooner by", "Same radius")
    for count in range(150, len(spots), 50):
        some = gpd.GeoSeries.from_xy(*nodes[spots[:count]].T, crs=31982)
        radius, slow = timed(theirs, spots[:count])
        if radius is None or slow > 120:
            row(count, "not solved in 120 s", "", "", "")
            break
        plan, quick = timed(geomm.place, some, 10, sites=some, roads=geomm.Roads(roads, by="distance"), planar=True)
        same = np.allclose([plan.radius, plan.lower_bound], radius, rtol=1e-4)
        row(count, f"{slow:.1f} s", f"{quick:.2f} s", f"{slow / quick:.0f}×", "yes" if same else "NO")


if __name__ == "__main__":
    geomm.place(POA_CELLS, 3, weight="population", roads=POA_ROADS, share=0.9, time_limit=1)
    for name in sys.argv[1:] or ("accuracy", "files", "commands", "matrices", "beside_spopt"):
        globals()[name]()
