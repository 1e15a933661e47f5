"""TSPLIB point sets with known optima: pr439 with centers anywhere, u1060 and pcb3038 with centers on the points.

python -m benchmarks.points [INSTANCE ...]
"""

import sys

import geomm
from benchmarks.common import header, percent, records, row, timed, tsplib, warm_up
from tools.true_radius import point_radius

SECONDS = {"pr439": 10, "u1060": 10, "pcb3038": 60}
# Of the fourteen counts that are known, at a minute each.
PCB_COUNTS = (10, 50, 500)


def main(names):
    warm_up()
    header("Instance", "n", "Best known", "geomm", "Difference", "Found after", "Proved gap", "Ended after")
    for name, n, known in records("points_anywhere.csv") + records("points_at_sites.csv"):
        if name in names or (not names and (name != "pcb3038" or n in PCB_COUNTS)):
            points = tsplib(name)
            sites = None if name == "pr439" else points
            plan, seconds = timed(geomm.place, points, n, sites=sites, time_limit=SECONDS[name])
            assert plan.lower_bound <= known + (1e-4 if sites is None else 0.01)
            radius = point_radius(points, plan.xy)
            found = next(step["seconds"] for step in plan.run.history if step["radius"] <= radius * (1 + 1e-6))
            gap = "0" if plan.gap < 1e-5 else f"{100 * plan.gap:.1f}%"
            row(
                name,
                n,
                f"{known:.2f}",
                f"{radius:.2f}",
                percent(radius, known),
                f"{found:.1f} s",
                gap,
                f"{seconds:.1f} s",
            )


if __name__ == "__main__":
    main(sys.argv[1:])
