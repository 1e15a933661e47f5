"""`Costs` that are shortest paths: on roads, over a raster's cells, or in one step through a matrix."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from geomm._solver.choice.costs import Farthest, Groups, Rows, worst_of_each
from geomm._solver.choice.dijkstra import Arcs, Doors, Tree, find_arcs, rows_from, tree_from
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
        return 4 + min(len(self.inward.heads) / self.inward.nodes, 30) / 3

    def tree(self, centers: Array) -> Tree:
        return tree_from(self.outward, Doors.at(centers))


@dataclass(frozen=True, eq=False)
class Paths:
    """To spots that are entered from a few neighboring nodes each."""

    graph: Graph
    doors: Doors

    @property
    def shape(self) -> tuple[int, int]:
        return len(self.doors.nodes), self.graph.outward.nodes

    @property
    def effort(self) -> int:
        return int(1.7 * self.graph.work_per_node * self.shape[1]) + 2 * self.doors.nodes.size + 20_000

    @cached_property
    def _is_door(self) -> Array:
        return np.bincount(self.doors.nodes.ravel(), minlength=self.shape[1]) > 0

    def _tree(self, centers: Array) -> Tree:
        return tree_from(self.graph.outward, Doors.at(centers), self._is_door)

    def doors_of(self, spots: Array) -> Doors:
        return self.doors.take(spots.astype(np.int64))

    def nearest(self, centers: Array) -> tuple[Array, Array]:
        return self._tree(centers).entered(self.doors)[:2]

    def farthest(self, centers: Array) -> Farthest:
        return worst_of_each(len(centers), *self.nearest(centers))

    def rows(self, spots: Array, radii: Array, slots: Array, most: int, stop: Array) -> tuple[Rows, int]:
        rows, visits = rows_from(self.graph.inward, self.doors_of(spots), radii, slots, most, stop)
        return rows, int(visits * self.graph.work_per_node) + self.shape[1] // 10

    def groups(self, leaders: Array) -> Groups:
        # A center that serves a spot gets to one of its doors, from there to the first door, and on to a leader.
        back, (nodes, costs) = tree_from(self.graph.inward, self.doors.take(leaders)), self.doors
        steps = np.empty(nodes.size)
        find_arcs(self.graph.outward, nodes.ravel(), np.repeat(nodes[:, 0], nodes.shape[1]), steps)
        is_used = np.isfinite(costs)
        detours = np.where(is_used, steps.reshape(nodes.shape), 0.0) - costs
        group = back.owners[nodes[:, 0]].astype(np.int64)
        extra = np.where(group < 0, np.inf, back.costs[nodes[:, 0]].clip(max=1e300) + detours.max(axis=1))
        group[leaders], extra[leaders] = np.arange(len(leaders)), 0.0
        alone = np.flatnonzero(extra == np.inf)
        group[alone], extra[alone] = len(leaders) + np.arange(len(alone)), 0.0
        blur = np.zeros(len(leaders) + len(alone))
        np.maximum.at(blur, group, extra)
        return Groups(np.concatenate([leaders, alone]), group, blur)


def meeting(first: Array, second: Array, forth: Array, back: Array) -> Array:
    """The fraction of each stretch that is served from its first end, given the costs at the ends and along it."""
    with np.errstate(invalid="ignore", divide="ignore"):
        fractions = (second + back - first) / (forth + back)
    fractions = np.where(np.isfinite(second + back), np.nan_to_num(fractions, nan=0.0), 1.0)
    return np.where(np.isfinite(first + forth), fractions.clip(0, 1), 0.0)


@dataclass(frozen=True, eq=False)
class Stretches(Paths):
    """To every point between pairs of nodes. The costs of the doors are those of a whole stretch, from either end."""

    grain: float

    def _part_way(self, whole: Array, fractions: Array) -> Array:
        parts = np.column_stack([fractions, 1 - fractions])
        return in_grains(np.multiply(whole, parts, out=whole.copy(), where=np.isfinite(whole)), self.grain)

    def doors_of(self, spots: Array) -> Doors:
        whole = super().doors_of(spots)
        return Doors(whole.nodes, self._part_way(whole.costs, spots % 1))

    def farthest(self, centers: Array) -> Farthest:
        tree, (nodes, whole) = self._tree(centers), self.doors
        at_ends = tree.costs[nodes]
        spots = np.arange(len(nodes)) + meeting(*at_ends.T, *whole.T).clip(max=_ALMOST_ONE)
        through = at_ends + self._part_way(whole, spots % 1)
        costs = np.minimum(*through.T)
        # Where two centers meet, the spot is the farthest of both.
        owners = np.where(through <= costs[:, None] * (1 + 1e-6), tree.owners[nodes], len(centers))
        worst = worst_of_each(len(centers) + 1, np.repeat(costs, 2), owners.ravel())
        return Farthest(spots[worst.spots[:-1].astype(np.int64) // 2], worst.costs[:-1], spots[np.isinf(costs)])
