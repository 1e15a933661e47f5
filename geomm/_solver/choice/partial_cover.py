"""Serving a share. Any prices on the spots bound it, as `proof.shares` explains."""

from dataclasses import dataclass

import numpy as np

from geomm._request.values import MOST_CENTERS
from geomm._solver.choice.costs import ANY_COST, Groups, Rows
from geomm._solver.choice.deciding import Decision, Found
from geomm._solver.choice.layouts import distinct, drawn, filled
from geomm._solver.choice.pool import Means, Pool
from geomm._solver.choice.reduction import Reduced, reduced
from geomm._solver.discrete.choosing import ROUNDING, Relaxed, annealed_among, annealing_work, relaxed
from geomm._solver.discrete.coverage import System
from geomm._solver.discrete.distance import weighted_quantile
from geomm._solver.discrete.maximal_cover import best_above
from geomm._solver.discrete.swaps import greedy
from geomm._solver.problem import Bound, Proof, TooManyCenters
from geomm._solver.proof.shares import Ceiling
from geomm._types import Array

# For one table of costs: the work of making it, its entries, and the fewest groups of spots that it has.
_TABLE_WORK, _TABLE_SIZE, _LEAST_GROUPS = 1.3e8, 8_000_000, 600
_PROBES = 24
# A table is made again, finer, for a radius under this share of its reach.
_SLACK = 0.7
_NO_GAIN = 1e-9
# HiGHS is given sets with one membership for so much of a try's work, and a node for so much.
_WORK_PER_MEMBER, _WORK_PER_NODE = 6000, 100_000
# It takes about so many times that work.
_HIGHS_WORK = 4


@dataclass(frozen=True, eq=False)
class _Table:
    """The costs of all spots or of their groups' leaders, from all candidates or from a sample."""

    pool: Pool
    groups: Groups
    weights: Array
    rows: Rows
    reach: float
    is_whole: bool


