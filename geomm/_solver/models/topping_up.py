"""Fitting the answer without capacities to them, on the demand as it will be measured.

A search in bundles cannot see that a share is only just within reach, and this can.
"""

import numpy as np

from geomm._request.goals import FewestCenters
from geomm._solver.choice.costs import HAIR
from geomm._solver.choice.layouts import distinct, drawn
from geomm._solver.choice.pool import Means, Pool
from geomm._solver.models.assigning import Assigner
from geomm._solver.models.bundles import Bundles
from geomm._solver.models.serving import Serving
from geomm._solver.problem import Solution
from geomm._types import Array

_ROUNDS, _EFFORT = 25, 2e5


def is_roomy(serving: Serving, layout: Array) -> bool:
    """Whether every spot can go to its nearest center."""
    assert serving.capacities is not None
    centers = serving.choice.pool.layout(layout)
    loads = np.bincount(serving.costs.nearest(centers)[1] + 1, serving.choice.weights, len(centers) + 1)[1:]
    return bool(len(centers) and (loads <= serving.capacities[centers]).all())


def topped_up(serving: Serving, goal: FewestCenters[float], layout: Array, means: Means) -> Solution | None:
    """Add centers by those who are in reach and find no room; None if that does not serve the share."""
    assert serving.capacities is not None
    costs, loads, radius = serving.costs, serving.choice.weights, goal.radius * (1 + HAIR)
    for _ in range(_ROUNDS):
        if not len(layout) or means.clock.expired():
            break
        centers = serving.choice.pool.layout(layout)
        bundles = Bundles.for_measuring(costs, loads, len(centers))
        capacities = serving.capacities[centers]
        table = bundles.table(centers)
        found = Assigner(table, bundles.loads, capacities, serving.is_split, _EFFORT, means.clock).most(radius)
        if (missing := goal.share * loads.sum() * (1 - 1e-11) - found.served) <= 0:
            owners = np.append(centers, -1)[found.owners(len(table))]
            return Solution(layout, found.radius, assigned=owners[bundles.bundle])
        left = (bundles.loads - np.bincount(found.spots, found.amounts, len(table))) * (table.min(axis=1) <= radius)
        spots = bundles.leaders[drawn(left.clip(min=0), int(missing / capacities.mean() / 2) + 1, means.rng)]
        free = Pool(costs, layout[:0], np.setdiff1d(serving.choice.pool.candidates, layout))
        if not len(spots) or not len(free.centers):
            break
        layout = distinct(np.append(layout, means.closest(free, spots)))
    return None
