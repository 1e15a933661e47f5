"""A smaller total within capacities: moving centers to the middle of what they are assigned, and kicks."""

import numpy as np

from geomm._solver.methods.assignment import Assigned
from geomm._solver.methods.resources import Resources
from geomm._solver.models.capacitated.cover import Loaded
from geomm._solver.models.capacitated.table import CapacityTable
from geomm._solver.runtime.jit import kernel
from geomm._types import Array

_ROUNDS = 6
# A kick is given up if its first assignment is this much worse, for each center, than the best.
_HOPELESS = 1.5


@kernel
def _add_totals(costs: Array, spots: Array, centers: Array, amounts: Array, radius: float, totals: Array) -> None:
    for k in range(len(spots)):
        spot, center, amount = spots[k], centers[k], amounts[k]
        for slot in range(costs.shape[1]):
            totals[center, slot] += amount * costs[spot, slot] if costs[spot, slot] <= radius else np.inf


def _centered(table: CapacityTable, loaded: Loaded, radius: float) -> Array:
    """The slots at which the same assignment costs least."""
    slots, found = loaded.slots.copy(), loaded.assigned
    totals = np.zeros((len(slots), len(table.capacities)))
    held = np.bincount(found.centers, found.amounts, len(slots))
    _add_totals(table.costs, found.spots, found.centers, found.amounts, radius, totals)
    table.resources.work += table.costs.size // 12
    for center in range(table.fixed, len(slots)):
        own = totals[center, slots[center]]
        totals[center, slots] = totals[center, table.capacities < held[center] * (1 - 1e-13)] = np.inf
        if totals[center].min() < own * (1 - 1e-9):
            slots[center] = totals[center].argmin()
    return slots


def assigned_to(table: CapacityTable, slots: Array, radius: float, start: Assigned | None) -> Loaded | None:
    assigner = table.assigner(slots)
    if start is not None and not table.is_split:
        start = assigner.of_owners(start.owners(len(table.loads)))
    found = assigner.least_total(radius, start if start is not None and start.radius <= radius else None)
    table.resources.work += assigner.work
    table.resources.evaluations += 1
    return None if found is None else Loaded(slots, found)


def descended(table: CapacityTable, best: Loaded, radius: float) -> Loaded:
    for _ in range(_ROUNDS):
        if table.resources.clock.expired() or np.array_equal(slots := _centered(table, best, radius), best.slots):
            break
        trial = assigned_to(table, slots, radius, best.assigned)
        if trial is None or trial.assigned.total >= best.assigned.total:
            break
        best = trial
    return best


def _kicked(table: CapacityTable, best: Loaded, resources: Resources) -> Array:
    """One center, more likely one that serves little, goes next to a spot that costs much."""
    slots, found, rng = best.slots.copy(), best.assigned, resources.rng
    spot = found.spots[rng.choice(len(found.spots), p=found.amounts * found.costs / found.total)]
    held = np.bincount(found.centers, found.amounts, len(slots))
    rivals = rng.integers(table.fixed, len(slots), 2)
    costs = np.minimum(table.costs[spot], 1e300) * rng.uniform(1, 2, len(table.capacities))
    costs[slots] = np.inf
    slots[rivals[held[rivals].argmin()]] = costs.argmin()
    return slots


def kicked_and_descended(
    table: CapacityTable, best: Loaded, radius: float, floor: float, totals: dict[tuple[int, ...], float] | None = None
) -> Loaded:
    """All stay within the radius. It goes on until the resources are spent, or the total is at its `floor`.

    `totals` gets those of the layouts that it comes by.
    """
    resources = table.resources
    can_move = table.fixed < len(best.slots) < len(table.capacities)
    while can_move and not resources.is_spent and best.assigned.total > floor * (1 + 1e-9):
        trial = assigned_to(table, _kicked(table, best, resources), radius, None)
        resources.work += 30_000
        if trial is not None and trial.assigned.total < best.assigned.total * (1 + _HOPELESS / len(best.slots)):
            trial = descended(table, trial, radius)
            best = min(best, trial, key=lambda one: one.assigned.total)
            if totals is not None:
                key = (*trial.slots[: table.fixed], *np.sort(trial.slots[table.fixed :]))
                totals[key] = min(totals.get(key, np.inf), trial.assigned.total)
        resources.report("Balancing")
    return best
