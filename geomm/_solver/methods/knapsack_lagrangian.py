"""A bound on the load that n centers must leave out, by the Lagrangian relaxation that leaves a knapsack for each.

Give each load a price up to its size. No center can collect more than the best fractional knapsack of what it
reaches, so at least the sum of the prices, less the n best collections, is left out.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy.special import expit, softmax

from geomm._solver.costs.interface import largest
from geomm._solver.methods.capacity_cuts import Loads
from geomm._solver.methods.resources import Resources
from geomm._solver.methods.sets import Sets
from geomm._solver.problem import Bound, Proof
from geomm._solver.runtime.clock import Clock
from geomm._solver.runtime.jit import kernel
from geomm._types import Array

ROUNDING = 1e-9
_FEWEST_STEPS, _STEPS = 20, 600
# The share of a center's collection over which a slot goes from closed to open. A price moves by about as much.
_FIRST_SOFTNESS, _WARM_SOFTNESS, _LAST_SOFTNESS, _MOMENTUM = 0.1, 0.03, 0.005, 0.5
# Where a slot may be opened several times, the prices are leveled in so many rounds at the end.
_LEVELINGS = 3
# For a bound on the radius: the tries, the first as a share of the best layout's, and the stride after a proof.
_TRIES, _FIRST_GUESS, _STRIDE = 7, 0.8, 1.04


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


def collections(problem: Loads, prices: Array) -> Array:
    """The most that each slot can collect."""
    rates, count = prices / problem.loads, problem.sets.shape[1]
    order, sums = np.argsort(-rates, kind="stable"), np.zeros(count)
    _collect(problem.sets, order, rates, problem.loads, problem.capacities.copy(), sums, np.full(count, -1))
    return sums


def _leveled(problem: Loads, prices: Array) -> Array:
    """Each price over the most that a slot in its reach collects, so that one greedy slot does not spoil the bound."""
    is_held = np.diff(problem.sets.holder_starts) > 0
    for _ in range(_LEVELINGS):
        sums = collections(problem, prices)
        prices = prices.copy()
        prices[is_held] *= sums.max() / sums[problem.sets.heaviest_holders(sums)]
    return prices * (problem.loads.sum() / prices.sum())


def _opened(sums: Array, n: int, softness: float, may_repeat: bool) -> Array:
    """How much of each slot is open, n in all: the more, the more it collects."""
    if not n or not len(sums) or (n >= len(sums) and not may_repeat):
        return np.full(len(sums), float(n > 0))
    level = float(sums.max() if may_repeat else np.partition(sums, -n)[-n])
    width = softness * (level or float(sums.max()) or 1.0)
    if may_repeat:
        return n * softmax(sums / width)
    for _ in range(8):
        amounts = expit((sums - level) / width)
        level += width * math.log(amounts.sum() / n)
    return amounts


@dataclass(frozen=True, eq=False)
class Knapsacks:
    left: float  # the bound
    prices: Array  # that give it
    needed: float  # about how many centers those prices ask for
    work: int


def knapsack_bound(problem: Loads, n: int, work: float, clock: Clock, start: Array | None = None) -> Knapsacks:
    """It stops at a bound over the load that is spared. `start` is the prices of a similar problem.

    A price rises while the slots that collect most take less than all of its load, and falls while they take more.
    """
    sets, loads, fixed, count = problem.sets, problem.loads, problem.fixed, len(problem.loads)
    each = len(sets.members) // 12 + 12 * count + 10 * len(problem.capacities) + 10_000
    steps = int(np.clip(work / each, _FEWEST_STEPS, _STEPS))
    # To show that not all can be served, prices of any scale will do.
    prices, tops = (loads + loads.mean() / 10, np.inf) if problem.spared == 0 else (loads / 2, loads)
    prices, first_softness = (prices, _FIRST_SOFTNESS) if start is None else (start, _WARM_SOFTNESS)
    ranks, drift, best = np.empty(count, dtype=np.int64), np.zeros(count), (-np.inf, prices, 0.0)
    for step in range(steps):
        if step == steps - 1 and problem.may_repeat and problem.spared == 0:
            prices = _leveled(problem, prices)
        order = np.argsort(-prices / loads, kind="stable")
        room, sums, last = problem.capacities.copy(), np.zeros(sets.shape[1]), np.full(sets.shape[1], -1)
        ranks[order] = np.arange(count)
        _collect(sets, order, prices / loads, loads, room, sums, last)
        top = np.full(n, sums[fixed:].max(initial=0)) if problem.may_repeat else sums[fixed + largest(sums[fixed:], n)]
        if (left := float(prices.sum() - sums[:fixed].sum() - top.sum())) > best[0]:
            best = left, prices, n + (left - problem.spared) / max(float(top.min(initial=np.inf)), 1e-300)
        softness = first_softness * (_LAST_SOFTNESS / first_softness) ** (step / steps)
        amounts = np.append(np.ones(fixed), _opened(sums[fixed:], n, softness, problem.may_repeat))
        if left > problem.spared + ROUNDING * loads.sum() or clock.expired():
            break
        _find_taken(sets, amounts, ranks, loads, room, last, taken := np.zeros(count))
        drift = _MOMENTUM * drift + softness * np.clip(1 - taken, -1, 1)
        prices = prices * np.exp(drift.clip(-1, 1))
        prices = np.clip(prices * (loads.sum() / prices.sum() if problem.spared == 0 else 1), 1e-6 * loads, tops)
    return Knapsacks(max(best[0], 0.0), best[1], best[2], each * (step + 1))


def raised_bound(
    loads_at: Callable[[float, Array | None], Loads | None],
    n: int,
    known: Bound,
    reached: float,
    work: float,
    resources: Resources,
) -> Bound:
    """A bound on the radius, which a layout has `reached`. Each try starts from the last one's prices.

    `loads_at` gives the problem at a radius, and is told the last prices.
    """
    bound, high, prices = known, reached, None
    radius = max(_FIRST_GUESS * reached, known.value)
    for _ in range(_TRIES):
        if resources.clock.expired() or (loads := loads_at(radius, prices)) is None:
            break
        found = knapsack_bound(loads, n, work / _TRIES * (2 if prices is None else 1), resources.clock, prices)
        prices, resources.work = found.prices, resources.work + found.work
        total = float(loads.loads.sum())
        if found.left > loads.spared + ROUNDING * total:
            proof = Proof(np.arange(len(found.prices)), found.prices / total, loads.loads / total)
            bound, radius = Bound(radius, "capacities", proof), min(radius * _STRIDE, (radius + high) / 2)
        else:
            # Only the centers of thinly settled land feel the radius, so the count changes slowly with it.
            high, radius = (
                radius * _STRIDE**0.5,
                max(radius * min(max(found.needed / n, 0.9), 0.995) ** 2, (bound.value + radius) / 2),
            )
    return bound
