"""The least mean: interchange on each spot's nearest candidates, guided and bounded by prices.

Give each spot any price. A candidate then saves what its cost is under the prices, summed over the spots, and no
layout's total is under the sum of the prices less the n largest savings. A limit on the radius is kept on witnesses.
"""

from dataclasses import dataclass, replace

import numpy as np

from geomm._solver.costs.interface import ANY_COST, Clusters, drawn
from geomm._solver.costs.rows import Rows
from geomm._solver.methods.interchange import Table, interchanged
from geomm._solver.methods.lagrangian import ascend, largest
from geomm._solver.methods.layouts import distinct
from geomm._solver.methods.resources import Resources
from geomm._solver.problem import Bound, Problem, Proof, Sites
from geomm._solver.runtime.clock import Clock
from geomm._solver.runtime.jit import kernel
from geomm._types import Array

# A table's entries and the work of making it. Under so many, it has every pair.
_TABLE_SIZE, _TABLE_WORK, _SMALL_TABLE = 8_500_000, 4e8, 1_000_000
# A row reaches over the candidates of so many centers; beyond it, a center is taken to be so much farther.
_CELLS_IN_ROW, _LEAST_IN_ROW, _BEYOND_ROW = 4, 30, 1.3
# For each center: the candidates in a sample, where spots are merged too; those in the core; the fewest groups.
_SAMPLE, _THIN_SAMPLE, _CORE, _LEAST_GROUPS = 140, 60, 8, 25
_LEAST_SAMPLE, _LEAST_CORE, _PROBES = 400, 150, 16
# The work of kicks in a round, for each entry of the core and at most; that of prices; that of all spots' savings.
_KICKS_PER_ENTRY, _KICK_WORK, _PRICE_WORK, _SAVINGS_WORK = 3000, 1.2e8, 2.5e8, 1e9
_KICKS_PER_CENTER = 4e6
_CHAINS, _WITNESS_ROUNDS, _FIRST_WITNESSES = 2, 25, 1200
# A missed witness costs this many totals.
_MISS = 3.0
# No entry of a table counts for more than so many totals, or the small ones would be lost in the rounding of sums.
# The table is made anew once the total has fallen as many times.
_WIDEST_RANGE = 1e3
# What rounding may add to a bound, as a share of the sums that it is the difference of.
_ROUNDING = 1e-14
_NO_GAP = 1e-6


@kernel
def _add_savings(rows: Rows, prices: Array, savings: Array) -> None:
    for row in range(len(prices)):
        for k in range(np.uint64(rows.starts[row]), np.uint64(rows.starts[row + 1])):
            if rows.costs[k] >= prices[row]:
                break
            savings[np.uint64(rows.slots[k])] += prices[row] - rows.costs[k]


@kernel
def _count_savers(columns: Rows, slots: Array, prices: Array, counts: Array) -> None:
    for slot in slots:
        for k in range(columns.starts[slot], columns.starts[slot + 1]):
            counts[columns.slots[k]] += columns.costs[k] < prices[columns.slots[k]]


def _savings(table: Table, prices: Array) -> Array:
    _add_savings(table.rows, prices, savings := np.zeros(table.slots))
    return savings


def _chain(table: Table, item: tuple[Array, float, float, int], clock: Clock) -> tuple[Array, float, int]:
    chosen, work, enough, seed = item
    return interchanged(table, chosen, work, enough, np.random.default_rng(seed), clock.stop)


@dataclass(frozen=True, eq=False)
class _Sketch:
    """The rows of the groups' leaders, and after them those of the witnesses. Fixed centers are in the fallbacks."""

    sites: Sites
    table: Table
    witnesses: Array