class PartialCover:
    """A `Model`, for any radius at which the share is served."""

    def __init__(self, pool: Pool, weights: Array, share: float, means: Means) -> None:
        self.pool = pool
        self.weights = weights / weights.sum()
        self.share = share
        self.means = means
        self._table: _Table | None = None

    def _costs(self, layout: Array) -> Array:
        self.means.measured(self.pool.costs)
        return self.pool.costs.nearest(self.pool.layout(layout))[0]

    def served(self, layout: Array, radius: float) -> float:
        return float(self.weights[self._costs(layout) <= radius].sum())

    def judged(self, layout: Array) -> Found:
        return Found(layout, weighted_quantile(self._costs(layout), self.weights, self.share))

    def _drawn(self, weights: Array, count: int) -> Array:
        return drawn(weights, count, self.means.rng)

    def _near(self, spots: Array) -> Array:
        return np.setdiff1d(self.means.closest(self.pool, spots), self.pool.fixed)

    def first(self, n: int, start: Array) -> Found:
        layout = distinct(np.append(start, self._near(self._drawn(self.weights, max(n - len(start), 0)))))
        return self.judged(filled(self.pool, layout, n, self.means))

    def floor(self) -> Bound:
        return Bound(self.judged(self.pool.candidates).radius, "maximal_cover")

    def _table_for(self, radius: float, kept: Array) -> _Table | None:
        """None if the clock ran out."""
        pool = self.pool
        means = self.means
        table = self._table
        count = len(self.weights)
        if table is not None and radius <= table.reach and (table.is_whole or radius > _SLACK * table.reach):
            return table
        self._table, before = None, means.work
        if (probes := means.rows(pool, self._drawn(self.weights, _PROBES), radius)) is None:
            return None
        work = (means.work - before) / len(probes.sizes)
        size = probes.sizes.mean()
        groups = Groups.of_one(count)
        if count > (most := int(max(min(_TABLE_WORK / work, _TABLE_SIZE / min(size + 1, 1000)), _LEAST_GROUPS))):
            groups = pool.costs.groups(self._drawn(np.sqrt(self.weights), most))
        pool = pool.sampled(int(len(pool.candidates) * _TABLE_SIZE / (len(groups.leaders) * size + 1)), kept, means.rng)
        rows = means.rows(pool, groups.leaders, radius + groups.blur)
        # The search's work comes on top of its few tables.
        means.work = before
        if rows is not None:
            is_whole = pool is self.pool and len(groups.leaders) == count
            self._table = _Table(pool, groups, np.bincount(groups.group, self.weights), rows, radius, is_whole)
        return self._table

    def _system(self, table: _Table, radii: Array | float) -> tuple[System, Reduced]:
        found = reduced(table.rows, radii, len(table.pool.fixed), len(table.pool.centers))
        self.means.work += found.work + 10 * len(found.sets.members)
        weights = table.weights[found.needy]
        return System(table.pool.centers[found.slots], found.sets, weights, 1 - float(weights.sum())), found

    def _heaviest(self, spots: Array, radii: Array, prices: Array) -> float | None:
        """The most that any candidate at all holds of the prices; None if the clock ran out."""
        loads = np.zeros(len(self.pool.centers))
        for part in np.array_split(np.arange(len(spots)), len(spots) // 128 + 1):
            if (rows := self.means.rows(self.pool, spots[part], radii[part])) is None:
                return None
            loads += np.bincount(rows.slots, np.repeat(prices[part], rows.sizes), len(loads))
        return float(loads.max())

    def _ceiling(self, table: _Table, n: int, radius: float, useful: float) -> Ceiling | None:
        """Where the table is not whole. None unless it is under `useful`."""
        system, found = self._system(table, radius + table.groups.blur)
        prices = relaxed(system, n, self.means.clock).prices
        rows = found.needy[prices > 0]
        each = float(system.sets.totals(prices).max(initial=0))
        spots, blur = table.groups.leaders[rows], table.groups.blur[rows]
        if 1 - prices.sum() + n * each >= useful:
            return None
        heaviest = each if table.pool is self.pool else self._heaviest(spots, radius + blur, prices[prices > 0])
        proof = Proof(spots, prices[prices > 0], table.weights[rows], float(blur.max(initial=0)))
        return None if heaviest is None else Ceiling(1 - float(prices.sum()), heaviest, proof)

    def _best_of(self, table: _Table, n: int, radius: float, start: Array, goal: float, work: float) -> "_Choice":
        system, found = self._system(table, radius)
        means = self.means
        if not len(system.candidates):
            return _Choice(np.resize(start, n), system, found, Relaxed(system.weights, np.empty(0)))
        guide = relaxed(system, n, means.clock)
        slots = table.pool.slots[start]
        starts = [np.resize(found.set_of[slots[slots >= 0]], n)] if (slots >= 0).any() else []
        goal = min(goal, guide.most(system, n)) if table.is_whole else 1.0
        effort = min(annealing_work(system, n), work / 4)
        chosen = annealed_among(system, guide, starts, n, goal, effort, means.rng, means.runner, means.clock)
        means.work += int(4 * effort)
        return _Choice(chosen, system, found, guide)

    def most(
        self, n: int, radius: float, start: Array, goal: float, work: float, proving: bool, reach: float = 0.0
    ) -> "Most":
        """The n centers that serve the most. The search stops at the `goal`, and a bound above it is of no use.

        Later radii may be as large as `reach`.
        """
        start = np.resize(start, n)
        if (table := self._table_for(max(radius, reach), start)) is None:
            return Most(start, self.served(start, radius))
        choice = self._best_of(table, n, radius, start, goal, work)
        layout = choice.layout
        share = self.served(choice.layout, radius)
        system = choice.system
        if not proving or (share >= goal - ROUNDING):
            return Most(layout, share)
        if not table.is_whole:
            return Most(layout, share, self._ceiling(table, n, radius, goal))
        spots, prices = table.groups.leaders[choice.reduced.needy], choice.guide.prices
        proof = Proof(spots[prices > 0], prices[prices > 0], system.weights[prices > 0])
        ceiling = Ceiling(1 - float(prices.sum()), float(system.sets.totals(prices).max(initial=0)), proof)
        known = max(share, goal - 2 * _NO_GAIN) if goal < 1 else share
        if ceiling.most(n) <= known + _NO_GAIN:
            return Most(layout, share, ceiling)
        limits = int(work / _WORK_PER_MEMBER), int(min(work / _WORK_PER_NODE + 1, 2**30))
        if (settled := best_above(system.sets, system.weights, prices, n, known, *limits, self.means.clock)) is None:
            return Most(layout, share, ceiling)
        self.means.work += int(_HIGHS_WORK * work * min(1, len(system.sets.members) * _WORK_PER_MEMBER / work))
        if settled[0] is not None and (reached := self.served(system.candidates[settled[0]], radius)) > share:
            layout, share = np.resize(system.candidates[settled[0]], n), reached
        exact = Ceiling(settled[1] - _NO_GAIN, 0.0, Proof(spots, None, system.weights))
        return Most(layout, share, min(ceiling, exact, key=lambda one: one.most(n)))

    def any_cover(self, radius: float) -> Found:
        layout = self.pool.candidates[:0]
        if self.served(layout, radius) < self.share - ROUNDING and (table := self._table_for(radius, layout)):
            system = self._system(table, radius)[0]
            layout = system.candidates[greedy(system.sets, system.weights, MOST_CENTERS, self.share - system.given)]
        is_reachable = self._costs(self.pool.candidates) <= radius
        while (left := self.weights * (self._costs(layout) > radius)).sum() > 1 - self.share + ROUNDING:
            if len(layout) > MOST_CENTERS:
                raise TooManyCenters
            layout = np.union1d(layout, self._near(self._drawn(left * is_reachable, len(layout) // 10 + 1)))
        return self.judged(layout)

    def decide(self, n: int, radius: float, best: Found, work: float, proving: bool) -> Decision:
        most = self.most(
            n, radius, best.layout, self.share, work, proving, best.radius if best.radius < ANY_COST else 0
        )
        found, ceiling = self.judged(most.layout), most.ceiling
        if ceiling is None or ceiling.most(n) >= self.share - _NO_GAIN / 2:
            return Decision(found, least=ceiling.least(self.share) if ceiling and ceiling.each else 0)
        assert self._table is not None
        rows, beyond = self._table.rows, radius
        if self._table.is_whole:
            beyond = min(float(rows.cost_at(rows.ends(radius), np.inf).min()), self._table.reach)
        bound = Bound(beyond, "maximal_cover" if ceiling.proof.prices is None else "prices", ceiling.proof)
        return Decision(found, bound, max(n + 1, ceiling.least(self.share) if ceiling.each else 0))


@dataclass(frozen=True, eq=False)
class _Choice:
    layout: Array
    system: System
    reduced: Reduced
    guide: Relaxed


@dataclass(frozen=True, eq=False)
class Most:
    layout: Array
    share: float
    ceiling: Ceiling | None = None  # with an `each` of 0, it holds for this number of centers alone
