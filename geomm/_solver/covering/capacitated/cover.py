"""Deciding whether n centers can serve a share, or everything, within a radius and their capacities."""

from dataclasses import dataclass, replace

import numpy as np

from geomm._request.values import MOST_SERVING
from geomm._solver.costs.interface import ANY_COST, largest
from geomm._solver.covering.capacitated.construction import at_least_radius, outside_in
from geomm._solver.covering.capacitated.table import CapacityTable
from geomm._solver.methods.assignment import Assigned
from geomm._solver.methods.assignment_program import Program, settle
from geomm._solver.methods.bisection import Decision, Incumbent
from geomm._solver.methods.capacity_cuts import Loads, decide_loads
from geomm._solver.methods.knapsack_lagrangian import ROUNDING, knapsack_bound, raised_bound
from geomm._solver.methods.layouts import distinct
from geomm._solver.methods.packing.search import Packed, packed
from geomm._solver.methods.packing.state import Reach
from geomm._solver.methods.resources import Resources
from geomm._solver.problem import Bound, Overloaded, Proof
from geomm._solver.runtime.clock import Clock
from geomm._types import Array

# Split loads are searched as whole pieces, of which a usual center holds at least so many.
_PIECES = 24
# A search runs as so many chains, which start again from the best of them so many times.
_CHAINS, _SLICES = 2, 4
# Capacity cuts are tried with up to so many memberships.
MOST_FOR_CUTS = 60_000


def _chain(reach: Reach, item: tuple[Packed, int, float | None, float, int], clock: Clock) -> Packed:
    start, fixed, enough, work, seed = item
    rng = np.random.default_rng(seed)
    penalties = start.penalties if len(start.penalties) else None
    found = packed(reach, start.chosen, fixed, start.owners, enough, work, rng, clock.stop, penalties)
    # To serve all, the least load left is no sign of being near: it may be a hamlet that needs a center of its own.
    return found if enough is not None or found.last is None else found.last


@dataclass(frozen=True, eq=False)
class Loaded:
    """A layout's slots, the fixed ones first, and who goes where."""

    slots: Array
    assigned: Assigned


