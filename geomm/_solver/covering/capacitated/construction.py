"""A first layout within capacities: serve the loneliest load that is left, and all else that its center can hold."""

import numpy as np

from geomm._solver.covering.capacitated.table import CapacityTable
from geomm._types import Array

_SLOTS_TRIED = 40
_CLOSE_ENOUGH = 1.04


def outside_in(table: CapacityTable, radius: float, most: int) -> tuple[Array, float]:
    """Up to so many slots after the fixed ones, and the load that they leave, as if it could be split."""
    reaches, loads, rng = table.costs <= radius, table.loads, table.resources.rng
    by_slot = np.ascontiguousarray(reaches.T)
    crowds = np.array([loads[reached].sum() for reached in by_slot], dtype=np.float32)
    order = np.argsort([crowds[holders].mean() if holders.any() else np.inf for holders in reaches], kind="stable")
    left = loads[order]
    slots = list[int]()
    is_free = np.ones(len(crowds), dtype=bool)
    # The lonelier a load, the more it is worth to have it served along with another.
    worth = (1 + len(order) / (np.arange(len(order)) + 20)) / left
    by_slot = by_slot[:, order]
    is_waiting = np.ones(len(order), dtype=bool)

    def take(slot: int) -> None:
        reached = np.flatnonzero(by_slot[slot])
        left[reached] = np.minimum(left[reached], np.maximum(np.cumsum(left[reached]) - table.capacities[slot], 0))
        is_free[slot] = False

    for slot in range(table.fixed):
        take(slot)
    while len(slots) < most and (is_waiting := is_waiting & (left > 0)).any():
        spot = int(is_waiting.argmax())
        if not len(holders := np.flatnonzero(reaches[order[spot]] & is_free)):
            is_waiting[spot] = False
            continue
        holders = rng.permutation(holders)[:_SLOTS_TRIED]
        offered, room = by_slot[holders] * left, table.capacities[holders]
        fill = np.minimum(offered.sum(axis=1), room)
        gains = (offered * worth).sum(axis=1) * fill / np.maximum(offered.sum(axis=1), 1e-300)
        slots.append(int(holders[(gains / max(gains.max(), 1e-300) + fill / max(room.max(), 1e-300)).argmax()]))
        take(slots[-1])
    table.resources.work += reaches.size // 2 + len(slots) * (_SLOTS_TRIED * len(order) // 2 + 5000)
    return np.array(slots, dtype=np.int64), float(left.sum())


def at_least_radius(table: CapacityTable, n: int, spared: float, low: float, high: float) -> Array | None:
    """The slots at about the least radius between these that leaves no more than is `spared`; None if none does."""
    best = None
    while high > _CLOSE_ENOUGH * low and not table.resources.clock.expired():
        radius = (low * high) ** 0.5
        slots, left = outside_in(table, radius, n)
        best, low, high = (slots, low, radius) if left <= spared else (best, radius, high)
    return best
