"""Serving a share, or everything, within capacities.

The bound: give each load a price up to its size. No center can collect more than the best fractional knapsack of
what it reaches, so at least the sum of the prices, less the n best collections, is left out.
"""

from dataclasses import dataclass

import numpy as np

from geomm._solver.choice.costs import ANY_COST
from geomm._solver.choice.deciding import Decision, Found
from geomm._solver.choice.layouts import distinct
from geomm._solver.choice.pool import Means
from geomm._solver.discrete.sets import Sets
from geomm._solver.models.ascent import ascend, largest
from geomm._solver.models.assigning import Assigned
from geomm._solver.models.capacity_table import CapacityTable
from geomm._solver.models.packing import Packed, Reach, packed
from geomm._solver.models.program import Program, settle
from geomm._solver.problem import Bound, Overloaded
from geomm._solver.runtime.clock import Clock
from geomm._solver.runtime.jit import kernel
from geomm._types import Array

# Split loads are searched as whole pieces, of which a usual center holds at least so many.
_PIECES = 24
_CHAINS, _SLICES = 2, 4
_ROUNDING = 1e-9
_PRICE_STEPS = 300


@kernel
def _collect(sets: Sets, order: Array, rates: Array, loads: Array, room: Array, sums: Array, lowest: Array) -> None:
    """Fill each slot with the loads of the highest rates; `lowest` is the rank of the one that it fills up on."""
    for rank in range(len(order)):
        item = order[rank]
        for k in range(np.uint64(sets.holder_starts[item]), np.uint64(sets.holder_starts[item + 1])):
            slot = np.uint64(sets.holders[k])
            if room[slot] > 0.0:
                sums[slot] += rates[item] * min(room[slot], loads[item])
                room[slot] -= loads[item]
                lowest[slot] = rank


def _least_left(reach: Reach, fixed: int, n: int, useful: float, aim: float, work: float, clock: Clock) -> float:
    """A bound on the load that is left out. It stops once that is `useful`."""
    slots, items = np.nonzero(reach.by_slot)
    sets, loads = (
        Sets.of(np.searchsorted(slots, np.arange(len(reach.capacities) + 1)), items, len(reach.loads)),
        reach.loads,
    )

    def bound_at(prices: Array) -> tuple[float, Array]:
        order, room = np.argsort(-prices / loads, kind="stable")[: np.count_nonzero(prices)], reach.capacities.copy()
        sums, lowest, ranks = np.zeros(len(room)), np.full(len(room), -1), np.full(len(loads), len(loads))
        _collect(sets, order, prices / loads, loads, room, sums, lowest)
        best, ranks[order] = np.append(np.arange(fixed), fixed + largest(sums[fixed:], n)), np.arange(len(order))
        taken = (reach.by_slot[best] & ((ranks <= lowest[best, None]) | (room[best, None] > 0))).sum(
            axis=0, dtype=float
        )
        is_over = (room[best] < 0) & (lowest[best] >= 0)
        last = order[lowest[best][is_over]]
        np.add.at(taken, last, room[best][is_over] / loads[last])
        return float(prices.sum() - sums[best].sum()), 1 - taken

    steps = int(min(work / (len(items) / 4 + len(loads) * (fixed + n + 50) / 6 + 8000), _PRICE_STEPS))
    # To show that not all can be served, any scale will do, and light loads count as much as heavy ones.
    tops, scales = (np.inf, loads + loads.mean()) if useful == 0 else (loads, loads)
    threshold = useful + _ROUNDING * loads.sum()
    return ascend(bound_at, scales / 2, scales, tops, max(aim, 1.5 * threshold), threshold, steps, clock)[0]


def _chain(reach: Reach, item: tuple[Packed, int, float | None, float, int], clock: Clock) -> Packed:
    start, fixed, enough, work, seed = item
    rng, penalties = np.random.default_rng(seed), start.penalties if len(start.penalties) else None
    return packed(reach, start.chosen, fixed, start.owners, enough, work, rng, clock.stop, penalties)


@dataclass(frozen=True, eq=False)
class Loaded:
    """A layout's slots, the fixed ones first, and who goes where."""

    slots: Array
    assigned: Assigned


