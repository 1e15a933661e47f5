"""Split demand within capacities, against scipy's linear program."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.optimize import linprog

from geomm._solver.methods.flow import routed


@given(st.integers(0, 999), st.floats(1, 1.5))
def test_flows_equal_a_linear_program(seed, spare):
    rng = np.random.default_rng(seed)
    costs, loads, shares = rng.integers(0, 40, (40, 6)).astype(float), rng.random(40), rng.dirichlet(np.ones(6))
    capacities = spare * shares * loads.sum()

    def least_total(radius):
        bounds = [(0, None if cost <= radius else 0) for cost in costs.ravel()]
        return linprog(
            costs.ravel(), np.tile(np.eye(6), 40), capacities, np.repeat(np.eye(40), 6, axis=1), loads, bounds
        ).fun

    by_total, by_worst = (routed(costs, loads, capacities, by_worst)[0] for by_worst in (False, True))
    for flows in (by_total, by_worst):
        assert flows.sum(axis=1) == pytest.approx(loads) and (flows.sum(axis=0) <= capacities + 1e-9).all()
    assert (by_total * costs).sum() == pytest.approx(least_total(99))
    worst = costs[by_worst > 1e-12].max()
    assert least_total(worst) is not None and least_total(worst - 1) is None


@pytest.mark.parametrize("by_worst", [False, True])
def test_room_that_is_out_of_reach_is_of_no_use(by_worst):
    costs, loads = np.array([[1, np.inf], [2, np.inf], [3, 4]]), np.ones(3)
    assert routed(costs, loads, np.array([1.9, 9]), by_worst)[0] is None
    assert routed(costs, loads, np.array([2.0, 9]), by_worst)[0].tolist() == [[1, 0], [1, 0], [0, 1]]


def test_a_crumb_of_a_spot_does_not_limit_a_path_that_it_only_passes_along():
    """Rounding makes a detour look cheaper than the direct move, by a center that has next to none of the spot."""
    rng = np.random.default_rng(602)
    costs = np.column_stack([rng.uniform(1, 100, (50, 4)).round(3), np.full(50, 600.3)])
    loads = np.round(10 ** rng.uniform(1.5, 4, 50))
    flows, work = routed(costs, loads, np.append(np.full(4, 5000 * (1 + 1e-13)), np.inf), by_worst=False)
    assert work < 50_000 and flows.sum(axis=1) == pytest.approx(loads)