class Median:
    """The best layout so far, its mean, and the bound on that. The start must be within the radius."""

    def __init__(self, problem: Problem, start: Array, radius: float | None, resources: Resources) -> None:
        self.problem, self.resources, self.n = problem, resources, len(start)
        self.radius, self.whole = radius or ANY_COST, problem.sites
        self.sites = Sites(problem.costs, start[:0], self.whole.candidates)
        self.weights = problem.weights / problem.weights.sum()
        self.to_fixed = problem.costs.nearest(self.whole.fixed)[0]
        self.layout, self.mean = start, self._mean(start)
        self.bound = Bound(0.0 if problem.is_sample else self._mean(self.whole.candidates), "prices")
        self._scale = self.mean  # the mean when the table was begun
        self._missed, self._trial = np.empty(0), start[:0]  # the latest layout that has missed any
        self._groups = Clusters.of_one(len(self.weights))
        self._prices = np.empty(0)
        self._least = 0.0  # what the prices prove of the table alone

    def _costs(self, layout: Array) -> Array:
        self.resources.measured(self.sites.costs)
        return self.sites.costs.nearest(self.whole.layout(layout))[0]

    def _mean(self, layout: Array) -> float:
        return float((self.weights * self._costs(layout)).sum())

    @property
    def _miss(self) -> float:
        return _MISS * self._scale

    @property
    def _is_out_of_scale(self) -> bool:
        return self.mean < self._scale / _WIDEST_RANGE

    def is_within(self, gap: float) -> bool:
        return self.mean <= self.bound.value * (1 + max(gap, _NO_GAP))

    def raise_bound(self, bound: Bound) -> None:
        if bound.value > self.bound.value:
            self.bound = replace(bound, value=min(bound.value, self.mean))

    def offer(self, layout: Array) -> bool:
        """Whether it is better but for the radius. What it misses will then join the witnesses."""
        if (mean := self._mean(layout)) >= self.mean and mean < np.inf:
            return False
        if self.radius == ANY_COST and mean < np.inf and self.problem.backup == 1:
            self.layout, self.mean = layout, mean
            return False
        far = self.whole.costs.farthest(self.whole.layout(layout))
        self.resources.measured(self.whole.costs)
        if far.radius <= self.radius:
            self.layout, self.mean = layout, mean
            return False
        self._trial = layout
        self._missed = np.concatenate([self._missed, far.spots[far.costs > self.radius], far.stranded[:8]])
        return True

    def _row_size(self, sites: Sites) -> int:
        count = len(sites.centers)
        is_small = count * len(self._groups.leaders) <= _SMALL_TABLE
        return count if is_small else min(count, _CELLS_IN_ROW * count // self.n + _LEAST_IN_ROW)

    def _sample(self) -> Sites:
        """Thin the candidates, and then merge the spots, until a table can be had."""
        sites, resources, count = self.sites, self.resources, len(self.weights)
        # Centers that will be moved afterwards need only be roughly right.
        entries = min(_SMALL_TABLE / 2 + 20_000 * self.n, _TABLE_SIZE) if self.problem.is_sample else _TABLE_SIZE
        for per_center in (_SAMPLE, _THIN_SAMPLE):
            if count * self._row_size(sites) > entries * (1 if per_center == _SAMPLE else 1.1):
                sites = sites.sampled(max(per_center * self.n, _LEAST_SAMPLE), self.layout, resources.rng)
        probes = drawn(self.weights, _PROBES, resources.rng)
        size = self._row_size(sites)
        work = sites.costs.rows(probes, np.full(len(probes), ANY_COST), sites.slots, size, Clock().stop)[1] / len(
            probes
        )
        if count > (most := max(int(min(1.1 * entries / size, _TABLE_WORK / work)), _LEAST_GROUPS * self.n)):
            self._groups = sites.costs.clusters(drawn(np.sqrt(self.weights), most, resources.rng))
        return sites

    def _sketch(self, sites: Sites) -> _Sketch | None:
        """None if the clock ran out."""
        leaders, size = self._groups.leaders, self._row_size(sites)
        weights = np.bincount(self._groups.labels, self.weights)
        if (rows := self.resources.rows(sites, leaders, np.minimum(self.to_fixed[leaders], ANY_COST), size)) is None:
            return None
        is_cut = (rows.sizes == size) & (size < len(sites.centers))
        last = rows.cost_at(np.maximum(rows.starts[1:] - 1, rows.starts[:-1]), 0.0)
        fallbacks = weights * np.minimum(np.where(is_cut, _BEYOND_ROW * last, np.inf), self.to_fixed[leaders])
        fallbacks = np.where(fallbacks == np.inf, self._miss + weights * last, fallbacks)
        np.multiply(rows.costs, np.repeat(weights, rows.sizes), out=rows.costs)
        np.minimum(rows.costs, _WIDEST_RANGE * self._scale, out=rows.costs)
        np.minimum(fallbacks, _WIDEST_RANGE * self._scale, out=fallbacks)
        return _Sketch(sites, Table.of(rows, fallbacks, len(sites.centers)), np.empty(0))

    def _with_witnesses(self, sketch: _Sketch, spots: Array) -> _Sketch:
        sites = replace(sketch.sites, costs=self.whole.costs)
        table = sketch.table
        backup, spots = self.problem.backup, np.unique(spots)
        spots = np.setdiff1d(spots, sketch.witnesses) if backup == 1 else spots
        needs = np.full(len(spots), backup)
        if len(spots) and len(self.whole.fixed):
            served = self.resources.rows(Sites(sites.costs, sites.fixed, self.whole.fixed), spots, self.radius, backup)
            needs = 0 * needs if served is None else backup - served.sizes
        spots, needs = spots[needs > 0], needs[needs > 0]
        if not len(spots) or (rows := self.resources.rows(sites, spots, self.radius)) is None:
            return sketch
        if backup > 1:
            # A spot that the last trial left short needs a center besides those that it had. The others are met.
            is_had = np.isin(rows.slots, sites.slots[self._trial])
            short = np.flatnonzero(rows.filtered(is_had).sizes < needs)
            rows, spots = rows.filtered(~is_had), spots[short]
            rows = rows.cut(rows.starts[1:], short)
        rows = rows._replace(costs=np.zeros(len(rows.costs)))
        fallbacks = np.full(len(spots), self._miss)
        table = Table.of(Rows.joined([table.rows, rows]), np.append(table.fallbacks, fallbacks), table.slots)
        self.resources.work += len(table.rows.slots)
        return _Sketch(sketch.sites, table, np.append(sketch.witnesses, spots))

    def _first_witnesses(self, sites: Sites) -> Array:
        count = self.whole.costs.shape[0]
        most = min(_FIRST_WITNESSES, _SMALL_TABLE * 3 // len(sites.centers)) if self.radius < ANY_COST else 0
        some = np.arange(count) if count <= most else self.resources.rng.permutation(count)[: most // 4]
        return np.append(some, self._missed)

    def _settled(self, sketch: _Sketch, starts: list[Array], work: float) -> _Sketch:
        """Search from each of these slots, and again for as long as that turns up witnesses."""
        resources = self.resources
        for turn in range(_WITNESS_ROUNDS):
            own = sketch.sites.slots[self.layout]
            items = [(start, work, self._least * (1 + _NO_GAP), int(resources.rng.integers(2**62))) for start in starts]
            found = resources.runner.map(_chain, sketch.table, items, resources.clock)
            resources.work += max(done for *_, done in found)
            chosen = min(found, key=lambda one: one[1])[0]
            if not self.offer(sketch.sites.centers[chosen]) or resources.clock.expired():
                break
            sketch = self._with_witnesses(sketch, self._missed)
            starts = [chosen, own]
            work /= 1 if turn else 8
        return sketch

    def _price(self, sketch: _Sketch) -> Array:
        """Improve the prices, and return each slot's savings."""
        table, n, leaders = sketch.table, self.n, self._groups.leaders
        weights = np.bincount(self._groups.labels, self.weights)
        ranked = self.problem.costs.ranked(self.layout, 2)[0]
        near, second = np.minimum(weights[:, None] * ranked[leaders], table.fallbacks[: len(leaders), None]).T
        second = np.minimum(second, 2 * near + 2 * weights * self.mean)
        scales = np.append(second + 0.1 * weights * self.mean, np.full(len(sketch.witnesses), self.mean / n / 20))
        prices = np.append(near + 0.3 * (second - near), np.zeros(len(sketch.witnesses)))
        prices[: len(self._prices)] = self._prices[: len(prices)]

        def bound_at(prices: Array) -> tuple[float, Array]:
            savings, counts = _savings(table, prices), np.zeros(len(prices))
            _count_savers(table.columns, top := largest(savings, n), prices, counts)
            return float(prices.sum() - savings[top].sum()), 1 - counts

        aim = float(near.sum())
        each = len(table.rows.slots) / 15 + 10 * len(prices) + 5000
        steps = int(min(_PRICE_WORK / each, 1500))
        prices = np.minimum(prices, table.fallbacks)
        enough = aim * (1 - _NO_GAP / 10)
        self._least, self._prices = ascend(
            bound_at, prices, scales, table.fallbacks, 1.001 * aim, enough, steps, self.resources.clock
        )
        return _savings(table, self._prices)

    def _savings_of_all(self, sketch: _Sketch) -> Array | None:
        """Of every candidate, which raises the bound too. None if the clock ran out."""
        groups = self._groups
        resources = self.resources
        costs = self._costs(self.layout)
        spots = groups.leaders
        weights = np.bincount(groups.labels, self.weights)
        prices = self._prices[: len(spots)] / weights
        of_witnesses = self._prices[len(spots) :]
        doubt = float((weights * groups.blur).sum())
        work = self.problem.costs.table_work(1, len(self.sites.centers)) * 1.5 / self.n + 50
        if doubt and work * len(costs) < _SAVINGS_WORK:
            prices = np.clip(costs + (prices - costs[spots])[groups.labels], 0, self.to_fixed)
            spots, weights, doubt = np.arange(len(costs)), self.weights, 0.0
        savings = np.zeros(len(self.sites.centers))
        witnesses = sketch.witnesses[: len(of_witnesses)]
        blocks = len(spots) * (len(savings) // self.n + 1) // _SMALL_TABLE + 1
        for some in np.array_split(np.arange(len(spots)), min(blocks, len(spots))):
            if (rows := resources.rows(self.sites, spots[some], prices[some])) is None:
                return None
            np.multiply(rows.costs, np.repeat(weights[some], rows.sizes), out=rows.costs)
            _add_savings(rows, weights[some] * prices[some], savings)
        if (is_priced := of_witnesses > 0).any():
            if (
                rows := resources.rows(replace(self.sites, costs=self.whole.costs), witnesses[is_priced], self.radius)
            ) is None:
                return None
            savings += np.bincount(rows.slots, np.repeat(of_witnesses[is_priced], rows.sizes), len(savings))
        paid, saved = (weights * prices).sum() + of_witnesses.sum(), savings[largest(savings, self.n)].sum()
        total = paid - saved - doubt - _ROUNDING * (paid + saved)
        is_plain = not doubt and not of_witnesses.any() and len(spots) == len(self.weights)
        self.raise_bound(Bound(float(total), "prices", Proof(spots, prices, weights) if is_plain else None))
        return savings

    def _round(self, sketch: _Sketch, effort: float) -> _Sketch:
        """Price, kick within the core of candidates that save most, and descend among all."""
        savings, sites = self._price(sketch), sketch.sites
        core = np.union1d(largest(savings, max(_CORE * self.n, _LEAST_CORE)), sites.slots[self.layout])
        inner = _Sketch(replace(sites, candidates=sites.centers[core]), sketch.table.only(core), sketch.witnesses)
        starts = [inner.sites.slots[self.layout], largest(savings[core], self.n)]
        work = effort * min(_KICK_WORK, _KICKS_PER_ENTRY * len(inner.table.rows.slots), _KICKS_PER_CENTER * self.n)
        # The slots that save most are often all but optimal.
        self._settled(inner, starts[1:], 0)
        if self.mean <= self._least * (1 + _NO_GAP) and len(self._groups.leaders) == len(self.weights):
            return sketch
        self._settled(inner, starts, work / 2)
        self._settled(self._with_witnesses(inner, self._missed), [inner.sites.slots[self.layout]] * _CHAINS, work / 2)
        return self._settled(self._with_witnesses(sketch, self._missed), [sites.slots[self.layout]] * _CHAINS, work / 4)

    def run(self, gap: float, effort: float = 1.0) -> None:
        """Two rounds, or with a time limit until that or the gap."""
        self._search(gap, effort)
        while self._is_out_of_scale:
            self._scale = self.mean
            self._prices = np.empty(0)
            self._least = 0.0
            self._search(gap, effort)

    def _search(self, gap: float, effort: float) -> None:
        resources, clock = self.resources, self.resources.clock
        if self.is_within(gap) or (sketch := self._sketch(self._sample())) is None:
            return
        sketch = self._with_witnesses(sketch, self._first_witnesses(sketch.sites))
        sketch = self._settled(sketch, [sketch.sites.slots[self.layout]], 0)
        for turn in range(2 if clock.limit is None else 2**30):
            if self.is_within(gap) or clock.expired() or self._is_out_of_scale:
                break
            with resources.part(np.inf, 0.7):
                sketch = self._round(sketch, effort)
            if self.problem.is_sample:
                break
            savings, sites = self._savings_of_all(sketch), sketch.sites
            resources.runner.progress("Searching", clock.progress((turn + 1) / 2))
            if savings is not None and len(sites.centers) < len(savings) and (turn == 0 or clock.limit is not None):
                added = self.sites.centers[largest(savings, 20 * self.n)]
                sites = replace(sites, candidates=distinct(np.append(sites.candidates, added)))
                witnesses = sketch.witnesses
                del sketch
                if (sketch := self._sketch(sites)) is None:
                    break
                self._prices = self._prices[: len(self._groups.leaders)]
                sketch = self._with_witnesses(sketch, witnesses)
