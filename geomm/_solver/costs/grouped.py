"""`Costs` from groups of neighboring centers, each of which counts as one center that stands on all of its members.

That relaxes a problem, so its bounds hold for the centers themselves, and it makes rows so many times shorter.
"""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from geomm._solver.costs.interface import Clusters, Costs, Farthest, Groups
from geomm._solver.costs.rows import Rows, spans, starts_of
from geomm._solver.runtime.jit import kernel
from geomm._types import Array

# The rows that are held at their full length at one time.
_AT_ONCE = 16


@kernel
def _keep_first_of_each(rows: Rows, seen_in: Array) -> int:
    """In place, each row with every slot once. Returns the number of entries left."""
    count, first = 0, 0
    for row in range(len(rows.starts) - 1):
        for k in range(first, rows.starts[row + 1]):
            if seen_in[rows.slots[k]] != row:
                seen_in[rows.slots[k]] = row
                rows.slots[count], rows.costs[count] = rows.slots[k], rows.costs[k]
                count += 1
        first, rows.starts[row + 1] = rows.starts[row + 1], count
    return count


@dataclass(frozen=True, eq=False)
class Grouped(Costs):
    costs: Costs
    labels: Array  # for each of the centers of `costs`, its group or -1
    rank: int = 1

    @cached_property
    def _all(self) -> Groups:
        members = np.flatnonzero(self.labels >= 0)
        return Groups(
            starts_of(np.bincount(self.labels[members])), members[np.argsort(self.labels[members], kind="stable")]
        )

    def members(self, groups: Array) -> tuple[Array, Array]:
        """Of these groups, and the place of each one's group among them."""
        sizes = np.diff(self._all.starts)[groups]
        return self._all.members[spans(self._all.starts[groups], sizes)], np.repeat(np.arange(len(groups)), sizes)

    @property
    def shape(self) -> tuple[int, int]:
        return self.costs.shape[0], len(self._all.starts) - 1

    @property
    def effort(self) -> int:
        return self.costs.effort

    def ranked(self, centers: Array, count: int) -> tuple[Array, Array]:
        assert count == 1, "Several centers could stand in one group."
        members, places = self.members(centers)
        costs, owners = self.costs.ranked(members, 1)
        return costs, np.append(places, -1)[owners]

    def farthest(self, centers: Array, parts: Clusters | None = None) -> Farthest:
        """Without `parts`, it has the worst spot of each member."""
        return self.costs.farthest(self.members(centers)[0], parts)

    def rows(self, spots: Array, radii: Array, slots: Array, most: int, stop: Array) -> tuple[Rows, int]:
        own, parts, work = np.append(slots, np.int32(-1))[self.labels], [Rows.none()], 0
        longest = len(own) if most > 1 else 1
        for first in range(0, len(spots), _AT_ONCE):
            rows, done = self.costs.rows(
                spots[first : first + _AT_ONCE], radii[first : first + _AT_ONCE], own, longest, stop
            )
            kept = _keep_first_of_each(rows, np.full(len(slots), -1))
            parts.append(Rows(rows.starts, rows.slots[:kept].copy(), rows.costs[:kept].copy()))
            work += done
        rows = Rows.joined(parts)
        return rows if most >= rows.sizes.max(initial=0) else rows.cut(
            np.minimum(rows.starts[1:], rows.starts[:-1] + most)
        ), work

    def columns(self, groups: Groups, radius: float) -> tuple[Rows, int]:
        members, places = self.members(groups.members)
        return self.costs.columns(Groups(np.searchsorted(places, groups.starts), members), radius)

    def table(self, spots: Array, centers: Array) -> Array:
        members, places = self.members(centers)
        return np.minimum.reduceat(
            self.costs.table(spots, members), np.searchsorted(places, np.arange(len(centers))), axis=1
        )

    def only(self, spots: Array) -> "Grouped":
        return replace(self, costs=self.costs.only(spots))

    def part_of(self, spots: Array, parts: Clusters) -> Array:
        return self.costs.part_of(spots, parts)

    def clusters(self, leaders: Array) -> Clusters:
        return self.costs.clusters(leaders)
