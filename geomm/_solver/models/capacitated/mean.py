"""The capacitated p-median: its Lagrangian bound, the layouts that it suggests, and branch and bound on what it leaves.

Give each spot a price for a unit of its load. A site then saves, within its capacity, what its costs are under the
prices, and no total is under the price of all loads less the savings of the open sites.
"""

from dataclasses import dataclass, replace

import numpy as np

from geomm._solver.methods.assignment_program import EXACT_WORK, Program, settle
from geomm._solver.methods.lagrangian import ascend, largest
from geomm._solver.methods.resources import Resources
from geomm._solver.models.capacitated.cover import Loaded
from geomm._solver.models.capacitated.relocation import assigned_to, descended, kicked_and_descended
from geomm._solver.models.capacitated.table import CapacityTable
from geomm._solver.runtime.jit import kernel
from geomm._types import Array

# Halvings in the search for a knapsack's critical rate. Any rate gives a valid bound.
_HALVINGS = 24
# The work that the prices may take, and their most steps.
_PRICE_WORK, _MOST_STEPS = 1.5e8, 1500
# The layouts that are tried of those that the prices suggest on their way.
_SUGGESTIONS = 25
# Branch and bound is for a gap over this, with up to so many pairs. A few get this work, and more the root alone.
_WIDE, _MOST_PAIRS, _FEW_PAIRS, _BRANCHING_WORK = 0.02, 6000, 2600, 1.8e7
# The best layouts pool so many sites for each center; a spot may go to so many, and the pairs be so many in all.
_POOLED, _NEAREST, _POOLED_PAIRS = 2.2, 7, 1200
# What rounding may add to a bound, as a share of the sums that it is the difference of.
_ROUNDING = 1e-13
_NO_GAP = 1e-7

Totals = dict[tuple[int, ...], float]


@kernel
def _fill_knapsacks(
    by_slot: Array, loads: Array, capacities: Array, prices: Array, room: Array, tolls: Array, savings: Array
) -> None:
    """`tolls` are the rates under which a load finds no room. Each site saves its toll on all of its capacity too."""
    for slot in range(len(by_slot)):
        count, wanted, low, high = 0, 0.0, 0.0, 0.0
        for spot in range(len(loads)):
            rate = prices[spot] - by_slot[slot, spot]
            if rate > 0.0:
                room[0, count], room[1, count], count = rate, loads[spot], count + 1
                wanted, high = wanted + loads[spot], max(high, rate)
        for _ in range(_HALVINGS if wanted > capacities[slot] else 0):
            middle, taken = (low + high) / 2, 0.0
            for k in range(count):
                taken += room[1, k] * (room[0, k] > middle)
            low, high = (middle, high) if taken > capacities[slot] else (low, middle)
        tolls[slot], savings[slot] = low, low * min(capacities[slot], wanted)
        for k in range(count):
            savings[slot] += room[1, k] * max(room[0, k] - low, 0.0)


@dataclass(frozen=True, eq=False)
class Priced:
    bound: float  # on the total, among the table's sites
    prices: Array  # of a unit of each load
    penalties: Array  # per spot and slot: the least by which a whole load there raises the bound
    suggested: list[Array]  # slots


def priced(table: CapacityTable, costs: Array, best: Loaded) -> Priced:
    """`costs` are the table's, and inf where a pair is ruled out."""
    loads, fixed, total, n = table.loads, table.fixed, best.assigned.total, len(best.slots) - table.fixed
    by_slot, room = np.ascontiguousarray(costs.T), np.empty((2, len(loads)))
    tolls, savings, suggested = np.empty(len(by_slot)), np.empty(len(by_slot)), dict[bytes, Array]()

    def bound_at(paid: Array) -> tuple[float, Array]:
        _fill_knapsacks(by_slot, loads, table.capacities, paid / loads, room, tolls, savings)
        slots = np.append(np.arange(fixed), fixed + np.sort(largest(savings[fixed:], n)))
        suggested[slots.tobytes()] = suggested.pop(slots.tobytes(), slots)
        rates = paid / loads - by_slot[slots] - tolls[slots, None]
        # The load at a site's critical rate gets the room that is left.
        is_critical = (rates > 0) & (rates <= tolls[slots, None] * 2.0 ** (4 - _HALVINGS))
        over = np.maximum((rates > 0) @ loads - table.capacities[slots], 0) / np.maximum(is_critical @ loads, 1e-300)
        taken = (rates > 0).sum(axis=0) - np.minimum(over, 1) @ is_critical
        saved = savings[slots].sum()
        return float(paid.sum() - saved - _ROUNDING * (paid.sum() + saved)), 1 - taken

    own = np.bincount(best.assigned.spots, best.assigned.amounts * best.assigned.costs, len(loads))
    scales, each = (
        own + (loads / loads.sum() + 1 / len(loads)) * total / 4,
        costs.size / 10 + 10 * n * len(loads) + 6000,
    )
    steps = int(min(_PRICE_WORK / each, _MOST_STEPS))
    bound, paid = ascend(
        bound_at, own, scales, np.inf, 1.001 * total, total * (1 - _NO_GAP), steps, table.resources.clock
    )
    table.resources.work += int(steps * each)
    bound_at(paid)
    last = np.sort(savings[fixed:])[-n] if n else np.inf
    opening = np.where(np.arange(len(savings)) < fixed, 0.0, np.maximum(last - savings, 0))
    penalties = opening + loads[:, None] * np.maximum(costs + tolls - (paid / loads)[:, None], 0) * (not table.is_split)
    return Priced(bound, paid / loads, penalties, list(suggested.values())[-_SUGGESTIONS:])


