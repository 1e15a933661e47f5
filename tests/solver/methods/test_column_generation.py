"""The relaxation of maximal covering and its exact settling, against scipy's linear program and brute force."""

from dataclasses import replace

import numpy as np
import pytest

from geomm._solver.covering.cover_programs import best_above
from geomm._solver.methods.column_generation import relaxed
from tests.solver.tables import (
    PLENTY,
    each_seed,
    most_weight,
    most_weight_relaxed,
    new_resources,
    random_system,
    weight_held,
)


@each_seed
@pytest.mark.parametrize("needs", [1, 2])
@pytest.mark.parametrize("core_size", [10**6, 300])
def test_the_bound_is_nearly_that_of_the_linear_program(seed, needs, core_size, monkeypatch):
    monkeypatch.setattr("geomm._solver.methods.column_generation._CORE_SIZE", core_size)
    system, holds = random_system(seed, 90, 40, needs)
    cold = relaxed(system, 4, None, new_resources(seed))
    best = most_weight_relaxed(holds, system.weights, 4, needs)
    for relaxation in (cold, relaxed(system, 4, cold, new_resources(seed))):
        assert best <= relaxation.most(4) < 1.02 * best
    for n in (1, 2, 3):
        most = most_weight(holds, system.weights, n, needs=needs)
        assert most <= cold.most(n) and cold.least(most) <= n


@each_seed
def test_merging_spots_changes_no_layouts_weight(seed):
    system, holds = random_system(seed, 90, 40)
    places = np.array([3, 8, 20, 21, 39])
    merged = system.merged(places)
    assert len(merged.weights) == len(np.unique(holds[:, places], axis=0))
    for amounts in np.indices((2,) * 5).reshape(5, -1).T:
        held = merged.weights @ (merged.sets.cover(amounts) > 0)
        assert held == pytest.approx(weight_held(holds, system.weights, places[amounts > 0]))


@each_seed
@pytest.mark.parametrize("needs", [1, 2])
def test_fixing_by_reduced_costs_keeps_the_optimum(seed, needs):
    system, holds = random_system(seed, 50, 16, needs)
    resources, best = new_resources(seed), most_weight(holds, system.weights, 4, needs=needs)
    chosen, bound = best_above(system, relaxed(system, 4, None, resources), 4, 0.99 * best, PLENTY, resources)
    assert len(chosen) <= 4 and weight_held(holds, system.weights, chosen, needs) == pytest.approx(best)
    assert best - 1e-12 <= bound < best + 1e-7


@each_seed
def test_a_start_that_overloads_new_columns_does_no_harm(seed):
    system, holds = random_system(seed, 90, 40, 1)
    few = replace(system, which=system.which[:5])
    warm = relaxed(system, 4, relaxed(few, 4, None, new_resources(seed)), new_resources(seed))
    assert warm.most(4) <= 1.02 * most_weight_relaxed(holds, system.weights, 4)
