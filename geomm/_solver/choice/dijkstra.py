"""Shortest paths, on a heap with four children to a node."""

from typing import NamedTuple

import numpy as np

from geomm._solver.choice.costs import Rows, starts_of
from geomm._solver.runtime.jit import helper, kernel
from geomm._types import Array

_USUAL_ROOM = 1_000_000


class Arcs(NamedTuple):
    """Those that leave each node, in compressed rows."""

    starts: Array
    heads: Array
    costs: Array

    @classmethod
    def of(cls, tails: Array, heads: Array, costs: Array, nodes: int) -> "Arcs":
        order = np.argsort(tails, kind="stable")
        return cls(starts_of(np.bincount(tails, minlength=nodes)), heads[order].astype(np.int32), costs[order])

    @property
    def nodes(self) -> int:
        return len(self.starts) - 1


class Doors(NamedTuple):
    """A row for each spot: the nodes that it is reached from, and the costs from them; inf for one that is unused."""

    nodes: Array
    costs: Array

    @classmethod
    def of(cls, nodes: Array, costs: Array) -> "Doors":
        return cls(np.ascontiguousarray(nodes, dtype=np.int32), np.ascontiguousarray(costs, dtype=float))

    @classmethod
    def at(cls, nodes: Array) -> "Doors":
        return cls.of(nodes[:, None], np.zeros((len(nodes), 1)))

    def take(self, spots: Array) -> "Doors":
        return Doors(self.nodes[spots], self.costs[spots])


class Tree(NamedTuple):
    """For each node: its cost from the nearest source, which source that is, and the node before it; or inf and -1."""

    costs: Array
    owners: Array
    before: Array

    def entered(self, doors: Doors) -> tuple[Array, Array, Array]:
        """Each spot's cost, its source, and the node that it is reached from."""
        through = self.costs[doors.nodes] + doors.costs
        rows, door = np.arange(len(through)), through.argmin(axis=1)
        costs, nodes = through[rows, door], doors.nodes[rows, door]
        return costs, np.where(np.isfinite(costs), self.owners[nodes], -1), nodes

    def path_to(self, node: int) -> Array:
        path = [node]
        while (node := int(self.before[node])) >= 0:
            path.append(node)
        return np.array(path[::-1])


class _Heap(NamedTuple):
    costs: Array  # per node
    places: Array  # per node: where in the heap it is
    nodes: Array
    keys: Array
    settled: Array


def _new_heap(nodes: int) -> _Heap:
    places, order, settled = (np.empty(nodes, dtype=np.int32) for _ in range(3))
    return _Heap(np.full(nodes, np.inf), places, order, np.empty(nodes), settled)


@helper
def _lower(heap: _Heap, size: int, node: int, cost: float) -> int:
    """Give a node a lower cost; return the heap's new size."""
    place = heap.places[node] if heap.costs[node] < np.inf else size
    size += place == size
    heap.costs[node] = cost
    while place > 0 and heap.keys[np.uint64((place - 1) >> 2)] > cost:
        here, parent = np.uint64(place), np.uint64((place - 1) >> 2)
        heap.keys[here], heap.nodes[here] = heap.keys[parent], heap.nodes[parent]
        heap.places[np.uint64(heap.nodes[here])] = place
        place = (place - 1) >> 2
    heap.keys[place], heap.nodes[place], heap.places[node] = cost, node, place
    return size


@helper
def _remove_first(heap: _Heap, size: int) -> int:
    size -= 1
    node, cost, place = heap.nodes[size], heap.keys[size], 0
    while 4 * place + 1 < size:
        child, least = 4 * place + 1, np.inf
        for k in range(4 * place + 1, min(4 * place + 5, size)):
            key = heap.keys[np.uint64(k)]
            child, least = (k, key) if key < least else (child, least)
        if least >= cost:
            break
        moved = heap.nodes[np.uint64(child)]
        heap.keys[np.uint64(place)], heap.nodes[np.uint64(place)], heap.places[np.uint64(moved)] = least, moved, place
        place = child
    heap.keys[place], heap.nodes[place], heap.places[node] = cost, node, place
    return size


