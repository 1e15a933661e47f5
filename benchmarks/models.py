"""The mean, the largest share, capacities and backup. Arguments name the tables to make; the default is all.

Totals, radii and loads are recomputed here from the centers and the assignment.
"""

import sys

import numpy as np
import pandas as pd
from scipy.spatial.distance import cdist

import geomm
from benchmarks.common import DATA, command, header, percent, pmed, process, row, table, timed, tsplib
from benchmarks.travel import POA_CELLS, POA_ROADS, SAN_FRANCISCO

EARTH = 6_378_100
ONE_MEDIAN = """
import sys, geomm
from benchmarks.common import timed, tsplib
points = tsplib(sys.argv[1])
plan, seconds = timed(geomm.place, points, int(sys.argv[2]), sites=points, minimize="mean")
print(seconds, plan.gap, *plan.chosen)
"""


def records():
    header("Set", "Cases", "Optimum reached", "Largest proved gap", "Longest time")

    def report(name, results):
        reached, gaps, seconds = np.transpose(results)
        row(name, len(results), int(reached.sum()), f"{gaps.max():.2%}", f"{seconds.max():.1f} s")

    results = []
    for case in table("pmed.csv"):
        plan, seconds = timed(geomm.place, None, case.n, matrix=(costs := pmed(case.instance)), minimize="mean")
        results.append((costs[:, plan.chosen].min(axis=1).sum() == case.total, plan.gap, seconds))
    report("OR-Library pmed, mean", results)
    results = []
    for case in table("pmed_backup.csv"):
        plan, seconds = timed(geomm.place, None, case.n, matrix=(costs := pmed(case.instance)), backup=case.backup)
        results.append((np.sort(costs[:, plan.chosen])[:, case.backup - 1].max() == case.radius, plan.gap, seconds))
    report("OR-Library pmed, backup", results)
    results = []
    for case in table("san_francisco.csv"):
        plan, seconds = timed(geomm.place, n=case.n, minimize="mean", **SAN_FRANCISCO)
        results.append((np.isclose(plan.mean, case.mean, rtol=1e-9), plan.gap, seconds))
        if case.n > 1:
            plan, seconds = timed(geomm.place, n=case.n, backup=2, **SAN_FRANCISCO)
            results.append((np.isclose(plan.radius, case.radius_backup_2, rtol=1e-9), plan.gap, seconds))
    report("San Francisco, mean and backup", results)


def medians():
    header("Least mean", "n", "Over the optimum", "Proved gap", "Time", "Memory")
    for case in table("median_at_sites.csv"):
        output, _, megabytes = process("-c", ONE_MEDIAN, case.instance, case.n)
        seconds, gap, *chosen = map(float, output.split())
        points = tsplib(case.instance)
        total = np.floor(cdist(points, points[np.array(chosen, dtype=int)]).min(axis=1)).sum()
        row(case.instance, case.n, percent(total, case.total), f"{gap:.2%}", f"{seconds:.1f} s", f"{megabytes:.0f} MB")


def friction():
    header("Least mean over Malawi's friction", "Mean", "Proved gap", "Time")
    malawi = DATA / "travel" / "accessmod"
    options = {"population": malawi / "population.tif", "friction": malawi / "friction_min_per_m.tif"}
    for name, existing in (("10 beside its facilities", malawi / "facilities.gpkg"), ("10 alone", None)):
        plan, seconds = timed(geomm.place, malawi / "zones.gpkg", 10, existing=existing, minimize="mean", **options)
        row(name, f"{plan.mean / 60:.2f} min", f"{plan.gap:.2%}", f"{seconds:.1f} s")


