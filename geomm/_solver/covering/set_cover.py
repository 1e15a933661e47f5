"""The location set covering problem (Toregas et al., 1971): the fewest centers that serve the demand within a radius.

    minimize Σ y_j   subject to   Σ_{j: c_ij ≤ r} y_j ≥ k for each spot i that is served,   y_j ∈ {0, 1}

y_j opens site j, and k is 1, or the backup. All spots are served, or a share of their weight (partial covering; Daskin
and Owen, 1999). It is solved by bisection on the count. That many centers then get as small a radius as is found.
"""

from dataclasses import replace

import numpy as np

from geomm._request.values import MOST_CENTERS
from geomm._solver.covering.p_center import AnyCover, checked_floor, least_radius
from geomm._solver.covering.partial_cover import PartialCover
from geomm._solver.methods.bisection import CountBisection
from geomm._solver.methods.effort import usual_work
from geomm._solver.methods.fractional_cover import FractionalCover
from geomm._solver.methods.row_generation import FullCover
from geomm._solver.problem import Bound, Problem, Solution, TooManyCenters

# The shares of a time limit that go into the count, and of the usual work that goes into the radius afterwards.
_COUNTING, _SHRINKING = 0.8, 0.15


def set_cover(problem: Problem, cover: AnyCover, radius: float) -> Solution:
    resources, work = cover.resources, usual_work(problem)
    radius *= 1 + cover.hair
    # If too little is within reach, a partial cover refuses later, when it can say how much is.
    floor = checked_floor(cover, radius if isinstance(cover, FullCover) and not problem.is_sample else np.inf)
    starts = (cover.judged(layout) for layout in (problem.start[:0], problem.start)[: 1 + bool(len(problem.start))])
    best = next((start for start in starts if start.radius <= radius), None) or cover.any_cover(radius)
    search = CountBisection(cover, radius, best, Bound(1), resources)
    for stage, enough in enumerate(resources.stages(work, None, _COUNTING)):
        if stage == 1 and type(cover) is FullCover and search.bound.value < len(search.best.layout):
            relaxation = FractionalCover(cover.witnesses, search.best.layout, radius)
            search.bound = max(search.bound, relaxation.count_bound(work / 2), key=lambda bound: bound.value)
        if stage == 2 and isinstance(cover, PartialCover) and cover.coverage.is_free and cover.coverage.has_groups:
            # Among scattered centers each try is a new chance, which longer proofs would only use up.
            search.press()
        search.run(enough, work)
    if (n := len(search.best.layout)) > MOST_CENTERS:
        raise TooManyCenters
    solution = Solution(search.best.layout, search.best.radius)
    if n:
        solution = least_radius(problem, cover, search.best, floor, _SHRINKING)
    return replace(solution, stop_reason="completed", count_bound=search.bound)