def _better(*layouts: Loaded | None) -> Loaded:
    return min(filter(None, layouts), key=lambda one: one.assigned.total)


def _settled(table: CapacityTable, program: Program, best: Loaded, radius: float, work: float) -> tuple[Loaded, float]:
    settled = settle(program, work, table.resources.clock.share(0.5), best.assigned.total)
    if settled.slots is not None and settled.owners is not None:
        assigner = table.assigner(settled.slots)
        exact = assigner.least_total(radius) if table.is_split else assigner.of_owners(settled.owners)
        best = _better(best, Loaded(settled.slots, exact) if exact and exact.radius <= radius else None)
    return best, min(settled.bound, best.assigned.total)


def _recombined(table: CapacityTable, program: Program, best: Loaded, totals: Totals, radius: float) -> Loaded:
    """The best layout among the sites of the best few. Whole loads are packed by a search, which may hide it."""
    slots, n = best.slots, len(best.slots)
    for layout in sorted(totals, key=totals.__getitem__):
        if len(more := np.union1d(slots, layout)) > _POOLED * n:
            break
        slots = more
    slots = np.sort(slots)
    costs = program.costs[:, slots]
    # A spot seldom goes beyond its few nearest sites.
    is_near = costs.argsort(axis=1, kind="stable").argsort(axis=1) < _NEAREST
    is_near[best.assigned.spots, np.searchsorted(slots, best.slots[best.assigned.centers])] = True
    if np.count_nonzero(is_near) > _POOLED_PAIRS:
        return best
    pool = replace(program, costs=np.where(is_near, costs, np.inf), capacities=program.capacities[slots])
    settled = settle(pool, _BRANCHING_WORK, table.resources.clock.share(0.5), best.assigned.total)
    if settled.slots is None or settled.owners is None:
        return best
    exact = table.assigner(slots[settled.slots]).of_owners(settled.owners)
    return _better(best, Loaded(slots[settled.slots], exact) if exact.radius <= radius else None)


def _branched(program: Program, found: Priced, known: float, resources: Resources) -> float:
    """A bound from branch and bound on the pairs that a better layout than the `known` one could use."""
    # Reduced-cost fixing: such a layout has no pair whose penalty is over what the prices' bound has to spare.
    costs = np.where(found.bound + found.penalties > known * (1 + _NO_GAP), np.inf, program.costs)
    if (pairs := np.isfinite(costs).sum()) > _MOST_PAIRS:
        return 0.0
    # Where there is time to branch, it pays to let loads split and branch on the sites alone.
    is_small = pairs <= _FEW_PAIRS
    program = replace(program, costs=costs, is_split=program.is_split or is_small, seeks_bound=True)
    return min(settle(program, _BRANCHING_WORK * is_small, resources.clock, known).bound, known)


def least_total(
    table: CapacityTable, starts: list[Loaded], radius: float, floor: float, gap: float | None, work: float
) -> tuple[Loaded, float, Priced | None]:
    """The best layout within the radius, a bound on its total, and the prices if they give that bound."""
    resources, costs = table.resources, np.where(table.costs <= radius, table.costs, np.inf)
    best = _better(
        *(descended(table, assigned_to(table, one.slots, radius, one.assigned) or one, radius) for one in starts)
    )
    n, found = len(best.slots) - table.fixed, None
    program = Program(
        costs * table.loads[:, None], table.loads, table.capacities, table.fixed, n, table.is_split, backup=table.backup
    )
    if program.work <= EXACT_WORK / 2:
        best, bound = _settled(table, program, best, radius, EXACT_WORK)
        floor = max(floor, bound) if table.is_complete else floor
    if best.assigned.total > floor * (1 + _NO_GAP) and table.bundles.are_spots and not resources.clock.expired():
        found = priced(table, costs, best)
        floor = max(floor, found.bound) if table.is_complete else floor
        for slots in found.suggested[::-1]:
            if not resources.clock.expired() and (trial := assigned_to(table, slots, radius, None)) is not None:
                best = _better(best, descended(table, trial, radius))
    totals = Totals()
    for enough in resources.stages(work / 3, gap, 0.5):
        best = kicked_and_descended(table, best, radius, floor * (1 + enough), totals)
    if not table.is_split and table.bundles.are_spots and best.assigned.total > floor * (1 + (gap or _NO_GAP)):
        best = _recombined(table, program, best, totals, radius)
    if found is not None and table.is_complete and best.assigned.total > floor * (1 + (_WIDE if gap is None else gap)):
        floor = max(floor, _branched(program, found, best.assigned.total, resources))
    if resources.clock.limit is not None:
        best = kicked_and_descended(table, best, radius, floor * (1 + (gap or 0.0)))
    return best, min(floor, best.assigned.total), found if found and found.bound >= floor else None
