"""Fitting whole loads into centers that reach them, and moving the centers to make them fit.

No center is ever over its capacity: what does not fit waits. A waiting load goes in by a chain of moves, or pushes out
one with a lower penalty. To serve all, penalties rise while a load waits; to serve the most, they are the loads.
"""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from geomm._solver.runtime.jit import helper, kernel, random_state, uniform
from geomm._types import Array

_TRIAL, _SEARCH, _NOTED, _PENDING, _WORK = range(5)
_PENALTY, _LOAD = range(2)
# The slots that are compared for a move; the waiting loads that they are judged on, or that are tried by chains.
_SLOTS_TRIED, _SOME_WAITING = 32, 24


class Reach(NamedTuple):
    """Which slots reach which loads, both ways round."""

    by_load: Array
    by_slot: Array
    loads: Array
    capacities: Array  # per slot
    crowds: Array  # per slot: all the load that it reaches

    @classmethod
    def of(cls, reaches: Array, loads: Array, capacities: Array) -> "Reach":
        by_slot = np.ascontiguousarray(reaches.T)
        return cls(
            np.ascontiguousarray(reaches),
            by_slot,
            loads,
            capacities * (1 + 1e-13),
            np.einsum("ij,j->i", by_slot, loads),
        )


class _State(NamedTuple):
    chosen: Array  # per center: its slot
    is_open: Array  # per slot
    room: Array
    owners: Array  # per load; one above the last center means that it waits
    members: Array  # per center, and for those that wait
    counts: Array
    places: Array  # per load: among its center's members
    holders: Array  # per load: the centers that reach it
    holder_counts: Array
    penalties: Array
    noted: Array  # what this trial has moved, and from where
    noted_in: Array  # per load: the trial
    pending: Array
    seen_in: Array  # per center: the search
    entering: Array  # per center in a search: the load that would come in
    queue: Array
    freed: Array  # per center on the path: the room that it would gain
    stuck: Array  # per center: the trial, and the load that found no way on from it
    sums: Array  # of what waits
    tally: Array


@helper
def _move(reach: Reach, state: _State, item: int, center: int) -> None:
    old = state.owners[item]
    waits = len(state.chosen)
    load = reach.loads[item]
    if state.noted_in[item] != state.tally[_TRIAL]:
        count = state.tally[_NOTED]
        state.noted[count, 0], state.noted[count, 1], state.noted_in[item] = item, old, state.tally[_TRIAL]
        state.tally[_NOTED] += 1
    state.counts[old] -= 1
    last = state.members[old, state.counts[old]]
    state.members[old, state.places[item]], state.places[last] = last, state.places[item]
    state.members[center, state.counts[center]], state.places[item] = item, state.counts[center]
    state.counts[center] += 1
    state.room[old] += load
    state.room[center] -= load
    state.owners[item], sign = center, (center == waits) - (old == waits)
    state.sums[_PENALTY] += sign * state.penalties[item]
    state.sums[_LOAD] += sign * load
    state.tally[_WORK] += 12


@helper
def _add_pending(state: _State, item: int) -> None:
    """They are taken from the end, where the highest penalty is."""
    k, pending = state.tally[_PENDING], state.pending
    state.tally[_PENDING] += 1
    while k and state.penalties[pending[k - 1]] > state.penalties[item]:
        pending[k], k = pending[k - 1], k - 1
    pending[k] = item


@helper
def _follow(reach: Reach, state: _State, center: int) -> None:
    """Carry out the chain that ends here."""
    while center < len(state.chosen):
        item = state.entering[center]
        source = state.owners[item]
        _move(reach, state, item, center)
        center = source


@helper
def _mark_path(reach: Reach, state: _State, center: int, sign: float) -> None:
    """So that a chain may end in a center that it has passed."""
    while state.owners[state.entering[center]] < len(state.chosen):
        before = state.owners[state.entering[center]]
        state.freed[before] = sign * (reach.loads[state.entering[center]] - reach.loads[state.entering[before]])
        center = before


@helper
def _insert(reach: Reach, state: _State, item: int, random: Array) -> None:
    loads, room, entering, queue, tally = reach.loads, state.room, state.entering, state.queue, state.tally
    tally[_SEARCH] += 1
    count, done, cheapest, pushed = state.holder_counts[item], 0, state.penalties[item], -1
    turn = int(uniform(random) * count)
    for k in range(count):
        center = state.holders[item, (k + turn) % count]
        if room[center] >= loads[item]:
            _move(reach, state, item, center)
            return
        queue[k], entering[center], state.seen_in[center] = center, item, tally[_SEARCH]
    while done < count:
        center, done = queue[done], done + 1
        coming = loads[entering[center]]
        if state.stuck[center, 0] == tally[_TRIAL] and coming >= state.stuck[center, 1]:
            continue
        _mark_path(reach, state, center, 1.0)
        tally[_WORK] += 2 * state.counts[center] + 10
        for k in range(state.counts[center]):
            member = state.members[center, k]
            if loads[member] + room[center] < coming:
                continue
            if state.penalties[member] < cheapest:
                cheapest, pushed = state.penalties[member], member
            tally[_WORK] += 2 * state.holder_counts[member]
            for h in range(state.holder_counts[member]):
                other = state.holders[member, h]
                if other != center and room[other] + state.freed[other] >= loads[member]:
                    _mark_path(reach, state, center, 0.0)
                    _move(reach, state, member, other)
                    _follow(reach, state, center)
                    return
                if state.seen_in[other] != tally[_SEARCH]:
                    queue[count], entering[other], state.seen_in[other], count = (
                        other,
                        member,
                        tally[_SEARCH],
                        count + 1,
                    )
                elif state.owners[entering[other]] == center and loads[member] < loads[entering[other]]:
                    entering[other] = member
        _mark_path(reach, state, center, 0.0)
    if pushed >= 0:
        center = state.owners[pushed]
        _move(reach, state, pushed, len(state.chosen))
        _follow(reach, state, center)
        _add_pending(state, pushed)
        return
    for k in range(count):
        state.stuck[queue[k], 0], state.stuck[queue[k], 1] = tally[_TRIAL], loads[entering[queue[k]]]


