"""Bounds that need no search: by area, and by points too far apart to share a center."""

import math

import numpy as np
from scipy.spatial import cKDTree

from geomm._solver.continuous.local.starts import farthest_first
from geomm._solver.geometry.domain import Domain
from geomm._solver.geometry.sphere import lift
from geomm._solver.geometry.tiles import thin
from geomm._solver.problem import Bound, Proof


def cheap_bound(domain: Domain, n: int) -> Bound:
    """The better of the area bound and that of n + 1 points too far apart to share a center."""
    size = n + len(domain.fixed)
    # A spherical cap has the area of the disc whose radius is its chord.
    bound = Bound(math.sqrt(domain.area / (math.pi * size)) * (1 - 1e-9), "area")
    if domain.is_region and n > 2000:
        return bound
    points = domain.points[thin(domain.points, max(20_000, 4 * n))]
    lifted = lift(points, domain.curvature)
    fixed = lift(domain.fixed, domain.curvature)
    chosen, gaps = farthest_first(lifted, n + 1, fixed, int(np.square(lifted - lifted[0]).sum(axis=1).argmax()))
    apart = float(gaps[-1]) / 2 * (1 - 1e-9)
    return Bound(apart, "farthest_first", Proof(points[chosen])) if apart >= bound.value else bound


def cheap_count(domain: Domain, radius: float) -> int:
    """New centers that any cover at this radius needs."""
    by_area = math.ceil(domain.area / (math.pi * radius**2) * (1 - 1e-9)) - len(domain.fixed)
    lifted = lift(domain.points[thin(domain.points, 50_000)], domain.curvature)
    if len(domain.fixed):
        lifted = lifted[cKDTree(lift(domain.fixed, domain.curvature)).query(lifted)[0] > radius * (1 + 1e-9)]
    tree = cKDTree(lifted)
    near = np.zeros(len(lifted), dtype=bool)
    apart = 0
    for p in np.argsort(lifted[:, 0], kind="stable"):
        if not near[p]:
            near[tree.query_ball_point(lifted[p], 2 * radius * (1 + 1e-9))] = True
            apart += 1
    return max(by_area, apart)
