"""Deciding whether n centers can reach a radius, on a growing finite set of demand points.

If no n discs cover these witnesses, the radius is a lower bound. If some do, the demand that they
miss joins the witnesses, until the discs cover all of it.
"""

from dataclasses import dataclass

import numpy as np
from scipy.spatial import cKDTree

from geomm._solver.continuous import discs
from geomm._solver.continuous.chords import Chords
from geomm._solver.continuous.local.engines import Engine, center_in_cells, engine_for
from geomm._solver.geometry.domain import Domain
from geomm._solver.geometry.sphere import drop, lift
from geomm._solver.methods.branch_and_bound import decide_cover
from geomm._solver.methods.swaps import nearest_sets, swap_search
from geomm._solver.problem import Bound, Proof
from geomm._solver.runtime.clock import Clock
from geomm._types import Array

_MOST_DISCS = 400_000
# With so many sites for each center, one lies near the middle of any cell.
_DENSE_SITES = 100


@dataclass(frozen=True)
class Outcome:
    """At most one of `proof` and `centers` is set; neither, if the work ran out."""

    proof: Bound | None = None
    centers: Array | None = None
    radius: float = np.inf
    least: float = 0.0  # proved: new centers needed at this radius
    work: int = 0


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

    def decide(
        self, domain: Domain, radius: float, work: int, rng: np.random.Generator, clock: Clock,
        proving: bool = False, bar: float = 0.0,
    ) -> Outcome:  # fmt: skip
        """Look for a layout within the radius or a proof that there is none.

        When `proving`, HiGHS is asked when the swaps fail. A layout that misses the radius is returned
        too if, polished, it gets under `bar`.
        """
        n = len(self.centers) - len(domain.fixed)
        curvature = domain.curvature
        engine = engine_for(domain, len(self.centers), clock)
        reach = radius * (1 + discs.SLACK) + 1e-14 if domain.sites is None else radius
        line, spent, least = Chords(curvature, domain.ground), 0, 0.0
        if not len(self.points):
            self.add_missed(engine, self.centers, 0.9 * radius, 3)
        while spent + engine.work < work and not clock.expired():
            lifted = lift(self.points, curvature)
            needy = np.arange(len(lifted))
            if len(domain.fixed) and len(lifted):
                needy = needy[~line.reached(line.locate(domain.fixed), lifted, reach)]
            needy = needy[np.argsort(lifted[needy, 0], kind="stable")]
            if len(needy):
                lifted = lifted[needy]
                spots = discs.candidates(domain, lifted, radius, _MOST_DISCS) if n else lifted[:0]
                built = None if spots is None else line.maximal_within(spots, lifted, reach, clock.stop)
                if spots is None or built is None:
                    break
                sets, kept, effort = built
                spent += effort + (40 * len(spots) if domain.sites is None else 0)
                if (stranded := np.diff(sets.holder_starts) == 0).any():
                    proof = Bound(radius, "set_cover", Proof(self.points[needy[stranded][:1]]))
                    return Outcome(proof, least=n + 1, work=spent + engine.work)
                cell = cKDTree(lift(self.centers[len(domain.fixed) :], curvature)).query(lifted)[1]
                weights, left = self.weights[needy], work - spent - engine.work
                patience = min(left, 100_000 + 60 * len(sets.members)) if proving else left
                chosen, missed, effort = swap_search(
                    sets, weights, nearest_sets(sets, cell, n), patience, rng, clock.stop
                )
                self.weights[needy] = weights
                spent += effort + len(sets.members)
                if missed and proving:
                    verdict = decide_cover(sets, n, left - effort, clock)
                    spent, least = spent + verdict.work, max(least, verdict.least)
                    if verdict.impossible:
                        needed = needy if verdict.needed is None else needy[verdict.needed]
                        proof = Bound(radius, "set_cover", Proof(self.points[needed]))
                        return Outcome(proof, least=max(least, n + 1), work=spent + engine.work)
                    if verdict.cover is not None:
                        chosen, missed = np.resize(verdict.cover, n), 0
                if domain.sites is not None:
                    self.centers = domain.layout(domain.sites[kept[chosen]])
                else:
                    self.centers = domain.layout(drop(spots[kept[chosen]], curvature, domain.dimensions))
                if missed:
                    break
            reached = self._settle(engine, reach)
            if reached <= max(reach + 1e-14, bar):
                return Outcome(None, self.centers, reached, least, spent + engine.work)
            spent += 80_000
        return Outcome(least=least, work=spent + engine.work)

    def _settle(self, engine: Engine, radius: float) -> float:
        """Learn from a cover of the witnesses; return its radius over the whole demand."""
        # The raw cover's misses are far from the witnesses so far, and so teach the most.
        self.add_missed(engine, self.centers, radius, 1 if engine.domain.sites is None else 2)
        if len(self.centers) == len(engine.domain.fixed):
            return engine.radius(self.centers)
        if engine.domain.sites is not None:
            if engine.domain.ground is None and len(engine.domain.sites) > _DENSE_SITES * len(self.centers):
                self.centers = center_in_cells(engine, self.centers, 8)
                self.add_missed(engine, self.centers, radius, 2)
            return engine.radius(self.centers)
        self.centers, reached = engine.approach(self.centers, radius)
        return reached
