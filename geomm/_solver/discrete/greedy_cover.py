"""A first partial cover, and taking centers away from one."""

import numpy as np

from geomm._request.values import MOST_CENTERS
from geomm._solver.discrete.choosing import ROUNDING
from geomm._solver.discrete.coverage import Coverage, Sketch
from geomm._solver.discrete.swaps import greedy
from geomm._solver.problem import TooManyCenters
from geomm._types import Array

_SKETCH_SIZE = 8000


def any_partial_cover(coverage: Coverage, radius: float, share: float, rng: np.random.Generator) -> Array:
    """Add the most useful candidates until the share, which must be within reach, is served."""
    centers, unserved = coverage.problem.fixed, coverage
    while (served := coverage.served(centers, radius)) < share - ROUNDING:
        coverage.clock.check_overtime()
        coverage.runner.progress("Covering", served / share)
        if len(centers) > MOST_CENTERS:
            raise TooManyCenters
        if len(centers):
            unserved = coverage.without(centers, radius)
        sketch = unserved.sketch(_SKETCH_SIZE)
        if (candidates := unserved.good_candidates(sketch, radius)) is None:
            candidates = unserved.some_candidates(sketch, radius, centers[:0], 0.0, rng)
        wanted = (share - served) / (1 - served) - ROUNDING
        added = candidates[greedy(unserved.sets(sketch, candidates, radius), sketch.weights, MOST_CENTERS, wanted)]
        if coverage.served(np.vstack([centers, added]), radius) <= served:
            added = unserved.any_server(radius)
        centers = np.vstack([centers, added])
    return centers


def without_least_useful(coverage: Coverage, sketch: Sketch, centers: Array, radius: float, count: int) -> Array:
    sets = coverage.sets(sketch, centers, radius)
    fixed = len(coverage.problem.fixed)
    holders = np.diff(sets.holder_starts)
    kept = np.ones(len(centers), dtype=bool)
    for _ in range(count):
        losses = np.where(kept, sets.totals(sketch.weights * (holders == 1)), np.inf)
        idle = fixed + int(losses[fixed:].argmin())
        kept[idle] = False
        holders[sets.members_of(idle)] -= 1
    return centers[kept]
