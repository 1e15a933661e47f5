"""Small cases with capacities, as an integer program.

HiGHS's tolerances are absolute, so it is given costs in units of a known total, and loads in units of each capacity.
"""

from dataclasses import dataclass, replace

import highspy
import numpy as np
from scipy.sparse import bmat, coo_array, csc_array, diags_array, eye_array, vstack

from geomm._solver.methods.highs import Model
from geomm._solver.runtime.clock import Clock
from geomm._types import Array

# HiGHS takes about so much work for each pair, and a try's work allows it a node for so much.
_WORK_PER_PAIR, _WORK_PER_NODE = 25_000, 100_000
# With whole loads, that work grows by as much again for so many pairs.
_HARDER_AT = 150
# What one layout's whole loads may take to be settled.
EXACT_WORK = 2.5e7
# To HiGHS, the known total is this large. Its bound is then lowered by so much, which is more than its tolerances hide.
_SCALED_TOTAL, _DOUBT = 1e4, 1e-6
# A solution this many times cheaper than the known total was found on too coarse a scale, and is sought again.
_TOO_COARSE = 50
# A part of a split load costs at most so many known totals. To lower a cost can only weaken the bound.
_DEAREST = 1e5
_ROUNDING = 1e-12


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
    backup: int = 1  # the open slots that a spot which is served must have a cost from

    @property
    def work(self) -> int:
        pairs = int(np.isfinite(self.costs).sum())
        return _WORK_PER_PAIR * pairs * (1 + (0 if self.is_split else pairs) // _HARDER_AT)


@dataclass(frozen=True, eq=False)
class Settled:
    bound: float  # inf if there is no solution
    slots: Array | None = None  # the open ones, with the fixed ones first
    owners: Array | None = None  # per spot: the place among those of the one that serves most of it, or -1
    total: float = np.inf  # of that solution


def _largest_parts(program: Program) -> Array:
    """Per spot and slot: the largest share of the spot that the slot can take."""
    parts = np.minimum(program.capacities * (1 + _ROUNDING) / program.loads[:, None], 1.0)
    return np.where(np.isfinite(program.costs) & (program.is_split | (parts == 1)), parts, 0.0)


def _constraints(program: Program, spot: Array, slot: Array, parts: Array) -> tuple[csc_array, Array, Array]:
    """The matrix and its rows' limits.

    The columns are, with backup, a gate for each spot; then the slots; and then the largest parts of the pairs.
    """
    spots, count = program.costs.shape
    pairs = np.arange(len(spot))
    of_spot = coo_array((parts, (spot, pairs)), (spots, len(pairs)))
    of_slot = coo_array((np.ones(len(pairs)), (slot, pairs)), (count, len(pairs)))
    filled = parts * program.loads[spot] / np.minimum(program.capacities, program.loads.sum())[slot]
    is_free = np.arange(count) >= program.fixed
    # Each spot once; each slot within its capacity; only open slots; n of them.
    matrix = bmat(
        [
            [None, of_spot],
            [-eye_array(count), of_slot @ diags_array(filled)],
            [-of_slot.T, eye_array(len(pairs))],
            [coo_array(is_free[None].astype(float)), None],
        ],
        format="csc",
    )
    low = np.concatenate([np.full(spots, float(program.serves_all)), np.full(count + len(pairs), -np.inf), [program.n]])
    high = np.concatenate([np.ones(spots), np.zeros(count + len(pairs)), [program.n]])
    if program.backup == 1:
        return matrix, low, high
    # No part of a spot is served unless its gate is open, and that takes all the slots that the spot needs.
    gates = vstack([eye_array(spots), -program.backup * eye_array(spots)])
    behind = bmat([[None, -of_spot], [coo_array(np.isfinite(program.costs).astype(float)), None]])
    matrix = bmat([[None, matrix], [gates, behind]], format="csc")
    return matrix, np.append(low, np.zeros(2 * spots)), np.append(high, np.full(2 * spots, np.inf))


def _solved(program: Program, size: float, work: float, clock: Clock) -> Settled:
    """`size` is no less than that of the least total, whatever its sign."""
    spots, count = program.costs.shape
    largest = _largest_parts(program)
    if not program.is_split and program.serves_all:
        largest[program.costs > size * (1 + _ROUNDING)] = 0.0
    spot, slot = np.nonzero(largest)
    if not len(spot):
        return Settled(np.inf if program.serves_all else 0.0)
    parts, unit = largest[spot, slot], size / _SCALED_TOTAL or 1.0
    costs = np.minimum(parts * program.costs[spot, slot], _DEAREST * _SCALED_TOTAL * unit)
    matrix, low, high = _constraints(program, spot, slot, parts)
    gates = spots if program.backup > 1 else 0
    integers = gates + count + (0 if program.is_split else len(spot))
    objective = np.append(np.zeros(gates + count), costs / unit)
    with Model(objective, matrix.indptr, matrix.indices, matrix.data, low, high, integers) as model:
        options = {"mip_rel_gap": 0.0, "mip_abs_gap": _DOUBT / 10, "mip_feasibility_tolerance": 1e-9}
        for name, value in {**options, "mip_max_nodes": int(min(work / _WORK_PER_NODE + 1, 2**30))}.items():
            model.highs.setOptionValue(name, value)
        if not model.solve(clock):
            return Settled(-np.inf)
        if model.highs.getModelStatus() == highspy.HighsModelStatus.kInfeasible:
            return Settled(np.inf)
        bound = (model.dual_bound() - _DOUBT) * unit if size else 0.0
        solution = model.highs.getSolution()
    if not solution.value_valid:
        return Settled(bound)
    values = np.array(solution.col_value)[gates:]
    used = parts * (values[count:].clip(0, 1) if program.is_split else values[count:].round())
    shares = np.zeros((spots, count))
    shares[spot, slot] = used
    slots = np.flatnonzero((values[:count] > 0.5) | (np.arange(count) < program.fixed))
    shares = shares[:, slots]
    owners = np.where(shares.any(axis=1), shares.argmax(axis=1), -1)
    return Settled(bound, slots, owners, float(used @ program.costs[spot, slot]))


def settle(program: Program, work: float, clock: Clock, known: float = np.inf) -> Settled:
    """`known` is the total of some solution. The costs are none negative if all are served, and else none positive."""
    largest = np.abs(program.costs).max(axis=1, initial=0, where=np.isfinite(program.costs))
    size = min(known, float(largest.sum()))
    best = _solved(program, size, work, clock)
    while program.serves_all and best.total < size / _TOO_COARSE:
        size = known = best.total
        finer = _solved(program, size, work, clock)
        best = finer if finer.slots is not None else replace(best, bound=finer.bound)
    # No status of HiGHS outweighs a solution that is known.
    return replace(best, bound=-np.inf) if best.bound > known * (1 + _ROUNDING) else best
