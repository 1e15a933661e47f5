"""Ruin and recreate, without capacities: a slot is forced open or shut, greed restores the allowance, and the slots
about the change are swapped in while that gains (Resende and Werneck, 2007).

Worse layouts are taken as in simulated annealing. A row that must be served and is not weighs more with every round
(Gao, Yao, Weise and Li, 2015). A cover that is found lowers the budget to just under its cost.
"""

from typing import NamedTuple

import numpy as np

from geomm._solver.costs.rows import Rows
from geomm._solver.fixed_charge.instance import ALL, FREE, NEW, OLD, OPEN, Allowance, Instance, Service
from geomm._solver.runtime.jit import helper, inlined, kernel, random_state, uniform
from geomm._types import Array

# The last two are a price that is next to none, and a gain that is only rounding.
_TOTAL, _OPENING, _SPENT, _BUDGET, _CRUMB, _NO_GAIN = range(6)
_MISSED, _UNMET, _FLIPS, _ROUND, _WAITING, _WORK = range(3, 9)  # after the counts of OLD, NEW and ALL
_STEPS_PER_WORK = 5
# A row that must be served and is not costs so many times what all the others do, and this share more each round.
_MISS, _BUMP = 3.0, 0.2
# The share of its added weight that a row of a largest share keeps from one round to the next.
_MEMORY = 0.9


class _Setting(NamedTuple):
    service: Service
    allowance: Allowance
    conflicts: Rows
    caps: Rows
    caps_by_slot: Rows
    status: Array
    opening: Array  # zeros for a cover, whose costs are its allowance's
    bumps: Array  # per row: what its fallback grows by; 0 where it may stay unserved
    has_multiple: bool  # whether any row needs several slots


class _State(NamedTuple):
    members: Array  # all slots, the open ones first
    places: Array  # of the slots among the members
    blocked: Array  # per slot: the open ones that it conflicts with, and its cap that are full
    rooms: Array  # per cap
    scores: Array  # per slot: what opening it gains, or what shutting it loses
    stamps: Array  # per slot: the round of its last flip
    fallbacks: Array
    costs: Array  # per row: those of its nearest two open slots
    owners: Array  # per row: the nearest, or -1; for one that needs several, how many are open
    missed: Array  # all rows, those that are at their fallback first
    row_places: Array
    flips: Array
    waiting: Array  # all slots, those first that may be worth swapping in
    waiting_places: Array
    spared: Array  # per open slot: how much of its loss another would make up for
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
            slot = rows.slots[np.uint64(k)]
            scores[np.uint64(slot)] += sign * (first - rows.costs[np.uint64(k)])
            if state.waiting_places[np.uint64(slot)] >= tally[_WAITING]:
                _exchange(state.waiting, state.waiting_places, slot, tally[_WAITING])
                tally[_WAITING] += 1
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
    for k in range(first, last if setting.has_multiple else first):
        if needs[columns.slots[k]] > 1:
            _enter(setting, state, columns.slots[k], -1)
    _exchange(state.members, state.places, slot, tally[ALL] - (sign < 0))
    tally[ALL] += sign
    tally[OLD if slot < setting.allowance.old else NEW] += sign
    state.sums[_OPENING] += sign * setting.opening[slot]
    state.sums[_SPENT] += sign * setting.allowance.prices[slot]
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
    for k in range(setting.caps_by_slot.starts[slot], setting.caps_by_slot.starts[slot + 1]):
        own = setting.caps_by_slot.slots[k]
        state.rooms[own] -= sign
        if state.rooms[own] == (0 if sign > 0 else 1):
            for member in range(setting.caps.starts[own], setting.caps.starts[own + 1]):
                state.blocked[setting.caps.slots[member]] += sign
    state.stamps[slot], state.flips[tally[_FLIPS]] = tally[_ROUND], slot
    tally[_FLIPS] += 1
    tally[_WORK] += last - first + setting.conflicts.starts[slot + 1] - setting.conflicts.starts[slot] + 30


