"""Solving one task, on instances that come ever closer to it."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from geomm._solver.costs.interface import largest
from geomm._solver.fixed_charge.formulation import Formulated, formulated
from geomm._solver.fixed_charge.judging import Verdict
from geomm._solver.fixed_charge.measuring import measured
from geomm._solver.fixed_charge.pricing import are_in_proof, doubt_of, priced_whole, prices_of_spots, proof_of
from geomm._solver.fixed_charge.relaxation import Relaxed
from geomm._solver.fixed_charge.search import Search
from geomm._solver.fixed_charge.tabulation import Tabulation
from geomm._solver.fixed_charge.task import Found, Kind, Task
from geomm._solver.problem import Bound
from geomm._types import Array

# The work between two looks at the true task: at first, at most, and before other candidates are taken.
_FIRST_SLICE, _LAST_SLICE, _THIN_SLICE = 3e6, 1.2e8, 2e7
# The most instances, and the work on each, to make a layout of the last one's into one that truly meets the task.
_REPAIRS, _REPAIR_WORK = 200, 1e6
_WORK_PER_INSTANCE = 60_000
# An instance's own gap at which its prices are worth trying on the whole task.
_NEAR = 0.003
# The widest gap that is put down to merged spots.
_MERGING = 0.03
# A total of travel that is this near its bound is optimal. Money and people add up more exactly.
_NO_GAP, _EXACT = 1e-7, 1e-10


def slack_of(tables: Tabulation, task: Task, gap: float) -> Callable[[float], float]:
    """By how much a layout must be better than one of some value, to be outside the gap."""
    if task.is_brief and not task.serves_all:
        return lambda value: max(gap, _NO_GAP) * task.loss.rate * task.radius * tables.problem.weights.sum() / 2
    gap = max(gap, _NO_GAP if task.kind is Kind.LEAST_TRAVEL else _EXACT)
    if task.kind in (Kind.MOST_SERVED, Kind.LEAST_TRAVEL) and not task.serves_all:
        return lambda value: gap * (tables.problem.weights.sum() - value)
    return lambda value: value * gap / (1 + gap)


def _next_to_nothing(value: float) -> float:
    return 1e-10 * value


class Attempt:
    """`slack` is by how much a layout must be better than one of some value. Any within a `limit` will do.

    It begins with the prices of an `earlier` attempt at a like task.
    """

    def __init__(
        self,
        tables: Tabulation,
        task: Task,
        start: Array,
        slack: Callable[[float], float] = _next_to_nothing,
        limit: float = np.inf,
        known: Found | None = None,
        earlier: "Attempt | None" = None,
    ) -> None:
        self.tables, self.task, self._slack, self._limit = tables, task, slack, limit
        self._resources, self._slice = tables.resources, _FIRST_SLICE
        self.best, self.bound = known, Bound()  # the bound is inf if no layout meets the task
        self._is_last_unmet = False
        self._priced: Relaxed | None = None
        self._pricing_work = 0
        self._begin(start, earlier)

    def _prices_for(self, other: Formulated) -> Array | None:
        relaxed, count = self._search.root, len(other.instance.needs)
        if relaxed is None:
            return None
        pairs = zip(other.origins, self._formulated.origins, strict=False)
        return sum((own.carried_over(theirs, relaxed.prices, count) for own, theirs in pairs), np.zeros(count))

    def _begin(self, layout: Array, earlier: "Attempt | None") -> None:
        new = formulated(self.tables, self.task, layout)
        start, prices = new.sites.slots[layout].astype(np.int64), None if earlier is None else earlier._prices_for(new)
        self._formulated, self._is_thin = new, self.tables.is_thinned(new.sites)
        self._search = Search(new.instance, start[start >= 0], prices, self._slack, self._resources, self._limit)
        self._measured: Verdict | None = None
        self._is_rough = self._is_thin or new.merged is not None
        if self.best is not None and self.best.assigned is not None and np.array_equal(self.best.layout, layout):
            self._search.offer_assigned(np.sort(start), np.append(new.sites.slots, -1)[self.best.assigned])
        self._resources.work += _WORK_PER_INSTANCE + len(new.instance.rows.slots)
        self._since = self._resources.work

    @property
    def last(self) -> Array:
        """The best layout of the latest instance, or the nearest to being one."""
        return self._formulated.sites.centers[self._search.last]

    @property
    def _is_content(self) -> bool:
        return self.best is not None and (self.task.kind is Kind.ANY_COVER or self._limit < np.inf)

    @property
    def is_done(self) -> bool:
        """Whether more work would change nothing."""
        if self._is_content or self.bound.value == np.inf:
            return True
        if self.best is not None and self.bound.value + self._slack(self.best.value) >= self.best.value < np.inf:
            return True
        return self._search.is_over and not self._is_rough

    def _raise_bound(self, bound: Bound) -> None:
        """A tree's bound keeps the proof of its root."""
        if bound.value > self.bound.value:
            self.bound = replace(bound, proof=bound.proof or self.bound.proof)

    def _take_bound(self) -> None:
        search, own = self._search, self._formulated
        if self._is_thin or (value := search.bound - doubt_of(self.tables, self.task, own)) <= self.bound.value:
            return
        if search.root is None or own.merged is not None or not own.origins or self.task.kind is Kind.ANY_COVER:
            return self._raise_bound(Bound(value, "branch_and_bound"))
        proof = proof_of(
            self.tables, self.task, own.origins[0], prices_of_spots(self.tables, self.task, own, search.root)
        )
        is_proved = value <= search.root.bound and are_in_proof(self.tables, self.task, own, search.root)
        self._raise_bound(Bound(value, "prices" if is_proved else "branch_and_bound", proof))

    def _look(self) -> bool:
        """At the instance's best layout. Returns whether that has led to another instance."""
        search, sites = self._search, self._formulated.sites
        self._take_bound()
        if search.best is None or search.best is self._measured:
            return False
        self._measured, layout = search.best, sites.centers[search.best.slots]
        found, has_learned = measured(self.tables, self.task, layout, search.best)
        if found is not None and found.value <= self._limit and (self.best is None or found.value < self.best.value):
            self.best = found
        self._is_last_unmet = found is None
        if has_learned and not self._is_content:
            self._begin(layout, self)
        return has_learned

    def price_whole(self) -> Array:
        """For a bound on the task itself, if the instance leaves something out. Returns the candidates worth having."""
        own, relaxed, before = self._formulated, self._search.root, self._resources.work
        if not self._is_rough or relaxed is None or relaxed is self._priced or not own.origins or self.task.is_brief:
            return own.sites.candidates[:0]
        bound, favorites = priced_whole(self.tables, self.task, own, relaxed, self.last)
        is_refuted = self.task.kind is Kind.ANY_COVER and bound.value > own.instance.ceiling
        self._raise_bound(Bound(np.inf) if is_refuted else bound)
        self._priced, self._pricing_work = relaxed, self._resources.work - before
        values = relaxed.values + relaxed.money * own.instance.allowance.prices
        return np.append(favorites, own.sites.centers[largest(-values, len(values) // 2)])

    def _take_other_candidates(self) -> None:
        before, is_merged = self.bound.value, self._formulated.merged is not None
        favorites, self._since = self.price_whole(), self._resources.work
        # What merging has lost, no other candidates make up for.
        gap = np.inf if self.best is None else self.best.value - self.bound.value
        is_settled = is_merged and self.bound.value - before < gap < _MERGING * self.bound.value
        self._is_rough = not self._search.is_over or (self._is_thin and not is_settled)
        if self._is_thin and self._is_rough and not self.is_done and not self._resources.clock.expired():
            self.tables.resample(favorites)
            self._begin(self.last, self)

    @property
    def _is_stuck(self) -> bool:
        """Whether the instance has had its share of the work, which is more while its own gap is wide."""
        search, done = self._search, self._resources.work - self._since
        is_near = search.bound >= (1 - _NEAR) * search.incumbent.value
        return search.is_over or done >= max(self._pricing_work / 2, _THIN_SLICE * (1 if is_near else 3))

    def repair(self) -> None:
        """The last layout missed some spots. It is changed just enough to serve them, and those that it then misses."""
        resources = self._resources
        for _ in range(_REPAIRS if self._is_last_unmet or self.best is None else 0):
            if self.bound.value == np.inf or (self.best is not None and resources.clock.expired()):
                return
            with resources.overtime():
                self._search.improve(_REPAIR_WORK, stops_at_first=True)
                if not self._look() or not self._is_last_unmet:
                    return
            resources.clock.check_overtime()

    def advance(
        self, work: float, is_enough: Callable[["Attempt"], bool] = lambda _: False, seeks_bound: bool = False
    ) -> None:
        resources, last = self._resources, self._resources.work + work
        self._look()
        while not (self.is_done or is_enough(self) or resources.work >= last or resources.clock.expired()):
            if not self._search.is_over:
                self._search.run(min(self._slice, last - resources.work), seeks_bound)
            has_changed = self._look()
            self._slice = min(
                self._slice * (1.15 if has_changed else 2), _THIN_SLICE if self._is_rough else _LAST_SLICE
            )
            if self._is_rough and self._is_stuck and not has_changed and not self.is_done:
                self._take_other_candidates()
