"""Layouts and proved gaps where those are hardest to get, with default effort on seeds 0 to 2.

Arguments name the tables to make; the default is all. Times are of `place` alone, reading included.
"""

import sys

import geopandas as gpd
import numpy as np
import pandas as pd
import pyproj
from scipy.spatial.distance import cdist

import geomm
from benchmarks.common import DATA, ROOT, header, row, table, timed, tsplib
from benchmarks.networks import grid_city

SEEDS = (0, 1, 2)
TRAVEL, RIO = DATA / "travel", ROOT / "data" / "rio_towns.csv"
COUNTRIES = ("Chile", "Italy", "Norway", "Ecuador", "Japan", "Greece", "Brazil")


def seats(state=None):
    found = pd.read_csv(next((DATA / "regions" / "brazil_municipalities").glob("*.csv"))).dropna(subset="pop_21")
    return (found if state is None else found[found["uf"].isin(state)])[["lon", "lat", "pop_21"]]


def report(name, place, figure="radius", size=1.0, unit=""):
    plans, seconds = zip(*(timed(place, seed=seed) for seed in SEEDS), strict=True)
    values = [getattr(plan, figure) / size for plan in plans]
    gaps = [plan.summary()["share_upper_bound"] / plan.share - 1 if figure == "share" else plan.gap for plan in plans]
    row(name, f"{min(values):,.5g} to {max(values):,.5g} {unit}", f"{max(gaps):.1%}", f"{max(seconds):.1f} s")


def case(name, data, n, figure="radius", size=1.0, unit="", **options):
    report(name, lambda seed: geomm.place(data, n, seed=seed, **options), figure, size, unit)


def begin(title):
    header(title, "Layouts", "Widest gap", "Longest time")


def travel():
    begin("Travel")
    zones, roads = (ROOT / "data" / f"coquimbo_{name}.shp.zip" for name in ("zones", "roads"))
    case("Coquimbo by car, n = 8, 95%", zones, 8, unit="s", weight="population", roads=roads, share=0.95)
    malawi = TRAVEL / "accessmod"
    rasters = {"population": malawi / "population.tif", "friction": malawi / "friction_min_per_m.tif"}
    case("Malawi's friction and people, n = 10, 90%", malawi / "zones.gpkg", 10, unit="s", share=0.9, **rasters)
    region, friction = (TRAVEL / "senegal" / name for name in ("SEN_AOI_buffer.geojson", "SEN_friction_surface.tif"))
    case("Senegal's friction, n = 20", region, 20, size=60, unit="min", friction=friction)
    for junctions in (100_000, 1_000_000):
        streets, city = grid_city(junctions)
        case(f"{junctions:,} junctions, n = 50", city, 50, size=60, unit="min", roads=streets)


def capacities():
    begin("Capacities, with split demand")
    towns, km = {"weight": "population", "capacity": 2_500_000, "split": True}, {"size": 1000, "unit": "km"}
    case("Rio's towns, n = 8, 2.5 million each", RIO, 8, **km, **towns)
    case("The same on the towns, least mean", RIO, 8, "mean", **km, sites=RIO, minimize="mean", **towns)
    brazil = seats()
    people = {"weight": "pop_21", "capacity": round(1.1 * brazil["pop_21"].sum() / 100), "split": True}
    case("Brazil's seats, n = 100, a tenth to spare", brazil, 100, **km, **people)
    case("The same, on the seats", brazil, 100, **km, sites=brazil, **people)


def pmedcap():
    header("OR-Library pmedcap", "Cases", "Optimal", "Worst excess", "Widest gap", "Longest time")
    for seed in SEEDS:
        results = []
        for known in table("pmedcap.csv"):
            numbers = np.array(
                (DATA / "records" / "pmedcap" / f"{known.instance}.txt").read_text().split(), dtype=float
            )
            n, capacity, points = int(numbers[3]), numbers[4], numbers[5:].reshape(-1, 4)
            costs, loads = np.floor(cdist(points[:, 1:3], points[:, 1:3])), points[:, 3]
            options = {"matrix": costs / loads[:, None], "weight": loads, "capacity": capacity, "minimize": "mean"}
            plan, seconds = timed(geomm.place, None, n, seed=seed, **options)
            centers = plan.chosen[plan.assignment["center_id"].to_numpy(dtype=int) - 1]
            assert np.bincount(centers, loads).max() <= capacity
            assert plan.lower_bound * loads.sum() <= known.optimum * (1 + 1e-9)
            results.append((costs[np.arange(len(loads)), centers].sum() / known.optimum - 1, plan.gap, seconds))
        excess, gaps, seconds = np.transpose(results)
        figures = f"{excess.max():.2%}", f"{gaps.max():.1%}", f"{seconds.max():.1f} s"
        row(f"Seed {seed}", len(results), (excess == 0).sum(), *figures)


def lines():
    begin("Straight lines")
    points = tsplib("pcb3038")
    case("pcb3038 on the points, n = 500", points, 500, sites=points)
    case(
        "Minas Gerais's seats, 60 centers at 30 km", seats([31]), 60, "share", 0.01, "%", weight="pop_21", radius="30km"
    )


def countries():
    header("Widest gap", "n = 20", "n = 50", "n = 100", "Longest time")
    world = gpd.read_file(next((DATA / "regions" / "world_countries").glob("*.shp")))
    for name in COUNTRIES:
        runs = [
            [timed(geomm.place, world[world["ADMIN"] == name], n, seed=seed) for seed in SEEDS] for n in (20, 50, 100)
        ]
        gaps = (f"{max(plan.gap for plan, _ in some):.1%}" for some in runs)
        row(name, *gaps, f"{max(seconds for some in runs for _, seconds in some):.1f} s")


def forms():
    """One problem, as points with sites and as their matrix."""
    towns = seats([31, 32, 33, 35])
    lon, lat = (np.broadcast_to(towns[axis].to_numpy(), (len(towns),) * 2) for axis in ("lon", "lat"))
    matrix = pyproj.Geod(ellps="WGS84").inv(lon, lat, lon.T, lat.T)[2]
    header(f"{len(towns):,} towns", "n", "Points", "Matrix", "Gap", "Times")
    goals = {"Smallest radius": {}, "A 95% share": {"share": 0.95}, "Largest share within 40 km": {"radius": 40_000}}
    for name, goal in goals.items():
        for n in (10, 30, 100):
            first, slow = timed(geomm.place, towns, n, sites=towns, weight="pop_21", **goal)
            second, quick = timed(geomm.place, None, n, matrix=matrix, weight=towns["pop_21"].to_numpy(), **goal)
            if "radius" in goal:
                gap = first.summary()["share_upper_bound"] / first.share - 1
                shown = (f"{plan.share:.3%}" for plan in (first, second))
            else:
                gap, shown = first.gap, (f"{plan.radius / 1000:.2f} km" for plan in (first, second))
            row(name, n, *shown, f"{gap:.1%}", f"{slow:.1f} s and {quick:.1f} s")


if __name__ == "__main__":
    from geomm._solver.warmup import STEPS

    for step in STEPS:
        step()
    for name in sys.argv[1:] or ("travel", "capacities", "pmedcap", "lines", "countries", "forms"):
        globals()[name]()
