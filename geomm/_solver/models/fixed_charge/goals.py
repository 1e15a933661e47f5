"""Each goal under rules, as one task or a few."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial

import numpy as np

from geomm._request.goals import FewestCenters, LargestShare, LeastCost, LeastMean, SmallestRadius
from geomm._solver.costs.interface import ANY_COST, HAIR
from geomm._solver.methods.resources import Resources
from geomm._solver.models.effort import usual_work
from geomm._solver.models.fixed_charge.attempt import Attempt
from geomm._solver.models.fixed_charge.conflicts import refusal
from geomm._solver.models.fixed_charge.instance import NEW, OLD
from geomm._solver.models.fixed_charge.measuring import with_radius
from geomm._solver.models.fixed_charge.radius import LeastRadius
from geomm._solver.models.fixed_charge.tabulation import Tabulation
from geomm._solver.models.fixed_charge.task import (
    ROUNDING,
    Found,
    Kind,
    Task,
    allowed_for,
    count_of,
    opening_of,
    seeds,
    task_of,
)
from geomm._solver.problem import Bound, Problem, Solution
from geomm._types import Array

# A total of travel that is this near its bound is optimal. Money and people add up more exactly.
_NO_GAP, _EXACT = 1e-7, 1e-10
# The gaps at which the second and the third stage of effort stop.
_GAPS = 1e-4, 0.005
# The share of the usual work, and of the time, for choosing among layouts that are equally good.
_TIES, _MAIN_TIME = 0.15, 0.88
# With capacities every layout takes a flow, so the work grows by as much again for so many spots, up to a limit.
_SPOTS_PER_EFFORT, _MOST_EFFORT = 2000, 3.0
_KIND = "branch_and_bound"


class _Goals:
    def __init__(self, problem: Problem, resources: Resources) -> None:
        self.problem, self.resources, self.tables = problem, resources, Tabulation(problem, resources)
        self.rules, self.work, self.gap = self.tables.rules, usual_work(problem), problem.method.gap or 0.0
        self.total = float(problem.weights.sum())
        if problem.capacities is not None:
            self.work *= min(1 + len(problem.weights) / _SPOTS_PER_EFFORT, _MOST_EFFORT)

    def task(self, kind: Kind, radius: float | None = None, share: float = 1.0) -> Task:
        task = task_of(self.problem, kind, count_of(self.problem), self.rules.close)
        allowed = allowed_for(self.problem, share)
        return replace(task, radius=ANY_COST if radius is None else radius * (1 + HAIR), allowed=allowed)

    def _new(self, found: Found) -> Array:
        return np.setdiff1d(found.layout, self.problem.sites.fixed)

    def _slack(self, task: Task, gap: float) -> Callable[[float], float]:
        if task.kind is Kind.MOST_SERVED:
            return lambda value: max(gap, _EXACT) * (self.total - value)
        gap = max(gap, _NO_GAP if task.kind is Kind.LEAST_TRAVEL else _EXACT)
        return lambda value: value * gap / (1 + gap)

    def _is_proved(self, task: Task, value: float, bound: float, gap: float) -> bool:
        return bound >= value - 1.001 * self._slack(task, gap)(value)

    def _is_within(self, gap: float, attempt: Attempt) -> bool:
        return attempt.best is not None and self._is_proved(attempt.task, attempt.best.value, attempt.bound, gap)

    def solved(
        self, task: Task, share: float, known: Found | None = None, time: float = _MAIN_TIME
    ) -> tuple[Found, float]:
        """The best layout and the bound."""
        start = seeds(self.problem, task, self.resources) if known is None else known.layout
        attempt = Attempt(self.tables, task, start, self._slack(task, self.gap), known=known)
        if self.rules.enough is not None and known is None:
            attempt.bound = self.total * (1 - self.rules.enough) if task.kind is Kind.MOST_SERVED else self.rules.enough
        for gap in self.resources.stages(self.work, self.gap, time, _GAPS):
            attempt.advance(self.resources.work_left, partial(self._is_within, gap))
        attempt.repair()
        if attempt.best is None:
            raise refusal(self.tables, task, share, attempt.bound == np.inf)
        return attempt.best, min(attempt.bound, attempt.best.value)

    def _briefly(self, task: Task, start: Array, limit: float = np.inf, known: Found | None = None) -> Found | None:
        if self.resources.clock.expired():
            return known
        attempt = Attempt(self.tables, task, start, self._slack(task, 1e-3), limit, known)
        attempt.advance(_TIES * self.work)
        return attempt.best

    def with_fewest_moves(self, task: Task, found: Found) -> tuple[Task, Found]:
        """A center moves only if that is better. The task then has no more new centers than that."""
        if task.least[OLD] >= task.most[OLD]:
            return task, found
        limit = np.inf if task.kind is Kind.ANY_COVER else found.value * (1 + 10 * ROUNDING) + 1e-300
        limit += 10 * ROUNDING * self.total * (task.kind is Kind.MOST_SERVED)
        while (count := len(self._new(found))) > task.least[NEW]:
            if (same := self._briefly(task.with_new(task.least[NEW], count - 1), found.layout, limit)) is None:
                break
            found = same
        return task.with_new(task.least[NEW], count), found

    def with_least_mean(self, task: Task, found: Found) -> Found:
        """Of the layouts that serve the same spots. A remote spot may decide the goal, and leave much to chance."""
        problem, tables = self.problem, self.tables
        if not task.serves_all:
            served = np.flatnonzero(tables.sites.costs.nearest(found.layout)[0] <= task.radius)
            if tables.has_capacities or not len(served):
                return found
            costs, standards = problem.costs.only(served), self.rules.standards
            sites = replace(problem.sites, costs=costs.with_rank(problem.backup))
            rules = replace(self.rules, standards=None if standards is None else standards[served])
            problem = replace(problem, sites=sites, costs=costs, weights=problem.weights[served], rules=rules)
            tables = Tabulation(problem, self.resources)
        if self.resources.clock.expired():
            return found
        travel = replace(task, kind=Kind.LEAST_TRAVEL, allowed=0.0, rate=1 / self.total)
        attempt = Attempt(tables, travel, found.layout, self._slack(travel, 1e-3))
        attempt.advance(_TIES * self.work)
        return found if attempt.best is None else replace(attempt.best, value=found.value)

    def _has_ties(self, is_proved: bool) -> bool:
        """A layout that took all the search to find has few equals, unless most of it is given."""
        return is_proved or bool(self.rules.close)

    def _as_dear(self, task: Task, found: Found) -> Task:
        """For the layouts that cost no more than this one, or with no costs have as many new centers."""
        if self.rules.opening is None:
            return task.with_new(count := len(self._new(found)), count)
        return replace(task, budget=float(self.rules.opening[found.layout].sum()) * (1 + ROUNDING))

    def without_idle(self, task: Task, found: Found) -> Found:
        """Money is not spent on a center that no one goes to."""
        if count_of(self.problem) is not None or self.problem.backup > 1 or self.problem.sites.costs.is_continuous:
            return found
        if not task.serves_all:
            return found
        if self.problem.is_split and found.assigned is not None:
            return found
        used = found.layout[self.tables.costs.nearest(found.layout)[1]] if found.assigned is None else found.assigned
        return replace(found, layout=np.intersect1d(found.layout, np.append(used, self.problem.sites.fixed)))

    def solution(self, found: Found, is_proved: bool, radius: float = np.inf) -> Solution:
        fixed = self.problem.sites.fixed
        closed = np.flatnonzero(~np.isin(fixed, found.layout)) if self.rules.close else None
        stop_reason = ("gap_proved" if self.gap else "optimal") if is_proved else "completed"
        return Solution(self._new(found), radius, found.assigned, closed, stop_reason=stop_reason)

    def smallest_radius(self, share: float) -> Solution:
        task = self.task(Kind.ANY_COVER, share=share)
        search = LeastRadius(self.tables, task, share)
        for gap in self.resources.stages(self.work, self.gap, 0.8):
            search.advance(self.work, gap)
        if search.best is None:
            raise refusal(self.tables, task, share, search.bound == np.inf)
        task, found = self.with_fewest_moves(replace(task, radius=search.best.value), search.best)
        found = self.without_idle(task, self.with_least_mean(task, found))
        found = with_radius(self.tables, found, share)
        solution = self.solution(found, search.gap <= max(self.gap, 1e-5), found.value)
        return replace(solution, radius_bound=Bound(min(search.bound, found.value), _KIND))

    def largest_share(self, radius: float) -> Solution:
        task = self.task(Kind.MOST_SERVED, radius)
        found, bound = self.solved(task, 0.0)
        is_proved, unserved = self._is_proved(task, found.value, bound, self.gap), found.value
        task, found = self.with_fewest_moves(task, found)
        if count_of(self.problem) is None:
            cover = replace(task, kind=Kind.CHEAPEST_COVER, allowed=unserved and unserved + ROUNDING * self.total)
            known = replace(found, value=float(opening_of(self.problem)[found.layout].sum()))
            found = self._briefly(cover, found.layout, known=known) or found
            task = self._as_dear(task, found)
        found = self.with_least_mean(task, found) if self._has_ties(is_proved) else found
        return replace(self.solution(found, is_proved), share_bound=Bound(1 - bound / self.total, _KIND))

    def least_travel(self, task: Task, known: Found | None = None) -> Solution:
        found, bound = self.solved(task, 1.0, known)
        is_proved = self._is_proved(task, found.value, bound, self.gap)
        solution = self.solution(self.without_idle(*self.with_fewest_moves(task, found)), is_proved)
        if task.pays_opening:
            return replace(solution, cost_bound=Bound(bound, _KIND))
        return replace(solution, mean_bound=Bound(bound, _KIND))

    def cheapest_cover(self, goal: FewestCenters[float]) -> Solution:
        task = self.task(Kind.CHEAPEST_COVER, goal.radius, goal.share)
        found, bound = self.solved(task, goal.share, time=0.5 if goal.by_mean else 1.0)
        is_proved, task = self._is_proved(task, found.value, bound, self.gap), self._as_dear(task, found)
        if goal.by_mean:
            travel = replace(task, kind=Kind.LEAST_TRAVEL, rate=1 / self.total)
            solution = self.least_travel(travel, replace(found, value=np.inf))
        else:
            solution = self.solution(
                self.with_least_mean(task, found) if self._has_ties(is_proved) else found, is_proved
            )
        if self.rules.opening is not None:
            return replace(solution, cost_bound=Bound(bound, _KIND))
        return replace(solution, count_bound=Bound(np.ceil(bound - 1e-6), _KIND))


def fixed_charge(problem: Problem, resources: Resources) -> Solution:
    goals = _Goals(problem, resources)
    match goal := problem.goal:
        case SmallestRadius():
            return goals.smallest_radius(goal.share)
        case LargestShare():
            return goals.largest_share(goal.radius)
        case FewestCenters():
            return goals.cheapest_cover(goal)
        case LeastCost():
            assert isinstance(goal.rate, float)
            return goals.least_travel(
                replace(goals.task(Kind.LEAST_TRAVEL, goal.radius), rate=goal.rate, pays_opening=True)
            )
        case LeastMean():
            return goals.least_travel(replace(goals.task(Kind.LEAST_TRAVEL, goal.radius), rate=1 / goals.total))
