"""Lower bounds on the radius."""

import math

import numpy as np
from scipy.spatial import cKDTree

from geomm._solver.problem import Bound, Problem
from geomm._solver.runner import Clock
from geomm._solver.sphere import lift
from geomm._solver.starts import farthest_first
from geomm._solver.tiles import thin
from geomm._solver.witnesses import Outcome, Witnesses
from geomm._types import Array

# A gap this small is the arithmetic's, and counts as none.
NO_GAP = 1e-7
# Beyond this many centers, set cover proves nothing in any time that a user would wait.
MOST_FOR_SET_COVER = 200
USEFUL_GAP = 0.038
_RUNGS = (0.15, 0.08, USEFUL_GAP, 0.019, 0.0095, 0.004, 0.001, 1e-4, NO_GAP / 2)


def cheap_bound(problem: Problem, n: int) -> Bound:
    """The better of the area bound and that of n + 1 points too far apart to share a center."""
    size = n + len(problem.fixed)
    # A spherical cap has the area of the disc whose radius is its chord.
    bound = Bound(math.sqrt(problem.area / (math.pi * size)) * (1 - 1e-9), "area")
    if problem.is_region and n > 2000:
        return bound
    points = problem.points[thin(problem.points, max(20_000, 4 * n))]
    lifted, fixed = lift(points, problem.curvature), lift(problem.fixed, problem.curvature)
    chosen, gaps = farthest_first(lifted, n + 1, fixed, int(np.square(lifted - lifted[0]).sum(axis=1).argmax()))
    apart = float(gaps[-1]) / 2 * (1 - 1e-9)
    return Bound(apart, "farthest_first", points[chosen]) if apart >= bound.radius else bound


def cheap_count(problem: Problem, radius: float) -> int:
    """New centers that any cover at this radius needs."""
    by_area = math.ceil(problem.area / (math.pi * radius**2) * (1 - 1e-9)) - len(problem.fixed)
    lifted = lift(problem.points[thin(problem.points, 50_000)], problem.curvature)
    if len(problem.fixed):
        lifted = lifted[cKDTree(lift(problem.fixed, problem.curvature)).query(lifted)[0] > radius * (1 + 1e-9)]
    tree, near, apart = cKDTree(lifted), np.zeros(len(lifted), dtype=bool), 0
    for p in np.argsort(lifted[:, 0], kind="stable"):
        if not near[p]:
            near[tree.query_ball_point(lifted[p], 2 * radius * (1 + 1e-9))] = True
            apart += 1
    return max(by_area, apart)


class Prover:
    """Raises the bound toward the best radius, rung by rung."""

    def __init__(self, problem: Problem, n: int, rng: np.random.Generator) -> None:
        self.problem, self.n, self.rng = problem, n, rng
        self.bound = cheap_bound(problem, n)
        self._witnesses: Witnesses | None = None

    def climb(self, centers: Array, radius: float, goal: float, work: int, clock: Clock) -> Outcome:
        """Prove ever smaller gaps down to `goal`, until the work runs out or a better layout turns up."""
        if self.n > MOST_FOR_SET_COVER and self.problem.sites is None:
            return Outcome(work=work)
        witnesses = self._witnesses = self._witnesses or Witnesses(self.problem, centers)
        goal, spent = max(goal, NO_GAP / 2), 0
        for gap in (*(rung for rung in _RUNGS if rung > 1.5 * goal), goal):
            target = radius / (1 + gap)
            # For a few centers the first rungs are nearly free, and one of them is enough.
            if self.bound.radius >= target or (gap == _RUNGS[0] and self.n <= 15):
                continue
            outcome = witnesses.decide(self.problem, target, work - spent, self.rng, clock, True, radius * (1 - NO_GAP))
            spent += outcome.work
            if outcome.proof is None:
                return Outcome(None, outcome.centers, outcome.radius, work=spent)
            self.bound = outcome.proof
        return Outcome(work=spent)
