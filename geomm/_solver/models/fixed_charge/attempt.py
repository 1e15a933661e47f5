"""Solving one task, on instances that come ever closer to it."""

from collections.abc import Callable

import numpy as np

from geomm._solver.models.fixed_charge.formulation import Formulated, formulated, priced_whole
from geomm._solver.models.fixed_charge.judging import Verdict
from geomm._solver.models.fixed_charge.measuring import measured
from geomm._solver.models.fixed_charge.search import Search
from geomm._solver.models.fixed_charge.tabulation import Tabulation
from geomm._solver.models.fixed_charge.task import Found, Kind, Task
from geomm._types import Array

# The work between two looks at the true task: at first, at most, and before other candidates are taken.
_FIRST_SLICE, _LAST_SLICE, _THIN_SLICE = 3e6, 1.2e8, 2e7
# The most instances, and the work on each, to make a layout of the last one's into one that truly meets the task.
_REPAIRS, _REPAIR_WORK = 200, 1e6
_WORK_PER_INSTANCE = 60_000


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
        self.best, self.bound = known, 0.0  # the bound is inf if no layout meets the task
        self._is_last_unmet = False
        self._begin(start, earlier)

    def _prices_for(self, other: Formulated) -> Array | None:
        relaxed, count = self._search.relaxed, len(other.instance.needs)
        if relaxed is None or not self._search.is_priced:
            return None
        pairs = zip(other.origins, self._formulated.origins, strict=False)
        return sum((own.carried_over(theirs, relaxed.prices, count) for own, theirs in pairs), np.zeros(count))

    def _begin(self, layout: Array, earlier: "Attempt | None") -> None:
        new = formulated(self.tables, self.task, layout)
        start, prices = new.sites.slots[layout].astype(np.int64), None if earlier is None else earlier._prices_for(new)
        self._formulated, self._is_thin = new, self.tables.is_thinned(new.sites)
        self._search = Search(new.instance, start[start >= 0], prices, self._slack, self._resources, self._limit)
        self._measured: Verdict | None = None
        self._resources.work += _WORK_PER_INSTANCE + len(new.instance.rows.slots)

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
        if self._is_content or self.bound == np.inf:
            return True
        if self.best is not None and self.bound >= self.best.value - self._slack(self.best.value):
            return True
        return self._search.is_over and not self._is_thin

    def _look(self) -> bool:
        """At the instance's best layout. Returns whether that has led to another instance."""
        search, sites = self._search, self._formulated.sites
        if not self._is_thin:
            self.bound = max(self.bound, search.bound - self._formulated.doubt)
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

    def _take_other_candidates(self) -> None:
        favorites, relaxed = self.tables.sites.candidates[:0], self._search.relaxed
        if relaxed is not None and self._search.is_priced:
            bound, favorites = priced_whole(self.tables, self.task, self._formulated, relaxed)
            is_refuted = bound > (self._formulated.instance.ceiling if self.task.kind is Kind.ANY_COVER else np.inf)
            self.bound = max(self.bound, np.inf if is_refuted else bound - self._formulated.doubt)
        if not self.is_done and not self._resources.clock.expired():
            self.tables.resample(favorites)
            self._begin(self.last, self)

    def repair(self) -> None:
        """The last layout missed some spots. It is changed just enough to serve them, and those that it then misses."""
        resources = self._resources
        for _ in range(_REPAIRS if self._is_last_unmet or self.best is None else 0):
            if self.bound == np.inf or (self.best is not None and resources.clock.expired()):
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
            self._slice = min(self._slice * (1.15 if has_changed else 2), _THIN_SLICE if self._is_thin else _LAST_SLICE)
            is_stuck = self._search.is_over or self._slice == _THIN_SLICE
            if self._is_thin and is_stuck and not has_changed and not self.is_done:
                self._take_other_candidates()
