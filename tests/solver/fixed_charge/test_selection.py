"""The best slots within an allowance, against brute force and scipy's linear program. With no rows, it is the bound."""

import numpy as np
import pytest
from scipy.optimize import linprog

from geomm._solver.costs.rows import Rows
from geomm._solver.fixed_charge.instance import FREE, OPEN
from geomm._solver.fixed_charge.relaxation import Relaxation
from tests.solver.fixed_charge.instances import SLOTS, each_mix, mix_of
from tests.solver.tables import new_resources


def selected(instance):
    relaxation, money = Relaxation(instance, Rows.none(), new_resources()), 0.0
    # Each call narrows the price of money further.
    for _ in range(4):
        relaxed = relaxation.at(instance.status, np.empty(0), money)
        money = relaxed.money
    return relaxed


@each_mix
def test_within_counts_alone_it_is_exact(seed):
    mix = mix_of(seed, has_rows=False, has_rules=False)
    relaxed = selected(mix.instance)
    assert relaxed.bound == pytest.approx(mix.optimum) and mix.keeps_rules(relaxed.taken)


@each_mix
def test_within_a_budget_it_is_the_linear_program(seed):
    instance = mix_of(seed, has_rows=False).instance
    allowance, is_old = instance.allowance, np.arange(SLOTS) < instance.allowance.old
    counts = np.array([is_old, ~is_old, np.ones(SLOTS)])
    rows = np.vstack([counts, -counts, allowance.prices])
    limits = np.concatenate([allowance.most, -allowance.least, [min(allowance.budget, 1e6)]])
    best = linprog(instance.opening, rows, limits, bounds=[(status == OPEN, 1) for status in instance.status])
    assert selected(instance).bound == pytest.approx(best.fun)


@each_mix
def test_to_reverse_a_choice_costs_at_least_its_penalty(seed):
    mix = mix_of(seed, has_rows=False)
    relaxed = selected(mix.instance)
    assert np.abs(relaxed.penalties).max() > 0
    for slot in np.flatnonzero(mix.instance.status == FREE):
        least = mix.values[mix.layouts[:, slot] != relaxed.taken[slot]].min(initial=np.inf)
        assert relaxed.bound + abs(relaxed.penalties[slot]) <= least + 1e-9
