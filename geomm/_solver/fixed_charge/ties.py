"""Choosing among layouts that meet the goal equally well: the fewest moves, the least money, the least mean."""

from dataclasses import replace

import numpy as np

from geomm._solver.costs.interface import ANY_COST
from geomm._solver.fixed_charge.attempt import Attempt, slack_of
from geomm._solver.fixed_charge.instance import NEW, OLD
from geomm._solver.fixed_charge.tabulation import Tabulation
from geomm._solver.fixed_charge.task import Found, Kind, Loss, Task, count_of, opening_of
from geomm._solver.rules import ROUNDING
from geomm._solver.runtime.clock import OutOfTime
from geomm._types import Array

# The work: this share of that on the goal itself, and at least and at most these shares of the usual work.
_SHARE, _LEAST, _MOST = 0.2, 0.03, 0.15
# The gap that is close enough, except among so few pairs of a spot and a site.
_GAP, _FEW_PAIRS = 1e-3, 5000
# To leave someone unserved counts as so many trips as long as the radius.
_UNSERVED = 1e5


class Ties:
    def __init__(self, tables: Tabulation, usual_work: float) -> None:
        self._tables, self._problem, self._usual_work = tables, tables.problem, usual_work

    def _briefly(self, task: Task, start: Found, limit: float = np.inf, known: Found | None = None) -> Found | None:
        tables, usual = self._tables, self._usual_work
        if tables.resources.clock.expired():
            return known
        is_small = len(tables.spots) * len(tables.sites.centers) <= _FEW_PAIRS
        slack = slack_of(tables, task, 0.0 if is_small else _GAP)
        least = _MOST if is_small or tables.has_capacities else _LEAST
        try:
            attempt = Attempt(tables, task, start.layout, slack, limit, known)
            attempt.advance(float(np.clip(_SHARE * tables.resources.work, least * usual, _MOST * usual)))
        except (InterruptedError, OutOfTime):
            return known
        return attempt.best

    def _count_new(self, found: Found) -> int:
        return len(np.setdiff1d(found.layout, self._problem.sites.fixed))

    def with_fewest_moves(self, task: Task, found: Found) -> tuple[Task, Found]:
        """A center moves only if that is better. The task then has no more new centers than that."""
        if task.least[OLD] >= task.most[OLD]:
            return task, found
        limit = np.inf if task.kind is Kind.ANY_COVER else found.value * (1 + 10 * ROUNDING) + 1e-300
        limit += 10 * ROUNDING * self._problem.weights.sum() * (not task.serves_all)
        while (count := self._count_new(found)) > task.least[NEW]:
            if (same := self._briefly(task.with_new(task.least[NEW], count - 1), found, limit)) is None:
                break
            found = same
        return task.with_new(task.least[NEW], count), found

    def as_dear(self, task: Task, found: Found) -> Task:
        """For the layouts that cost no more than this one, or with no costs have as many new centers."""
        if (opening := self._problem.rules.opening) is None:
            return task.with_new(count := self._count_new(found), count)
        return replace(task, budget=float(opening[found.layout].sum()) * (1 + ROUNDING))

    def with_least_money(self, task: Task, found: Found) -> tuple[Task, Found]:
        """Where money decides the count: what would serve no one more is not spent."""
        if count_of(self._problem) is not None:
            return task, found
        known = replace(found, value=float(opening_of(self._problem)[found.layout].sum()))
        found = self._briefly(replace(task, kind=Kind.CHEAPEST_COVER), found, known=known) or found
        return self.as_dear(task, found), found

    def with_least_mean(self, task: Task, found: Found) -> Found:
        """A remote spot may decide the goal, and leave much to chance. For a share, serving more comes first."""
        loss = Loss(1 / self._problem.weights.sum())
        if not task.serves_all:
            loss = Loss(1 / (_UNSERVED * (task.radius or 1.0)) if task.radius < ANY_COST else 0.0, unserved=1.0)
        travel = replace(task, kind=Kind.LEAST_TRAVEL, loss=loss, is_brief=True)
        return replace(self._briefly(travel, found, known=replace(found, value=np.inf)) or found, value=found.value)

    def without_idle(self, task: Task, found: Found) -> Found:
        """Money is not spent on a center that no one goes to."""
        problem, fixed = self._problem, self._problem.sites.fixed
        is_split = problem.is_split and found.assigned is not None
        if count_of(problem) is not None or problem.backup > 1 or problem.sites.costs.is_continuous or is_split:
            return found
        costs, nearest = self._tables.costs.nearest(found.layout)
        used = found.layout[nearest[costs <= task.radius]] if found.assigned is None else found.assigned
        old, new = np.intersect1d(found.layout, fixed), np.setdiff1d(np.intersect1d(found.layout, used), fixed)
        if len(used) and problem.rules.admits(old, new):
            return replace(found, layout=np.union1d(old, new))
        if len(used) and problem.rules.links is not None:
            return replace(found, layout=np.union1d(old, self._with_relays(old, new, found.layout)))
        return found

    def _with_relays(self, old: Array, used: Array, layout: Array) -> Array:
        """The layout's new centers, without the idle ones that the rules do not need."""
        new = np.setdiff1d(layout, old)
        while True:
            fewer = (new[new != idle] for idle in np.setdiff1d(new, used))
            if (kept := next((some for some in fewer if self._problem.rules.admits(old, some)), None)) is None:
                return new
            new = kept
