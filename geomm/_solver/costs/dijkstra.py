"""Shortest paths. A node whose cost falls is queued again, and its stale entry is passed over."""

import math
from typing import NamedTuple

import numpy as np

from geomm._solver.costs.bucket_queue import Queue, is_empty, new_queue, pop, push, rewind
from geomm._solver.costs.interface import Groups
from geomm._solver.costs.rows import Rows, filled_in_turns, starts_of
from geomm._solver.runtime.jit import inlined, kernel
from geomm._types import Array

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


class Connectors(NamedTuple):
    """How each spot is tied to the network: the nodes that it is reached from, and the costs; inf for one unused."""

    nodes: Array
    costs: Array

    @classmethod
    def of(cls, nodes: Array, costs: Array) -> "Connectors":
        return cls(np.ascontiguousarray(nodes, dtype=np.int32), np.ascontiguousarray(costs, dtype=float))

    @classmethod
    def at(cls, nodes: Array) -> "Connectors":
        return cls.of(nodes[:, None], np.zeros((len(nodes), 1)))

    def take(self, spots: Array) -> "Connectors":
        return Connectors(self.nodes[spots], self.costs[spots])


class Tree(NamedTuple):
    """For each node: its cost from the nearest source, which source that is, and the node before it; or inf and -1."""

    costs: Array
    owners: Array
    before: Array

    def entered(self, connectors: Connectors) -> tuple[Array, Array, Array]:
        """Each spot's cost, its source, and the node that it is reached from."""
        through = self.costs[connectors.nodes] + connectors.costs
        rows, connector = np.arange(len(through)), through.argmin(axis=1)
        costs, nodes = through[rows, connector], connectors.nodes[rows, connector]
        return costs, np.where(np.isfinite(costs), self.owners[nodes], -1), nodes

    def path_to(self, node: int) -> Array:
        path = [node]
        while (node := int(self.before[node])) >= 0:
            path.append(node)
        return np.array(path[::-1])


def queue_for(arcs: Arcs, sources: Connectors, breadth: float, labels: int = 1) -> Queue:
    """`breadth` is about how many nodes will be waiting at one time."""
    usual = float(np.median(arcs.costs[:: len(arcs.costs) // 500 + 1])) if len(arcs.costs) else 0.0
    return new_queue(labels * len(arcs.heads) + sources.nodes.size, max(usual, 1e-12) / min(breadth, _FINEST))


@inlined
def _start(queue: Queue, sources: Connectors, source: int, radius: float, tree: Tree) -> None:
    for connector in range(sources.nodes.shape[1]):
        node, cost = sources.nodes[source, connector], sources.costs[source, connector]
        if cost <= radius and cost < tree.costs[node]:
            tree.costs[node], tree.owners[node] = cost, source
            push(queue, node, cost)


@kernel
def _grow(arcs: Arcs, queue: Queue, sources: Connectors, is_wanted: Array, left: int, tree: Tree) -> None:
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


def tree_from(arcs: Arcs, sources: Connectors, is_wanted: Array | None = None) -> Tree:
    """With `is_wanted`, it is right for those nodes alone."""
    is_wanted = np.ones(arcs.nodes, dtype=np.bool_) if is_wanted is None else is_wanted
    tree = _bare_tree(arcs.nodes)
    queue = queue_for(arcs, sources, math.sqrt(arcs.nodes * (len(sources.nodes) + 1)))
    _grow(arcs, queue, sources, is_wanted, int(np.count_nonzero(is_wanted)), tree)
    return tree


@inlined
def _relax(arcs: Arcs, queue: Queue, costs: Array, node: int, cost: float, radius: float) -> None:
    for arc in range(np.uint64(arcs.starts[np.uint64(node)]), np.uint64(arcs.starts[np.uint64(node + 1)])):
        head, further = np.uint64(arcs.heads[arc]), cost + arcs.costs[arc]
        if further < costs[head] and further <= radius:
            costs[head] = further
            push(queue, arcs.heads[arc], further)


@kernel
def _list_rows(
    arcs: Arcs,
    queue: Queue,
    tree: Tree,
    spots: Connectors,
    radii: Array,
    slots: Array,
    most: int,
    rows: Rows,
    stop: Array,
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
            _relax(arcs, queue, costs, node, cost, radius)
        for k in range(settled):
            costs[seen[k]] = np.inf
        rows.starts[spot + 1], visits = count, visits + settled
    return len(radii), visits


def rows_from(arcs: Arcs, spots: Connectors, radii: Array, slots: Array, most: int, stop: Array) -> tuple[Rows, int]:
    """One search from each spot, and the nodes settled in all. After a stop, the last rows are missing."""
    queue = queue_for(arcs, spots, math.sqrt(arcs.nodes) / 2)
    tree = _bare_tree(arcs.nodes)
    most = min(most, arcs.nodes)

    def fill(done: int, room: Rows) -> tuple[int, int]:
        rest = Connectors(spots.nodes[done:], spots.costs[done:])
        return _list_rows(arcs, queue, tree, rest, radii[done:], slots, most, room, stop)

    return filled_in_turns(len(radii), most, fill)


@kernel
def _list_columns(
    arcs: Arcs, queue: Queue, tree: Tree, groups: Groups, spots: Connectors, radius: float, columns: Rows
) -> tuple[int, int]:
    """Returns the number of columns that there was room for, and that of the nodes settled."""
    count, visits, costs, seen = 0, 0, tree.costs, tree.before
    for group in range(len(groups.starts) - 1):
        if count + len(spots.nodes) > len(columns.slots):
            return group, visits
        settled = 0
        rewind(queue)
        for k in range(groups.starts[group], groups.starts[group + 1]):
            costs[groups.members[k]] = 0.0
            push(queue, groups.members[k], 0.0)
        while not is_empty(queue):
            node, cost = pop(queue)
            own = np.uint64(node)
            if cost <= costs[own]:
                seen[settled], settled = node, settled + 1
                _relax(arcs, queue, costs, node, cost, radius)
        for spot in range(len(spots.nodes)):
            cost = np.inf
            for k in range(spots.nodes.shape[1]):
                cost = min(cost, costs[np.uint64(spots.nodes[spot, k])] + spots.costs[spot, k])
            columns.slots[count], columns.costs[count] = spot, cost
            count += cost <= radius
        for k in range(settled):
            costs[seen[k]] = np.inf
        columns.starts[group + 1], visits = count, visits + settled
    return len(groups.starts) - 1, visits


def columns_from(arcs: Arcs, groups: Groups, spots: Connectors, radius: float) -> tuple[Rows, int]:
    """One search from all the members of each group at once, and the nodes settled in all."""
    queue = queue_for(arcs, Connectors.at(groups.members), math.sqrt(arcs.nodes) / 2)
    tree = _bare_tree(arcs.nodes)
    count = len(groups.starts) - 1

    def fill(done: int, room: Rows) -> tuple[int, int]:
        return _list_columns(arcs, queue, tree, groups.part(done, count), spots, radius, room)

    return filled_in_turns(count, len(spots.nodes), fill)


@kernel
def find_arcs(arcs: Arcs, tails: Array, heads: Array, costs: Array) -> None:
    """The cheapest arc between each pair of nodes: 0 from a node to itself, and inf if there is none."""
    for k in range(len(tails)):
        costs[k] = 0.0 if tails[k] == heads[k] else np.inf
        for arc in range(arcs.starts[tails[k]], arcs.starts[tails[k] + 1]):
            if arcs.heads[arc] == heads[k]:
                costs[k] = min(costs[k], arcs.costs[arc])
