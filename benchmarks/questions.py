"""Large cases of every question, with default effort. Times are of `place`; radii and shares are recomputed.

python -m benchmarks.questions [TABLE ...]
"""

import sys

import geopandas as gpd
import numpy as np
import pandas as pd
from scipy.spatial import cKDTree

import geomm
from benchmarks.common import DATA, header, percent, region, row, timed, tsplib, warm_up
from tools.true_radius import WGS84, geodesic_radius, point_radius

RECORDS = DATA / "records"


def nearest(points, centers):
    """Meters to the nearest center, which is among the few nearest on a sphere."""

    def on_sphere(lonlat):
        lon, lat = np.radians(lonlat).T
        return np.column_stack([np.cos(lat) * np.cos(lon), np.cos(lat) * np.sin(lon), np.sin(lat)])

    rivals = cKDTree(on_sphere(centers)).query(on_sphere(points), 6)[1]
    return np.min([WGS84.inv(*points.T, *centers[rival].T)[2] for rival in rivals.T], axis=0)


def gap_of(plan):
    return "0" if plan.gap < 1e-5 else f"{plan.gap:.1%}"


def sites():
    header("Instance", "n", "Published bounds", "geomm", "Proved gap", "Time")
    for name, n, lower, upper in pd.read_csv(RECORDS / "points_at_sites_large.csv").to_numpy():
        points = tsplib(name)
        plan, seconds = timed(geomm.place, points, n, sites=points)
        # The published distances are rounded to whole numbers.
        assert plan.lower_bound <= upper + 0.5
        known = f"{upper:,}" if lower == upper else f"{lower:,} to {upper:,}"
        row(name, n, known, f"{point_radius(points, plan.xy):,.0f}", gap_of(plan), f"{seconds:.1f} s")


def clusters():
    header("Points", "n", "Reference", "geomm", "Proved gap", "Time")
    points = pd.read_csv(RECORDS / "clustered" / "points.csv").to_numpy()
    for n in (20, 100, 300):
        record = nearest(points, pd.read_csv(RECORDS / "clustered" / f"best_{n}.csv").to_numpy()).max()
        plan, seconds = timed(geomm.place, points, n, crs=4326)
        found = percent(nearest(points, plan.xy).max(), record)
        row(f"{len(points):,} in clusters", n, f"{record / 1000:.2f} km", found, gap_of(plan), f"{seconds:.1f} s")


def million():
    header("Points", "n", "Reference", "geomm", "Proved gap", "Time")
    points = np.random.default_rng(0).random((10**6, 2))
    long = point_radius(points, geomm.place(points, 100, time_limit=120).xy)
    for seed in range(3):
        plan, seconds = timed(geomm.place, points, 100, seed=seed)
        found = percent(point_radius(points, plan.xy), long)
        row(f"A million, seed {seed}", 100, f"{long:.5f} in 2 minutes", found, gap_of(plan), f"{seconds:.1f} s")


def _partial(label, seats, **question):
    plan, seconds = timed(geomm.place, seats, weight="pop_21", **question)
    summary, apart = plan.summary(), nearest(seats[["lon", "lat"]].to_numpy(), plan.xy)
    share = seats.pop_21[apart <= plan.radius * (1 + 1e-9)].sum() / seats.pop_21.sum()
    if "share_upper_bound" in summary:
        bound = f"{summary['share_upper_bound']:.2%}"
    elif "n_lower_bound" in summary:
        bound = f"{summary['n_lower_bound']} centers"
    else:
        bound = f"{plan.lower_bound / 1000:.2f} km"
    asked = ", ".join(f"{name} {value}" for name, value in question.items() if name != "sites")
    row(label, asked, len(plan.xy), f"{plan.radius / 1000:.2f} km", f"{share:.2%}", bound, f"{seconds:.1f} s")
    return plan


def shares():
    header("Seats", "Given", "n", "Radius", "Share", "Bound", "Time")
    seats = pd.read_csv(DATA / "regions" / "brazil_municipalities" / "municipios.csv")
    state = seats[seats.uf_code.isin([35, "SP"])]
    for question in ({"n": 5, "share": "50%"}, {"radius": "50km", "share": "50%"}):
        geomm.place(state, weight="pop_21", **question)
    for label, table, n, share in (("São Paulo", state, 30, "88%"), ("All", seats, 50, "95%")):
        radius = f"{_partial(label, table, n=n, share=share).radius * 1.001 / 1000:.2f}km"
        _partial(label, table, radius=radius, share=share)
        _partial(label, table, n=n, radius=radius)
    _partial("All", seats, n=400, radius="15km")
    _partial("All", seats, n=400, share="74.8%")
    _partial("All", seats, radius="15km", share="74.8%")
    _partial("All", seats, radius="15km", share="74.8%", time_limit=20)
    _partial("All, as sites too", seats, radius="40km", share="85.66%", sites=seats)


def counts():
    header("Region", "n", "Radius", "Time", "Centers at 0.1% more", "Bound", "Time")
    states = gpd.read_file(DATA / "regions" / "brazil_states", encoding="latin1")
    minas = ("Minas Gerais", states[states.NOME_UF == "Minas Gerais"])
    for (name, land), n in [(("Michigan", region("Michigan")), 50), (minas, 20), (minas, 100), (minas, 300)]:
        plan, seconds = timed(geomm.place, land, n)
        fewest, then = timed(geomm.place, land, radius=plan.radius * 1.001)
        assert geodesic_radius(land.union_all(), fewest.xy, land.crs.get_geod()) <= plan.radius * 1.00101
        count = len(fewest.xy), fewest.summary()["n_lower_bound"]
        row(name, n, f"{plan.radius / 1000:.2f} km", f"{seconds:.1f} s", *count, f"{then:.1f} s")


def gaps():
    header("Region", "n", "Radius", "Proved gap", "Time")
    land = region("Brazil")
    for n in (20, 50, 100):
        plan, seconds = timed(geomm.place, land, n)
        radius = geodesic_radius(land.union_all(), plan.xy)
        row("Brazil", n, f"{radius / 1000:.2f} km", f"{radius / plan.lower_bound - 1:.1%}", f"{seconds:.1f} s")


def limits():
    header("Brazil, with a limit of 3 s", "n", "Radius", "Time")
    for question in ({"n": 100}, {"n": 20_000}, {"radius": "100km"}, {"radius": "20km"}):
        plan, seconds = timed(geomm.place, region("Brazil"), time_limit=3, **question)
        asked = " ".join(map(str, *question.items()))
        row(asked, f"{len(plan.xy):,}", f"{plan.radius / 1000:.2f} km", f"{seconds:.1f} s")


TABLES = {table.__name__: table for table in (sites, clusters, million, shares, counts, gaps, limits)}

if __name__ == "__main__":
    warm_up()
    for name in sys.argv[1:] or TABLES:
        TABLES[name]()
