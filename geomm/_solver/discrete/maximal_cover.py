"""The most weight that n sets can cover, on HiGHS."""

import numpy as np

from geomm._solver.discrete.highs import Model
from geomm._solver.discrete.sets import Sets
from geomm._solver.runtime.clock import Clock
from geomm._types import Array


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
    unit = total / elements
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
