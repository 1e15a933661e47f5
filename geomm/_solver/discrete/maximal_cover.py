"""The most weight that n sets can cover, on HiGHS."""

import numpy as np

from geomm._solver.discrete.highs import Model
from geomm._solver.discrete.sets import Sets
from geomm._solver.runtime.clock import Clock
from geomm._types import Array

# HiGHS's tolerances are absolute, and up to 1e-6. Beside this total they hide no weight that could decide a share.
_SCALED_TOTAL = 1e5


def maximal_cover(sets: Sets, weights: Array, n: int, nodes: int, clock: Clock) -> tuple[Array | None, float]:
    """The best n sets found within so many nodes, and a bound on the weight that any n can cover."""
    elements, count = sets.shape
    total = float(weights.sum())
    # Row e: covered_e - Σ chosen sets that hold e ≤ 0. The last row counts the sets.
    rows = np.concatenate([np.insert(sets.members, sets.starts[1:], elements), np.arange(elements)])
    values = np.concatenate([np.insert(np.full(len(sets.members), -1.0), sets.starts[1:], 1.0), np.ones(elements)])
    starts = np.concatenate(
        [sets.starts + np.arange(count + 1), len(sets.members) + count + np.arange(1, elements + 1)]
    )
    unit = total / _SCALED_TOTAL
    costs = np.concatenate([np.zeros(count), -weights / unit])
    high = np.append(np.zeros(elements), n)
    with Model(costs, starts, rows, values, np.full(elements + 1, -np.inf), high, count) as model:
        model.highs.setOptionValue("mip_max_nodes", nodes)
        model.highs.setOptionValue("mip_rel_gap", 0.0)
        if not model.solve(clock):
            return None, total
    solution = model.highs.getSolution()
    chosen = np.flatnonzero(np.array(solution.col_value)[:count] > 0.5)
    most = min(total, -model.dual_bound() * unit)
    return (chosen if 0 < len(chosen) <= n else None), most


def best_above(
    sets: Sets, weights: Array, prices: Array, n: int, known: float, size: int, nodes: int, clock: Clock
) -> tuple[Array | None, float] | None:
    """Sets that may serve more than the `known` share, and a bound; None if over `size` memberships could matter.

    The weights are shares of the demand, and the rest of it is served already.
    """
    # A set that is too light by more than the prices' bound has to spare is in no better layout.
    loads, given = sets.totals(prices), 1 - float(weights.sum())
    spare = 1 - prices.sum() + n * loads.max(initial=0) + 1e-9 - known
    kept = np.flatnonzero(loads.max(initial=0) - loads <= spare)
    if np.diff(sets.starts)[kept].sum() > size:
        return None
    sets = sets.take(kept)
    if not len(sets.members) or not weights.any():
        return None, max(known, given)
    chosen, most = maximal_cover(sets, weights, n, nodes, clock)
    return None if chosen is None else kept[chosen], max(known, given + most)