@helper
def _to_shut(setting: _Setting, state: _State) -> int:
    """The slot that best brings the layout nearer its allowance; within that, one not worth its cost; or -1."""
    allowance, tally, best, least = setting.allowance, state.tally, -1, np.inf
    excess = state.sums[_SPENT] - state.sums[_BUDGET]
    too_many = OLD if tally[OLD] > allowance.most[OLD] else NEW if tally[NEW] > allowance.most[NEW] else ALL
    is_counted = tally[too_many] > allowance.most[too_many]
    for place in range(tally[ALL]):
        slot = state.members[place]
        kind, loss = OLD if slot < allowance.old else NEW, state.scores[slot] - setting.opening[slot]
        is_spare = tally[kind] > allowance.least[kind]
        if is_counted:
            is_apt = kind == too_many or (too_many == ALL and is_spare)
        elif excess > 0:
            is_apt, loss = allowance.prices[slot] > 0, loss / min(allowance.prices[slot], excess)
        else:
            is_apt = loss < 0 and is_spare and tally[ALL] > allowance.least[ALL]
        is_best = loss < least or (loss == least and state.stamps[slot] < state.stamps[best])
        if is_apt and is_best and setting.status[slot] == FREE and state.stamps[slot] != tally[_ROUND]:
            best, least = slot, loss
    tally[_WORK] += 3 * tally[ALL]
    return best


@inlined
def _shortfall(allowance: Allowance, tally: Array) -> int:
    return max(
        max(allowance.least[OLD] - tally[OLD], 0) + max(allowance.least[NEW] - tally[NEW], 0),
        allowance.least[ALL] - tally[ALL],
    )


@helper
def _to_open(setting: _Setting, state: _State, cheapest: float, thrift: float) -> int:
    """The slot that fits and gains most, or -1. With thrift the gain is for its price."""
    allowance, tally, best, most = setting.allowance, state.tally, -1, -np.inf
    short = _shortfall(allowance, tally)
    room = state.sums[_BUDGET] - state.sums[_SPENT] - cheapest * max(short - 1, 0)
    for kind in (OLD, NEW):
        is_due = tally[kind] < allowance.least[kind]
        reserved = 0 if is_due else max(allowance.least[1 - kind] - tally[1 - kind], 0)
        if tally[kind] >= allowance.most[kind] or tally[ALL] + reserved >= allowance.most[ALL] or room < cheapest:
            continue
        is_due |= tally[ALL] < allowance.least[ALL]
        first, last = (0, allowance.old) if kind == OLD else (allowance.old, len(state.places))
        for slot in range(first, last):
            gain = state.scores[slot] - setting.opening[slot]
            if (gain > state.sums[_NO_GAIN] or is_due) and allowance.prices[slot] <= room:
                gain = gain / (thrift + allowance.prices[slot]) if thrift < np.inf and gain > 0 else gain
                if gain >= most and state.places[slot] >= tally[ALL] and not state.blocked[slot]:
                    is_older = gain > most or state.stamps[slot] < state.stamps[best]
                    if is_older and setting.status[slot] == FREE and state.stamps[slot] != tally[_ROUND]:
                        best, most = slot, gain
        tally[_WORK] += last - first
    return best


@inlined
def _can_shut(setting: _Setting, state: _State, slot: int) -> bool:
    is_open = state.places[slot] < state.tally[ALL]
    return is_open and setting.status[slot] == FREE and state.stamps[slot] != state.tally[_ROUND]


@helper
def _force_open(setting: _Setting, state: _State, slot: int) -> None:
    """In place of those that it conflicts with, and of the least useful of each of its caps that is full."""
    conflicts, caps, by_slot = setting.conflicts, setting.caps, setting.caps_by_slot
    if state.places[slot] < state.tally[ALL] or state.stamps[slot] == state.tally[_ROUND]:
        return
    for k in range(conflicts.starts[slot], conflicts.starts[slot + 1] if state.blocked[slot] else 0):
        if _can_shut(setting, state, conflicts.slots[k]):
            _flip(setting, state, conflicts.slots[k])
    for k in range(by_slot.starts[slot], by_slot.starts[slot + 1]):
        cap, worst = by_slot.slots[k], -1
        for member in range(caps.starts[cap], caps.starts[cap + 1] if state.rooms[cap] <= 0 else 0):
            other = caps.slots[member]
            if _can_shut(setting, state, other) and (worst < 0 or state.scores[other] < state.scores[worst]):
                worst = other
        if worst >= 0:
            _flip(setting, state, worst)
    if not state.blocked[slot]:
        _flip(setting, state, slot)