@helper
def _relocate(reach: Reach, state: _State, center: int, slot: int) -> None:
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
        state.tally[_WORK] += counts[item] + 8
    state.tally[_WORK] += len(counts) // 2


@helper
def _push_out(reach: Reach, state: _State, item: int) -> None:
    _move(reach, state, item, len(state.chosen))
    _add_pending(state, item)


@helper
def _make_room(reach: Reach, state: _State, center: int, load: float, random: Array) -> None:
    while state.room[center] < load and state.counts[center]:
        first = state.members[center, int(uniform(random) * state.counts[center])]
        second = state.members[center, int(uniform(random) * state.counts[center])]
        _push_out(reach, state, first if state.holder_counts[first] > state.holder_counts[second] else second)


@helper
def _center_to_move(reach: Reach, state: _State, slot: int, fixed: int, random: Array) -> int:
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
def _best_slot(reach: Reach, state: _State, center: int, slots: Array, count: int, item: int, random: Array) -> int:
    """Of a few, the one that loses least of what the center serves and reaches most of what waits."""
    best, least, waits = slots[0], np.inf, len(state.chosen)
    needed = reach.capacities[state.chosen[center]] - state.room[center] + reach.loads[item]
    for _ in range(min(count // 2 + 1, _SLOTS_TRIED)):
        slot = slots[int(uniform(random) * count)]
        loss = state.penalties[item] * max(needed - reach.capacities[slot], 0.0) / needed
        for k in range(state.counts[center]):
            member = state.members[center, k]
            if not reach.by_slot[slot, member]:
                loss += state.penalties[member] * (1.0 if state.holder_counts[member] == 1 else 0.1)
        for k in range(min(state.counts[waits], _SOME_WAITING)):
            loss -= reach.by_slot[slot, state.members[waits, k]] * state.penalties[state.members[waits, k]] / 2
        state.tally[_WORK] += 2 * state.counts[center] + 20
        if loss < least:
            best, least = slot, loss
    return best


@helper
def _toward_crowds(reach: Reach, state: _State, fixed: int, slots: Array, random: Array) -> tuple[int, int]:
    """A center with room to spare, and a slot where it could fill up and keep what it alone reaches; or -1."""
    center, count, best, most = fixed, 0, -1, 0.0
    for k in range(4):
        rival = fixed + int(uniform(random) * (len(state.chosen) - fixed))
        center = rival if k == 0 or state.room[rival] > state.room[center] else center
    for slot in range(len(state.is_open)):
        slots[count] = slot
        count += not state.is_open[slot]
    for k in range(state.counts[center]):
        member, kept = state.members[center, k], 0
        for j in range(count if state.holder_counts[member] == 1 else 0):
            slots[kept] = slots[j]
            kept += reach.by_load[member, slots[j]]
        count = kept if state.holder_counts[member] == 1 else count
    for j in range(count):
        crowd = reach.crowds[slots[j]] * (0.5 + uniform(random))
        if crowd > most:
            best, most = slots[j], crowd
    state.tally[_WORK] += 2 * len(state.is_open) + 20 * state.counts[center]
    return center, best


@helper
def _abandoned(reach: Reach, state: _State, center: int, slot: int) -> float:
    """The penalty of what no center would reach after this move."""
    total = 0.0
    for k in range(state.counts[center]):
        member = state.members[center, k]
        total += state.penalties[member] * (state.holder_counts[member] == 1 and not reach.by_slot[slot, member])
    return total


@helper
def _move_center(reach: Reach, state: _State, center: int, slot: int, random: Array) -> None:
    waits, chained = len(state.chosen), 0
    _relocate(reach, state, center, slot)
    for k in range(state.counts[waits] - 1, -1, -1):
        item = state.members[waits, k]
        if reach.by_slot[slot, item] and (chained < _SOME_WAITING or state.holder_counts[item] == 1):
            _add_pending(state, item)
            chained += 1
    state.tally[_WORK] += state.counts[waits] + chained * chained // 8
    for k in range(state.counts[center] - 1, -1, -1):
        if not reach.by_slot[slot, state.members[center, k]]:
            _push_out(reach, state, state.members[center, k])
    _make_room(reach, state, center, 0.0, random)


@helper
def _trial(reach: Reach, state: _State, item: int, fixed: int, slots: Array, allowance: float, random: Array) -> None:
    """Move a center to this waiting load, or force the load in; undo that if it costs over the allowance."""
    tally, count, before, center, left = state.tally, 0, state.sums[_PENALTY], -1, -1
    tally[_TRIAL] += 1
    tally[_NOTED] = 0
    kind = uniform(random) if fixed < len(state.chosen) else 1.0
    slot = -1
    for other in range(len(state.is_open) if kind < 0.45 else 0):
        slots[count] = other
        count += reach.by_load[item, other] and not state.is_open[other]
    tally[_WORK] += len(state.is_open) // 2 + 60
    if count:
        center = _center_to_move(reach, state, slots[int(uniform(random) * count)], fixed, random)
        slot = _best_slot(reach, state, center, slots, count, item, random) if center >= fixed else -1
    elif 0.45 <= kind < 0.75:
        center, slot = _toward_crowds(reach, state, fixed, slots, random)
    if slot >= 0 and _abandoned(reach, state, center, slot) > before + allowance:
        return
    if slot >= 0:
        left = state.chosen[center]
        _move_center(reach, state, center, slot, random)
        if not reach.by_slot[slot, item]:
            _add_pending(state, item)
    elif state.holder_counts[item] and uniform(random) < 0.5:
        holder = state.holders[item, int(uniform(random) * state.holder_counts[item])]
        if reach.capacities[state.chosen[holder]] >= reach.loads[item]:
            _make_room(reach, state, holder, reach.loads[item], random)
            if state.room[holder] >= reach.loads[item]:
                _move(reach, state, item, holder)
    else:
        _add_pending(state, item)
    while tally[_PENDING]:
        tally[_PENDING] -= 1
        _insert(reach, state, state.pending[tally[_PENDING]], random)
    if state.sums[_PENALTY] > before + allowance:
        for k in range(tally[_NOTED]):
            _move(reach, state, state.noted[k, 0], state.noted[k, 1])
        if left >= 0:
            _relocate(reach, state, center, left)


@kernel
def _search(
    reach: Reach, state: _State, fixed: int, heat: float, enough: float, work: int, best: Array, best_owners: Array,
    slots: Array, random: Array, stop: Array,
) -> None:  # fmt: skip
    """`best_owners` holds the start, with -1 for a load that waits."""
    waits, tally, least = len(state.chosen), state.tally, np.inf
    for item in range(len(reach.loads)):
        for center in range(waits):
            state.holders[item, state.holder_counts[item]] = center
            state.holder_counts[item] += reach.by_slot[state.chosen[center], item]
        center = best_owners[item]
        if center >= 0 and reach.by_slot[state.chosen[center], item] and state.room[center] >= reach.loads[item]:
            _move(reach, state, item, center)
    for item in range(len(reach.loads)):
        if state.owners[item] == waits:
            _add_pending(state, item)
        while tally[_PENDING]:
            tally[_PENDING] -= 1
            _insert(reach, state, state.pending[tally[_PENDING]], random)
    while True:
        waiting = max(state.sums[_LOAD], 1e-300) if state.counts[waits] else 0.0
        if waiting < least * (1 - 1e-12):
            least = waiting
            for center in range(waits):
                best[center] = state.chosen[center]
            for item in range(len(best_owners)):
                best_owners[item] = state.owners[item] if state.owners[item] < waits else -1
            tally[_WORK] += len(best_owners)
        if least <= enough or tally[_WORK] >= work or stop[0]:
            return
        item = state.members[waits, int(uniform(random) * state.counts[waits])]
        allowance = 1e-9 * state.penalties[item] - heat * (1 - tally[_WORK] / work) ** 2 * math.log(1 - uniform(random))
        _trial(reach, state, item, fixed, slots, allowance, random)
        if heat == 0.0 and state.owners[item] == waits:
            state.penalties[item] += 1.0
            state.sums[_PENALTY] += 1.0


@dataclass(frozen=True, eq=False)
class Packed:
    chosen: Array
    owners: Array  # -1 for a load that is left out
    left: float
    penalties: Array
    work: int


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
    state = _State(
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
        seen_in=np.zeros(n, dtype=np.int64),
        entering=np.zeros(n, dtype=np.int64),
        queue=np.zeros(n, dtype=np.int64),
        freed=np.zeros(n),
        stuck=np.zeros((n, 2)),
        sums=np.array([penalties.sum(), loads.sum()]),
        tally=np.array([1, 0, 0, 0, count * n]),
    )
    best = state.chosen.copy()
    owners = owners.astype(np.int64)
    slots = np.empty(len(is_open) + 1, dtype=np.int64)
    _search(reach, state, fixed, heat, enough or 0.0, int(6 * work), best, owners, slots, random_state(rng), stop)
    return Packed(best, owners, float(loads[owners < 0].sum()), penalties, int(state.tally[_WORK]) // 6 + 10_000)
