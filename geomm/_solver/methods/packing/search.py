"""Trials that are kept or undone, until the loads fit or the work is spent."""

import math
from dataclasses import dataclass

import numpy as np

from geomm._solver.methods.packing.chains import insert
from geomm._solver.methods.packing.relocation import (
    abandoned,
    best_slot,
    center_to_move,
    move_center,
    relocate,
    toward_crowds,
)
from geomm._solver.methods.packing.state import (
    LOAD,
    NOTED,
    PENALTY,
    PENDING,
    TRIAL,
    WORK,
    Reach,
    State,
    add_pending,
    make_room,
    move,
)
from geomm._solver.runtime.jit import helper, kernel, random_state, uniform
from geomm._types import Array


@helper
def _trial(reach: Reach, state: State, item: int, fixed: int, slots: Array, allowance: float, random: Array) -> None:
    """Move a center to this waiting load, or force the load in; undo that if it costs over the allowance."""
    tally, count, before, center, left = state.tally, 0, state.sums[PENALTY], -1, -1
    tally[TRIAL] += 1
    tally[NOTED] = 0
    kind = uniform(random) if fixed < len(state.chosen) else 1.0
    slot = -1
    for other in range(len(state.is_open) if kind < 0.45 else 0):
        slots[count] = other
        count += reach.by_load[item, other] and not state.is_open[other]
    tally[WORK] += len(state.is_open) // 2 + 60
    if count:
        center = center_to_move(reach, state, slots[int(uniform(random) * count)], fixed, random)
        slot = best_slot(reach, state, center, slots, count, item, random) if center >= fixed else -1
    elif 0.45 <= kind < 0.75:
        center, slot = toward_crowds(reach, state, fixed, slots, random)
    if slot >= 0 and abandoned(reach, state, slot) > before + allowance:
        return
    if slot >= 0:
        left = state.chosen[center]
        move_center(reach, state, center, slot, random)
        if not reach.by_slot[slot, item]:
            add_pending(state, item)
    elif state.holder_counts[item] >= reach.backup and uniform(random) < 0.5:
        holder = state.holders[item, int(uniform(random) * state.holder_counts[item])]
        if reach.capacities[state.chosen[holder]] >= reach.loads[item]:
            make_room(reach, state, holder, reach.loads[item], random)
            if state.room[holder] >= reach.loads[item]:
                move(reach, state, item, holder)
    else:
        add_pending(state, item)
    while tally[PENDING]:
        tally[PENDING] -= 1
        insert(reach, state, state.pending[tally[PENDING]], random)
    if state.sums[PENALTY] > before + allowance:
        for k in range(tally[NOTED]):
            move(reach, state, state.noted[k, 0], state.noted[k, 1])
        if left >= 0:
            relocate(reach, state, center, left)


@kernel
def _search(
    reach: Reach, state: State, fixed: int, heat: float, enough: float, work: int, best: Array, best_owners: Array,
    slots: Array, random: Array, stop: Array,
) -> None:  # fmt: skip
    """`best_owners` holds the start, with -1 for a load that waits."""
    waits, tally, least = len(state.chosen), state.tally, np.inf
    for item in range(len(reach.loads)):
        for center in range(waits):
            state.holders[item, state.holder_counts[item]] = center
            state.holder_counts[item] += reach.by_slot[state.chosen[center], item]
        center = best_owners[item] if state.holder_counts[item] >= reach.backup else -1
        if center >= 0 and reach.by_slot[state.chosen[center], item] and state.room[center] >= reach.loads[item]:
            move(reach, state, item, center)
    for item in range(len(reach.loads)):
        if state.owners[item] == waits:
            add_pending(state, item)
        while tally[PENDING]:
            tally[PENDING] -= 1
            insert(reach, state, state.pending[tally[PENDING]], random)
    while True:
        waiting = max(state.sums[LOAD], 1e-300) if state.counts[waits] else 0.0
        if waiting < least * (1 - 1e-12):
            least = waiting
            for center in range(waits):
                best[center] = state.chosen[center]
            for item in range(len(best_owners)):
                best_owners[item] = state.owners[item] if state.owners[item] < waits else -1
            tally[WORK] += len(best_owners)
        if least <= enough or tally[WORK] >= work or stop[0]:
            return
        item = state.members[waits, int(uniform(random) * state.counts[waits])]
        allowance = 1e-9 * state.penalties[item] - heat * (1 - tally[WORK] / work) ** 2 * math.log(1 - uniform(random))
        _trial(reach, state, item, fixed, slots, allowance, random)
        if heat == 0.0 and state.owners[item] == waits:
            state.penalties[item] += 1.0
            state.sums[PENALTY] += 1.0


@dataclass(frozen=True, eq=False)
class Packed:
    chosen: Array
    owners: Array  # -1 for a load that is left out
    left: float
    penalties: Array
    work: int
    last: "Packed | None" = None  # where the search ended


def packed(
    reach: Reach, chosen: Array, fixed: int, owners: Array, enough: float | None, work: float,
    rng: np.random.Generator, stop: Array, penalties: Array | None = None,
) -> Packed:  # fmt: skip
    """The first `fixed` of the chosen slots stay. With `enough` it serves the most, until no more than that is left."""
    loads, n, count = reach.loads, len(chosen), len(reach.loads)
    heat = 0.0 if enough is None else float(loads.mean()) / 2
    penalties = loads.copy() if heat else (1 + loads / loads.mean() if penalties is None else penalties.copy())
    members = np.empty((n + 1, count), dtype=np.int32)
    is_open = np.zeros(len(reach.capacities), dtype=np.bool_)
    members[n], is_open[chosen] = np.arange(count), True
    state = State(
        chosen=chosen.astype(np.int64),
        is_open=is_open,
        room=np.append(reach.capacities[chosen], 0.0),
        owners=np.full(count, n),
        members=members,
        counts=np.append(np.zeros(n, dtype=np.int64), count),
        places=np.arange(count),
        holders=np.empty((count, n + 1), dtype=np.int32),
        holder_counts=np.zeros(count, dtype=np.int64),
        penalties=penalties,
        noted=np.empty((count, 2), dtype=np.int64),
        noted_in=np.zeros(count, dtype=np.int64),
        pending=np.empty(count + 1, dtype=np.int64),
        dependents=np.empty(count + 1, dtype=np.int64),
        seen_in=np.zeros(n, dtype=np.int64),
        entering=np.zeros(n, dtype=np.int64),
        queue=np.zeros(n, dtype=np.int64),
        freed=np.zeros(n),
        stuck=np.zeros((n, 2)),
        sums=np.array([penalties.sum(), loads.sum()]),
        tally=np.array([1, 0, 0, 0, count * n, 0]),
    )
    best = state.chosen.copy()
    owners = owners.astype(np.int64)
    slots = np.empty(len(is_open) + 1, dtype=np.int64)
    _search(reach, state, fixed, heat, enough or 0.0, int(6 * work), best, owners, slots, random_state(rng), stop)
    done, latest = int(state.tally[WORK]) // 6 + 10_000, np.where(state.owners < n, state.owners, -1)
    last = Packed(state.chosen, latest, float(loads[latest < 0].sum()), penalties, done)
    return Packed(best, owners, float(loads[owners < 0].sum()), penalties, done, last)
