"""Sharing split demand among centers with capacities, by shortest augmenting paths between the centers.

Each spot starts at its nearest center. An arc from one center to another is the spot that is cheapest to move.
"""

from typing import NamedTuple

import numpy as np

from geomm._solver.runtime.jit import helper, kernel
from geomm._types import Array

# Shares of all the load: what is left by rounding, and what may then stay over a capacity.
_CRUMB, _FORGIVEN = 1e-14, 1e-11


class _State(NamedTuple):
    flows: Array  # per spot and center
    members: Array  # per center: its spots
    counts: Array
    keys: Array  # per pair of centers: the cost of moving a spot
    movers: Array  # and which spot that is
    room: Array
    prices: Array
    labels: Array
    hops: Array  # negative once a center is settled
    before: Array
    moved: Array  # per center on the path: the spot that moves to it


@helper
def _give(costs: Array, own: float, state: _State, spot: int, center: int, amount: float) -> None:
    if state.flows[spot, center] == 0.0:
        state.members[center, state.counts[center]] = spot
        state.counts[center] += 1
        base = own * costs[spot, center]
        for other in range(costs.shape[1]):
            if costs[spot, other] - base < state.keys[center, other]:
                state.keys[center, other], state.movers[center, other] = costs[spot, other] - base, spot
    state.flows[spot, center] += amount


@helper
def _take(costs: Array, own: float, state: _State, spot: int, center: int, amount: float) -> int:
    state.flows[spot, center] -= amount
    if state.flows[spot, center] > 0.0:
        return 0
    members, count, work = state.members, state.counts[center] - 1, 0
    state.counts[center] = count
    for k in range(count):
        if members[center, k] == spot:
            members[center, k] = members[center, count]
    for other in range(costs.shape[1]):
        if state.movers[center, other] == spot and other != center:
            least, mover, work = np.inf, -1, work + count
            for k in range(count):
                member = np.uint64(members[center, k])
                key = costs[member, other] - own * costs[member, center]
                if key < least:
                    least, mover = key, members[center, k]
            state.keys[center, other], state.movers[center, other] = least, mover
    return work + count


@helper
def _find_room(state: _State, source: int, level: float, by_worst: bool, crumb: float) -> tuple[int, int]:
    """The end of the best path to a center with room, or -1; and the work."""
    labels = state.labels
    hops = state.hops
    prices = state.prices
    count = len(state.room)
    for center in range(count):
        labels[center], hops[center] = np.inf, 0
    labels[source], center, work = level, source, 0
    while center >= 0 and state.room[center] <= crumb:
        label, steps, nearest, least, work = labels[center], hops[center] + 1, -1, np.inf, work + 2 * count
        hops[center] = -1
        for other in range(count):
            if hops[other] < 0:
                continue
            key = state.keys[center, other]
            further = max(label, key) if by_worst else label + max(key + prices[other] - prices[center], 0.0)
            if further < labels[other]:
                labels[other], hops[other], state.before[other] = further, steps, center
            if labels[other] < least or (labels[other] == least and nearest >= 0 and hops[other] < hops[nearest]):
                nearest, least = other, labels[other]
        center = nearest
    for other in range(count if center >= 0 else 0):
        if hops[other] < 0:
            prices[other] += labels[center] - labels[other]
    return center, work


@kernel
def _route(costs: Array, loads: Array, nearest: Array, by_worst: bool, level: float, state: _State) -> tuple[bool, int]:
    own, room, work, total = 0.0 if by_worst else 1.0, state.room, costs.size, 0.0
    for spot in range(len(loads)):
        _give(costs, own, state, spot, nearest[spot], loads[spot])
        room[nearest[spot]] -= loads[spot]
        total += loads[spot]
    for source in range(len(room)):
        while room[source] < -_CRUMB * total:
            end, steps = _find_room(state, source, level, by_worst, _CRUMB * total)
            work += steps
            if end < 0 and room[source] < -_FORGIVEN * total:
                return False, work
            if end < 0:
                break
            level = state.labels[end] if by_worst else 0.0
            amount = min(-room[source], room[end])
            center = end
            while center != source:
                before = state.before[center]
                state.moved[center] = spot = state.movers[before, center]
                # A spot that passes through a center skips it. Or a crumb of it there would limit every step, forever.
                while before != source and state.movers[state.before[before], before] == spot:
                    state.before[center] = before = state.before[before]
                amount = min(amount, state.flows[spot, state.before[center]])
                center = state.before[center]
            room[source], room[end], center = room[source] + amount, room[end] - amount, end
            while center != source:
                _give(costs, own, state, state.moved[center], center, amount)
                work += _take(costs, own, state, state.moved[center], state.before[center], amount) + len(room)
                center = state.before[center]
    return True, work


def routed(costs: Array, loads: Array, capacities: Array, by_worst: bool) -> tuple[Array | None, int]:
    """The flows with the least total cost, or with the least worst one; None if there are none. And the work."""
    spots, count = costs.shape
    least = costs.min(axis=1)
    if np.isinf(least).any():
        return None, costs.size // 6
    state = _State(
        np.zeros(costs.shape), np.empty((count, spots), dtype=np.int32), np.zeros(count, dtype=np.int64),
        np.full((count, count), np.inf), np.full((count, count), -1), capacities.astype(float), np.zeros(count),
        np.empty(count), *(np.empty(count, dtype=np.int64) for _ in range(3)),
    )  # fmt: skip
    level = float(least.max()) if by_worst else 0.0
    is_routed, work = _route(np.ascontiguousarray(costs), loads, costs.argmin(axis=1), by_worst, level, state)
    return state.flows if is_routed else None, work // 6 + 5000
