"""The thesis method: the pruned objective against a plain double loop, threads, and whole runs."""

import numba
import numpy as np

import geomm
from benchmarks.common import ROOT, command, header, process, row, timed
from geomm._solver.geometry.domain import Domain
from geomm._solver.runtime.clock import Clock
from geomm._solver.thesis.lissajous import Restarts, run_restarts

STATES = ROOT / "data" / "brazil_states.shp"
REGIONS = {
    "Rio de Janeiro": (STATES, 9, 3539),
    "New York": (ROOT / "data" / "new_york.shp", 7, 7225),
    "Pará": (STATES, 5, 3487),
    "Brazil": (ROOT / "data" / "brazil.shp", 10, 17255),
}


@numba.njit
def plain_objective(points, centers, penalty):
    nearest_point = np.full(len(centers), np.inf)
    worst = 0.0
    for j in range(len(points)):
        least = np.inf
        for i in range(len(centers)):
            square = (points[j, 0] - centers[i, 0]) ** 2 + (points[j, 1] - centers[i, 1]) ** 2
            least = min(least, square)
            nearest_point[i] = min(nearest_point[i], square)
        worst = max(worst, least)
    return worst + penalty * nearest_point.max()


def spacing_for(name):
    """The spacing in meters that gives about as many points as the thesis has."""
    path, _, count = REGIONS[name]
    spacing = 10_000.0
    for _ in range(5):
        spacing *= (len(geomm.demand(path, spacing, select={"name": name})) / count) ** 0.5
    return spacing


def evaluation_times(name):
    path, n, _ = REGIONS[name]
    demand = geomm.demand(path, spacing_for(name), select={"name": name})
    points = np.ascontiguousarray(demand.to_crs(demand.estimate_utm_crs()).get_coordinates())
    restarts = Restarts.of(Domain(points, points[:0]), n, geomm.NelderMead(), 1.0, 0)
    pruned, plain = [], []
    for first in range(0, 500, 100):
        (_, layouts, counts), seconds = timed(run_restarts, restarts, np.arange(first, first + 100), Clock())
        pruned.append(seconds / counts[1])
        layouts = layouts.reshape(-1, n, 2)
        plain.append(timed(list, (plain_objective(points, layout, 1.0) for layout in layouts))[1] / len(layouts))
    return len(points), np.median(plain) * 1e6, np.median(pruned) * 1e6


def main():
    header("Region", "Points", "n", "Double loop", "geomm", "Ratio")
    for name in ("Rio de Janeiro", "Brazil"):
        count, plain, pruned = evaluation_times(name)
        row(name, f"{count:,}", REGIONS[name][1], f"{plain:.1f} µs", f"{pruned:.2f} µs", f"{plain / pruned:.0f}×")
    header("Run", "Result")
    options = {"spacing": spacing_for("Brazil"), "method": geomm.NelderMead(restarts=8001)}
    one, two = (timed(geomm.place, REGIONS["Brazil"][0], 10, workers=workers, **options)[1] for workers in (1, 2))
    row("Brazil, 8,001 restarts", f"{two:.1f} s on two workers, {one:.1f} s on one ({one / two:.2f}×)")
    for name, (path, n, _) in REGIONS.items():
        seconds = command("place", path, "--select", f"name={name}", "-n", n, "--method", "nelder-mead")[1]
        row(f"{name}, `--method nelder-mead`, whole command", f"{seconds:.1f} s")
    row("`geomm --help`", f"{np.median([process('-m', 'geomm', '--help')[1] for _ in range(5)]):.2f} s")


if __name__ == "__main__":
    main()