@helper
def _to_replace(setting: _Setting, state: _State, slot: int) -> int:
    """The open slot that gains most by moving to this one, or -1."""
    columns, allowance, costs, tally = setting.service.columns, setting.allowance, state.costs, state.tally
    for k in range(np.uint64(columns.starts[slot]), np.uint64(columns.starts[slot + 1])):
        row, cost = np.uint64(columns.slots[k]), columns.costs[k]
        if cost < costs[row, 1] and state.owners[row] >= 0:
            state.spared[np.uint64(state.owners[row])] += costs[row, 1] - max(cost, costs[row, 0])
    best, least = -1, state.scores[slot] - setting.opening[slot] - max(state.sums[_NO_GAIN], 1e-12 * state.sums[_TOTAL])
    least_price = state.sums[_SPENT] + allowance.prices[slot] - state.sums[_BUDGET]
    for place in range(tally[ALL]):
        other = np.uint64(state.members[place])
        loss, state.spared[other] = state.scores[other] - state.spared[other] - setting.opening[other], 0.0
        is_alike = (state.members[place] < allowance.old) == (slot < allowance.old)
        if loss < least and is_alike and setting.status[other] == FREE and allowance.prices[other] >= least_price:
            best, least = state.members[place], loss
    tally[_WORK] += columns.starts[slot + 1] - columns.starts[slot] + tally[ALL] + 10
    return best


@helper
def _descend(setting: _Setting, state: _State) -> None:
    """No slot opens twice in a round, so the kick is not undone, and rounding leads in no circle."""
    tally = state.tally
    while tally[_WAITING]:
        slot = state.waiting[int(uniform(state.random) * tally[_WAITING])]
        tally[_WAITING] -= 1
        _exchange(state.waiting, state.waiting_places, slot, tally[_WAITING])
        is_free = state.places[slot] >= tally[ALL] and setting.status[slot] == FREE and not state.blocked[slot]
        other = _to_replace(setting, state, slot) if is_free and state.stamps[slot] != tally[_ROUND] else -1
        if other >= 0:
            _flip(setting, state, slot)
            _flip(setting, state, other)


@helper
def _reweigh(setting: _Setting, state: _State, stress: float) -> None:
    """For a share, in place of a kick: rows that are missed weigh more, and all drift back to their own weights."""
    for row in range(len(state.fallbacks)):
        own, is_missed = setting.service.fallbacks[row], state.owners[row] < 0
        if own < np.inf and (is_missed or state.fallbacks[row] > 1.01 * own):
            _enter(setting, state, row, -1)
            weight = own + _MEMORY * (state.fallbacks[row] - own) + (1 - _MEMORY) * stress * own * is_missed
            state.fallbacks[row] = weight
            state.costs[row, 0], state.costs[row, 1] = weight * is_missed, weight * (state.costs[row, 1] > 0)
            _enter(setting, state, row, 1)
    state.tally[_WORK] += 2 * len(state.fallbacks)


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
            worth = state.scores[slot] / (setting.allowance.prices[slot] + state.sums[_CRUMB]) * (0.5 + uniform(random))
            if worth > most and state.places[slot] >= tally[ALL] and state.stamps[slot] < tally[_ROUND] - 1:
                best, most = slot, worth
        tally[_WORK] += 4 * (rows.starts[row + 1] - rows.starts[row])
    if setting.status[best] == FREE:
        _force_open(setting, state, best)


@helper
def _restore(setting: _Setting, state: _State, cheapest: float, thrift: float) -> float:
    """Returns how far the layout still is from its allowance."""
    allowance, tally = setting.allowance, state.tally
    while True:
        slot = _to_shut(setting, state)
        if slot < 0 and state.sums[_SPENT] <= state.sums[_BUDGET]:
            slot = _to_open(setting, state, cheapest, thrift)
        if slot < 0:
            break
        _flip(setting, state, slot)
    over = max(tally[OLD] - allowance.most[OLD], tally[NEW] - allowance.most[NEW], tally[ALL] - allowance.most[ALL], 0)
    return _shortfall(allowance, tally) + 2.0 * over + 1e6 * (state.sums[_SPENT] > state.sums[_BUDGET])


