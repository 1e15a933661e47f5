"""Choosing n sets that cover the most weight, by swaps.

For a full cover the weights are the search's own: an element gains weight for as long as it stays
uncovered, which is what drives the search out of local optima. For a partial cover they are the
demand's, and the search anneals.
"""

import heapq
import math
from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array

from geomm._solver.methods.sets import Sets
from geomm._solver.runtime.jit import helper, kernel, random_state, uniform
from geomm._types import Array


class _State(NamedTuple):
    chosen: Array  # the set in each slot, or -1
    best: Array
    counts: Array  # per element: the slots that cover it
    slot_sums: Array  # per element: the sum of those slots, hence the slot when there is one
    open_list: Array  # the uncovered elements
    open_places: Array
    tally: Array  # their number; the work done
    losses: Array  # per slot: the weight that it alone covers
    spared: Array  # per slot: how much of that a candidate would take over
    overlapped: Array  # the slots that it spares
    ages: Array  # per set: when it last came or went


@helper
def _add(sets: Sets, weights: Array, state: _State, slot: int, s: int) -> None:
    counts, losses = state.counts, state.losses
    state.chosen[slot] = s
    for k in range(sets.starts[s], sets.starts[s + 1]):
        e = sets.members[k]
        if counts[e] == 0:
            state.tally[0] -= 1
            moved = state.open_list[state.tally[0]]
            state.open_list[state.open_places[e]], state.open_places[moved] = moved, state.open_places[e]
            losses[slot] += weights[e]
        elif counts[e] == 1:
            losses[state.slot_sums[e]] -= weights[e]
        counts[e] += 1
        state.slot_sums[e] += slot


@helper
def _remove(sets: Sets, weights: Array, state: _State, slot: int) -> None:
    counts, s = state.counts, state.chosen[slot]
    for k in range(sets.starts[s], sets.starts[s + 1]):
        e = sets.members[k]
        counts[e] -= 1
        state.slot_sums[e] -= slot
        if counts[e] == 0:
            state.open_list[state.tally[0]], state.open_places[e] = e, state.tally[0]
            state.tally[0] += 1
        elif counts[e] == 1:
            state.losses[state.slot_sums[e]] += weights[e]
    state.losses[slot] = 0.0


@helper
def _best_swap(
    sets: Sets, weights: Array, state: _State, element: int, now: int, most: int, random: Array
) -> tuple[float, int, int]:
    """Among up to `most` sets that hold the element, the (gain, set, slot) of the best swap."""
    chosen, losses, spared, ages, counts = state.chosen, state.losses, state.spared, state.ages, state.counts
    best_gain, best_set, best_slot, best_age = -np.inf, -1, -1, 0
    first = sets.holder_starts[element]
    holders = sets.holder_starts[element + 1] - first
    # A set that has just come or gone sits out a turn or two, or the swap would be undone.
    recent = now - 1 - int(2.0 * uniform(random))
    may_undo, cheapest = len(chosen) < 4, -1
    for slot in range(len(chosen)):
        age = ages[chosen[slot]]
        if (age < recent or may_undo) and (
            cheapest < 0 or (losses[slot], age) < (losses[cheapest], ages[chosen[cheapest]])
        ):
            cheapest = slot
    state.tally[1] += len(chosen)
    for h in range(min(holders, most) if cheapest >= 0 else 0):
        s = sets.holders[first + (h if holders <= most else int(uniform(random) * holders))]
        if ages[s] >= recent and holders > 1:
            continue
        # It pays to replace the cheapest slot, or else one that this set overlaps.
        gain, overlaps = 0.0, 1
        state.overlapped[0] = cheapest
        for k in range(sets.starts[s], sets.starts[s + 1]):
            e = np.uint64(sets.members[np.uint64(k)])
            if counts[e] == 1:
                owner = np.uint64(state.slot_sums[e])
                state.overlapped[overlaps] = owner
                overlaps += spared[owner] == 0.0 and weights[e] > 0.0
                spared[owner] += weights[e]
            elif counts[e] == 0:
                gain += weights[e]
        for k in range(overlaps):
            slot = state.overlapped[k]
            net, age = gain - losses[slot] + spared[slot], ages[chosen[slot]]
            spared[slot] = 0.0
            is_better = net > best_gain or (net == best_gain and age + ages[s] < best_age)
            if is_better and (age < recent or may_undo):
                best_gain, best_set, best_slot, best_age = net, s, slot, age + ages[s]
        state.tally[1] += sets.starts[s + 1] - sets.starts[s] + 12
    return best_gain, best_set, best_slot


