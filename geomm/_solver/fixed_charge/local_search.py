"""Ruin and recreate, without capacities: a slot is forced open or shut, greed restores the allowance, and the slots
about the change are swapped in while that gains (Resende and Werneck, 2007).

Worse layouts are taken as in simulated annealing. A row that must be served and is not weighs more with every round
(Gao, Yao, Weise and Li, 2015). A cover that is found lowers the budget to just under its cost. With links, relays
mend what the kick has cut off, and no later move cuts a center off.
"""

import numpy as np

from geomm._solver.fixed_charge.flips import (
    BUDGET,
    CRUMB,
    FLIPS,
    MISSED,
    NO_GAIN,
    OPENING,
    ROUND,
    SPENT,
    TOTAL,
    UNMET,
    WAITING,
    WORK,
    Setting,
    State,
    enter,
    exchange,
    flip,
    force_open,
    rank,
)
from geomm._solver.fixed_charge.instance import ALL, FREE, NEW, OLD, OPEN, Allowance, Instance
from geomm._solver.fixed_charge.relays import Mesh, find_lost, has_link, keeps_links, mend
from geomm._solver.runtime.jit import helper, inlined, kernel, random_state, uniform
from geomm._types import Array

_STEPS_PER_WORK = 5
# A row that must be served and is not costs so many times what all the others do, and this share more each round.
_MISS, _BUMP = 3.0, 0.2
# The share of its added weight that a row of a largest share keeps from one round to the next.
_MEMORY = 0.9


@helper
def _to_shut(setting: Setting, state: State, mesh: Mesh | None) -> int:
    """The slot that best brings the layout nearer its allowance; within that, one not worth its cost; or -1."""
    allowance, tally, best, least = setting.allowance, state.tally, -1, np.inf
    excess = state.sums[SPENT] - state.sums[BUDGET]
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
        is_apt = is_apt and is_best and setting.status[slot] == FREE and state.stamps[slot] != tally[ROUND]
        if is_apt and keeps_links(state, mesh, -1, slot):
            best, least = slot, loss
    tally[WORK] += 3 * tally[ALL]
    return best


@inlined
def _shortfall(allowance: Allowance, tally: Array) -> int:
    return max(
        max(allowance.least[OLD] - tally[OLD], 0) + max(allowance.least[NEW] - tally[NEW], 0),
        allowance.least[ALL] - tally[ALL],
    )


@helper
def _to_open(setting: Setting, state: State, mesh: Mesh | None, cheapest: float, thrift: float) -> int:
    """The slot that fits and gains most, or -1. With thrift the gain is for its price."""
    allowance, tally, best, most = setting.allowance, state.tally, -1, -np.inf
    short = _shortfall(allowance, tally)
    room = state.sums[BUDGET] - state.sums[SPENT] - cheapest * max(short - 1, 0)
    if mesh is not None:
        find_lost(state, mesh, -1, -1)
    for kind in (OLD, NEW):
        is_due = tally[kind] < allowance.least[kind]
        reserved = 0 if is_due else max(allowance.least[1 - kind] - tally[1 - kind], 0)
        if tally[kind] >= allowance.most[kind] or tally[ALL] + reserved >= allowance.most[ALL] or room < cheapest:
            continue
        is_due |= tally[ALL] < allowance.least[ALL]
        first, last = (0, allowance.old) if kind == OLD else (allowance.old, len(state.places))
        for slot in range(first, last):
            gain = state.scores[slot] - setting.opening[slot]
            if (gain > state.sums[NO_GAIN] or is_due) and allowance.prices[slot] <= room:
                gain = gain / (thrift + allowance.prices[slot]) if thrift < np.inf and gain > 0 else gain
                if gain >= most and state.places[slot] >= tally[ALL] and not state.blocked[slot]:
                    is_older = gain > most or state.stamps[slot] < state.stamps[best]
                    is_apt = is_older and setting.status[slot] == FREE and state.stamps[slot] != tally[ROUND]
                    if is_apt and has_link(mesh, slot):
                        best, most = slot, gain
        tally[WORK] += last - first
    return best


@helper
def _to_replace(setting: Setting, state: State, mesh: Mesh | None, slot: int) -> int:
    """The open slot that gains most by moving to this one, or -1."""
    columns, allowance, costs, tally = setting.service.columns, setting.allowance, state.costs, state.tally
    for k in range(np.uint64(columns.starts[slot]), np.uint64(columns.starts[slot + 1])):
        row, cost = np.uint64(columns.slots[k]), columns.costs[k]
        if cost < costs[row, 1] and state.owners[row] >= 0:
            state.spared[np.uint64(state.owners[row])] += costs[row, 1] - max(cost, costs[row, 0])
    best, least = -1, state.scores[slot] - setting.opening[slot] - max(state.sums[NO_GAIN], 1e-12 * state.sums[TOTAL])
    least_price = state.sums[SPENT] + allowance.prices[slot] - state.sums[BUDGET]
    for place in range(tally[ALL]):
        other = np.uint64(state.members[place])
        loss, state.spared[other] = state.scores[other] - state.spared[other] - setting.opening[other], 0.0
        is_alike = (state.members[place] < allowance.old) == (slot < allowance.old)
        is_apt = loss < least and is_alike and setting.status[other] == FREE and allowance.prices[other] >= least_price
        if is_apt and keeps_links(state, mesh, slot, state.members[place]):
            best, least = state.members[place], loss
    tally[WORK] += columns.starts[slot + 1] - columns.starts[slot] + tally[ALL] + 10
    return best


