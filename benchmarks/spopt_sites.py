"""The p-center among given sites, beside spopt, on growing random cases until spopt needs over a minute."""

import numpy as np
from scipy.spatial.distance import cdist

import geomm
from benchmarks.common import header, row, timed, warm_up
from benchmarks.rivals import spopt_p_center
from tools.true_radius import point_radius


def main():
    warm_up()
    header("Points and sites, n = 10", "spopt on HiGHS", "geomm, proved optimal", "Faster by", "Same radius")
    for count in range(125, 1000, 25):
        points = np.random.default_rng(0).random((count, 2))
        (chosen, solved), theirs = timed(spopt_p_center, cdist(points, points), 10)
        plan, ours = timed(geomm.place, points, 10, sites=points, gap=0)
        assert plan.gap < 1e-6
        if not solved:
            row(count, "not solved in 60 s", f"{ours:.2f} s", "", "")
            break
        same = np.isclose(point_radius(points, points[chosen]), plan.radius)
        row(count, f"{theirs:.1f} s", f"{ours:.2f} s", f"{theirs / ours:.0f}×", "yes" if same else "NO")


if __name__ == "__main__":
    main()
