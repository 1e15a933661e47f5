"""Rounding and annealing, against brute force."""

import numpy as np
import pytest

from geomm._solver.covering.annealing import annealed
from geomm._solver.methods.column_generation import relaxed
from tests.solver.tables import each_seed, most_weight, new_resources, random_system, weight_held


@each_seed
@pytest.mark.parametrize("needs", [1, 2])
def test_it_finds_the_columns_that_serve_the_most(seed, needs):
    (system, holds), resources = random_system(seed, 90, 24, needs), new_resources(seed)
    chosen = annealed(system, relaxed(system, 4, None, resources), np.arange(4), 1.0, 1e6, resources)
    assert len(set(chosen)) == 4
    best = most_weight(holds, system.weights, 4, needs=needs)
    assert weight_held(holds, system.weights, chosen, needs) == pytest.approx(best)