class CapacityCover:
    """A `Cover`."""

    precision = 1e-9

    def __init__(self, table: CapacityTable, share: float, resources: Resources) -> None:
        self.table = table
        self.share = share
        self.resources = resources
        self.total = float(table.loads.sum())
        pieces = np.ones(len(table.loads), dtype=np.int64)
        if table.is_split:
            usual = max(float(np.median(table.capacities)), self.total / len(table.capacities))
            pieces = np.ceil(table.loads / usual * _PIECES).astype(np.int64)
        self._source = np.repeat(np.arange(len(pieces)), pieces)
        self._pieces = np.repeat(table.loads / pieces, pieces)
        self._known: dict[bytes, Loaded] = {}
        self._failed = (0, 0.0)  # the count and the radius of the last search that found nothing
        self._penalties = np.empty(0)
        self._programs: dict[tuple[int, int], float] = {}  # by count and size: the work that one was given

    def loaded(self, layout: Array) -> Loaded | None:
        """The best assignment that is known for it."""
        return self._known.get(np.sort(layout).tobytes())

    def _keep(self, slots: Array, found: Assigned | None) -> Incumbent:
        layout = self.table.sites.centers[slots[self.table.fixed :]]
        known = self.loaded(layout)
        if found is not None and (known is None or found.radius < known.assigned.radius):
            self._known[np.sort(layout).tobytes()] = known = Loaded(slots, found)
        return Incumbent(layout, np.inf if known is None else known.assigned.radius)

    def _judged(self, slots: Array, owners: Array | None = None) -> Incumbent:
        """`owners` are those of the pieces, and serve the share."""
        assigner = self.table.assigner(slots)
        if owners is None or (self.table.is_split and self.share == 1):
            found = assigner.least_radius(self.share)
        elif self.table.is_split:
            found = assigner.most(float(assigner.reach[self._source, owners][owners >= 0].max(initial=0)))
        else:
            found = assigner.of_owners(owners)
        self.resources.work += assigner.work
        self.resources.evaluations += 1
        return self._keep(slots, found)

    def judged(self, layout: Array) -> Incumbent:
        if (known := self.loaded(layout)) is not None:
            return Incumbent(layout, known.assigned.radius)
        return Incumbent(layout, self._judged(self.table.slots_of(layout)).radius)

    def _resized(self, layout: Array, n: int) -> Array:
        """The slots of n distinct new centers and the fixed ones, with room for the share if any have."""
        table, slots = self.table, self.table.slots_of(distinct(layout))
        if len(slots) > table.fixed + n:
            served = np.bincount(table.costs[:, slots].argmin(axis=1), table.loads, len(slots))[table.fixed :]
            slots = np.append(slots[: table.fixed], slots[table.fixed + np.sort(largest(served, n))])
        while len(slots) < table.fixed + n:
            spot = self.resources.rng.choice(len(table.loads), p=table.loads / self.total)
            costs = np.minimum(table.costs[spot], ANY_COST)
            costs[slots] = np.inf
            slots = np.append(slots, costs.argmin())
        spare = [slot for slot in np.argsort(table.capacities, kind="stable").tolist() if slot not in slots]
        for place in table.fixed + np.argsort(table.capacities[slots[table.fixed :]], kind="stable"):
            if spare and table.capacities[slots].sum() < self.share * self.total * (1 - 1e-12):
                slots[place] = max(slots[place], spare.pop(), key=lambda slot: table.capacities[slot])
        return slots

    def first(self, n: int, start: Array) -> Incumbent:
        return self.judged(self.table.sites.centers[self._resized(start, n)[self.table.fixed :]])

    def built(self, n: int, low: float, best: Incumbent) -> Incumbent:
        """No worse than the best so far. The radius is known to be no lower than `low`."""
        table = self.table
        high = min(best.radius, float(table.costs.max(initial=0, where=np.isfinite(table.costs))))
        slots = at_least_radius(table, n, (1 - self.share + ROUNDING) * self.total, max(low, high / 50), high)
        return (
            best if slots is None else min(best, self.first(n, table.sites.centers[slots]), key=lambda one: one.radius)
        )

    def afresh(self, n: int, radius: float, work: float) -> Incumbent | None:
        """A search from a layout that owes nothing to the earlier ones."""
        self._penalties = np.empty(0)
        layout = self.table.sites.centers[outside_in(self.table, radius, n)[0]]
        return self.decide(n, radius, Incumbent(layout), work, proving=False).found

    def fewest_with_room(self) -> int:
        """The new centers that can hold the share, wherever they stand."""
        capacities, fixed = self.table.all_capacities, self.table.fixed
        room = capacities[:fixed].sum() + np.append(0, np.cumsum(np.sort(capacities[fixed:])[::-1]))
        return int(np.searchsorted(room, self.share * self.total * (1 - 1e-12)))

    def any_cover(self, radius: float, plain: Array, work: float, most: float) -> Incumbent:
        """With no more than so many centers. `plain` does without capacities, which may need more centers than it."""
        table, candidates = self.table, self.table.sites.candidates
        layout = table.sites.centers[outside_in(table, radius, len(candidates))[0]]
        n = max(self.fewest_with_room(), int(self.share * len(layout)), len(plain))
        best = Incumbent(max(layout, plain, key=len))
        while True:
            found = self.decide(n := int(min(n, most, len(candidates))), radius, best, work / 3, proving=False).found
            if found is not None and found.radius <= radius:
                return found
            if n >= min(most, len(candidates), MOST_SERVING):
                raise Overloaded
            self.resources.clock.check_overtime()
            n += n // 4 + 1

    def _reach(self, radius: float) -> Reach:
        table = self.table
        self.resources.work += table.costs.size // 3
        return Reach.of((table.costs <= radius)[self._source], self._pieces, table.capacities, table.backup)

    def search(self, reach: Reach, slots: Array, enough: float | None, work: float) -> Packed:
        """From the best assignment of these slots, until all are served or no more than `enough` is left."""
        table, resources = self.table, self.resources
        known = self.loaded(table.sites.centers[slots[table.fixed :]])
        owners = table.costs[:, slots].argmin(axis=1) if known is None else known.assigned.owners(len(table.loads))
        slots = slots if known is None else known.slots
        found = Packed(slots, owners[self._source], np.inf, np.sqrt(self._penalties), 0)
        for _ in range(_SLICES):
            seeds = resources.rng.integers(2**62, size=_CHAINS).tolist()
            items = [(found, table.fixed, enough, work / _SLICES, seed) for seed in seeds]
            chains = resources.runner.map(_chain, reach, items, resources.clock)
            resources.work += max(chain.work for chain in chains)
            found = min(chains, key=lambda chain: chain.left)
            if found.left <= (enough or 0.0) or resources.clock.expired():
                break
        self._penalties = found.penalties if enough is None else self._penalties
        return found

    def _loads(self, radius: float, spared: float) -> Loads | None:
        """Of every candidate, sampled or not; None if that is too much."""
        table = self.table
        sets = table.all_within(radius)
        return (
            None if sets is None else Loads(sets, table.loads, table.all_capacities, table.fixed, spared, table.backup)
        )

    def least_left(self, n: int, radius: float, useful: float, work: float) -> tuple[Bound, Loaded | None]:
        """A bound on the load that is left out, and the layout that reaches it if the case is small."""
        table, resources = self.table, self.resources
        if (loads := self._loads(radius, useful)) is None:
            return Bound(), None
        relaxed = knapsack_bound(loads, n, work / 2, resources.clock)
        left = Bound(
            relaxed.left,
            "capacities",
            Proof(np.arange(len(table.loads)), relaxed.prices / self.total, table.loads / self.total),
        )
        resources.work += relaxed.work
        if left.value > useful + ROUNDING * self.total or not table.is_complete:
            return left, None
        if useful == 0 and len(loads.sets.members) <= MOST_FOR_CUTS:
            verdict = decide_loads(loads, n, work, resources.clock)
            resources.work += verdict.work
            if verdict.impossible:
                return Bound(np.inf, "capacities"), None
            if verdict.cover is not None and table.is_split:
                slots = np.append(np.arange(table.fixed), verdict.cover)
                return left, Loaded(slots, table.assigner(slots).most(radius))
        costs = np.where(table.costs <= radius, -table.loads[:, None] * (useful > 0), np.inf)
        program = Program(
            costs, table.loads, table.capacities, table.fixed, n, table.is_split, useful == 0, table.backup
        )
        if not 0 < program.work <= work or work < 4 * self._programs.get((n, program.work), 0):
            return left, None
        self._programs[n, program.work] = work
        settled = settle(program, work, resources.clock)
        resources.work += program.work
        exact = Bound(settled.bound if useful == 0 else self.total + settled.bound, "capacities")
        left = max(left, exact, key=lambda bound: bound.value)
        if settled.slots is None or settled.owners is None:
            return left, None
        assigner = table.assigner(settled.slots)
        assigned = assigner.most(radius) if table.is_split else assigner.of_owners(settled.owners)
        return left, Loaded(settled.slots, assigned)

    def radius_bound(self, n: int, known: Bound, reached: float, work: float) -> Bound:
        """By the Lagrangian alone, for a large table."""
        spared = (1 - self.share) * self.total
        return raised_bound(lambda radius, _: self._loads(radius, spared), n, known, reached, work, self.resources)

    def proof(self, n: int, radius: float, work: float) -> Decision | None:
        spared = (1 - self.share) * self.total
        left, loaded = self.least_left(n, radius, spared, work)
        if left.value > spared + ROUNDING * self.total:
            beyond = float(self.table.costs.min(initial=np.inf, where=self.table.costs > radius))
            return Decision(bound=replace(left, value=beyond if self.table.is_complete else radius), least=n + 1)
        if loaded is not None and loaded.assigned.served >= self.share * self.total * (1 - 1e-11):
            return Decision(self._keep(loaded.slots, loaded.assigned))
        return None

    def decide(self, n: int, radius: float, best: Incumbent, work: float, proving: bool) -> Decision:
        enough = None if self.share == 1 else (1 - self.share) * self.total * (1 + 1e-12)
        slots, found = self._resized(best.layout, n), None
        if not (proving and self._failed[0] == n and radius < self._failed[1]):
            # A split layout may do better than its pieces did, and one of bundles worse.
            packing = self.search(self._reach(radius), slots, enough, work / 2 if proving else work)
            is_packed = packing.left <= (enough or 0.0)
            if is_packed or (self.table.is_split and self.share == 1):
                found = self._judged(packing.chosen, packing.owners if is_packed else None)
            if found is not None and found.radius <= radius:
                return Decision(found)
            self._failed = n, radius
        decision = self.proof(n, radius, work) if proving and self.table.proves else None
        return (
            Decision(found) if decision is None else Decision(decision.found or found, decision.bound, decision.least)
        )

    def most(self, n: int, radius: float, start: Array, work: float) -> Loaded:
        """The n centers that serve the most."""
        packing = self.search(self._reach(radius), self._resized(start, n), 0.0, work)
        assigner = self.table.assigner(packing.chosen)
        is_true = not self.table.is_split and (own := assigner.of_owners(packing.owners)).radius <= radius
        return Loaded(packing.chosen, assigner.most(radius, own if is_true else None))
