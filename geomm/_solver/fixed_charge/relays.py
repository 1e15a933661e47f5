"""Keeping the local search's layout linked: what a change would cut off, and the relays that mend it."""

from typing import NamedTuple

import numpy as np

from geomm._solver.fixed_charge.flips import NO_GAIN, ROUND, WORK, Setting, State, flip
from geomm._solver.fixed_charge.instance import ALL, FREE
from geomm._solver.linking import ANY_HOPS, Network, spread
from geomm._solver.runtime.jit import helper, inlined, uniform
from geomm._types import Array

# The toll of a slot that is open already, where the usual closed one has about 1.
_OPEN_TOLL = 0.01


class Mesh(NamedTuple):
    """Without links there is None, so that numba compiles none of this."""

    network: Network
    costs: Array  # per slot: what opening it takes, as a share of the mean
    depths: Array  # as the last call of `find_lost` left them
    tolls: Array
    steps: Array  # from the slot that is being linked
    queue: Array

    @classmethod
    def of(cls, network: Network, costs: Array) -> "Mesh":
        size = len(costs)
        shares = 0.1 + 0.9 * costs / costs.mean() if costs.any() else np.ones(size)
        depths, tolls, steps = np.zeros((3, size))
        return cls(network, shares, depths, tolls, steps, np.zeros((2, size + 1), dtype=np.int64))


@helper
def find_lost(state: State, mesh: Mesh, opened: int, shut: int) -> int:
    """A new center that would lack a link if the one slot were opened and the other shut, or -1. Either may be -1."""
    network, depths, count, latest = mesh.network, mesh.depths, state.tally[ALL], -1
    for slot in range(len(depths)):
        is_open = slot == opened or (state.places[slot] < count and slot != shut)
        depths[slot], mesh.tolls[slot] = network.levels[slot], 1.0 if is_open else np.inf
        latest = slot if is_open and (latest < 0 or state.stamps[slot] > state.stamps[latest]) else latest
    # One network grows from the latest center, so that a kick can move it to where no link leads.
    for slot in range(len(depths) if network.is_one else 0):
        depths[slot] = 1.0 if latest < 0 or slot == latest else np.inf
    state.tally[WORK] += spread(network.neighbors, mesh.tolls, depths, mesh.queue) + 2 * len(depths)
    for place in range(count + 1):
        slot = state.members[place] if place < count else opened
        if slot >= network.old and slot != shut and depths[slot] > network.hops:
            return slot
    return -1


@inlined
def keeps_links(state: State, mesh: Mesh | None, opened: int, shut: int) -> bool:
    if mesh is None:
        return True
    return find_lost(state, mesh, opened, shut) < 0


@inlined
def has_link(mesh: Mesh | None, slot: int) -> bool:
    """Whether it would have one, or needs none, by the last call of `find_lost`."""
    if mesh is None:
        return True
    return slot < mesh.network.old or mesh.depths[slot] <= mesh.network.hops


@inlined
def _toll(setting: Setting, state: State, mesh: Mesh, slot: int, most_gain: float) -> float:
    """A relay that serves someone is worth more."""
    if state.places[slot] < state.tally[ALL]:
        return _OPEN_TOLL
    if setting.status[slot] != FREE or state.blocked[slot] or state.stamps[slot] == state.tally[ROUND]:
        return np.inf
    return mesh.costs[slot] * (1 + 0.3 * uniform(state.random)) / (1 + max(state.scores[slot], 0.0) / most_gain)


@helper
def mend(setting: Setting, state: State, mesh: Mesh) -> None:
    """Open relays along a cheap way to each center that lacks a link, or shut it if there is none."""
    network, steps, tally, walked, most_gain = mesh.network, mesh.steps, state.tally, -1, 1e-300
    while True:
        lost = find_lost(state, mesh, -1, -1)
        if lost < 0:
            return
        if lost != walked:
            for place in range(tally[ALL], len(steps)):
                most_gain = max(most_gain, state.scores[state.members[place]], state.sums[NO_GAIN])
            for slot in range(len(steps)):
                toll = _toll(setting, state, mesh, slot, most_gain)
                steps[slot], mesh.tolls[slot] = np.inf, 1.0 if network.hops < ANY_HOPS and toll < np.inf else toll
            steps[lost], walked = 0.0, lost
            tally[WORK] += spread(network.neighbors, mesh.tolls, steps, mesh.queue) + 6 * len(steps)
        best, least = lost, np.inf
        for place in range(tally[ALL], len(steps)):
            slot = state.members[place]
            if mesh.depths[slot] + steps[slot] <= network.hops:
                total = steps[slot] + _toll(setting, state, mesh, slot, most_gain)
                best, least = (slot, total) if total < least else (best, least)
        flip(setting, state, best)
