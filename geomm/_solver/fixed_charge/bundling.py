"""With capacities every layout takes a flow, so very many spots are searched in bundles, among some candidates."""

from dataclasses import replace

import numpy as np

from geomm._solver.costs.matrix import Matrix
from geomm._solver.costs.ranged import Ranged
from geomm._solver.fixed_charge.tables import thinned
from geomm._solver.methods.bundles import Bundles
from geomm._solver.problem import Problem
from geomm._types import Array

# The work of finding the bundles' costs, and the most candidates that they are found for.
_WORK, _MOST_CANDIDATES = 3e8, 600


def in_bundles(problem: Problem, bundles: Bundles, layout: Array, rng: np.random.Generator) -> Problem:
    """Its layouts are the problem's too, but its bounds are not. The candidates are those about this layout."""
    rules, offered = problem.rules, len(problem.sites.candidates)
    count = min(_WORK / problem.costs.table_work(len(problem.weights), 1), _MOST_CANDIDATES)
    sites = thinned(problem.sites, count / offered, layout, layout[:0], rng)
    table = replace(bundles, costs=Ranged.of(problem.costs, rules.standards, rules.ranges)).table(sites.centers)
    spots, slots = np.nonzero(np.isfinite(table))
    costs = Matrix.of_pairs(spots, sites.centers[slots], table[spots, slots], (len(table), problem.costs.shape[1]))
    sites, rules = replace(sites, costs=costs.with_rank(problem.backup)), replace(rules, standards=None, ranges=None)
    return replace(problem, sites=sites, costs=costs, weights=bundles.loads, rules=rules)
