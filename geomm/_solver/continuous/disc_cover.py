"""Row generation for centers that may stand anywhere. The sets are the discs that the witnesses themselves define."""

import math
from dataclasses import replace

import numpy as np
from scipy.spatial import cKDTree

from geomm._solver.continuous import discs
from geomm._solver.continuous.disc_sets import maximal_sets
from geomm._solver.continuous.local.engines import Engine, engine_for
from geomm._solver.geometry.domain import Domain
from geomm._solver.geometry.sphere import drop, lift
from geomm._solver.methods.bisection import Decision, Incumbent
from geomm._solver.methods.resources import Resources
from geomm._solver.methods.row_generation import RowGeneration
from geomm._solver.methods.swaps import nearest_sets
from geomm._solver.problem import Bound, Proof
from geomm._types import Array

# A gap this small is the arithmetic's, and counts as none.
NO_GAP = 1e-7
# Beyond this many centers, set cover proves nothing in any time that a user would wait.
MOST_FOR_SET_COVER = 200
_MOST_DISCS, _WORK_PER_ROUND = 400_000, 80_000


class Witnesses:
    """The points, with the weights that the swap search has given them, and its latest layout."""

    def __init__(self, domain: Domain, centers: Array) -> None:
        self.points = np.empty((0, domain.dimensions))
        self.weights = np.empty(0)
        self.centers = centers

    def add(self, spots: Array) -> int:
        """Add the spots that are new, keeping all in order of x; return how many were."""
        known = len(self.points)
        self.points, first = np.unique(np.vstack([self.points, spots]), axis=0, return_index=True)
        self.weights = np.append(self.weights, np.ones(len(spots)))[first]
        return len(self.points) - known

    def add_missed(self, engine: Engine, centers: Array, radius: float, per_cell: int = 1) -> int:
        """Add each cell's farthest spots beyond the radius, from different directions."""
        spots, distances, cell = engine.far_spots(centers, radius, 0.9)
        order = np.argsort(-distances, kind="stable")
        spots, cell = spots[order], cell[order]
        taken = np.empty((0, spots.shape[1]))
        for _ in range(per_cell):
            if len(taken):
                apart = cKDTree(taken).query(spots)[0] > 0.3 * radius
                spots, cell = spots[apart], cell[apart]
            taken = np.vstack([taken, spots[np.unique(cell, return_index=True)[1]]])
        return self.add(taken)


class DiscCover(RowGeneration):
    """Its layouts have the fixed centers too. A try begins at the witnesses' layout, and its `work` is for all rounds.

    It also ends at a layout that misses the radius, if that beats the best one of its size.
    """

    precision = NO_GAP

    def __init__(self, domain: Domain, witnesses: Witnesses, resources: Resources) -> None:
        self.domain, self.witnesses, self.resources = domain.on_sphere, witnesses, resources

    @staticmethod
    def _reach(radius: float) -> float:
        return radius * (1 + discs.SLACK) + 1e-14

    @property
    def _work_left(self) -> float:
        return self._last - self.resources.work - self._engine.work

    def _has_rows(self, radius: float, reached: float) -> bool:
        return self._work_left > 0 and not self.resources.clock.expired()

    def _cover(self, n: int, start: Array, radius: float, work: float, proving: bool) -> Decision:
        domain, witnesses, reach = self.domain, self.witnesses, self._reach(radius)
        lifted, n = lift(witnesses.points, domain.curvature), n - len(domain.fixed)
        needy = np.argsort(lifted[:, 0], kind="stable")
        if len(domain.fixed) and len(needy):
            needy = needy[cKDTree(lift(domain.fixed, domain.curvature)).query(lifted[needy])[0] > reach]
        if not len(lifted := lifted[needy]):
            return Decision(Incumbent(start))
        spots = discs.candidates(domain, lifted, radius, _MOST_DISCS) if n else lifted[:0]
        built = None if spots is None else maximal_sets(spots, lifted, reach, self.resources.clock.stop)
        if spots is None or built is None:
            return Decision()
        sets, kept, effort = built
        self.resources.work += effort + 40 * len(spots) + len(sets.members)
        if (stranded := np.diff(sets.holder_starts) == 0).any():
            return Decision(bound=Bound(radius, "set_cover", Proof(witnesses.points[needy[stranded][:1]])), least=n + 1)
        cell = cKDTree(lift(start[len(domain.fixed) :], domain.curvature)).query(lifted)[1]
        weights, patience = witnesses.weights[needy], 100_000 + 60 * len(sets.members)
        chosen, covers, verdict = self._swapped(
            sets, weights, nearest_sets(sets, cell, n), max(self._work_left, 0), patience, proving
        )
        witnesses.weights[needy], least = weights, math.ceil(min(verdict.least, len(needy)) - 1e-9)
        if verdict.impossible:
            needed = needy if verdict.needed is None else needy[verdict.needed]
            return Decision(bound=Bound(radius, "set_cover", Proof(witnesses.points[needed])), least=max(least, n + 1))
        witnesses.centers = domain.layout(drop(spots[kept[chosen]], domain.curvature, domain.dimensions))
        return Decision(Incumbent(witnesses.centers) if covers else None, least=least)

    def judged(self, layout: Array, radius: float) -> Incumbent:
        # The raw cover's misses are far from the witnesses so far, and so teach the most.
        self.witnesses.add_missed(self._engine, layout, self._reach(radius))
        self.resources.work += _WORK_PER_ROUND
        if len(layout) == len(self.domain.fixed):
            return Incumbent(layout, self._engine.radius(layout))
        self.witnesses.centers, reached = self._engine.approach(layout, self._reach(radius))
        return Incumbent(self.witnesses.centers, reached)

    def decide(self, n: int, radius: float, best: Incumbent, work: float, proving: bool) -> Decision:
        start, self._last = Incumbent(self.witnesses.centers), self.resources.work + work
        self._engine = engine_for(self.domain, len(start.layout), self.resources.clock)
        if not len(self.witnesses.points):
            self.witnesses.add_missed(self._engine, start.layout, 0.9 * radius, 3)
        bar = best.radius * (1 - NO_GAP) if len(best.layout) == len(start.layout) else 0.0
        enough = max(self._reach(radius) + 1e-14, bar)
        decision = self._generated(start, radius, enough, work, proving)
        self.resources.work += self._engine.work
        return decision if decision.found and decision.found.radius <= enough else replace(decision, found=None)
