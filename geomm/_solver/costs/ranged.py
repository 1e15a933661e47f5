"""`Costs` under local standards: a radius for each spot, or a range for each center."""

from dataclasses import dataclass

import numpy as np

from geomm._solver.costs.interface import HAIR, Costs, Groups
from geomm._solver.costs.k_nearest import by_rising_cost
from geomm._solver.costs.rows import Rows
from geomm._types import Array

_CENTERS_AT_ONCE = 16


@dataclass(frozen=True, eq=False)
class Ranged(Costs):
    """There is no way between a spot and a center that are farther apart than either allows."""

    costs: Costs
    of_spots: Array
    of_centers: Array
    rank: int = 1

    @classmethod
    def of(cls, costs: Costs, standards: Array | None, ranges: Array | None) -> Costs:
        if standards is None and ranges is None:
            return costs
        of_spots, of_centers = (
            np.full(size, np.inf) if own is None else own * (1 + HAIR)
            for own, size in zip((standards, ranges), costs.shape, strict=True)
        )
        return cls(costs.with_rank(1), of_spots, of_centers, costs.rank)

    @property
    def shape(self) -> tuple[int, int]:
        return self.costs.shape

    @property
    def effort(self) -> int:
        return 2 * self.costs.effort

    def ranked(self, centers: Array, count: int) -> tuple[Array, Array]:
        if np.isinf(self.of_centers[centers]).all():
            costs, owners = self.costs.ranked(centers, count)
            is_within = costs <= self.of_spots[:, None]
            return np.where(is_within, costs, np.inf), np.where(is_within, owners, -1)
        # A center that is out of its range hides none behind it.
        costs, owners = np.full((self.shape[0], count), np.inf), np.full((self.shape[0], count), -1)
        for first in range(0, len(centers), _CENTERS_AT_ONCE):
            some = centers[first : first + _CENTERS_AT_ONCE]
            columns = self.columns(Groups.of_one(some), np.inf)[0]
            for place in range(len(some)):
                entries = slice(columns.starts[place], columns.starts[place + 1])
                spots, own = columns.slots[entries], columns.costs[entries]
                spots, own = spots[is_nearer := own < costs[spots, -1]], own[is_nearer]
                costs[spots, -1], owners[spots, -1] = own, first + place
                costs[spots], owners[spots] = by_rising_cost(costs[spots], owners[spots])
        return costs, owners

    def rows(self, spots: Array, radii: Array, slots: Array, most: int, stop: Array) -> tuple[Rows, int]:
        members = np.flatnonzero(slots >= 0)
        ranges = np.zeros(slots.max() + 1)
        ranges[slots[members]] = self.of_centers[members]
        radii = np.minimum(np.minimum(radii, self.of_spots[spots.astype(np.int64)]), ranges.max())
        rows, work = self.costs.rows(spots, radii, slots, len(members), stop)
        rows = rows.filtered(rows.costs <= ranges[rows.slots])
        return rows.cut(np.minimum(rows.starts[1:], rows.starts[:-1] + most)), work

    def columns(self, groups: Groups, radius: float) -> tuple[Rows, int]:
        ranges = np.maximum.reduceat(self.of_centers[groups.members], groups.starts[:-1])
        columns, work = self.costs.columns(groups, min(radius, ranges.max(), self.of_spots.max()))
        limits = np.minimum(np.repeat(ranges, columns.sizes), self.of_spots[columns.slots])
        return columns.filtered(columns.costs <= limits), work

    def table(self, spots: Array, centers: Array) -> Array:
        table = self.costs.table(spots, centers)
        limits = np.minimum(self.of_spots[spots.astype(np.int64), None], self.of_centers[centers])
        return np.where(table <= limits, table, np.inf)

    def pairs(self, spots: Array, centers: Array) -> Array:
        return self.costs.pairs(spots, centers)

    def only(self, spots: Array) -> "Ranged":
        return Ranged(self.costs.only(spots), self.of_spots[spots.astype(np.int64)], self.of_centers)
