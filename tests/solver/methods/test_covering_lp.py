"""The smoothed relaxation, against scipy's linear programs."""

import numpy as np
import pytest

from geomm._solver.methods.covering_lp import SmoothedLP
from geomm._solver.runtime.clock import Clock
from tests.solver.tables import each_seed, fewest_sets, most_weight_relaxed, random_loads, random_table, sets_of

HEATS, SWEEPS = (0.05, 0.02, 0.008, 0.003, 0.001), 200


@each_seed
def test_prices_and_amounts_close_in_on_the_relaxation_of_set_cover(seed):
    holds, relaxation = random_table(seed, 80, 120) <= 0.2, SmoothedLP(np.zeros(80))
    amounts = relaxation.cool(sets_of(holds), np.ones(80), 0, HEATS, SWEEPS, Clock())
    best, bound = fewest_sets(holds, is_whole=False), relaxation.prices.sum() / (relaxation.prices @ holds).max()
    assert (relaxation.prices >= 0).all() and 0.995 * best < bound <= best * (1 + 1e-12)
    assert amounts.sum() == pytest.approx(best, rel=0.02) and (holds @ amounts).min() > 0.95


@each_seed
def test_the_rate_settles_where_n_sets_are_used(seed):
    holds, weights = random_table(seed, 80, 120) <= 0.15, random_loads(seed, 80)
    relaxation = SmoothedLP(np.zeros(80), rate=10 / weights.sum())
    amounts = relaxation.cool(sets_of(holds), weights, 5, HEATS, SWEEPS, Clock())
    prices, best = np.minimum(relaxation.prices / relaxation.rate, weights), most_weight_relaxed(holds, weights, 5)
    assert best * (1 - 1e-12) <= weights.sum() - prices.sum() + 5 * (prices @ holds).max() < 1.01 * best
    assert amounts.sum() == pytest.approx(5, rel=0.1)
