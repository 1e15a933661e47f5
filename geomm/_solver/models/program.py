"""Small cases with capacities or a mean, as an integer program."""

from dataclasses import dataclass

import highspy
import numpy as np
from scipy.sparse import bmat, coo_array, diags_array, eye_array

from geomm._solver.discrete.highs import Model
from geomm._solver.runtime.clock import Clock
from geomm._types import Array

# HiGHS takes about so much work for each pair, and a try's work allows it a node for so much.
_WORK_PER_PAIR, _WORK_PER_NODE = 25_000, 100_000
# With whole loads, that work grows by as much again for so many pairs.
_HARDER_AT = 150
# What a mean may take to be settled.
EXACT_WORK = 1e8


@dataclass(frozen=True, eq=False)
class Program:
    """Serve spots from the first `fixed` slots and n others, at the least sum of the costs that are used."""

    costs: Array  # per spot and slot, of serving all of that spot; inf where it cannot be
    loads: Array
    capacities: Array
    fixed: int
    n: int
    is_split: bool
    serves_all: bool = True
    is_relaxed: bool = False  # slots may be partly open; it then only tells whether there is a solution

    @property
    def work(self) -> int:
        pairs = int(np.isfinite(self.costs).sum())
        if self.is_relaxed:
            return _WORK_PER_PAIR * pairs // 5
        return _WORK_PER_PAIR * pairs * (1 + (0 if self.is_split else pairs) // _HARDER_AT)


@dataclass(frozen=True, eq=False)
class Settled:
    bound: float  # inf if there is no solution
    slots: Array | None = None  # the open ones, with the fixed ones first
    owners: Array | None = None  # per spot: the place among those of the one that serves most of it, or -1


def settle(program: Program, work: float, clock: Clock) -> Settled:
    spots, count = program.costs.shape
    spot, slot = np.nonzero(np.isfinite(program.costs))
    pairs = np.arange(len(spot))
    costs = program.costs[spot, slot]
    size = float(program.loads.max())
    scale = float(np.abs(costs).mean()) if costs.any() else 1.0
    of_spot = coo_array((np.ones(len(pairs)), (spot, pairs)), (spots, len(pairs)))
    of_slot = coo_array((np.ones(len(pairs)), (slot, pairs)), (count, len(pairs)))
    capacities = np.minimum(program.capacities, program.loads.sum()) / size
    is_free = np.arange(count) >= program.fixed
    # Each spot once; each slot within its capacity; only open slots; n of them.
    matrix = bmat(
        [
            [None, of_spot],
            [diags_array(-capacities), of_slot @ diags_array(program.loads[spot] / size)],
            [-of_slot.T, eye_array(len(pairs))],
            [coo_array(is_free[None].astype(float)), None],
        ],
        format="csc",
    )
    low = np.concatenate([np.full(spots, float(program.serves_all)), np.full(count + len(pairs), -np.inf), [program.n]])
    high = np.concatenate([np.ones(spots), np.zeros(count + len(pairs)), [program.n]])
    integers = count + (0 if program.is_split else len(pairs))
    objective = np.append(np.zeros(count), costs / scale)
    with Model(
        objective, matrix.indptr, matrix.indices, matrix.data, low, high, 0 if program.is_relaxed else integers
    ) as model:
        options = {"mip_rel_gap": 0.0, "mip_abs_gap": 1e-9, "mip_feasibility_tolerance": 1e-9}
        for name, value in {**options, "mip_max_nodes": int(min(work / _WORK_PER_NODE + 1, 2**30))}.items():
            model.highs.setOptionValue(name, value)
        if not model.solve(clock):
            return Settled(-np.inf)
        if model.highs.getModelStatus() == highspy.HighsModelStatus.kInfeasible:
            return Settled(np.inf)
        if program.is_relaxed:
            return Settled(-np.inf)
        bound = model.dual_bound() * scale
        solution = model.highs.getSolution()
    if not solution.value_valid:
        return Settled(bound)
    values = np.array(solution.col_value)
    shares = np.zeros((spots, count))
    shares[spot, slot] = values[count:] if program.is_split else values[count:].round()
    slots = np.flatnonzero((values[:count] > 0.5) | ~is_free)
    shares = shares[:, slots]
    return Settled(bound, slots, np.where(shares.any(axis=1), shares.argmax(axis=1), -1))
