"""Ruin and recreate, without capacities: a slot is forced open or shut, and greed restores the quota.

Worse layouts are taken as in simulated annealing. A row that must be served and is not weighs more with every round
(Gao, Yao, Weise and Li, 2015). A cover that is found lowers the budget to just under its cost.
"""

from typing import NamedTuple

import numpy as np

from geomm._solver.costs.rows import Rows
from geomm._solver.models.fixed_charge.instance import ALL, FREE, NEW, OLD, OPEN, Instance, Quota, Service
from geomm._solver.runtime.jit import helper, inlined, kernel, random_state, uniform
from geomm._types import Array

# The last two are a price that is next to none, and a gain that is only rounding.
_TOTAL, _OPENING, _SPENT, _BUDGET, _CRUMB, _NO_GAIN = range(6)
_MISSED, _UNMET, _FLIPS, _ROUND, _WORK = range(3, 8)  # after the counts of OLD, NEW and ALL
_STEPS_PER_WORK = 5
# A row that must be served and is not costs so many times what all the others do, and this share more each round.
_MISS, _BUMP = 3.0, 0.2


class _Setting(NamedTuple):
    service: Service
    quota: Quota
    conflicts: Rows
    shunned: Rows
    shunned_by_slot: Rows
    status: Array
    opening: Array  # zeros for a cover, whose costs are its quota's
    bumps: Array  # per row: what its fallback grows by; 0 where it may stay unserved


class _State(NamedTuple):
    members: Array  # all slots, the open ones first
    places: Array  # of the slots among the members
    blocked: Array  # per slot: the open ones that it conflicts with, and its shunned sets that are full
    rooms: Array  # per shunned set
    scores: Array  # per slot: what opening it gains, or what shutting it loses
    stamps: Array  # per slot: the round of its last flip
    fallbacks: Array
    costs: Array  # per row: those of its nearest two open slots
    owners: Array  # per row: the nearest, or -1; for one that needs several, how many are open
    missed: Array  # all rows, those that are at their fallback first
    row_places: Array
    flips: Array
    sums: Array
    tally: Array
    random: Array


@inlined
def _exchange(members: Array, places: Array, item: int, place: int) -> None:
    other = members[place]
    members[places[item]], places[other] = other, places[item]
    members[place], places[item] = item, place


@helper
def _enter(setting: _Setting, state: _State, row: int, sign: int) -> None:
    """Add the row to the total and the scores, or take it out."""
    rows, scores, tally, need = setting.service.rows, state.scores, state.tally, setting.service.needs[row]
    k, end, fallback = rows.starts[row], rows.starts[row + 1], state.fallbacks[row]
    if need == 1:
        first, is_missed = state.costs[row, 0], state.owners[row] < 0
        state.sums[_TOTAL] += sign * first
        if not is_missed:
            scores[state.owners[row]] += sign * (state.costs[row, 1] - first)
        while k < end and rows.costs[np.uint64(k)] < first:
            scores[np.uint64(rows.slots[np.uint64(k)])] += sign * (first - rows.costs[np.uint64(k)])
            k += 1
    else:
        short = need - state.owners[row]
        is_missed, is_due = short > 0, setting.bumps[row] > 0
        state.sums[_TOTAL] += sign * fallback * (max(short, 0) if is_due else is_missed)
        gain = 0.0 if short <= 0 else fallback if is_due else fallback / short
        loss = fallback if is_due else fallback / max(short + 1, 1)
        while k < end and short >= 0:
            scores[rows.slots[k]] += sign * (loss if state.places[rows.slots[k]] < tally[ALL] else gain)
            k += 1
    if is_missed:
        _exchange(state.missed, state.row_places, row, tally[_MISSED] - (sign < 0))
        tally[_MISSED] += sign
        tally[_UNMET] += sign * (setting.bumps[row] > 0)
    tally[_WORK] += k - rows.starts[row] + 12


@helper
def _rank(setting: _Setting, state: _State, row: int) -> None:
    rows, need, found, count = setting.service.rows, setting.service.needs[row], 0, state.tally[ALL]
    k, end, owner = rows.starts[row], rows.starts[row + 1], -1
    state.costs[row, 0] = state.costs[row, 1] = state.fallbacks[row]
    while k < end and found <= need:
        if state.places[np.uint64(rows.slots[np.uint64(k)])] < count:
            owner = owner if found else rows.slots[k]
            state.costs[row, min(found, 1)] = min(rows.costs[k], state.fallbacks[row])
            found += 1
        k += 1
    state.owners[row] = owner if need == 1 else found
    state.tally[_WORK] += k - rows.starts[row] + 8


