"""A queue of nodes by cost, for costs that never fall below the last one taken.

Entries wait unsorted in a wheel of narrow buckets, and only those of the current bucket are in a heap. That heap stays
tiny, which makes this twice as fast as a heap alone. What is too far ahead for the wheel goes into the heap too, so
the order is exact for any costs.
"""

from typing import NamedTuple

import numpy as np

from geomm._solver.runtime.jit import inlined
from geomm._types import Array

_BUCKETS = 2**14
# The places in `Queue.tally`.
_IN_HEAP, _IN_WHEEL, _CURRENT, _FREE, _USED = range(5)


class Queue(NamedTuple):
    rate: float  # buckets for a unit of cost
    tally: Array
    firsts: Array  # per bucket: an entry, or -1
    links: Array  # per entry: the next in its bucket, or the next free one
    nodes: Array
    costs: Array
    heap_nodes: Array
    heap_costs: Array


def new_queue(room: int, width: float) -> Queue:
    """Pages of the room that are never written cost nothing."""
    links, nodes, heap_nodes = (np.empty(room + 1, dtype=np.int32) for _ in range(3))
    tally = np.array([0, 0, 0, -1, 0])
    firsts = np.full(_BUCKETS, -1, dtype=np.int32)
    return Queue(1 / width, tally, firsts, links, nodes, np.empty(room + 1), heap_nodes, np.empty(room + 1))


@inlined
def _bucket(queue: Queue, cost: float) -> int:
    return int(min(cost * queue.rate, 1e18))


@inlined
def _into_heap(queue: Queue, node: int, cost: float) -> None:
    place, one = np.uint64(queue.tally[_IN_HEAP] + 1), np.uint64(1)
    queue.tally[_IN_HEAP] += 1
    while place > one and queue.heap_costs[place >> one] > cost:
        queue.heap_costs[place], queue.heap_nodes[place] = (
            queue.heap_costs[place >> one],
            queue.heap_nodes[place >> one],
        )
        place >>= one
    queue.heap_costs[place], queue.heap_nodes[place] = cost, node


@inlined
def push(queue: Queue, node: int, cost: float) -> None:
    tally, bucket = queue.tally, _bucket(queue, cost)
    if not 0 < bucket - tally[_CURRENT] < _BUCKETS:
        _into_heap(queue, node, cost)
        return
    entry, place = tally[_FREE], np.uint64(bucket & (_BUCKETS - 1))
    if entry < 0:
        entry = tally[_USED]
        tally[_USED] += 1
    else:
        tally[_FREE] = queue.links[np.uint64(entry)]
    own = np.uint64(entry)
    queue.nodes[own], queue.costs[own], queue.links[own] = node, cost, queue.firsts[place]
    queue.firsts[place] = entry
    tally[_IN_WHEEL] += 1


@inlined
def is_empty(queue: Queue) -> bool:
    return queue.tally[_IN_HEAP] + queue.tally[_IN_WHEEL] == 0


@inlined
def _turn(queue: Queue) -> None:
    """Until the heap's first entry is the cheapest of all."""
    tally, current = queue.tally, queue.tally[_CURRENT]
    due = _bucket(queue, queue.heap_costs[1]) if tally[_IN_HEAP] else 2**62
    if due <= current or not tally[_IN_WHEEL]:
        tally[_CURRENT] = due
        return
    current += 1
    while current < due and queue.firsts[np.uint64(current & (_BUCKETS - 1))] < 0:
        current += 1
    place = np.uint64(current & (_BUCKETS - 1))
    entry, queue.firsts[place], tally[_CURRENT] = queue.firsts[place], -1, current
    while entry >= 0:
        own = np.uint64(entry)
        _into_heap(queue, queue.nodes[own], queue.costs[own])
        following = queue.links[own]
        queue.links[own], tally[_FREE], entry = tally[_FREE], entry, following
        tally[_IN_WHEEL] -= 1


@inlined
def pop(queue: Queue) -> tuple[int, float]:
    _turn(queue)
    nodes = queue.heap_nodes
    costs = queue.heap_costs
    size = np.uint64(queue.tally[_IN_HEAP])
    one = np.uint64(1)
    first, least, node, cost, place = nodes[1], costs[1], nodes[size], costs[size], one
    queue.tally[_IN_HEAP] -= 1
    while place + place < size:
        left = place + place
        child = left + np.uint64(costs[left + one] < costs[left])
        if costs[child] >= cost:
            break
        costs[place], nodes[place], place = costs[child], nodes[child], child
    costs[place], nodes[place] = cost, node
    return first, least


@inlined
def rewind(queue: Queue) -> None:
    """An empty queue, for another search."""
    queue.tally[_CURRENT] = 0
