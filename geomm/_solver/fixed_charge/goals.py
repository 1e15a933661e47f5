"""Each goal as one task or a few."""

from dataclasses import replace
from functools import partial

import numpy as np

from geomm._request.goals import (
    Decay,
    FewestCenters,
    LargestShare,
    LeastCost,
    LeastMean,
    SmallestRadius,
    has_own_geometry,
)
from geomm._solver.costs.interface import ANY_COST, HAIR
from geomm._solver.fixed_charge.attempt import Attempt, slack_of
from geomm._solver.fixed_charge.bundling import in_bundles
from geomm._solver.fixed_charge.conflicts import refusal
from geomm._solver.fixed_charge.measuring import with_radius
from geomm._solver.fixed_charge.radius import CoverUnderRules
from geomm._solver.fixed_charge.sketch import sketched
from geomm._solver.fixed_charge.tabulation import Tabulation
from geomm._solver.fixed_charge.task import Found, Kind, Loss, Task, allowed_for, count_of, seeds, task_of
from geomm._solver.fixed_charge.ties import Ties
from geomm._solver.methods.bundles import Bundles
from geomm._solver.methods.effort import usual_work
from geomm._solver.methods.resources import Resources
from geomm._solver.problem import Bound, Conflict, Problem, Solution
from geomm._solver.rules import ROUNDING
from geomm._solver.runtime.clock import OutOfTime
from geomm._types import Array

# The gaps at which the second and the third stage of effort stop.
_GAPS, _TRAVEL_GAPS = (1e-4, 0.003), (1e-4, 4e-4)
# A share changes little with the layout, and its search is quick. Its third stage has so many times the usual work.
_LAST_OF_SHARE, _UNSERVED_WEIGHT = 8.0, 15.0
# The share of the time that is not kept for ties.
_MAIN_TIME = 0.88
# With capacities every layout takes a flow, so the work grows by as much again for so many spots, up to a limit.
_SPOTS_PER_EFFORT, _MOST_EFFORT = 2000, 3.0
# The share of the usual work with which a cover under rules is tried for a radius.
_TRIES = 0.25
# The share of the usual work for a mean that is only a start.
_OF_START = 0.1


