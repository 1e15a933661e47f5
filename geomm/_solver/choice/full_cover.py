"""Serving everything, decided on the few spots that matter.

If no n candidates cover these witnesses, none cover the demand. If some do, what they miss joins the witnesses.
"""

import math

import numpy as np

from geomm._solver.choice.costs import ANY_COST, Groups, Rows
from geomm._solver.choice.deciding import Decision, Found
from geomm._solver.choice.layouts import centered, filled, grown
from geomm._solver.choice.pool import Means, Pool
from geomm._solver.choice.reduction import reduced
from geomm._solver.discrete.branching import decide_cover
from geomm._solver.discrete.swaps import swap_search
from geomm._solver.problem import Bound, Proof
from geomm._types import Array

# Costs that are kept, at 12 bytes each and twice that while more are added.
_MOST_COSTS = 14_000_000
# Stranded spots that are added in one go.
_STRANDED = 8
# Of the other misses, so many for each center.
_PER_CENTER = 3
# Rows are cut again once the best radius is under this share of their reach.
_SLACK = 0.9
# Rows go beyond the radius that is tried, for centers to be moved along them, but by no more than this.
_BEYOND = 1.12
# The shares of a radius at which the witnesses alone are asked for a proof.
_LOWER = (0.9, 0.86, 0.82, 0.77, 0.7, 0.6, 0.4)


class FullCover:
    """A `Model`."""

    def __init__(self, pool: Pool, means: Means, witnesses: Array | None = None, parts: Groups | None = None) -> None:
        """Where a measurement takes long, it pays to learn from the worst spot of each of many `parts`."""
        self.pool, self.means, self.parts = pool, means, parts
        self.witnesses = np.empty(0)
        self._rows = Rows.none()
        self._reach = 0.0
        self._weights = np.empty(0)  # as the swap search has raised them
        self._waiting = np.empty(0) if witnesses is None else witnesses

    def judged(self, layout: Array, radius: float = 0.0) -> Found:
        """What it misses at this radius will join the witnesses."""
        far = self.pool.costs.farthest(self.pool.layout(layout), self.parts)
        self.means.measured(self.pool.costs)
        worst = np.argsort(-far.costs, kind="stable")[: _PER_CENTER * (len(layout) + len(self.pool.fixed))]
        stranded = self.means.rng.permutation(far.stranded)[:_STRANDED]
        self._waiting = np.concatenate([self._waiting, far.spots[worst[far.costs[worst] > radius]], stranded])
        return Found(layout, far.radius)

    def first(self, n: int, start: Array) -> Found:
        return self.judged(filled(self.pool, start, n, self.means))

    def floor(self) -> Bound:
        far = self.pool.costs.farthest(self.pool.centers)
        spots = far.stranded if len(far.stranded) else far.spots[[far.costs.argmax()]]
        return Bound(far.radius, "set_cover", Proof(spots))

    def any_cover(self, radius: float) -> Found:
        return self.judged(grown(self.pool, self.pool.candidates[:0], np.inf, radius, self.means))

    def _extend(self, reach: float) -> bool:
        """Have rows to this reach for all witnesses, those waiting too; false if there is no time or room."""
        if reach > self._reach:
            self._waiting = np.concatenate([self.witnesses, self._waiting])
            self.witnesses = np.empty(0)
            self._rows = Rows.none()
            self._weights = np.empty(0)
        elif reach < _SLACK * self._reach and len(self.witnesses):
            self._rows = self._rows.cut(self._rows.ends(reach))
        self._reach, new = reach, np.setdiff1d(self._waiting, self.witnesses)
        if not len(new):
            return True
        if len(self._rows.slots) > _MOST_COSTS or (rows := self.means.rows(self.pool, new, reach)) is None:
            return False
        self.witnesses, self._rows = np.append(self.witnesses, new), Rows.joined([self._rows, rows])
        self._weights = np.append(self._weights, np.ones(len(new)))
        self._waiting = new[:0]
        return True

    def _bound(self, radius: float, rows: Array) -> Bound:
        """What rules out this radius holds up to the next cost in its rows."""
        next_costs = self._rows.cost_at(self._rows.ends(radius), self._reach)[rows]
        return Bound(max(min(float(next_costs.min()), self._reach), radius), "set_cover", Proof(self.witnesses[rows]))

    def _cover(self, n: int, start: Array, radius: float, work: float, proving: bool) -> Decision:
        """Of the witnesses alone."""
        pool, means = self.pool, self.means
        system = reduced(self._rows, radius, len(pool.fixed), len(pool.centers))
        sets, needy, means.work = system.sets, system.needy, means.work + system.work
        if not len(needy):
            return Decision(Found(start))
        if (stranded := np.flatnonzero(np.diff(sets.holder_starts) == 0)).size:
            return Decision(bound=self._bound(radius, needy[stranded[:1]]), least=n + 1)
        chosen = np.resize(system.set_of[self.pool.slots[start]], n)
        weights = self._weights[needy]
        least = 0
        patience = min(work, 50_000 + 30 * len(sets.members)) if proving else work
        chosen, missed, effort = swap_search(sets, weights, chosen, int(patience), means.rng, means.clock.stop)
        self._weights[needy], means.work = weights, means.work + effort
        if missed and proving:
            verdict = decide_cover(sets, n, int(work - effort), means.clock)
            means.work = means.work + verdict.work
            least = math.ceil(min(verdict.least, len(needy)) - 1e-9)
            if verdict.impossible:
                needed = needy if verdict.needed is None else needy[verdict.needed]
                return Decision(bound=self._bound(radius, needed), least=max(least, n + 1))
            if verdict.cover is not None:
                chosen, missed = np.resize(verdict.cover, n), 0
        if missed:
            return Decision(least=least)
        means.work += len(self._rows.slots) // 4
        return Decision(Found(centered(pool, self._rows, pool.centers[system.slots[chosen]])), least=least)

    def decide(self, n: int, radius: float, best: Found, work: float, proving: bool) -> Decision:
        means, layout = self.means, np.resize(best.layout, n)
        found, least = best if len(best.layout) == n else Found(layout), 0
        while not means.is_spent:
            if not self._extend(min(max(radius, min(found.radius, best.radius, _BEYOND * radius)), ANY_COST)):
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

    def bound_below(self, radius: float, known: Bound, layout: Array, work: float) -> Bound:
        """What the witnesses so far prove for a layout of this size, with no measurement to find more."""
        for tried in radius * np.array(_LOWER):
            if tried <= known.radius or self.means.clock.expired() or not (self._reach >= tried or self._extend(tried)):
                break
            if bound := self._cover(len(layout), layout, tried, work, True).bound:
                return bound
        return known

    def hardest(self, count: int) -> Array:
        """The witnesses that the swap search has missed most often."""
        return self.witnesses[np.argsort(-self._weights, kind="stable")[:count]]

    def polished(self, best: Found, rounds: int) -> Found:
        """No worse, and with each center nearer the middle of its cell, which the worst cell alone does not ask."""
        layout = best.layout
        for _ in range(rounds):
            if not self._extend(best.radius) or np.array_equal(
                layout, moved := centered(self.pool, self._rows, layout)
            ):
                break
            if (trial := self.judged(layout := moved)).radius <= best.radius:
                best = trial
        return best
