"""`Costs` that are shortest paths: on roads, over a raster's cells, or in one step through a matrix."""

import math
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from geomm._solver.choice.costs import Farthest, Groups, Rows, worst_of_each
from geomm._solver.choice.dijkstra import Arcs, Doors, Tree, find_arcs, rows_from, tree_from
from geomm._solver.choice.ranking import entered, labels_from, peaks
from geomm._solver.runtime.jit import inlined, kernel
from geomm._types import Array

# A spot on a stretch stays this far short of its end, which belongs to the next.
_ALMOST_ONE = 1 - 2.0**-26


def grain_of(total: float) -> float:
    """Sums of multiples of this, up to the total, are exact: a path then costs the same from either end."""
    return 2.0 ** (math.ceil(math.log2(total or 1.0)) - 51)


def in_grains(costs: Array, grain: float) -> Array:
    return np.rint(costs / grain) * grain


@dataclass(frozen=True, eq=False)
class Graph:
    """Centers are its nodes."""

    outward: Arcs  # the way that service travels
    inward: Arcs

    @classmethod
    def of(cls, tails: Array, heads: Array, costs: Array, nodes: int) -> "Graph":
        return cls(Arcs.of(tails, heads, costs, nodes), Arcs.of(heads, tails, costs, nodes))

    @property
    def work_per_node(self) -> float:
        return 3 + min(len(self.inward.heads) / self.inward.nodes, 30) / 1.4

    def tree(self, centers: Array) -> Tree:
        return tree_from(self.outward, Doors.at(centers))


@dataclass(frozen=True, eq=False)
class Paths:
    """To spots that are entered from a few neighboring nodes each."""

    graph: Graph
    doors: Doors
    rank: int = field(default=1, kw_only=True)

    @property
    def shape(self) -> tuple[int, int]:
        return len(self.doors.nodes), self.graph.outward.nodes

    @property
    def effort(self) -> int:
        return int(1.5 * self.rank**1.5 * self.graph.work_per_node * self.shape[1]) + self.doors.nodes.size + 20_000

    @cached_property
    def _is_door(self) -> Array:
        return np.bincount(self.doors.nodes.ravel(), minlength=self.shape[1]) > 0

    def _tree(self, centers: Array) -> Tree:
        return tree_from(self.graph.outward, Doors.at(centers), self._is_door)

    def doors_of(self, spots: Array) -> Doors:
        return self.doors.take(spots.astype(np.int64))

    def nearest(self, centers: Array) -> tuple[Array, Array]:
        if self.rank == 1:
            return self._tree(centers).entered(self.doors)[:2]
        costs, owners = self.ranked(centers, self.rank)
        return costs[:, -1], owners[:, -1]

    def ranked(self, centers: Array, count: int) -> tuple[Array, Array]:
        return entered(labels_from(self.graph.outward, centers, count), self.doors)

    def table_work(self, spots: int, centers: int) -> int:
        return int(min(spots, centers) * self.graph.work_per_node * self.shape[1]) + 3 * spots * centers

    def table(self, spots: Array, centers: Array) -> Array:
        table = np.empty((len(spots), len(centers)))
        doors = self.doors_of(spots)
        if len(spots) < len(centers):
            for k in range(len(spots)):
                table[k] = tree_from(self.graph.inward, doors.take(np.array([k]))).costs[centers]
        else:
            for k in range(len(centers)):
                table[:, k] = (self._tree(centers[[k]]).costs[doors.nodes] + doors.costs).min(axis=1)
        return table

    def pairs(self, spots: Array, centers: Array) -> Array:
        costs = np.empty(len(spots))
        for center in np.unique(centers):
            costs[centers == center] = self.table(spots[centers == center], np.array([center]))[:, 0]
        return costs

    def farthest(self, centers: Array, parts: Groups | None = None) -> Farthest:
        return worst_of_each(len(centers), parts, *self.nearest(centers))

    def rows(self, spots: Array, radii: Array, slots: Array, most: int, stop: Array) -> tuple[Rows, int]:
        rows, visits = rows_from(self.graph.inward, self.doors_of(spots), radii, slots, most, stop)
        return rows, int(visits * self.graph.work_per_node) + self.shape[1] // 10

    def groups(self, leaders: Array) -> Groups:
        # A center that serves a spot gets to one of its doors, from there to the first door, and on to a leader.
        back = tree_from(self.graph.inward, self.doors.take(leaders))
        nodes, costs = self.doors
        steps = np.empty(nodes.size)
        find_arcs(self.graph.outward, nodes.ravel(), np.repeat(nodes[:, 0], nodes.shape[1]), steps)
        is_used = np.isfinite(costs)
        detours = np.where(is_used, steps.reshape(nodes.shape), 0.0) - costs
        group = back.owners[nodes[:, 0]].astype(np.int64)
        extra = np.where(group < 0, np.inf, back.costs[nodes[:, 0]].clip(max=1e300) + detours.max(axis=1))
        group[leaders], extra[leaders] = np.arange(len(leaders)), 0.0
        alone = np.flatnonzero(extra == np.inf)
        group[alone] = len(leaders) + np.arange(len(alone))
        extra[alone] = 0.0
        blur = np.zeros(len(leaders) + len(alone))
        np.maximum.at(blur, group, extra)
        return Groups(np.concatenate([leaders, alone]), group, blur)


