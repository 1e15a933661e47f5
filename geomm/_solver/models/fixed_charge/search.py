"""Solving one instance: prices, a local search on the core that they suggest, and a tree on what they leave open.

Each round gives the three more work than the last, so an easy instance ends early.
"""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from geomm._solver.costs.rows import Rows
from geomm._solver.methods.lagrangian import largest
from geomm._solver.methods.resources import Resources
from geomm._solver.models.fixed_charge.cliques import violated_cliques
from geomm._solver.models.fixed_charge.instance import FREE, SHUT, Instance
from geomm._solver.models.fixed_charge.judging import Incumbent, Verdict, judged
from geomm._solver.models.fixed_charge.local_search import searched
from geomm._solver.models.fixed_charge.relaxation import Relaxation, Relaxed, mark_favorites
from geomm._solver.models.fixed_charge.relocation import Relocation
from geomm._solver.models.fixed_charge.tree import Tree, aim_above, fixed_by
from geomm._solver.runtime.clock import Clock
from geomm._types import Array

# An instance with more entries is priced through some of its slots. With conflicts, so is one with more slots.
_MOST_ENTRIES, _MOST_SPACED = 1_500_000, 3000
# The core: so many slots for each that is open, and at least so many.
_CORE, _LEAST_CORE = 6, 250
# The most free slots that are worth a tree. One with so few is grown to its end, whatever the work.
_MOST_FOR_TREE, _FEW_SLOTS = 2500, 14
_LEAST_STEPS, _MOST_STEPS = 60, 1000
_HEATS, _GROWTH = (0.03, 0.008), 2.5


def _chain(
    instance: Instance, item: tuple[Array, float, float, float, float, int], clock: Clock
) -> tuple[Array | None, Array, int]:
    return searched(instance, *item, clock.stop)