class _Goals:
    """`first` is the answer for the count alone. If it keeps the rules, it is `known`."""

    def __init__(self, problem: Problem, first: Solution | None, resources: Resources) -> None:
        self.problem, self.resources, self.tables = problem, resources, Tabulation(problem, resources)
        self.rules, self.work, self.gap = problem.rules, usual_work(problem), problem.method.gap or 0.0
        # A sample's layout is only a start for moving its centers.
        self.is_start = problem.is_sample and self.rules.is_count and has_own_geometry(problem.goal)
        self.gap, self.total = max(self.gap, _GAPS[1] * self.is_start), float(problem.weights.sum())
        if problem.capacities is not None:
            self.work *= min(1 + len(problem.weights) / _SPOTS_PER_EFFORT, _MOST_EFFORT)
        self.ties, self.first, self.known = Ties(self.tables, self.work), first, None
        if first is not None and self.rules.admits(problem.sites.fixed, first.centers):
            self.known = Found(problem.sites.layout(first.centers), np.inf, first.assigned)

    def task(self, kind: Kind, radius: float | None = None, share: float = 1.0) -> Task:
        task = task_of(self.problem, kind, count_of(self.problem), self.rules.close)
        allowed = allowed_for(self.problem, share)
        return replace(task, radius=ANY_COST if radius is None else radius * (1 + HAIR), allowed=allowed)

    def _is_within(self, gap: float, attempt: Attempt) -> bool:
        value = np.inf if attempt.best is None else attempt.best.value
        return value < np.inf and attempt.bound.value >= value - 1.001 * slack_of(self.tables, attempt.task, gap)(value)

    def _advance(self, attempt: Attempt, time: float) -> None:
        is_share = attempt.task.kind is Kind.MOST_SERVED
        if (enough := self.rules.enough) is not None and attempt.best is None and attempt.task.loss.unserved == np.inf:
            attempt.bound = Bound(self.total * (1 - enough) if is_share else enough)
        last = _LAST_OF_SHARE if is_share and self.problem.capacities is None else 2.0
        gaps = _TRAVEL_GAPS if attempt.task.kind is Kind.LEAST_TRAVEL else _GAPS
        for gap in self.resources.stages(self.work, self.gap, time, gaps, last):
            if is_share and attempt.best is not None:
                # Where nearly all are served, the gap is judged by those who are not.
                gap = max(self.gap, gap * min(_UNSERVED_WEIGHT * attempt.best.value / self.total, 1.0))
            attempt.advance(self.resources.work_left, partial(self._is_within, gap))
        attempt.repair()
        attempt.price_whole()

    def _is_linked_start(self, start: Array) -> bool:
        if self.rules.links is None or not len(self.problem.start):
            return False
        fixed = self.problem.sites.fixed
        return self.rules.admits(np.intersect1d(start, fixed), np.setdiff1d(start, fixed))

    def solved(
        self, task: Task, share: float, known: Found | None, time: float = _MAIN_TIME
    ) -> tuple[Found, Bound, bool]:
        """The best layout, the bound, and whether that proves the gap."""
        attempt = None
        try:
            start = seeds(self.problem, task, self.resources) if known is None else known.layout
            start = sketched(self.tables, task, start) if task.kind is Kind.LEAST_TRAVEL else start
            attempt = Attempt(self.tables, task, start, slack_of(self.tables, task, self.gap), known=known)
            if known is None and self._is_linked_start(start):
                # Measured at once, as the search may leave it for layouts that serve only the witnesses.
                attempt.repair()
            self._advance(attempt, time)
        except (InterruptedError, OutOfTime):
            # A table was cut short, and the best layout so far stands.
            if attempt is None and known is not None:
                return known, Bound(), False
            if attempt is None or attempt.best is None:
                raise
        if attempt.best is None:
            raise refusal(self.tables, task, share, attempt.bound.value == np.inf)
        bound = replace(attempt.bound, value=min(attempt.bound.value, attempt.best.value))
        return attempt.best, bound, self._is_within(self.gap, attempt)

    def solution(self, found: Found, is_proved: bool, radius: float = np.inf) -> Solution:
        fixed = self.problem.sites.fixed
        closed = np.flatnonzero(~np.isin(fixed, found.layout)) if self.rules.close else None
        stop_reason = ("gap_proved" if self.gap else "optimal") if is_proved else "completed"
        return Solution(np.setdiff1d(found.layout, fixed), radius, found.assigned, closed, stop_reason=stop_reason)

    def _first_with_least_mean(self, task: Task) -> Solution:
        assert self.first is not None and self.known is not None
        if self.is_start or not len(self.first.centers):
            return self.first
        task = replace(task, radius=min(self.first.radius * (1 + ROUNDING), task.radius))
        found = self.solution(self.ties.with_least_mean(task, self.known), False)
        return replace(self.first, centers=found.centers, assigned=found.assigned)

    def smallest_radius(self, share: float) -> Solution:
        task = self.task(Kind.ANY_COVER, share=share)
        if self.known is not None:
            return self._first_with_least_mean(task)
        cover, search = CoverUnderRules(self.tables, task, share), None
        known = (self.first and self.first.radius_bound) or Bound(self.rules.enough or 0.0)
        for gap in self.resources.stages(self.work, self.gap, 0.8):
            if search is None or cover.best is None:
                search = cover.bisection(known if search is None else search.bound, self.work)
            if cover.best is not None:
                search.run(gap, _TRIES * self.work)
        assert search is not None
        if cover.best is None:
            raise refusal(self.tables, task, share, search.bound.value == np.inf)
        task, found = self.ties.with_fewest_moves(replace(task, radius=cover.best.value), cover.best)
        found = with_radius(self.tables, self.ties.without_idle(task, self.ties.with_least_mean(task, found)), share)
        solution = self.solution(found, search.is_within(max(self.gap, 1e-5)), found.value)
        return replace(solution, radius_bound=replace(search.bound, value=min(search.bound.value, found.value)))

    def largest_share(self, radius: float) -> Solution:
        task = self.task(Kind.MOST_SERVED, radius)
        if self.known is not None and self.first is not None:
            if self.problem.capacities is not None:
                return self.first
            left = self.problem.weights @ (self.tables.sites.costs.nearest(self.known.layout)[0] > task.radius)
            return self._first_with_least_mean(replace(task, kind=Kind.ANY_COVER, allowed=left * (1 + ROUNDING)))
        found, bound, is_proved = self.solved(task, 0.0, None)
        allowed = found.value and found.value + ROUNDING * self.total
        task, found = self.ties.with_fewest_moves(task, found)
        task, found = self.ties.with_least_money(replace(task, allowed=allowed), found)
        solution = self.solution(self.ties.with_least_mean(replace(task, kind=Kind.ANY_COVER), found), is_proved)
        return replace(solution, share_bound=replace(bound, value=1 - bound.value / self.total))

    def most_use(self, radius: float, half: float | None) -> Solution:
        """The share's bound is that of the use."""
        loss = Loss(1 / radius, half, unserved=1.0)
        task = replace(self.task(Kind.LEAST_TRAVEL, radius), loss=loss, allowed=np.inf)
        found, bound, is_proved = self.solved(task, 0.0, self.known)
        solution = self.solution(self.ties.without_idle(*self.ties.with_fewest_moves(task, found)), is_proved)
        return replace(solution, share_bound=replace(bound, value=1 - bound.value / self.total))

    def least_travel(self, task: Task, known: Found | None) -> Solution:
        if self.is_start and self.problem.capacities is None:
            task, self.work = replace(task, is_brief=True), _OF_START * self.work
        found, bound, is_proved = self.solved(task, 1.0, known)
        solution = self.solution(self.ties.without_idle(*self.ties.with_fewest_moves(task, found)), is_proved)
        return replace(solution, cost_bound=bound) if task.pays_opening else replace(solution, mean_bound=bound)

    def cheapest_cover(self, goal: FewestCenters[float]) -> Solution:
        task, found = self.task(Kind.CHEAPEST_COVER, goal.radius, goal.share), self.known
        if found is not None and not goal.by_mean:
            return self._first_with_least_mean(self.ties.as_dear(task, found))
        bound, is_proved = None, False
        if found is None:
            found, bound, is_proved = self.solved(task, goal.share, None, 0.5 if goal.by_mean else _MAIN_TIME)
        task = self.ties.as_dear(task, found)
        if goal.by_mean:
            travel = replace(task, kind=Kind.LEAST_TRAVEL, loss=Loss(1 / self.total))
            solution = self.least_travel(travel, replace(found, value=np.inf))
        else:
            solution = self.solution(self.ties.with_least_mean(task, found), is_proved)
        if self.rules.opening is not None:
            return replace(solution, cost_bound=bound)
        return replace(solution, count_bound=bound and replace(bound, value=np.ceil(bound.value - 1e-6)))

    def answer(self) -> Solution:
        match goal := self.problem.goal:
            case SmallestRadius():
                return self.smallest_radius(goal.share)
            case LargestShare(decay=Decay(half)):
                return self.most_use(goal.radius, half)
            case LargestShare():
                return self.largest_share(goal.radius)
            case FewestCenters():
                return self.cheapest_cover(goal)
            case LeastCost():
                assert isinstance(goal.rate, float)
                travel = self.task(Kind.LEAST_TRAVEL, goal.radius)
                return self.least_travel(replace(travel, loss=Loss(goal.rate), pays_opening=True), None)
            case LeastMean():
                travel = self.task(Kind.LEAST_TRAVEL, goal.radius)
                return self.least_travel(replace(travel, loss=Loss(1 / self.total)), self.known)


