"""Random islands with a far speck, under every mix of constraints: no plan may fall short or misjudge itself."""

import geomm
from benchmarks.common import header, row
from tests.shapes import island_case
from tools.true_radius import planar_radius

CASES = 300


def main():
    over, misjudged = 0, 0.0
    for seed in range(CASES):
        region, options = island_case(seed)
        plan = geomm.place(region, **options)
        radius = planar_radius(region, plan.xy)
        over += radius > options.get("radius", radius) * (1 + 1e-9)
        believed = plan.run.history[-1]["radius"] if plan.run.history else plan.radius
        misjudged = max(misjudged, abs(believed / radius - 1), abs(plan.radius / radius - 1))
    header("Cases", "Over the radius asked for", "Largest difference between the solver's radius and the true one")
    row(CASES, over, f"{misjudged:.1e}")


if __name__ == "__main__":
    main()
