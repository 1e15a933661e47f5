"""Shortest paths from each node's nearest few sources, for backup."""

import math

import numpy as np

from geomm._solver.costs.bucket_queue import Queue, is_empty, pop, push
from geomm._solver.costs.dijkstra import Arcs, Connectors, queue_for
from geomm._solver.runtime.jit import helper, inlined, kernel
from geomm._types import Array


@inlined
def offer(costs: Array, owners: Array, row: int, source: int, cost: float) -> int:
    """Keep the cheapest few distinct sources of a row, in any order. Returns the place taken, or -1."""
    place = 0
    for k in range(costs.shape[1]):
        if owners[row, k] == source:
            place = k
            break
        if costs[row, k] > costs[row, place]:
            place = k
    if cost >= costs[row, place]:
        return -1
    costs[row, place], owners[row, place] = cost, source
    return place


@kernel
def _grow(arcs: Arcs, queue: Queue, centers: Array, costs: Array, owners: Array) -> None:
    count = costs.shape[1]
    for source in range(len(centers)):
        place = offer(costs, owners, centers[source], source, 0.0)
        if place >= 0:
            push(queue, centers[source] * count + place, 0.0)
    while not is_empty(queue):
        label, cost = pop(queue)
        node, own = label // count, label % count
        if cost > costs[node, own]:
            continue
        for arc in range(arcs.starts[node], arcs.starts[node + 1]):
            head, further = arcs.heads[arc], cost + arcs.costs[arc]
            place = offer(costs, owners, head, owners[node, own], further)
            if place >= 0:
                push(queue, head * count + place, further)


def blank_labels(rows: int, count: int) -> tuple[Array, Array]:
    return np.full((rows, count), np.inf), np.full((rows, count), -1, dtype=np.int32)


def by_rising_cost(costs: Array, owners: Array) -> tuple[Array, Array]:
    if costs.shape[1] == 1:
        return costs, owners
    order = np.argsort(costs, kind="stable")
    return np.take_along_axis(costs, order, 1), np.take_along_axis(owners, order, 1)


def labels_from(arcs: Arcs, centers: Array, count: int) -> tuple[Array, Array]:
    """For each node, the costs from its nearest few centers and which those are, in any order."""
    queue = queue_for(arcs, Connectors.at(centers), math.sqrt(arcs.nodes * (len(centers) + 1)), count)
    _grow(arcs, queue, centers.astype(np.int64), *(labels := blank_labels(arcs.nodes, count)))
    return labels


@helper
def _enter(at_nodes: Array, sources: Array, node: int, cost: float, costs: Array, owners: Array, row: int) -> None:
    for k in range(at_nodes.shape[1]):
        offer(costs, owners, row, sources[node, k], at_nodes[node, k] + cost)


@kernel
def _enter_all(at_nodes: Array, sources: Array, connectors: Connectors, costs: Array, owners: Array) -> None:
    for spot in range(len(costs)):
        for connector in range(connectors.nodes.shape[1]):
            _enter(
                at_nodes,
                sources,
                connectors.nodes[spot, connector],
                connectors.costs[spot, connector],
                costs,
                owners,
                spot,
            )


def entered(labels: tuple[Array, Array], connectors: Connectors) -> tuple[Array, Array]:
    """The same for spots, by rising cost."""
    costs, owners = blank_labels(len(connectors.nodes), labels[0].shape[1])
    _enter_all(*labels, connectors, costs, owners)
    return by_rising_cost(costs, owners)


@kernel
def _find_peaks(
    at_nodes: Array, sources: Array, whole: Connectors, costs: Array, owners: Array, fractions: Array
) -> None:
    count = at_nodes.shape[1]
    for s in range(len(fractions)):
        first, second, forth, back = whole.nodes[s, 0], whole.nodes[s, 1], whole.costs[s, 0], whole.costs[s, 1]
        highest = -1.0
        for pair in range(count * count + 2):
            fraction = float(pair)
            if pair >= 2:
                lead = at_nodes[second, (pair - 2) // count] - at_nodes[first, (pair - 2) % count]
                fraction = (lead + back) / (forth + back)
            if not 0.0 <= fraction <= 1.0:
                continue
            for k in range(count):
                costs[0, k], owners[0, k] = np.inf, -1
            if forth < np.inf:
                _enter(at_nodes, sources, first, fraction * forth, costs, owners, 0)
            if back < np.inf:
                _enter(at_nodes, sources, second, (1 - fraction) * back, costs, owners, 0)
            for k in range(count):
                if costs[0, k] > highest:
                    highest, fractions[s] = costs[0, k], fraction


def peaks(labels: tuple[Array, Array], whole: Connectors) -> Array:
    """The fraction of each stretch at which the last of its centers is farthest: at an end, or where two meet."""
    _find_peaks(*labels, whole, *blank_labels(1, labels[0].shape[1]), fractions := np.zeros(len(whole.nodes)))
    return fractions
