"""The least mean, for a number of centers, a radius or both."""

from dataclasses import replace

import numpy as np

from geomm._request.goals import FewestCenters, LeastMean
from geomm._solver.choice.choose import Choice, smallest_radius
from geomm._solver.choice.costs import ANY_COST, HAIR
from geomm._solver.choice.full_cover import FullCover
from geomm._solver.choice.layouts import distinct, drawn, filled
from geomm._solver.choice.narrowing import Narrowing
from geomm._solver.choice.pool import Means
from geomm._solver.models.median import Median
from geomm._solver.models.program import EXACT_WORK, Program, settle
from geomm._solver.models.serving import Serving, plain_answer
from geomm._solver.problem import OutOfReach, RadiusTooSmall, Solution
from geomm._types import Array


def _within(choice: Choice, n: int, radius: float | None, means: Means) -> Array:
    """n centers that reach all within the radius, or at all."""
    pool, model = choice.pool, FullCover(choice.pool, means)
    if (floor := model.floor()).radius > (radius or ANY_COST):
        raise OutOfReach(None if floor.proof is None else floor.proof.points)
    seeds = np.setdiff1d(means.closest(pool, drawn(choice.weights, n, means.rng)), pool.fixed)
    first = model.first(n, choice.start if radius else distinct(np.append(choice.start, seeds))[:n])
    search = Narrowing(model, n, first, floor, means)
    search.reach_all(choice.usual_work)
    if radius and search.best.radius > radius:
        with means.part(choice.usual_work / 2, 0.4):
            search.attempt(radius, choice.usual_work / 4, proving=True)
    if radius and search.best.radius > radius:
        found = smallest_radius(choice, model, search.best, search.bound, 1.0, means)
        if found.radius > radius:
            raise RadiusTooSmall(found.radius, 0.0 if found.bound is None else found.bound.radius)
        return found.centers
    return filled(pool, search.best.layout, n, means)


def _median(serving: Serving, start: Array, radius: float | None, effort: float, means: Means) -> Solution:
    median = Median(serving, start, radius, means)
    pool = serving.choice.pool
    gap = serving.choice.method.gap or 0.0
    spots, weights = np.arange(len(median.weights)), median.weights
    if len(start) and len(spots) * len(pool.centers) < 10**4 and (radius is None or pool.costs is serving.costs):
        with means.part(np.inf, 0.1):
            median.run(gap, effort)
        costs = serving.costs.table(spots, pool.centers)
        capacities = np.full(len(pool.centers), np.inf)
        costs = np.where(costs <= median.radius, costs * weights[:, None], np.inf)
        program = Program(costs, weights, capacities, len(pool.fixed), len(start), is_split=True)
        if not median.is_within(gap) and program.work <= 2.5 * EXACT_WORK:
            settled = settle(program, EXACT_WORK, means.clock, median.mean)
            if settled.slots is not None:
                median.offer(pool.centers[settled.slots])
            median.bound = max(median.bound, min(settled.bound, median.mean))
    elif len(start):
        median.run(gap, effort)
    reached = pool.costs.farthest(pool.layout(median.layout)).radius
    solution = Solution(median.layout, reached, least_mean=median.bound if len(start) else median.mean)
    if median.is_within(gap):
        solution.stop_reason = "optimal" if median.is_within(0) else "gap_proved"
    return solution


def least_mean(serving: Serving, effort: float, means: Means) -> Solution:
    goal, choice = serving.goal, serving.choice
    if isinstance(goal, LeastMean):
        radius = goal.radius and goal.radius * (1 + HAIR)
        return _median(serving, _within(choice, goal.n, radius, means), radius, effort, means)
    assert isinstance(goal, FewestCenters)
    plain = plain_answer(serving, 1.0, means)
    return replace(_median(serving, plain.centers, goal.radius * (1 + HAIR), effort, means), fewest=plain.fewest)