@inlined
def _meeting(first: float, second: float, forth: float, back: float) -> float:
    """The fraction of a stretch that is served from its first end, given the costs at its ends and along it."""
    if first + forth == np.inf:
        return 0.0
    if second + back == np.inf or forth + back == 0:
        return 1.0
    return min(max((second + back - first) / (forth + back), 0.0), 1.0)


@kernel
def _find_meetings(ends: Array, whole: Array, fractions: Array) -> None:
    for k in range(len(fractions)):
        fractions[k] = _meeting(ends[k, 0], ends[k, 1], whole[k, 0], whole[k, 1])


def meetings(ends: Array, whole: Array) -> Array:
    _find_meetings(np.ascontiguousarray(ends), whole, fractions := np.empty(len(ends)))
    return fractions


@inlined
def _part(whole: float, fraction: float, grain: float) -> float:
    return whole if whole == np.inf else np.rint(whole * fraction / grain) * grain


@kernel
def _find_parts(whole: Array, spots: Array, grain: float) -> None:
    for k in range(len(spots)):
        fraction = spots[k] - np.floor(spots[k])
        whole[k, 0], whole[k, 1] = _part(whole[k, 0], fraction, grain), _part(whole[k, 1], 1 - fraction, grain)


@kernel
def _find_farthest(
    tree: Tree, whole: Doors, grain: float, parts: Array, spots: Array, costs: Array, stranded: Array
) -> int:
    """Of each part, or with none of each center. Returns the number of stranded spots."""
    count = 0
    for k in range(len(whole.nodes)):
        first, second = tree.costs[whole.nodes[k, 0]], tree.costs[whole.nodes[k, 1]]
        spot = k + min(_meeting(first, second, whole.costs[k, 0], whole.costs[k, 1]), _ALMOST_ONE)
        first += _part(whole.costs[k, 0], spot - k, grain)
        second += _part(whole.costs[k, 1], 1 - (spot - k), grain)
        cost = min(first, second)
        if cost == np.inf:
            stranded[count], count = spot, count + 1
            continue
        # Where two centers meet, the spot is the farthest of both.
        for door in range(2):
            owner = parts[k] if len(parts) else tree.owners[whole.nodes[k, door]]
            if (second if door else first) <= cost * (1 + 1e-6) and cost > costs[owner]:
                spots[owner], costs[owner] = spot, cost
    return count


@dataclass(frozen=True, eq=False)
class Stretches(Paths):
    """To every point between pairs of nodes. The costs of the doors are those of a whole stretch, from either end."""

    grain: float

    def doors_of(self, spots: Array) -> Doors:
        doors = super().doors_of(spots)
        _find_parts(doors.costs, spots.astype(float), self.grain)
        return doors

    def farthest(self, centers: Array, parts: Groups | None = None) -> Farthest:
        if self.rank > 1:
            return self._farthest_from_last(centers, parts)
        size, labels = (len(centers), np.empty(0, np.int64)) if parts is None else (len(parts.leaders), parts.group)
        spots = np.zeros(size)
        costs = np.full(size, -1.0)
        stranded = np.empty(len(self.doors.nodes))
        count = _find_farthest(self._tree(centers), self.doors, self.grain, labels, spots, costs, stranded)
        return Farthest(spots, costs, stranded[:count].copy())

    def _farthest_from_last(self, centers: Array, parts: Groups | None) -> Farthest:
        labels = labels_from(self.graph.outward, centers, self.rank)
        spots = np.arange(len(self.doors.nodes)) + np.minimum(peaks(labels, self.doors), _ALMOST_ONE)
        costs, owners = entered(labels, self.doors_of(spots))
        far = worst_of_each(len(centers), parts, costs[:, -1], owners[:, -1])
        return Farthest(spots[far.spots.astype(np.int64)], far.costs, spots[far.stranded.astype(np.int64)])