@helper
def _flip(setting: _Setting, state: _State, slot: int) -> None:
    columns, tally, needs = setting.service.columns, state.tally, setting.service.needs
    sign = -1 if state.places[slot] < tally[ALL] else 1
    first, last = columns.starts[slot], columns.starts[slot + 1]
    # A row that needs several is taken out while the slot is still as it was.
    for k in range(first, last if len(needs) and needs[-1] > 1 else first):
        if needs[columns.slots[k]] > 1:
            _enter(setting, state, columns.slots[k], -1)
    _exchange(state.members, state.places, slot, tally[ALL] - (sign < 0))
    tally[ALL] += sign
    tally[OLD if slot < setting.quota.old else NEW] += sign
    state.sums[_OPENING] += sign * setting.opening[slot]
    state.sums[_SPENT] += sign * setting.quota.prices[slot]
    for k in range(first, last):
        row, cost = columns.slots[k], columns.costs[k]
        if needs[row] == 1 and (
            cost > state.costs[row, 1] or (sign > 0 and cost == state.costs[row, 1] and state.owners[row] >= 0)
        ):
            continue
        if needs[row] == 1:
            _enter(setting, state, row, -1)
        _rank(setting, state, row)
        _enter(setting, state, row, 1)
    for k in range(setting.conflicts.starts[slot], setting.conflicts.starts[slot + 1]):
        state.blocked[setting.conflicts.slots[k]] += sign
    for k in range(setting.shunned_by_slot.starts[slot], setting.shunned_by_slot.starts[slot + 1]):
        own = setting.shunned_by_slot.slots[k]
        state.rooms[own] -= sign
        if state.rooms[own] == (0 if sign > 0 else 1):
            for member in range(setting.shunned.starts[own], setting.shunned.starts[own + 1]):
                state.blocked[setting.shunned.slots[member]] += sign
    state.stamps[slot], state.flips[tally[_FLIPS]] = tally[_ROUND], slot
    tally[_FLIPS] += 1
    tally[_WORK] += last - first + setting.conflicts.starts[slot + 1] - setting.conflicts.starts[slot] + 30


@helper
def _to_shut(setting: _Setting, state: _State) -> int:
    """The slot that best brings the layout nearer to its quota; within that, one that is not worth its cost; or -1."""
    quota, tally, best, least = setting.quota, state.tally, -1, np.inf
    excess = state.sums[_SPENT] - state.sums[_BUDGET]
    too_many = OLD if tally[OLD] > quota.most[OLD] else NEW if tally[NEW] > quota.most[NEW] else ALL
    is_counted = tally[too_many] > quota.most[too_many]
    for place in range(tally[ALL]):
        slot = state.members[place]
        kind, loss = OLD if slot < quota.old else NEW, state.scores[slot] - setting.opening[slot]
        is_spare = tally[kind] > quota.least[kind]
        if is_counted:
            is_apt = kind == too_many or (too_many == ALL and is_spare)
        elif excess > 0:
            is_apt, loss = quota.prices[slot] > 0, loss / min(quota.prices[slot], excess)
        else:
            is_apt = loss < 0 and is_spare and tally[ALL] > quota.least[ALL]
        is_best = loss < least or (loss == least and state.stamps[slot] < state.stamps[best])
        if is_apt and is_best and setting.status[slot] == FREE and state.stamps[slot] != tally[_ROUND]:
            best, least = slot, loss
    tally[_WORK] += 3 * tally[ALL]
    return best


@inlined
def _shortfall(quota: Quota, tally: Array) -> int:
    return max(
        max(quota.least[OLD] - tally[OLD], 0) + max(quota.least[NEW] - tally[NEW], 0), quota.least[ALL] - tally[ALL]
    )


@helper
def _to_open(setting: _Setting, state: _State, cheapest: float, thrift: float) -> int:
    """The slot that fits and gains most, or -1. With thrift the gain is for its price."""
    quota, tally, best, most = setting.quota, state.tally, -1, -np.inf
    short = _shortfall(quota, tally)
    room = state.sums[_BUDGET] - state.sums[_SPENT] - cheapest * max(short - 1, 0)
    for kind in (OLD, NEW):
        is_due = tally[kind] < quota.least[kind]
        reserved = 0 if is_due else max(quota.least[1 - kind] - tally[1 - kind], 0)
        if tally[kind] >= quota.most[kind] or tally[ALL] + reserved >= quota.most[ALL] or room < cheapest:
            continue
        is_due |= tally[ALL] < quota.least[ALL]
        first, last = (0, quota.old) if kind == OLD else (quota.old, len(state.places))
        for slot in range(first, last):
            gain = state.scores[slot] - setting.opening[slot]
            if (gain > state.sums[_NO_GAIN] or is_due) and quota.prices[slot] <= room:
                gain = gain / (thrift + quota.prices[slot]) if thrift < np.inf and gain > 0 else gain
                if gain >= most and state.places[slot] >= tally[ALL] and not state.blocked[slot]:
                    is_older = gain > most or state.stamps[slot] < state.stamps[best]
                    if is_older and setting.status[slot] == FREE and state.stamps[slot] != tally[_ROUND]:
                        best, most = slot, gain
        tally[_WORK] += last - first
    return best


