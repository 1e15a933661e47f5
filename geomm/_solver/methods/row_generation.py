"""Deciding whether n centers can serve everything, by row generation (Chen and Chen, 2009).

The set cover problem is posed for a subset of the spots, the witnesses. If no n candidates cover those, none cover the
demand. If some do, the spots that they miss join the witnesses.
"""

import math
from dataclasses import replace
from typing import Self

import numpy as np

from geomm._solver.costs.interface import ANY_COST, HAIR, Clusters
from geomm._solver.methods.bisection import Decision, Incumbent
from geomm._solver.methods.branch_and_bound import decide_cover
from geomm._solver.methods.dominance import reduced
from geomm._solver.methods.layouts import centered, filled, grown
from geomm._solver.methods.resources import Resources
from geomm._solver.methods.swaps import swap_search
from geomm._solver.methods.witnesses import Witnesses
from geomm._solver.problem import Bound, Proof, Sites
from geomm._types import Array

# Stranded spots that are added in one go.
_STRANDED = 8
# Of the other misses, so many for each center; and the parts that they may be taken from.
_PER_CENTER, _PARTS_PER_CENTER = 3, 10
# Where a measurement takes long, spots that are this share of the radius away join too: they would be missed next.
_NEARLY = 0.93
# Rows go beyond the radius that is tried, for centers to be moved along them, but by no more than this.
_BEYOND = 1.12


class FullCover:
    """A `Cover`."""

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
        """What it misses at this radius will join the witnesses."""
        far = self.sites.costs.farthest(self.sites.layout(layout), self.parts)
        self.resources.measured(self.sites.costs)
        worst = np.argsort(-far.costs, kind="stable")[: _PER_CENTER * (len(layout) + len(self.sites.fixed))]
        stranded = self.resources.rng.permutation(far.stranded)[:_STRANDED]
        nearly = radius if self.parts is None else _NEARLY * radius
        self.witnesses.offer(np.append(far.spots[worst[far.costs[worst] > nearly]], stranded))
        return Incumbent(layout, far.radius)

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
        """Of the witnesses alone."""
        sites, resources = self.sites, self.resources
        system = reduced(self.witnesses.rows, radius, len(sites.fixed), len(sites.centers))
        sets, needy, resources.work = system.sets, system.needy, resources.work + system.work
        if not len(needy):
            return Decision(Incumbent(start))
        if (stranded := np.flatnonzero(np.diff(sets.holder_starts) == 0)).size:
            return Decision(bound=self._bound(radius, needy[stranded[:1]]), least=n + 1)
        chosen = np.resize(system.set_of[self.sites.slots[start]], n)
        weights = self.witnesses.weights[needy]
        least = 0
        patience = min(work, 50_000 + 30 * len(sets.members)) if proving else work
        chosen, missed, effort = swap_search(sets, weights, chosen, int(patience), resources.rng, resources.clock.stop)
        self.witnesses.weights[needy], resources.work = weights, resources.work + effort
        if missed and proving:
            verdict = decide_cover(sets, n, int(work - effort), resources.clock)
            resources.work = resources.work + verdict.work
            least = math.ceil(min(verdict.least, len(needy)) - 1e-9)
            if verdict.impossible:
                needed = needy if verdict.needed is None else needy[verdict.needed]
                return Decision(bound=self._bound(radius, needed), least=max(least, n + 1))
            if verdict.cover is not None:
                chosen, missed = np.resize(verdict.cover, n), 0
        if missed:
            return Decision(least=least)
        resources.work += len(self.witnesses.rows.slots) // 4
        return Decision(
            Incumbent(centered(sites, self.witnesses.rows, sites.centers[system.slots[chosen]])), least=least
        )

    def decide(self, n: int, radius: float, best: Incumbent, work: float, proving: bool) -> Decision:
        resources, layout = self.resources, np.resize(best.layout, n)
        found, least = best if len(best.layout) == n else Incumbent(layout), 0
        while not resources.is_spent:
            # Rows that reach far enough for this radius are not made again for the sake of a little more.
            known = self.witnesses.reach if radius <= self.witnesses.reach else ANY_COST
            if not self.witnesses.extend(min(max(radius, min(found.radius, best.radius, _BEYOND * radius)), known)):
                break
            trial = self._cover(n, layout, radius, work, proving)
            least = max(least, trial.least)
            if trial.found is None:
                return Decision(found, trial.bound, least)
            layout = trial.found.layout
            found = min(found, self.judged(layout, radius), key=lambda one: one.radius)
            if found.radius <= radius:
                break
        return Decision(found, None, least)
