"""Maximal covering as an integer program on HiGHS, for the columns that the linear relaxation leaves a chance."""

import numpy as np
from scipy.sparse import bmat, csr_array, diags_array

from geomm._solver.methods.column_generation import Merged, Relaxation, System
from geomm._solver.methods.dominance import undominated
from geomm._solver.methods.highs import Model
from geomm._solver.methods.resources import Resources
from geomm._solver.runtime.clock import Clock
from geomm._types import Array

# HiGHS's tolerances are absolute, and up to 1e-6. Beside this total they hide no weight that could decide a share.
_SCALED_TOTAL = 1e5
# HiGHS's root takes about so much work for the square of the memberships.
_WORK_PER_SQUARE = 0.8
# With less than one center's load to spare, the root often settles it, and may take so many times the work.
_NEARLY_SETTLED = 4
# A node takes so much, and so much more for each membership.
_WORK_PER_NODE, _NODE_WORK_PER_MEMBER = 500_000, 200
# Its own searches for layouts and its strong branching take long, in no proportion to the nodes.
_OPTIONS = {
    "mip_rel_gap": 0.0,
    "mip_pscost_minreliable": 0,
    "mip_allow_restart": False,
    "mip_heuristic_run_rins": False,
    "mip_heuristic_run_rens": False,
    "mip_heuristic_run_root_reduced_cost": False,
}
# Merging and dominance seldom shrink a system by more than this.
_MOST_SHRINKING = 60


def maximal_cover(merged: Merged, n: int, nodes: int, clock: Clock) -> tuple[Array | None, float, int]:
    """The best n sets found within so many nodes, a bound on the weight that any n can cover, and the nodes used."""
    sets, weights, needs, _ = merged
    (elements, count), total = sets.shape, float(weights.sum())
    holding = csr_array((np.ones(len(sets.holders)), sets.holders, sets.holder_starts), sets.shape)
    # An element counts only if it has the sets that it needs. The last row counts the sets.
    matrix = bmat([[-holding, diags_array(needs.astype(float))], [np.ones((1, count)), None]], format="csc")
    unit = total / _SCALED_TOTAL
    costs, high = np.append(np.zeros(count), -weights / unit), np.append(np.zeros(elements), n)
    integers = count + elements * (needs.max() > 1)
    with Model(
        costs, matrix.indptr, matrix.indices, matrix.data, np.full(elements + 1, -np.inf), high, integers
    ) as model:
        for name, value in {**_OPTIONS, "mip_max_nodes": nodes}.items():
            model.highs.setOptionValue(name, value)
        if not model.solve(clock):
            return None, total, nodes
    chosen = np.flatnonzero(np.array(model.highs.getSolution().col_value)[:count] > 0.5)
    most, used = min(total, -model.dual_bound() * unit), model.highs.getInfo().mip_node_count
    return (chosen if 0 < len(chosen) <= n else None), most, used


def best_above(
    system: System, relaxation: Relaxation, n: int, known: float, work: float, resources: Resources, copies: int = 1
) -> tuple[Array | None, float] | None:
    """Columns that may serve more than the `known` share, and a bound on the share; None if too many could matter.

    A column may be chosen as often as it has `copies`.
    """
    # Reduced-cost fixing: a column that is too light by more than the bound has to spare is in no better layout.
    spare = relaxation.base + n * relaxation.each + 1e-9 - known
    kept = np.repeat(np.flatnonzero(relaxation.each - relaxation.loads <= spare), copies)
    allowed = work * (_NEARLY_SETTLED if spare < relaxation.each else 1)
    size, given = (allowed / _WORK_PER_SQUARE) ** 0.5, 1 - float(system.weights.sum())
    if system.sizes[kept].sum() > _MOST_SHRINKING * size:
        return None
    merged = system.merged(kept)
    if not len(merged.sets.members):
        return None, max(known, given)
    if merged.needs.max() == 1:
        kept = kept[undominated(merged.sets)]
        merged = system.merged(kept)
    if len(merged.sets.members) > size:
        return None
    per_node = _WORK_PER_NODE + _NODE_WORK_PER_MEMBER * len(merged.sets.members)
    chosen, most, used = maximal_cover(merged, n, int(min(work / per_node + 1, 2**30)), resources.clock)
    resources.work += int(_WORK_PER_SQUARE * len(merged.sets.members) ** 2) + per_node * used
    return None if chosen is None else kept[chosen], max(known, given + most)
