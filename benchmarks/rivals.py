"""geomm beside other methods on the thesis's regions: true radius and time. Draws docs/images/rivals.png.

The rivals get geomm's demand points, boundary samples included, on a local azimuthal plane, and that
preparation is not counted in their time. A center that they leave outside is moved to the nearest point inside.
"""

import time

import geopandas as gpd
import numpy as np
import pulp
import shapely
from matplotlib.figure import Figure
from scipy.optimize import differential_evolution
from scipy.spatial.distance import cdist
from spopt.locate import PCenter

import geomm
from benchmarks.common import ROOT, THESIS_REGIONS, header, percent, region, region_records, row, timed, warm_up
from benchmarks.smoothing import smooth_from
from benchmarks.thesis import plain_objective
from geomm._solver.continuous.local.starts import farthest_first
from tools.true_radius import geodesic_radius, point_radius


def spopt_p_center(cost, n, seconds=60):
    """The chosen sites, and whether they are proved optimal."""
    model = PCenter.from_cost_matrix(cost, n)
    model.problem.solve(pulp.HiGHS(msg=False, timeLimit=seconds))
    chosen = [k for k, variable in enumerate(model.fac_vars) if (variable.value() or 0) > 0.5]
    return chosen, model.problem.sol_status == pulp.LpSolutionOptimal


def by_spopt(points, n, _):
    sample = points[farthest_first(points, 150, points[:0])[0]]
    yield sample[spopt_p_center(cdist(sample, sample), n)[0]]


def by_evolution(points, n, note):
    def objective(layout):
        return plain_objective(points, layout.reshape(n, 2), 0.0)

    def remember(intermediate_result):
        if intermediate_result.nit % 50 == 1:
            note(intermediate_result.x.reshape(n, 2))

    bounds = list(zip(points.min(axis=0), points.max(axis=0), strict=True)) * n
    yield differential_evolution(objective, bounds, rng=0, callback=remember).x.reshape(n, 2)


def by_smoothing(points, n, _):
    rng, best = np.random.default_rng(0), np.inf
    for _ in range(10):
        centers = smooth_from(points, points[rng.choice(len(points), n)])
        if (radius := point_radius(points, centers)) < best:
            best = radius
            yield centers


RIVALS = {
    "spopt PCenter, 150 points": by_spopt,
    "Differential evolution": by_evolution,
    "Hyperbolic smoothing, 10 starts": by_smoothing,
}


def rival_history(rival, features, n):
    """(seconds, true radius) of each layout that it reports; the last is at its end."""
    polygon = features.union_all()
    plane = f"+proj=aeqd +lon_0={polygon.centroid.x} +lat_0={polygon.centroid.y} +datum=WGS84"
    points = np.ascontiguousarray(geomm.demand(features).to_crs(plane).get_coordinates())
    scale, layouts, start = np.ptp(points), [], time.perf_counter()

    def note(centers):
        layouts.append((time.perf_counter() - start, centers * scale))

    for centers in rival(points / scale, n, note):
        note(centers)
    note(centers)
    history = []
    for seconds, centers in layouts:
        placed = gpd.GeoSeries(shapely.points(centers), crs=plane).to_crs(features.crs).shortest_line(polygon)
        inside = shapely.get_coordinates(shapely.get_point(placed.to_numpy(), 1))
        history.append((seconds, geodesic_radius(polygon, inside, features.crs.get_geod())))
    return history


def own_history(features, n, **options):
    plan, seconds = timed(geomm.place, features, n, **options)
    final = geodesic_radius(features.union_all(), plan.xy, features.crs.get_geod())
    return [*((step["seconds"], step["radius"]) for step in plan.run.history), (seconds, final)]


def main():
    warm_up()
    plain_objective(np.eye(2), np.eye(2), 0.0)
    smooth_from(np.eye(2), np.eye(2))
    figure = Figure(figsize=(10, 7), layout="constrained")
    header("Region", "Method", "True radius", "Against geomm", "Time", "geomm gets there in", "Sooner by")
    for name, ax in zip(THESIS_REGIONS, figure.subplots(2, 2, sharex=True).flat, strict=True):
        features, n = region(name), region_records()[name]["n"]
        runs = [own_history(features, n, seed=seed) for seed in range(7)]
        histories = {
            "geomm": runs[0],
            "Nelder–Mead, 8,001 restarts": own_history(features, n, method=geomm.NelderMead(restarts=8001)),
        }
        histories |= {label: rival_history(rival, features, n) for label, rival in RIVALS.items()}
        for label, history in histories.items():
            seconds, radius = history[-1]
            reached = np.median([next((t for t, r in run if r <= radius * (1 + 1e-9)), np.inf) for run in runs])
            compared = [
                percent(radius, runs[0][-1][1]),
                f"{seconds:.1f} s",
                f"{reached:.3f} s",
                f"{seconds / reached:.0f}×",
            ]
            row(
                name,
                label,
                f"{radius / 1000:.2f} km",
                *(["", f"{seconds:.1f} s", "", ""] if label == "geomm" else compared),
            )
            times, radii = np.transpose(history)
            ax.plot(times, radii / 1000, "o-", drawstyle="steps-post", markevery=[-1], label=label)
        best = runs[0][-1][1] / 1000
        ax.set(
            title=f"{name}, n = {n}",
            xscale="log",
            xlabel="Seconds",
            ylabel="True radius (km)",
            ylim=(0.98 * best, 1.4 * best),
        )
        ax.grid(alpha=0.3)
    figure.legend(*ax.get_legend_handles_labels(), loc="outside lower center", ncols=3)
    figure.savefig(ROOT / "docs" / "images" / "rivals.png", dpi=90)


if __name__ == "__main__":
    main()