@helper
def _force_open(setting: _Setting, state: _State, slot: int) -> None:
    conflicts = setting.conflicts
    if state.places[slot] < state.tally[ALL] or state.stamps[slot] == state.tally[_ROUND]:
        return
    for k in range(conflicts.starts[slot], conflicts.starts[slot + 1] if state.blocked[slot] else 0):
        other = conflicts.slots[k]
        if (
            state.places[other] < state.tally[ALL]
            and setting.status[other] == FREE
            and state.stamps[other] != state.tally[_ROUND]
        ):
            _flip(setting, state, other)
    if not state.blocked[slot]:
        _flip(setting, state, slot)


@helper
def _kick(setting: _Setting, state: _State) -> None:
    rows, columns, tally, random = setting.service.rows, setting.service.columns, state.tally, state.random
    if uniform(random) < (0.2 if tally[_UNMET] else 0.4) and tally[ALL]:
        slot = state.members[int(uniform(random) * tally[ALL])]
        for _ in range(1 + (uniform(random) < 0.4) + (uniform(random) < 0.1)):
            if setting.status[slot] == FREE and state.places[slot] < tally[ALL]:
                _flip(setting, state, slot)
            # On to a neighbor: whoever now serves one of its rows.
            size = columns.starts[slot + 1] - columns.starts[slot]
            for _ in range(min(size, 4)):
                row = columns.slots[columns.starts[slot] + int(uniform(random) * size)]
                if setting.service.needs[row] == 1 and state.owners[row] >= 0:
                    slot = state.owners[row]
                    break
        return
    best, most = int(uniform(random) * len(state.places)), -np.inf
    if tally[_MISSED] and uniform(random) < (0.9 if tally[_UNMET] else 0.5):
        row = state.missed[int(uniform(random) * tally[_MISSED])]
        for k in range(rows.starts[row], rows.starts[row + 1]):
            slot = rows.slots[k]
            worth = state.scores[slot] / (setting.quota.prices[slot] + state.sums[_CRUMB]) * (0.5 + uniform(random))
            if worth > most and state.places[slot] >= tally[ALL] and state.stamps[slot] < tally[_ROUND] - 1:
                best, most = slot, worth
        tally[_WORK] += 4 * (rows.starts[row + 1] - rows.starts[row])
    if setting.status[best] == FREE:
        _force_open(setting, state, best)


@helper
def _restore(setting: _Setting, state: _State, cheapest: float, thrift: float) -> float:
    """Returns how far the layout still is from its quota."""
    quota, tally = setting.quota, state.tally
    while True:
        slot = _to_shut(setting, state)
        if slot < 0 and state.sums[_SPENT] <= state.sums[_BUDGET]:
            slot = _to_open(setting, state, cheapest, thrift)
        if slot < 0:
            break
        _flip(setting, state, slot)
    over = max(tally[OLD] - quota.most[OLD], tally[NEW] - quota.most[NEW], tally[ALL] - quota.most[ALL], 0)
    return _shortfall(quota, tally) + 2.0 * over + 1e6 * (state.sums[_SPENT] > state.sums[_BUDGET])


