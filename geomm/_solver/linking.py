"""Which centers can be linked to each other, and how far each is from a gateway."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import connected_components
from scipy.spatial import cKDTree

from geomm._solver.costs.interface import HAIR, Groups
from geomm._solver.costs.rows import Rows, starts_of
from geomm._solver.costs.straight import Metric, Straight
from geomm._solver.geometry.fresnel import CLEAR, Masts
from geomm._solver.runtime.jit import helper, kernel
from geomm._types import Array

# No limit, but for what cannot be reached at all.
ANY_HOPS = 1e9
_PAIRS_AT_ONCE, _PROBES = 1_000_000, 200


@helper
def spread(neighbors: Rows, tolls: Array, totals: Array, queue: Array) -> int:
    """Lower each slot's total to the least of a neighbor's and that one's toll. Returns the work.

    `queue` has two rows of zeros, one longer than the slots, and the second is left so.
    """
    room, first, last, work = len(totals) + 1, 0, 0, len(totals)
    for slot in range(len(totals)):
        if totals[slot] + tolls[slot] < np.inf:
            queue[0, last], queue[1, slot], last = slot, 1, last + 1
    while first != last:
        slot, first = queue[0, first], (first + 1) % room
        total, queue[1, slot] = totals[slot] + tolls[slot], 0
        for k in range(np.uint64(neighbors.starts[slot]), np.uint64(neighbors.starts[slot + 1])):
            other = np.uint64(neighbors.slots[k])
            if total < totals[other]:
                totals[other] = total
                if tolls[other] < np.inf and not queue[1, other]:
                    queue[0, last], queue[1, other], last = other, 1, (last + 1) % room
        work += neighbors.starts[slot + 1] - neighbors.starts[slot] + 4
    return work


@kernel
def _spread(neighbors: Rows, tolls: Array, totals: Array, queue: Array) -> None:
    spread(neighbors, tolls, totals, queue)


class Network(NamedTuple):
    """The links that some slots could have. Existing centers have the first slots, and need no link."""

    neighbors: Rows  # with the links' lengths
    levels: Array  # per slot: 0 for a gateway, 1 if it has a link to one that is no center, and else inf
    hops: float
    old: int
    is_one: bool  # whether there is no gateway, and the centers form one network

    def only(self, slots: Array) -> "Network":
        neighbors = self.neighbors.cut(self.neighbors.starts[1:], slots).among(slots, len(self.levels))
        return self._replace(neighbors=neighbors, levels=self.levels[slots], old=int((slots < self.old).sum()))

    def rooted(self, slots: Array) -> "Network":
        """One network has these in place of gateways, or with none any slot. Other kinds stay as they are."""
        if not self.is_one:
            return self
        levels = np.full(len(self.levels), np.inf if len(slots) else 1.0)
        levels[slots] = 1.0
        return self._replace(levels=levels)

    def _totals(self, tolls: Array, totals: Array) -> Array:
        _spread(self.neighbors, tolls, totals, np.zeros((2, len(totals) + 1), dtype=np.int64))
        return totals

    def depths(self, is_open: Array) -> Array:
        """The links that lead from each slot to a gateway through open ones, whether or not it is open itself."""
        return self._totals(np.where(is_open, 1.0, np.inf), self.levels.copy())

    def outlays(self, tolls: Array) -> Array:
        """The least that the slots between each and a gateway cost together, over any number of links."""
        return self._totals(tolls, np.where(self.levels < np.inf, 0.0, np.inf))

    def reaches(self, is_open: Array) -> Array:
        """Which slots have the links that they need."""
        return (self.depths(is_open) <= self.hops) | (np.arange(len(is_open)) < self.old)

    def admits(self, is_open: Array) -> bool:
        return bool(self.rooted(np.flatnonzero(is_open)[:1]).reaches(is_open)[is_open].all())

    def next_to(self, slots: Array) -> tuple[Array, bool]:
        """Which may be added to these; and whether one of these lacks a link, which those then bring nearer."""
        is_open = np.isin(np.arange(len(self.levels)), slots)
        network = self.rooted(slots[:1])
        is_next, depths = network.reaches(is_open), network.depths(is_open)
        if not len(lost := slots[~is_next[slots]]):
            return is_next, False
        steps = self._totals(np.ones(len(depths)), np.where(np.arange(len(depths)) == lost[0], 0.0, np.inf))
        steps[is_open | (depths + steps > self.hops)] = np.inf
        return steps <= min(steps.min(), ANY_HOPS), True

    def parts(self) -> Array:
        """A label for each slot, which it shares with all that links could join it to."""
        starts, slots, _ = self.neighbors
        return connected_components(csr_array((np.ones(len(slots)), slots, starts), (len(self.levels),) * 2))[1]

    def with_paths(self, slots: Array, values: Array) -> Array:
        """These, and a way of the fewest links from each to a gateway, by slots of low values."""
        network, is_taken = self.rooted(slots[np.argsort(values[slots])[:1]]), np.zeros(len(values), dtype=bool)
        is_taken[slots] = True
        depths, order = network.depths(np.ones(len(values), dtype=bool)), np.argsort(values, kind="stable")
        ranks = np.argsort(order)
        for depth in np.unique(depths[depths <= self.hops])[::-1]:
            own = np.flatnonzero(is_taken & (depths == depth) & (depths < network.levels))
            rows = self.neighbors.cut(self.neighbors.starts[1:], own)
            rows = rows.filtered(depths[rows.slots] < depth)
            is_taken[order[np.minimum.reduceat(ranks[rows.slots], rows.starts[:-1])]] = True
        return np.flatnonzero(is_taken)


@dataclass(frozen=True, eq=False)
class Linking:
    """Unless the centers form one network, the gateways are the given ones, or with none the existing centers."""

    metric: Metric
    points: Array  # by center, and then of the given gateways
    gateways: int
    length: float
    hops: float = ANY_HOPS
    is_one: bool = False
    masts: Masts | None = None  # over terrain, in the order of the points
    hair: float = HAIR  # what rounding may take from a length or a clearance

    def pairs_among(self, centers: Array) -> float:
        """About how many are near enough to each other, counted from both ends."""
        positions = self.metric.positions(self.points[centers])
        probes = positions[:: len(centers) // _PROBES + 1]
        return float(cKDTree(positions).query_ball_point(probes, self.length, return_length=True).mean() * len(centers))

    def links_among(self, numbers: Array) -> tuple[Array, Array]:
        """Each link once, as two rising places among these points; and their lengths."""
        lines = Straight(self.metric, self.points[numbers], self.points[numbers], self.length)
        found, lengths = [np.empty((0, 2), dtype=np.int64)], [np.empty(0)]
        for first in range(0, len(numbers), step := max(_PAIRS_AT_ONCE // (len(numbers) + 1), 64)):
            some = np.arange(first, min(first + step, len(numbers)))
            near = lines.columns(Groups.of_one(some), self.length * (1 + self.hair))[0]
            pairs = np.column_stack([np.repeat(some, near.sizes), near.slots])
            kept = np.flatnonzero(pairs[:, 0] < pairs[:, 1])
            if self.masts is not None:
                least = CLEAR * (1 - self.hair)
                kept = kept[self.masts.clearances(numbers[pairs[kept]], near.costs[kept], least) >= least]
            found.append(pairs[kept])
            lengths.append(near.costs[kept])
        return np.vstack(found), np.concatenate(lengths)

    def network(self, centers: Array, old: int) -> Network:
        """Of these centers, of which so many exist already."""
        size, given = len(centers), np.arange(len(self.points) - self.gateways, len(self.points))
        pairs, lengths = self.links_among(np.append(centers, given).astype(np.int64))
        is_inner, levels = pairs[:, 1] < size, np.full(size + self.gateways, np.inf)
        levels[pairs[~is_inner, 0]] = 1.0
        levels[: 0 if self.gateways else old] = 0.0
        first, second = np.vstack([pairs[is_inner], pairs[is_inner, ::-1]]).T
        order = np.argsort(first, kind="stable")
        starts = starts_of(np.bincount(first, minlength=size))
        neighbors = Rows(starts, second[order].astype(np.int32), np.tile(lengths[is_inner], 2)[order])
        return Network(neighbors, levels[:size], float(self.hops), old, self.is_one)
