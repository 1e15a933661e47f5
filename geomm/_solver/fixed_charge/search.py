"""Solving one instance: prices, a local search on the core that they suggest, and a tree on what they leave open.

Each round gives the three more work than the last, so an easy instance ends early.
"""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from geomm._solver.costs.interface import largest
from geomm._solver.costs.rows import Rows
from geomm._solver.fixed_charge.cliques import violated_cliques
from geomm._solver.fixed_charge.instance import FREE, SHUT, Instance
from geomm._solver.fixed_charge.judging import Incumbent, Verdict, judged
from geomm._solver.fixed_charge.local_search import searched
from geomm._solver.fixed_charge.relaxation import Relaxation, Relaxed, mark_favorites, prices_of_layout
from geomm._solver.fixed_charge.relocation import Relocation, descended, recombined
from geomm._solver.fixed_charge.separators import Separation
from geomm._solver.fixed_charge.tree import Tree, aim_above, fixed_by
from geomm._solver.methods.resources import Resources
from geomm._solver.runtime.clock import Clock
from geomm._solver.runtime.runner import Runner
from geomm._types import Array

# An instance with more entries is priced through some of its slots. With conflicts, so is one with more slots.
_MOST_ENTRIES, _MOST_SPACED = 1_500_000, 3000
# A row of travel is read only as far as its price, so such an instance may be so many times as large.
_OF_TRAVEL = 6
# The core: so many slots for each that is open, and at least so many.
_CORE, _LEAST_CORE = 6, 250
# The most free slots that are worth a tree. One with so few is grown to its end, whatever the work.
_MOST_FOR_TREE, _FEW_SLOTS = 2500, 14
_LEAST_STEPS, _FIRST_STEPS, _MOST_STEPS = 60, 140, 1000
_STEPS_PER_FAILURE, _TRAVEL_STEPS_PER_FAILURE = 30, 150
_GROWTH, _MOST_SENT = 2.5, 200_000
# The heat and the stress of each of the two chains.
_WAYS, _SHARE_WAYS, _DESCENTS = ((0.03, 0.0), (0.008, 0.0)), ((0.05, 0.0), (0.0, 12.0)), ((0.0, 0.0), (0.0, 0.0))
# So many layouts are recombined, with this share of the local search's work.
_POOL, _POOLED = 6, 0.4
# Whole loads are recombined once a turn has this much work.
_RECOMBINING = 1e7
# With links: a round's ascents, each with other cuts; the work that tells if they pay; the most links searched at once.
_CUT_TURNS, _AMPLE_FOR_CUTS, _MOST_LINKS = 6, 1e7, 500_000