@kernel
def _search(
    setting: _Setting, state: _State, start: Array, best: Array, value: float, enough: float, least_gain: float,
    cheapest: float, heat: float, work: float, stop: Array,
) -> None:  # fmt: skip
    """Writes into `best` each layout that is better than the value and those before it."""
    service, tally, sums, random = setting.service, state.tally, state.sums, state.random
    for row in range(len(service.needs)):
        _rank(setting, state, row)
        _enter(setting, state, row, 1)
    for slot in start:
        tally[_FLIPS] = 0
        _force_open(setting, state, slot)
    fault, objective, unit = np.inf, np.inf, 0.0
    while value > enough and not stop[0] and (tally[_WORK] < work or tally[_ROUND] < 3):
        tally[_ROUND], tally[_FLIPS] = tally[_ROUND] + 1, 0
        tally[_WORK] += 100
        if fault < np.inf:
            _kick(setting, state)
        thrift = (
            sums[_CRUMB] * (1.0 if uniform(random) < 0.7 else 1e6)
            if sums[_BUDGET] < np.inf or service.allowed >= 0
            else np.inf
        )
        new_fault = _restore(setting, state, cheapest, thrift)
        is_met = not new_fault and not tally[_UNMET] and (service.allowed <= 0 or sums[_TOTAL] <= service.allowed)
        reached = sums[_SPENT] if service.allowed >= 0 else sums[_TOTAL] + sums[_OPENING]
        if is_met and reached < value - least_gain * reached:
            value = reached
            for slot in range(len(best)):
                best[slot] = state.places[slot] < tally[ALL]
        if is_met and service.allowed >= 0:
            sums[_BUDGET], fault = min(sums[_BUDGET], value * (1 - 2 * least_gain)), np.inf
            continue
        if tally[_ROUND] % 64 == 1:
            # The heat is a share of what the usual open slot is worth.
            unit = 0.0
            for place in range(tally[ALL]):
                unit += np.sqrt(abs(state.scores[state.members[place]])) / tally[ALL]
        leeway = -heat * unit * unit * max(1 - tally[_WORK] / work, 0.0) * np.log(1 - uniform(random))
        if new_fault < fault or (new_fault == fault and sums[_TOTAL] + sums[_OPENING] <= objective + leeway):
            fault = new_fault
        else:
            for k in range(tally[_FLIPS] - 1, -1, -1):
                tally[_FLIPS] = k
                _flip(setting, state, state.flips[k])
        for _ in range(min(tally[_UNMET], 8)):
            row = state.missed[int(uniform(random) * tally[_MISSED])]
            if setting.bumps[row] > 0:
                _enter(setting, state, row, -1)
                state.fallbacks[row] += setting.bumps[row]
                _rank(setting, state, row)
                _enter(setting, state, row, 1)
        objective = sums[_TOTAL] + sums[_OPENING]


def searched(
    instance: Instance, start: Array, value: float, enough: float, heat: float, work: float, seed: int, stop: Array
) -> tuple[Array | None, Array, int]:
    """The best layout that seems better than the value, the last one, and the work. `start` may break any rule."""
    service, size, rows = instance.service, instance.size, len(instance.needs)
    is_due, quota = service.fallbacks == np.inf, instance.quota
    if instance.is_cover:
        miss = instance.allowed * 2 or 1.0
        budget = min(quota.budget, value * (1 - 1e-9))
        quota = quota._replace(prices=instance.opening, budget=budget)
    else:
        miss = _MISS * min(value, instance.ceiling) or 1.0
    opening = np.zeros(size) if instance.is_cover else instance.opening
    shunned, bumps = instance.shunned, np.where(is_due, _BUMP * miss, 0.0)
    setting = _Setting(
        service, quota, instance.conflicts, shunned, shunned.transposed(size), instance.status, opening, bumps
    )
    blocked = np.bincount(shunned.slots[shunned.costs <= 0], minlength=size)
    rooms = shunned.cost_at(shunned.starts[:-1], 0.0).astype(np.int64)
    fallbacks = np.where(is_due, miss, service.fallbacks)
    sums = np.array([0, 0, 0, quota.budget, 1e-6 * quota.prices.mean() or 1.0, 1e-13 * fallbacks.max(initial=0)])
    state = _State(
        np.arange(size), np.arange(size), blocked, rooms, np.zeros(size), np.full(size, -2), fallbacks,
        np.empty((rows, 2)), np.empty(rows, np.int64), np.arange(rows), np.arange(rows), np.empty(size + 4, np.int64),
        sums, np.zeros(_WORK + 1, np.int64), random_state(np.random.default_rng(seed)),
    )  # fmt: skip
    forced = np.flatnonzero(instance.status == OPEN)
    start = np.concatenate([forced, start[instance.status[start] == FREE]]).astype(np.int64)
    best = np.zeros(size, dtype=np.bool_)
    cheapest = float(quota.prices[instance.status == FREE].min(initial=np.inf))
    _search(setting, state, start, best, value, enough, 1e-10, cheapest, heat, _STEPS_PER_WORK * work + 1.0, stop)
    last = np.sort(state.members[: state.tally[ALL]])
    return np.flatnonzero(best) if best.any() else None, last, int(state.tally[_WORK]) // _STEPS_PER_WORK + 5000