@helper
def _descend(setting: Setting, state: State, mesh: Mesh | None) -> None:
    """No slot opens twice in a round, so the kick is not undone, and rounding leads in no circle."""
    tally = state.tally
    while tally[WAITING]:
        slot = state.waiting[int(uniform(state.random) * tally[WAITING])]
        tally[WAITING] -= 1
        exchange(state.waiting, state.waiting_places, slot, tally[WAITING])
        is_free = state.places[slot] >= tally[ALL] and setting.status[slot] == FREE and not state.blocked[slot]
        other = _to_replace(setting, state, mesh, slot) if is_free and state.stamps[slot] != tally[ROUND] else -1
        if other >= 0:
            flip(setting, state, slot)
            flip(setting, state, other)


@helper
def _reweigh(setting: Setting, state: State, stress: float) -> None:
    """For a share, in place of a kick: rows that are missed weigh more, and all drift back to their own weights."""
    for row in range(len(state.fallbacks)):
        own, is_missed = setting.service.fallbacks[row], state.owners[row] < 0
        if own < np.inf and (is_missed or state.fallbacks[row] > 1.01 * own):
            enter(setting, state, row, -1)
            weight = own + _MEMORY * (state.fallbacks[row] - own) + (1 - _MEMORY) * stress * own * is_missed
            state.fallbacks[row] = weight
            state.costs[row, 0], state.costs[row, 1] = weight * is_missed, weight * (state.costs[row, 1] > 0)
            enter(setting, state, row, 1)
    state.tally[WORK] += 2 * len(state.fallbacks)


@helper
def _kick(setting: Setting, state: State) -> None:
    rows, columns, tally, random = setting.service.rows, setting.service.columns, state.tally, state.random
    if uniform(random) < (0.2 if tally[UNMET] else 0.4) and tally[ALL]:
        slot = state.members[int(uniform(random) * tally[ALL])]
        for _ in range(1 + (uniform(random) < 0.4) + (uniform(random) < 0.1)):
            if setting.status[slot] == FREE and state.places[slot] < tally[ALL]:
                flip(setting, state, slot)
            # On to a neighbor: whoever now serves one of its rows.
            size = columns.starts[slot + 1] - columns.starts[slot]
            for _ in range(min(size, 4)):
                row = columns.slots[columns.starts[slot] + int(uniform(random) * size)]
                if setting.service.needs[row] == 1 and state.owners[row] >= 0:
                    slot = state.owners[row]
                    break
        return
    best, most = int(uniform(random) * len(state.places)), -np.inf
    if tally[MISSED] and uniform(random) < (0.9 if tally[UNMET] else 0.5):
        row = state.missed[int(uniform(random) * tally[MISSED])]
        for k in range(rows.starts[row], rows.starts[row + 1]):
            slot = rows.slots[k]
            worth = state.scores[slot] / (setting.allowance.prices[slot] + state.sums[CRUMB]) * (0.5 + uniform(random))
            if worth > most and state.places[slot] >= tally[ALL] and state.stamps[slot] < tally[ROUND] - 1:
                best, most = slot, worth
        tally[WORK] += 4 * (rows.starts[row + 1] - rows.starts[row])
    if setting.status[best] == FREE:
        force_open(setting, state, best)


@helper
def _restore(setting: Setting, state: State, mesh: Mesh | None, cheapest: float, thrift: float) -> float:
    """Returns how far the layout still is from its allowance."""
    allowance, tally = setting.allowance, state.tally
    if mesh is not None:
        mend(setting, state, mesh)
    while True:
        slot = _to_shut(setting, state, mesh)
        if slot < 0 and state.sums[SPENT] <= state.sums[BUDGET]:
            slot = _to_open(setting, state, mesh, cheapest, thrift)
        if slot < 0:
            break
        flip(setting, state, slot)
    over = max(tally[OLD] - allowance.most[OLD], tally[NEW] - allowance.most[NEW], tally[ALL] - allowance.most[ALL], 0)
    return _shortfall(allowance, tally) + 2.0 * over + 1e6 * (state.sums[SPENT] > state.sums[BUDGET])


