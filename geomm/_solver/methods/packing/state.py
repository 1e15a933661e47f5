"""Which center holds which load, and the steps that change that."""

from typing import NamedTuple

import numpy as np

from geomm._solver.runtime.jit import helper, uniform
from geomm._types import Array

TRIAL, SEARCH, NOTED, PENDING, WORK, DEPENDENT = range(6)
PENALTY, LOAD = range(2)


class Reach(NamedTuple):
    """Which slots reach which loads, both ways round."""

    by_load: Array
    by_slot: Array
    loads: Array
    capacities: Array  # per slot
    crowds: Array  # per slot: all the load that it reaches
    backup: int  # a load waits until so many centers reach it

    @classmethod
    def of(cls, reaches: Array, loads: Array, capacities: Array, backup: int = 1) -> "Reach":
        by_slot = np.ascontiguousarray(reaches.T)
        crowds = np.einsum("ij,j->i", by_slot, loads)
        return cls(np.ascontiguousarray(reaches), by_slot, loads, capacities * (1 + 1e-13), crowds, backup)


class State(NamedTuple):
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
    dependents: Array  # of the center that is to move: the served loads that cannot do without it
    seen_in: Array  # per center: the search
    entering: Array  # per center in a search: the load that would come in
    queue: Array
    freed: Array  # per center on the path: the room that it would gain
    stuck: Array  # per center: the trial, and the load that found no way on from it
    sums: Array  # of what waits
    tally: Array


@helper
def move(reach: Reach, state: State, item: int, center: int) -> None:
    old = state.owners[item]
    waits = len(state.chosen)
    load = reach.loads[item]
    if state.noted_in[item] != state.tally[TRIAL]:
        count = state.tally[NOTED]
        state.noted[count, 0], state.noted[count, 1], state.noted_in[item] = item, old, state.tally[TRIAL]
        state.tally[NOTED] += 1
    state.counts[old] -= 1
    last = state.members[old, state.counts[old]]
    state.members[old, state.places[item]], state.places[last] = last, state.places[item]
    state.members[center, state.counts[center]], state.places[item] = item, state.counts[center]
    state.counts[center] += 1
    state.room[old] += load
    state.room[center] -= load
    state.owners[item], sign = center, (center == waits) - (old == waits)
    state.sums[PENALTY] += sign * state.penalties[item]
    state.sums[LOAD] += sign * load
    state.tally[WORK] += 12


@helper
def add_pending(state: State, item: int) -> None:
    """They are taken from the end, where the highest penalty is."""
    k, pending = state.tally[PENDING], state.pending
    state.tally[PENDING] += 1
    while k and state.penalties[pending[k - 1]] > state.penalties[item]:
        pending[k], k = pending[k - 1], k - 1
    pending[k] = item


@helper
def push_out(reach: Reach, state: State, item: int) -> None:
    move(reach, state, item, len(state.chosen))
    add_pending(state, item)


@helper
def make_room(reach: Reach, state: State, center: int, load: float, random: Array) -> None:
    while state.room[center] < load and state.counts[center]:
        first = state.members[center, int(uniform(random) * state.counts[center])]
        second = state.members[center, int(uniform(random) * state.counts[center])]
        push_out(reach, state, first if state.holder_counts[first] > state.holder_counts[second] else second)