def shares():
    """Great circles on the sphere of the published cases, as chords."""
    header("Largest share", "n", "Against the best known", "Proved gap", "Time")
    for case in table("mclp.csv"):
        blocks = pd.read_csv(DATA / "records" / "mclp" / f"{case.instance}.csv")
        lat, lon, people = np.radians(blocks["lat"]), np.radians(blocks["lon"]), blocks["people"].to_numpy()
        points = EARTH * np.column_stack([np.cos(lat) * np.cos(lon), np.cos(lat) * np.sin(lon), np.sin(lat)])
        radius = 2 * EARTH * np.sin(case.radius_m / EARTH / 2)
        plan, seconds = timed(geomm.place, points, case.n, sites=points, weight=people, radius=radius, crs="none")
        served = people[cdist(points, plan.xy).min(axis=1) <= radius].sum()
        row(case.instance, case.n, percent(served, case.best_known), f"{plan.gap:.2%}", f"{seconds:.1f} s")


def capacities():
    results = []
    for case in table("cpcp.csv"):
        numbers = np.array((DATA / "records" / "cpcp" / f"{case.instance}.txt").read_text().split(), dtype=float)
        *rows, loads, room = numbers[2:].reshape(-1, int(numbers[0]))
        plan, seconds = timed(geomm.place, None, case.n, matrix=np.array(rows), weight=loads, capacity=room)
        centers = plan.chosen[plan.assignment["center_id"].to_numpy() - 1]
        assert (np.bincount(centers, loads, len(room)) <= room).all() and len(set(plan.chosen)) == case.n
        radius = np.array(rows)[np.arange(len(loads)), centers].max()
        results.append((radius / case.radius - 1, plan.lower_bound == radius, seconds))
        assert plan.lower_bound <= case.radius
    excess, proved, seconds = np.transpose(results)
    header("Capacities", "Cases", "Optimal", "Proved", "Mean excess", "Longest time")
    figures = (excess == 0).sum(), int(proved.sum()), f"{excess.mean():.2%}", f"{seconds.max():.1f} s"
    row("Ceselli and Righini's S1", len(results), *figures)


def commands():
    header("Whole command", "Radius", "Mean", "Proved gap", "Fullest center", "Time")
    poa = (POA_CELLS, "--weight", "population", "--roads", POA_ROADS, "-n", 20, "--capacity", 45000)
    for name, arguments, size, unit in (
        ("Porto Alegre by road, n = 20, 45,000 each", poa, 60, "min"),
        ("The same, `--minimize mean`", (*poa, "--minimize", "mean"), 60, "min"),
    ):
        summary, seconds, _ = command("place", *arguments)
        fullest = max(center["load"] / center["capacity"] for center in summary["per_center"])
        lengths = (f"{summary[key] / size:.2f} {unit}" for key in ("radius", "mean"))
        row(name, *lengths, f"{summary['gap']:.1%}", f"{fullest:.1%}", f"{seconds:.1f} s")


def beside_spopt():
    import pulp
    from spopt.locate import PMedian

    def theirs(points):
        model = PMedian.from_cost_matrix(cdist(points, points), np.ones(len(points)), 10)
        model.problem.solve(pulp.HiGHS(msg=False, timeLimit=60))
        return model.problem.objective.value()

    header("Random points as sites, n = 10", "spopt on HiGHS", "geomm", "Sooner by", "Same total")
    for count in range(500, 2000, 100):
        points = np.random.default_rng(0).random((count, 2))
        total, slow = timed(theirs, points)
        if slow > 60:
            row(count, "over 60 s", "", "", "")
            break
        plan, quick = timed(geomm.place, points, 10, sites=points, minimize="mean")
        same = cdist(points, plan.xy).min(axis=1).sum() <= total * (1 + 1e-9)
        row(count, f"{slow:.1f} s", f"{quick:.2f} s", f"{slow / quick:.0f}×", "yes" if same else "NO")


if __name__ == "__main__":
    for options in ({"minimize": "mean"}, {"backup": 2}, {"capacity": 9}):
        geomm.place(None, 5, matrix=np.random.default_rng(0).random((40, 300)), **options)
        geomm.place(np.random.default_rng(0).random((40, 2)), 5, **options)
    for name in sys.argv[1:] or ("records", "medians", "friction", "shares", "capacities", "commands", "beside_spopt"):
        globals()[name]()
