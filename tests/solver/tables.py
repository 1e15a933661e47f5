"""Small tables of costs in the solver's own forms, and the truth about them.

A table has a row for each spot and a column for each center, and `holds` says which of its costs are within a radius.
"""

from itertools import combinations

import numpy as np
import pytest
from scipy.optimize import LinearConstraint, linprog, milp
from scipy.sparse import csr_array
from scipy.spatial.distance import cdist

from geomm._request.effort import Method
from geomm._request.goals import SmallestRadius
from geomm._solver.costs.matrix import Matrix
from geomm._solver.costs.rows import Rows
from geomm._solver.methods.column_generation import System
from geomm._solver.methods.resources import Resources
from geomm._solver.methods.sets import Sets
from geomm._solver.problem import Problem, Sites
from geomm._solver.runtime.clock import Clock
from geomm._solver.runtime.runner import Runner

each_seed = pytest.mark.parametrize("seed", range(4))
# More work than any of these cases takes to be settled.
PLENTY = 10**9


class Plane:
    """A `Metric`."""

    ellipsoid = np.zeros(3)

    def positions(self, points):
        return np.pad(points, ((0, 0), (0, 1)))

    def lengths(self, first, second):
        return np.linalg.norm(first - second, axis=1)

    def doubt(self, length):
        return 0.0


def new_resources(seed=0):
    return Resources(Runner(), Clock(), seed)


def random_table(seed, spots, centers):
    """Between points of the unit square."""
    rng = np.random.default_rng(seed)
    return cdist(rng.random((spots, 2)), rng.random((centers, 2)))


def random_holds(seed, spots, centers, density=0.3):
    """Every spot is held by some center."""
    rng = np.random.default_rng(seed)
    holds = rng.random((spots, centers)) < density
    holds[np.arange(spots), rng.integers(centers, size=spots)] = True
    return holds


def random_loads(seed, spots):
    return np.random.default_rng(seed).integers(1, 10, spots).astype(float)


def sets_of(holds):
    matrix = csr_array(holds.T)
    return Sets.of(matrix.indptr, matrix.indices, len(holds))


def matrix_of(table):
    spots, centers = np.nonzero(np.isfinite(table))
    return Matrix.of_pairs(spots, centers, table[spots, centers], table.shape)


def table_of(rows: Rows, width):
    table = np.full((len(rows.sizes), width), np.inf)
    table[np.repeat(np.arange(len(table)), rows.sizes), rows.slots] = rows.costs
    assert np.isfinite(table).sum() == len(rows.slots), "no pair is listed twice"
    return table


def sites_of(table, fixed=0, backup=1):
    """The first centers are the fixed ones."""
    return Sites(matrix_of(table).with_rank(backup), np.arange(fixed), np.arange(fixed, table.shape[1]))


def problem_of(sites, weights):
    """For a method, which is told the goal in its own arguments."""
    return Problem(sites, sites.costs.with_rank(1), weights, SmallestRadius(1), Method(), np.arange(0))


def all_layouts(centers, n, fixed=0):
    """A row for each, with the fixed centers first."""
    return np.array([(*range(fixed), *new) for new in combinations(range(fixed, centers), n)], dtype=int)


def radius_of(table, layout, backup=1):
    return np.sort(table[:, layout], axis=1)[:, backup - 1].max()


def least_radius(table, n, fixed=0, backup=1):
    return np.sort(table[:, all_layouts(table.shape[1], n, fixed)])[..., backup - 1].max(axis=0).min()


def weight_held(holds, weights, layout, needs=1):
    return weights @ (holds[:, layout].sum(axis=1) >= needs)


def most_weight(holds, weights, n, fixed=0, needs=1):
    counts = holds[:, all_layouts(holds.shape[1], n, fixed)].sum(axis=2)
    return (weights @ (counts >= np.reshape(needs, (-1, 1)))).max()


def fewest_sets(holds, needs=1, is_whole=True):
    """Set cover, or its linear relaxation."""
    ones, covering = np.ones(holds.shape[1]), LinearConstraint(holds.astype(float), needs)
    count = milp(ones, constraints=covering, bounds=(0, 1), integrality=is_whole * ones).fun
    return round(count) if is_whole else count


def most_weight_relaxed(holds, weights, n, needs=1):
    """The linear relaxation of maximal covering, in which a center may be opened several times."""
    spots, centers = holds.shape
    limits = np.block([[-1.0 * holds, np.diag(np.full(spots, needs))], [np.ones(centers), np.zeros(spots)]])
    bounds = [(0, None)] * centers + [(0, 1)] * spots
    return -linprog(np.append(np.zeros(centers), -weights), limits, np.append(np.zeros(spots), n), bounds=bounds).fun


def most_split_load(holds, loads, capacities):
    """That these centers can take. It is the least cut: some are full, and all that the others reach is served."""
    is_full = np.indices((2,) * len(capacities)).reshape(len(capacities), -1) > 0
    return (capacities @ is_full + loads @ (holds @ ~is_full)).min()


def all_assignments(loads, capacities):
    """The owners in each way that whole loads fit. One above the last center stands for none."""
    owners = np.indices((len(capacities) + 1,) * len(loads)).reshape(len(loads), -1).T
    for center, capacity in enumerate(capacities):
        owners = owners[(owners == center) @ loads <= capacity]
    return owners


def random_system(seed, spots, centers, needs=1):
    """Whose columns reach beyond its radius; and what they hold within it."""
    table, weights, radius = random_table(seed, spots, centers), random_loads(seed, spots), 0.22
    columns = matrix_of(np.where(table <= 1.3 * radius, table, np.inf)).by_center
    return System(columns, np.arange(centers), radius, weights / weights.sum(), np.full(spots, needs)), table <= radius
