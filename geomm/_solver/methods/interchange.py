"""The median's local search: swaps judged by each row's nearest two centers (Resende and Werneck), and kicks."""

from typing import NamedTuple

import numpy as np

from geomm._solver.costs.rows import Rows
from geomm._solver.runtime.jit import helper, inlined, kernel, random_state, uniform
from geomm._types import Array

_WAITING, _SWAPS, _CHEAPEST, _WORK = range(4)
_MOST_SWAPS = 200


class Table(NamedTuple):
    """Costs times weights, by row and by slot. A row with none of its slots open costs its fallback."""

    rows: Rows
    columns: Rows  # its `slots` are rows, in their order
    fallbacks: Array

    @classmethod
    def of(cls, rows: Rows, fallbacks: Array, slots: int) -> "Table":
        return cls(rows, rows.transposed(slots), fallbacks)

    @property
    def slots(self) -> int:
        return len(self.columns.starts) - 1

    def only(self, slots: Array) -> "Table":
        """These slots, numbered anew."""
        return Table.of(self.rows.among(slots, self.slots), self.fallbacks, len(slots))


class _State(NamedTuple):
    chosen: Array  # per center: its slot
    center_at: Array  # per slot, or -1
    owners: Array  # per row: its nearest two centers; one above the last stands for the fallback
    costs: Array  # per row: their costs
    losses: Array  # per center: what closing it would add
    spared: Array  # per center: how much of that a slot would save
    touched: Array
    waiting: Array  # slots that may be worth opening
    is_waiting: Array
    swaps: Array  # since the last kick: the center, and the slot that it left
    tally: Array


@inlined
def _rank(table: Table, state: _State, row: int) -> None:
    rows, owners, costs, found = table.rows, state.owners, state.costs, 0
    state.losses[owners[row, 0]] -= costs[row, 1] - costs[row, 0]
    owners[row, 0] = owners[row, 1] = len(state.chosen)
    costs[row, 0] = costs[row, 1] = table.fallbacks[row]
    k, end = rows.starts[row], rows.starts[row + 1]
    while k < end and found < 2:
        center = state.center_at[np.uint64(rows.slots[np.uint64(k)])]
        if center >= 0:
            owners[row, found], costs[row, found], found = center, rows.costs[k], found + 1
        k += 1
    state.losses[owners[row, 0]] += costs[row, 1] - costs[row, 0]
    state.tally[_WORK] += k - rows.starts[row] + 10


@helper
def _note_cheapest(state: _State) -> None:
    cheapest = 0
    for center in range(len(state.chosen)):
        cheapest = center if state.losses[center] < state.losses[cheapest] else cheapest
    state.tally[_CHEAPEST] = cheapest
    state.tally[_WORK] += len(state.chosen)


@helper
def _swap(table: Table, state: _State, center: int, slot: int, wakes: bool) -> float:
    """Returns the change of the total. With `wakes`, the slots that it may have made worthwhile will be tried."""
    rows, columns, costs, left, change = table.rows, table.columns, state.costs, state.chosen[center], 0.0
    state.center_at[left], state.center_at[slot], state.chosen[center] = -1, center, slot
    for side in range(2):
        column = slot if side else left
        for k in range(columns.starts[column], columns.starts[column + 1]):
            row = columns.slots[k]
            if columns.costs[k] > costs[row, 1]:
                continue
            before = costs[row, 0]
            _rank(table, state, row)
            change += costs[row, 0] - before
            for j in range(rows.starts[row], rows.starts[row + 1] if wakes and costs[row, 0] != before else 0):
                if rows.costs[j] >= costs[row, 1]:
                    break
                if not state.is_waiting[rows.slots[j]]:
                    state.is_waiting[rows.slots[j]], state.waiting[state.tally[_WAITING]] = True, rows.slots[j]
                    state.tally[_WAITING] += 1
    _note_cheapest(state)
    return change