@kernel
def _grow(arcs: Arcs, heap: _Heap, sources: Doors, is_wanted: Array, left: int, owners: Array, before: Array) -> None:
    size = 0
    for source in range(len(sources.nodes)):
        for door in range(sources.nodes.shape[1]):
            node = sources.nodes[source, door]
            if sources.costs[source, door] < heap.costs[node]:
                size, owners[node] = _lower(heap, size, node, sources.costs[source, door]), source
    while size and left:
        node, cost = heap.nodes[0], heap.keys[0]
        size, left = _remove_first(heap, size), left - is_wanted[node]
        for arc in range(np.uint64(arcs.starts[node]), np.uint64(arcs.starts[node + 1])):
            head, further = arcs.heads[arc], cost + arcs.costs[arc]
            if further < heap.costs[np.uint64(head)]:
                size, owners[head], before[head] = _lower(heap, size, head, further), owners[node], node


def tree_from(arcs: Arcs, sources: Doors, is_wanted: Array | None = None) -> Tree:
    """With `is_wanted`, it is right for those nodes alone."""
    is_wanted = np.ones(arcs.nodes, dtype=np.bool_) if is_wanted is None else is_wanted
    heap, (owners, before) = _new_heap(arcs.nodes), np.full((2, arcs.nodes), -1, dtype=np.int32)
    _grow(arcs, heap, sources, is_wanted, np.count_nonzero(is_wanted), owners, before)
    return Tree(heap.costs, owners, before)


@kernel
def _list_rows(
    arcs: Arcs, heap: _Heap, spots: Doors, radii: Array, slots: Array, most: int, rows: Rows, stop: Array
) -> tuple[int, int]:
    """Returns the number of rows that there was room and time for, and that of the nodes settled."""
    count, visits = 0, 0
    for spot in range(len(radii)):
        if stop[0] or count + most > len(rows.slots):
            return spot, visits
        size, settled, radius, full = 0, 0, radii[spot], count + most
        for door in range(spots.nodes.shape[1]):
            node, cost = spots.nodes[spot, door], spots.costs[spot, door]
            if cost <= radius and cost < heap.costs[node]:
                size = _lower(heap, size, node, cost)
        while size and count < full:
            node, cost = heap.nodes[0], heap.keys[0]
            size = _remove_first(heap, size)
            heap.settled[settled], settled = node, settled + 1
            if slots[node] >= 0:
                rows.slots[count], rows.costs[count], count = slots[node], cost, count + 1
            for arc in range(np.uint64(arcs.starts[node]), np.uint64(arcs.starts[node + 1])):
                head, further = arcs.heads[arc], cost + arcs.costs[arc]
                if further < heap.costs[np.uint64(head)] and further <= radius:
                    size = _lower(heap, size, head, further)
        for k in range(settled):
            heap.costs[heap.settled[k]] = np.inf
        for k in range(size):
            heap.costs[heap.nodes[k]] = np.inf
        rows.starts[spot + 1], visits = count, visits + settled
    return len(radii), visits


def rows_from(arcs: Arcs, spots: Doors, radii: Array, slots: Array, most: int, stop: Array) -> tuple[Rows, int]:
    """One search from each spot, and the nodes settled in all. After a stop, the last rows are missing."""
    heap, most, parts, done, visits = _new_heap(arcs.nodes), min(most, arcs.nodes), [Rows.none()], 0, 0
    room = Rows(
        np.zeros(len(radii) + 1, np.int64), np.empty(most + _USUAL_ROOM, np.int32), np.empty(most + _USUAL_ROOM)
    )
    while done < len(radii) and not stop[0]:
        rest = Doors(spots.nodes[done:], spots.costs[done:])
        count, settled = _list_rows(arcs, heap, rest, radii[done:], slots, most, room, stop)
        used = room.starts[count]
        parts.append(Rows(room.starts[: count + 1].copy(), room.slots[:used].copy(), room.costs[:used].copy()))
        done, visits = done + count, visits + settled
    return Rows.joined(parts), visits


@kernel
def find_arcs(arcs: Arcs, tails: Array, heads: Array, costs: Array) -> None:
    """The cheapest arc between each pair of nodes: 0 from a node to itself, and inf if there is none."""
    for k in range(len(tails)):
        costs[k] = 0.0 if tails[k] == heads[k] else np.inf
        for arc in range(arcs.starts[tails[k]], arcs.starts[tails[k] + 1]):
            if arcs.heads[arc] == heads[k]:
                costs[k] = min(costs[k], arcs.costs[arc])
