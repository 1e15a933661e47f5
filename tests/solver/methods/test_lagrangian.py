"""The volume algorithm, on the dual of set cover, against scipy's linear program."""

import numpy as np
import pytest

from geomm._solver.methods.lagrangian import ascend, largest
from geomm._solver.runtime.clock import Clock
from tests.solver.tables import each_seed, fewest_sets, random_holds


@each_seed
def test_it_climbs_to_the_linear_programs_value_or_stops_at_enough(seed):
    holds = random_holds(seed, 40, 30, 0.15)

    def bound_at(prices):
        is_open = prices @ holds > 1
        return prices.sum() + (1 - prices @ holds) @ is_open, 1.0 - holds[:, is_open].sum(axis=1)

    best = fewest_sets(holds, is_whole=False)
    bound, prices = ascend(bound_at, np.zeros(40), np.ones(40), 1.0, 1.1 * best, np.inf, 1500, Clock())
    assert 0.99 * best < bound <= best + 1e-9 and bound == bound_at(prices)[0]
    assert ((prices >= 0) & (prices <= 1)).all()
    assert best / 2 <= ascend(bound_at, np.zeros(40), np.ones(40), 1.0, 1.1 * best, best / 2, 1500, Clock())[0] < bound


@pytest.mark.parametrize("count", [0, 1, 4, 9, 12])
def test_the_largest_few(count):
    values = np.random.default_rng(0).random(9)
    assert sorted(largest(values, count)) == sorted(np.argsort(-values)[:count])
