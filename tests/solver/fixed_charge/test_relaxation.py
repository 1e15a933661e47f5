"""The Lagrangian bound, against brute force and scipy's linear program."""

from dataclasses import replace

import numpy as np
import pytest

from geomm._solver.costs.rows import Rows
from geomm._solver.fixed_charge.instance import Instance
from geomm._solver.fixed_charge.relaxation import Relaxation, tops_of
from tests.solver.fixed_charge.instances import each_mix, mix_of
from tests.solver.tables import each_seed, fewest_sets, new_resources, random_holds


@each_mix
def test_any_prices_give_a_true_bound_and_the_ascent_raises_it(seed):
    mix, rng = mix_of(seed), np.random.default_rng(seed)
    instance = mix.instance
    relaxation, tops = Relaxation(instance, instance.caps, new_resources()), tops_of(instance, instance.caps)
    for scale in (1e-3, 1.0, 1e4):
        prices = np.minimum(scale * rng.exponential(size=len(tops)), tops)
        assert relaxation.at(instance.status, prices, 0.0).bound <= mix.optimum
    first = relaxation.at(instance.status, relaxation.first_prices(None), 0.0)
    raised = relaxation.at(instance.status, first.prices, 0.0, 1.1 * instance.ceiling, steps=500)
    assert first.bound - 1e-9 <= raised.bound <= mix.optimum


@each_seed
def test_it_climbs_to_the_linear_programs_value_or_stops_at_enough(seed):
    holds = random_holds(seed, 40, 30, 0.15)
    rows = Rows.of_pairs(*np.nonzero(holds), np.zeros(holds.sum()), 40)
    instance = Instance.of_cover(rows, np.ones(40, dtype=np.int64), 30, 30)
    relaxation, best = Relaxation(instance, Rows.none(), new_resources()), fewest_sets(holds, is_whole=False)
    relaxed = relaxation.at(instance.status, np.zeros(40), 0.0, 1.1 * best, steps=1500)
    assert 0.99 * best < relaxed.bound <= best
    assert relaxed.bound == pytest.approx(relaxed.prices.sum() + np.minimum(1 - relaxed.prices @ holds, 0).sum())
    assert (
        best / 2 <= relaxation.at(instance.status, np.zeros(40), 0.0, 1.1 * best, best / 2, 1500).bound < relaxed.bound
    )


def test_a_slot_saves_no_more_than_it_has_room_for():
    """It holds 3 of the loads 2 and 4, which would save 5 and 1 for each unit."""
    rows = Rows.of_pairs(np.arange(2), np.zeros(2), np.zeros(2), 2)
    instance = Instance.of_cover(rows, np.ones(2, dtype=np.int64), 1, 1)
    instance = replace(instance, loads=np.array([2.0, 4.0]), capacities=np.array([3.0]))
    relaxed = Relaxation(instance, Rows.none(), new_resources()).at(instance.status, np.array([10.0, 4.0]), 0.0)
    assert relaxed.values == pytest.approx([1 - 2 * 5 - 1 * 1])
