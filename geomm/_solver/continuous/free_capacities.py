"""The least radius of free centers with capacities: capacity cuts on the discs that matter, or else the Lagrangian."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from geomm._request.goals import SmallestRadius
from geomm._solver.continuous.free_coverage import FreeCoverage
from geomm._solver.continuous.moves import Moved
from geomm._solver.costs.interface import Groups
from geomm._solver.costs.rows import Rows
from geomm._solver.covering.capacitated.cover import MOST_FOR_CUTS
from geomm._solver.methods.bisection import Decision, Incumbent, RadiusBisection
from geomm._solver.methods.capacity_cuts import Loads, decide_loads
from geomm._solver.methods.knapsack_lagrangian import collections, raised_bound
from geomm._solver.methods.resources import Resources
from geomm._solver.methods.sets import Sets
from geomm._solver.problem import Bound, Problem
from geomm._types import Array

# The usual work of the cuts, and that of the Lagrangian.
_CUTS_WORK, _PRICES_WORK = 1e8, 3.5e8
# Squares are refined by the prices of the try before, so the bound climbs from this much under the usual start.
_FROM_BELOW = 0.94
# Squares are split until they are this share of the radius across, and some until they are this.
_COARSE, _FINE = 0.3, 0.01
# Those are the ones that collect nearly the most, of which their middles collect less by this share; in so many rounds.
_NEARLY, _LOOSE, _ROUNDS = 0.93, 0.02, 3


class FreeCapacities:
    """Decides as a `Cover` does. `balanced` assigns the demand to a layout, and moves its centers."""

    def __init__(self, problem: Problem, balanced: Callable[[Moved], Moved], resources: Resources) -> None:
        assert isinstance(problem.goal, SmallestRadius)
        self.problem, self.goal, self.resources, self._balanced = problem, problem.goal, resources, balanced
        self.coverage = FreeCoverage(problem, resources)
        self.precision = self.coverage.precision
        self._best: Moved | None = None

    def _loads(self, radius: float, is_relaxed: bool = True) -> Loads:
        """The fixed centers' sets, and then some that hold all that any free center can, or the squares' middles."""
        problem, coverage, system = self.problem, self.coverage, self.coverage.relaxed(radius)
        assert problem.capacities is not None
        fixed = coverage.costs.columns(Groups.of_one(problem.sites.fixed), radius * (1 + 1e-9) + coverage.blur.max())[0]
        free = system.columns.cut(system.columns.starts[1:], system.which)
        slack = 0.0 if is_relaxed else np.repeat(coverage.slacks(), free.sizes)
        columns = Rows.joined([fixed, free.filtered(free.costs <= radius - slack)])
        loads = np.bincount(coverage.clusters.labels, problem.weights)
        capacities = np.append(problem.capacities, np.full(len(system.which), problem.free_capacity))
        sets, spared = Sets.of(columns.starts, columns.slots, len(loads)), (1 - self.goal.share) * float(loads.sum())
        self.resources.work += 2 * len(free.slots)
        return Loads(sets, loads, capacities, len(problem.capacities), spared, problem.backup, may_repeat=True)

    def _squares(self, radius: float, prices: Array | None) -> Loads | None:
        coverage, fixed = self.coverage, len(self.problem.sites.fixed)
        if not coverage.prepare_squares(self.goal.n, radius):
            return None
        while coverage.split(coverage.wider_than(_COARSE * radius, True)):
            pass
        loads = self._loads(radius)
        for _ in range(0 if prices is None else _ROUNDS):
            assert prices is not None
            most, own = (collections(one, prices)[fixed:] for one in (loads, self._loads(radius, is_relaxed=False)))
            is_loose = (most > _NEARLY * most.max()) & (own < (1 - _LOOSE) * most)
            if not coverage.split(coverage.wider_than(_FINE * radius, is_loose)):
                break
            loads = self._loads(radius)
        return loads

    def _is_small(self, radius: float) -> bool:
        coverage = self.coverage
        if not coverage.can_list(radius) or not coverage.prepare(self.goal.n, radius, radius):
            return False
        system = coverage.relaxed(radius)
        return coverage.exact_centers(system) is not None and system.sizes.sum() <= MOST_FOR_CUTS

    def decide(self, n: int, radius: float, best: Incumbent, work: float, proving: bool) -> Decision:
        if not self._is_small(radius):
            self.resources.work += int(work)
            return Decision()
        loads, centers = self._loads(radius), self.coverage.exact_centers(self.coverage.relaxed(radius))
        verdict = decide_loads(loads, n, work, self.resources.clock)
        self.resources.work += verdict.work
        if verdict.impossible:
            return Decision(bound=Bound(radius, "capacities"))
        if verdict.cover is None or centers is None or self._best is None:
            return Decision()
        found = self._balanced(
            Moved(np.vstack([self.coverage.domain.fixed, centers[verdict.cover - loads.fixed]]), np.inf)
        )
        self._best = min(self._best, found, key=lambda one: one.score)
        return Decision(Incumbent(found.centers[loads.fixed :], found.radius))

    def closed_in(self, best: Moved, known: Bound) -> tuple[Moved, Bound]:
        """A layout and a bound that are no worse."""
        coverage, n, self._best = self.coverage, self.goal.n, best
        if not coverage.proves or best.radius <= known.value * (1 + self.precision):
            return best, known
        if not self._is_small(best.radius):
            work = _PRICES_WORK * self.problem.effort
            bound = raised_bound(self._squares, n, known, _FROM_BELOW * best.radius, work, self.resources)
            if bound is not known and bound.proof is not None:
                bound = replace(
                    bound, proof=replace(bound.proof, points=coverage.clusters.leaders, blur=float(coverage.blur.max()))
                )
            return best, bound
        search = RadiusBisection(
            self, n, Incumbent(best.centers[len(coverage.domain.fixed) :], best.radius), known, self.resources
        )
        for gap in self.resources.stages(_CUTS_WORK * self.problem.effort, None):
            search.run(gap, _CUTS_WORK)
        return self._best, search.bound
