"""A layout as the local search holds it. What each slot gains or loses is kept current as slots open and shut."""

from typing import NamedTuple

import numpy as np

from geomm._solver.costs.rows import Rows
from geomm._solver.fixed_charge.instance import ALL, FREE, NEW, OLD, Allowance, Service
from geomm._solver.runtime.jit import helper, inlined
from geomm._types import Array

# The last two are a price that is next to none, and a gain that is only rounding.
TOTAL, OPENING, SPENT, BUDGET, CRUMB, NO_GAIN = range(6)
MISSED, UNMET, FLIPS, ROUND, WAITING, WORK = range(3, 9)  # after the counts of OLD, NEW and ALL


class Setting(NamedTuple):
    service: Service
    allowance: Allowance
    conflicts: Rows
    caps: Rows
    caps_by_slot: Rows
    status: Array
    opening: Array  # zeros for a cover, whose costs are its allowance's
    bumps: Array  # per row: what its fallback grows by; 0 where it may stay unserved
    has_multiple: bool  # whether any row needs several slots


class State(NamedTuple):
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
def exchange(members: Array, places: Array, item: int, place: int) -> None:
    other = members[place]
    members[places[item]], places[other] = other, places[item]
    members[place], places[item] = item, place


@helper
def enter(setting: Setting, state: State, row: int, sign: int) -> None:
    """Add the row to the total and the scores, or take it out."""
    rows, scores, tally, need = setting.service.rows, state.scores, state.tally, setting.service.needs[row]
    k, end, fallback = rows.starts[row], rows.starts[row + 1], state.fallbacks[row]
    if need == 1:
        first, is_missed = state.costs[row, 0], state.owners[row] < 0
        state.sums[TOTAL] += sign * first
        if not is_missed:
            scores[state.owners[row]] += sign * (state.costs[row, 1] - first)
        while k < end and rows.costs[np.uint64(k)] < first:
            slot = rows.slots[np.uint64(k)]
            scores[np.uint64(slot)] += sign * (first - rows.costs[np.uint64(k)])
            if state.waiting_places[np.uint64(slot)] >= tally[WAITING]:
                exchange(state.waiting, state.waiting_places, slot, tally[WAITING])
                tally[WAITING] += 1
            k += 1
    else:
        short = need - state.owners[row]
        is_missed, is_due = short > 0, setting.bumps[row] > 0
        state.sums[TOTAL] += sign * fallback * (max(short, 0) if is_due else is_missed)
        gain = 0.0 if short <= 0 else fallback if is_due else fallback / short
        loss = fallback if is_due else fallback / max(short + 1, 1)
        while k < end and short >= 0:
            scores[rows.slots[k]] += sign * (loss if state.places[rows.slots[k]] < tally[ALL] else gain)
            k += 1
    if is_missed:
        exchange(state.missed, state.row_places, row, tally[MISSED] - (sign < 0))
        tally[MISSED] += sign
        tally[UNMET] += sign * (setting.bumps[row] > 0)
    tally[WORK] += k - rows.starts[row] + 12


@helper
def rank(setting: Setting, state: State, row: int) -> None:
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
    state.tally[WORK] += k - rows.starts[row] + 8


@helper
def flip(setting: Setting, state: State, slot: int) -> None:
    columns, tally, needs = setting.service.columns, state.tally, setting.service.needs
    sign = -1 if state.places[slot] < tally[ALL] else 1
    first, last = columns.starts[slot], columns.starts[slot + 1]
    # A row that needs several is taken out while the slot is still as it was.
    for k in range(first, last if setting.has_multiple else first):
        if needs[columns.slots[k]] > 1:
            enter(setting, state, columns.slots[k], -1)
    exchange(state.members, state.places, slot, tally[ALL] - (sign < 0))
    tally[ALL] += sign
    tally[OLD if slot < setting.allowance.old else NEW] += sign
    state.sums[OPENING] += sign * setting.opening[slot]
    state.sums[SPENT] += sign * setting.allowance.prices[slot]
    for k in range(first, last):
        row, cost = columns.slots[k], columns.costs[k]
        if needs[row] == 1 and (
            cost > state.costs[row, 1] or (sign > 0 and cost == state.costs[row, 1] and state.owners[row] >= 0)
        ):
            continue
        if needs[row] == 1:
            enter(setting, state, row, -1)
        rank(setting, state, row)
        enter(setting, state, row, 1)
    for k in range(setting.conflicts.starts[slot], setting.conflicts.starts[slot + 1]):
        state.blocked[setting.conflicts.slots[k]] += sign
    for k in range(setting.caps_by_slot.starts[slot], setting.caps_by_slot.starts[slot + 1]):
        own = setting.caps_by_slot.slots[k]
        state.rooms[own] -= sign
        if state.rooms[own] == (0 if sign > 0 else 1):
            for member in range(setting.caps.starts[own], setting.caps.starts[own + 1]):
                state.blocked[setting.caps.slots[member]] += sign
    state.stamps[slot], state.flips[tally[FLIPS]] = tally[ROUND], slot
    tally[FLIPS] += 1
    tally[WORK] += last - first + setting.conflicts.starts[slot + 1] - setting.conflicts.starts[slot] + 30


@inlined
def _can_shut(setting: Setting, state: State, slot: int) -> bool:
    is_open = state.places[slot] < state.tally[ALL]
    return is_open and setting.status[slot] == FREE and state.stamps[slot] != state.tally[ROUND]


@helper
def force_open(setting: Setting, state: State, slot: int) -> None:
    """In place of those that it conflicts with, and of the least useful of each of its caps that is full."""
    conflicts, caps, by_slot = setting.conflicts, setting.caps, setting.caps_by_slot
    if state.places[slot] < state.tally[ALL] or state.stamps[slot] == state.tally[ROUND]:
        return
    for k in range(conflicts.starts[slot], conflicts.starts[slot + 1] if state.blocked[slot] else 0):
        if _can_shut(setting, state, conflicts.slots[k]):
            flip(setting, state, conflicts.slots[k])
    for k in range(by_slot.starts[slot], by_slot.starts[slot + 1]):
        cap, worst = by_slot.slots[k], -1
        for member in range(caps.starts[cap], caps.starts[cap + 1] if state.rooms[cap] <= 0 else 0):
            other = caps.slots[member]
            if _can_shut(setting, state, other) and (worst < 0 or state.scores[other] < state.scores[worst]):
                worst = other
        if worst >= 0:
            flip(setting, state, worst)
    if not state.blocked[slot]:
        flip(setting, state, slot)