@kernel
def _search(
    sets: Sets, weights: Array, state: _State, heat: float, enough: float, work: int, random: Array, stop: Array
) -> float:
    """Swap until at most `enough` weight is uncovered; return the least that was. No heat: reweight."""
    chosen, open_list, tally = state.chosen, state.open_list, state.tally
    for slot in range(len(chosen)):
        _add(sets, weights, state, slot, chosen[slot])
    least, uncovered, now = np.inf, 0.0, 0
    for k in range(tally[0]):
        uncovered += weights[open_list[k]]
    while True:
        missing = uncovered if heat > 0.0 and tally[0] > 0 else float(tally[0])
        if missing < least:
            least = missing
            for slot in range(len(chosen)):
                state.best[slot] = chosen[slot]
        if least <= enough or tally[0] == 0 or tally[1] >= work or stop[0]:
            return least
        now += 1
        tally[1] += 40
        element = open_list[int(uniform(random) * tally[0])]
        if heat > 0.0:
            other = open_list[int(uniform(random) * tally[0])]
            element = other if weights[other] > weights[element] else element
        gain, s, slot = _best_swap(sets, weights, state, element, now, 24 if heat > 0.0 else 400, random)
        if s < 0 or (heat > 0.0 and gain < heat * (1.0 - tally[1] / work) ** 2 * math.log(uniform(random) + 1e-300)):
            continue
        state.ages[s], state.ages[chosen[slot]] = now, now
        _remove(sets, weights, state, slot)
        _add(sets, weights, state, slot, s)
        uncovered -= gain
        if heat == 0.0 and gain <= 0.0 and tally[0] > 0:
            weights[open_list[int(uniform(random) * tally[0])]] += 1.0


def swap_search(
    sets: Sets, weights: Array, chosen: Array, work: int, rng: np.random.Generator, stop: Array,
    heat: float = 0.0, enough: float = 0.0,
) -> tuple[Array, float, int]:  # fmt: skip
    """Improve on `chosen`; return the best choice, what it leaves uncovered, and the work done.

    With no heat the aim is a full cover: `weights` change, and what is left is a count of elements.
    """
    elements, count = sets.shape
    state = _State(
        np.array(chosen, dtype=np.int64), np.array(chosen, dtype=np.int64),
        np.zeros(elements, dtype=np.int32), np.zeros(elements, dtype=np.int32),
        np.arange(elements), np.arange(elements), np.array([elements, 0]),
        np.zeros(len(chosen)), np.zeros(len(chosen)), np.empty(len(chosen) + 2, dtype=np.int64), np.full(count, -9),
    )  # fmt: skip
    # One unit of work elsewhere takes as long as about six steps here.
    left = _search(sets, weights, state, float(heat), float(enough), 6 * int(work), random_state(rng), stop)
    return state.best, left, int(state.tally[1]) // 6


def greedy(sets: Sets, weights: Array, most: int) -> Array:
    """Up to `most` sets, each adding the most weight, until none adds any."""
    left, chosen = weights.copy(), list[int]()
    gains = sets.totals(weights)
    heap = sorted(zip((-gains).tolist(), range(len(gains)), strict=True))
    while heap and len(chosen) < most:
        s = heapq.heappop(heap)[1]
        gain = float(left[sets.members_of(s)].sum())
        if gain > 0 and heap and gain < -heap[0][0] * (1 - 1e-9):
            heapq.heappush(heap, (-gain, s))
        elif gain > 0:
            chosen.append(s)
            left[sets.members_of(s)] = 0
    return np.array(chosen, dtype=np.int64)


def nearest_sets(sets: Sets, cell: Array, n: int) -> Array:
    """For each of n slots, the set that holds most of the elements whose `cell` it is."""
    elements, count = sets.shape
    holding = csr_array(
        (np.ones(len(sets.holders), dtype=np.float32), sets.holders, sets.holder_starts), (elements, count)
    )
    belonging = csr_array((np.ones(elements, dtype=np.float32), (cell, np.arange(elements))), (n, elements))
    overlap = belonging @ holding
    slot = np.repeat(np.arange(n), np.diff(overlap.indptr))
    chosen = np.zeros(n, dtype=np.int64)
    # Of the assignments to one slot the last one holds, and that is the largest overlap.
    order = np.argsort(overlap.data, kind="stable")
    chosen[slot[order]] = overlap.indices[order]
    return chosen
