"""`Costs` that are lines of sight: the straight line where a mast sees a spot, and no way where it does not."""

from dataclasses import dataclass, replace
from typing import ClassVar, Self

import numpy as np

from geomm._solver.costs.interface import ANY_COST, Clusters, Groups
from geomm._solver.costs.k_nearest import by_rising_cost
from geomm._solver.costs.rows import Rows
from geomm._solver.costs.straight import Straight
from geomm._solver.geometry.sight import Relief
from geomm._types import Array

# The work of tracing one ray, which mostly meets the ground within a few dozen cells.
_WORK_PER_RAY = 15


@dataclass(frozen=True, eq=False, kw_only=True)
class Sight(Straight):
    """Nothing beyond the `critical` radius is in sight. Pixels are those of the relief."""

    relief: Relief
    spot_pixels: Array
    center_pixels: Array
    masts: Array  # the centers' heights
    meters: float  # in the plan's unit

    MOST_SPOTS: ClassVar[int] = 8000

    def unobstructed(self) -> Straight:
        return Straight(self.metric, self.spots, self.centers, self.critical)

    def only(self, spots: Array) -> "Sight":
        kept = spots.astype(np.int64)
        return replace(self, spots=self.spots[kept], spot_pixels=self.spot_pixels[kept], rank=1)

    def _seen(self, spots: Array, centers: Array, lengths: Array) -> Array:
        ends = self.center_pixels[centers], self.spot_pixels[spots]
        return self.relief.sees(*ends, lengths * self.meters, self.masts[centers])

    def _lengths(self, spots: Array, centers: Array) -> Array:
        lengths = super()._lengths(spots, centers)
        row, place = np.nonzero(lengths <= self.reach)
        visible = np.full(lengths.shape, np.inf)
        is_seen = self._seen(spots[row].astype(np.int64), centers[row, place], lengths[row, place])
        visible[row[is_seen], place[is_seen]] = lengths[row[is_seen], place[is_seen]]
        return visible

    @property
    def reach(self) -> float:
        return ANY_COST if self.critical is None else self.critical * (1 + 1e-9)

    @property
    def effort(self) -> int:
        return super().effort + 2 * _WORK_PER_RAY * len(self.spots)

    def rows(self, spots: Array, radii: Array, slots: Array, most: int, stop: Array) -> tuple[Rows, int]:
        rows, work = super().rows(spots, np.minimum(radii, self.reach), slots, len(self.centers), stop)
        return rows.cut(np.minimum(rows.starts[1:], rows.starts[:-1] + most)), _WORK_PER_RAY * work // 6

    def columns(self, groups: Groups, radius: float) -> tuple[Rows, int]:
        assert len(groups.members) == len(groups.starts) - 1, "Neighboring masts see different spots."
        columns, work = super().columns(groups, min(radius, self.reach))
        is_seen = self._seen(columns.slots, np.repeat(groups.members, columns.sizes), columns.costs)
        return columns.filtered(is_seen), work + _WORK_PER_RAY * len(is_seen)

    def ranked(self, centers: Array, count: int) -> tuple[Array, Array]:
        lengths, owners = np.full((len(self.spots), count), np.inf), np.full((len(self.spots), count), -1)
        for place in range(len(centers)):
            in_range = super().columns(Groups.of_one(centers[[place]]), self.reach)[0]
            in_range = in_range.filtered(in_range.costs < lengths[in_range.slots, -1])
            _, spots, own = in_range.filtered(
                self._seen(in_range.slots, np.full(len(in_range.slots), centers[place]), in_range.costs)
            )
            lengths[spots, -1], owners[spots, -1] = own, place
            lengths[spots], owners[spots] = by_rising_cost(lengths[spots], owners[spots])
        return lengths, owners

    def merged(self, weights: Array) -> tuple[Self, Clusters]:
        costs, clusters = super().merged(weights)
        if costs is self:
            return costs, clusters
        # What a mast sees of one spot says nothing of the next.
        unknown = np.full(len(clusters.leaders), np.inf)
        return replace(costs, spot_pixels=self.spot_pixels[clusters.leaders]), replace(clusters, blur=unknown)
