"""Path losses as a matrix, where there is room and time for that. Only on a matrix are all points searched at once."""

import math
from dataclasses import replace

import numpy as np

from geomm._request.goals import FewestCenters, LargestShare
from geomm._solver.costs.interface import ANY_COST, HAIR, Groups, drawn
from geomm._solver.costs.losses import Losses
from geomm._solver.costs.matrix import Matrix
from geomm._solver.costs.rows import Rows
from geomm._solver.methods.resources import Resources
from geomm._solver.problem import Problem
from geomm._solver.runtime.clock import Clock

# The most entries, which take 24 bytes each and as much again while they are searched; and the most work.
MOST_ENTRIES, _MOST_WORK = 16e6, 2e9
# With a time limit.
_WORK_PER_SECOND = 3e7
# Among so few pairs, those beyond the radius are kept too, so that a refusal can say what would be enough.
FEW_PAIRS = 300_000
_PROBES, _AT_ONCE = 16, 128


def _limit(problem: Problem) -> float:
    if isinstance(problem.goal, FewestCenters | LargestShare) and math.prod(problem.costs.shape) > FEW_PAIRS:
        return problem.goal.radius * (1 + 4 * HAIR)
    return ANY_COST


def _fits(costs: Losses, limit: float, seconds: float) -> bool:
    if math.prod(costs.shape) <= FEW_PAIRS:
        return True
    rng = np.random.default_rng(0)
    spots, centers = (
        drawn(np.ones(size), count, rng) for size, count in zip(costs.shape, (2000, _PROBES), strict=True)
    )
    columns, work = costs.only(spots).columns(Groups.of_one(centers), limit)
    times = math.prod(costs.shape) / (len(spots) * len(centers))
    return times * len(columns.slots) <= MOST_ENTRIES and times * work <= min(_MOST_WORK, _WORK_PER_SECOND * seconds)


def with_table_of_losses(problem: Problem, resources: Resources) -> Problem:
    """Any other problem is left as it is."""
    costs, limit = problem.costs, _limit(problem)
    if not isinstance(costs, Losses) or not _fits(costs, limit, resources.clock.left):
        return problem
    (spots, centers), parts = costs.shape, []
    # The table is no part of the search's work.
    patient = Resources(resources.runner, Clock(None, resources.clock), 0)
    for first in range(0, centers, _AT_ONCE):
        resources.runner.progress("Path losses", first / centers)
        some = Groups.of_one(np.arange(first, min(first + _AT_ONCE, centers)))
        if (columns := patient.columns(costs, some, limit)) is None:
            raise InterruptedError
        parts.append(columns)
    by_center = Rows.joined(parts)
    del parts
    matrix = Matrix(by_center.transposed(spots).by_rising_cost(), by_center)
    return replace(problem, costs=matrix, sites=replace(problem.sites, costs=matrix.with_rank(problem.backup)))