class Search:
    """`slack` says by how much a layout must be better than one of some value. None over the `limit` is wanted."""

    def __init__(
        self,
        instance: Instance,
        start: Array,
        prices: Array | None,
        slack: Callable[[float], float],
        resources: Resources,
        limit: float = np.inf,
    ) -> None:
        self.instance, self._resources = instance, resources
        self._is_any_enough = instance.is_decision or limit < np.inf
        self.incumbent = Incumbent(min(limit, instance.ceiling), self._slack_of(slack))
        self.last = start  # the best layout, or else the nearest to being one
        unreached = instance.fallbacks[instance.rows.sizes < instance.needs].sum()
        self._bound = np.inf if unreached == np.inf or 0 <= instance.allowed < unreached else 0.0
        self._cliques, self._turns = instance.shunned, 0
        self._tree: Tree | None = None
        self.relaxed: Relaxed | None = None
        self._active = np.arange(instance.size)
        self._is_converged, self._prices = False, prices
        self.is_priced = prices is not None  # whether the prices are more than a first guess
        self._effort = 3e5 + 4.0 * min(len(instance.rows.slots), _MOST_ENTRIES)

    def _slack_of(self, slack: Callable[[float], float]) -> Callable[[float], float]:
        if self._is_any_enough:
            return lambda value: np.inf
        return lambda value: max(slack(value), self.instance.grain * (1 - 1e-6))

    @property
    def best(self) -> Verdict | None:
        return self.incumbent.best

    @property
    def is_done(self) -> bool:
        return self._bound > self.incumbent.cutoff or self.incumbent.value == 0

    @property
    def is_over(self) -> bool:
        """Done, or with nothing left but whole loads that cannot be settled."""
        return self.is_done or (self._tree is not None and not self._tree.can_grow)

    @property
    def bound(self) -> float:
        """inf if there is no layout."""
        if self.best is None and self.is_done:
            return np.inf
        bound = max(min(self._bound, max(self.incumbent.cutoff, self._root_bound)), 0.0)
        return min(float(np.ceil(bound)) if self.instance.grain else bound, self.incumbent.value)

    @property
    def _root_bound(self) -> float:
        return 0.0 if self.relaxed is None else self.relaxed.bound

    def _is_large(self) -> bool:
        instance = self.instance
        return len(instance.rows.slots) > _MOST_ENTRIES or (
            instance.spacing is not None and instance.size > _MOST_SPACED
        )

    def _promising(self, count: int) -> Array:
        """So many slots by the prices, with each row's favorite, the existing centers and the last layout."""
        instance, relaxed = self.instance, self.relaxed
        assert relaxed is not None
        is_taken = np.arange(instance.size) < instance.quota.old
        values = relaxed.values + relaxed.money * instance.quota.prices
        mark_favorites(instance.rows, relaxed.prices, values, is_taken)
        self._resources.work += len(instance.rows.slots) // 8
        is_taken[self.last] = is_taken[largest(-values, count)] = True
        return np.flatnonzero(is_taken | (relaxed.mean > 0.01))

    def _restricted(self, slots: Array) -> Instance:
        if len(slots) == self.instance.size:
            return self.instance
        self._resources.work += len(self.instance.rows.slots) // 2
        return self.instance.only(slots)

    def _core_size(self) -> int:
        return max(_CORE * int(np.count_nonzero(self.last >= self.instance.quota.old)), _LEAST_CORE)

    def _ascend(self, work: float) -> Relaxed:
        """On the active slots. The result is about all of them."""
        instance, resources, relaxed, active = self.instance, self._resources, self.relaxed, self._active
        assert relaxed is not None
        part = self._restricted(active)
        relaxation = Relaxation(part, self._cliques.among(active, instance.size), resources)
        aim, before = aim_above(self.incumbent.cutoff, relaxed.bound), resources.work
        found = relaxation.at(part.status, relaxed.prices, relaxed.money, aim, self.incumbent.cutoff, _LEAST_STEPS)
        steps = int(min(_LEAST_STEPS * (work / (resources.work - before) - 1), _MOST_STEPS))
        if steps > _LEAST_STEPS // 2 and found.bound <= self.incumbent.cutoff:
            aim = aim_above(self.incumbent.cutoff, found.bound)
            found = relaxation.at(part.status, found.prices, found.money, aim, self.incumbent.cutoff, steps)
        self._is_converged = steps == _MOST_STEPS and found.bound - relaxed.bound < 0.03 * (aim - found.bound)
        if part is instance:
            return found
        whole = Relaxation(instance, self._cliques, resources).at(instance.status, found.prices, found.money)
        mean = np.zeros(instance.size)
        mean[active] = found.mean
        self._is_converged &= found.bound - whole.bound < 0.03 * (aim - found.bound)
        return replace(whole, mean=mean)

    def _add_cliques(self) -> None:
        spacing, relaxed = self.instance.spacing, self.relaxed
        if spacing is None or relaxed is None:
            return
        added = violated_cliques(spacing, relaxed.mean, relaxed.values, self._resources)
        if len(added.sizes):
            self._cliques = Rows.joined([self._cliques, added])
            self.relaxed = replace(relaxed, prices=np.append(relaxed.prices, np.zeros(len(added.sizes))))
            self._is_converged = False

    def _price(self, work: float) -> None:
        turns = 2 if self._is_large() or self.instance.spacing is not None else 1
        for _ in range(turns):
            if self._is_large():
                kept = self._active if len(self._active) < self.instance.size else self._some_slots()
                self._active = np.union1d(self._thinned(kept), self._promising(self._core_size()))
            self.relaxed = self._ascend(work / turns)
            self._bound, self.is_priced = max(self._bound, self.relaxed.bound), True
            if self.is_done or self._resources.clock.expired():
                return
            self._add_cliques()

    def _room(self) -> int:
        """The most slots that may be active."""
        instance = self.instance
        room = instance.size * _MOST_ENTRIES // max(len(instance.rows.slots), 1)
        return min(room, instance.size if instance.spacing is None else _MOST_SPACED // 2)

    def _some_slots(self) -> Array:
        return np.sort(self._resources.rng.permutation(self.instance.size)[: self._room() // 4])

    def _thinned(self, slots: Array) -> Array:
        assert self.relaxed is not None
        return slots[largest(-np.abs(self.relaxed.penalties[slots]), self._room())]

    def _offer(self, core: Instance, numbers: Array, slots: Array) -> None:
        if core.admits(slots):
            self.incumbent.offer(judged(core, slots, self._resources, self.incumbent.cutoff), numbers)

    def _relocate(self, core: Instance, numbers: Array, starts: list[Array], shares: Array, work: float) -> Array:
        """From the best of the layouts that ignore capacities, and of the relaxation's rounded one."""
        relocation = Relocation(core, self._resources)
        starts = [relocation.rounded(np.isin(np.arange(core.size), slots).astype(float)) for slots in starts]
        starts += [relocation.rounded(shares)] if shares.any() else []
        found = [relocation.completed(slots, slots[:0]) for slots in starts]
        first = min(found, key=lambda one: (not core.admits(one.slots), one.unserved, one.floor))
        found = relocation.improved(first, self.incumbent.cutoff, work)
        last = self._resources.work + work / 2
        for one in reversed(found):
            if one.floor <= self.incumbent.cutoff and (one is found[-1] or self._resources.work < last):
                self._offer(core, numbers, one.slots)
        return found[-1].slots

    def _begun(self) -> Relaxed:
        relaxation = Relaxation(self.instance, self._cliques, self._resources)
        first = relaxation.at(self.instance.status, relaxation.first_prices(self._prices), 0.0)
        self.relaxed = replace(first, mean=np.zeros(self.instance.size))
        self._bound = max(self._bound, first.bound)
        return self.relaxed

    def improve(self, work: float, stops_at_first: bool = False) -> None:
        """The local search alone."""
        instance, resources, incumbent = self.instance, self._resources, self.incumbent
        relaxed = self.relaxed or self._begun()
        self._turns += 1
        # With no layout yet, the core may lack what one needs.
        if not self.is_priced or (self.best is None and self._turns % 3 == 0):
            numbers = np.union1d(self._some_slots(), self._promising(0)) if self._is_large() else self._active
        else:
            numbers = self._promising(self._core_size())
        if self.is_done:
            return
        core, shares = self._restricted(numbers), relaxed.mean[numbers]
        rounded = np.argsort(-shares, kind="stable")[: round(shares.sum())]
        starts = [np.searchsorted(numbers, self.last), rounded if len(rounded) else np.searchsorted(numbers, self.last)]
        self._offer(core, numbers, np.sort(starts[0]))
        enough = 1e300 if stops_at_first or instance.is_decision else self._bound * (1 + 1e-9)
        if self.is_done or (stops_at_first and self.best is not None):
            return
        own = work / 10 if instance.has_capacities else work
        value = np.inf if instance.has_capacities or instance.is_decision else incumbent.value
        heats = resources.rng.permutation(_HEATS)
        items = [
            (start, value, enough, heat, own, int(resources.rng.integers(2**62)))
            for start, heat in zip(starts, heats, strict=True)
        ]
        core.service, core.conflicts  # noqa: B018  # made once, before the chains share them
        found = resources.runner.map(_chain, core, items, resources.clock)
        resources.work += max(done for *_, done in found) + len(core.rows.slots) + 5 * len(core.conflicts.slots)
        layouts = [last if best is None else best for best, last, _ in found]
        for slots in layouts:
            self._offer(core, numbers, slots)
        if instance.has_capacities and not self.is_done:
            layouts = [self._relocate(core, numbers, [starts[0], layouts[0]], shares, work)]
        self.last = numbers[layouts[0]] if self.best is None else self.best.slots

    def _branch(self, work: float) -> bool:
        """Whether a tree was worth growing."""
        instance, relaxed = self.instance, self.relaxed
        assert relaxed is not None
        status = fixed_by(relaxed, instance.status, self.incumbent.cutoff)
        numbers, free = np.flatnonzero(status != SHUT), np.count_nonzero(status == FREE)
        if self._tree is None or free < 0.7 * np.count_nonzero(self._tree.instance.status == FREE):
            if (
                free > _MOST_FOR_TREE
                or np.bincount(instance.rows.slots, minlength=instance.size)[numbers].sum() > _MOST_ENTRIES
            ):
                return False
            cliques = self._cliques.among(numbers, instance.size)
            self._tree = Tree(
                instance.only(numbers, status), numbers, cliques, relaxed, self.incumbent, self._resources
            )
        self._tree.grow(np.inf if free <= _FEW_SLOTS and len(instance.needs) < 1000 else work)
        self._bound = max(self._bound, self._tree.bound)
        self.last = self.last if self.best is None else self.best.slots
        return self._tree.can_grow

    def run(self, work: float, seeks_bound: bool = False) -> None:
        """It may be called again, for more."""
        resources, last = self._resources, self._resources.work + work
        if self.relaxed is None and not self.is_done:
            self._begun()
            if not seeks_bound:
                self.improve(min(self._effort / 2, work / 4))
        while not self.is_over and not resources.clock.expired():
            effort = min(self._effort, max(last - resources.work, work / 8) / 3)
            if not self._is_converged:
                self._price(2 * effort)
            if not self.is_done and not seeks_bound:
                self.improve(effort)
            if not self.is_done and not self._branch(effort) and not self.is_over:
                if seeks_bound and self._is_converged:
                    resources.work = max(resources.work, int(last) + 1)
                elif not seeks_bound:
                    self.improve(effort)
            resources.report("Searching")
            self._effort = min(self._effort * _GROWTH, 1e8)
            if resources.work >= last:
                return
