"""Which center should move to which slot, and moving it."""

import numpy as np

from geomm._solver.methods.packing.state import DEPENDENT, WORK, Reach, State, add_pending, make_room, push_out
from geomm._solver.runtime.jit import helper, uniform
from geomm._types import Array

# The slots that are compared for a move; the waiting loads that they are judged on, or that are tried by chains.
_SLOTS_TRIED, _SOME_WAITING = 32, 24
# The share of its penalty that a load counts for if it only has to change its center.
_HANDED_OVER = 0.1


@helper
def relocate(reach: Reach, state: State, center: int, slot: int) -> None:
    """It may then hold loads that it does not reach, or too many."""
    old, holders, counts = state.chosen[center], state.holders, state.holder_counts
    state.is_open[old], state.is_open[slot], state.chosen[center] = False, True, slot
    state.room[center] += reach.capacities[slot] - reach.capacities[old]
    for item in range(len(counts)):
        if reach.by_slot[old, item] == reach.by_slot[slot, item]:
            continue
        if reach.by_slot[slot, item]:
            holders[item, counts[item]] = center
            counts[item] += 1
            continue
        counts[item] -= 1
        for h in range(counts[item]):
            if holders[item, h] == center:
                holders[item, h] = holders[item, counts[item]]
        state.tally[WORK] += counts[item] + 8
    state.tally[WORK] += len(counts) // 2


@helper
def _list_dependents(reach: Reach, state: State, center: int) -> None:
    """Without backup they are among its own loads, which are quicker to go through than all."""
    count, slot, is_own = 0, state.chosen[center], reach.backup == 1
    for k in range(state.counts[center] if is_own else len(reach.loads)):
        item = state.members[center, k] if is_own else k
        is_served = state.owners[item] < len(state.chosen)
        state.dependents[count] = item
        count += is_served and reach.by_slot[slot, item] and state.holder_counts[item] == reach.backup
    state.tally[DEPENDENT] = count
    state.tally[WORK] += 0 if is_own else len(reach.loads) // 2


@helper
def abandoned(reach: Reach, state: State, slot: int) -> float:
    """The penalty of the dependents that this slot does not reach."""
    total = 0.0
    for k in range(state.tally[DEPENDENT]):
        total += 0.0 if reach.by_slot[slot, state.dependents[k]] else state.penalties[state.dependents[k]]
    return total


@helper
def center_to_move(reach: Reach, state: State, slot: int, fixed: int, random: Array) -> int:
    """One that serves what this slot reaches, or else one that serves little."""
    count, items = len(state.chosen), len(reach.loads)
    start = int(uniform(random) * items)
    for k in range(items if uniform(random) < 0.6 else 0):
        item = (start + k) % items
        if reach.by_slot[slot, item] and fixed <= state.owners[item] < count:
            return state.holders[item, int(uniform(random) * state.holder_counts[item])]
    best, least = fixed, np.inf
    for _ in range(3):
        center, loss = fixed + int(uniform(random) * (count - fixed)), 0.0
        for k in range(state.counts[center]):
            member = state.members[center, k]
            loss += state.penalties[member] / state.holder_counts[member] ** 2
        if loss < least:
            best, least = center, loss
    return best


@helper
def best_slot(reach: Reach, state: State, center: int, slots: Array, count: int, item: int, random: Array) -> int:
    """Of a few, the one that loses least of what the center serves and reaches most of what waits."""
    best, least, waits = slots[0], np.inf, len(state.chosen)
    needed = reach.capacities[state.chosen[center]] - state.room[center] + reach.loads[item]
    _list_dependents(reach, state, center)
    for _ in range(min(count // 2 + 1, _SLOTS_TRIED)):
        slot = slots[int(uniform(random) * count)]
        loss = state.penalties[item] * max(needed - reach.capacities[slot], 0.0) / needed
        loss += (1 - _HANDED_OVER) * abandoned(reach, state, slot)
        for k in range(state.counts[center]):
            member = state.members[center, k]
            if not reach.by_slot[slot, member]:
                loss += _HANDED_OVER * state.penalties[member]
        for k in range(min(state.counts[waits], _SOME_WAITING)):
            loss -= reach.by_slot[slot, state.members[waits, k]] * state.penalties[state.members[waits, k]] / 2
        state.tally[WORK] += 2 * state.counts[center] + state.tally[DEPENDENT] // 2 + 20
        if loss < least:
            best, least = slot, loss
    return best


@helper
def toward_crowds(reach: Reach, state: State, fixed: int, slots: Array, random: Array) -> tuple[int, int]:
    """A center with room to spare, and a slot where it could fill up and keep what it alone reaches; or -1."""
    center, count, best, most = fixed, 0, -1, 0.0
    for k in range(4):
        rival = fixed + int(uniform(random) * (len(state.chosen) - fixed))
        center = rival if k == 0 or state.room[rival] > state.room[center] else center
    for slot in range(len(state.is_open)):
        slots[count] = slot
        count += not state.is_open[slot]
    _list_dependents(reach, state, center)
    for k in range(state.tally[DEPENDENT]):
        kept = 0
        for j in range(count):
            slots[kept] = slots[j]
            kept += reach.by_load[state.dependents[k], slots[j]]
        count = kept
    for j in range(count):
        crowd = reach.crowds[slots[j]] * (0.5 + uniform(random))
        if crowd > most:
            best, most = slots[j], crowd
    state.tally[WORK] += 2 * len(state.is_open) + 20 * state.counts[center]
    return center, best


@helper
def move_center(reach: Reach, state: State, center: int, slot: int, random: Array) -> None:
    """Its dependents have been listed, in choosing the slot."""
    waits, chained = len(state.chosen), 0
    relocate(reach, state, center, slot)
    for k in range(state.counts[waits] - 1, -1, -1):
        item = state.members[waits, k]
        if reach.by_slot[slot, item] and (chained < _SOME_WAITING or state.holder_counts[item] == reach.backup):
            add_pending(state, item)
            chained += 1
    state.tally[WORK] += state.counts[waits] + chained * chained // 8
    for k in range(state.counts[center] - 1, -1, -1):
        if not reach.by_slot[slot, state.members[center, k]]:
            push_out(reach, state, state.members[center, k])
    for k in range(state.tally[DEPENDENT]):
        if state.owners[state.dependents[k]] < waits and not reach.by_slot[slot, state.dependents[k]]:
            push_out(reach, state, state.dependents[k])
    make_room(reach, state, center, 0.0, random)