@kernel
def _search(
    setting: _Setting, state: _State, start: Array, best: Array, value: float, enough: float, least_gain: float,
    cheapest: float, heat: float, stress: float, work: float, stop: Array,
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
            tally[_WAITING] = 0
            if stress:
                _reweigh(setting, state, stress * max(1 - 1.05 * tally[_WORK] / work, 0.0))
            else:
                _kick(setting, state)
        thrift = (
            sums[_CRUMB] * (1.0 if uniform(random) < 0.7 else 1e6)
            if sums[_BUDGET] < np.inf or service.allowed >= 0
            else np.inf
        )
        new_fault = _restore(setting, state, cheapest, thrift)
        if service.allowed < 0 and not (new_fault or setting.has_multiple):
            _descend(setting, state)
        is_met = not new_fault and not tally[_UNMET] and (service.allowed <= 0 or sums[_TOTAL] <= service.allowed)
        reached = sums[_SPENT] if service.allowed >= 0 else sums[_TOTAL] + sums[_OPENING]
        if stress:
            reached = 0.0
            for place in range(tally[_MISSED]):
                reached += service.fallbacks[state.missed[place]]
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
        if stress or new_fault < fault or (new_fault == fault and sums[_TOTAL] + sums[_OPENING] <= objective + leeway):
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
    instance: Instance, start: Array, value: float, enough: float, heat: float, stress: float, work: float, seed: int,
    stop: Array,
) -> tuple[Array | None, Array, int]:  # fmt: skip
    """The best layout that seems better than the value, the last one, and the work. `start` may break any rule.

    With `stress`, which is for a share alone, a row that stays missed comes to weigh so many times more.
    """
    service, size, rows = instance.service, instance.size, len(instance.needs)
    is_due, allowance = service.fallbacks == np.inf, instance.allowance
    if instance.is_cover:
        miss = instance.allowed * 2 or 1.0
        budget = min(allowance.budget, value * (1 - 1e-9))
        allowance = allowance._replace(prices=instance.opening, budget=budget)
    else:
        miss = _MISS * min(value, instance.ceiling) or 1.0
    opening = np.zeros(size) if instance.is_cover else instance.opening
    caps, bumps = instance.caps, np.where(is_due, _BUMP * miss, 0.0)
    setting = _Setting(
        service, allowance, instance.conflicts, caps, caps.transposed(size), instance.status, opening, bumps,
        bool((instance.needs > 1).any()),
    )  # fmt: skip
    blocked = np.bincount(caps.slots[caps.costs <= 0], minlength=size)
    rooms = caps.cost_at(caps.starts[:-1], 0.0).astype(np.int64)
    fallbacks = np.where(is_due, miss, service.fallbacks)
    sums = np.array(
        [0, 0, 0, allowance.budget, 1e-6 * allowance.prices.mean() or 1.0, 1e-13 * fallbacks.max(initial=0)]
    )
    state = _State(
        np.arange(size), np.arange(size), blocked, rooms, np.zeros(size), np.full(size, -2), fallbacks,
        np.empty((rows, 2)), np.empty(rows, np.int64), np.arange(rows), np.arange(rows),
        np.empty(2 * size + 4, np.int64), np.arange(size), np.arange(size), np.zeros(size), sums,
        np.zeros(_WORK + 1, np.int64), random_state(np.random.default_rng(seed)),
    )  # fmt: skip
    forced = np.flatnonzero(instance.status == OPEN)
    start = np.concatenate([forced, start[instance.status[start] == FREE]]).astype(np.int64)
    best = np.zeros(size, dtype=np.bool_)
    cheapest = float(allowance.prices[instance.status == FREE].min(initial=np.inf))
    _search(
        setting, state, start, best, value, enough, 1e-10, cheapest, heat, stress, _STEPS_PER_WORK * work + 1.0, stop
    )
    last = np.sort(state.members[: state.tally[ALL]])
    return np.flatnonzero(best) if best.any() else None, last, int(state.tally[_WORK]) // _STEPS_PER_WORK + 5000
