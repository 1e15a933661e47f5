"""Solving one task, on instances that come ever closer to it."""

from collections.abc import Callable

import numpy as np

from geomm._solver.models.fixed_charge.formulation import Formulation
from geomm._solver.models.fixed_charge.judging import Verdict
from geomm._solver.models.fixed_charge.search import Search
from geomm._solver.models.fixed_charge.task import Found, Kind, Task
from geomm._types import Array

# The work between two looks at the true task: at first, and at most.
_FIRST_SLICE, _LAST_SLICE = 3e6, 1.2e8
# The most instances, and the work on each, to make a layout of the last one's into one that truly meets the task.
_REPAIRS, _REPAIR_WORK = 200, 1e6


def _next_to_nothing(value: float) -> float:
    return 1e-10 * value


class Attempt:
    """`slack` is by how much a layout must be better than one of some value. Any within a `limit` will do."""

    def __init__(
        self, formulation: Formulation, task: Task, start: Array, slack: Callable[[float], float] = _next_to_nothing,
        limit: float = np.inf, known: Found | None = None,
    ) -> None:  # fmt: skip
        self.formulation, self.task, self._slack, self._limit = formulation, task, slack, limit
        self._resources, self._slice = formulation.resources, _FIRST_SLICE
        self.best, self.bound = known, 0.0  # the bound is inf if no layout meets the task
        self._has_learned = False
        self._begin(start)

    def _begin(self, layout: Array) -> None:
        self._formulated = formulated = self.formulation.formulated(self.task, layout)
        start = formulated.sites.slots[layout].astype(np.int64)
        self._search = Search(formulated.instance, start[start >= 0], self._slack, self._resources, self._limit)
        self._measured: Verdict | None = None

    @property
    def last(self) -> Array:
        """The best layout of the latest instance, or the nearest to being one."""
        return self._formulated.sites.centers[self._search.last]

    @property
    def is_done(self) -> bool:
        """Whether more work would change nothing."""
        if self.best is not None and (self.task.kind is Kind.ANY_COVER or self._limit < np.inf):
            return True
        if self.best is not None and self.bound >= self.best.value - self._slack(self.best.value):
            return True
        return self._search.is_over and self._formulated.doubt < np.inf

    def _look(self) -> bool:
        """At the instance's best layout. Returns whether that has led to another instance."""
        search, formulated = self._search, self._formulated
        if formulated.doubt < np.inf:
            self.bound = max(self.bound, search.bound - formulated.doubt)
        if search.best is None or search.best is self._measured:
            return False
        self._measured = search.best
        found, has_learned = self.formulation.measured(self.task, formulated, search.best)
        if found is not None and found.value <= self._limit and (self.best is None or found.value < self.best.value):
            self.best = found
        is_settled = self.best is not None and (self.task.kind is Kind.ANY_COVER or self._limit < np.inf)
        if has_learned and not is_settled:
            self._begin(formulated.sites.centers[search.best.slots])
        self._has_learned = has_learned and found is None
        return has_learned

    def repair(self) -> None:
        """The last layout missed some spots. It is changed just enough to serve them, and those that it then misses."""
        resources = self._resources
        for _ in range(_REPAIRS if self._has_learned or self.best is None else 0):
            if self.best is not None and resources.clock.expired():
                return
            resources.clock.check_overtime()
            with resources.overtime():
                self._search.improve(_REPAIR_WORK, stops_at_first=True)
                if not self._look() or not self._has_learned:
                    return

    def advance(self, work: float, is_enough: Callable[["Attempt"], bool] = lambda _: False) -> None:
        resources, last = self._resources, self._resources.work + work
        while not (self.is_done or is_enough(self) or resources.work >= last or resources.clock.expired()):
            self._search.run(min(self._slice, last - resources.work))
            has_changed = self._look()
            self._slice = min(self._slice * (1.15 if has_changed else 2), _LAST_SLICE)
            is_thin = self._formulated.doubt == np.inf
            if (
                is_thin
                and not has_changed
                and (self._search.is_over or self._slice > 8 * _FIRST_SLICE)
                and resources.work < last
            ):
                self.formulation.resample()
                self._begin(self.last)
