"""Bounds on the load that is left out, against the least cut of every layout."""

from bisect import bisect_left
from itertools import combinations_with_replacement

import numpy as np
import pytest

from geomm._solver.methods.capacity_cuts import Loads
from geomm._solver.methods.knapsack_lagrangian import knapsack_bound, raised_bound
from geomm._solver.problem import Bound
from geomm._solver.runtime.clock import Clock
from tests.solver.tables import (
    all_layouts,
    each_seed,
    most_split_load,
    new_resources,
    random_loads,
    random_table,
    sets_of,
)

SPOTS, CENTERS, WORK = 30, 9, 3e6


def case(seed):
    loads = random_loads(seed, SPOTS)
    capacities = np.random.default_rng(seed).uniform(0.3, 0.45, CENTERS) * loads.sum()
    return random_table(seed, SPOTS, CENTERS), loads, capacities


def least_left(holds, loads, capacities, layouts):
    return loads.sum() - max(most_split_load(holds[:, one], loads, capacities[one]) for one in layouts)


@each_seed
@pytest.mark.parametrize(("fixed", "may_repeat"), [(0, False), (1, False), (0, True)])
def test_the_bound_is_true_and_close(seed, fixed, may_repeat):
    table, loads, capacities = case(seed)
    holds, n = table <= 0.35, 3 - fixed
    layouts = list(combinations_with_replacement(range(CENTERS), n)) if may_repeat else all_layouts(CENTERS, n, fixed)
    left = least_left(holds, loads, capacities, np.array(layouts))
    problem = Loads(sets_of(holds), loads, capacities, fixed, spared=loads.sum(), may_repeat=may_repeat)
    assert left - 0.05 * loads.sum() <= knapsack_bound(problem, n, WORK, Clock()).left <= left + 1e-9


@each_seed
@pytest.mark.parametrize("spared", [0.0, 20.0])
def test_the_bound_on_the_radius(seed, spared):
    table, loads, capacities = case(seed)
    layouts, radii = all_layouts(CENTERS, 3), np.unique(table)
    best = radii[
        bisect_left(radii, True, key=lambda r: least_left(table <= r, loads, capacities, layouts) <= spared + 1e-9)
    ]

    def loads_at(radius, _):
        return Loads(sets_of(table <= radius), loads, capacities, 0, spared)

    assert 0.85 * best < raised_bound(loads_at, 3, Bound(), 1.1 * best, 3 * WORK, new_resources(seed)).value < best