@helper
def _best_for(table: Table, state: _State, slot: int) -> tuple[float, int]:
    """The gain of opening this slot, and the center that should move there."""
    columns, costs, spared, gain, count = table.columns, state.costs, state.spared, 0.0, 0
    for k in range(np.uint64(columns.starts[slot]), np.uint64(columns.starts[slot + 1])):
        row, cost = np.uint64(columns.slots[k]), columns.costs[k]
        if cost < costs[row, 1]:
            owner = np.uint64(state.owners[row, 0])
            gain += max(costs[row, 0] - cost, 0.0)
            saved = costs[row, 1] - max(cost, costs[row, 0])
            state.touched[count] = owner
            count += spared[owner] == 0.0 and saved > 0.0
            spared[owner] += saved
    best = state.tally[_CHEAPEST]
    least = state.losses[best]
    for k in range(count):
        center = state.touched[k]
        if state.losses[center] - spared[center] < least:
            best, least = center, state.losses[center] - spared[center]
        spared[center] = 0.0
    state.tally[_WORK] += 2 * (columns.starts[slot + 1] - columns.starts[slot]) + 20
    return gain - least, best


@helper
def _recorded_swap(table: Table, state: _State, center: int, slot: int) -> float:
    count = state.tally[_SWAPS]
    state.swaps[count, 0], state.swaps[count, 1], state.tally[_SWAPS] = center, state.chosen[center], count + 1
    return _swap(table, state, center, slot, True)


@helper
def _descend(table: Table, state: _State, tolerance: float, barred: int, random: Array) -> float:
    """Until no waiting slot gains, or the record of swaps is full. The `barred` slot would undo a kick."""
    tally, waiting, change = state.tally, state.waiting, 0.0
    while tally[_WAITING] and tally[_SWAPS] < _MOST_SWAPS:
        k = int(uniform(random) * tally[_WAITING])
        tally[_WAITING] -= 1
        slot, waiting[k] = waiting[k], waiting[tally[_WAITING]]
        state.is_waiting[slot] = False
        if state.center_at[slot] < 0 and slot != barred:
            gain, center = _best_for(table, state, slot)
            if gain > tolerance:
                change += _recorded_swap(table, state, center, slot)
    return change


@kernel
def _search(table: Table, state: _State, work: int, enough: float, random: Array, stop: Array) -> None:
    tally = state.tally
    chosen = state.chosen
    total = 0.0
    slots = len(state.center_at)
    for row in range(len(table.fallbacks)):
        _rank(table, state, row)
        total += state.costs[row, 0]
    _note_cheapest(state)
    tolerance = 1e-10 * total
    # Rounding can make each swap of a circle look like a gain, so the rounds are counted. A true descent needs few.
    for _ in range(slots):
        if not tally[_WAITING] or stop[0]:
            break
        tally[_SWAPS] = 0
        total += _descend(table, state, tolerance, -1, random)
    while tally[_WORK] < work and total > enough and len(chosen) < slots and not stop[0]:
        tally[_SWAPS], change, barred = 0, 0.0, -1
        tally[_WORK] += 50
        # One or two slots are forced open: in place of the center that costs least, or of any.
        for _ in range(1 + (uniform(random) < 0.3)):
            slot = int(uniform(random) * slots)
            if state.center_at[slot] < 0:
                center = _best_for(table, state, slot)[1]
                center = int(uniform(random) * len(chosen)) if uniform(random) < 0.3 else center
                barred = chosen[center]
                change += _recorded_swap(table, state, center, slot)
        change += _descend(table, state, tolerance, barred, random)
        if change <= 0.0:
            total += change
        for k in range(tally[_SWAPS] - 1 if change > 0.0 else -1, -1, -1):
            _swap(table, state, state.swaps[k, 0], state.swaps[k, 1], False)


def interchanged(
    table: Table, chosen: Array, work: float, enough: float, rng: np.random.Generator, stop: Array
) -> tuple[Array, float, int]:
    """A local optimum, kicked until the work is done or the total is `enough`: its slots, its total and the work."""
    n, rows, slots = len(chosen), len(table.fallbacks), table.slots
    center_at = np.full(slots, -1, dtype=np.int32)
    losses = np.append(np.zeros(n), np.inf)
    center_at[chosen] = np.arange(n)
    state = _State(
        chosen.astype(np.int64), center_at, np.full((rows, 2), n, dtype=np.int32), np.zeros((rows, 2)), losses,
        np.zeros(n + 1), np.empty(n + 2, dtype=np.int64), np.arange(slots), np.ones(slots, dtype=np.bool_),
        np.empty((_MOST_SWAPS + 2, 2), dtype=np.int64), np.array([slots, 0, 0, 0]),
    )  # fmt: skip
    # One unit of work elsewhere takes as long as about six steps here.
    _search(table, state, int(6 * work), float(enough), random_state(rng), stop)
    return state.chosen, float(state.costs[:, 0].sum()), int(state.tally[_WORK]) // 6
