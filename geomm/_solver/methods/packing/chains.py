"""Fitting one waiting load in by a chain of moves."""

from geomm._solver.methods.packing.state import SEARCH, TRIAL, WORK, Reach, State, add_pending, move
from geomm._solver.runtime.jit import helper, uniform
from geomm._types import Array


@helper
def _follow(reach: Reach, state: State, center: int) -> None:
    """Carry out the chain that ends here."""
    while center < len(state.chosen):
        item = state.entering[center]
        source = state.owners[item]
        move(reach, state, item, center)
        center = source


@helper
def _mark_path(reach: Reach, state: State, center: int, sign: float) -> None:
    """So that a chain may end in a center that it has passed."""
    while state.owners[state.entering[center]] < len(state.chosen):
        before = state.owners[state.entering[center]]
        state.freed[before] = sign * (reach.loads[state.entering[center]] - reach.loads[state.entering[before]])
        center = before


@helper
def insert(reach: Reach, state: State, item: int, random: Array) -> None:
    loads, room, entering, queue, tally = reach.loads, state.room, state.entering, state.queue, state.tally
    if state.holder_counts[item] < reach.backup:
        return
    tally[SEARCH] += 1
    count, done, cheapest, pushed = state.holder_counts[item], 0, state.penalties[item], -1
    turn = int(uniform(random) * count)
    for k in range(count):
        center = state.holders[item, (k + turn) % count]
        if room[center] >= loads[item]:
            move(reach, state, item, center)
            return
        queue[k], entering[center], state.seen_in[center] = center, item, tally[SEARCH]
    while done < count:
        center, done = queue[done], done + 1
        coming = loads[entering[center]]
        if state.stuck[center, 0] == tally[TRIAL] and coming >= state.stuck[center, 1]:
            continue
        _mark_path(reach, state, center, 1.0)
        tally[WORK] += 2 * state.counts[center] + 10
        for k in range(state.counts[center]):
            member = state.members[center, k]
            if loads[member] + room[center] < coming:
                continue
            if state.penalties[member] < cheapest:
                cheapest, pushed = state.penalties[member], member
            tally[WORK] += 2 * state.holder_counts[member]
            for h in range(state.holder_counts[member]):
                other = state.holders[member, h]
                if other != center and room[other] + state.freed[other] >= loads[member]:
                    _mark_path(reach, state, center, 0.0)
                    move(reach, state, member, other)
                    _follow(reach, state, center)
                    return
                if state.seen_in[other] != tally[SEARCH]:
                    queue[count], entering[other], state.seen_in[other] = other, member, tally[SEARCH]
                    count += 1
                elif state.owners[entering[other]] == center and loads[member] < loads[entering[other]]:
                    entering[other] = member
        _mark_path(reach, state, center, 0.0)
    if pushed >= 0:
        center = state.owners[pushed]
        move(reach, state, pushed, len(state.chosen))
        _follow(reach, state, center)
        add_pending(state, pushed)
        return
    for k in range(count):
        state.stuck[queue[k], 0], state.stuck[queue[k], 1] = tally[TRIAL], loads[entering[queue[k]]]
