"""OR-Library's cases with opening costs, and their plain integer programs on HiGHS. Nothing here uses geomm."""

import numpy as np
from scipy import sparse
from scipy.optimize import LinearConstraint, milp

from benchmarks.common import DATA

TIME_LIMIT = 60


def _numbers(folder, name):
    return np.array((DATA / "records" / folder / f"{name}.txt").read_text().split(), dtype=float)


def read_warehouses(name, has_capacities):
    """Each site's price, what each point's whole load costs from each site, the loads, and the capacities or None."""
    numbers = _numbers("warehouses", name)
    sites, points = numbers[:2].astype(int)
    capacities, prices = numbers[2 : 2 + 2 * sites].reshape(sites, 2).T
    rows = numbers[2 + 2 * sites :].reshape(points, 1 + sites)
    return prices, rows[:, 1:], rows[:, 0], capacities if has_capacities else None


def read_set_cover(name):
    """Each site's price, and for each point and site whether it covers."""
    numbers = _numbers("set_cover", name).astype(int)
    points, sites = numbers[:2]
    covers, at = np.zeros((points, sites), dtype=bool), 2 + sites
    for point in range(points):
        count = numbers[at]
        covers[point, numbers[at + 1 : at + 1 + count] - 1] = True
        at += 1 + count
    return numbers[2 : 2 + sites], covers


def _solve(objective, constraints, integrality):
    """The best value found, or None, and whether it is proved to HiGHS's default gap of 0.01%."""
    options = {"time_limit": TIME_LIMIT}
    found = milp(objective, constraints=constraints, integrality=integrality, bounds=(0, 1), options=options)
    return found.fun, found.success


def warehouses(prices, costs, loads, capacities):
    """The strong formulation: a variable for each site, then one for each pair, which is at most that of its site."""
    points, sites = costs.shape
    each_site = sparse.identity(sites)
    parts = sparse.kron(sparse.identity(points), np.ones((1, sites)))
    site_of_pair = sparse.kron(np.ones((points, 1)), each_site)
    constraints = [
        LinearConstraint(sparse.hstack([sparse.csr_array((points, sites)), parts]), 1, 1),
        LinearConstraint(sparse.hstack([-site_of_pair, sparse.identity(costs.size)]), ub=0),
    ]
    if capacities is not None:
        held = sparse.kron(loads[None], each_site)
        constraints.append(LinearConstraint(sparse.hstack([-sparse.diags(capacities), held]), ub=0))
    return _solve(np.append(prices, costs), constraints, np.arange(sites + costs.size) < sites)


def set_cover(prices, covers):
    return _solve(prices, LinearConstraint(sparse.csr_array(covers, dtype=float), lb=1), np.ones(len(prices)))
