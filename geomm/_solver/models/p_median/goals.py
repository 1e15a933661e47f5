"""The least mean, for a number of centers, a radius or both."""

from dataclasses import replace

import numpy as np

from geomm._request.goals import FewestCenters, LeastMean
from geomm._solver.costs.interface import ANY_COST, HAIR, drawn
from geomm._solver.methods.assignment_program import EXACT_WORK, Program, settle
from geomm._solver.methods.bisection import Bisection
from geomm._solver.methods.layouts import distinct
from geomm._solver.methods.resources import Resources
from geomm._solver.models.effort import usual_work
from geomm._solver.models.p_center import checked_floor, cover_of, least_radius
from geomm._solver.models.p_median.search import Median
from geomm._solver.problem import Bound, Problem, RadiusTooSmall, Solution
from geomm._types import Array

# Under so many pairs of a spot and a site, what the prices leave open goes to HiGHS.
_FEW_PAIRS = 10_000


def _within(problem: Problem, n: int, radius: float | None, resources: Resources) -> Array:
    """n centers that reach all within the radius, or at all."""
    sites, cover, work = problem.sites, cover_of(problem, 1.0, resources), usual_work(problem)
    floor = checked_floor(cover, radius or ANY_COST)
    seeds = np.setdiff1d(resources.closest(sites, drawn(problem.weights, n, resources.rng)), sites.fixed)
    first = cover.first(n, problem.start if radius else distinct(np.append(problem.start, seeds))[:n])
    search = Bisection(cover, n, first, floor, resources)
    search.reach_all(work)
    if radius and search.best.radius > radius:
        with resources.part(2 * work, 0.4):
            search.attempt(radius, work, proving=True)
    if radius and search.best.radius > radius:
        found = least_radius(problem, cover, search.best, search.bound)
        if found.radius > radius:
            raise RadiusTooSmall(found.radius, (found.radius_bound or Bound()).value)
        return found.centers
    return cover.filled(search.best.layout, n)


def _settle(problem: Problem, median: Median, resources: Resources) -> None:
    sites, weights = problem.sites, median.weights
    costs = problem.costs.table(np.arange(len(weights)), sites.centers)
    costs = np.where(costs <= median.radius, costs * weights[:, None], np.inf)
    capacities = np.full(len(sites.centers), np.inf)
    program = Program(costs, weights, capacities, len(sites.fixed), median.n, is_split=True, backup=problem.backup)
    if program.work <= 2.5 * EXACT_WORK:
        settled = settle(program, EXACT_WORK, resources.clock, median.mean)
        if settled.slots is not None:
            median.offer(sites.centers[settled.slots[len(sites.fixed) :]])
        median.raise_bound(Bound(settled.bound, "prices"))


def _median(problem: Problem, start: Array, radius: float | None, resources: Resources) -> Solution:
    median, sites, gap = Median(problem, start, radius, resources), problem.sites, problem.method.gap or 0.0
    is_small = len(problem.weights) * len(sites.centers) < _FEW_PAIRS and not (radius and sites.costs.is_continuous)
    if len(start):
        with resources.part(np.inf, 0.1 if is_small else 1.0):
            median.run(gap, problem.effort)
        # A sample's optimum proves nothing, and its many like candidates can keep HiGHS for minutes.
        if is_small and not problem.is_sample and not median.is_within(gap):
            _settle(problem, median, resources)
    reached = sites.costs.farthest(sites.layout(median.layout)).radius
    solution = Solution(median.layout, reached, mean_bound=median.bound if len(start) else Bound(median.mean, "prices"))
    if median.is_within(gap):
        solution.stop_reason = "optimal" if median.is_within(0) else "gap_proved"
    return solution


def p_median(problem: Problem, fewest: Solution | None, resources: Resources) -> Solution:
    """Where the count is to be found, it is that of the `fewest` centers that serve all within the radius."""
    goal = problem.goal
    assert isinstance(goal, LeastMean | FewestCenters)
    radius = goal.radius and goal.radius * (1 + HAIR)
    if isinstance(goal, LeastMean):
        return _median(problem, _within(problem, goal.n, radius, resources), radius, resources)
    assert fewest is not None
    return replace(_median(problem, fewest.centers, radius, resources), count_bound=fewest.count_bound)
