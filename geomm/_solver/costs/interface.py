"""All that the models know about distance. Costs are in the plan's unit."""

import copy
from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import ClassVar, NamedTuple, Self

import numpy as np

from geomm._solver.costs.rows import Rows
from geomm._types import Array

# A cost that equals a radius but for rounding is within it.
HAIR = 5e-10
# A radius that takes in all that can be reached, and nothing else.
ANY_COST = 1e300


@dataclass(frozen=True, eq=False)
class Farthest:
    """Each center's worst-served spot and its cost, which is -1 if it serves none; and the spots that none reaches."""

    spots: Array
    costs: Array
    stranded: Array

    @property
    def radius(self) -> float:
        return np.inf if len(self.stranded) else float(self.costs.max(initial=0))


@dataclass(frozen=True, eq=False)
class Clusters:
    """Spots merged about some of them. A center that serves any of a cluster serves its leader within `blur` more."""

    leaders: Array
    labels: Array  # per spot
    blur: Array
    offsets: Array | None = None  # per spot: its own part of its cluster's blur, where that is known

    def doubt(self, weights: Array) -> float:
        """By how much the spots' weighted costs may add up to less than their leaders' do."""
        return float(weights @ (self.blur[self.labels] if self.offsets is None else self.offsets))

    @classmethod
    def of_one(cls, spots: int) -> "Clusters":
        return cls(np.arange(spots), np.arange(spots), np.zeros(spots))


class Groups(NamedTuple):
    """Lists of centers, end to end. A group counts as one center that stands on all of its members at once."""

    starts: Array
    members: Array

    @classmethod
    def of_one(cls, centers: Array) -> "Groups":
        return cls(np.arange(len(centers) + 1), centers.astype(np.int64))

    def part(self, first: int, last: int) -> "Groups":
        starts = self.starts[first : last + 1]
        return Groups(starts - starts[0], self.members[starts[0] : starts[-1]])


class Costs(ABC):
    """Spots and centers are numbered. Where the demand is every point of some stretches, a spot has a fraction.

    Work is counted in steps of about 20 ns, so that a seed gives the same layout on any machine.
    """

    rank: int  # the number of centers that a spot needs; its `nearest` is the last of those
    is_continuous: ClassVar[bool] = False  # whether all that lies between the numbered spots must be served too

    @property
    @abstractmethod
    def shape(self) -> tuple[int, int]:
        """The number of spots, and one above that of any center."""

    @property
    @abstractmethod
    def effort(self) -> int:
        """The work of measuring one layout."""

    @abstractmethod
    def ranked(self, centers: Array, count: int) -> tuple[Array, Array]:
        """Each spot's costs from its nearest few centers, and which of them those are; inf and -1 beyond the last."""

    @abstractmethod
    def rows(self, spots: Array, radii: Array, slots: Array, most: int, stop: Array) -> tuple[Rows, int]:
        """Up to `most` centers within each spot's radius, among those with a slot of 0 or more; and the work done."""

    @abstractmethod
    def columns(self, groups: Groups, radius: float) -> tuple[Rows, int]:
        """The spots within the radius of each group, at no more than the least cost from a member; and the work."""

    @abstractmethod
    def table(self, spots: Array, centers: Array) -> Array:
        """A row for each spot, and a column for each center."""

    @abstractmethod
    def only(self, spots: Array) -> "Costs":
        """To these spots alone, numbered anew."""

    def with_rank(self, rank: int) -> Self:
        if rank == self.rank:
            return self
        # A copy keeps what has been worked out so far.
        other = copy.copy(self)
        object.__setattr__(other, "rank", rank)
        return other

    def part_of(self, spots: Array, parts: Clusters) -> Array:
        return parts.labels[spots.astype(np.int64)]

    def table_work(self, spots: int, centers: int) -> int:
        return 2 * spots * centers

    def nearest(self, centers: Array) -> tuple[Array, Array]:
        """Each spot's cost from its nearest center, and which of them that is; inf and -1 if none reaches it."""
        costs, owners = self.ranked(centers, self.rank)
        return costs[:, -1], owners[:, -1]

    def farthest(self, centers: Array, parts: Clusters | None = None) -> Farthest:
        """With `parts`, it is the worst spot of each of those, and not of each center."""
        return worst_of_each(len(centers), parts, *self.nearest(centers))

    def pairs(self, spots: Array, centers: Array) -> Array:
        """The true cost from each center to its spot."""
        costs = np.empty(len(spots))
        for center in np.unique(centers):
            costs[centers == center] = self.table(spots[centers == center], np.array([center]))[:, 0]
        return costs

    def are_within(self, spots: Array, centers: Array, radius: float) -> Array:
        """A row for each spot, and a column for each center."""
        return self.table(spots, centers) <= radius

    def clusters(self, leaders: Array) -> Clusters:
        """Spots that none of these can stand for lead clusters of their own."""
        return Clusters.of_one(self.shape[0])

    def merged(self, weights: Array) -> tuple[Self, Clusters]:
        """Few enough spots for a search by columns: the costs to the leaders alone, and their clusters."""
        return self, Clusters.of_one(self.shape[0])


def worst_of_each(count: int, parts: Clusters | None, costs: Array, owners: Array) -> Farthest:
    """From the result of `nearest` for so many centers."""
    if parts is not None:
        count = len(parts.leaders)
        owners = np.where(owners < 0, -1, parts.labels)
    largest, spots = np.full(count + 1, -1.0), np.zeros(count + 1)
    np.maximum.at(largest, owners, costs)
    worst = np.flatnonzero(costs == largest[owners])
    spots[owners[worst]] = worst
    return Farthest(spots[:count], largest[:count], np.flatnonzero(owners < 0).astype(float))


def weighted_quantile(costs: Array, weights: Array, share: float) -> float:
    """The least cost within which that share of the weight lies."""
    order = np.argsort(costs)
    reached = np.cumsum(weights[order])
    return float(costs[order[min(int(np.searchsorted(reached, share * reached[-1] * (1 - 1e-12))), len(order) - 1)]])


def drawn(weights: Array, count: int, rng: np.random.Generator) -> Array:
    """Distinct spots, by chances that follow their weights."""
    keys = rng.exponential(size=len(weights)) / np.maximum(weights, 1e-300)
    return np.sort(np.argsort(keys)[: min(count, np.count_nonzero(weights))])


def largest(values: Array, count: int) -> Array:
    """Their places, in any order."""
    return np.argpartition(-values, count - 1)[:count] if 0 < count < len(values) else np.arange(len(values))[:count]
