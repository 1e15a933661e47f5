"""Shortest paths. A node whose cost falls is queued again, and its stale entry is passed over."""

import math
from typing import NamedTuple

import numpy as np

from geomm._solver.choice.costs import Rows, starts_of
from geomm._solver.choice.wheel import Queue, is_empty, new_queue, pop, push, rewind
from geomm._solver.runtime.jit import inlined, kernel
from geomm._types import Array

_USUAL_ROOM = 1_000_000
# Buckets to an arc of the usual cost, at most: the wheel should span most arcs.
_FINEST = 3000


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


def queue_for(arcs: Arcs, sources: Doors, breadth: float, labels: int = 1) -> Queue:
    """`breadth` is about how many nodes will be waiting at one time."""
    usual = float(np.median(arcs.costs[:: len(arcs.costs) // 500 + 1])) if len(arcs.costs) else 0.0
    return new_queue(labels * len(arcs.heads) + sources.nodes.size, max(usual, 1e-12) / min(breadth, _FINEST))


@inlined
def _start(queue: Queue, sources: Doors, source: int, radius: float, tree: Tree) -> None:
    for door in range(sources.nodes.shape[1]):
        node, cost = sources.nodes[source, door], sources.costs[source, door]
        if cost <= radius and cost < tree.costs[node]:
            tree.costs[node], tree.owners[node] = cost, source
            push(queue, node, cost)


@kernel
def _grow(arcs: Arcs, queue: Queue, sources: Doors, is_wanted: Array, left: int, tree: Tree) -> None:
    for source in range(len(sources.nodes)):
        _start(queue, sources, source, np.inf, tree)
    while left and not is_empty(queue):
        node, cost = pop(queue)
        own = np.uint64(node)
        if cost > tree.costs[own]:
            continue
        left -= is_wanted[own]
        for arc in range(np.uint64(arcs.starts[own]), np.uint64(arcs.starts[node + 1])):
            head, further = np.uint64(arcs.heads[arc]), cost + arcs.costs[arc]
            if further < tree.costs[head]:
                tree.costs[head], tree.owners[head], tree.before[head] = further, tree.owners[own], node
                push(queue, arcs.heads[arc], further)


def _bare_tree(nodes: int) -> Tree:
    return Tree(np.full(nodes, np.inf), np.full(nodes, -1, dtype=np.int32), np.full(nodes, -1, dtype=np.int32))


def tree_from(arcs: Arcs, sources: Doors, is_wanted: Array | None = None) -> Tree:
    """With `is_wanted`, it is right for those nodes alone."""
    is_wanted = np.ones(arcs.nodes, dtype=np.bool_) if is_wanted is None else is_wanted
    tree = _bare_tree(arcs.nodes)
    queue = queue_for(arcs, sources, math.sqrt(arcs.nodes * (len(sources.nodes) + 1)))
    _grow(arcs, queue, sources, is_wanted, int(np.count_nonzero(is_wanted)), tree)
    return tree


@kernel
def _list_rows(
    arcs: Arcs, queue: Queue, tree: Tree, spots: Doors, radii: Array, slots: Array, most: int, rows: Rows, stop: Array
) -> tuple[int, int]:
    """Returns the number of rows that there was room and time for, and that of the nodes settled."""
    count, visits, costs, seen = 0, 0, tree.costs, tree.before
    for spot in range(len(radii)):
        if stop[0] or count + most > len(rows.slots):
            return spot, visits
        settled, radius, full = 0, radii[spot], count + most
        rewind(queue)
        _start(queue, spots, spot, radius, tree)
        while not is_empty(queue):
            node, cost = pop(queue)
            own = np.uint64(node)
            if cost > costs[own]:
                continue
            seen[settled], settled = node, settled + 1
            if count == full:
                continue
            if slots[own] >= 0:
                rows.slots[count], rows.costs[count], count = slots[own], cost, count + 1
            for arc in range(np.uint64(arcs.starts[own]), np.uint64(arcs.starts[node + 1])):
                head, further = np.uint64(arcs.heads[arc]), cost + arcs.costs[arc]
                if further < costs[head] and further <= radius:
                    costs[head] = further
                    push(queue, arcs.heads[arc], further)
        for k in range(settled):
            costs[seen[k]] = np.inf
        rows.starts[spot + 1], visits = count, visits + settled
    return len(radii), visits


def rows_from(arcs: Arcs, spots: Doors, radii: Array, slots: Array, most: int, stop: Array) -> tuple[Rows, int]:
    """One search from each spot, and the nodes settled in all. After a stop, the last rows are missing."""
    queue = queue_for(arcs, spots, math.sqrt(arcs.nodes) / 2)
    tree = _bare_tree(arcs.nodes)
    most = min(most, arcs.nodes)
    parts = [Rows.none()]
    done = 0
    visits = 0
    room = Rows(
        np.zeros(len(radii) + 1, np.int64), np.empty(most + _USUAL_ROOM, np.int32), np.empty(most + _USUAL_ROOM)
    )
    while done < len(radii) and not stop[0]:
        rest = Doors(spots.nodes[done:], spots.costs[done:])
        count, settled = _list_rows(arcs, queue, tree, rest, radii[done:], slots, most, room, stop)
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
