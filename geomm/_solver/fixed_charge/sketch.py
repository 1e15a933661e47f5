"""A start for a large sum of travel, from a sample of its spots. It tells how far the real rows have to reach."""

from dataclasses import replace

import numpy as np

from geomm._solver.costs.interface import drawn
from geomm._solver.fixed_charge.attempt import Attempt
from geomm._solver.fixed_charge.tables import FEW_PAIRS
from geomm._solver.fixed_charge.tabulation import Tabulation
from geomm._solver.fixed_charge.task import Task
from geomm._solver.problem import Sites
from geomm._types import Array

# The sample: so many spots, and so many for each center.
_LEAST_SPOTS, _SPOTS_PER_CENTER = 700, 12
_WORK = 1.5e7


def sketched(tables: Tabulation, task: Task, start: Array) -> Array:
    """It may break the radius. The candidates are those of the start, and the nearest to the sample."""
    problem, resources, weights = tables.problem, tables.resources, tables.problem.weights
    count = max(_LEAST_SPOTS, _SPOTS_PER_CENTER * len(np.setdiff1d(start, problem.sites.fixed)))
    if tables.has_capacities or 2 * count > len(weights) or len(weights) * len(problem.sites.centers) <= FEW_PAIRS:
        return start
    # A part that is cut off has a center of the start, and so gets a spot.
    far = problem.costs.farthest(start)
    spots = np.union1d(sample := drawn(weights, count, resources.rng), far.spots[far.costs >= 0].astype(np.int64))
    near = resources.closest(Sites(problem.costs, start[:0], problem.sites.candidates), sample)
    costs = problem.costs.only(spots)
    sites = Sites(costs, problem.sites.fixed, np.setdiff1d(np.append(near, start), problem.sites.fixed))
    # A spot that was drawn stands for as many others as its chance implies.
    shares = np.where(np.isin(spots, sample), np.maximum(weights[spots], weights.sum() / count), weights[spots])
    rules = replace(problem.rules, standards=None)
    small = replace(problem, sites=sites, costs=costs, weights=shares * weights.sum() / shares.sum(), rules=rules)
    attempt = Attempt(Tabulation(small, resources), task, start, lambda value: 1e-3 * value)
    attempt.advance(_WORK * problem.effort)
    return attempt.last
