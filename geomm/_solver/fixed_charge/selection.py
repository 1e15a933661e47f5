"""The Lagrangian subproblem: the slots of the least sum of values within an allowance, in fractions for a budget."""

from typing import NamedTuple

import numpy as np

from geomm._solver.fixed_charge.instance import ALL, FREE, NEW, OLD, OPEN, Allowance
from geomm._solver.runtime.jit import helper
from geomm._types import Array

# The search for the price of money: its first step from the last price, and the most steps before and after a bracket.
_FIRST_STEP, _WIDENINGS, _NARROWINGS = 1.02, 9, 4


class Selection(NamedTuple):
    chosen: Array  # per slot, from 0 to 1
    keys: Array  # the values, with the price of money
    taken: Array  # the choice at that price
    over: Array  # the last choice that was over the budget
    items: Array
    ones: Array
    money: Array  # its price

    @classmethod
    def of(cls, slots: int, money: float) -> "Selection":
        chosen, keys, taken, over = np.zeros((4, slots))
        return cls(chosen, keys, taken, over, np.empty(slots, dtype=np.int64), np.ones(slots), np.array([money]))


@helper
def fill(keys: Array, sizes: Array, items: Array, first: int, last: int, room: float) -> tuple[int, float]:
    """Put first the items with the lowest keys that fit, and then the next. Returns their end, and the room left."""
    while first < last:
        pivot, low, high, k, below = keys[items[(first + last) // 2]], first, last, first, 0.0
        while k < high:
            item = items[k]
            if keys[item] < pivot:
                items[k], items[low] = items[low], item
                low, k, below = low + 1, k + 1, below + sizes[item]
            elif keys[item] > pivot:
                high -= 1
                items[k], items[high] = items[high], item
            else:
                k += 1
        if below > room:
            last = low
            continue
        room -= below
        for k in range(low, high):
            if sizes[items[k]] > room:
                return k, room
            room -= sizes[items[k]]
        first = high
    return first, room


@helper
def _best(state: Selection, first: int, last: int, count: int) -> int:
    if count <= 0 or count >= last - first:
        return first if count <= 0 else last
    return fill(state.keys, state.ones, state.items, first, last, float(count))[0]


@helper
def _choose(allowance: Allowance, status: Array, values: Array, money: float, state: Selection) -> tuple[float, float]:
    """Within the counts alone, which greed gets right. Returns the values' sum and the money spent."""
    keys, taken, items, pool, count = state.keys, state.taken, state.items, 0, 0
    for kind in (OLD, NEW):
        end, forced = pool, 0
        is_needed = allowance.least[kind] > 0 or allowance.least[ALL] > 0
        for slot in range(0 if kind == OLD else allowance.old, allowance.old if kind == OLD else len(values)):
            keys[slot] = values[slot] + money * allowance.prices[slot]
            taken[slot] = status[slot] == OPEN
            forced += status[slot] == OPEN
            items[end] = slot
            end += status[slot] == FREE and (is_needed or keys[slot] < 0.0)
        end = _best(state, pool, end, allowance.most[kind] - forced)
        needed = _best(state, pool, end, allowance.least[kind] - forced) - pool
        count += forced + needed
        for k in range(pool, end):
            if k < pool + needed:
                taken[items[k]] = 1.0
            else:
                items[k - needed] = items[k]
        pool = end - needed
    gainful = 0
    for k in range(pool):
        gainful += keys[items[k]] < 0.0
    for k in range(_best(state, 0, pool, min(max(gainful, allowance.least[ALL] - count), allowance.most[ALL] - count))):
        taken[items[k]] = 1.0
    total, spent = 0.0, 0.0
    for slot in range(len(values)):
        total += taken[slot] * values[slot]
        spent += taken[slot] * allowance.prices[slot]
    return total, spent


@helper
def select(allowance: Allowance, status: Array, values: Array, state: Selection) -> tuple[float, int]:
    """A lower bound on the least sum, and the number of passes. The budget is priced by Newton's method."""
    money, step, passes = state.money[0] if allowance.budget < np.inf else 0.0, _FIRST_STEP, 0
    over_total, over_spent, under_total, under_spent, narrowings = 0.0, -1.0, 0.0, -1.0, 0
    while True:
        total, spent = _choose(allowance, status, values, money, state)
        passes += 1
        kept = state.over if spent > allowance.budget else state.chosen
        for slot in range(len(values)):
            kept[slot] = state.taken[slot]
        if spent > allowance.budget:
            is_new, over_total, over_spent = spent != over_spent, total, spent
        else:
            is_new, under_total, under_spent = spent != under_spent, total, spent
        if over_spent >= 0 and under_spent >= 0:
            if narrowings == _NARROWINGS or (narrowings and not is_new):
                break
            money, narrowings = max((under_total - over_total) / (over_spent - under_spent), 0.0), narrowings + 1
        elif (money == 0.0 and under_spent >= 0) or passes > _WIDENINGS:
            break
        elif money == 0.0:
            money, step = (abs(total) or 1.0) / spent / 4, 2.0
        else:
            money, step = money * step if under_spent < 0 else money / step * (step < 2), step * step
    state.money[0] = money
    part = (
        0.0
        if over_spent < 0
        else 1.0
        if under_spent < 0
        else (allowance.budget - under_spent) / (over_spent - under_spent)
    )
    for slot in range(len(values) if part else 0):
        state.chosen[slot] += part * (state.over[slot] - state.chosen[slot])
    if money == 0.0:
        return total, passes
    return total + money * (spent - allowance.budget - 1e-13 * (spent + allowance.budget)), passes


@helper
def find_penalties(allowance: Allowance, status: Array, state: Selection, penalties: Array) -> None:
    """What the bound gains if a slot's choice is reversed: positive for opening it, and negative for shutting it."""
    keys, taken, old = state.keys, state.taken, allowance.old
    olds, news, worst_old, worst_new, next_old, next_new = 0, 0, -np.inf, -np.inf, np.inf, np.inf
    for slot in range(len(keys)):
        olds, news = olds + (taken[slot] > 0 and slot < old), news + (taken[slot] > 0 and slot >= old)
        if status[slot] == FREE and taken[slot] and slot < old:
            worst_old = max(worst_old, keys[slot])
        elif status[slot] == FREE and taken[slot]:
            worst_new = max(worst_new, keys[slot])
        elif status[slot] == FREE and slot < old:
            next_old = min(next_old, keys[slot])
        elif status[slot] == FREE:
            next_new = min(next_new, keys[slot])
    for kind, other in ((OLD, NEW), (NEW, OLD)):
        own_count, other_count = (olds, news) if kind == OLD else (news, olds)
        leaving, other_leaving = (worst_old, worst_new) if kind == OLD else (worst_new, worst_old)
        entering, other_entering = (next_old, next_new) if kind == OLD else (next_new, next_old)
        if own_count < allowance.most[kind]:
            leaving = max(leaving, 0.0 if olds + news < allowance.most[ALL] else -np.inf)
            leaving = max(leaving, other_leaving if other_count > allowance.least[other] else -np.inf)
        if own_count > allowance.least[kind]:
            entering = min(entering, 0.0 if olds + news > allowance.least[ALL] else np.inf)
            entering = min(entering, other_entering if other_count < allowance.most[other] else np.inf)
        for slot in range(0 if kind == OLD else old, old if kind == OLD else len(keys)):
            gain = entering - keys[slot] if taken[slot] else keys[slot] - leaving
            gain = max(gain * (1 - 1e-12) - 1e-12 * abs(keys[slot]), 0.0) if status[slot] == FREE else 0.0
            penalties[slot] = -gain if taken[slot] else gain
