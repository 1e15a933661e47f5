"""Fitting the answer without capacities to them, on the demand as it will be measured.

A search in bundles cannot see that a share is only just within reach, and this can.
"""

import numpy as np

from geomm._request.goals import FewestCenters
from geomm._solver.costs.interface import HAIR, drawn
from geomm._solver.methods.assignment import Assigner
from geomm._solver.methods.bundles import Bundles
from geomm._solver.methods.layouts import distinct
from geomm._solver.methods.resources import Resources
from geomm._solver.problem import Problem, Sites, Solution
from geomm._types import Array

_ROUNDS, _EFFORT = 25, 2e5


def is_roomy(problem: Problem, layout: Array) -> bool:
    """Whether every spot can go to its nearest center."""
    assert problem.capacities is not None
    centers = problem.sites.layout(layout)
    loads = np.bincount(problem.costs.nearest(centers)[1] + 1, problem.weights, len(centers) + 1)[1:]
    return bool(len(centers) and (loads <= problem.capacities[centers]).all())


def topped_up(problem: Problem, goal: FewestCenters[float], layout: Array, resources: Resources) -> Solution | None:
    """Add centers by those who are in reach and find no room; None if that does not serve the share."""
    assert problem.capacities is not None
    costs, loads, radius = problem.costs, problem.weights, goal.radius * (1 + HAIR)
    for _ in range(_ROUNDS):
        if not len(layout) or resources.clock.expired():
            break
        centers = problem.sites.layout(layout)
        bundles = Bundles.for_measuring(costs, loads, len(centers))
        capacities = problem.capacities[centers]
        table = bundles.table(centers)
        found = Assigner(
            table, bundles.loads, capacities, problem.is_split, _EFFORT, resources.clock, problem.backup
        ).most(radius)
        if (missing := goal.share * loads.sum() * (1 - 1e-11) - found.served) <= 0:
            owners = np.append(centers, -1)[found.owners(len(table))]
            return Solution(layout, found.radius, assigned=owners[bundles.bundle])
        left = (bundles.loads - np.bincount(found.spots, found.amounts, len(table))) * (table.min(axis=1) <= radius)
        spots = bundles.leaders[drawn(left.clip(min=0), int(missing / capacities.mean() / 2) + 1, resources.rng)]
        free = Sites(costs, layout[:0], np.setdiff1d(problem.sites.candidates, layout))
        if not len(spots) or not len(free.centers):
            break
        layout = distinct(np.append(layout, resources.closest(free, spots)))
    return None