def _chain(
    instance: Instance, item: tuple[Array, float, float, float, float, float, int], clock: Clock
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
        self._cliques, self._turns = instance.caps, 0
        self._pool: list[Array] = []  # the latest layouts of the local search
        self._packed: dict[tuple[int, ...], float] = {}  # the totals of layouts with whole loads
        self._tree: Tree | None = None
        self.relaxed: Relaxed | None = None
        self._active = np.arange(instance.size)
        self._is_converged, self._prices = False, prices
        self._is_priced = prices is not None  # whether the prices are more than a first guess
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
        bound = max(min(self._bound, max(self.incumbent.cutoff, self.root_bound)), 0.0)
        return min(float(np.ceil(bound)) if self.instance.grain else bound, self.incumbent.value)

    @property
    def root(self) -> Relaxed | None:
        """The prices, once they are more than a first guess."""
        return self.relaxed if self._is_priced else None

    @property
    def root_bound(self) -> float:
        return 0.0 if self.relaxed is None else self.relaxed.bound

    def _is_large(self) -> bool:
        instance = self.instance
        most = _MOST_ENTRIES * (_OF_TRAVEL if instance.has_travel and not instance.has_capacities else 1)
        if instance.network is not None and len(instance.network.neighbors.slots) > _MOST_LINKS:
            return True
        return len(instance.rows.slots) > most or (instance.spacing is not None and instance.size > _MOST_SPACED)

    def _promising(self, count: int) -> Array:
        """So many slots by the prices, with each row's favorite, the existing centers and the last layout."""
        instance, relaxed = self.instance, self.relaxed
        assert relaxed is not None
        is_taken = np.arange(instance.size) < instance.allowance.old
        values = relaxed.values + relaxed.money * instance.allowance.prices
        mark_favorites(instance.rows, relaxed.prices, values, is_taken)
        self._resources.work += len(instance.rows.slots) // 8
        is_taken[self.last] = is_taken[largest(-values, count)] = True
        slots = np.flatnonzero(is_taken | (relaxed.mean > 0.01))
        return slots if instance.network is None else instance.network.with_paths(slots, values)

    def _restricted(self, slots: Array) -> Instance:
        if len(slots) == self.instance.size:
            return self.instance
        self._resources.work += len(self.instance.rows.slots) // 2
        return self.instance.only(slots)

    def _core_size(self) -> int:
        return max(_CORE * int(np.count_nonzero(self.last >= self.instance.allowance.old)), _LEAST_CORE)

    def _patience(self, steps: int) -> int:
        """The failures before a step is shortened. It has to get short within the steps that there are."""
        return steps // (_TRAVEL_STEPS_PER_FAILURE if self.instance.has_travel else _STEPS_PER_FAILURE) + 1

    def _ascend(self, work: float) -> Relaxed:
        """On the active slots. The result is about all of them."""
        instance, resources, relaxed, active = self.instance, self._resources, self.relaxed, self._active
        assert relaxed is not None
        part = self._restricted(active)
        relaxation = Relaxation(part, self._cliques.among(active, instance.size), resources)
        aim, before = aim_above(self.incumbent.cutoff, relaxed.bound), resources.work
        first, cutoff = (
            _FIRST_STEPS if instance.has_travel and not self._is_priced else _LEAST_STEPS,
            self.incumbent.cutoff,
        )
        cuts = relaxed.cuts.among(active, instance.size)
        found = relaxation.at(
            part.status, relaxed.prices, relaxed.money, aim, cutoff, first, patience=self._patience(first), cuts=cuts
        )
        steps = int(min(first * (work / (resources.work - before) - 1), _MOST_STEPS))
        if steps > _LEAST_STEPS // 2 and found.bound <= cutoff:
            aim, cuts = aim_above(cutoff, found.bound), found.cuts
            found = relaxation.at(
                part.status, found.prices, found.money, aim, cutoff, steps, patience=self._patience(steps), cuts=cuts
            )
        self._is_converged = steps >= _MOST_STEPS // 2 and found.bound - relaxed.bound < 0.03 * (aim - found.bound)
        if part is instance:
            return found
        cuts = replace(relaxed.cuts, prices=found.cuts.prices)
        whole = Relaxation(instance, self._cliques, resources).at(instance.status, found.prices, found.money, cuts=cuts)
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

    def _renew_cuts(self, work: float) -> None:
        instance, relaxed = self.instance, self.relaxed
        if instance.network is not None and relaxed is not None:
            separation = Separation(instance, instance.status, relaxed.mean, relaxed.prices, self._resources)
            self.relaxed = replace(relaxed, cuts=separation.renewed(relaxed.cuts, work))

    def _price(self, work: float) -> None:
        turns = 2 if self._is_large() or self.instance.spacing is not None else 1
        turns, before = turns if self.instance.network is None else _CUT_TURNS, self.root_bound
        for _ in range(turns):
            if self._is_large():
                kept = self._active if len(self._active) < self.instance.size else self._some_slots()
                self._active = np.union1d(self._thinned(kept), self._promising(self._core_size()))
            self.relaxed = self._ascend(work / turns)
            self._bound, self._is_priced = max(self._bound, self.relaxed.bound), True
            if self.is_done or self._resources.clock.expired():
                return
            self._add_cliques()
            self._renew_cuts(work / turns / 2)
        if self.instance.network is not None:
            # Cuts never run out, but they cease to pay.
            is_stalled = self.root_bound - before < 0.01 * (self.incumbent.cutoff - before)
            self._is_converged = is_stalled and work >= _AMPLE_FOR_CUTS

    def _room(self) -> int:
        """The most slots that may be active."""
        instance = self.instance
        room = instance.size * _MOST_ENTRIES // max(len(instance.rows.slots), 1)
        if instance.network is not None:
            room = min(room, int(instance.size * (_MOST_LINKS / (len(instance.network.neighbors.slots) + 1)) ** 0.5))
        return min(room, instance.size if instance.spacing is None else _MOST_SPACED // 2)

    def _some_slots(self) -> Array:
        return np.sort(self._resources.rng.permutation(self.instance.size)[: self._room() // 4])

    def _thinned(self, slots: Array) -> Array:
        assert self.relaxed is not None
        return slots[largest(-np.abs(self.relaxed.penalties[slots]), self._room())]

    def _offer(self, core: Instance, numbers: Array, slots: Array) -> None:
        if core.admits(slots):
            self.incumbent.offer(judged(core, slots, self._resources, self.incumbent.cutoff), numbers)

    def offer_assigned(self, slots: Array, owners: Array) -> None:
        """A layout with each row's slot, or -1: a packing of whole loads may not be found again."""
        found = judged(self.instance, slots, self._resources, owners=owners)
        self.incumbent.offer(descended(self.instance, found, self._resources, np.inf), np.arange(self.instance.size))

    def _pack(self, core: Instance, numbers: Array, slots: Array) -> None:
        """Whole loads have other middles than split ones."""
        if not (core.is_whole and core.has_travel):
            self._offer(core, numbers, slots)
        elif tuple(numbers[slots]) not in self._packed and core.admits(slots):
            found = descended(core, judged(core, slots, self._resources), self._resources, np.inf)
            self._packed[tuple(numbers[slots])] = self._packed[tuple(numbers[found.slots])] = found.value
            self.incumbent.offer(found, numbers)

    def _relocate(self, core: Instance, numbers: Array, starts: list[Array], shares: Array, work: float) -> Array:
        """From the best of the layouts that ignore capacities, and of the relaxation's rounded one."""
        relocation = Relocation(core, self._resources)
        starts = [relocation.rounded(np.isin(np.arange(core.size), slots).astype(float)) for slots in starts]
        starts += [relocation.rounded(shares)] if shares.any() else []
        found = [relocation.completed(slots, slots[:0]) for slots in starts]
        first = min(found, key=lambda one: (not core.admits(one.slots), one.unserved, one.floor))
        found = relocation.improved(first, self.incumbent.cutoff, work)
        last = self._resources.work + work * (1.0 if core.is_whole else 0.5)
        for one in reversed(found):
            if one.floor <= self.incumbent.cutoff and (one is found[-1] or self._resources.work < last):
                self._pack(core, numbers, one.slots)
        if core.is_whole and core.has_travel and work >= _RECOMBINING and self.best is not None and not self.is_done:
            layouts = [np.array(slots) for slots in sorted(self._packed, key=self._packed.__getitem__)]
            whole = recombined(self.instance, layouts, self.best, self._resources)
            self.incumbent.offer(whole, np.arange(self.instance.size))
        return found[-1].slots

    def _begun(self) -> Relaxed:
        relaxation = Relaxation(self.instance, self._cliques, self._resources)
        guesses = [self._prices]
        if self.instance.has_travel:
            guesses.append(prices_of_layout(self.instance, np.sort(self.last)))
        found = [relaxation.at(self.instance.status, relaxation.first_prices(guess), 0.0) for guess in guesses]
        first = max(found, key=lambda one: one.bound)
        self.relaxed = replace(first, mean=np.zeros(self.instance.size))
        self._bound = max(self._bound, first.bound)
        return self.relaxed

    def _chains(self, core: Instance, numbers: Array, starts: list[Array], enough: float, work: float) -> list[Array]:
        """Each one's best layout, or else its last."""
        resources = self._resources
        value = np.inf if core.has_capacities or core.is_decision else self.incumbent.value
        ways = _SHARE_WAYS if core.is_share else _DESCENTS if core.is_near_best else _WAYS
        seeds = resources.rng.integers(2**62, size=len(starts)).tolist()
        items = [
            (start, value, enough, *way, work, seed)
            for start, way, seed in zip(starts, resources.rng.permutation(ways), seeds, strict=True)
        ]
        core.service, core.conflicts  # noqa: B018  # made once, before the chains share them
        # To send a large core to a cluster would take longer than its search.
        is_local = resources.runner.executor is not None and len(core.rows.slots) > _MOST_SENT
        found = (Runner() if is_local else resources.runner).map(_chain, core, items, resources.clock)
        resources.work += max(done for *_, done in found) + len(core.rows.slots) + 5 * len(core.conflicts.slots)
        layouts = [last if best is None else best for best, last, _ in found]
        for slots in layouts:
            self._offer(core, numbers, slots)
        return layouts

    def _recombine(self, layouts: list[Array], enough: float, work: float) -> None:
        """Each layout is the best in some district, and a search among their few slots is quick."""
        assert self.best is not None
        self._pool = [*self._pool, *layouts][-_POOL:]
        numbers = np.unique(np.concatenate([*self._pool, self.best.slots, np.arange(self.instance.allowance.old)]))
        if len(self._pool) == _POOL and len(numbers) < self.instance.size / 2:
            self._chains(
                self._restricted(numbers), numbers, [np.searchsorted(numbers, self.best.slots)] * 2, enough, work
            )

    def improve(self, work: float, stops_at_first: bool = False) -> None:
        """The local search alone."""
        instance = self.instance
        relaxed = self.relaxed or self._begun()
        self._turns += 1
        # The core may lack what a first layout needs, and what a largest share does, whose prices say less.
        is_wide = self._turns % 3 == 0 if self.best is None else instance.is_share and self._turns % 3 > 0
        is_wide |= instance.network is not None and self._turns % 2 == 0
        if not self._is_priced or is_wide:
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
        layouts = self._chains(core, numbers, starts, enough, work / 10 if instance.has_capacities else work)
        if not (instance.has_capacities or self.is_done or self.best is None or instance.is_cover):
            self._recombine([numbers[slots] for slots in layouts], enough, work * _POOLED)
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
            relaxed = replace(relaxed, cuts=relaxed.cuts.among(numbers, instance.size))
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