@kernel
def _search(
    setting: Setting, state: State, mesh: Mesh | None, start: Array, best: Array, value: float, enough: float,
    least_gain: float, cheapest: float, heat: float, stress: float, work: float, stop: Array,
) -> None:  # fmt: skip
    """Writes into `best` each layout that is better than the value and those before it."""
    service, tally, sums, random = setting.service, state.tally, state.sums, state.random
    for row in range(len(service.needs)):
        rank(setting, state, row)
        enter(setting, state, row, 1)
    for slot in start:
        tally[FLIPS] = 0
        force_open(setting, state, slot)
    fault, objective, unit = np.inf, np.inf, 0.0
    while value > enough and not stop[0] and (tally[WORK] < work or tally[ROUND] < 3):
        tally[ROUND], tally[FLIPS] = tally[ROUND] + 1, 0
        tally[WORK] += 100
        if fault < np.inf:
            tally[WAITING] = 0
            if stress:
                _reweigh(setting, state, stress * max(1 - 1.05 * tally[WORK] / work, 0.0))
            else:
                _kick(setting, state)
        thrift = (
            sums[CRUMB] * (1.0 if uniform(random) < 0.7 else 1e6)
            if sums[BUDGET] < np.inf or service.allowed >= 0
            else np.inf
        )
        new_fault = _restore(setting, state, mesh, cheapest, thrift)
        if service.allowed < 0 and not (new_fault or setting.has_multiple):
            _descend(setting, state, mesh)
        is_met = not new_fault and not tally[UNMET] and (service.allowed <= 0 or sums[TOTAL] <= service.allowed)
        reached = sums[SPENT] if service.allowed >= 0 else sums[TOTAL] + sums[OPENING]
        if stress:
            reached = 0.0
            for place in range(tally[MISSED]):
                reached += service.fallbacks[state.missed[place]]
        if is_met and reached < value - least_gain * reached:
            value = reached
            for slot in range(len(best)):
                best[slot] = state.places[slot] < tally[ALL]
        if is_met and service.allowed >= 0:
            sums[BUDGET], fault = min(sums[BUDGET], value * (1 - 2 * least_gain)), np.inf
            continue
        if tally[ROUND] % 64 == 1:
            # The heat is a share of what the usual open slot is worth.
            unit = 0.0
            for place in range(tally[ALL]):
                unit += np.sqrt(abs(state.scores[state.members[place]])) / tally[ALL]
        leeway = -heat * unit * unit * max(1 - tally[WORK] / work, 0.0) * np.log(1 - uniform(random))
        if stress or new_fault < fault or (new_fault == fault and sums[TOTAL] + sums[OPENING] <= objective + leeway):
            fault = new_fault
        else:
            for k in range(tally[FLIPS] - 1, -1, -1):
                tally[FLIPS] = k
                flip(setting, state, state.flips[k])
        for _ in range(min(tally[UNMET], 8)):
            row = state.missed[int(uniform(random) * tally[MISSED])]
            if setting.bumps[row] > 0:
                enter(setting, state, row, -1)
                state.fallbacks[row] += setting.bumps[row]
                rank(setting, state, row)
                enter(setting, state, row, 1)
        objective = sums[TOTAL] + sums[OPENING]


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
    setting = Setting(
        service, allowance, instance.conflicts, caps, caps.transposed(size), instance.status, opening, bumps,
        bool((instance.needs > 1).any()),
    )  # fmt: skip
    blocked = np.bincount(caps.slots[caps.costs <= 0], minlength=size)
    rooms = caps.cost_at(caps.starts[:-1], 0.0).astype(np.int64)
    fallbacks = np.where(is_due, miss, service.fallbacks)
    sums = np.array(
        [0, 0, 0, allowance.budget, 1e-6 * allowance.prices.mean() or 1.0, 1e-13 * fallbacks.max(initial=0)]
    )
    state = State(
        np.arange(size), np.arange(size), blocked, rooms, np.zeros(size), np.full(size, -2), fallbacks,
        np.empty((rows, 2)), np.empty(rows, np.int64), np.arange(rows), np.arange(rows),
        np.empty(2 * size + 4, np.int64), np.arange(size), np.arange(size), np.zeros(size), sums,
        np.zeros(WORK + 1, np.int64), random_state(np.random.default_rng(seed)),
    )  # fmt: skip
    forced = np.flatnonzero(instance.status == OPEN)
    start = np.concatenate([forced, start[instance.status[start] == FREE]]).astype(np.int64)
    best = np.zeros(size, dtype=np.bool_)
    cheapest = float(allowance.prices[instance.status == FREE].min(initial=np.inf))
    costs = allowance.prices * (allowance.budget < np.inf) + instance.opening
    mesh = None if instance.network is None else Mesh.of(instance.network, costs)
    steps = _STEPS_PER_WORK * work + 1.0
    _search(setting, state, mesh, start, best, value, enough, 1e-10, cheapest, heat, stress, steps, stop)
    last = np.sort(state.members[: state.tally[ALL]])
    return np.flatnonzero(best) if best.any() else None, last, int(state.tally[WORK]) // _STEPS_PER_WORK + 5000
