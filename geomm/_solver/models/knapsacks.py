"""A bound on the load that n centers must leave out.

Give each load a price up to its size. No center can collect more than the best fractional knapsack of what it
reaches, so at least the sum of the prices, less the n best collections, is left out.
"""

import math
from dataclasses import dataclass

import numpy as np
from scipy.special import expit

from geomm._solver.discrete.sets import Sets
from geomm._solver.models.ascent import largest
from geomm._solver.runtime.clock import Clock
from geomm._solver.runtime.jit import kernel
from geomm._types import Array

ROUNDING = 1e-9
_FEWEST_STEPS, _STEPS = 20, 300
# The share of a center's collection over which a slot goes from closed to open. A price moves by about as much.
_FIRST_SOFTNESS, _LAST_SOFTNESS, _MOMENTUM = 0.1, 0.008, 0.5


@kernel
def _collect(sets: Sets, order: Array, rates: Array, loads: Array, room: Array, sums: Array, last: Array) -> None:
    """Fill each slot with the loads of the highest rates; `last` is the rank of the last that it takes any of."""
    for rank in range(len(order)):
        item = order[rank]
        for k in range(np.uint64(sets.holder_starts[item]), np.uint64(sets.holder_starts[item + 1])):
            slot = np.uint64(sets.holders[k])
            if room[slot] > 0.0:
                sums[slot] += rates[item] * min(room[slot], loads[item])
                room[slot] -= loads[item]
                last[slot] = rank


@kernel
def _find_taken(sets: Sets, amounts: Array, ranks: Array, loads: Array, room: Array, last: Array, taken: Array) -> None:
    for slot in range(len(amounts)):
        for k in range(sets.starts[slot], sets.starts[slot + 1] if amounts[slot] > 1e-4 else 0):
            item = sets.members[k]
            if ranks[item] == last[slot]:
                taken[item] += amounts[slot] * (1 + min(room[slot], 0.0) / loads[item])
            elif ranks[item] < last[slot]:
                taken[item] += amounts[slot]


def _opened(sums: Array, n: int, softness: float) -> Array:
    """How much of each slot is open, n in all: the more, the more it collects."""
    if not 0 < n < len(sums):
        return np.full(len(sums), float(n > 0))
    level = float(np.partition(sums, -n)[-n])
    width = softness * (level or float(sums.max()) or 1.0)
    for _ in range(8):
        amounts = expit((sums - level) / width)
        level += width * math.log(amounts.sum() / n)
    return amounts


@dataclass(frozen=True, eq=False)
class Relaxation:
    left: float  # the bound
    work: int


def relaxation(
    sets: Sets, loads: Array, capacities: Array, fixed: int, n: int, useful: float, work: float, clock: Clock
) -> Relaxation:
    """The first `fixed` sets are open. It stops at a bound over what is `useful`.

    A price rises while the slots that collect most take less than all of its load, and falls while they take more.
    """
    each = len(sets.members) // 4 + 12 * len(loads) + 20 * len(capacities) + 10_000
    count = len(loads)
    steps, best = int(np.clip(work / each, _FEWEST_STEPS, _STEPS)), 0.0
    # To show that not all can be served, prices of any scale will do.
    prices, tops = (loads + loads.mean() / 10, np.inf) if useful == 0 else (loads / 2, loads)
    ranks, drift = np.empty(count, dtype=np.int64), np.zeros(count)
    for step in range(steps):
        order = np.argsort(-prices / loads, kind="stable")
        room = capacities.copy()
        sums = np.zeros(len(room))
        last = np.full(len(room), -1)
        taken = np.zeros(count)
        ranks[order] = np.arange(count)
        _collect(sets, order, prices / loads, loads, room, sums, last)
        best = max(best, float(prices.sum() - sums[:fixed].sum() - sums[fixed + largest(sums[fixed:], n)].sum()))
        if best > useful + ROUNDING * loads.sum() or clock.expired():
            break
        softness = _FIRST_SOFTNESS * (_LAST_SOFTNESS / _FIRST_SOFTNESS) ** (step / steps)
        amounts = np.append(np.ones(fixed), _opened(sums[fixed:], n, softness))
        _find_taken(sets, amounts, ranks, loads, room, last, taken)
        drift = _MOMENTUM * drift + softness * np.clip(1 - taken, -1, 1)
        prices = prices * np.exp(drift.clip(-1, 1))
        prices = np.clip(prices * (loads.sum() / prices.sum() if useful == 0 else 1), 1e-6 * loads, tops)
    return Relaxation(best, each * (step + 1))
