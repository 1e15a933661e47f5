"""All that choosing among numbered candidates knows about distance. Costs are in the plan's unit."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple, Protocol

import numpy as np

from geomm._solver.runtime.jit import kernel
from geomm._types import Array

# A cost that equals a radius but for rounding is within it.
HAIR = 5e-10
# A radius that takes in all that can be reached, and nothing else.
ANY_COST = 1e300


@kernel
def _find_ends(starts: Array, costs: Array, radii: Array, ends: Array) -> None:
    for row in range(len(ends)):
        low, high = starts[row], starts[row + 1]
        while low < high:
            middle = (low + high) // 2
            low, high = (middle + 1, high) if costs[middle] <= radii[row] else (low, middle)
        ends[row] = low


def spans(starts: Array, sizes: Array) -> Array:
    """The ranges of these sizes from these starts, end to end."""
    return np.arange(sizes.sum()) + np.repeat(starts - (np.cumsum(sizes) - sizes), sizes)


def starts_of(sizes: Array) -> Array:
    return np.concatenate([[0], np.cumsum(sizes, dtype=np.int64)])


class Rows(NamedTuple):
    """For each of some spots, the centers that can serve it, by rising cost. A center is given by its slot."""

    starts: Array
    slots: Array
    costs: Array

    @classmethod
    def none(cls) -> "Rows":
        return cls(np.zeros(1, dtype=np.int64), np.empty(0, dtype=np.int32), np.empty(0))

    @classmethod
    def joined(cls, parts: Sequence["Rows"]) -> "Rows":
        if len(parts) == 1:
            return parts[0]
        sizes, slots, costs = zip(*((part.sizes, part.slots, part.costs) for part in parts), strict=True)
        return cls(starts_of(np.concatenate(sizes)), np.concatenate(slots), np.concatenate(costs))

    @property
    def sizes(self) -> Array:
        return np.diff(self.starts)

    def ends(self, radii: Array | float) -> Array:
        """Where each row passes its radius."""
        ends = np.empty(len(self.starts) - 1, dtype=np.int64)
        _find_ends(self.starts, self.costs, np.full(len(ends), radii, dtype=float), ends)
        return ends

    def cut(self, ends: Array, rows: Array | None = None) -> "Rows":
        """These rows, or all, up to their ends."""
        first, ends = (self.starts[:-1], ends) if rows is None else (self.starts[rows], ends[rows])
        entries = spans(first, ends - first)
        return Rows(starts_of(ends - first), self.slots[entries], self.costs[entries])

    def cost_at(self, places: Array, beyond: float) -> Array:
        """One cost for each row: that at its place, or `beyond` if the row ends before it."""
        found = np.full(len(places), beyond)
        has_one = places < self.starts[1:]
        found[has_one] = self.costs[places[has_one]]
        return found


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
class Groups:
    """Spots merged about some of them. A center that serves any of a group serves its leader within `blur` more."""

    leaders: Array
    group: Array
    blur: Array

    @classmethod
    def of_one(cls, spots: int) -> "Groups":
        return cls(np.arange(spots), np.arange(spots), np.zeros(spots))


class Costs(Protocol):
    """Spots and centers are numbered. Where the demand is every point of some stretches, a spot has a fraction."""

    @property
    def shape(self) -> tuple[int, int]:
        """The number of spots, and one above that of any center."""

    @property
    def effort(self) -> int:
        """The work of measuring one layout."""

    @property
    def rank(self) -> int:
        """The number of centers that a spot needs. Its nearest is then the last of those."""

    def nearest(self, centers: Array) -> tuple[Array, Array]:
        """Each spot's cost from its nearest center, and which of them that is; inf and -1 if none reaches it."""

    def farthest(self, centers: Array, parts: Groups | None = None) -> Farthest:
        """With `parts`, it is the worst spot of each of those, and not of each center."""

    def rows(self, spots: Array, radii: Array, slots: Array, most: int, stop: Array) -> tuple[Rows, int]:
        """Up to `most` centers within each spot's radius, among those with a slot of 0 or more; and the work done."""

    def groups(self, leaders: Array) -> Groups:
        """Spots that none of these can stand for lead groups of their own."""


class Tabular(Costs, Protocol):
    """Costs to whole spots, from other centers than the nearest too."""

    def ranked(self, centers: Array, count: int) -> tuple[Array, Array]:
        """As `nearest`, with a column for each of the nearest few."""

    def table(self, spots: Array, centers: Array) -> Array: ...

    def table_work(self, spots: int, centers: int) -> int: ...

    def pairs(self, spots: Array, centers: Array) -> Array:
        """The true cost from each center to its spot."""


def worst_of_each(count: int, parts: Groups | None, costs: Array, owners: Array) -> Farthest:
    """From the result of `nearest` for so many centers."""
    if parts is not None:
        count = len(parts.leaders)
        owners = np.where(owners < 0, -1, parts.group)
    largest, spots = np.full(count + 1, -1.0), np.zeros(count + 1)
    np.maximum.at(largest, owners, costs)
    worst = np.flatnonzero(costs == largest[owners])
    spots[owners[worst]] = worst
    return Farthest(spots[:count], largest[:count], np.flatnonzero(owners < 0).astype(float))
