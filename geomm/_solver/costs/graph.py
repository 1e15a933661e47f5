"""`Costs` that are shortest paths: on roads, or over a raster's cells."""

import math
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import ClassVar, Self

import numpy as np

from geomm._solver.costs.dijkstra import Arcs, Connectors, Tree, columns_from, find_arcs, rows_from, tree_from
from geomm._solver.costs.interface import Clusters, Costs, Farthest, Groups, drawn, worst_of_each
from geomm._solver.costs.k_nearest import entered, labels_from, peaks
from geomm._solver.costs.rows import Rows
from geomm._solver.runtime.jit import inlined, kernel
from geomm._types import Array

# A spot on a stretch stays this far short of its end, which belongs to the next.
_ALMOST_ONE = 1 - 2.0**-26
# Over so many spots are merged for a search by columns, each of which looks at all of them.
_MOST_SPOTS = 60_000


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
        return tree_from(self.outward, Connectors.at(centers))


@dataclass(frozen=True, eq=False)
class Paths(Costs):
    """To spots that are entered from a few neighboring nodes each."""

    graph: Graph
    connectors: Connectors
    rank: int = field(default=1, kw_only=True)

    @property
    def shape(self) -> tuple[int, int]:
        return len(self.connectors.nodes), self.graph.outward.nodes

    @property
    def effort(self) -> int:
        return (
            int(1.5 * self.rank**1.5 * self.graph.work_per_node * self.shape[1]) + self.connectors.nodes.size + 20_000
        )

    @cached_property
    def _is_connector(self) -> Array:
        return np.bincount(self.connectors.nodes.ravel(), minlength=self.shape[1]) > 0

    def _tree(self, centers: Array) -> Tree:
        return tree_from(self.graph.outward, Connectors.at(centers), self._is_connector)

    def connectors_of(self, spots: Array) -> Connectors:
        return self.connectors.take(spots.astype(np.int64))

    def ranked(self, centers: Array, count: int) -> tuple[Array, Array]:
        if count > 1:
            return entered(labels_from(self.graph.outward, centers, count), self.connectors)
        costs, owners, _ = self._tree(centers).entered(self.connectors)
        return costs[:, None], owners[:, None]

    def table_work(self, spots: int, centers: int) -> int:
        return int(min(spots, centers) * self.graph.work_per_node * self.shape[1]) + 3 * spots * centers

    def table(self, spots: Array, centers: Array) -> Array:
        table = np.empty((len(spots), len(centers)))
        connectors = self.connectors_of(spots)
        if len(spots) < len(centers):
            for k in range(len(spots)):
                table[k] = tree_from(self.graph.inward, connectors.take(np.array([k]))).costs[centers]
        else:
            for k in range(len(centers)):
                table[:, k] = (self._tree(centers[[k]]).costs[connectors.nodes] + connectors.costs).min(axis=1)
        return table

    def rows(self, spots: Array, radii: Array, slots: Array, most: int, stop: Array) -> tuple[Rows, int]:
        rows, visits = rows_from(self.graph.inward, self.connectors_of(spots), radii, slots, most, stop)
        return rows, int(visits * self.graph.work_per_node) + self.shape[1] // 10

    @cached_property
    def _points(self) -> Connectors:
        return self.connectors_of(np.arange(self.shape[0]))

    def columns(self, groups: Groups, radius: float) -> tuple[Rows, int]:
        columns, visits = columns_from(self.graph.outward, groups, self._points, radius)
        scans = len(columns.sizes) * self.connectors.nodes.size // 10
        return columns, int(visits * self.graph.work_per_node) + scans + self.shape[1] // 10

    def only(self, spots: Array) -> "Paths":
        return Paths(self.graph, self.connectors_of(spots))

    def merged(self, weights: Array) -> tuple[Self, Clusters]:
        if self.shape[0] <= _MOST_SPOTS:
            return super().merged(weights)
        clusters = self.clusters(drawn(np.sqrt(weights), _MOST_SPOTS, np.random.default_rng(0)))
        return replace(self, connectors=self.connectors.take(clusters.leaders)), clusters

    def clusters(self, leaders: Array) -> Clusters:
        # A center that serves a spot gets to one of its connectors, from there to the first, and on to a leader.
        back = tree_from(self.graph.inward, self.connectors.take(leaders))
        nodes, costs = self.connectors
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
        return Clusters(np.concatenate([leaders, alone]), group, blur, extra)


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
    tree: Tree, whole: Connectors, grain: float, parts: Array, spots: Array, costs: Array, stranded: Array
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
        for connector in range(2):
            owner = parts[k] if len(parts) else tree.owners[whole.nodes[k, connector]]
            if (second if connector else first) <= cost * (1 + 1e-6) and cost > costs[owner]:
                spots[owner], costs[owner] = spot, cost
    return count


@dataclass(frozen=True, eq=False)
class Stretches(Paths):
    """To every point between pairs of nodes. The connectors cost a whole stretch, from either end."""

    grain: float

    is_continuous: ClassVar[bool] = True

    def connectors_of(self, spots: Array) -> Connectors:
        connectors = super().connectors_of(spots)
        _find_parts(connectors.costs, spots.astype(float), self.grain)
        return connectors

    def farthest(self, centers: Array, parts: Clusters | None = None) -> Farthest:
        if self.rank > 1:
            return self._farthest_from_last(centers, parts)
        size, labels = (len(centers), np.empty(0, np.int64)) if parts is None else (len(parts.leaders), parts.labels)
        spots = np.zeros(size)
        costs = np.full(size, -1.0)
        stranded = np.empty(len(self.connectors.nodes))
        count = _find_farthest(self._tree(centers), self.connectors, self.grain, labels, spots, costs, stranded)
        return Farthest(spots, costs, stranded[:count].copy())

    def _farthest_from_last(self, centers: Array, parts: Clusters | None) -> Farthest:
        labels = labels_from(self.graph.outward, centers, self.rank)
        spots = np.arange(len(self.connectors.nodes)) + np.minimum(peaks(labels, self.connectors), _ALMOST_ONE)
        costs, owners = entered(labels, self.connectors_of(spots))
        far = worst_of_each(len(centers), parts, costs[:, -1], owners[:, -1])
        return Farthest(spots[far.spots.astype(np.int64)], far.costs, spots[far.stranded.astype(np.int64)])