class CapacityCover:
    """A `Model`."""

    def __init__(self, table: CapacityTable, share: float, means: Means) -> None:
        self.table, self.share, self.means, self.total = table, share, means, float(table.loads.sum())
        pieces = np.ones(len(table.loads), dtype=np.int64)
        if table.is_split:
            usual = max(float(np.median(table.capacities)), self.total / len(table.capacities))
            pieces = np.ceil(table.loads / usual * _PIECES).astype(np.int64)
        self._source, self._pieces = np.repeat(np.arange(len(pieces)), pieces), np.repeat(table.loads / pieces, pieces)
        self._known: dict[bytes, Loaded] = {}
        self._failed = (0, 0.0)  # the count and the radius of the last search that found nothing
        self._penalties = np.empty(0)

    def loaded(self, layout: Array) -> Loaded | None:
        """The best assignment that is known for it."""
        return self._known.get(np.sort(layout).tobytes())

    def _keep(self, slots: Array, found: Assigned | None) -> Found:
        layout = self.table.pool.centers[slots[self.table.fixed :]]
        known = self.loaded(layout)
        if found is not None and (known is None or found.radius < known.assigned.radius):
            self._known[np.sort(layout).tobytes()] = known = Loaded(slots, found)
        return Found(layout, np.inf if known is None else known.assigned.radius)

    def _judged(self, slots: Array, owners: Array | None = None) -> Found:
        """`owners` are those of the pieces, and serve the share."""
        assigner = self.table.assigner(slots)
        if owners is None or (self.table.is_split and self.share == 1):
            found = assigner.least_radius(self.share)
        elif self.table.is_split:
            found = assigner.most(float(assigner.table[self._source, owners][owners >= 0].max(initial=0)))
        else:
            found = assigner.of_owners(owners)
        self.means.work, self.means.evaluations = self.means.work + assigner.work, self.means.evaluations + 1
        return self._keep(slots, found)

    def judged(self, layout: Array) -> Found:
        if (known := self.loaded(layout)) is not None:
            return Found(layout, known.assigned.radius)
        return Found(layout, self._judged(self.table.slots_of(layout)).radius)

    def _resized(self, layout: Array, n: int) -> Array:
        """The slots of n distinct new centers and the fixed ones, with room for the share if any have."""
        table, slots = self.table, self.table.slots_of(distinct(layout))
        if len(slots) > table.fixed + n:
            served = np.bincount(table.costs[:, slots].argmin(axis=1), table.loads, len(slots))[table.fixed :]
            slots = np.append(slots[: table.fixed], slots[table.fixed + np.sort(largest(served, n))])
        while len(slots) < table.fixed + n:
            spot = self.means.rng.choice(len(table.loads), p=table.loads / self.total)
            costs = np.minimum(table.costs[spot], ANY_COST)
            costs[slots] = np.inf
            slots = np.append(slots, costs.argmin())
        spare = [slot for slot in np.argsort(table.capacities, kind="stable").tolist() if slot not in slots]
        for place in table.fixed + np.argsort(table.capacities[slots[table.fixed :]], kind="stable"):
            if spare and table.capacities[slots].sum() < self.share * self.total * (1 - 1e-12):
                slots[place] = max(slots[place], spare.pop(), key=lambda slot: table.capacities[slot])
        return slots

    def first(self, n: int, start: Array) -> Found:
        return self.judged(self.table.pool.centers[self._resized(start, n)[self.table.fixed :]])

    def floor(self) -> Bound:
        return Bound()

    def any_cover(self, radius: float, start: Array | None = None, work: float = 3e7) -> Found:
        table, candidates = self.table, self.table.pool.candidates
        best = Found(candidates[:0] if start is None else start)
        room = np.cumsum(
            np.append(table.capacities[: table.fixed].sum(), np.sort(table.capacities[table.fixed :])[::-1])
        )
        n = max(int(np.searchsorted(room, self.share * self.total * (1 - 1e-12))), len(best.layout))
        while True:
            found = self.decide(n := min(n, len(candidates)), radius, best, work / 3, proving=False).found
            if found is not None and found.radius <= radius:
                return found
            if n == len(candidates):
                raise Overloaded
            self.means.clock.check_overtime()
            n += n // 4 + 1

    def _reach(self, radius: float) -> Reach:
        self.means.work += self.table.costs.size // 3
        return Reach.of((self.table.costs <= radius)[self._source], self._pieces, self.table.capacities)

    def search(self, reach: Reach, slots: Array, radius: float, enough: float | None, work: float) -> Packed:
        """From the best assignment of these slots, until all are served or no more than `enough` is left."""
        table, means = self.table, self.means
        known = self.loaded(table.pool.centers[slots[table.fixed :]])
        owners = table.costs[:, slots].argmin(axis=1) if known is None else known.assigned.owners(len(table.loads))
        slots = slots if known is None else known.slots
        found = Packed(slots, owners[self._source], np.inf, np.sqrt(self._penalties), 0)
        for _ in range(_SLICES):
            seeds = means.rng.integers(2**62, size=_CHAINS).tolist()
            items = [(found, table.fixed, enough, work / _SLICES, seed) for seed in seeds]
            chains = means.runner.map(_chain, reach, items, means.clock)
            means.work += max(chain.work for chain in chains)
            if (found := min(chains, key=lambda chain: chain.left)).left <= (enough or 0.0) or means.clock.expired():
                break
        self._penalties = found.penalties if enough is None else self._penalties
        return found

    def least_left(self, n: int, radius: float, useful: float, aim: float, work: float) -> tuple[float, Loaded | None]:
        """A bound on the load that is left out, and the layout that reaches it if the case is small."""
        table, means, reaches = self.table, self.means, self.table.costs <= radius
        reach = Reach.of(reaches, table.loads, table.capacities)
        left = _least_left(reach, table.fixed, n, useful, aim, work / 2, means.clock)
        costs = np.where(reaches, -table.loads[:, None] * (useful > 0), np.inf)
        program = Program(costs, table.loads, table.capacities, table.fixed, n, table.is_split, useful == 0)
        means.work += int(min(work / 2, _PRICE_STEPS * (reaches.size / 20 + 8000)))
        if left > useful + _ROUNDING * self.total or not 0 < program.work <= work:
            return left, None
        settled = settle(program, work, means.clock)
        means.work += program.work
        left = max(left, settled.bound if useful == 0 else self.total + settled.bound)
        if settled.slots is None or settled.shares is None:
            return left, None
        slots = np.append(np.arange(table.fixed), settled.slots)
        assigner, shares = table.assigner(slots), settled.shares[:, slots]
        owners = np.where(shares.any(axis=1), shares.argmax(axis=1), -1)
        return left, Loaded(slots, assigner.most(radius) if table.is_split else assigner.of_owners(owners))

    def _proof(self, n: int, radius: float, work: float) -> Decision | None:
        spared = (1 - self.share) * self.total
        left, loaded = self.least_left(n, radius, spared, spared + 0.02 * self.total, work)
        if left > spared + _ROUNDING * self.total:
            beyond = float(self.table.costs.min(initial=np.inf, where=self.table.costs > radius))
            return Decision(bound=Bound(beyond, "capacities"), least=n + 1)
        if loaded is not None and loaded.assigned.served >= self.share * self.total * (1 - 1e-11):
            return Decision(self._keep(loaded.slots, loaded.assigned))
        return None

    def decide(self, n: int, radius: float, best: Found, work: float, proving: bool) -> Decision:
        enough = None if self.share == 1 else (1 - self.share) * self.total * (1 + 1e-12)
        slots, found = self._resized(best.layout, n), None
        if not (proving and self._failed[0] == n and radius < self._failed[1]):
            # A split layout may do better than its pieces did, and one of bundles worse.
            packing = self.search(self._reach(radius), slots, radius, enough, work / 2 if proving else work)
            is_packed = packing.left <= (enough or 0.0)
            if is_packed or (self.table.is_split and self.share == 1):
                found = self._judged(packing.chosen, packing.owners if is_packed else None)
            if found is not None and found.radius <= radius:
                return Decision(found)
            self._failed = n, radius
        decision = self._proof(n, radius, work) if proving and self.table.proves else None
        return (
            Decision(found) if decision is None else Decision(decision.found or found, decision.bound, decision.least)
        )

    def most(self, n: int, radius: float, start: Array, work: float) -> Loaded:
        """The n centers that serve the most."""
        packing = self.search(self._reach(radius), self._resized(start, n), radius, 0.0, work)
        assigner = self.table.assigner(packing.chosen)
        is_true = not self.table.is_split and (own := assigner.of_owners(packing.owners)).radius <= radius
        return Loaded(packing.chosen, assigner.most(radius, own if is_true else None))
