"""Swaps and greedy picks, against integer programs and brute force."""

import numpy as np
import pytest

from geomm._solver.methods.swaps import greedy, swap_search
from geomm._solver.runtime.clock import Clock
from tests.solver.tables import each_seed, fewest_sets, most_weight, random_holds, random_loads, sets_of, weight_held


@each_seed
def test_it_finds_a_least_cover_and_counts_what_fewer_sets_miss(seed):
    holds, rng = random_holds(seed, 40, 30, 0.15), np.random.default_rng(seed)
    least = fewest_sets(holds)
    for n in (least, least - 1):
        chosen, missed, _ = swap_search(sets_of(holds), np.ones(40), np.arange(n), 200_000, rng, Clock().stop)
        assert len(chosen) == n and missed == (~holds[:, chosen].any(axis=1)).sum()
        assert (missed == 0) == (n == least)


@each_seed
def test_with_heat_it_finds_the_most_weight(seed):
    holds, weights, rng = random_holds(seed, 40, 18, 0.15), random_loads(seed, 40), np.random.default_rng(seed)
    chosen, left, _ = swap_search(sets_of(holds), weights, np.arange(4), 200_000, rng, Clock().stop, heat=10.0)
    assert weights.sum() - left == weight_held(holds, weights, chosen) == most_weight(holds, weights, 4)


@each_seed
def test_each_greedy_pick_adds_the_most(seed):
    holds, weights = random_holds(seed, 40, 18, 0.15), np.random.default_rng(seed).random(40)
    chosen = greedy(sets_of(holds), weights, 18)
    assert holds[:, chosen].any(axis=1).all()
    for count, pick in enumerate(chosen):
        gains = (weights * ~holds[:, chosen[:count]].any(axis=1)) @ holds
        assert 0 < gains[pick] == pytest.approx(gains.max())
    assert np.array_equal(greedy(sets_of(holds), weights, 3), chosen[:3])
