"""Deciding whether n centers can serve everything, by row generation (Chen and Chen, 2009).

The set cover problem is posed for a subset of the spots, the witnesses. If no n candidates cover those, none cover the
demand. If some do, the spots that they miss join the witnesses.
"""

import math
from abc import ABC, abstractmethod
from dataclasses import replace
from typing import Self

import numpy as np

from geomm._solver.costs.interface import ANY_COST, HAIR, Clusters
from geomm._solver.methods.bisection import Decision, Incumbent
from geomm._solver.methods.branch_and_bound import Verdict, decide_cover
from geomm._solver.methods.dominance import reduced
from geomm._solver.methods.layouts import centered, filled, grown
from geomm._solver.methods.resources import Resources
from geomm._solver.methods.sets import Sets
from geomm._solver.methods.swaps import swap_search
from geomm._solver.methods.witnesses import Witnesses, missed_by
from geomm._solver.problem import Bound, Proof, Sites
from geomm._types import Array

# Where a measurement takes long, the worst spots are taken from so many parts for each center.
_PARTS_PER_CENTER = 10
# There, spots that are this share of the radius away join too: they would be missed next.
_NEARLY = 0.93
# Rows go beyond the radius that is tried, for centers to be moved along them, but by no more than this.
_BEYOND = 1.12


class RowGeneration(ABC):
    """A `Cover`, for centers among sites or anywhere."""

    resources: Resources

    @abstractmethod
    def _has_rows(self, radius: float, reached: float) -> bool:
        """Those of all the witnesses, for one more round; false if there is no work or time for one."""

    @abstractmethod
    def _cover(self, n: int, start: Array, radius: float, work: float, proving: bool) -> Decision:
        """Of the witnesses alone."""

    @abstractmethod
    def judged(self, layout: Array, radius: float) -> Incumbent:
        """What it misses at this radius will join the witnesses."""

    def _swapped(
        self, sets: Sets, weights: Array, chosen: Array, work: float, patience: float, proving: bool
    ) -> tuple[Array, bool, Verdict]:
        """By swaps, and then by a tree if `proving`: the last choice of sets, and whether it covers."""
        resources, patience = self.resources, int(min(work, patience) if proving else work)
        chosen, missed, effort = swap_search(sets, weights, chosen, patience, resources.rng, resources.clock.stop)
        verdict = Verdict()
        if missed and proving:
            verdict = decide_cover(sets, len(chosen), int(work - effort), resources.clock)
        resources.work += effort + verdict.work
        if verdict.cover is None:
            return chosen, not missed, verdict
        return np.resize(verdict.cover, len(chosen)), True, verdict

    def _generated(self, start: Incumbent, radius: float, enough: float, work: float, proving: bool) -> Decision:
        """It ends at a layout whose radius is `enough`."""
        layout, found, least = start.layout, start, 0
        while self._has_rows(radius, found.radius):
            trial = self._cover(len(layout), layout, radius, work, proving)
            least = max(least, trial.least)
            if trial.found is None:
                return Decision(found, trial.bound, least)
            judged = self.judged(trial.found.layout, radius)
            layout, found = judged.layout, min(found, judged, key=lambda one: one.radius)
            if found.radius <= enough:
                break
        return Decision(found, None, least)


class FullCover(RowGeneration):
    """Among numbered sites."""

    precision, hair = 1e-9, HAIR

    def __init__(self, sites: Sites, resources: Resources) -> None:
        self.sites, self.resources, self.witnesses = sites, resources, Witnesses(sites, resources)
        self.parts: Clusters | None = None

    def learn_by_parts(self, n: int) -> None:
        """Where a measurement takes long, it pays to learn from the worst spot of each of many parts."""
        costs = self.sites.costs
        count = min(_PARTS_PER_CENTER * (n + len(self.sites.fixed)), costs.shape[0])
        self.parts = costs.clusters(self.resources.rng.choice(costs.shape[0], count, replace=False))

    def among(self, candidates: Array) -> Self:
        """The same cover for some of the candidates, with what this one has learned."""
        narrow = type(self)(replace(self.sites, candidates=candidates), self.resources)
        narrow.witnesses, narrow.parts = self.witnesses.among(narrow.sites), self.parts
        return narrow

    def judged(self, layout: Array, radius: float = 0.0) -> Incumbent:
        nearly = radius if self.parts is None else _NEARLY * radius
        reached, spots = missed_by(self.sites.costs, self.sites.layout(layout), nearly, self.resources, self.parts)
        self.witnesses.offer(spots)
        return Incumbent(layout, reached)

    def first(self, n: int, start: Array) -> Incumbent:
        return self.judged(filled(self.sites, start, n, self.resources))

    def filled(self, layout: Array, n: int) -> Array:
        return filled(self.sites, layout, n, self.resources)

    def floor(self) -> Bound:
        far = self.sites.costs.farthest(self.sites.centers)
        spots = far.stranded if len(far.stranded) else far.spots[[far.costs.argmax()]]
        return Bound(far.radius, "set_cover", Proof(spots))

    def any_cover(self, radius: float) -> Incumbent:
        return self.judged(grown(self.sites, self.sites.candidates[:0], np.inf, radius, self.resources))

    def _bound(self, radius: float, rows: Array) -> Bound:
        return Bound(self.witnesses.beyond(radius, rows), "set_cover", Proof(self.witnesses.spots[rows]))

    def _cover(self, n: int, start: Array, radius: float, work: float, proving: bool) -> Decision:
        sites, resources = self.sites, self.resources
        system = reduced(self.witnesses.rows, radius, len(sites.fixed), len(sites.centers))
        sets, needy, resources.work = system.sets, system.needy, resources.work + system.work
        if not len(needy):
            return Decision(Incumbent(start))
        if (stranded := np.flatnonzero(np.diff(sets.holder_starts) == 0)).size:
            return Decision(bound=self._bound(radius, needy[stranded[:1]]), least=n + 1)
        chosen, weights = np.resize(system.set_of[sites.slots[start]], n), self.witnesses.weights[needy]
        chosen, covers, verdict = self._swapped(sets, weights, chosen, work, 50_000 + 30 * len(sets.members), proving)
        self.witnesses.weights[needy], least = weights, math.ceil(min(verdict.least, len(needy)) - 1e-9)
        if verdict.impossible:
            needed = needy if verdict.needed is None else needy[verdict.needed]
            return Decision(bound=self._bound(radius, needed), least=max(least, n + 1))
        if not covers:
            return Decision(least=least)
        resources.work += len(self.witnesses.rows.slots) // 4
        layout = centered(sites, self.witnesses.rows, sites.centers[system.slots[chosen]])
        return Decision(Incumbent(layout), least=least)

    def _has_rows(self, radius: float, reached: float) -> bool:
        # Rows that reach far enough for this radius are not made again for the sake of a little more.
        known = self.witnesses.reach if radius <= self.witnesses.reach else ANY_COST
        reach = min(max(radius, min(reached, self._best_radius, _BEYOND * radius)), known)
        return not self.resources.is_spent and self.witnesses.extend(reach)

    def decide(self, n: int, radius: float, best: Incumbent, work: float, proving: bool) -> Decision:
        start, self._best_radius = best if len(best.layout) == n else Incumbent(np.resize(best.layout, n)), best.radius
        return self._generated(start, radius, radius, work, proving)
