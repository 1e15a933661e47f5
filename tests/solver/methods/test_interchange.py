"""The median's local search, against every swap and every layout."""

import numpy as np
import pytest

from geomm._solver.methods.interchange import Table, interchanged
from geomm._solver.runtime.clock import Clock
from tests.solver.tables import all_layouts, each_seed, matrix_of, random_table

SPOTS, CENTERS, N = 60, 20, 4


def searched(seed, fallback, start, work):
    """The table as the search sees it, the slots and their total. A row lists only what is under its fallback."""
    costs = random_table(seed, SPOTS, CENTERS)
    table = Table.of(matrix_of(np.where(costs < fallback, costs, np.inf)).by_spot, np.full(SPOTS, fallback), CENTERS)
    chosen, total, _ = interchanged(table, start, work, 0.0, np.random.default_rng(seed), Clock().stop)
    costs = np.minimum(costs, fallback)
    assert len(set(chosen)) == N and total == pytest.approx(costs[:, chosen].min(axis=1).sum())
    return costs, chosen, total


@each_seed
@pytest.mark.parametrize("fallback", [0.25, 9.0])
def test_a_descent_keeps_its_start_only_if_no_swap_gains(seed, fallback):
    start, chosen = [], np.arange(N)
    while not np.array_equal(start, chosen):
        start = chosen
        costs, chosen, total = searched(seed, fallback, start, 0)
    for center in range(N):
        others = costs[:, np.delete(chosen, center)].min(axis=1, keepdims=True)
        assert np.minimum(others, costs).sum(axis=0).min() >= total - 1e-9


@each_seed
@pytest.mark.parametrize("fallback", [0.25, 9.0])
def test_kicks_find_the_optimum(seed, fallback):
    costs, _, total = searched(seed, fallback, np.arange(N), 300_000)
    assert total == pytest.approx(costs[:, all_layouts(CENTERS, N)].min(axis=2).sum(axis=0).min())