def _with_capacities(problem: Problem, first: Solution, resources: Resources) -> Solution:
    """A `first` with no assignment has room for all at their nearest centers."""
    bundles = Bundles.for_search(problem.costs, problem.weights)
    is_kept = problem.rules.admits(problem.sites.fixed, first.centers)
    if first.assigned is None and is_kept and isinstance(problem.goal, LeastMean):
        return first
    if bundles.are_spots:
        return _Goals(problem, first, resources).answer()
    owners = None if first.assigned is None else first.assigned[bundles.leaders]
    if is_kept and owners is not None and (owners[bundles.bundle] != first.assigned).any():
        return first
    bundled = in_bundles(problem, bundles, first.centers, resources.rng)
    try:
        found = _Goals(bundled, replace(first, assigned=owners), resources).answer().without_bounds()
    except Conflict as error:
        # Only some of the candidates were tried.
        raise Conflict(error.remedies, is_proved=False) from None
    return found if found.assigned is None else replace(found, assigned=found.assigned[bundles.bundle])


def fixed_charge(problem: Problem, first: Solution | None, resources: Resources) -> Solution:
    """`first` is the answer to a relaxation that has only the count."""
    if first is None:
        return _Goals(problem, None, resources).answer()
    problem = replace(problem, start=first.centers)
    if problem.capacities is None:
        return _Goals(problem, first, resources).answer().with_bounds_of(first)
    return _with_capacities(problem, first, resources).with_bounds_of(first)
